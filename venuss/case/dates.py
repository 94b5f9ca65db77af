"""Dates and times of day as observatories write them. What could be read in two ways is refused."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any

from venuss.case.wording import excerpt

_MONTHS = "january february march april may june july august september october november december".split()
_NAME = rf"(?:{'|'.join(month[:3] for month in _MONTHS)})[a-z]*\.?"
_DAY = "|".join(
    (
        r"\d{4}[-/.]\d\d?[-/.]\d\d?",
        r"\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:\d{4}|\d\d)",
        rf"\d\d?\.?[- /]{_NAME}[- /](?:\d{{4}}|\d\d)",
        rf"{_NAME} \d\d?,? \d{{4}}",
        r"\d{8}(?=T)",
    )
)
_ZONE = r"\s?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?(?![\d.]))"
CLOCK = re.compile(rf"(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)(?P<half>\s?[AP]M)?(?P<zone>{_ZONE})?", re.IGNORECASE)
DATE = re.compile(
    rf"(?P<day>{_DAY})(?:(?:T|\s+)(?P<time>{CLOCK.pattern})|T(?P<basic>\d\d(?:\d\d){{0,2}}(?:{_ZONE})?))?",
    re.IGNORECASE,
)
_ISO = "write it as in 2021-04-09, or 2021-04-09T14:30"


def read_dates(cells: Sequence[Any], error: Callable[[int, str], ValueError]) -> list[datetime]:
    """A column of dates. 04/05/2021 is read only if another row, such as 13/05/2021, shows which number is the day."""
    numbered = [re.match(r"(\d\d?)\D(\d\d?)\D\d{4}", cell) for cell in cells if isinstance(cell, str)]
    orders = {int(found[1]) > 12 for found in numbered if found and (int(found[1]) > 12) != (int(found[2]) > 12)}
    day_first = orders.pop() if len(orders) == 1 else None
    dates = []
    for row, cell in enumerate(cells):
        try:
            dates.append(read_date(cell, day_first))
        except ValueError as cause:
            raise error(row, str(cause)) from None
        if (dates[-1].tzinfo is None) != (dates[0].tzinfo is None):
            raise error(row, "some dates have a time zone and some have none; give it for all, or for none")
    return dates


def is_date(value: Any) -> bool:
    return isinstance(value, date) or (isinstance(value, str) and bool(DATE.fullmatch(value.strip())))


def read_date(value: Any, day_first: bool | None = None) -> datetime:
    """A date of TOML or Python, or one in text. A day alone means its midnight."""
    if isinstance(value, date):
        return datetime.fromisoformat(value.isoformat())
    found = DATE.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found:
        raise ValueError(f"{excerpt(value)} is not a date; {_ISO}")
    try:
        year, month, day = _calendar(found["day"], day_first)
        return datetime.fromisoformat(f"{year:04}-{month:02}-{day:02}T{_time_of_day(found)}")
    except ValueError as error:
        raise ValueError(f"{excerpt(value)}: {error}; {_ISO}") from None


def _calendar(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if text.isdecimal():
        return int(text[:4]), int(text[4:6]), int(text[6:])
    numbers = re.findall(r"\d+", text)
    if len(numbers[0]) == 4:
        return int(numbers[0]), int(numbers[1]), int(numbers[2])
    if len(numbers[-1]) != 4:
        raise ValueError("the year needs four digits")
    *others, year = map(int, numbers)
    if name := re.search("[a-z]+", text.lower()):
        months = [number for number, month in enumerate(_MONTHS, start=1) if month.startswith(name[0])]
        if not months:
            raise ValueError("no such month")
        return year, months[0], others[0]
    if day_first is None and others[0] != others[1]:
        raise ValueError("the day and the month could be swapped")
    return (year, others[1], others[0]) if day_first else (year, others[0], others[1])


def _time_of_day(found: re.Match[str]) -> str:
    if not found["time"]:
        return _zoned(found["basic"] or "00:00")
    hour, _, rest = found["clock"].partition(":")
    hours = int(hour)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].strip().upper() == "PM")
    return _zoned(f"{hours:02}:{rest}{found['zone'] or ''}")


def _zoned(text: str) -> str:
    return re.sub("UTC|GMT", "Z", text.upper().replace(" ", ""))


def seconds_since(start: datetime, dates: Sequence[datetime]) -> list[float]:
    """A start without a time zone is read on the table's own clock."""
    if start.tzinfo is None:
        start = start.replace(tzinfo=dates[0].tzinfo)
    elif dates[0].tzinfo is None:
        raise ValueError(
            f"its dates have no time zone, but their start, {start.isoformat()}, has; give both or neither"
        )
    return [(moment - start).total_seconds() for moment in dates]
