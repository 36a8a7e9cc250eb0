"""Refuse a Dask cluster that cannot run our jobs, without harming it."""

import pkgutil
import sys
from collections.abc import Callable, Mapping
from typing import Any

from deadhead.version import __version__
from ingest.errors import InputError

_RELEASE = "deadhead:__version__"
_MOST_NAMED = 5


def check_certificates(address: str) -> None:
    """Raises InputError if the address is an encrypted one, and Dask's configuration has no certificates for it."""
    from distributed import Security

    if not address.startswith(("tls://", "wss://")):
        return
    advice = "Name them in Dask's configuration, under distributed.comm.tls: ca-file, client.cert and client.key"
    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as fault:
        raise InputError(f"The Dask client's certificates cannot be read: {fault}. {advice}") from None
    if context is None:
        raise InputError(f"The Dask scheduler at {address} needs certificates. {advice}")


def check_versions(client: Any, ask: Callable[..., Any]) -> None:
    """Raises InputError unless the scheduler and the workers have our minor version of Python, and this release.

    `ask` calls one of the client's methods. A worker that does not answer is on its way out, and is passed over.
    """
    # This question carries no function, so any Python can answer it.
    versions = ask(client.get_versions)
    hosts = _by_name(versions["scheduler"], versions["workers"])
    pythons = {who: ".".join(found["host"]["python"].split(".")[:2]) for who, found in hosts.items()}
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    _require("Python", ours, pythons, "Run the batch and the cluster on the same minor version")

    # A function of the standard library travels by name, and is there whichever deadhead is installed, if any.
    try:
        scheduler = ask(client.run_on_scheduler, pkgutil.resolve_name, _RELEASE)
    except (ImportError, AttributeError):
        scheduler = "none"
    answers = ask(client.run, pkgutil.resolve_name, _RELEASE, on_error="return")
    workers = {
        name: "none" if isinstance(answer, Exception) else answer
        for name, answer in answers.items()
        if not isinstance(answer, OSError)
    }
    _require("deadhead", __version__, _by_name(scheduler, workers), "Install it there, and start them again")


def _by_name(scheduler: Any, workers: Mapping[str, Any]) -> dict[str, Any]:
    return {"the scheduler": scheduler} | {f"the worker {name}": workers[name] for name in sorted(workers)}


def _require(what: str, wanted: str, found: Mapping[str, str], advice: str) -> None:
    if wrong := [f"{who} has {version}" for who, version in found.items() if version != wanted]:
        others = f"; and {len(wrong) - _MOST_NAMED} more" if len(wrong) > _MOST_NAMED else ""
        named = "; ".join(wrong[:_MOST_NAMED]) + others
        raise InputError(f"The Dask scheduler and every worker need {what} {wanted}, but {named}. {advice}")
