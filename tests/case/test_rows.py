"""How a table is cut into rows and cells, whatever text stands beside its numbers."""

import csv
import io

import numpy as np
import pytest

from venuss.case.tables.history import read_history
from venuss.case.tables.profile import read_profile

NOTES = [
    "North vent",
    "site #3",
    "#3 north",
    "a, b; c",
    "run 3 of 4 and 5",
    'the 6" pipe',
    "ash,\nthen 2 | 3",
    "",
    "1,5",
]


def saved(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("note", NOTES)
def test_a_column_of_text_changes_no_number(note, delimiter, quoting):
    dates = "2023-03-13 06:00", "2023-03-14 14:30", "2023-03-15 18:15"
    for place in (1, 2):
        rows = [["date", "discharge (m3/s)"], *([date, "0.05"] for date in dates)]
        rows = [[*row[:place], note if index else "site", *row[place:]] for index, row in enumerate(rows)]
        table = read_history(saved(rows, delimiter=delimiter, quoting=quoting))
        assert np.trapezoid(table.values, table.points) / 100 == pytest.approx(108.45)  # 0.05 m³/s for 60.25 h


@pytest.mark.parametrize(
    "text",
    [
        'time,n,site,q\n0,1,"site #3",1.5\n450,1,"site #3",2.5\n',
        "time,n,site,q\n0,1,site #3,1.5 # first, of 2\n450,1,site #3,2.5\n",
        'time n site q\n0 1 "site #3" 1.5\n450 1 "old road" 2.5 # last of 2\n',
        'site,time,q\n"#3",0,1.5\n"#4",450,2.5\n',
        "site,observer,sensor,time,q\na,b,c,0,1.5\na,b,c,450,2.5\n",
        'time,q,note\n0,1.5,"\n450,2.5,"\n',
        'time,q,note\n0,1.5,"never closed\n450,2.5,\n',
        'time,q,note\n0,1.5,"two\nlines\n"\n450,2.5,\n',
        "Vent,369060,7647049\ntime,q\n0,1.5\n450,2.5\n",
        "time,q\n# time and discharge from MODIS\n0,1.5\n#200,9\n450,2.5\n",
        "```csv\ntime,q\n0,1.5\n450,2.5\n```\n",
        "| time | q |\n|---|---|\n| 0 | 1.5 |\n| 450 | 2.5 |\n",
        "time（s）,q（m3/s）\n0,１.５\n450,2.5\n",
    ],
)
def test_quotes_comments_and_titles(text):
    table = read_history(text)
    assert (table.written, table.remarks) == ([[0, 1.5], [450, 2.5]], [])


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("site,distance,z\na,0,5\nb,10,4\nTotal,10.5,9\n", "line 4: the row 'Total' sums up the others"),
        ("site,distance,z\na,0,5\n#3,5,9\nb,10,4\n", "line 3: '#3,5,9' is taken for a comment"),
    ],
)
def test_a_row_that_is_left_out_is_named(text, remark):
    profile = read_profile(text)
    assert profile.written == [[0, 5], [10, 4]]
    assert profile.remarks[0].startswith(remark)


@pytest.mark.parametrize("text", ['distance,z\n"1,100",5\n"2,500.75",4\n', "distance;z\n1.100;5\n2.500,75;4\n"])
def test_one_number_shows_that_the_others_group_thousands(text):
    assert read_profile(text).written == [[1100, 5], [2500.75, 4]]


def test_a_cell_that_is_too_long_is_refused_with_its_line():
    with pytest.raises(ValueError, match="line 3: cannot be split"):
        read_history(f"time,q,note\n0,1,a\n5,2,{'a' * 200_000}\n")


def test_a_header_far_down_does_not_turn_the_rows_above_it_into_titles():
    rows = "".join(f"{time},1,north\n" for time in range(120))
    with pytest.raises(ValueError, match="line 122: the time must be a number, not 'time'"):
        read_history(f"# time,q,site\n{rows}time,q,site\n200,1,south\n300,1,south\n")


def test_a_file_of_far_too_many_lines_is_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr("venuss.case.tables.cells.MAX_ROWS", 10)
    with pytest.raises(ValueError, match="has more than the limit of 10 rows"):
        read_history("no table\n" * 2000)
