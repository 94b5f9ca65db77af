import csv

import numpy as np
import pytest
from scipy.special import erfcx

import venuss
from venuss.case.writer import to_toml
from venuss.cli import main
from venuss.verification.studies.reservoir import TANK

pytestmark = pytest.mark.usefixtures("in_this_process")

GOOD = "time,radius\n10,0.007\n20,0.01\n"
RANGE = "lava.viscosity=1..10"


@pytest.fixture
def fit(oil, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "oil.toml").write_text(to_toml(oil))

    def fit(table, *ranges, options=()):
        (tmp_path / "seen.csv").write_text(table, encoding="utf-8")
        return main(["fit", "oil.toml", "--observed=seen.csv", *(f"--vary={r}" for r in ranges), "-o", "out", *options])

    return fit


def test_hupperts_radii_give_the_viscosity_and_a_second_fit_runs_nothing(fit, tmp_path, capsys):
    times = np.arange(15, 41, 5)
    radii = 0.715 * (954 * 9.81 * 2.2e-8**3 / (3 * 3.4)) ** (1 / 8) * np.sqrt(times)
    table = "time,radius\n" + "".join(f"{t},{r}\n" for t, r in zip(times, radii, strict=True))
    assert fit(table, "lava.viscosity=2..10") == 0
    best = venuss.load_case("out/best.toml")
    assert best.lava.viscosity.constant == pytest.approx(3.4, rel=0.15)
    assert f"lava.viscosity = {best.lava.viscosity.constant:g}, within" in capsys.readouterr().out
    with open("out/runs.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["cells"] for row in rows] == ["8x4"] * (len(rows) - 1) + ["12x6"]
    assert (tmp_path / "out/fit.png").read_bytes().startswith(b"\x89PNG")

    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/runs/**/*")}
    again = venuss.fit("oil.toml", "seen.csv", {"lava.viscosity": (2, 10)}, "out", progress=True)
    assert {path: path.stat().st_mtime_ns for path in tmp_path.glob("out/runs/**/*")} == written
    assert f"{len(rows)} runs" in capsys.readouterr().err
    assert venuss.run(best, "again").series["front"] == pytest.approx(again.result.series["front"], rel=1e-6)
    assert fit(table, "lava.viscosity=2..10", options=["--set", "lava.density=2000"]) == 2
    assert "different lava.density" in capsys.readouterr().err


def test_the_best_case_runs_quietly_when_only_the_observations_had_dates(fit, tmp_path, capsys):
    table = "date,radius\n2021-04-09 08:40:04,0.004\n2021-04-09 08:40:05,0.0045\n"
    start = "time.start=2021-04-09T08:40:00"
    assert fit(table, "lava.viscosity=3..4", options=["--set", start, "--set", "time.end=5"]) == 0
    assert f"--set {start}\n" in (tmp_path / "out/best.toml").read_text(encoding="utf-8")
    capsys.readouterr()
    assert main(["check", "out/best.toml"]) == 0
    assert "time.start" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "ranges", "cause"),
    [
        ("", [RANGE], "seen.csv: holds no row"),
        ("10,0.007\n20,0.01\n", [RANGE], "a header above this row must name the columns"),
        ("time,raduis\n10,0.007\n", [RANGE], "any of radius"),
        ("time,radius\n10,0.007\n20,big\n", [RANGE], "line 3: the front must be a number, not 'big'"),
        ("time,radius\n10,0.007\n,0.01\n", [RANGE], "line 3: the time must be a number"),
        ("time,radius\n10,\n20,\n", [RANGE], "holds no measurement"),
        ("time,radius\n10,7\n", [RANGE], "line 2: a front of 7 m lies outside domain.x"),
        ("time,radius\n-5,0.007\n", [RANGE], "5 s before the run starts"),
        ("time (min),radius\n10,0.007\n", [RANGE], "after the run's end at 40 s"),
        ("time,radius (kg)\n10,0.007\n", [RANGE], "unknown unit 'kg'"),
        ("time,volume (m2)\n10,0.007\n", [RANGE], "for this axisymmetric case"),
        ("time,radius,error\n10,0.007,0\n", [RANGE], "the error of the front must be positive"),
        ("time,radius,front\n10,0.007,0.007\n", [RANGE], "name the same quantity"),
        ("time,heat_lost\n10,5\n", [RANGE], "only with lava.conductivity"),
        ("date,radius\n2021-04-09,0.007\n", [RANGE], "--set time.start"),
        ("time,radius\n10,0.007\n", [RANGE, "lava.density=1..2"], "need at least as many measurements"),
        (GOOD, ["lava.viscosity=1,10"], "write KEY=LOW..HIGH"),
        (GOOD, ["lava.viscosity=1...10"], "write KEY=LOW..HIGH"),
        (GOOD, ["lava.viscosity=10..1"], "LOW must be less than HIGH"),
        (GOOD, ["lava.viscosity=1..inf"], "a finite number"),
        (GOOD, ["lava.viscosity=0..10"], "must be positive, but is 0 (at the end 0 of --vary"),
        (GOOD, ["lava.viscosty=1..10"], "did you mean viscosity"),
        (GOOD, ["domain.cells.0=8..16"], "cannot be fitted"),
        (GOOD, [RANGE, RANGE], "given twice"),
        (GOOD, [f"lava.{name}=1..2" for name in "abcde"], "one to 4 keys"),
    ],
)
def test_bad_input_is_refused_before_any_run(fit, tmp_path, capsys, table, ranges, cause):
    assert fit(table, *ranges) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_ranges_that_are_no_mapping_are_refused(oil):
    with pytest.raises(venuss.CaseError, match="vary: must map keys to their ranges"):
        venuss.fit(oil, {"time": [10], "radius": [0.007]}, [RANGE])


