import csv
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import venuss
from venuss.case.writer import to_toml
from venuss.cli import main
from venuss.convergence import richardson
from venuss.convergence.driver import plan
from venuss.convergence.round_off import is_round_off
from venuss.results import table
from venuss.sweep import pools


@pytest.mark.parametrize("order", [0.5, 1, 3])
@pytest.mark.parametrize("spacings", [(4, 2, 1), (1 / 15, 1 / 29, 1 / 40)])
def test_a_power_law_gives_back_its_order_and_its_limit(spacings, order):
    found = richardson.estimate(spacings, [7 - 2 * h**order for h in spacings], 7)
    assert (found.order, found.limit) == approx((order, 7))
    assert found.errors == approx([2 * h**order for h in spacings])


@pytest.mark.parametrize(
    ("values", "verdict", "error"),
    [
        ((1, 1.1, 1.3), richardson.DIVERGES, None),
        ((1, 1.1, 1.2), richardson.DIVERGES, None),
        ((1, 1.1, 0.9), richardson.DIVERGES, None),
        ((1, 1.1, 1.08), richardson.OSCILLATES, 0.02),
        ((1, 0.99, 1.003), richardson.AGREES, 0.013),
        ((1, 0.99, 1.013), richardson.DIVERGES, None),
        ((1, 1.0001, 1.0003), richardson.SETTLED, 0.0002),
        ((1, 1 + 1e-14, 1), richardson.SAME, 0),
    ],
)
def test_other_values_get_no_order(values, verdict, error):
    found = richardson.estimate((4, 2, 1), values, 1)
    assert (found.verdict, found.order, found.errors and found.errors[2]) == (verdict, None, approx(error))


@pytest.mark.parametrize("unit", [1e-200, 1e-4, 1e200])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_neither_the_size_of_the_cells_nor_that_of_the_values_matters(unit, scale):
    found = richardson.estimate([4 * unit, 2 * unit, unit], [scale * (7 - h**2 / 8) for h in (4, 2, 1)], 7 * scale)
    assert (found.order, found.limit / scale) == approx((2, 7))


@pytest.mark.parametrize(
    ("cells", "values", "order", "limit", "gci"),
    [
        ((4500, 8000, 18000), (5.863, 5.972, 6.063), 1.53, 6.1685, 2.2),
        ((980, 4500, 18000), (10.605, 10.725, 10.788), 0.75, 10.8801, 1.1),
        ((980, 4500, 18000), (6.0909, 5.9624, 6.0042), 1.51, None, 0.5),
    ],
)
def test_the_index_is_that_of_table_1_of_celik_et_al(cells, values, order, limit, gci):
    found = richardson.estimate([count**-0.5 for count in cells], values, values[2])
    assert found.apparent_order == approx(order, abs=0.005) and found.safety == 1.25
    assert found.limit == approx(limit, abs=5e-5)
    assert 100 * found.band / values[2] == approx(gci, abs=0.05)


@pytest.mark.parametrize("spacings", [(4, 2, 1), (2.25, 1.5, 1), (3, 2, 1)])
@pytest.mark.parametrize("last", [0, 1e-15, 1e-4, -1e-4, 2e-3, -2e-3])
@pytest.mark.parametrize("first", [0.1, -0.1])
def test_two_grids_that_agree_by_chance_do_not_give_a_tiny_error(spacings, first, last):
    found = richardson.estimate(spacings, (1, 1 + first, 1 + first + last), 1.1)
    assert (found.verdict, found.order, found.safety) == (richardson.ABRUPT, None, 3)
    assert (found.errors[2], found.band) == approx((0.1, 0.3), rel=0.03)


# A flow that depends on y alone, and has no pressure.
FILM = {
    "domain": {"x": [0, 10], "y": [0, 1], "cells": [12, 3]},
    "flow": {"gravity": [1, 0]},
    "lava": {"density": 1000, "viscosity": "1000*exp(8*y)"},
    "boundary": {
        "bottom": {"velocity": "no-slip"},
        "top": {"velocity": "free-slip"},
        "left": {"velocity": ["free", 0]},
        "right": {"velocity": ["free", 0]},
    },
}
FILM_SPEED = np.sqrt(quad(lambda y: quad(lambda s: (1 - s) * np.exp(-8 * s), 0, y)[0] ** 2, 0, 1)[0])


