import csv
import errno
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest
from distributed import Client, LocalCluster

import venuss
from venuss.cli import main
from venuss.sweep import pools
from venuss.sweep.member import Task

# The last viscosity turns negative in mid-run, which no check at the start can see.
VISCOSITIES = "lava.viscosity=800,1600,800 - 1e9*max(t - 0.25, 0)"
SMALL = {"domain.cells": [7, 7], "time.end": 1, "output.figure": False}


def sweep(folder, *options, vary=VISCOSITIES):
    settings = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}".lower())]
    return main(["sweep", "relaxation", *settings, "--vary", vary, "-o", str(folder), *options])


def summary(folder):
    with open(folder / "summary.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    assert sweep(folder, "--jobs", "2") == 1
    return folder


def test_one_failure_does_not_stop_the_rest(local):
    thin, thick, failed = summary(local)
    assert [row["status"] for row in (thin, thick, failed)] == ["finished", "finished", "failed"]
    assert "lava.viscosity" in failed["message"] and float(failed["time (s)"]) == pytest.approx(0.2)
    assert 0.5 < float(thin["height (m)"]) < float(thick["height (m)"]) < 0.55
    assert venuss.open_result(local / thick["member"]).series["height"][-1] == float(thick["height (m)"])
    assert (local / "comparison.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("in_this_process")
def test_running_again_does_only_what_is_missing(local, tmp_path, capsys):
    done = tmp_path / "lava.viscosity=800"
    shutil.copytree(local / done.name, done)
    written = {path: path.stat().st_mtime_ns for path in done.rglob("*")}
    assert sweep(tmp_path, vary="lava.viscosity=8e2,1600") == 0
    assert "Running 1 of 2" in capsys.readouterr().err
    assert {path: path.stat().st_mtime_ns for path in done.rglob("*")} == written
    assert [row["height (m)"] for row in summary(tmp_path)] == [row["height (m)"] for row in summary(local)[:2]]


def test_results_of_another_case_and_foreign_files_are_left_alone(local, tmp_path, capsys):
    assert sweep(local, "--set", "lava.density=1000") == 2
    assert "different lava.density" in capsys.readouterr().err
    (tmp_path / "summary.csv").write_text("mine")
    assert sweep(tmp_path, "--overwrite") == 2
    assert (tmp_path / "summary.csv").read_text() == "mine"


def test_no_earlier_figure_outlasts_members_that_all_fail_at_their_start(local, tmp_path, monkeypatch):
    for name in ("summary.csv", "comparison.png"):
        shutil.copy(local / name, tmp_path)
    monkeypatch.setattr(pools, "run_member", lambda *_: "It could not start.")
    assert sweep(tmp_path, vary="lava.viscosity=1,2") == 1
    assert [row["message"] for row in summary(tmp_path)] == ["It could not start."] * 2
    assert not (tmp_path / "comparison.png").exists()


def test_no_more_members_run_at_once_than_there_are_cores(tmp_path, monkeypatch, capsys):
    threads = set()

    def run_member(*_):
        threads.add(threading.get_ident())
        time.sleep(0.02)  # a free thread would take the next member meanwhile
        return "It could not start."

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    monkeypatch.setattr(pools, "run_member", run_member)
    sweep(tmp_path, "--jobs", "3", vary="lava.viscosity=1,2,3")
    assert "Running 1 at once, not 3" in capsys.readouterr().err and len(threads) == 1


def test_a_full_disk_stops_a_sweep_before_any_member_runs(tmp_path, monkeypatch, capsys, in_this_process):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert sweep(tmp_path, vary="lava.viscosity=1") == 1
    assert "summary.csv: No space left on device" in capsys.readouterr().err and not in_this_process


def test_a_stopped_sweep_stops_its_members_and_lists_what_is_missing(tmp_path):
    options = ["--set", "domain.cells=[7,7]", "--vary", "time.end=1e3,2e3", "-o", tmp_path]
    process = subprocess.Popen([sys.executable, "-m", "venuss", "sweep", "relaxation", *options])
    while process.poll() is None and not any(tmp_path.glob("*/snapshots/000001.h5")):
        time.sleep(0.01)
    process.terminate()
    assert process.wait() == 143
    assert [row["status"] for row in summary(tmp_path)] == ["pending", "pending"]
    assert venuss.open_result(tmp_path / "time.end=1000").status == "interrupted"
    assert (tmp_path / "time.end=1000/checkpoint.h5").exists()
    assert not (tmp_path / "time.end=2000").exists()


def test_a_cluster_that_loses_a_worker_gives_the_local_summary(local, tmp_path):
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=100
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        pids, killed, over = client.run(os.getpid), [], threading.Event()

        def kill_a_busy_worker():
            while not over.wait(0.005):
                busy = [address for address, tasks in client.processing().items() if tasks]
                if busy and any(tmp_path.glob("*/snapshots/*.h5")):
                    os.kill(pids[busy[0]], signal.SIGKILL)
                    return killed.append(busy[0])

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            status = sweep(tmp_path, "--scheduler", cluster.scheduler_address)
        finally:
            over.set()
            killer.join()
    assert killed and status == 1
    assert summary(tmp_path) == summary(local)


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize("most_bytes, times", [(pools.MOST_BYTES, [0, 0.5, 1]), (0, [1])])
def test_a_worker_without_the_shared_disk_sends_its_result_back(local, tmp_path, monkeypatch, most_bytes, times):
    monkeypatch.setattr(pools, "MOST_BYTES", most_bytes)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    task = Task(venuss.load_case("relaxation", SMALL), tmp_path / "member", overwrite=False)
    parcel = pools.run_on_worker(task, tmp_path / "unseen-beacon")
    assert not task.folder.exists()
    assert bool(parcel.remark) == any(tmp_path.glob("venuss-member-*")) == (most_bytes == 0)
    pools.unpack(parcel, task)
    result = venuss.open_result(task.folder)
    assert (result.status, list(result.times)) == ("finished", pytest.approx(times))
    assert result.series["height"][-1] == float(summary(local)[0]["height (m)"])


def test_a_cancelled_member_leaves_nothing_on_a_worker_without_the_shared_disk(tmp_path, monkeypatch):
    def run_member(task, _):
        (task.folder / "checkpoint.h5").write_text("half a run")
        return "It was interrupted."

    monkeypatch.setattr(pools, "run_member", run_member)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    task = Task(venuss.load_case("film"), tmp_path / "member", overwrite=False)
    parcel = pools.run_on_worker(task, tmp_path / "unseen-beacon", stopped=lambda: True)
    assert not parcel.files and not any(tmp_path.iterdir())
