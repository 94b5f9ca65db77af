from datetime import date

import numpy as np
import pytest
from pytest import approx

import venuss
from venuss.fitting.observations import how_read, read_observations

pytestmark = pytest.mark.filterwarnings("ignore:.*time.start. has no effect")

DAY = 86400
DOME = {
    "domain": {"geometry": "axisymmetric", "x": [0, 600], "y": [0, 200], "cells": [24, 10]},
    "lava": {"region": "empty", "density": 2400, "viscosity": 1e11, "heat_capacity": 1100, "conductivity": 1.5},
    "surface": {"heat_transfer": 20},
    "boundary": {"bottom": {"velocity": "no-slip"}},
    "vent": [{"span": [0, 75], "discharge": 3, "temperature": 950}],
    "time": {"start": "1979-05-03", "end": "30 days"},
}


@pytest.fixture
def read(tmp_path):
    def read(text, changes=None):
        (tmp_path / "seen.csv").write_text(text, encoding="utf-8")
        return {seen.series: seen for seen in read_observations(tmp_path / "seen.csv", venuss.load_case(DOME, changes))}

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time (d),radius,height\n1,100,\n2,,50\n3,200,60\n",
        "time (d),radius,height\n0.5,,\n1,100\n2,NaN,50\n3,200,60\n",
        "time (d)\tradius\theight\n0.5\t\t\n1\t100\t\n2\t\t50\n3\t200\t60\n",
        "t (h) front height\n24 100 -\n48 n/a 50\n72 200 60\n",
        "Survey\nDate;Radius (km);Dome height (m)\n1979-05-06;0,2;60\n1979-05-04;0,1;#N/A\n1979-05-05;;50\n",
        "date,diameter,height\n4 May 1979,200,?\n5 May 1979,NA,50\n6 May 1979,400,60\n",
        "date,radius,height\n1979-05-03,0,0\n1979-05-04,100,—\n1979-05-05,,50\n1979-05-06,200,60\n",
    ],
)
def test_tables_as_people_keep_them(read, text):
    front, height = read(text).values()
    assert [*front.times / DAY, *front.values] == approx([1, 3, 100, 200])
    assert [*height.times / DAY, *height.values] == approx([2, 3, 50, 60])


@pytest.mark.parametrize("heading", ["radius error (m)", "± (m)", "sigma_m", "Radius SD [m]"])
def test_errors_in_their_own_unit(read, heading):
    assert read(f"t,radius (km),{heading}\n1,0.1,5\n2,0.2,7\n")["front"].errors == approx([5, 7])


def test_an_error_takes_its_series_unit_and_a_missing_one_the_largest(read):
    with pytest.warns(venuss.CaseWarning, match="line 3: a front without an error"):
        found = read("t,radius (km),error,height,error\n1,0.1,0.005,5,1\n2,0.2,,6,2\n3,0.3,0.007,7,3\n")
    assert [*found["front"].errors, *found["height"].errors] == approx([5, 7, 7, 1, 2, 3])


def test_any_series_in_any_of_its_units(read):
    found = read("t,volume (10^6 m3),Surface temperature (°C),radiated_power (MW),heat lost (GJ)\n1,2,300,40,5\n")
    values = {name: seen.values[0] for name, seen in found.items()}
    assert values == {"volume": 2e6, "surface_temperature": 300, "radiated_power": 4e7, "heat_lost": 5e9}
    assert list(read("t,heat_lost\n1,1e7\n2,1e12\n")["heat_lost"].values) == [1e7, 1e12]


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("t,radius\n1,100\n2,-9999\n", 'line 3: the front -9999 is taken for "no data"'),
        ("t,radius,hieght\n1,100,5\n", "the column 'hieght' is not a series"),
        ("t,radius\n0,20\n1,100\n", "line 2: the case has no lava at t = 0"),
    ],
)
def test_what_is_left_out_is_said(read, text, remark):
    with pytest.warns(venuss.CaseWarning, match=remark):
        assert list(read(text)["front"].values) == [100]


def test_dates_share_the_start_of_the_discharge_table(read):
    discharge = {"table": [["1979-05-01", 3], ["1979-07-01", 3]]}
    found = read("date,radius\n1979-05-04,100\n", {"time.start": None, "vent.0.discharge": discharge})
    assert list(found["front"].times) == [3 * DAY]
    with pytest.raises(venuss.CaseError, match="--set time.start=1979-05-04"):
        read("date,radius\n1979-05-04,100\n", {"time.start": None})


