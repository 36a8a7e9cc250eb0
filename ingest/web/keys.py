"""Request headers that hold keys: filled from the environment, and kept out of every message."""

import os
import re
from collections.abc import Mapping

from ingest.errors import InputError

_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
_HEADER_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]+")
_HIDDEN = "[key]"


class Keys:
    """Headers in which `${NAME}` stands for an environment variable. Raises InputError if one cannot be filled."""

    def __init__(self, written: Mapping[str, str]) -> None:
        self._secrets: set[str] = set()
        self.headers = {name: self._fill(name, value) for name, value in written.items()}

    def hide(self, text: str) -> str:
        """The text without any key. Some servers repeat a key in their answer."""
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = re.sub(re.escape(secret), _HIDDEN, text, flags=re.IGNORECASE)
        return text

    def also_hide(self, *secrets: str) -> None:
        """Anything as short as "1" is no key, and hiding it would spoil messages."""
        self._secrets.update(secret for secret in secrets if len(secret) > 3)

    def _fill(self, name: str, written: str) -> str:
        if not _HEADER_NAME.fullmatch(name):
            raise InputError("a header's name may hold only letters, digits and hyphens, as in X-Key")
        if "${" in _VARIABLE.sub("", written):
            raise InputError(f"the header {name} must name its variable like ${{MY_KEY}}")
        found = {variable: os.environ.get(variable, "").strip() for variable in _VARIABLE.findall(written)}
        if missing := [variable for variable, value in found.items() if not value]:
            raise InputError(f"the header {name} needs the environment variable {missing[0]}, which is not set")
        value = _VARIABLE.sub(lambda match: found[match[1]], written).strip()
        if not (value.isascii() and value.isprintable()):
            raise InputError(f"the header {name} holds a line break, or a character that is not ASCII")
        self.also_hide(*(found.values() or value.split()[-1:]))  # a key may also be written out in full
        return value
