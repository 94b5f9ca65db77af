"""The search, the intervals and the notes, with Huppert's closed form standing in for the solver."""

import tomllib
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.signal import lfilter

import venuss
from venuss.fitting import figure, notes, scatter, search
from venuss.fitting.intervals import region
from venuss.fitting.trials import Trials
from venuss.stepping.state import Event
from venuss.sweep.batches import Batches
from venuss.sweep.summary import Outcome

DRAW = figure.draw
TIMES = np.arange(4.0, 41, 4)
VISCOSITY = {"lava.viscosity": (0.1, 1e4)}


def radius(t, viscosity=3.4, density=954, discharge=2.2e-8):
    return 0.715 * (density * 9.81 * discharge**3 / (3 * viscosity)) ** (1 / 8) * np.sqrt(t)


@pytest.fixture
def fit(oil, tmp_path, monkeypatch):
    """`rough` is each run's own noise, and `bias` its first-order error on the case's grid."""

    def fit(
        vary=VISCOSITY,
        observed=None,
        rough=0.0,
        bias=0.0,
        fails=lambda case: False,
        factor=lambda case: 1,
        events=(),
        draw=lambda *_: None,
    ):
        results, noise = {}, np.random.default_rng(1)

        def run(self, members):
            for index, member in enumerate(members):
                case = member.case
                front = radius(TIMES, case.lava.viscosity.constant, case.lava.density, case.vent[0].discharge.constant)
                front *= factor(case) * (1 + bias * 8 / case.domain.cells[0] + rough * noise.normal(size=len(TIMES)))
                results[member.name] = SimpleNamespace(
                    series={"time": TIMES, "front": front}, events=events, units={"front": "m"}
                )
                yield index, Outcome("failed", "It broke.") if fails(case) else Outcome("finished")

        monkeypatch.setattr(Batches, "run", run)
        monkeypatch.setattr(Trials, "result", lambda self, trial: results[trial.name])
        monkeypatch.setattr(figure, "draw", draw)
        return venuss.fit(oil, {"time": TIMES} | (observed or {"radius": radius(TIMES)}), vary, tmp_path)

    return fit


def test_a_rough_model_is_fitted_over_five_decades_in_few_runs(fit):
    found = fit(rough=0.003)
    assert found.values["lava.viscosity"] == approx(3.4, rel=0.03)
    assert found.runs < 20 and not found.notes


def test_stated_errors_give_the_interval_of_linear_theory(fit):
    error = 0.02 * radius(TIMES)
    found = fit(observed={"radius": radius(TIMES), "radius error": error})
    factor = np.exp(1.96 * 8 * 0.02 / np.sqrt(len(TIMES)))  # the radius goes as the eighth root
    assert found.intervals["lava.viscosity"] == approx((3.4 / factor, 3.4 * factor), rel=0.01)


def test_the_grids_error_widens_the_interval_until_it_holds_the_truth(fit):
    found = fit(bias=0.03)
    assert found.values["lava.viscosity"] == approx(3.4 * 1.03**8, rel=0.02)
    assert found.scatter_intervals["lava.viscosity"][0] > 4
    assert found.intervals["lava.viscosity"][0] == approx(3.4, rel=0.03)


@pytest.mark.parametrize("rough", [0, 0.004])
def test_density_and_viscosity_are_known_only_as_a_ratio(fit, rough):
    found = fit(VISCOSITY | {"lava.density": (500, 3000)}, rough=rough)
    (note,) = found.notes
    assert "only their ratio is known, lava.viscosity / lava.density" in note
    assert found.values["lava.viscosity"] / found.values["lava.density"] == approx(3.4 / 954, rel=0.04)
    assert found.intervals["lava.density"] == (500, 3000)
    assert found.intervals["lava.viscosity"] == approx((3.4 * 500 / 954, 3.4 * 3000 / 954), rel=0.15)


def test_another_power_is_named_and_three_keys_are_listed(fit):
    discharge = {"vent.0.discharge": (1e-8, 1e-7)}
    assert "lava.viscosity × vent.0.discharge^-3 " in fit({"lava.viscosity": (1, 30)} | discharge).notes[0]
    notes = " ".join(fit(VISCOSITY | discharge | {"lava.density": (500, 3000)}).notes)
    assert all(key in notes for key in ("cannot tell", "lava.viscosity", "lava.density", "vent.0.discharge"))


