"""Read columns of numbers as people and spreadsheets save them.

Tabs, semicolons, commas or spaces may part the columns, and a comma or a point may mark the decimals. Whatever stands
above the first row of numbers is a title or the header. Where a file can be read in two ways, it is refused.
"""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from venuss.case.wording import excerpt

MAX_ROWS = 1_000_000

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
_CONTENT = re.compile(r"""^[ \t,;|"']*[^\s,;|"'].*""", re.MULTILINE)
# A spreadsheet's #N/A or ##### is a bad cell, not the start of a comment.
_COMMENT = re.compile(r"(?<!#)#(?!(?:N/A|DIV/0|VALUE|REF|NAME|NUM|NULL)\b|#+[,;\t])")
_NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")
_HEADING = re.compile(r"[^\s,;|(\[]+(?:\s*[(\[][^)\]]*[)\]])?")
# Numbers whose thousands are grouped by the given mark, or by a space or an apostrophe.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark} '][0-9]{{3}})+(?P<decimals>[{other}][0-9]*)?")
    for mark, other in (",.", ".,")
}

Row = tuple[int, list[str]]  # a line's number, and its cells


@dataclass(frozen=True)
class Quantity:
    """What a column may be called, and the factor to SI of each unit that it may state."""

    names: tuple[str, ...]
    units: Mapping[str, float]


