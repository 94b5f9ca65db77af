"""Cut the text of a table into lines and cells. Tabs, semicolons, bars, commas or spaces may part the columns."""

import csv
import re

from venuss.case.dates import DATE

MAX_ROWS = 1_000_000
NUMERIC = re.compile(r"[-+]?[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?")

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
_CONTENT = re.compile(r"""^[ \t,;|"']*[^\s,;|"'].*""", re.MULTILINE)
# A spreadsheet's #N/A or ##### is a bad cell, not the start of a comment.
_COMMENT = re.compile(r"(?<!#)#(?!(?:N/A|DIV/0|VALUE|REF|NAME|NUM|NULL)\b|#+[,;\t])")
_WHOLE_DATE = re.compile(rf"(?<![\w.]){DATE.pattern}(?![\w.])", re.IGNORECASE)
_SPACED_CELL = re.compile(rf"{DATE.pattern}(?!\S)|\S+", re.IGNORECASE)  # a date may hold spaces
_MAY_BE_DATED = re.compile("[:a-df-zA-DF-Z]")


def lines_of(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    text = text.translate(_TYPOGRAPHY)
    lines = []
    number, position = 1, 0
    for match in _CONTENT.finditer(text):
        number += text.count("\n", position, match.start())
        position = match.start()
        lines.append((number, match[0]))
        if len(lines) > MAX_ROWS + 1000:
            raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
    return lines


def uncommented(line: str) -> str:
    if "#" not in line:
        return line
    kept = _COMMENT.split(line, maxsplit=1)[0]
    return kept if kept.strip(' \t"') else ""


def delimiter_of(line: str) -> str:
    line = _WHOLE_DATE.sub("0", re.sub(r'"[^"]*"', "0", line)).strip()
    for mark in ";|\t":
        if mark in line:
            return mark
    words = line.split()
    spaced = len(words) > 1 and all(word.count(",") <= 1 and word == word.strip(",") for word in words)
    return " " if spaced else ","


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace('"', "")
        parts = [cell[0] for cell in _SPACED_CELL.finditer(line)] if _MAY_BE_DATED.search(line) else line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        parts = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        parts = line.split(delimiter)
    cells = [part.strip().strip("'") for part in parts]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_data(line: str) -> bool:
    """Whether a line is mostly numbers, or a date and a number. A column of labels beside them does no harm."""
    line = uncommented(line)
    cells = [cell for cell in split(line, delimiter_of(line)) if cell]
    dates = [bool(DATE.fullmatch(cell)) for cell in cells]
    numbers = sum(bool(NUMERIC.fullmatch(cell)) and not dated for cell, dated in zip(cells, dates, strict=True))
    if not numbers:
        return False
    return dates[0] or numbers + sum(dates) > max(1, len(cells) / 2)
