"""Load settings, and say in the file's own terms what is wrong with them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from deadhead.settings import Settings
from estimate.settings import Costs, Defaults, PeriodSettings
from ingest.errors import InputError, suggest
from ingest.files import text
from ingest.files.attachments import Paths, as_paths
from ingest.settings import DATE_FORM, FeedSettings, GarageSettings, ObservedColumns, RidershipColumns
from optimize.network.settings import NetworkSettings

Config = Paths | Mapping[str, Any] | Settings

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


class _Decimal(float):
    """A number that remembers how it was written, since 600.000 may have been meant as 600000."""

    def __init__(self, written: str) -> None:
        self.written = written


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
        table = tomllib.loads(content, parse_float=_Decimal)
    except tomllib.TOMLDecodeError as fault:
        line = re.search(r"at line (\d+)", str(fault))
        written = content.split("\n")[int(line[1]) - 1 if line else -1]
        hint = f". The date must be {DATE_FORM}" if re.match(r"\s*(feed\.)?date\s*=", written) else ""
        if re.search(r"=\s*\d{1,3}([., ']\d{3})+\s*(#|$)", written):
            hint = ". Write a number without thousands marks, as in 600000"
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
    """Settings from TOML files or a mapping of the same shape. Raises InputError, naming the key at fault."""
    if isinstance(config, Settings):
        return config
    paths: Sequence[Path] = ()
    if isinstance(config, Mapping):
        name, written = "Settings", config
    else:
        paths = as_paths(config)
        name, written = " and ".join(map(str, paths)), _merged([(path, read_toml(path)) for path in paths])
    _question_costs(name, written.get("costs"))
    try:
        settings = Settings.model_validate(written).read_from(paths)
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


def _merged(tables: Sequence[tuple[Path, dict[str, Any]]], prefix: str = "") -> dict[str, Any]:
    """The keys of several files together. Raises InputError if two files give one key different values."""
    merged = {}
    for key in dict.fromkeys(key for _, table in tables for key in table):
        given = [(path, table[key]) for path, table in tables if key in table]
        if all(isinstance(value, dict) for _, value in given):
            merged[key] = _merged(given, f"{prefix}{key}.")
            continue
        (first, merged[key]), *others = given
        for path, value in others:
            if value != merged[key]:
                raise InputError(
                    f"{prefix}{key} is {merged[key]} in {first}, but {value} in {path}. Set it in only one"
                )
    return merged


def _question_costs(name: str, costs: Any) -> None:
    """Raises InputError for a price such as 600.000, whose point marks thousands in much of the world."""
    for key in ("cost_per_bus", "cost_per_bus_hour") if isinstance(costs, Mapping) else ():
        written = getattr(costs.get(key), "written", costs.get(key))
        if isinstance(written, str) and re.fullmatch(r"\+?[1-9]\d{0,2}\.\d{3}", written.strip()):
            raise InputError(
                f"{name}: costs.{key} is {written}, whose point could mark thousands or decimals. "
                f"Write {written.replace('.', '')} for thousands, or {written}0 for decimals"
            )


def with_feed_options(settings: Settings, **options: Any) -> Settings:
    """The settings with these keys of [feed] replaced. Options that are None or empty change nothing."""
    written = settings.as_written()
    given = {key: value for key, value in options.items() if value not in (None, ())}
    written["feed"] = written.get("feed", {}) | given
    return load_settings(written).read_from(settings.files) if given else settings


def with_steering(settings: Settings, leave: Sequence[str], change: Sequence[str]) -> Settings:
    """The settings with the routes of `leave` left alone and, if `change` names any routes, all others too.

    A period that the settings leave alone stays so. Raises InputError for a route that is in both.
    """
    if both := sorted(set(leave) & set(change)):
        raise InputError(f'Both --leave and --change name the route "{both[0]}"')
    if not leave and not change:
        return settings
    written = settings.as_written()
    routes = written.setdefault("routes", {})
    for name, table in routes.items():
        if change:
            table.pop("change", None)
        if name in leave or (change and name not in change):
            for period in settings.routes[name].by_period:
                if table[period].get("change"):
                    del table[period]["change"]
    for name in (*leave, *change):
        routes.setdefault(name, {})["change"] = name in change
    if change:
        written.setdefault("defaults", {})["change"] = False
    return load_settings(written).read_from(settings.files)


def _explain(fault: Any) -> str:
    path = [part for part in fault["loc"] if isinstance(part, str) and part not in ("all_day", "by_period")]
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
