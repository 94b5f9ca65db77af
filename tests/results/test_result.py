import shutil
from copy import deepcopy
from pathlib import Path

import h5py
import numpy as np
import pytest

import venuss
from venuss import CaseError
from venuss.results.folder import Folder
from venuss.results.recorder import Recorder, read_checkpoint
from venuss.simulation import Simulation


def test_shapes_times_and_units(unbroken):
    assert list(unbroken.times) == [0, 200, 400]
    assert list(unbroken.series["time"]) == [0, 100, 200, 300, 400]
    assert unbroken.units["volume"] == "m²"
    velocity = unbroken.sample("velocity", [0, 0, 0], [0, 28, 99])
    assert velocity.shape == (3, 2)
    assert velocity[0, 1] == pytest.approx(1.5 * 1e-3 / 10)  # the peak of the vent's parabola
    assert np.isnan(velocity[1:]).all()
    assert unbroken.sample("temperature", 0, 5, time=0) == pytest.approx([1000], rel=0.02)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (("velocty", 0, 0), "did you mean velocity"),
        (("velocity", [0, 1], [0, 1, 2]), "arrays of one length"),
        (("velocity", 0, 0, 130), "nearest is at 200"),
        (("velocity", 0, 0, np.nan), "no snapshot"),
    ],
)
def test_bad_requests(unbroken, arguments, words):
    with pytest.raises(CaseError, match=words):
        unbroken.sample(*arguments)


def test_a_result_describes_itself_at_a_prompt(unbroken):
    assert repr(unbroken) == f"<Result {str(unbroken.folder)!r}: finished, 3 snapshots>"


def test_a_series_is_not_plotted_at_one_time(unbroken):
    with pytest.raises(CaseError, match="volume is a series.*leave out `time`"):
        unbroken.plot("volume", time=200)


def test_a_surface_lacks_other_attributes_as_any_object_does(unbroken):
    surface = unbroken.surface()
    assert not hasattr(surface, "pressure")
    np.testing.assert_array_equal(deepcopy(surface).x, surface.x)  # a copy asks for attributes that it may lack


def test_a_run_that_was_stopped_before_its_first_snapshot_says_so(tmp_path, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Recorder, "write_snapshot", stop)
    with pytest.raises(KeyboardInterrupt):
        venuss.run("film", tmp_path)
    with pytest.raises(CaseError, match="the run has not written a snapshot yet"):
        venuss.open_result(tmp_path).sample("pressure", 0.5, 0.5)


def test_another_of_the_runs_files_in_place_of_its_header_is_named(copied):
    shutil.copy(copied / "snapshots/000000.h5", copied / "result.h5")
    with pytest.raises(CaseError, match=r"result.h5: the file is damaged \(it has no 'cases/"):
        venuss.open_result(copied)


def test_folders_that_are_not_results(tmp_path):
    with pytest.raises(CaseError, match="no such folder"):
        venuss.open_result(tmp_path / "missing")
    with pytest.raises(CaseError, match="has no result.h5"):
        venuss.open_result(tmp_path)


def test_a_damaged_snapshot_is_named_and_the_rest_can_be_used(copied):
    damaged = copied / "snapshots/000001.h5"
    damaged.write_bytes(damaged.read_bytes()[:3000])
    with pytest.raises(CaseError, match=r"000001.h5: the file is damaged.*Delete it"):
        venuss.open_result(copied).sample("pressure", 0, 1, time=200)
    damaged.unlink()
    assert list(venuss.open_result(copied).times) == [0, 400]


def test_a_run_can_be_read_while_it_goes(small_dome, tmp_path, assert_like_unbroken):
    seen = []

    def look(time, step):
        result = venuss.open_result(tmp_path)
        seen.append((result.status, result.series["time"][-1], result.times[-1]))
        assert_like_unbroken(tmp_path, whole=False)

    venuss.run(small_dome, tmp_path, progress=look)
    assert seen == [("running", time, time // 200 * 200) for time in (0, 100, 200, 300, 400)]


def test_h5py_alone_reads_the_documented_layout(unbroken):
    with h5py.File(unbroken.folder / "result.h5") as header:
        assert (header.attrs["format_version"], header.attrs["status"]) == (2, b"finished")
        described = set(header["arrays/name"].asstr()[:])
        assert "cells = [12, 6]" in header["cases/toml"].asstr("utf-8")[-1]
    with h5py.File(unbroken.folder / "snapshots/000001.h5") as snapshot:
        assert (snapshot.attrs["time"], snapshot.attrs["step"]) == (200, 2)
        assert set(snapshot) <= described


def test_a_stored_result_of_format_1_still_opens():
    """The folder is never made again. It holds a film 1 m thick, whose speed is rho g / (2 mu) d (2 - d)."""
    result = venuss.open_result(Path(__file__).with_name("format-1"))
    depth = np.array([0.1, 0.5, 0.9])
    assert result.status == "finished"
    assert result.sample("velocity", 0.4, 0.33 + depth)[:, 0] == pytest.approx(0.25 * depth * (2 - depth), rel=1e-3)
    assert result.series["volume"] == pytest.approx([1])


def test_a_stored_checkpoint_of_format_1_still_resumes(tmp_path):
    """The folder is never made again. It has 20 s of a Maxwell block in pure shear: σ = 4 eta e (1 - exp(-t/100))."""
    folder = shutil.copytree(Path(__file__).with_name("format-1-checkpoint"), tmp_path / "block")
    result = venuss.run(venuss.load_case(folder / "resolved-case.toml", {"time.end": 100}), folder, resume=True)
    assert result.times.tolist() == [0, 20, 40, 60, 80, 100]
    for t in (20, 100):
        assert result.sample("stress", 0.5, 0.5, t)[0, 0] == pytest.approx(4e4 * (1 - np.exp(-t / 100)), rel=0.01)


@pytest.mark.parametrize("name", ["format-1-checkpoint", "format-1-cooling"])
def test_the_matrices_of_a_checkpoint_of_format_1_are_dropped(name):
    folder = Folder(Path(__file__).with_name(name))
    with h5py.File(folder.checkpoint) as file:
        assert "state/factors/flow/data" in file
    assert read_checkpoint(folder, Simulation(venuss.open_result(folder.path).case)).state.factors == {}


def test_a_stored_eruption_of_format_2_opens_and_resumes(tmp_path):
    """It has a window, a skin and a crust, and lava that leaves. That release's own run holds 0.2198 m² at the end."""
    stored = shutil.copytree(Path(__file__).with_name("format-2-eruption"), tmp_path / "stored")
    before = venuss.open_result(stored)
    assert "thickness" not in before.series and before.surface().temperature.max() < 1000
    result = venuss.run(venuss.load_case(stored / "resolved-case.toml", {"time.end": 260}), stored, resume=True)
    series = result.series
    assert np.isnan(series["thickness"][: len(before.series["time"])]).all() and series["thickness"][-1] > 0.1
    assert series["volume"][-1] + series["volume_out"][-1] == pytest.approx(0.26, rel=1e-3)
    assert series["heat_error"][-1] == pytest.approx(
        before.series["heat_error"][-1], abs=0.01 * series["heat_lost"][-1]
    )
    assert series["volume"][-1] == pytest.approx(0.2198, rel=0.03)