def test_keys_on_a_linear_scale_that_make_up_for_each_other_get_no_product_of_powers(fit):
    found = fit(VISCOSITY | {KEY: (0, 10)}, factor=lambda case: np.exp(case.flow.ambient_pressure / 50))
    assert found.notes[0] == f"The data cannot tell lava.viscosity and {KEY} apart: one makes up for another."


def test_errors_too_large_for_the_range_are_said_not_to_narrow_it(fit):
    """Ten errors of 10 % allow a factor of 1.6 to either side."""
    found = fit({"lava.viscosity": (2.5, 4.5)}, {"radius": radius(TIMES), "error": 0.1 * radius(TIMES)})
    assert found.intervals["lava.viscosity"] == (2.5, 4.5)
    assert found.notes == ["The data do not narrow the range of lava.viscosity."]


@pytest.mark.parametrize(
    ("viscosity", "hint"),
    [("1 + t", "$"), ({"law": "vft", "A": -2, "B": 100, "C": 0}, "; .* one of its keys, such as lava.viscosity.A")],
)
def test_a_fitted_constant_that_replaces_a_law_is_warned_of(fit, oil, viscosity, hint):
    oil["lava"] |= {"viscosity": viscosity, "temperature": 20}
    with pytest.warns(venuss.CaseWarning, match=f"--vary lava.viscosity: a constant takes .* or expression{hint}"):
        assert fit().values["lava.viscosity"] == approx(3.4, rel=0.01)


def test_a_key_without_effect_is_said_to_be_free(fit):
    found = fit(VISCOSITY | {"flow.ambient_pressure": (0, 1e5)}, rough=0.002)
    assert found.values["lava.viscosity"] == approx(3.4, rel=0.04)
    assert found.intervals["flow.ambient_pressure"] == (0, 1e5)
    assert [note.partition(":")[0] for note in found.notes] == ["The data do not constrain flow.ambient_pressure"]


def test_a_key_that_acts_only_at_one_end_of_its_range_is_found(fit):
    def held(case):
        return 1 - max(case.flow.ambient_pressure - 7, 0) / 30

    found = fit({"flow.ambient_pressure": (0, 10)}, {"radius": 0.95 * radius(TIMES, 1)}, factor=held)
    assert found.values["flow.ambient_pressure"] == approx(8.5, abs=0.1)


def test_a_bound_and_a_miss_are_reported(fit):
    found = fit({"lava.viscosity": (10, 100)})
    assert found.values == {"lava.viscosity": 10} and found.intervals["lava.viscosity"][0] == 10
    assert "at its lower bound" in found.notes[0] and "or 13 %" in found.notes[1]  # 1 − 0.34^(1/8)


def test_a_curve_of_the_wrong_shape_misses_by_its_errors(fit):
    (note,) = fit(observed={"radius": radius(20) * (TIMES / 20) ** 0.56, "error": np.full(10, 5e-5)}).notes
    assert "still misses the front" in note and "times its errors" in note


def test_runs_that_fail_do_not_end_the_fit(fit, tmp_path):
    found = fit(fails=lambda case: not 3 < case.lava.viscosity.constant < 20)
    assert found.values["lava.viscosity"] == approx(3.4, rel=0.02)
    assert "of the runs failed" in found.notes[-1] and ",failed,,It broke." in (tmp_path / "runs.csv").read_text()


def test_the_figure_marks_the_runs_that_failed(fit, monkeypatch):
    saved = []
    monkeypatch.setattr(figure.canvas, "save", lambda page, _: saved.append(page))
    fit(fails=lambda case: case.lava.viscosity.constant == 31.62, draw=DRAW)
    (marks,) = (line for line in saved[0].axes[-1].lines if line.get_label() == "failed")
    assert marks.get_xdata() == approx([0.5], abs=1e-3)


