"""Everything that a user's program may rely on, as lines of text: `python -m tests.support.surface` prints them.

At a release, add the new lines to fixtures/released.txt. Never take one out.
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path
from typing import get_args

import click
import pandas as pd
from pydantic import BaseModel

import deadhead
from deadhead.cli.main import main
from deadhead.settings import Settings
from ingest.notices import MESSAGES
from tests.support.batches import agencies
from tests.support.helpers import cli


def arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind == parameter.KEYWORD_ONLY else position
        yield f"argument {name} {parameter.name} {place}{'' if parameter.default is parameter.empty else ' optional'}"


def python_names():
    for name in deadhead.__all__:
        value = getattr(deadhead, name)
        yield f"name {name}"
        if inspect.isfunction(value) or name in ("Limits", "Riders", "RunTimes"):
            yield from arguments(name, value)
        if dataclasses.is_dataclass(value):
            for member in {*dir(value), *(field.name for field in dataclasses.fields(value))}:
                if not member.startswith("_"):
                    yield f"name {name}.{member}"
                    if inspect.isfunction(getattr(value, member, None)):
                        yield from arguments(f"{name}.{member}", getattr(value, member))


def flags(command, path):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"flag {path} {flag}" for flag in parameter.opts if isinstance(parameter, click.Option))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(child, f"{path} {name}")


def settings_keys(annotation, path):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"setting {path}{name}"
            yield from settings_keys(field.annotation, f"{path}{name}.")
    for part in get_args(annotation):
        yield from settings_keys(part, path)


def keys(name, value):
    for key, part in value.items():
        yield f"key {name}.{key}"
        if isinstance(part, dict) and not key.startswith(("settings", "route_statuses")):
            yield from keys(f"{name}.{key}", part)


def written(folder):
    cli(*agencies(folder, 1), "--store", folder / "store")
    (run,) = folder.glob("store/runs/*")
    cli("compare", run, run, "--out", folder / "comparison")
    for kind, place in (("run", run), ("store", folder / "store/tables"), ("comparison", folder / "comparison")):
        for path in place.glob("[a-z]*.*"):
            yield f"file {kind}/{path.name}"
            if path.suffix == ".parquet":
                yield from (f"column {kind}/{path.stem} {column}" for column in pd.read_parquet(path))
            if path.suffix == ".json":
                yield from keys(path.stem, json.loads(path.read_bytes()))


def surface(folder):
    codes = (f"notice {code}" for code in MESSAGES)
    return {*python_names(), *flags(main, "deadhead"), *settings_keys(Settings, ""), *written(folder), *codes}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        print("\n".join(sorted(surface(Path(work)))))
