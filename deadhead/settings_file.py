"""Load settings, and say in the file's own terms what is wrong with them."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from deadhead.settings import Settings
from estimate.settings import Costs, Defaults, PeriodSettings
from ingest.counts.settings import RidershipColumns
from ingest.errors import InputError, suggest
from ingest.feed.settings import DATE_FORM, FeedSettings
from ingest.files import text
from ingest.garages.settings import GarageSettings
from ingest.observed.settings import ObservedColumns
from optimize.network.settings import NetworkSettings

Config = str | Path | Mapping[str, Any] | Settings | None

_TABLES: dict[str, type[BaseModel]] = {
    "defaults": Defaults,
    "routes": PeriodSettings,
    "feed": FeedSettings,
    "network": NetworkSettings,
    "costs": Costs,
    "ridership": RidershipColumns,
    "garages": GarageSettings,
    "observed": ObservedColumns,
}


class _Guessed(str):
    """Text that may be garbled, since its file's code page was guessed. It carries that into the run's notices."""

    how = ""


def read_toml(path: Path) -> dict[str, Any]:
    """A settings file or a manifest, in any encoding. Raises InputError if it cannot be read."""
    try:
        data = path.read_bytes()
    except OSError as fault:
        raise InputError(f"{path} cannot be read: {fault.strerror}") from None
    content, guessed = text.decode(data)
    # A planner's files are most likely in the code page of the agency's feed.
    if guessed and (named := re.search(r"(?m)^\s*encoding\s*=\s*[\"']([\w-]+)", content)):
        with suppress(LookupError, UnicodeError):
            content, guessed = data.decode(named[1]), named[1]
    content = content.replace("\r\n", "\n").replace("\r", "\n")
    try:
        table = tomllib.loads(content)
    except tomllib.TOMLDecodeError as fault:
        line = re.search(r"at line (\d+)", str(fault))
        written = content.split("\n")[int(line[1]) - 1 if line else -1]
        hint = f". The date must be {DATE_FORM}" if re.match(r"\s*(feed\.)?date\s*=", written) else ""
        raise InputError(f"{path} is not valid TOML: {fault}{hint}") from None
    return _marked(table, f"{path.name} read as {guessed}; save it as UTF-8") if guessed else table


def _marked(value: Any, how: str) -> Any:
    if isinstance(value, dict):
        return {_marked(key, how): _marked(item, how) for key, item in value.items()}
    if isinstance(value, list):
        return [_marked(item, how) for item in value]
    if isinstance(value, str) and not value.isascii():
        value = _Guessed(value)
        value.how = how
    return value


def _guesses(value: Any) -> set[str]:
    if isinstance(value, Mapping | list):
        return set().union(*map(_guesses, [*value, *value.values()] if isinstance(value, Mapping) else value))
    return {value.how} if isinstance(value, _Guessed) else set()


def load_settings(config: Config = None) -> Settings:
    """Settings from a TOML file or a mapping of the same shape. Raises InputError, naming the key at fault."""
    if isinstance(config, Settings):
        return config
    name = str(config) if isinstance(config, str | Path) else "Settings"
    written = read_toml(Path(config)) if isinstance(config, str | Path) else config or {}
    try:
        settings = Settings.model_validate(written)
    except ValidationError as invalid:
        raise InputError(f"{name}: " + "\n  ".join(_explain(fault) for fault in invalid.errors())) from None
    used = {
        f'[routes."{route}".{period}]': period for route, table in settings.routes.items() for period in table.by_period
    }
    used |= {
        f"[ridership.periods.{period}]": period for period in (settings.ridership.periods if settings.ridership else ())
    }
    for where, period in used.items():
        if period not in settings.periods:
            raise InputError(
                f'{name}: {where} names the period "{period}", which does not exist. '
                f"{suggest(period, settings.periods)}"
            )
    if guesses := _guesses(written):
        return settings.model_copy(update={"encoding_guessed": sorted({*settings.encoding_guessed, *guesses})})
    return settings


def with_feed_options(settings: Settings, **options: Any) -> Settings:
    """The settings with these keys of [feed] replaced. Options that are None or empty change nothing."""
    written = settings.as_written()
    given = {key: value for key, value in options.items() if value not in (None, ())}
    return load_settings(written | {"feed": written.get("feed", {}) | given}) if given else settings


def _explain(fault: Any) -> str:
    path = [str(part) for part in fault["loc"] if part not in ("all_day", "by_period")]
    key = ".".join(path)
    if fault["type"] == "extra_forbidden":
        known = (Settings if len(path) == 1 else _TABLES[path[0]]).model_fields
        # A garage's keys are common words, so a slip in or out of its table is more likely a misspelling.
        others = [table for table in _TABLES if "garages" not in (table, path[0])]
        homes = [table for table in others if path[-1] in _TABLES[table].model_fields]
        hint = f"It belongs under [{homes[0]}]." if homes and path[-1] not in known else suggest(path[-1], known)
        return f"{key} is not a setting. {hint}"
    if fault["type"] == "missing":
        return f"{key} is missing"
    if fault["type"] == "value_error":
        return f"{key} {fault['ctx']['error']}".strip()
    if fault["type"] in ("model_type", "dict_type"):
        return f"{key} must be a table" + ", as in [garages.North]" * (path[:1] == ["garages"])
    return f"{key} is {fault['input']!r}, but {fault['msg'].replace('Input should', 'must')}"
