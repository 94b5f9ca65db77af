"""A word in a heading is understood or refused."""

import pytest

from venuss.case.tables.columns import Columns
from venuss.case.tables.headings import Quantity
from venuss.case.tables.history import read_history
from venuss.case.tables.profile import DISTANCE, LENGTH, read_profile


def discharge(heading):
    return read_history(f"time;{heading}\n0;1\n10;2\n")


@pytest.mark.parametrize(
    "heading",
    [
        "discharge MODIS (m3/s)",
        "TADR_mean",
        "Q1",
        "discharge at Fissure 8 (m3/s)",
        "discharge vent 2 m3/s",
        "Q_DRE_m3s",
        "discharge_2018",
        "Sentinel-2 TADR (m3/s)",
        "lava flux (m3/s, estimated)",
        "daily discharge (m3/s)",
        "discharge per unit width (m2/s)",
    ],
)
def test_words_that_change_no_number(heading):
    table = discharge(heading)
    assert (table.written, table.remarks) == ([[0, 1], [10, 2]], [])


@pytest.mark.parametrize(
    "heading",
    [
        "log discharge (m3/s)",
        "Log discharge (m3/s)",
        "Cumulative discharge (m3/s)",
        "discharge/2",
        "discharge x 2 (m3/s)",
        "Q e-3 (m3/s)",
        "discharge per vent (m3/s)",
        "discharge 100 m3/d",
        "mass flux",
        "SO2 flux (m3/s)",
        "daily discharge",
        "discharge k",
        "Q M (m3/d)",
        "discharge zork (m3/s)",
        "discharge at vent halved (m3/s)",
        "discharge at vent l/s (m3/s)",
        "Etna discharge",
        "discharge since last survey (m3/s)",
    ],
)
def test_any_other_word_is_refused(heading):
    with pytest.raises(ValueError, match="line 1: .*take .* out of"):
        discharge(heading)


@pytest.mark.parametrize(
    "header",
    ["distance,elevation change (m)", "distance,elevation below sea level (m)", "distance 3D (m),z", "dist_k,z"],
)
def test_a_profile_of_something_else_is_refused(header):
    with pytest.raises(ValueError, match="line 1: .*take .* out of"):
        read_profile(f"{header}\n0,5\n1,4\n")


def test_a_unit_may_be_repeated_but_not_contradicted():
    assert read_history("time_h (h),q\n0,1\n2,1\n").points[1] == 7200
    with pytest.raises(ValueError, match="line 1: 'h' in"):
        read_history("time_h (s),q\n0,1\n2,1\n")


def test_a_column_that_is_not_needed_may_be_headed_anything():
    text = "distance,elevation change (m),elevation,slope aspect,x (furlongs)\n0,7,5,7,7\n1,7,4,7,7\n"
    assert read_profile(text).written == [[0, 5], [1, 4]]


@pytest.mark.parametrize("unit", ["MM3/d", "MM3/D", "MM^3/DAY", "MM³/d", "Mm3/d", "M m3/d", "ML/D", "ML/d", "Ml/d"])
@pytest.mark.parametrize("form", ["Q ({})", "DISCHARGE_{}"])
def test_a_prefix_that_may_be_mega_or_milli_is_refused(form, unit):
    with pytest.raises(ValueError, match="line 1: unknown unit .* may be mega or milli"):
        discharge(form.format(unit))


def test_a_prefix_that_has_one_meaning_is_read():
    assert [discharge(f"Q ({unit})").values[0] for unit in ("mm3/s", "mL/s", "ml/s")] == pytest.approx(
        [1e-9, 1e-6, 1e-6]
    )
    assert read_profile("DISTANCE (MM),Z (MM)\n0,0\n1000,500\n").written == [[0, 0], [1, 0.5]]


def test_the_level_of_an_error_may_be_repeated_but_not_contradicted():
    def errors(level):
        quantities = {"distance": DISTANCE, "front": Quantity(("front",), *LENGTH)}
        return Columns(f"distance,front,front error 2σ\nm,m,{level}\n1,100,5\n", quantities).values("front error")

    assert errors("m 2σ") == pytest.approx([2.5])
    with pytest.raises(ValueError, match="line 2: the level of the front error differs from the one above it"):
        errors("m 1σ")