def test_a_run_whose_series_has_no_value_counts_as_failed(fit, tmp_path):
    found = fit(factor=lambda case: np.nan if case.lava.viscosity.constant > 20 else 1)
    assert found.values["lava.viscosity"] == approx(3.4, rel=0.02)
    assert ",failed,,An observed series has no value in this run." in (tmp_path / "runs.csv").read_text()


def test_values_that_are_allowed_only_apart_fail_as_a_run_does(fit, oil, tmp_path):
    """The ends of the vent cross if both go where the data draw them."""

    def narrowing(case):
        left, right = case.vent[0].span
        return 1 + 20 * (right - left)

    oil["vent"][0]["span"] = [0.002, 0.016]
    ends = {"vent.0.span.0": (0, 0.008), "vent.0.span.1": (0.007, 0.02)}
    found = fit(ends, {"radius": 0.9 * radius(TIMES, 1)}, factor=narrowing)
    rows = (tmp_path / "runs.csv").read_text("utf-8").splitlines()
    assert any(",failed," in row and "vent.0.span: " in row for row in rows)
    assert "of the runs failed" in found.notes[-1]


def test_a_best_run_that_fails_on_other_grids_is_said_to_lack_the_grids_error(fit):
    found = fit(bias=0.03, fails=lambda case: case.domain.cells != (8, 4))
    assert found.intervals == found.scatter_intervals
    assert "The best run failed on other grids, so the intervals leave out the grid's error." in found.notes


def test_the_warnings_of_the_best_run_are_passed_on(fit):
    texts = {"lava-left": "Lava is leaving", "breach": "Melt has broken through", "vent-dry": "The vent is dry"}
    assert fit(events=[Event(kind, 1.0, 0.0, 0.0, text) for kind, text in texts.items()]).notes == [
        "In the best run, the domain is too small. Lava is leaving.",
        "The best run gave a warning. The vent is dry.",
    ]


def test_a_fit_in_which_all_runs_fail_says_why(fit):
    with pytest.raises(venuss.RunError, match="runs of the fit failed.*It broke"):
        fit(fails=lambda case: True)


@pytest.mark.parametrize(("memory", "least"), [(0, 0.92), (0.7, 0.85)])
def test_intervals_hold_the_truth_as_often_as_they_say(memory, least):
    """A straight line through noise that may run in streaks, in which plain least squares is right 60 % of the time."""
    problem = SimpleNamespace(has_errors=False, by_series=lambda residuals: [residuals])
    jacobian = 30 * np.column_stack([np.ones(40), np.linspace(0, 1, 40)])
    random, held = np.random.default_rng(0), []
    for _ in range(200):
        noise = np.convolve(random.normal(size=69), memory ** np.arange(30), "valid")
        low, high = region(problem, np.full(2, 0.5), noise, jacobian, 0 * noise).extent(np.array([0.0, 1.0]))
        held.append(low < 0.5 < high)
    assert least < np.mean(held) < 0.99


KEY = "flow.ambient_pressure"  # stands for any key that may be 0
EXACT = {"radius": radius(TIMES, 1) / 2, "error": 0.005 * radius(TIMES, 1)}
# Each is ½ where x is 1, and has this slope there.
CURVES = {
    "hyperbola": (lambda x: 1 / (1 + x), 1 / 4),
    "exponential": (lambda x: 0.1 + 0.8 * 2.0**-x, 0.4 * np.log(2)),
    "root": (lambda x: x**0.25 / 2, 1 / 8),
}


def curve(name, answer):
    return lambda case: CURVES[name][0](case.flow.ambient_pressure / answer)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(
    ("answer", "ends"), [(15, (0, 1e3)), (0.5, (0, 1e3)), (15, (0, 1e8)), (15, (14, 1e4)), (15, (0, 16))]
)
def test_an_answer_near_an_end_is_found_with_the_interval_of_linear_theory(fit, name, answer, ends):
    found = fit({KEY: ends}, EXACT, factor=curve(name, answer))
    half = 1.96 * 0.005 / np.sqrt(len(TIMES)) / CURVES[name][1] * answer
    assert found.values[KEY] == approx(answer, abs=half / 5)
    assert found.intervals[KEY] == approx((answer - half, answer + half), abs=0.15 * half)
    assert found.settled and not found.notes


