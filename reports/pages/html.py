"""The template environment. Everything is autoescaped, so a feed's text stays text."""

import hashlib
import re
from functools import cache
from inspect import getmembers, isfunction
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports import words


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,  # trim_blocks would run two sentences together wherever a line ends in a tag
    )
    environment.filters |= dict(getmembers(words, isfunction))
    return environment


def page(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode(errors="replace")


def file_stem(name: str) -> str:
    """A file name for any text: safe on every system, and distinct even where case is ignored."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower())[:30].strip("-")
    return f"{readable}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}".lstrip("-")


def route_path(route_id: str) -> str:
    return f"routes/{file_stem(route_id)}.html"


def step_path(step: int) -> str:
    return f"steps/step-{step}.html"
