"""A scheduler that cannot be used is bad input. Every address is a socket of the test's own, on the loopback."""

import errno
import json
import socket
import sys

import dask
import pytest

import venuss
from venuss.cli import main
from venuss.sweep import cluster

COMMANDS = {
    "sweep": ["sweep", "cavity", "--vary", "lava.density=1,2"],
    "converge": ["converge", "cavity"],
    "fit": ["fit", "relaxation", "--vary", "lava.density=1..2", "--observed", "seen.csv"],
    "ensemble": ["ensemble", "cavity", "--draw", "lava.density=1..2"],
}


@pytest.fixture
def place():
    """Ours, and nothing listens there."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{closed.getsockname()[1]}"


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cluster, "_CONNECT_PATIENCE", 0.2)
    (tmp_path / "seen.csv").write_text("time,rms_velocity\n1,0.1\n")

    def refusal(scheduler, command="sweep"):
        assert main([*COMMANDS[command], "-o", "out", "--scheduler", scheduler]) == 2
        assert not (tmp_path / "out").exists()
        said = capsys.readouterr().err
        assert f"error: --scheduler {scheduler}: " in said and "Traceback" not in said
        return said

    return refusal


@pytest.mark.parametrize("command", COMMANDS)
def test_tls_without_certificates(refusal, place, command):
    assert "needs certificates" in refusal(f"tls://{place}", command)


def test_tls_in_a_scheduler_file(refusal, place, tmp_path):
    (tmp_path / "scheduler.json").write_text(json.dumps({"address": f"tls://{place}"}))
    assert "needs certificates" in refusal("scheduler.json")


@pytest.mark.parametrize("file", ["seen.csv", "missing.pem"])
def test_certificates_that_are_none(refusal, place, file):
    with dask.config.set({f"distributed.comm.tls.{key}": file for key in ("ca-file", "client.cert")}):
        assert "distributed.comm.tls.ca-file" in refusal(f"tls://{place}")


@pytest.mark.parametrize("protocol", ["tcp", "nonsense"])
def test_an_address_that_does_not_answer(refusal, place, protocol):
    assert "cannot reach" in refusal(f"{protocol}://{place}")


@pytest.mark.parametrize("text", ["", "{}", "[1]", '{"address": 7}', "not JSON"])
def test_a_file_that_is_no_scheduler_file(refusal, tmp_path, text):
    (tmp_path / "scheduler.json").write_text(text)
    assert "holds no address" in refusal("scheduler.json")


def test_a_scheduler_file_that_may_not_be_read(refusal, tmp_path, monkeypatch):
    read_bytes = cluster.Path.read_bytes

    def guarded(path):
        if path.name == "scheduler.json":
            raise PermissionError(errno.EACCES, "Permission denied")
        return read_bytes(path)

    (tmp_path / "scheduler.json").write_text("{}")
    monkeypatch.setattr(cluster.Path, "read_bytes", guarded)
    assert "could not be read (Permission denied)" in refusal("scheduler.json")


def test_without_dask_it_names_the_extra(place, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(venuss.CaseError, match=r"--scheduler needs Dask.*venuss\[cluster\]"):
        venuss.sweep("film", {"title": ["a"]}, tmp_path, scheduler=f"tcp://{place}")


def test_jobs_beside_a_scheduler_are_refused_since_they_would_do_nothing(place, tmp_path):
    with pytest.raises(venuss.CaseError, match="jobs and scheduler exclude each other"):
        venuss.sweep("film", {"title": ["a"]}, tmp_path, jobs=2, scheduler=f"tcp://{place}")
