"""No run is lost: not to a signal, a full disk or a failed solve."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest

import venuss
from venuss import CaseError, RunError
from venuss.simulation import Simulation

ENDINGS = {
    "SIGKILL": -signal.SIGKILL,
    "again": -signal.SIGKILL,
    "SIGTERM": 130,
    "SIGINT": 130,
    "full": 1,
    "cut": -signal.SIGXFSZ,
}


@pytest.fixture(scope="module")
def accidents(small_dome, unbroken, tmp_path_factory):
    root = tmp_path_factory.mktemp("accidents")
    command = [sys.executable, Path(__file__).with_name("accidents.py"), small_dome, root]
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}  # the one that survives a fork
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=environment)
    return {root / name: status for name, status in json.loads(done.stdout).items() if status}


@pytest.mark.parametrize("kind", ENDINGS)
def test_after_any_accident_snapshots_open_and_the_run_resumes(accidents, small_dome, assert_like_unbroken, kind):
    folders = [folder for folder in accidents if folder.name.startswith(kind)]
    assert len(folders) >= (20 if kind == "SIGKILL" else 3)
    for folder in folders:
        assert accidents[folder] == ENDINGS[kind]
        if (folder / "result.h5").exists():
            assert venuss.open_result(folder).status != "running"
            assert_like_unbroken(folder, whole=False)
        venuss.run(small_dome, folder, resume=True)
        assert_like_unbroken(folder)


@pytest.mark.parametrize("seconds, expected", [(1e-9, [0, 100, 200, 300, 400]), (1e6, [])])
def test_checkpoints_come_by_the_clock_not_with_snapshots(small_dome, tmp_path, seconds, expected):
    times = []

    def look(time, step):
        if (tmp_path / "checkpoint.h5").exists():
            with h5py.File(tmp_path / "checkpoint.h5") as file:
                times.append(file.attrs["time"])

    venuss.run(venuss.load_case(small_dome, {"output.checkpoint_every": seconds}), tmp_path, progress=look)
    assert times == expected


@pytest.mark.parametrize("error", [RunError("At t = 300 s, no convergence."), KeyboardInterrupt()])
def test_a_stopped_solve_keeps_its_last_good_state(small_dome, tmp_path, monkeypatch, assert_like_unbroken, error):
    advance = Simulation.advance

    def failing(self, state):
        if state.step == 3:
            raise error
        return advance(self, state)

    with monkeypatch.context() as patch, pytest.raises(type(error)):
        patch.setattr(Simulation, "advance", failing)
        venuss.run(small_dome, tmp_path)
    result, steps = venuss.open_result(tmp_path), []
    expected = ("failed", [0, 200, 300]) if isinstance(error, RunError) else ("interrupted", [0, 200])
    assert (result.status, list(result.times), result.message) == (*expected, str(error))
    venuss.run(small_dome, tmp_path, resume=True, progress=lambda time, step: steps.append(step))
    assert steps == [3, 4]
    assert_like_unbroken(tmp_path)


def test_a_damaged_checkpoint_is_reported(small_dome, copied):
    (copied / "checkpoint.h5").write_bytes(b"")
    with pytest.raises(CaseError, match="checkpoint.h5: the file is damaged.*starts again"):
        venuss.run(small_dome, copied, resume=True)


def test_a_snapshot_in_place_of_the_checkpoint_is_reported(small_dome, copied):
    shutil.copy(copied / "snapshots/000002.h5", copied / "checkpoint.h5")
    with pytest.raises(CaseError, match="checkpoint.h5: has no 'state/.*starts again"):
        venuss.run(small_dome, copied, resume=True)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text.replace("front (m)", "radius (m)"), "series.csv: .*other series: front, radius"),
        (lambda text: "".join(text.splitlines(True)[:-1]), "checkpoint.h5: is ahead of series.csv.*starts again"),
    ],
    ids=["a column renamed", "a row deleted"],
)
def test_edited_series_are_refused_and_left_as_they_are(small_dome, copied, edit, cause):
    path = copied / "series.csv"
    edited = edit(path.read_text("utf-8"))
    path.write_text(edited, "utf-8")
    with pytest.raises(CaseError, match=cause):
        venuss.run(small_dome, copied, resume=True)
    assert path.read_text("utf-8") == edited
