"""Times of day and time zones, in cells, in columns of their own and in headings."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from venuss.case.load import case_from_toml, case_to_toml, load_case
from venuss.case.tables.history import read_history
from venuss.errors import CaseError

pytestmark = pytest.mark.filterwarnings("error::venuss.errors.CaseWarning")
HOUR = 3600
CLOCKS = "06:00|14:30|18:15"


def three_days(heading, cells):
    rows = [f"2023-03-{day:02},{cell},0.05\n" for day, cell in enumerate(cells.split("|"), start=8)]
    return read_history(f"date,{heading},discharge (m3/s)\n{''.join(rows)}")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *((heading, CLOCKS) for heading in ("hour", "UTC", "local time", "time of day", "hh:mm", "Uhrzeit")),
        *((heading, "0600|1430|1815") for heading in ("time", "hour", "UTC", "time (hhmm)", "time (hrs)")),
        ("time", "600|1430|1815"),
        ("time", "060000|143000|181500"),
        ("time", "0600Z|1430Z|1815Z"),
        ("time", "6h00|14h30|18h15"),
        ("time", "6 AM|2:30 p.m.|6:15PM"),
        ("time (hh.mm)", "6.00|14.30|18.15"),
        ("time of day (decimal h)", "6|14.5|18.25"),
        ("hour,minute", "6,0|14,30|18,15"),
        ("time,half", "6:00,AM|2:30,PM|6:15,PM"),
        ("time", "06:00-10:00|14:30-10:00|18:15-10:00"),  # no span runs from 14:30 to 10:00
    ],
)
def test_a_time_of_day_beside_a_date(heading, cells):
    table = three_days(heading, cells)
    assert list(table.points / HOUR) == [0, 32.5, 60.25]
    assert table.dates[0].replace(tzinfo=None) == datetime(2023, 3, 8, 6)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("date,q\n2023-03-08 0840,1\n2023-03-08 2400,1\n", 15 + 1 / 3),
        ("date,time,q\n2023-03-08,0840,1\n2023-03-08,0910,1\n", 0.5),
        ("date,hour,q\n2023-03-08,6,1\n2023-03-09,14,1\n", 32),
        ("date,UTC,q\n2023-03-08,30,1\n2023-03-08,1430,1\n", 14),
        ("date hour q\n2023-03-08 06:00 1\n2023-03-09 14:30 1\n", 32.5),
        ("date,time,q\n2023-03-08 00:00:00,06:00,1\n2023-03-09 00:00:00,14:30,1\n", 32.5),
        ("date (dd/mm/yyyy),q\n03/04/2023,1\n05/04/2023,1\n", 48),
        ("date (mm/dd/yyyy hh:mm),q\n03/04/2023 10:00,1\n04/04/2023 11:00,1\n", 31 * 24 + 1),
        ("date,time,q\n2023-03-08,0,1\n2023-03-09,117000,1\n", 32.5),
        ("date,time,q\n2023-03-08,0,1\n2023-03-08,1800,1\n", 0.5),
        ("date,id,T (°C),q\n2023-03-08,0001,1100,1\n2023-03-09,0002,1130,1\n", 24),
        ("date,time (h),q\n01/02/23,0,1\n03/02/23,50,1\n", 50),  # dates that cannot be read are only labels
        ("time (h),q,date processed\n0,1,2024-01-01\n50,1,2024-01-01\n", 50),
    ],
)
def test_the_time_between_two_rows(text, hours):
    assert list(read_history(text).points / HOUR) == pytest.approx([0, hours])


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        *((heading, "8.40|14.30|18.15", "line 2: '8.40' .*one way") for heading in ("time", "hour", "UTC", "time (h)")),
        ("time", "6|14|18", "line 2: '6' .*one way"),
        ("time", "0.25|0.6|0.76", "line 2: '0.25' .*one way"),
        ("hour", "0840|1275|1815", "line 3: '1275' is not a time of day"),
        ("time", "13:00 AM|1:00 PM|2:00 PM", "line 2: .*the hour 13 does not go with AM"),
        ("time", "08:40|25:00|10:00", "line 3: .*no such time of day"),
        ("time", "06:00+0599|07:00+0599|08:00+0599", "line 2: .*'.0599' is not a time zone"),
        ("time", "06:00+15:00|07:00+15:00|08:00+15:00", "line 2: .*is not a time zone"),
        ("time", "10:00-11:00|10:00-11:00|10:00-11:00", "line 2: '10:00-11:00' looks like a span"),
        ("time", "10:00–11:00|23:00–01:00|18:00–08:00", "line 2: .*looks like a span"),
        ("time", "08:00|1000-1100|09:00", "line 3: .*looks like a span"),
        ("hour", "10-11|09-10|08-09", "line 2: .*looks like a span"),
        ("time (min)", CLOCKS, "line 2: '06:00' is taken for a time of day, but has another unit"),
        ("time (mm:ss)", CLOCKS, "line 1: unknown unit 'mm:ss'"),
        ("overflight", CLOCKS, "the column 'overflight' may belong to the time of day"),
        ("overflight", "0600|1430|1815", "the column 'overflight' may belong to the time of day"),
        ("time (d)", "0|32.5|60.25", "line 4: the time '60.25' does not agree with its date"),
        *((f"time ({zone})", CLOCKS, f"line 1: the time zone {zone} has several") for zone in ("CST", "IST", "PST")),
        ("time", "06:00 BST|14:30 BST|18:15 BST", "line 2: .*the time zone BST has several meanings"),
        ("time (XYZ)", CLOCKS, "line 1: unknown unit 'XYZ'"),
        ("time_utc_10", CLOCKS, "line 1: unknown unit '10'"),
        ("time (UTC+5.5)", CLOCKS, "line 1: unknown unit"),
        ("time UTC (HST)", CLOCKS, "line 1: gives the dates two time zones"),
        ("time (UTC)", "06:00+02:00|14:30+02:00|18:15+02:00", "line 2: .* is in UTC.02:00, but its column"),
    ],
)
def test_a_clock_or_a_zone_in_doubt_is_refused(heading, cells, cause):
    with pytest.raises(ValueError, match=cause):
        three_days(heading, cells)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,q\n2023-03-08 10:00-11:00,1\n2023-03-09 08:00-09:30,1\n", "looks like a span"),
        ("date,time,q\n2023-03-08,8.40,1\n2023-03-08,9.15,1\n", "may be a time of day"),
        ("date,time,q\n01/02/23,8.40,1\n03/02/23,9.15,1\n", "may be a time of day"),
        ("time,q\n0600,1\n1430,1\n", "needs a column of dates"),
        ("time UTC,q\n600,1\n1430,1\n", "needs a column of dates"),
        ("start date,end date,q\n2023-03-08,2023-03-09,1\n2023-03-09,2023-03-12,1\n", "name the same quantity"),
    ],
)
def test_other_times_in_doubt(text, cause):
    with pytest.raises(ValueError, match=f"line .: .*{cause}"):
        read_history(text)


@pytest.mark.parametrize(
    ("header", "row", "offset"),
    [
        *((f"date ({zone}),q", "{} 06:00,1", -10) for zone in ("UTC-10", "HST", "UTC−10:00", "GMT -10", "-1000")),
        *((f"{heading},q", "{} 06:00,1", 0) for heading in ("time UTC", "time_utc", "UTC", "Date/Time [GMT]")),
        ("date,time_utc+2,q", "{},06:00,1", 2),
        ("date,local time (UTC+5:30),q", "{},06:00,1", 5.5),
        ("date,CEST,q", "{},06:00,1", 2),
        ("date,q", "{} 06:00 HST,1", -10),
        ("date,q", "{} 06:00 UTC+9,1", 9),
        ("date,q", "{} 06:00-10:00,1", -10),
        ("date,time zone,q", "{} 06:00,-10,1", -10),
        ("date,zone,q", "{} 06:00,WIB,1", 7),
        ("date time zone q", "{} 06:00 HST 1", -10),
        ("date,q\nUTC-10,m3/s", "{} 06:00,1", -10),
        ("# All times are in HST\ndate,q", "{} 06:00,1", -10),
    ],
)
def test_a_zone_wherever_it_is_stated(header, row, offset):
    table = read_history("\n".join([header, row.format("2023-03-08"), row.format("2023-03-09")]))
    assert table.dates[0] == datetime(2023, 3, 8, 6, tzinfo=UTC) - timedelta(hours=offset)


def test_a_damaged_table_is_read_or_refused_with_its_line():
    rng = random.Random(5)
    pieces = [
        *'\t\n ,;|.:"#-+09(',
        "",
        " UTC",
        " PM",
        "24",
        "hour",
        "time",
        "minute",
        "tz",
        "0840",
        "²",
        "T",
        "decimal h",
    ]
    cells = ["date (HST)", "time", "site", "q", "2023-03-08", "06:00", "a b", "1.5", "2023-03-09", "14:30", "c", "2"]
    results = 0
    for _ in range(1500):
        changed = [rng.choice([cell] * 12 + [rng.choice(pieces), cell + rng.choice(pieces)]) for cell in cells]
        delimiter = rng.choice(",;\t ")
        try:
            table = read_history("\n".join(delimiter.join(changed[first : first + 4]) for first in (0, 4, 8)))
        except ValueError as error:
            assert str(error).startswith(("line ", "holds no row", "needs at least")), changed
        else:
            assert table.points[1] > table.points[0]
            results += 1
    assert results > 100


def vents(*tables):
    return {"time.end": "9 days", "vent": [{"span": [1, 2], "discharge": {"table": table}} for table in tables]}


def test_tables_in_two_zones_start_apart_in_either_order(pool, tmp_path):
    files = [str(tmp_path / name) for name in ("hawaii.csv", "etna.csv")]
    for name, zone in zip(("hawaii.csv", "etna.csv"), ("UTC-10", "UTC+1"), strict=True):
        (tmp_path / name).write_text(f"date ({zone}),q\n2023-03-08 06:00,1e-3\n2023-03-10 06:00,1e-3\n")
    for order in (1, -1):
        case = load_case(pool, vents(*files[::order]))
        for same in (case, case_from_toml(case_to_toml(case))):
            assert [vent.breaks[0] / HOUR for vent in same.vent] == [11, 0][::order]
        with pytest.raises(CaseError, match="time.start: has no time zone.* in UTC.01:00 or in UTC-10:00"):
            load_case(pool, vents(*files[::order]) | {"time.start": "2023-03-08"})


# In Italy, summer time began on 26 March 2023.
SPRING = [[f"2023-03-{day}T12:00+0{1 + (day > 25)}:00", 1e-3] for day in (24, 25, 27, 28)]


@pytest.mark.parametrize(("start", "hours"), [("2023-03-24T00:00", 107), ("2023-03-28T00:00", 12)])
def test_a_start_is_read_on_the_clock_of_the_rows_about_it(pool, start, hours):
    assert load_case(pool, vents(SPRING) | {"time.start": start}).vent[0].breaks[-1] == hours * HOUR


def test_a_start_between_two_clocks_is_refused_but_a_stored_case_opens(pool):
    with pytest.raises(CaseError, match="time.start: has no time zone.*UTC.01:00 or in UTC.02:00"):
        load_case(pool, vents(SPRING) | {"time.start": "2023-03-26T06:00"})
    stored = case_to_toml(load_case(pool, vents(SPRING) | {"time.start": "2023-03-24T06:00"}))
    assert case_from_toml(stored.replace("2023-03-24 06:00", "2023-03-26 06:00")).time.start.day == 26
