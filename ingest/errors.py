"""The one error that means "the input is wrong", as opposed to "the program is"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and the command line exits with status 2."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to `name`."""
    by_lower = {option.lower(): option for option in known if option}
    nearest = get_close_matches(name.lower(), by_lower, n=3, cutoff=0.5)
    if nearest:
        return "Did you mean " + " or ".join(f'"{by_lower[option]}"' for option in nearest) + "?"
    options = sorted(by_lower.values())
    return f"Known: {', '.join(options[:12]) or 'none'}{', ...' if len(options) > 12 else '.'}"
