"""Numbers and lists as every message, screen and report words them."""

import math
from collections.abc import Iterable, Mapping


def number(value: float, digits: int = 4) -> str:
    """A number to a few significant digits; whole digits are never rounded away."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{min(digits, 3)}g}"
    text = f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def supported(value: float, half_width: float) -> str:
    """A number with the digits that its interval supports: two of the half-width."""
    if not (math.isfinite(value) and math.isfinite(half_width)) or half_width <= 1e-13 * abs(value):
        return number(value)
    places = 1 - math.floor(math.log10(half_width))
    if places > 8 or abs(value) >= 1e15:
        size = math.floor(math.log10(max(abs(value), half_width)))
        return f"{value:.{max(1, size + places)}e}"
    return f"{round(value, places) + 0.0:,.{max(0, places)}f}"


def interval(estimate: float, low: float, high: float, level: float | None = None) -> str:
    """Such as '4.12 (95% interval 3.80 to 4.44)'; the level is left out if not given."""
    if math.isnan(low) or math.isnan(high):
        return f"{number(estimate)} (no interval)"
    middle, left, right = (supported(each, (high - low) / 2) for each in (estimate, low, high))
    label = "" if level is None else f"{percent(level)} interval "
    return f"{middle} ({label}{left} to {right})"


def percent(share: float) -> str:
    return f"{number(100 * share, 3)}%"


def count(amount: int, noun: str, plural: str | None = None) -> str:
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def quoted(name: object) -> str:
    """A name in quotes, as it was typed: repr would put backslashes into it."""
    text = str(name)
    return f"'{text}'" if text.isprintable() else repr(text)


def listing(
    items: Iterable[object], last: str = "and", *, most: int = 8, quote: bool = True
) -> str:
    words = [quoted(item) if quote else str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def setting(value: object) -> str:
    return number(value) if isinstance(value, float) else str(value)


def settings(point: Mapping[str, object], *, most: int = 8) -> str:
    """Such as 'doctors = 3 and triage = none'."""
    pairs = (f"{name} = {setting(value)}" for name, value in point.items())
    return listing(pairs, most=most, quote=False)


def duration(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    for unit, size, limit in (("s", 1, 90), ("min", 60, 90), ("h", 3600, 48)):
        if seconds / size < limit:
            return f"{number(seconds / size, 2 if unit == 'h' else 1)} {unit}"
    return f"{number(seconds / 86400, 2)} days"
