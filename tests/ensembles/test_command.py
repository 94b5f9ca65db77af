"""The command and its files. A front of known speed stands in for the solver, unless a test says otherwise."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from distributed import LocalCluster
from pytest import approx

import venuss
import venuss.ensembles.api
from venuss.cli import main
from venuss.ensembles import draws, driver
from venuss.simulation import Simulation
from venuss.stepping.state import Event

RANGE = "--draw=lava.viscosity=400..4000"
LEAN = ["resolved-case.toml", "result.h5", "series.csv"]
SMALL = ["--set=domain.cells=[8,4]", "--set=time={end=0.2,step=0.1}", "--set=numerics.substeps=1"]


def numbers(column):
    return np.array(column, float)


def files(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_tables_hold_the_percentiles_of_a_front_of_known_speed(command, stand_in, table, capsys):
    stand_in()
    assert command(RANGE) == 0
    speeds = 0.025 * 10 ** np.array([0.05, 0.5, 0.95])
    bands = table("out/bands.csv")
    assert list(bands)[:4] == ["time (s)", "volume p5 (m²)", "volume p50 (m²)", "volume p95 (m²)"]
    for p, speed in zip((5, 50, 95), speeds, strict=True):
        assert numbers(bands[f"front p{p} (m)"]) - 1 == approx(speed * numbers(bands["time (s)"]), rel=0.04)
    assert set(bands["members counted"]) == {"32"} and set(bands["members out of the domain"]) == {"0"}

    arrival = table("out/arrival.csv")
    gone = numbers(arrival["x (m)"]) - 1
    assert numbers(arrival["share arrived"]) == approx(np.log10(2.5 / np.maximum(gone, 0.25)), abs=1 / 32)
    for p, speed in zip((95, 50, 5), speeds, strict=True):
        times = numbers(arrival[f"time p{p} (s)"])
        assert times[gone < 9.5 * speed] == approx(gone[gone < 9.5 * speed] / speed, rel=0.04)
        assert np.isinf(times[gone > 10.5 * speed]).all()
    said = capsys.readouterr().out
    assert "32 members: 0 failed" in said and "may truly be another" in said and "not that of the model" in said


def test_a_second_run_adds_only_what_is_missing_and_keeps_the_stored_draws(command, stand_in, table, monkeypatch):
    tasks = stand_in()
    assert command(RANGE, "-n", 3) == 0
    first = table("out/summary.csv")["lava.viscosity"]
    sobol = draws.qmc.Sobol
    monkeypatch.setattr(draws.qmc, "Sobol", lambda d, bits, seed: sobol(d, seed=seed + 1))  # as another SciPy might
    assert command(RANGE, "-n", 5) == 0
    assert [task.folder.name for task in tasks] == ["00001", "00002", "00003", "00004", "00005"]
    assert table("out/summary.csv")["lava.viscosity"][:3] == first
    assert command(RANGE, "-n", 2) == 0
    assert len(tasks) == 5 and set(table("out/bands.csv")["members counted"]) == {"2"}
    stored = tomllib.loads(Path("out/draws.toml").read_text())
    assert stored["format_version"] == 1 and len(stored["values"]["lava.viscosity"]) == 5


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([RANGE, "--seed=1"], "with the seed 0, not 1"),
        (["--draw=lava.viscosity=400..5000"], "lava.viscosity was drawn as 400..4000"),
        ([RANGE, "--draw=lava.density=1..2"], "lava.density was not drawn"),
        ([RANGE, "--set=lava.density=2"], "different lava.density"),
    ],
)
def test_another_ensemble_is_not_mixed_in(command, stand_in, capsys, words, cause):
    tasks = stand_in()
    assert command(RANGE, "-n", 2) == 0
    before = files()
    assert command(*words, "-n", 2) == 2
    assert cause in capsys.readouterr().err and files() == before
    assert command(*words, "-n", 2, "--overwrite") == 0 and len(tasks) == 4


@pytest.mark.parametrize(("old", "new"), [("format_version = 1", "format_version = 2"), ("[values]", "[v]"), ("=", "")])
def test_stored_draws_that_cannot_be_read_are_refused(command, stand_in, capsys, old, new):
    stand_in()
    command(RANGE, "-n", 1)
    path = Path("out/draws.toml")
    path.write_text(path.read_text().replace(old, new))
    assert command(RANGE, "-n", 1) == 2
    assert "draws.toml: " in capsys.readouterr().err


def test_failures_and_lava_that_leaves_are_counted_everywhere(command, stand_in, table, figures, capsys):
    """Of eight members, each quarter of the range has two. The stiffest fail at 4 s, and the runniest leave at 6 s."""

    def events(eta):
        yield from [Event("lava-left", 6.0, 4.0, 0.0, "Lava is leaving")] * (eta < 400 * 10**0.25)
        yield from [Event("breach", eta / 1000, 1.5, 0.25, "Melt")] * (eta < 400 * 10**0.5)

    stand_in(lambda eta: 4.0 if eta > 400 * 10**0.75 else None, events)
    assert command(RANGE, "-n", 8, "--set", "title=$x^$") == 1
    said = capsys.readouterr().out
    assert "2 of 8 members failed, the first at t = 4 s" in said and "With 6 members" in said
    assert "In 2 of 8 members, lava left the domain" in said and "first breach comes in 4 of 8" in said

    bands = table("out/bands.csv")
    times = numbers(bands["time (s)"])
    assert np.array_equal(numbers(bands["members counted"]), np.where(times <= 4, 8, 6))
    assert np.array_equal(numbers(bands["members out of the domain"]), np.where(times < 6, 0, 2))
    assert numbers(bands["front p5 (m)"])[-1] > 1 + 10 * 0.025 * 10**0.25  # not where a failed member stopped
    arrival = table("out/arrival.csv")
    assert numbers(arrival["share failed before"])[[0, -1]].tolist() == [0, 0.25]
    assert numbers(arrival["share arrived"])[[0, -1]].tolist() == [1, 0.125]

    summary = table("out/summary.csv")
    for eta, time, x in zip(
        summary["lava.viscosity"], summary["breach time (s)"], summary["breach x (m)"], strict=True
    ):
        assert (time, x) == ((str(float(eta) / 1000), "1.5") if float(eta) < 400 * 10**0.5 else ("", ""))
    assert set(summary["first-yield time (s)"]) == {""} and summary["message"].count("It broke.") == 2

    (figure,) = figures
    assert any("8 members: 2 failed, and lava left the domain in 2" in text.get_text() for text in figure.texts)
    panels = {axes.get_title(): axes for axes in figure.axes}
    assert [line.get_ydata()[-1] for line in panels["members in doubt, of 8"].lines] == [2, 2]
    assert panels["when the crust broke (s)"].lines[1].get_xdata().tolist() == [1.5] * 4
    assert Path("out/ensemble.png").read_bytes().startswith(b"\x89PNG")


def test_the_members_other_warnings_are_counted_by_kind(case, stand_in):
    def events(eta):
        yield from [Event("vent-dry", 2.0, 0.0, 0.0, "The vent is dry")] * (eta < 400 * 10**0.5)
        yield Event("large-volume-error", 3.0, 0.0, 0.0, "Volume is lost")
        yield Event("lava-left", 6.0, 4.0, 0.0, "Lava is leaving")  # this has a note of its own

    stand_in(events=events)
    notes = venuss.ensemble(case, {"lava.viscosity": (400, 4000)}, n=2).notes
    assert "Members gave warnings, which summary.csv spells out: large-volume-error in 2, vent-dry in 1." in notes


def test_a_fit_that_hardly_narrows_a_key_is_said_to_leave_the_bands_to_its_range(case, stand_in):
    """A uniform draw over a decade has a variance of 0.44 in the logarithm."""
    stand_in()
    ranges = {"keys": ["lava.viscosity", "lava.density"], "low": [400, 400], "high": [4000, 4000]}
    spread = {"scale": ["logarithmic"] * 2, "mean": [7, 7], "covariance": [[0.4, 0], [0, 0.5]], "settled": True}
    Path("uncertainty.toml").write_text(tomli_w.dumps(ranges | spread))
    assert "The fit's data hardly narrow lava.density. " in str(venuss.ensemble(case, fit=".", n=1))


def test_only_a_large_ensemble_says_that_it_is_checking_its_members(command, stand_in, monkeypatch, capsys):
    stand_in()
    monkeypatch.setattr(driver, "_MANY", 1)
    assert command(RANGE, "-n", 1) == 0 and "Checking" not in capsys.readouterr().err
    assert command(RANGE, "-n", 2) == 0 and "Checking the cases of 2 members." in capsys.readouterr().err


def test_bands_stop_where_the_last_member_failed(case, stand_in):
    stand_in(lambda eta: 0 if eta > 400 * 10**0.5 else 5.0)
    found = venuss.ensemble(case, {"lava.viscosity": (400, 4000)}, n=2)
    assert np.array_equal(np.isnan(found.bands["front"][1]), found.times > 5)
    assert "No member got to the end" in str(found) and found.folder == Path("results/case-ensemble")


def test_no_earlier_bands_outlast_members_that_all_fail(command, stand_in, capsys):
    stand_in()
    command(RANGE, "-n", 2)
    stand_in(lambda eta: 0)
    assert command(RANGE, "-n", 2, "--overwrite") == 1
    assert "All 2 members failed" in capsys.readouterr().err and not Path("out/bands.csv").exists()


def test_observations_are_counted_against_the_band(case, stand_in):
    """At 10 s the band runs from about 1.3 to 3.2 m."""
    stand_in()
    observed = {"time": [10, 10, 10], "front (cm)": [200, 360, 390], "error (cm)": [30, 30, 10]}
    found = venuss.ensemble(case, {"lava.viscosity": "400..4000"}, n=16, observed=observed)
    assert "The band of the front holds 1 of 3 observations, and meets the 95 % error bars of 2." in found.notes


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "nothing is drawn"),
        (["--draw=lava.viscosty=1..10"], "tank.toml: lava.viscosty: unknown key (did you mean viscosity"),
        (["--draw=lava.viscosity=10..1"], "--draw lava.viscosity: LOW must be less than HIGH"),
        (["--draw=lava.viscosity=0..10"], "must be positive, but is 0 (at the end 0 of --draw lava.viscosity=0..10"),
        (["--draw=lava.density=1000+-400"], "-200 of --draw lava.density=1000+-400, normal and cut off at 3 SD"),
        (["--draw=lava.density=1000+-0"], "SD must be positive"),
        (["--draw=lava.density=1000+-5%"], "finite numbers"),
        (["--draw=lava.density=1..nan"], "finite number"),
        (["--draw=lava.density=1,2"], "write KEY=LOW..HIGH or KEY=MEAN+-SD"),
        (["--draw=1..2"], "write KEY=LOW..HIGH or KEY=MEAN+-SD"),
        (["--draw=time.end=1..2"], "cannot be fitted or drawn"),
        ([RANGE, RANGE], "given twice"),
        ([RANGE, "--set=lava.viscosity=1"], "given twice"),
        (["--draw=flow.gravity.0=1..2", "--draw=flow.gravity[0]=1..2"], "given twice"),
        ([RANGE, "--draw=lava.viscosity.A=1..2"], "lava.viscosity.A is lost"),
        ([f"--draw=lava.{name}=1..2" for name in "abcdefghijk"], "at most 10 keys"),
        ([RANGE, "-n", 10_001], "-n: must be a whole number from 1 to 10000"),
        ([RANGE, "--seed=-1"], "--seed: must be"),
        (["--fit=nowhere"], "there is no such folder"),
        (["--fit=."], "it has no uncertainty.toml"),
        ([RANGE, "--observed=absent.csv"], "absent.csv"),
        (
            ["--set=vent.0={span=[0,1],discharge=1}", "--draw=vent.0.span.0=0..1.7", "--draw=vent.0.span.1=1.2..4"],
            "member",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(command, capsys, words, cause):
    assert command(*words) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"draw": ["lava.density"]}, "must map keys"),
        ({"draw": {"lava.density": 3}}, "two ends"),
        ({"draw": {"lava.density": (1, 2)}, "n": 2.5}, "whole number"),
        ({"fit": 3}, "fit: must be"),
    ],
)
def test_bad_arguments_of_the_function(case, options, cause):
    with pytest.raises(venuss.CaseError, match=cause):
        venuss.ensemble(case, **options)


def test_a_steady_case_cannot_be_held_against_observations():
    with pytest.raises(venuss.CaseError, match=r"film.*: time: observations are .* so the case needs \[time\]"):
        venuss.ensemble("film", {"lava.density": (1, 2)}, observed={"time": [1], "volume": [1]})


@pytest.mark.parametrize("name", ["summary.csv", "bands.csv", "arrival.csv", "ensemble.png", "draws.toml"])
def test_a_file_of_the_users_or_of_a_sweep_is_not_replaced(command, name):
    Path("out").mkdir()
    Path("out", name).write_text("member,mine")
    assert command(RANGE, "--overwrite") == 2
    assert files() == {Path("out", name): b"member,mine"}


def test_the_name_stays_a_function_beside_its_modules():
    assert venuss.ensemble is venuss.ensembles.api.ensemble


def test_real_members_keep_their_fields_only_if_asked_and_can_end_later(command, in_this_process, table):
    words = [RANGE, "-n", 1, *SMALL, "--set=output.figure=false"]
    assert command(*words) == 0
    assert sorted(path.name for path in Path("out/members/00001").iterdir()) == LEAN
    assert main(["probe", "out/members/00001", "--series", "front"]) == 0
    with pytest.raises(venuss.CaseError, match="without --keep-fields"):
        venuss.open_result("out/members/00001").surface()
    assert command(*words, "--set=time.end=0.3") == 0
    assert venuss.open_result("out/members/00001").series["time"] == approx([0, 0.1, 0.2, 0.3])
    for _ in range(2):
        assert command(*words, "--set=time.end=0.3", "--keep-fields") == 0
    assert venuss.open_result("out/members/00001").sample("level_set", 0.5, 0.5)[0] < 0
    assert len(in_this_process) == 3


def test_a_real_member_that_fails_keeps_its_last_state_and_resumes(command, in_this_process, monkeypatch):
    advance = Simulation.advance

    def fail(self, state):
        if state.time > 0:
            raise venuss.RunError("It broke.")
        return advance(self, state)

    with monkeypatch.context() as patch:
        patch.setattr(Simulation, "advance", fail)
        assert command(RANGE, "-n", 1, *SMALL) == 1
    assert venuss.open_result("out/members/00001").times.tolist() == [0.1]
    assert command(RANGE, "-n", 1, *SMALL) == 0
    assert venuss.open_result("out/members/00001").series["time"] == approx([0, 0.1, 0.2])


def test_a_steady_film_on_a_cluster_slows_as_its_viscosity(figures):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        found = venuss.ensemble("film", {"lava.viscosity": (1e4, 1e5)}, "out", n=2, scheduler=cluster.scheduler_address)
    thin, thick = sorted(member.parameters["lava.viscosity"] for member in found.members)
    slow, _, fast = found.bands["rms_velocity"][:, 0]
    assert fast / slow == approx(thick / thin, rel=1e-6) and not found.x.size
    assert sorted(path.name for path in found.members[0].folder.iterdir()) == LEAN
    assert sorted(member.result.case.lava.viscosity.constant for member in found.members) == [thin, thick]
    (speed,) = (axes for axes in figures[0].axes if axes.get_title() == "rms_velocity (m/s)")
    assert speed.collections[0].get_segments()[0].tolist() == [[0, slow], [0, fast]]  # a band of one time is a bar
