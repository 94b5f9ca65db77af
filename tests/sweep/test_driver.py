import csv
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
