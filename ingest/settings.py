"""What every table of the settings file is built from. Each stage declares its own, importing nothing heavy."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

_SPAN = re.compile(r"\s*(\d{1,2}):([0-5]\d)(?::00)?\s*[-–—]\s*(\d{1,2}):([0-5]\d)(?::00)?\s*")


def span_seconds(span: str) -> tuple[int, int]:
    """The start and end of a span written "06:00-09:30"."""
    found = _SPAN.fullmatch(span)
    if not found:
        raise ValueError(f'must be written like "06:00-09:30", not "{span}"')
    start, end = (int(found[group]) * 3600 + int(found[group + 1]) * 60 for group in (1, 3))
    if not start < end <= 48 * 3600:
        raise ValueError(f'must end after it starts and by 48:00, but is "{span}"; write 01:00 at night as 25:00')
    return start, end


def _span(span: str) -> str:
    span_seconds(span)
    return span


def one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Span = Annotated[str, AfterValidator(_span)]
Names = Annotated[list[str], BeforeValidator(one_or_more)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Direction = Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=1)]


class SettingsTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)