def test_columns_from_python():
    columns = {"date": [date(1979, 5, 4), date(1979, 5, 5)], "radius": np.array([np.nan, 9.0]), "height": [4, None]}
    front, height = read_observations(columns, venuss.load_case(DOME))
    assert [*front.times, *front.values, *height.times, *height.values] == [2 * DAY, 9, DAY, 4]


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ([[1, 100], [2, 200]], "must be a file's name, or a mapping from headings to columns"),
        ({"time": 1, "radius": 100}, "must be a file's name, or a mapping from headings to columns"),
        ({"time": [1, 2], "radius": [100]}, "its columns differ in length"),
        ({"time": [1], "radius": [100], "diameter": [200]}, "gives both a radius and a diameter"),
        ({"time": [1, 2], "volume_out": [0, 0]}, "the volume_out is zero throughout, .* give its errors"),
    ],
)
def test_columns_that_cannot_be_compared_are_refused(observed, cause):
    with pytest.raises(venuss.CaseError, match=f"observed: {cause}"):
        read_observations(observed, venuss.load_case(DOME))


def test_an_empty_column_of_errors_is_as_none(read):
    assert read("t,radius,error\n1,100,\n2,200,\n")["front"].errors is None


def test_a_first_row_without_lava_dates_the_start_and_that_is_said(read):
    with pytest.warns(venuss.CaseWarning, match="seen.csv: t = 0 is taken to be its earliest date.*start=1979-05-04"):
        found = read("date,radius\n1979-05-06,100\n1979-05-04,0\n", {"time.start": None})
    assert list(found["front"].times) == [2 * DAY]


Z95, Z90 = 1.959964, 1.644854  # the normal distribution's quantiles at 97.5 and 95 %


@pytest.mark.parametrize(
    ("heading", "errors"),
    [
        *((text, [0.25, 0.4]) for text in ("radius 2σ (m)", "± 2σ", "radius_2sigma", "error (m, 2 SD)", "error k=2")),
        *((text, [0.5, 0.8]) for text in ("radius 1σ", "radius standard error (m)", "radius std dev")),
        *((text, [0.5 / Z95, 0.8 / Z95]) for text in ("radius error 95% (m)", "radius ± 95 % CI", "error (95%)")),
        ("radius error (90% confidence)", [0.5 / Z90, 0.8 / Z90]),
        ("radius 3-sigma (cm)", [0.005 / 3, 0.008 / 3]),
        *((text, [50, 160]) for text in ("radius relative error", "fractional error")),
        *((text, [0.5, 1.6]) for text in ("radius error (%)", "% error", "radius_rel_err_pct")),
        ("radius 2σ (%)", [0.25, 0.8]),
    ],
)
def test_an_error_becomes_one_standard_deviation(read, heading, errors):
    assert read(f"t;radius (m);{heading}\n1;100;0.5\n2;200;0.8\n")["front"].errors == approx(errors)


def test_a_relative_error_follows_its_series_unit(read):
    assert read("t,diameter (km),error (%)\n1,0.4,5\n")["front"].errors == approx([10])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"t,radius,radius {words}\n1,100,5\n", "line 1: .*front error")
            for words in ("95% CI (m)", "error 5%", "relative error (m)", "upper error", "variance", "max error")
        ),
        ("t,radius,radius error 2σ 68%\n1,100,5\n", "line 1: .*front error"),
        ("t,radius,relative error\n1,100,5\n", "line 2: a relative error of 5 may be in per cent"),
        ("# Errors are 2 sigma\nt,radius,error\n1,100,5\n", "line 1: .* may give the level of the front error"),
        ("t,front height (m)\n1,5\n", r"line 1: 'height' in 'front height \(m\)' is not understood"),
        *(
            (f"t,{heading}\n1,5\n", "line 1: .*take .* out of")
            for heading in (
                *("front thickness", "height of front (m)", "front width (m)", "vent radius (m)", "Plume height (m)"),
                *("crust thickness (m)", "mean thickness (m)", "volume change (m3)", "surface temperature K"),
            )
        ),
        ("t,thickness\n1,-5\n", "line 2: the thickness cannot be negative"),
    ],
)
def test_a_word_that_may_change_a_number_is_refused(read, text, cause):
    with pytest.raises(venuss.CaseError, match=f"seen.csv: {cause}"):
        read(text)


@pytest.mark.parametrize("heading", ["front height (m)", "crust thickness (m)"])
def test_another_quantity_beside_the_series_is_left_out(read, heading):
    with pytest.warns(venuss.CaseWarning, match="is not a series"):
        (seen,) = read(f"t,{heading},front (m)\n1,5,100\n").values()
    assert (seen.series, list(seen.values)) == ("front", [100])


@pytest.mark.parametrize(
    ("heading", "changes"),
    [("front from vent", {"vent.0.span": [50, 100]}), ("height above ground", {"ground.height": 5})],
)
def test_a_coordinate_from_another_origin_is_refused(read, heading, changes):
    assert read(f"t,{heading} (m)\n1,100\n")
    with pytest.raises(venuss.CaseError, match="line 1: .* is measured from the"):
        read(f"t,{heading} (m)\n1,100\n", changes)