def test_a_steady_case_cannot_be_fitted():
    with pytest.raises(venuss.CaseError, match=r"film.*: time: a fit compares .* so the case needs \[time\]"):
        venuss.fit("film", {"time": [1], "volume": [1]}, {"lava.density": (1, 2)})


def test_a_file_of_the_users_is_not_replaced(fit, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/best.toml").write_text("mine")
    assert fit(GOOD, RANGE, options=["--overwrite"]) == 2
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_a_range_from_zero_finds_the_heat_transfer_of_a_cooling_half_space(tmp_path):
    lava = {"region": "y - 2.1", "density": 2600, "viscosity": 1e6, "heat_capacity": 1200, "conductivity": 1.5}
    walls = {"left": "free-slip", "right": "free-slip", "bottom": "no-slip"}
    case = {
        "domain": {"x": [0, 2], "y": [0, 3], "cells": [2, 6]},
        "lava": lava | {"temperature": 1100},
        "surface": {"ambient_temperature": 20},
        "boundary": {side: {"velocity": kind} for side, kind in walls.items()},
        "time": {"end": 1800, "step": 300},
    }
    times = np.arange(600, 1801, 300)
    surface = 20 + 1080 * erfcx(15 * np.sqrt(times / (1.5 * 2600 * 1200)))  # the closed form, for 15 W/(m² K)
    observed = {"time": times, "surface temperature": surface, "error": np.full(5, 5)}
    found = venuss.fit(case, observed, {"surface.heat_transfer": (0, 1000)}, tmp_path)
    assert found.values["surface.heat_transfer"] == pytest.approx(15, rel=0.02)
    assert found.intervals["surface.heat_transfer"] == pytest.approx((14.6, 15.4), abs=0.3)
    assert found.settled and not found.notes


def test_a_reservoir_is_swept_and_is_found_from_its_discharge_and_pressure(tmp_path):
    """Under runny lava in a tank, the discharge falls as exp(−Kt/resistance), with K = 1/capacity + ρg/A."""
    changes = {"domain.cells": [4, 4], "time": {"end": 1200, "step": 150}, "numerics.substeps": 2}
    case = venuss.load_case(TANK, changes | {"output": {"every": 1200, "figure": False, "paraview": False}})
    times = np.arange(300, 1201, 300)
    drive = 6e4 - 2500 * 9.81

    def discharge(resistance):
        return drive / resistance * np.exp(-(5000 + 2500 * 9.81 / 4) * times / resistance)

    for member in venuss.sweep(case, {"vent.0.reservoir.resistance": [2e7, 4e7]}, tmp_path / "sweep"):
        expected = discharge(*member.parameters.values())[-1]
        assert member.result.series["discharge"][-1] == pytest.approx(expected, rel=0.02)
    erupted = (drive - 2e7 * discharge(2e7)) / (5000 + 2500 * 9.81 / 4)
    observed = {"time": times, "discharge": discharge(2e7), "reservoir pressure": 6e4 - erupted / 2e-4}
    found = venuss.fit(case, observed, {"vent.0.reservoir.resistance": (1e7, 1e8)}, tmp_path / "fit")
    assert found.values["vent.0.reservoir.resistance"] == pytest.approx(2e7, rel=0.03)
    assert list(found.misfit) == ["discharge", "reservoir_pressure"] and found.misfit["reservoir_pressure"] < 200
