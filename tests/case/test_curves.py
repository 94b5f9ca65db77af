import pytest

from venuss.case.tables.history import read_history
from venuss.case.tables.profile import read_profile

# Three points: 45° down over 10 m, then level.
FLOWGO = "X\tY\tZ\tDistance (m)\tSlope (deg)\n0\t0\t0\t0\t12.5\n0\t0\t0\t10\t45.0\n0\t0\t0\t20.5\t0\n"


@pytest.mark.parametrize(
    "text",
    [
        FLOWGO,
        FLOWGO.upper(),
        FLOWGO.partition("\n")[2],
        *(FLOWGO.replace("\t", mark) for mark in (",", ", ", ";", " ", "   ")),
        *(FLOWGO.replace("\t", mark).replace(".", ",") for mark in ("\t", ";", " ")),
        "Flow of 2010, survey 3\n\n" + FLOWGO.replace("\n", "\n\t\t\n") + "# end\n",
        "# distance slope\n0 1\n10 45\n20.5 0",
        "slope;dist;\n1;0;\n45;10;\n0;20,5;\n",
        '"Distance","Elevation"\n"0","0"\n"10","\u221210"\n"20,5","-10"\n',
        "distance_km,z\n0,0\n0.01,-10\n0.0205,-10\n",
        "Distance\tSlope\nkm\t%\n0\t0\n0.01\t100\n0.0205\t0\n",
        "x y\n0 0\n10 -10\n20.5 -10\n",
    ],
)
def test_every_spelling_gives_the_same_profile(text):
    profile = read_profile(text)
    assert profile.points == pytest.approx([0, 10, 20.5])
    assert profile.values == pytest.approx([0, -10, -10])


def test_real_elevations_come_before_slopes():
    assert read_profile("X Y Z distance slope\n5 6 100 0 45\n7 8 97 10 45\n").written == [[0, 100], [10, 97]]


def test_grouped_thousands_are_read_where_they_are_plain():
    assert read_profile("dist;z\n0;1.070,5\n1 000;990\n").written == [[0, 1070.5], [1000, 990]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row"),
        ("distance slope\n0 1\n", "at least two rows"),
        ("0 1\n10 2\n", "line 1: a header .* must name the columns"),
        ("distance\tz\n0\t5\n1,234\t6\n", "line 3: '1,234' may hold decimals or thousands"),
        ("distance\tz\n0\t5,5\n1\t6.5\n", "line 3: .*mixes"),
        ("distance,z\n0,5,1,5\n1,5,2,5\n", "line 2: has 4 values"),
        ("distance,z\n0,1\n1,5,2\n", "line 3: has 3 values"),
        ("distance z\n0 n/a\n1 1\n2 1\n", "line 2: .*not a full row"),
        ("distance,z\n#N/A,1\n1,1\n2,1\n", "line 2: .*not a full row"),
        ("distance,z\n0,1\n#DIV/0!,1\n2,1\n", "line 3: the distance must be a number"),
        ("X Y Z distance\n0 0 0 0\n0 0 0 10\n", "no column of slopes"),
        ("distance z\n0 1\n\n5 nan\n", "line 4: the elevation must be a number"),
        ("distance z\n0 1\n5 1\n5 2\n", "line 4: the distance must increase"),
        ("distance slope\n0 1\n5 90\n", "line 3: the slope must lie between"),
        ("distance slope\n0 1\n5 -9999\n9 2\n", 'line 3: the slope is a mark for "no data"'),
        ("distance (miles) z\n0 1\n5 9\n", "line 1: unknown unit 'miles'"),
        pytest.param("distance z\n" + "1 1\n" * 1_000_001, "limit of 1,000,000 rows", id="long"),
    ],
)
def test_refusal_names_line_and_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_profile(text)


@pytest.mark.parametrize(
    "text", ["0 2\n3600 0.5\n", "Q (m³/s);Time [h]\n2;0\n0,5;1\n", "t,rate (l/s)\n0,2000\n3600,500"]
)
def test_discharge_table(text):
    assert read_history(text).written == [[0, 2], [3600, 0.5]]