def converged(folder, case, *options):
    """The rows of the table, by series."""
    (folder / "case.toml").write_text(to_toml(case))
    assert main(["converge", str(folder / "case.toml"), "-o", str(folder / "out"), *options]) == 0
    with open(folder / "out/convergence.csv", encoding="utf-8") as file:
        return {row["series"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize("cells", [(12, 3), (3, 12), (2, 3), (5, 3), (13, 3), (7, 5), (2, 40), (29, 30), (101, 7)])
def test_the_default_grids_are_refined_alike_in_both_directions_and_in_time(cells):
    case = venuss.load_case(FILM, {"domain.cells": cells, "flow.inertia": True, "time": {"end": 1, "step": 0.1}})
    members = [member.case for member in plan(case, None)]
    assert cells in [member.domain.cells for member in members]
    for coarse, fine in pairwise(members):
        ratio = coarse.time.step / fine.time.step
        assert ratio >= 1.2 and np.divide(fine.domain.cells, coarse.domain.cells) == approx(ratio, rel=0.05)


@pytest.mark.usefixtures("in_this_process")
def test_a_film_on_few_rows_is_judged_by_its_rows_and_its_pressure_not_at_all(tmp_path, capsys):
    rows = converged(tmp_path, FILM)
    speed = rows["rms_velocity"]
    fine, middle, order = (float(speed[column]) for column in ("24 × 6", "12 × 3", "order"))
    assert 1 < float(speed["error on 24 × 6"]) / abs(fine - FILM_SPEED) < 2
    assert (float(speed["r21"]), float(speed["r32"]), speed["factor of safety"]) == (approx(2), approx(1.5), "1.25")
    assert float(speed["GCI (%)"]) == approx(125 * abs(1 - middle / fine) / (2**order - 1))
    assert (rows["melt_pressure"]["verdict"], rows["melt_pressure"]["remark"]) == ("", "is only round-off")
    assert "1.2 %  1.25  converges" in capsys.readouterr().out

    # The same again, where two of the runs come from a release that lacked a series.
    for name in ("cells=8x2", "cells=24x6"):
        series, units = table.read_series(tmp_path / "out" / name / "series.csv")
        del series["rms_velocity"]
        head = [table.heading(name, units[name]) for name in series]
        (tmp_path / "out" / name / "series.csv").write_text(
            table.csv_text([head, [float(values[0]) for values in series.values()]]), encoding="utf-8"
        )
    speed = converged(tmp_path, FILM)["rms_velocity"]
    assert (speed["8 × 2"], float(speed["12 × 3"]), speed["verdict"], speed["GCI (%)"]) == ("", middle, "", "")
    assert "earlier release" in speed["remark"] and "--overwrite" in capsys.readouterr().out
    with open(tmp_path / "out/summary.csv", encoding="utf-8") as file:
        assert [row["rms_velocity (m/s)"] for row in csv.DictReader(file)] == ["", str(middle), ""]


@pytest.mark.usefixtures("in_this_process")
def test_uneven_grids_that_are_asked_for_get_the_more_cautious_estimate(tmp_path, capsys):
    speed = converged(tmp_path, FILM, "--set=domain.cells=[2,3]", "--scales", "0.5", "1", "2")["rms_velocity"]
    values = [float(speed[grid]) for grid in ("1 × 2", "2 × 3", "4 × 6")]
    first, last = np.diff(values)
    assert float(speed["order"]) == approx(np.log2(first / last))  # by the columns, which double
    assert (float(speed["r21"]), float(speed["r32"])) == (2, 2)
    assert "not refined alike" in capsys.readouterr().out


@pytest.mark.usefixtures("in_this_process")
def test_a_column_is_said_to_be_judged_by_its_rows_alone(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("venuss.sweep.summary.draw_comparison", lambda *_: None)
    speed = converged(tmp_path, FILM, "--set=domain.cells=[1,4]", "--set=output.figure=false")["rms_velocity"]
    assert (float(speed["r21"]), float(speed["r32"])) == (2, 2)
    assert "hold only if the error comes from the cells' size in y." in " ".join(capsys.readouterr().out.split())


def test_a_failed_run_is_named_and_no_earlier_estimate_outlasts_it(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(pools, "run_member", lambda *_: "It broke.")
    (tmp_path / "convergence.csv").write_text("series,unit\n")
    assert main(["converge", "cavity", "--set=domain.cells=[4,4]", "-o", str(tmp_path)]) == 1
    assert "Nothing is estimated, since the run with domain.cells=[2,2] failed. It broke." in capsys.readouterr().err
    assert not (tmp_path / "convergence.csv").exists()


def test_a_column_keeps_its_few_cells_across():
    members = plan(venuss.load_case("cooling-sheet"), None)
    assert [member.case.domain.cells for member in members] == [(1, 100), (1, 200), (2, 400)]


@pytest.mark.usefixtures("in_this_process")
def test_the_speed_of_a_pool_at_rest_gets_no_verdict(tmp_path):
    walls = {side: {"velocity": "no-slip"} for side in ("left", "right", "bottom")}
    pool = {"domain": {"x": [0, 1], "y": [0, 1], "cells": [4, 4]}, "boundary": walls}
    rows = converged(tmp_path, pool | {"lava": {"region": "y - 0.6", "density": 2500, "viscosity": 1e-2}})
    assert (rows["rms_velocity"]["verdict"], rows["rms_velocity"]["remark"]) == ("", "is only round-off")
    assert rows["melt_pressure"]["verdict"] == richardson.SAME
    assert float(rows["melt_pressure"]["8 × 8"]) == approx(2500 * 9.81 * 0.3)


def test_a_slow_flow_in_a_deep_lake_is_not_taken_for_round_off(tmp_path):
    lake = {"domain": {"x": [0, 200], "y": [0, 200], "cells": [4, 4]}, "lava": {"density": 2500, "viscosity": 100}}
    sides = {side: {"velocity": ["1e-5*y", 0]} for side in ("left", "right", "bottom", "top")}
    result = venuss.run(venuss.load_case(lake | {"boundary": sides}, {"output.figure": False}), tmp_path)
    assert result.series["rms_velocity"] == approx(2e-3 / np.sqrt(3), rel=0.01)
    assert not is_round_off("rms_velocity", result)


@pytest.mark.parametrize(("heat_transfer", "expected"), [(1e-9, True), (1, False)])
def test_lost_heat_is_round_off_only_beside_the_heat_that_the_lava_holds(tmp_path, heat_transfer, expected):
    """The pool holds 1.5 GJ/m, and loses about 1000 J/m for each unit of the heat transfer."""
    lava = {"density": 2500, "viscosity": 1e6, "heat_capacity": 1000, "conductivity": 1, "temperature": 1000}
    pool = {
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [2, 4]},
        "lava": lava | {"region": "y - 0.6"},
        "surface": {"heat_transfer": heat_transfer},
        "boundary": {side: {"velocity": "no-slip"} for side in ("left", "right", "bottom")},
        "time": {"end": 1, "step": 1},
        "output": {"figure": False, "paraview": False},
    }
    result = venuss.run(venuss.load_case(pool), tmp_path)
    assert result.series["heat_lost"][-1] > 0 and is_round_off("heat_lost", result) == expected


def test_a_slow_flow_with_inertia_is_held_against_the_speed_of_a_fall(tmp_path):
    """Viscosity alone would let it reach ρgL²/η = 10⁸ m/s, beside which its speed is nothing. A fall gives 30 m/s."""
    lake = {
        "domain": {"x": [0, 100], "y": [0, 100], "cells": [4, 4]},
        "flow": {"inertia": True},
        "lava": {"density": 1000, "viscosity": 1},
        "boundary": {side: {"velocity": [1e-3, 0]} for side in ("left", "right", "bottom", "top")},
        "time": {"end": 1, "step": 1},
        "output": {"figure": False, "paraview": False},
    }
    result = venuss.run(venuss.load_case(lake), tmp_path)
    assert result.series["rms_velocity"][-1] == approx(1e-3, rel=0.01)
    assert not is_round_off("rms_velocity", result)


def test_the_step_shrinks_with_the_cells():
    assert [member.case.time.step for member in plan(venuss.load_case("relaxation"), None)] == [0.2, 0.1, 0.05]
    assert [member.case.time.max_step for member in plan(venuss.load_case("dam-break"), (2, 0.25, 0.5))] == [40, 20, 5]


@pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")
def test_a_case_that_allows_no_coarser_grid_gets_two_finer_ones():
    case = venuss.load_case("growing-dome", {"domain.cells": [12, 8]})
    assert [member.case.domain.cells for member in plan(case, None)] == [(12, 8), (18, 12), (27, 18)]


@pytest.mark.usefixtures("in_this_process")
def test_the_estimate_is_within_twice_the_true_error_of_the_cavity(tmp_path, capsys):
    assert main(["converge", "cavity", "-o", str(tmp_path)]) == 0
    assert "error on 30 × 30" in capsys.readouterr().out
    with open(tmp_path / "convergence.csv", encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["series"] == "melt_pressure")
    for grid in ("15 × 15", "30 × 30", "60 × 60"):
        assert 0.5 < float(row[f"error on {grid}"]) / abs(float(row[grid]) - 8 / 5) < 2  # the mean of Shih's pressure


@pytest.mark.parametrize(
    ("scales", "cause"), [("0 1 2", "positive"), ("1 1.01 2", "times the cells"), ("1 2 900", "--scales")]
)
def test_bad_grids_are_refused_before_any_run(tmp_path, capsys, scales, cause):
    assert main(["converge", "cavity", "--scales", *scales.split(), "-o", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.usefixtures("in_this_process")
def test_the_runs_own_warnings_are_shown_and_stored(tmp_path, capsys):
    keys = "domain.cells=[16,4]", "domain.x=[0,7]", "time.end=5", "output.every=5", "output.figure=false"
    arguments = ["converge", "dam-break", "--scales", "1", "1.25", "1.5", "-o", str(tmp_path)]
    assert main([*arguments, *(f"--set={key}" for key in keys)]) == 0
    assert "On 24 × 6 cells: Lava is leaving the domain" in capsys.readouterr().out
    with open(tmp_path / "summary.csv", encoding="utf-8") as file:
        assert all("Lava is leaving" in row["warnings"] and not row["message"] for row in csv.DictReader(file))