def test_two_keys_of_which_one_has_a_range_far_too_wide(fit):
    def cooled(case):
        return np.exp(-case.flow.ambient_pressure * TIMES / 600)

    found = fit(VISCOSITY | {KEY: (0, 1e6)}, {"radius": radius(TIMES) * np.exp(-TIMES / 40)}, 0.001, factor=cooled)
    assert found.values == approx({"lava.viscosity": 3.4, KEY: 15}, rel=0.02)
    assert found.settled and not found.notes


def test_precise_observations_are_matched_to_their_errors(fit):
    found = fit(observed={"radius": radius(TIMES, np.pi), "error": 1e-6 * radius(TIMES)})
    low, high = found.intervals["lava.viscosity"]
    assert low < np.pi < high < low * (1 + 1.1e-5) and not found.notes  # 2 × 1.96 × 8e-6 / √10


def assert_unsettled(found, cause):
    assert not found.settled and cause in found.notes[0] and "cannot be trusted" in found.notes[0]
    assert "did not settle" in str(found).splitlines()[0]
    assert not any(blame in str(found) for blame in ("still misses", "do not constrain", "bound"))
    assert tomllib.loads((found.folder / "uncertainty.toml").read_text("utf-8"))["settled"] is False


@pytest.mark.parametrize("error", [{}, {"error": 0.01 * radius(TIMES)}], ids=["without errors", "with errors"])
@pytest.mark.parametrize(
    "fails", [lambda v: v < 10, lambda v: 1 < v < 8, lambda v: not 31 < v < 32, lambda v: v != 31.62]
)
def test_a_search_that_failed_runs_block_says_so_and_blames_nothing_else(fit, error, fails):
    found = fit(observed={"radius": radius(TIMES)} | error, fails=lambda case: fails(case.lava.viscosity.constant))
    assert_unsettled(found, "runs that failed")


def test_a_failure_on_the_way_down_a_far_too_wide_range_is_not_taken_for_the_answer(fit):
    found = fit(
        {KEY: (0, 1e6)}, EXACT, factor=curve("exponential", 15), fails=lambda case: 0 < case.flow.ambient_pressure < 1e5
    )
    assert_unsettled(found, "runs that failed")


def test_a_search_that_runs_out_of_moves_says_so_and_blames_nothing_else(fit, monkeypatch):
    monkeypatch.setattr(search, "MOST_MOVES", 1)
    assert_unsettled(fit({KEY: (0, 1e6)}, EXACT, factor=curve("root", 15)), "stopped short")


def test_failures_beside_the_answer_do_not_unsettle_the_search(fit):
    found = fit(fails=lambda case: case.lava.viscosity.constant < 3.3)
    assert found.settled and found.values["lava.viscosity"] == approx(3.4, rel=0.01)


def test_a_run_of_an_earlier_release_that_lacks_the_series_is_refused(fit, monkeypatch, tmp_path):
    monkeypatch.setattr(Batches, "earlier_outcome", lambda *_: Outcome("finished", series={"time": TIMES}))
    with pytest.raises(venuss.CaseError, match="runs/lava.viscosity=.*did not record the front.*--overwrite"):
        fit()


def test_the_stored_covariance_is_that_of_linear_theory(fit, tmp_path):
    def cooled(case):
        return np.exp(-case.flow.ambient_pressure * TIMES / 600)

    seen = radius(TIMES) * np.exp(-TIMES / 200)
    fit(VISCOSITY | {KEY: (0, 10)}, {"radius": seen, "error": 0.002 * seen}, factor=cooled)
    stored = tomllib.loads((tmp_path / "uncertainty.toml").read_text("utf-8"))
    slopes = np.column_stack([np.full(10, -1 / 8), -TIMES / 600]) / 0.002
    assert (stored["keys"], stored["scale"]) == (["lava.viscosity", KEY], ["logarithmic", "linear"])
    assert (stored["low"], stored["high"], stored["settled"]) == ([0.1, 0], [1e4, 10], True)
    assert stored["mean"] == approx([np.log(3.4), 3], rel=0.002)
    assert np.array(stored["covariance"]) == approx(np.linalg.inv(slopes.T @ slopes), rel=0.03)


