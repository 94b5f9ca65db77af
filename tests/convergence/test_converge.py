import csv

import pytest
from pytest import approx

import venuss
from venuss.cli import main
from venuss.convergence import richardson
from venuss.convergence.driver import plan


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


def test_the_step_shrinks_with_the_cells():
    assert [member.case.time.step for member in plan(venuss.load_case("relaxation"), None)] == [0.2, 0.1, 0.05]
    assert [member.case.time.max_step for member in plan(venuss.load_case("dam-break"), (2, 0.25, 0.5))] == [40, 20, 5]


@pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")
def test_a_case_that_allows_no_coarser_grid_gets_two_finer_ones():
    case = venuss.load_case("growing-dome", {"domain.cells": [12, 8]})
    assert [member.case.domain.cells for member in plan(case, None)] == [(12, 8), (18, 12), (27, 18)]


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


def test_the_runs_own_warnings_are_shown_and_stored(tmp_path, capsys):
    keys = "domain.cells=[16,4]", "domain.x=[0,7]", "time.end=5", "output.every=5", "output.figure=false"
    arguments = ["converge", "dam-break", "--scales", "1", "1.25", "1.5", "-o", str(tmp_path)]
    assert main([*arguments, *(f"--set={key}" for key in keys)]) == 0
    assert "On 24 × 6 cells: Lava is leaving the domain" in capsys.readouterr().out
    with open(tmp_path / "summary.csv", encoding="utf-8") as file:
        assert all("Lava is leaving" in row["warnings"] and not row["message"] for row in csv.DictReader(file))
