"""The pieces that messages are made of."""

import difflib
import math
from collections.abc import Iterable, Iterator

from venuss.case.units import DAY, HOUR, YEAR

Findings = Iterator[tuple[str, str]]  # what a check yields: a key, and the cause

# Each unit, its seconds, and the least time that is given in it. Experiments are timed in seconds up to an hour.
_TIME_UNITS = (("years", YEAR, 2 * YEAR), ("days", DAY, 2 * DAY), ("h", HOUR, HOUR))


def message(source: str, key: str, cause: str) -> str:
    """The file, the key and the cause, in one line."""
    return ": ".join(part for part in (source, key, cause) if part)


def excerpt(value: object, position: int = 0) -> str:
    """A value as a message quotes it: short, and for a long text the part around `position`."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if not isinstance(value, str):
        text = repr(value)
        return text if len(text) <= 70 else text[:70] + "..."
    start = max(0, position - 35) if len(value) > 70 else 0
    return repr("..." * (start > 0) + value[start : start + 70] + "..." * (len(value) > start + 70))


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return f" (did you mean {match}?)" if match else ""


def time_unit(seconds: float) -> tuple[str, float]:
    """The unit in which people give a time of this length, and its seconds."""
    return next(((name, size) for name, size, least in _TIME_UNITS if abs(seconds) >= least), ("s", 1.0))


def duration(seconds: float, digits: int = 4) -> str:
    """A time as people say it: "30 days". A case or `--time` takes the same words."""
    name, size = time_unit(seconds)
    return f"{plain(seconds / size, digits)} {name}"


def plain(value: float, digits: int) -> str:
    """A number to so many digits, without an exponent unless it is very large or small."""
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 9)}g}"


def coordinate(value: float, resolution: float = math.inf, digits: int = 6) -> str:
    """A position, with more than `digits` where those would not show a change of `resolution`: 2142885.43."""
    if math.isfinite(value) and abs(value) > resolution > 0:
        digits = min(max(digits, 1 + math.floor(math.log10(abs(value))) - math.floor(math.log10(resolution))), 15)
    return plain(value, digits)


def interval(low: float, high: float) -> str:
    """Two positions as a case gives them, however far they are from the origin."""
    return f"[{plain(low, 12)}, {plain(high, 12)}]"
