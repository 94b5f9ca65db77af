from datetime import date, datetime

import pytest

from venuss.case.load import case_from_toml, case_to_toml, load_case, parse_override, with_overrides
from venuss.case.tables.history import read_history
from venuss.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::venuss.errors.CaseWarning")
DAY = 86400


@pytest.mark.parametrize(
    "text",  # from 28 February 2020, a leap year, to half past two on 1 March
    [
        "date,discharge\n2020-02-28,1.5\n2020-03-01T14:30,2\n",
        "time,q\n2020-02-28 00:00:00,1.5\n2020-03-01 14:30:00.000,2\n",
        "2020-02-28 1.5\n2020-03-01 14:30 2\n",
        "date time q\n2020-02-28 00:00 1.5\n2020-03-01 14:30 2\n",
        "Date;Time (UTC);TADR (m3/s);TADR error\n28.02.2020;0:00;1,5;1\n01.03.2020;14:30;2;1\n",
        "Date;TADR\n28.02.2020;1,500\n01.03.2020 14:30;2\n",
        "timestamp,q\n2020-02-28T00:00Z,1.5\n2020-03-01T16:30+02:00,2\n",
        "q\tdatetime\n1.5\t2/28/2020 12:00 AM\n2\t3/1/2020 2:30 PM\n",
        "date,q,sensor,quality\n28-Feb-2020,1.5,MODIS,good\n1 March 2020 14:30,2,VIIRS,poor\n",
        'date,q\n"Feb 28, 2020",1.5\n2020/03/01 14:30,2\n',
        "date,q,note\n2020-02-28,1.5,\n2020-03-01 14:30,2,ash\n",
        "date,q,note\n2020-02-28,1.5,ash; then\tsteam\n2020-03-01 14:30,2,\n",
        'date,q,note\n2020-02-28,1.5,"ash,\nthen steam"\n2020-03-01 14:30,2,\n',
        "date,q\n20200228,1.5\n20200301T1430,2\n",
        "date,time (h),q\n2020-02-28,0,1.5\n2020-03-01,62.5,2\n",
    ],
)
def test_every_spelling_gives_the_same_times(text):
    table = read_history(text)
    assert (list(table.points), list(table.values)) == ([0, 62.5 * 3600], [1.5, 2])


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        ("01/02/2021 03/02/2021", "line 2: '01/02/2021': the day and the month could be swapped"),
        ("13/01/2021 01/14/2021", "line 2: .*could be swapped"),
        ("13/01/21 14/01/21", "line 2: .*four digits"),
        ("2021-02-28 2021-02-29", "line 3: '2021-02-29': day"),
        ("2021-02-28 soon", "line 3: 'soon' is not a date"),
        ("1-Marzo-2021 2-Marzo-2021", "line 2: '1-Marzo-2021': no such month"),
        ("44255 44256", "line 2: '44255' is not a date"),
        ("2021-02-28T00:00Z 2021-03-01T00:00", "line 3: some dates have a time zone"),
        ("2021-03-02 2021-03-01", "line 3: the time must increase .* 2021-03-01T00:00:00 follows 2021-03-02"),
    ],
)
def test_refusal_names_line_and_cause(dates, cause):
    with pytest.raises(ValueError, match=cause):
        read_history("date,q\n" + "".join(f"{day},1\n" for day in dates.split()))


def test_day_numbers_that_pass_for_seconds_draw_a_remark():
    assert "day numbers" in read_history("time,q\n44289.36,1\n44291.5,2\n").remarks[0]
    assert not read_history("time (s),q\n44289.36,1\n44291.5,2\n").remarks


def vents(*columns):
    tables = [[[day, 1e-3] for day in days] for days in columns]
    return {"time.end": "9 days", "vent": [{"span": [1, 2], "discharge": {"table": rows}} for rows in tables]}


def test_all_tables_are_measured_from_the_start_or_from_the_earliest_row(pool):
    case = load_case(pool, vents([date(2021, 4, 11), date(2021, 4, 12)], ["2021-04-09", "2021-04-10"]))
    assert [vent.breaks for vent in case.vent] == [(2 * DAY, 3 * DAY), (0, DAY)]
    earlier = with_overrides(case, dict([parse_override("time.start=2021-04-08T12:00:00")]))
    assert earlier.time.start == datetime(2021, 4, 8, 12)
    for same in (earlier, case_from_toml(case_to_toml(earlier))):
        assert [vent.breaks for vent in same.vent] == [(2.5 * DAY, 3.5 * DAY), (0.5 * DAY, 1.5 * DAY)]


def test_time_zones(pool):
    hawaii = vents(["2018-05-03T17:00-10:00", "2018-05-04T17:00-10:00"])
    assert load_case(pool, hawaii | {"time.start": "2018-05-04T00:00Z"}).vent[0].breaks[0] == 3 * 3600
    assert load_case(pool, hawaii | {"time.start": "2018-05-03"}).vent[0].breaks[0] == 17 * 3600
    with pytest.raises(CaseError, match="vent.0.discharge.table: its dates have no time zone"):
        load_case(pool, vents(["2018-05-03", "2018-05-04"]) | {"time.start": "2018-05-03T00:00Z"})
    with pytest.raises(CaseError, match="^case: vent: one table's dates have a time zone and another's have none"):
        load_case(pool, vents(["2018-05-03", "2018-05-04"], ["2018-05-03T00:00Z", "2018-05-04T00:00Z"]))


def test_a_start_that_cannot_matter_or_cannot_be_read(pool):
    with pytest.warns(CaseWarning, match="time.start: has no effect"):
        load_case(pool, {"time.start": "2021-04-09"})
    with pytest.raises(CaseError, match="time.start: .*could be swapped"):
        load_case(pool, {"time.start": "09/04/2021"})