def test_the_stored_covariance_keeps_a_ratio_that_alone_is_known(fit, tmp_path):
    fit(VISCOSITY | {"lava.density": (500, 3000)}, {"radius": radius(TIMES), "error": 0.02 * radius(TIMES)})
    covariance = np.array(tomllib.loads((tmp_path / "uncertainty.toml").read_text("utf-8"))["covariance"])
    assert np.sqrt([1, -1] @ covariance @ [1, -1]) == approx(8 * 0.02 / np.sqrt(10), rel=0.05)
    assert np.sqrt(covariance[1, 1]) == approx(np.log(6), rel=0.05)  # the whole range


def test_a_users_own_file_of_that_name_is_not_replaced(fit, tmp_path):
    (tmp_path / "uncertainty.toml").write_text("mine")
    with pytest.raises(venuss.CaseError, match="uncertainty.toml"):
        fit()
    assert (tmp_path / "uncertainty.toml").read_text() == "mine"


def half_widths(count, memory, has_errors, draws=400):
    """Of the factor of √t, fitted through autoregressive noise of size 1; and how far each fit is off."""
    basis = np.sqrt(np.arange(1, count + 1) / (count * (count + 1) / 2))[:, None]
    shocks = np.random.default_rng(count).normal(size=(draws, count))
    shocks[:, 1:] *= np.sqrt(1 - memory**2)
    noise = lfilter([1], [1, -memory], shocks)
    off = noise @ basis
    found = [scatter.scatter_of([left], basis, has_errors) for left in noise - off @ basis.T]
    return np.array([one.reach(basis[:, 0]) for one in found]), np.abs(off[:, 0])


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_few_points_of_stated_error_give_the_normal_interval(count):
    half, off = half_widths(count, 0, True)
    assert 0.92 < np.mean(off < half) < 0.98
    assert np.mean(np.isclose(half, 1.96, atol=1e-3)) > 0.97


@pytest.mark.parametrize("has_errors", [True, False])
@pytest.mark.parametrize(("count", "memory"), [(3, 0), (12, 0), (40, 0), (20, 0.7), (40, 0.5), (40, 0.8), (80, 0.9)])
def test_intervals_hold_the_truth_with_and_without_streaks(count, memory, has_errors):
    half, off = half_widths(count, memory, has_errors, draws=300)
    assert 0.9 < np.mean(off < half) < 0.99


def test_errors_that_are_understated_or_not_stated_give_students_interval():
    residuals = np.array([8.0, -9, 5, -4])
    basis = np.full((4, 1), 0.5)
    for has_errors in (True, False):
        half = scatter.scatter_of([residuals], basis, has_errors).reach(basis[:, 0])
        assert half == approx(3.182 * np.std(residuals, ddof=1), rel=1e-3)  # t for 3 degrees of freedom, from a table


def test_the_test_for_streaks_has_the_level_that_it_says():
    """Two series, whose ends are no neighbours."""
    basis = np.linalg.qr(np.column_stack([np.ones(16), np.arange(16) % 8]))[0]
    noise = np.random.default_rng(0).normal(size=(4000, 16))
    chances = [scatter._durbin_watson(left, basis, np.arange(16) % 8 > 0) for left in noise - noise @ basis @ basis.T]
    assert stats.kstest(chances, "uniform").statistic < 0.03


def test_the_report_names_the_method_and_what_it_cannot_see(fit):
    few = fit(observed={"radius": radius(TIMES), "error": 0.02 * radius(TIMES)})
    assert "Intervals: linearised least squares, with the stated errors; taken as independent" in str(few)
    assert "cannot be trusted if they share an error" in few.method
    basis = np.full((40, 1), 40**-0.5)
    alternating = scatter.scatter_of([(-1.0) ** np.arange(40)], basis, False)
    assert notes.method(SimpleNamespace(has_errors=False), alternating).endswith("residuals; taken as independent")


def test_a_streak_as_long_as_the_record_is_said_to_spoil_the_intervals(fit):
    found = fit(observed={"radius": radius(TIMES) * (1 + 0.02 * np.linspace(-1, 1, 10))})
    (note,) = found.notes
    assert "streaks" in note and "cannot be trusted" in note and "AR(1)" in found.method
