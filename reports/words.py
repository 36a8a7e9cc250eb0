"""Numbers as a report says them, rounded to what the evidence supports."""

from math import floor, log10
from typing import SupportsFloat


def plural(count: int, noun: str, many: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else many or noun + 's'}"


def buses(count: int) -> str:
    return plural(count, "bus", "buses")


def figure(value: SupportsFloat | None, places: int = 1) -> str:
    """At most so many decimals, without trailing zeros. A dash stands for no value."""
    if value is None:
        return "–"
    text = f"{round(float(value), places) + 0.0:,.{places}f}"
    return (text.rstrip("0").rstrip(".") if places else text).replace("-", "−")


def apart(before: float, after: float, places: int = 0) -> list[str]:
    """Two figures, with up to two more decimals where rounding would hide that they differ."""
    enough = (more for more in range(places, places + 3) if figure(before, more) != figure(after, more))
    places = next(enough, places)
    return [figure(before, places), figure(after, places)]


def minutes(value: SupportsFloat) -> str:
    return f"{figure(value)} minute{'' if figure(value) == '1' else 's'}"


def significant(value: float, digits: int) -> float:
    return round(value, digits - 1 - floor(log10(abs(value)))) if value else 0


def roughly(value: float) -> str:
    return figure(significant(value, 2))


def percent(share: SupportsFloat | None) -> str:
    return "–" if share is None else f"{float(share):.0%}"


def at_most_percent(share: SupportsFloat | None) -> str:
    """A threshold, rounded down so that it still holds."""
    return "–" if share is None else f"{floor(100 * float(share) + 1e-6)}%"


def money(amount: float, currency: str, in_full: bool = False) -> str:
    """Its size to two significant figures, or in full where amounts must be seen to add up."""
    sign = "US$" if currency.upper() == "USD" else currency + "\u00a0" * currency[-1].isalpha()
    if in_full:
        return sign + figure(abs(amount), 0)
    for size, word in ((1e9, "\u00a0billion"), (1e6, "\u00a0million"), (1, "")):
        if abs(amount) >= size * 0.995:
            return sign + roughly(abs(amount) / size) + word
    return sign + "0"


def signed_money(amount: float | None, currency: str | None) -> str:
    return "–" if amount is None else "−" * (amount < 0) + money(amount, currency or "USD")


def setting_value(value: object) -> str:
    """As a settings file writes it, but without quotes."""
    if isinstance(value, list):
        return f"[{', '.join(map(setting_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return "unset" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def hours_minutes(time: int | str) -> str:
    """Seconds into the day, or a GTFS time, as HH:MM."""
    return time[:-3] if isinstance(time, str) else f"{time // 3600:02d}:{time // 60 % 60:02d}"


def listing(items: list[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def time_of_day(seconds: int) -> str:
    """With its seconds only if it has any."""
    return hours_minutes(seconds) + f":{seconds % 60:02d}" * bool(seconds % 60)
