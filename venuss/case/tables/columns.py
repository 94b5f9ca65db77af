"""Read columns of numbers and dates as people and spreadsheets save them.

A comma or a point may mark the decimals. Whatever stands above the first row of numbers is a title or the header.
Where a file can be read in two ways, it is refused.
"""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from venuss.case.dates import CLOCK, DATE, is_date, read_dates
from venuss.case.tables.cells import (
    GAP,
    MAX_ROWS,
    NUMERIC,
    delimiter_of,
    has_gaps,
    is_data,
    lines_of,
    split,
    uncommented,
)
from venuss.case.tables.headings import Heading, Quantity, read_bare_error, read_heading, stated_unit
from venuss.case.units import ONE, SECOND, Unit, parse_unit
from venuss.case.wording import excerpt

# The columns that `Columns.dates` looks for. A table against time has these among its quantities.
WHEN = {
    "date": Quantity(("date", "datetime", "timestamp"), (), ""),
    "time": Quantity(("time", "t"), (SECOND,), "s, min, h, d or yr"),
}

_HEADING = re.compile(r"[^\s,;|(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
# Numbers whose thousands are grouped by the given mark, or by a space or an apostrophe.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark} '][0-9]{{3}})+(?P<decimals>[{other}][0-9]*)?")
    for mark, other in (",.", ".,")
}
_TITLES = 100  # lines above the rows in which the header is sought
_SERIAL_DAYS = 18_000, 55_000  # what a spreadsheet makes of the dates from 1950 to 2050

Row = tuple[int, list[str]]  # a line's number, and its cells


