"""Which settings differ between two runs, perhaps of different releases."""

from typing import Any

from deadhead.settings import Settings
from ingest.counts.settings import RidershipColumns
from ingest.observed.settings import ObservedColumns


def settings_changed(old: dict[str, Any], new: dict[str, Any]) -> dict[str, list[Any]]:
    """Each differing key of two summaries' `settings`, dotted, with its two values. None stands for unset.

    A key that one release did not have is no change while the other run leaves it at its default.
    """
    before, after, defaults = _flatten(old), _flatten(new), _flatten(_defaults())
    return {
        key: [before.get(key), after.get(key)]
        for key in sorted({*before, *after})
        if before.get(key, defaults.get(key)) != after.get(key, defaults.get(key))
    }


def _defaults() -> dict[str, Any]:
    """Periods are named by the user, so one that a run lacks really was not screened."""
    columns = {name: field.default for name, field in RidershipColumns.model_fields.items() if not field.is_required()}
    return Settings().as_used() | {"periods": {}, "ridership": columns, "observed": ObservedColumns().model_dump()}


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
