"""Fetch a feed over HTTP, within limits of time, size and attempts."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ingest.errors import InputError
from ingest.progress import Progress, silent
from ingest.web.addresses import Edition, public_name

if TYPE_CHECKING:
    from ingest.web.transfer import Patience


@contextmanager
def downloaded(url: str, progress: Progress = silent, patience: Patience | None = None) -> Iterator[Path]:
    """The zip at `url` as a temporary file. Raises InputError, naming the cause, if it cannot be had."""
    with downloaded_if_changed(url, None, {}, progress, patience) as found:
        assert found, "only a known edition can be unchanged"
        yield found[0]


@contextmanager
def downloaded_if_changed(
    url: str,
    known: Edition | None,
    headers: Mapping[str, str],
    progress: Progress = silent,
    patience: Patience | None = None,
) -> Iterator[tuple[Path, Edition] | None]:
    """As `downloaded`, with the zip's edition; or None if the server still has the `known` one.

    In the values of `headers`, `${NAME}` stands for an environment variable.
    """
    from ingest.web.request import Keys
    from ingest.web.transfer import Patience, Transfer  # urllib3 is slow to load

    with tempfile.TemporaryDirectory(prefix="deadhead-") as folder:
        target = Path(folder, "feed.zip")
        try:
            edition = Transfer(url, known, Keys(headers), progress, patience or Patience()).save_as(target)
        except InputError as fault:
            raise InputError(f"Could not download {public_name(url)}: {fault}") from None
        yield (target, edition) if edition else None
