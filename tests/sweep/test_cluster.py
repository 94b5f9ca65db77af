"""Accidents on a Dask cluster. Everything listens on the loopback address only."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from unittest.mock import MagicMock

import dask
import pytest
from distributed import Client, Future, LocalCluster

import venuss
from venuss.cli import main
from venuss.results.files import is_locked
from venuss.results.folder import Folder
from venuss.sweep import pools

BIN = Path(sys.executable).parent
ENDLESS = ["relaxation", "--set", "domain.cells=[7,7]", "--vary", "time.end=1e5,2e5"]
IMPATIENT = """import sys, venuss.cli, venuss.sweep.cluster as cluster
cluster.WORKER_PATIENCE = 0
cluster._CONNECT_PATIENCE = 3
sys.exit(venuss.cli.main())
"""


def wait_until(condition):
    deadline = time.monotonic() + 120  # only so that a failure ends
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def running(tmp_path):
    """A cluster of one worker, a sweep on it, and the folder of the member that is under way."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        words = ["sweep", *ENDLESS, "-o", tmp_path, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, "-c", IMPATIENT, *words], stderr=subprocess.PIPE, text=True) as sweep:
            try:
                wait_until(lambda: any(tmp_path.glob("*/snapshots/000001.h5")))
                yield cluster, sweep, Folder(next(tmp_path.glob("time.end=*")))
            finally:
                sweep.kill()


def test_ctrl_c_stops_the_members_before_the_sweep_ends(running, tmp_path):
    _, sweep, member = running
    sweep.send_signal(signal.SIGINT)
    assert sweep.wait(120) == 130
    assert not is_locked(member.lock) and member.checkpoint.exists()
    assert venuss.open_result(member.path).status == "interrupted"
    assert list(tmp_path.glob("time.end=*")) == [member.path]


def test_the_members_of_a_killed_sweep_stop(running):
    _, sweep, member = running
    sweep.kill()
    wait_until(lambda: not is_locked(member.lock))
    assert member.checkpoint.exists()


def test_a_sweep_says_that_its_workers_have_gone_and_gives_up(running):
    cluster, sweep, _ = running
    cluster.scale(0)
    said = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1
    assert "lost all its workers" in said and "error: The cluster has no worker left" in said


def test_a_sweep_ends_when_its_scheduler_does(running):
    cluster, sweep, _ = running
    cluster.sync(cluster.scheduler.close)
    said = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 1 and "error: The Dask scheduler no longer answers" in said
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):  # or it seeks the scheduler for half a minute
        cluster.close()


@pytest.fixture
def client(monkeypatch):
    """In place of Dask's, for accidents that a real cluster cannot be made to have on cue."""
    client = MagicMock(Client, status="running")
    client.__exit__.return_value = False
    monkeypatch.setattr(pools, "connect", lambda _: client)
    return client


def scripted_sweep(client, folder, *endings):
    """Each member's task returns its ending, or raises it."""
    futures = [MagicMock(Future, key=str(index)) for index in range(len(endings))]
    for future, ending in zip(futures, endings, strict=True):
        future.result.side_effect = [ending]
        future.cancelled.return_value = False
    client.submit.side_effect = futures
    titles = ",".join("abc"[: len(endings)])
    return main(["sweep", "film", "--vary", f"title={titles}", "-o", str(folder), "--scheduler", "scripted"])


def test_a_task_that_raises_fails_alone_and_a_workers_remark_is_shown(client, tmp_path, capsys):
    remark = "title=b: only its last snapshot came back."
    assert scripted_sweep(client, tmp_path, ImportError("no venuss"), pools.Parcel("It broke.", {}, remark)) == 1
    said = capsys.readouterr().err
    assert "title=a: failed. The cluster could not run it: ImportError: no venuss" in said
    assert "title=b: failed. It broke." in said and remark in said


def test_a_sweep_goes_on_when_a_worker_replaces_those_that_were_lost(client, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("venuss.sweep.cluster._ASK_EVERY", -1)
    future = MagicMock(Future)
    future.done.side_effect = [False, False, True]
    future.result.return_value = pools.Parcel("It broke.", {})
    client.submit.return_value = future
    client.nthreads.side_effect = [{"first": 1}, {}, {"second": 1}, {"second": 1}]
    main(["sweep", "film", "--vary", "title=a", "-o", str(tmp_path), "--scheduler", "scripted"])
    said = capsys.readouterr().err
    assert said.index("lost all its workers") < said.index("A worker has joined.") < said.index("[1/1] title=a")
    assert said.count("joined") == 1


def test_ctrl_c_does_not_wait_for_ever_for_members_that_will_not_stop(client, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("venuss.sweep.cluster._STOP_PATIENCE", 0.01)
    client.run.return_value = {"a worker that still holds a task": True}
    assert scripted_sweep(client, tmp_path, KeyboardInterrupt(), pools.Parcel("", {})) == 130
    assert "Some members are still stopping, and hold their folders" in capsys.readouterr().err


def slurm_job(folder, dask):
    """Run the manual's script. Its `srun` starts one task, and its `venuss` only waits for that worker."""
    page = (Path(__file__).parents[2] / "docs/sweeps.md").read_text("utf-8")
    script = re.search(r"#!/bin/bash\n.*?(?=```)", page, re.DOTALL)[0]
    meet = "import sys, distributed; distributed.Client(scheduler_file=sys.argv[-1]).wait_for_workers(1)"
    programs = folder / ".venv/bin"
    programs.mkdir(parents=True)
    (programs / "activate").write_text(f"PATH='{programs}':$PATH\n")
    for name, body in {"dask": dask, "srun": 'exec "$@"', "venuss": f'"{sys.executable}" -c "{meet}" "$@"'}.items():
        (programs / name).write_text(f"#!/bin/bash\n{body}\n")
        (programs / name).chmod(0o755)
    environment = os.environ | {"SLURM_JOB_ID": "7"}
    with subprocess.Popen(["bash", "-c", script], cwd=folder, env=environment, start_new_session=True) as job:
        try:
            return job.wait(120)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)


def test_the_slurm_script_works_beside_another_job(tmp_path):
    with socket.socket() as other_job:
        with suppress(OSError):  # taken already, which does as well
            other_job.bind(("127.0.0.1", 8786))
            other_job.listen()
        assert slurm_job(tmp_path, f'exec "{BIN}/dask" "$@" --host 127.0.0.1') == 0


def test_the_slurm_script_ends_if_its_scheduler_does_not_start(tmp_path):
    assert slurm_job(tmp_path, "exit 1") == 1