class Columns:
    """The rows of a table, and its header if it has one. Raises ValueError with the line and the cause.

    `header` gives the column of each quantity that was found, and `remarks` what is doubtful in those that were read.
    With `gaps`, a cell that holds no measurement is read as NaN.
    """

    def __init__(self, text: str, quantities: Mapping[str, Quantity], gaps: bool = False) -> None:
        self.quantities = quantities
        self.gaps = gaps
        lines = lines_of(text)
        first = self._first_row([line for _, line in lines])
        if first is None:
            raise ValueError("holds no row of two or more numbers")
        body = [(number, kept) for number, line in lines[first:] if (kept := uncommented(line))]
        if len(body) > MAX_ROWS:
            raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
        self.delimiter = delimiter_of(next((line for _, line in body if is_data(line)), body[0][1]))
        self.width = len(split(body[0][1], self.delimiter))
        self.has_title = first > 0
        self.header: dict[str, int] = {}
        self.headings: list[str] = []  # of every column, as they were written
        self.remarks: list[str] = []
        self._above = lines[max(0, first - _TITLES) : first]
        self._stated: dict[str, list[tuple[int, Heading]]] = {}  # what each line says of a quantity's unit
        self._find_header(*body[0])
        self.rows: list[Row] = [(number, split(line, self.delimiter, self.width)) for number, line in body]
        for number, cells in self.rows:
            if self._may_end_early():
                cells += [""] * (self.width - len(cells))
            if len(cells) != self.width and (self.delimiter in ", " or not self.header):
                hint = " (commas cannot both part columns and mark decimals)" * (
                    self.delimiter == "," and len(cells) > 2
                )
                raise ValueError(f"line {number}: has {len(cells)} values, but the first row has {self.width}{hint}")

    def _may_end_early(self) -> bool:
        """Between spaces, a short row does not show which of its cells is the gap."""
        return self.gaps and self.delimiter != " "

    def _first_row(self, lines: list[str]) -> int | None:
        """A title such as "2021-04-09 run 3" is told from a row by the header that follows it."""
        headers = (i for i, line in enumerate(lines[:_TITLES]) if self.gaps and self._is_header(line))
        header = next(headers, len(lines))
        first = next((i for i, line in enumerate(lines) if is_data(line) or (i > header and has_gaps(line))), None)
        if first is not None and DATE.match(lines[first]) and not any(map(self._is_header, lines[:first][-_TITLES:])):
            for index, line in enumerate(lines[first + 1 : first + _TITLES], start=first + 1):
                if is_data(line):
                    return index if any(map(self._is_header, lines[first:index])) else first
        return first

    def _is_header(self, line: str) -> bool:
        return sum(bool(read_heading(text, self.quantities)) for text in _HEADING.findall(line[:2000])) >= 2

    def _find_header(self, first_line: int, first_row: str) -> None:
        """The header is the nearest line above the rows that names two quantities."""
        for index, (number, line) in reversed(list(enumerate(self._above))):
            headings = self._headings(line)
            found = [(*named, i) for i, text in enumerate(headings) if (named := read_heading(text, self.quantities))]
            if len(found) < 2:
                continue
            self.width = len(split(first_row, self.delimiter, len(headings)))  # its last cells may be empty
            if self._may_end_early() and self.delimiter in line:
                self.width = max(self.width, len(headings))
            found += self._bare_errors(headings, {i: name for name, _, i in found})
            self.headings = headings
            if len(headings) != self.width and (self.delimiter in ", " or len(headings) < self.width):
                raise ValueError(
                    f"line {first_line}: has {self.width} values, but the header on line {number} names "
                    f"{len(headings)} columns; part the columns with tabs or semicolons"
                )
            self.header = {name: i for name, _, i in found}
            self._stated = {name: [(number, heading)] for name, heading, _ in found}
            self._read_units(self._above[index + 1 :], len(headings), under_header=True)
            if any(name != "date" and [other for other, *_ in found].count(name) > 1 for name in self.header):
                raise ValueError(f"line {number}: two columns of {excerpt(line)} name the same quantity")
            return
        self._read_units(self._above[-1:], self.width, under_header=False)

    def _bare_errors(self, headings: list[str], names: Mapping[int, str]) -> list[tuple[str, Heading, int]]:
        """A column that is headed only "error" belongs to the one before it."""
        return [
            (f"{name} error", heading, i + 1)
            for i, name in names.items()
            if name in self.quantities and f"{name} error" not in names.values()
            if i + 1 < len(headings) and i + 1 not in names
            if (heading := read_bare_error(headings[i + 1], self.quantities[name])) is not None
        ]

    def _headings(self, line: str) -> list[str]:
        line = line[:2000].lstrip("#% ")
        if self.delimiter != " " and self.delimiter in line:
            return split(line, self.delimiter)
        headings = _HEADING.findall(line.replace('"', ""))
        if len(headings) == self.width + 1:  # between spaces, a date and its time of day are one cell
            return _HEADING.findall(re.sub(r"(?i)\b(date)\s+(time)", r"\1_\2", line.replace('"', "")))
        return headings

    def _read_units(self, lines: list[tuple[int, str]], width: int, under_header: bool) -> None:
        """Units may stand under the header. Anything else there is a comment, or a row that went wrong."""
        for number, line in lines:
            cells = self._headings(line)
            is_comment = not uncommented(line)
            tried = cells if under_header else cells[:1]
            if not is_comment and len(cells) <= width and any(NUMERIC.fullmatch(c) or is_date(c) for c in tried):
                raise ValueError(f"line {number}: {excerpt(line)} is not a full row of numbers")
            units = [parse_unit(cell) not in (None, ONE) for cell in cells if cell.strip("-()[] ")]
            all_units = bool(units) and all(units)
            if all_units and self.delimiter != " " and self.delimiter in line:
                cells += [""] * (width - len(cells))
            if len(cells) == width and (all_units or not is_comment):
                for name, index in self.header.items():
                    self._stated[name].append((number, Heading(cells[index].strip(" -"))))
            elif all_units and under_header:
                cause = f"line {number}: {excerpt(line)} does not give a unit for each of the {width} columns"
                if not is_comment:
                    raise ValueError(cause)
                self.remarks.append(f"{cause}, and is taken as a comment")

    def assume(self, *names: str) -> None:
        """Take the columns in this order. A header in words that we do not know may still give their units."""
        self.header = {name: i for i, name in enumerate(names)}
        self._stated = {name: [] for name in names}
        for number, line in self._above[-2:]:
            if len(cells := self._headings(line)) == self.width:
                for name, cell in zip(names, cells, strict=True):
                    rest = cell if self.quantities[name].unit(cell) else re.sub(r"^[^\W_]+", "", cell)
                    self._stated[name].append((number, Heading(stated_unit(rest, self.quantities[name]).unit)))

    def unit(self, name: str) -> Unit | None:
        """The unit that the table states for a column, if it does."""
        quantity = self.quantities[name.removesuffix(" error")]
        found = None
        for number, (text, _) in self._stated[name]:
            if not text.strip("()[] -"):
                continue
            if (unit := quantity.unit(text)) is None:
                raise ValueError(f"line {number}: unknown unit {excerpt(text)} of {name}; use {quantity.examples}")
            if found and not (unit.is_like(found) and math.isclose(unit.factor, found.factor)):
                raise ValueError(f"line {number}: the unit {excerpt(text)} of {name} differs from the one above it")
            found = unit
        return found

    def values(self, name: str) -> NDArray[np.float64]:
        """A quantity's column, in SI units."""
        unit = self.unit(name)
        if unit is None and (measured := name.removesuffix(" error")) in self.header:
            unit = self.unit(measured)
        if unit is None:
            self._remark_on_missing_unit(name)
        return (unit or ONE).factor * self.written(name)

    def written(self, name: str) -> NDArray[np.float64]:
        """A quantity's column, in its own unit."""
        cells = self._cells(name)
        decimal = self._decimal_mark(cells)
        return np.array([self._number(i, cell, decimal, name) for i, cell in enumerate(cells)])

    def dates(self) -> list[datetime] | None:
        """The date of each row, or None where the table has times in numbers."""
        times = self._cells("time") if "time" in self.header else []
        if times and is_date(times[0]):
            cells = times
        elif "date" in self.header and (not times or not times[0] or CLOCK.fullmatch(times[0])):
            days = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cell) for cell in self._cells("date")]
            cells = [f"{day} {clock}".strip() for day, clock in zip(days, times, strict=True)] if times else days
        else:
            return None
        dates = read_dates(cells, self.error)
        said = " ".join(heading.unit for name in WHEN for _, heading in self._stated.get(name, ()))
        in_utc = re.search(r"(?i)\b(utc?|gmt)\b(?!\s*[-+])", said)
        return [date.replace(tzinfo=date.tzinfo or UTC) for date in dates] if in_utc else dates

    def _cells(self, name: str) -> list[str]:
        index = self.header[name]
        return [row[index] if index < len(row) else "" for _, row in self.rows]

    def _remark_on_missing_unit(self, name: str) -> None:
        quantity = self.quantities[name.removesuffix(" error")]
        if name == "time" and _SERIAL_DAYS[0] < (times := self.written(name)).min() and times.max() < _SERIAL_DAYS[1]:
            advice = 'write them as dates, or head the column "time (s)"'
            self.remarks.append(f"the times are taken as seconds, but look like a spreadsheet's day numbers; {advice}")
        doubtful = [(number, heading.unknown) for number, heading in self._stated[name] if heading.unknown]
        for number, line in self._above:  # as in "# distances in km"
            stated = re.findall(r"(?i)(?:\bin|\bunits?:?)\s+([^\s,;]+)", line[:2000])
            doubtful += [(number, text) for text in stated if (quantity.unit(text) or ONE).factor != 1]
        for number, text in doubtful[:1]:
            advice = "if it is one, put it in brackets after the column's name"
            self.remarks.append(f"line {number}: {excerpt(text)} is not taken for a unit of the {name}; {advice}")

    def lacks_header(self, wanted: str) -> ValueError:
        found = f"; rename them in {excerpt(self._above[-1][1])}" if self._above else ""
        return self.error(0, f"a header above this row must name the columns: {wanted}{found}")

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"line {self.rows[row][0]}: {cause}")

    def _decimal_mark(self, column: list[str]) -> str:
        """The mark that some number proves: 0,5 does, but 1,234 does not. Empty if commas leave it open."""
        if not any("," in cell for cell in column) and self.delimiter != ";":
            return "."
        for cells in (column, (cell for _, row in self.rows for cell in row if not is_date(cell))):
            for cell in cells:
                for mark in ",.":
                    if mark in cell and NUMERIC.fullmatch(cell) and not _GROUPED[mark].fullmatch(cell):
                        return mark
        if not any("," in cell for cell in column):
            return "."
        return "," if self.delimiter == ";" else ""

    def _number(self, row: int, cell: str, decimal: str, name: str) -> float:
        if self.gaps and name not in WHEN and GAP.fullmatch(cell):
            return math.nan
        other = "." if decimal == "," else ","
        plain = cell
        if other in cell or " " in cell or "'" in cell:
            grouped = _GROUPED[other].fullmatch(cell)
            if grouped and other in cell and not (decimal and (grouped["decimals"] or cell.count(other) > 1)):
                advice = "drop the mark, or add a decimal place"
                raise self.error(row, f"{excerpt(cell)} may hold decimals or thousands; {advice}")
            plain = re.sub(f"[{other} ']", "", cell) if grouped else "?"
        try:
            value = float(plain.replace(",", "."))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e100:
            hint = " (the file mixes decimal points and commas)" * bool(NUMERIC.fullmatch(cell) and other in cell)
            hint += "; if nothing was measured, remove the row" * bool(GAP.fullmatch(cell))
            raise self.error(row, f"the {name} must be a number, not {excerpt(cell)}{hint}")
        return value
