"""Load settings, and say in the file's own terms what is wrong with them."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from deadhead.settings import Settings
from estimate.settings import Costs, Defaults, PeriodSettings
from ingest.counts.settings import RidershipColumns
from ingest.errors import InputError, suggest
from ingest.feed.settings import FeedSettings
from ingest.files import text
from optimize.network.settings import NetworkSettings

Config = str | Path | Mapping[str, Any] | Settings | None

_TABLES: dict[str, type[BaseModel]] = {
    "defaults": Defaults,
    "routes": PeriodSettings,
    "feed": FeedSettings,
    "network": NetworkSettings,
    "costs": Costs,
    "ridership": RidershipColumns,
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text.decode(path.read_bytes())[0].replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as fault:
        raise InputError(f"{path} cannot be read: {fault.strerror}") from None
    except tomllib.TOMLDecodeError as fault:
        raise InputError(f"{path} is not valid TOML: {fault}") from None


def load_settings(config: Config = None) -> Settings:
    """Settings from a TOML file or a mapping of the same shape. Raises InputError, naming the key at fault."""
    if isinstance(config, Settings):
        return config
    name = str(config) if isinstance(config, str | Path) else "Settings"
    try:
        settings = Settings.model_validate(read_toml(Path(config)) if isinstance(config, str | Path) else config or {})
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
        homes = [table for table, fields in _TABLES.items() if path[-1] in fields.model_fields]
        hint = f"It belongs under [{homes[0]}]." if homes and path[-1] not in known else suggest(path[-1], known)
        return f"{key} is not a setting. {hint}"
    if fault["type"] == "missing":
        return f"{key} is missing"
    if fault["type"] == "value_error":
        return f"{key} {fault['ctx']['error']}".strip()
    if fault["type"] in ("model_type", "dict_type"):
        return f"{key} must be a table"
    return f"{key} is {fault['input']!r}, but {fault['msg'].replace('Input should', 'must')}"