def test_a_thickness_and_a_volume_in_a_unit(read):
    found = read("t,max flow thickness (cm),volume in km3\n1,250,0.001\n")
    assert {name: (seen.values[0], seen.unit) for name, seen in found.items()} == {
        "thickness": (2.5, "m"),
        "volume": (1e6, "m³"),
    }


def test_a_hash_in_a_label_drops_no_column(read):
    with pytest.warns(venuss.CaseWarning, match="the column 'site'"):
        found = read('time,radius,site,height\n450,1,"site #3",1.5\n460,2,site #3,2.5\n')
    assert list(found["height"].values) == [1.5, 2.5]


@pytest.fixture
def discharge(tmp_path):
    def table(heading):
        (tmp_path / "q.csv").write_text(f"{heading},discharge (m3/s)\n2023-03-08 06:00,0.1\n2023-03-10 06:00,0.1\n")
        return {"time.start": None, "vent.0.discharge": {"table": str(tmp_path / "q.csv")}}

    return table


def test_observations_keep_their_own_zone(read, discharge):
    in_utc = "date (UTC),radius\n2023-03-09 06:00,100\n"
    assert list(read(in_utc, discharge("date (UTC-10)"))["front"].times) == [14 * 3600]
    with pytest.warns(venuss.CaseWarning, match="no time zone, and are taken to be in UTC-10:00"):
        assert list(read("date,radius\n2023-03-08 20:00,100\n", discharge("date (HST)"))["front"].times) == [14 * 3600]
    with pytest.raises(venuss.CaseError, match="its dates are in UTC, but the case's tables have no time zone"):
        read(in_utc, discharge("date"))


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_the_rows_does_not_move_the_start(read, order):
    rows = ["2023-03-25T12:00+01:00,100", "2023-03-27T12:00+02:00,200"][::order]  # summer time began between them
    text = "\n".join(["date,radius", *rows])
    assert list(read(text, {"time.start": "2023-03-25"})["front"].times / 3600) == [12, 59]


def test_a_start_without_a_zone_between_rows_of_two_zones_is_refused(read):
    text = "date,radius\n2023-03-25T12:00+01:00,\n2023-03-27T12:00+02:00,200\n"
    with pytest.raises(venuss.CaseError, match=r"seen.csv: time.start has no time zone.*UTC\+01:00 or in UTC\+02:00"):
        read(text, {"time.start": "2023-03-26"})


def test_how_each_column_was_read(discharge):
    case = venuss.load_case(DOME, discharge("date (HST)"))
    columns = {"time_utc": ["2023-03-09 06:00"], "radius (km)": [0.1], "2σ (%)": [10]}
    assert how_read(case, read_observations(columns, case)).splitlines()[1:] == [
        "  'date (HST)': the date, in UTC-10:00; first 2023-03-08 06:00:00",
        "  'discharge (m3/s)': the discharge, in m3/s; first 0.1",
        "The observations are read from observed:",
        "  'time_utc': the date, in UTC; first 2023-03-09 06:00:00",
        "  'radius (km)': the front, in km; first 0.1, so 100 m",
        "  '2σ (%)': the front error, in % of the front, as 2σ; first 10, so σ = 5 m",
    ]


FED = {"vent.0.discharge": None, "vent.0.reservoir": {"pressure": 1e7, "resistance": 1e6}}


@pytest.mark.parametrize("heading", ["discharge (l/s)", "Effusion rate (l/s)", "extrusion_rate (l/s)", "TADR (l/s)"])
def test_a_reservoirs_series_can_be_observed(read, heading):
    found = read(f"time (d),{heading},reservoir pressure (MPa),error (MPa)\n1,2500,8,0.5\n", FED)
    assert found["discharge"].values == approx([2.5]) and found["discharge"].unit == "m³/s"
    assert [*found["reservoir_pressure"].values, *found["reservoir_pressure"].errors] == approx([8e6, 5e5])


def test_a_dictated_discharge_is_observed_only_by_itself_and_has_no_reservoir(read):
    with pytest.warns(venuss.CaseWarning, match="'discharge' is not a series"):
        assert list(read("time (d),radius,discharge\n1,100,3\n")) == ["front"]
    assert list(read("time (d),discharge\n1,3\n")) == ["discharge"]
    with pytest.raises(venuss.CaseError, match="only with a vent's reservoir"):
        read("time (d),reservoir pressure\n1,3\n")


@pytest.mark.parametrize("columns", ["discharge (kg/s),note", "min discharge,max discharge", "discharge,TADR (m3/s)"])
def test_columns_of_a_dictated_discharge_never_stop_a_fit(read, columns):
    with pytest.warns(venuss.CaseWarning, match="is not used"):
        assert list(read(f"time (d),radius,{columns}\n1,100,3,4\n")) == ["front"]
