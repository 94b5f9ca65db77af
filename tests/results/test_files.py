"""Files that another program holds. Windows is imitated: it denies opening or replacing them."""

import builtins
import errno
import os
import sys
import warnings
from types import SimpleNamespace

import pytest

import venuss
from venuss import CaseError, CaseWarning, RunError
from venuss.cli import main
from venuss.results import files


@pytest.fixture
def held(monkeypatch):
    """The names of the files that are open in a spreadsheet."""
    names = set()

    def guarded(function, position):
        def call(*arguments, **options):
            if os.path.basename(str(arguments[position])) in names:
                raise PermissionError(errno.EACCES, "Permission denied", str(arguments[position]))
            return function(*arguments, **options)

        return call

    monkeypatch.setattr(builtins, "open", guarded(open, 0))
    monkeypatch.setattr(os, "replace", guarded(os.replace, 1))
    monkeypatch.setattr(files, "HOLDS_OPEN_FILES", True, raising=False)
    monkeypatch.setattr(files, "_MOMENT", 0, raising=False)
    return names


@pytest.mark.parametrize("name", ["series.csv", "result.h5"])
def test_a_run_goes_on_once_the_user_has_closed_the_file(small_dome, tmp_path, held, assert_like_unbroken, name):
    told = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", CaseWarning)
        warnings.showwarning = lambda message, *_: (told.append(str(message)), held.clear())
        venuss.run(small_dome, tmp_path, progress=lambda time, step: step == 2 and held.add(name))
    assert any(f"{name}: seems to be open in another program" in message for message in told)
    assert_like_unbroken(tmp_path)


def test_a_file_that_stays_open_is_named_as_the_cause(small_dome, tmp_path, held, monkeypatch, assert_like_unbroken):
    monkeypatch.setattr(files, "PATIENCE", 0, raising=False)
    with pytest.raises(RunError, match="series.csv.*Close the program that has the file open"):
        venuss.run(small_dome, tmp_path, progress=lambda time, step: step == 2 and held.add("series.csv"))
    held.clear()
    venuss.run(small_dome, tmp_path, resume=True)
    assert_like_unbroken(tmp_path)


def test_an_open_summary_holds_up_no_member(tmp_path, held, monkeypatch, capsys):
    monkeypatch.setattr(files, "PATIENCE", 0, raising=False)
    held.add("summary.csv")
    assert main(["sweep", "film", "--set", "output.figure=false", "--vary", "title=a", "-o", str(tmp_path)]) == 1
    assert "summary.csv. Close the program" in capsys.readouterr().err
    assert venuss.open_result(tmp_path / "title=a").status == "finished"


@pytest.mark.parametrize(("number", "words"), [(errno.ENOSPC, "room"), (errno.EROFS, "writable"), (errno.EIO, "right")])
def test_advice_follows_the_cause(number, words):
    assert words in files.advice(OSError(number, ""))


def test_a_disk_without_locks_is_used_with_a_warning(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    with pytest.warns(CaseWarning, match=r"out: cannot be locked \(No locks available\)"):
        assert venuss.run(venuss.load_case("film", {"output.figure": False}), tmp_path / "out").status == "finished"


def test_a_lock_that_its_last_holder_removes_meanwhile_is_taken_anew(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")
    lock = tmp_path / "lock"

    def after_the_holder_has_left(*arguments):
        monkeypatch.undo()
        lock.unlink()
        fcntl.flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", after_the_holder_has_left)
    with files.locked(lock, patience=60):
        assert files.is_locked(lock)


def test_a_second_writer_is_kept_out_on_windows(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def locking(descriptor, mode, size):
        assert (mode, size) == ("without waiting", 1)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK="without waiting"))
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    lock = tmp_path / "lock"
    with files.locked(lock), pytest.raises(CaseError, match="another run is writing"), files.locked(lock, patience=0):
        pass
    assert not files.is_locked(lock)
