"""How the inputs of two runs differ: their settings, files, feed and release."""

from dataclasses import dataclass
from typing import Any

from deadhead.comparison.runs import Run
from reports.words import setting_value

_FILES = ("counts", "deadheads", "blocks", "observed", "roads")
_LONGEST_VALUES = 60
"""A sentence leaves out a setting's values if they take more characters than this."""


@dataclass(frozen=True)
class Differences:
    settings: dict[str, list[Any]]
    files: dict[str, list[str | None]]
    """The two names of each kind of file whose contents differ. None stands for no file."""
    feed: bool
    """Whether the feed differs, or the day screened."""
    release: bool

    @classmethod
    def between(cls, old: Run, new: Run) -> Differences:
        def differ(*keys: str) -> bool:
            return any(old.summary.get(key) != new.summary.get(key) for key in keys)

        # A road map has no hash, so it is known by its name.
        kinds = [kind for kind in _FILES if differ("roads" if kind == "roads" else f"{kind}_hash")]
        return cls(
            settings=_settings_changed(old, new),
            files={kind: [_file_name(old, kind), _file_name(new, kind)] for kind in kinds},
            feed=differ("feed_hash", "service_date"),
            release=differ("deadhead_version"),
        )

    @property
    def settings_that_bear(self) -> list[str]:
        """The changed keys, but for the agency's name and the columns of a file that itself changed."""
        with_files = [
            table for kind, table in (("counts", "ridership."), ("observed", "observed.")) if kind in self.files
        ]
        return [key for key in self.settings if not key.startswith(("feed.name", *with_files))]

    def setting_in_words(self, key: str) -> str:
        was, now = map(setting_value, self.settings[key])
        return f"{key} went from {was} to {now}" if len(was + now) <= _LONGEST_VALUES else f"{key} changed"

    def file_in_words(self, kind: str) -> str:
        was, now = self.files[kind]
        return f"the {kind} file {'was updated' if was and now else 'was added' if now else 'was left out'}"


def _file_name(run: Run, kind: str) -> str | None:
    said = run.summary.get(kind)
    return said["file"] if isinstance(said, dict) else said


def _settings_changed(old: Run, new: Run) -> dict[str, list[Any]]:
    """Each differing key, dotted, with its two values. None stands for unset.

    A key that neither user set differs only because the releases do. Periods are the exception, since
    naming some leaves the default ones out.
    """
    before, after = _flatten(old.settings), _flatten(new.settings)
    given = {key for run in (old, new) for key in _flatten(run.summary.get("settings_given", run.settings))}
    keys = given | {key for key in (*before, *after) if key.startswith("periods.")}
    return {key: [before.get(key), after.get(key)] for key in sorted(keys) if before.get(key) != after.get(key)}


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