class Columns:
    """The rows of a table, and its header if it has one. Raises ValueError with the line and the cause."""

    def __init__(self, text: str, quantities: Mapping[str, Quantity]) -> None:
        self.quantities = quantities
        lines = _lines(text.translate(_TYPOGRAPHY))
        first = next((i for i, (_, line) in enumerate(lines) if _is_data(line)), None)
        if first is None:
            raise ValueError("holds no row of two or more numbers")
        body = [(number, kept) for number, line in lines[first:] if (kept := _uncommented(line))]
        if len(body) > MAX_ROWS:
            raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
        self.delimiter = _delimiter(body[0][1])
        self.rows: list[Row] = [(number, _split(line, self.delimiter)) for number, line in body]
        self.width = len(self.rows[0][1])
        self.has_title = first > 0
        self.header_line, self.header = self._find_header(lines[:first])
        for number, cells in self.rows:
            if len(cells) != self.width and (self.delimiter in ", " or not self.header):
                hint = " (commas cannot both part columns and mark decimals)" * (
                    self.delimiter == "," and len(cells) > 2
                )
                raise ValueError(f"line {number}: has {len(cells)} values, but the first row has {self.width}{hint}")

    def _find_header(self, above: list[tuple[int, str]]) -> tuple[int, dict[str, tuple[int, str]]]:
        """The nearest line above the rows that names two quantities: its number, and each one's column and unit."""
        for index in reversed(range(max(0, len(above) - 100), len(above))):
            number, line = above[index]
            headings = self._headings(line)
            found = [(*named, i) for i, heading in enumerate(headings) if (named := self._quantity(heading))]
            if len(found) < 2:
                continue
            if len(headings) != self.width and (self.delimiter in ", " or len(headings) < self.width):
                raise ValueError(
                    f"line {self.rows[0][0]}: has {self.width} values, but the header on line {number} names "
                    f"{len(headings)} columns; part the columns with tabs or semicolons"
                )
            units = self._units_row(above[index + 1 :], len(headings), under_header=True)
            header = {name: (i, unit or units[i]) for name, unit, i in found}
            if len(header) < len(found):
                raise ValueError(f"line {number}: two columns of {excerpt(line)} name the same quantity")
            return number, header
        self._units_row(above[-1:], self.width, under_header=False)
        return 0, {}

    def _headings(self, line: str) -> list[str]:
        line = line[:2000].lstrip("#% ")
        if self.delimiter != " " and self.delimiter in line:
            return _split(line, self.delimiter)
        return _HEADING.findall(line.replace('"', ""))

    def _units_row(self, lines: list[tuple[int, str]], width: int, under_header: bool) -> list[str]:
        """The units, if they stand under the header. Anything else there is a row that went wrong."""
        units = [""] * width
        for number, line in lines:
            cells = self._headings(line)
            if not _uncommented(line):
                continue
            if len(cells) <= width and any(map(_NUMERIC.fullmatch, cells if under_header else cells[:1])):
                raise ValueError(f"line {number}: {excerpt(line)} is not a full row of numbers")
            if len(cells) == width:
                units = [_unit(cell) for cell in cells]
        return units

    def _quantity(self, heading: str) -> tuple[str, str] | None:
        """The quantity that a heading such as "Distance (km)" names, and its unit."""
        heading = heading.lower()
        for word in re.finditer(r"[^\W\d_]+", heading):
            if "(" in heading[: word.start()] or "[" in heading[: word.start()]:
                break
            for name, quantity in self.quantities.items():
                if word[0] in quantity.names and (len(word[0]) > 1 or word.start() == 0):
                    rest = heading[word.end() :]
                    bracket = re.search(r"[(\[](.*)[)\]]", rest)
                    last = _unit(re.split(r"[\s_]", rest.strip())[-1])
                    return name, _unit(bracket[1]) if bracket else last * (last in quantity.units)
        return None

    def assume(self, *names: str) -> None:
        """Take the columns of a table without a header in this order."""
        self.header = {name: (i, "") for i, name in enumerate(names)}

    def unit(self, name: str) -> str:
        return self.header[name][1]

    def values(self, name: str) -> NDArray[np.float64]:
        """A quantity's column, in SI units."""
        index, unit = self.header[name]
        units = {"": 1.0, **self.quantities[name].units}
        if unit not in units:
            known = ", ".join(self.quantities[name].units)
            raise ValueError(f"line {self.header_line}: unknown unit {excerpt(unit)} of {name}; use one of {known}")
        cells = [row[index] if index < len(row) else "" for _, row in self.rows]
        decimal = self._decimal_mark(cells)
        return units[unit] * np.array([self._number(i, cell, decimal, name) for i, cell in enumerate(cells)])

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"line {self.rows[row][0]}: {cause}")

    def _decimal_mark(self, column: list[str]) -> str:
        """The mark that some number proves: 0,5 does, but 1,234 does not. Empty if commas leave it open."""
        if not any("," in cell for cell in column) and self.delimiter != ";":
            return "."
        for cells in (column, (cell for _, row in self.rows for cell in row)):
            for cell in cells:
                for mark in ",.":
                    if mark in cell and _NUMERIC.fullmatch(cell) and not _GROUPED[mark].fullmatch(cell):
                        return mark
        if not any("," in cell for cell in column):
            return "."
        return "," if self.delimiter == ";" else ""

    def _number(self, row: int, cell: str, decimal: str, name: str) -> float:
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
            hint = " (the file mixes decimal points and commas)" * bool(_NUMERIC.fullmatch(cell) and other in cell)
            raise self.error(row, f"the {name} must be a number, not {excerpt(cell)}{hint}")
        return value


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    lines = []
    number, position = 1, 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        lines.append((number, match[0]))
        if len(lines) > MAX_ROWS + 1000:
            raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
    return lines


def _uncommented(line: str) -> str:
    if "#" not in line:
        return line
    kept = _COMMENT.split(line, maxsplit=1)[0]
    return kept if kept.strip(' \t"') else ""


def _delimiter(line: str) -> str:
    line = re.sub(r'"[^"]*"', "0", line).strip()
    for mark in ";|\t":
        if mark in line:
            return mark
    words = line.split()
    spaced = len(words) > 1 and all(word.count(",") <= 1 and word == word.strip(",") for word in words)
    return " " if spaced else ","


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        parts = line.replace('"', "").split()
    elif '"' in line and len(line) < csv.field_size_limit():
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        parts = line.split(delimiter)
    cells = [part.strip().strip("'") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(line: str) -> bool:
    """Whether a line is mostly numbers. A column of labels beside them does no harm."""
    line = _uncommented(line)
    cells = [cell for cell in _split(line, _delimiter(line)) if cell]
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells)
    return numbers >= 2 and numbers > len(cells) / 2


def _unit(text: str) -> str:
    text = re.sub(r"[\s()\[\]^.]|\*\*|a\.?s\.?l", "", text.lower()).replace("²", "2").replace("³", "3")
    return re.sub(r"s(-1|⁻¹)$", "/s", text).strip("-")
