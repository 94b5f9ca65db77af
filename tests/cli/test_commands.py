import csv
import os
import pty
import signal
import subprocess
import sys
import termios
import time
import tomllib
from contextlib import redirect_stdout, suppress
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import venuss
from venuss.cli import main, progress

VENUSS = [sys.executable, "-m", "venuss"]
SMALL = ["relaxation", "--set", "domain.cells=[7,7]", "--set", "output.every=0.1"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*words, status=0):
        assert main([str(word) for word in words]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return call


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    case = venuss.load_case("relaxation", {"domain.cells": [7, 7], "time.end": 1, "output.figure": False})
    return venuss.run(case, tmp_path_factory.mktemp("relaxation")).folder


@pytest.mark.parametrize("word", ["--help", "--version", "cases"])
def test_quick_commands_import_nothing_heavy(word):
    done = subprocess.run([sys.executable, "-X", "importtime", *VENUSS[1:], word], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "venuss.cli" in imported
    assert not imported & {"numpy", "pydantic", "numba", "matplotlib", "h5py"}


def test_cases_are_listed_and_printed(command):
    assert "dome" in command("cases").split()
    assert "domain" in tomllib.loads(command("cases", "dome"))
    assert "did you mean dome" in command("cases", "dom", status=2)


def test_a_run_ends_with_a_summary_timings_and_a_figure(command, tmp_path):
    depth = "(y - 0.33)"
    exact = f'exact.velocity=["0.5*{depth}*(2 - {depth})", 0]'  # twice the true speed
    text = command("run", "film", "--timings", "--set", exact)
    rows = {line.split("  ")[1]: line for line in text.splitlines() if line.startswith("  ")}
    assert rows["volume"].endswith(" 1 m²")
    assert float(rows["error in velocity"].split()[3]) == pytest.approx(0.5, rel=1e-3)
    assert rows["total"].endswith("100.0 %") and "output: figure" in rows
    assert (tmp_path / "results/film/figure.png").read_bytes().startswith(b"\x89PNG")
    assert "--overwrite" in command("run", "film", status=2)


def test_times_are_given_as_people_say_them_and_positions_in_full(command, capsys):
    far = ["domain.x=[2142880,2142881]", "lava.region=y - 0.5", "lava.viscosity=1e12", "output.figure=false"]
    month = [word for key in (*far, "time.end=30 days", "time.step=10 d") for word in ("--set", key)]
    words = [*SMALL, *month, "--set", "output.every=240 h"]
    text = command("run", *words, "-o", "out")
    assert "reached t = 30 days in 3 steps" in text and " 2142881 m" in text
    assert main(["run", *words, "-o", "out", "--resume"]) == 0
    assert "Resuming from t = 30 days." in capsys.readouterr().err
    assert "years" in command("check", *words)
    rows = command("probe", "out", "--point", 2142880.5, 0.1, "--field", "pressure", "--time", "20 days").splitlines()
    assert rows[0].startswith("time (s)") and rows[1].startswith("1728000.0,")


def test_check_prints_the_report_and_its_warnings(monkeypatch, capsys):
    found = SimpleNamespace(rows=[("Re", 0.25, "", "inertia"), ("unknowns", 1200, "", "size")], warnings=["thin crust"])
    monkeypatch.setitem(sys.modules, "venuss.diagnostics.scales", SimpleNamespace(report=lambda case: found))
    assert main(["check", "film"]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[1:] == ["  Re        0.25  inertia", "  unknowns  1200  size"]
    assert printed.err == "warning: thin crust\n"


def test_check_gives_the_date_of_the_first_row_as_the_start(tmp_path, capsys):
    table = tmp_path / "discharge.csv"
    table.write_text("date,discharge\n2023-03-08 06:00,0\n2023-03-09 06:00,0.002\n")
    assert main(["check", "lobe", "--set", f"vent.0.discharge={{table='{table}'}}"]) == 0
    assert "t = 0 is 2023-03-08 06:00:00." in capsys.readouterr().out


def test_verify_exits_by_its_studies(command, monkeypatch):
    driver = SimpleNamespace(study_names=lambda: ["good", "bad"], verify=lambda names, *_: "bad" not in names)
    monkeypatch.setitem(sys.modules, "venuss.verification.driver", driver)
    assert command("verify", "--list") == "good\nbad\n"
    command("verify", "good")
    command("verify", status=1)
    assert "did you mean good" in command("verify", "god", status=2)


def test_convert_prints_a_case_that_loads(command):
    assert venuss.load_case(tomllib.loads(command("convert", "film"))).lava.density == 2500


def test_bad_input_gets_one_line_and_leaves_nothing(command, tmp_path):
    message = command("run", "film", "--set", "lava.densty=1", status=2)
    assert message.count("\n") == 1 and "lava.densty" in message
    assert not list(tmp_path.iterdir())


def test_a_failed_run_exits_with_1(command, monkeypatch):
    def fail(self, state):
        raise venuss.RunError("At t = 0 s, no convergence.")

    monkeypatch.setattr("venuss.simulation.Simulation.advance", fail)
    assert command("run", *SMALL, "--set", "output.figure=false", status=1) == "error: At t = 0 s, no convergence.\n"


@pytest.mark.parametrize("number, status", [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_a_run_quietly_with_a_checkpoint(stored, tmp_path, number, status):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    process = subprocess.Popen([*VENUSS, "run", *SMALL, "--set", "time.end=1e3", "-o", tmp_path], stderr=terminal)
    os.close(terminal)
    while process.poll() is None and not (tmp_path / "snapshots/000002.h5").exists():
        time.sleep(0.01)
    process.send_signal(number)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as file:
        while chunk := file.read(4096):
            shown += chunk
    assert process.wait() == status
    assert b"%|" in shown and b"--resume" in shown and b"Traceback" not in shown
    assert venuss.open_result(tmp_path).status == "interrupted"
    assert (tmp_path / "checkpoint.h5").exists()


def test_a_run_that_runs_out_of_memory_says_what_to_change(command, monkeypatch):
    def fail(self, state):
        raise MemoryError

    monkeypatch.setattr("venuss.simulation.Simulation.advance", fail)
    assert command("run", *SMALL, status=1) == "error: At t = 0 s, the memory ran out. Try fewer domain.cells.\n"


def test_ctrl_c_inside_compiled_code_is_no_failure(command, monkeypatch):
    def compiled(self, state):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as interrupt:
            raise SystemError("returned a result with an exception set") from interrupt

    monkeypatch.setattr("venuss.simulation.Simulation.advance", compiled)
    assert command("run", *SMALL, "-o", "out", status=130).startswith("Stopped.")
    assert venuss.open_result("out").status == "interrupted"


def test_ctrl_c_after_the_last_solve_lets_the_result_be_finished_and_is_not_lost(square, tmp_path):
    case = venuss.load_case(square, {"boundary.top.velocity": [1, 0], "output.figure": False})
    with pytest.raises(KeyboardInterrupt):
        venuss.run(case, tmp_path, progress=lambda time, step: signal.raise_signal(signal.SIGINT))
    assert venuss.open_result(tmp_path).status == "finished"


def test_probe_along_a_line(command, stored):
    text = command("probe", stored, "--line", 0, 0, 0.3, 0.4, "--samples", 3, "--field", "velocity", "--time", 0.4)
    headings, *rows = csv.reader(text.splitlines())
    assert headings == ["time (s)", "x (m)", "y (m)", "distance (m)", "velocity_x (m/s)", "velocity_y (m/s)"]
    table = np.array(rows, float)
    np.testing.assert_allclose(table[:, :4], [[0.5, 0, 0, 0], [0.5, 0.15, 0.2, 0.25], [0.5, 0.3, 0.4, 0.5]])
    np.testing.assert_array_equal(table[:, 4:], venuss.open_result(stored).sample("velocity", *table[:, 1:3].T, 0.5))


def test_probe_points_through_time_and_series(command, stored, tmp_path):
    text = command("probe", stored, "--point", 0.2, 0.2, "--point", "-1e-3", 0, "--all-times", "--field", "velocity_y")
    assert [line.endswith("nan") for line in text.splitlines()[1:]] == [False, True] * 3
    command("probe", stored, "--series", "volume", "-o", "volume.csv")
    lines = (tmp_path / "volume.csv").read_text().splitlines()
    assert (lines[0], len(lines)) == ("time (s),volume (m²)", 12)
    assert "already exists" in command("probe", stored, "--series", "-o", "volume.csv", status=2)


def test_plot_draws_fields_series_and_an_animation(command, stored, tmp_path):
    assert command("plot", stored, "-o", "all").split() == ["all/overview-t1.png", "all/series.png", "all/overview.gif"]
    with Image.open(tmp_path / "all/overview.gif") as animation:
        assert animation.n_frames == 3
    assert command("plot", stored, "--field", "viscosity", "--time", 0.6, "-o", ".") == "viscosity-t0.5.png\n"
    command("plot", stored, "--sequence", "--field", "stress_xy", "--true-scale", "-o", "sequence.pdf")
    assert (tmp_path / "sequence.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "words, expected",
    [
        ("plot --field temperature", "no field 'temperature'"),
        ("plot --time 7", "from 0 to 1 s"),
        ("plot --series volum", "did you mean volume"),
        ("plot --series --time 1", "does not go with"),
        ("plot --animate -o a.png", "can be written as .gif"),
        ("plot --time 0 --time 1 -o a.png", "name a folder"),
        ("probe --point 0 0 --samples 5", "needs --line"),
        ("probe --point 0 0 --field velocity_z", "did you mean velocity"),
        ("plot --surface --field pressure", "--surface does not go with --field"),
        (f"plot -o {os.devnull}/plots", f"{os.devnull}/plots: cannot write there"),
        ("probe --series --all-times", "--series does not go with"),
        ("probe --point 0 0 --time 1 --all-times", "--time does not go with --all-times"),
        ("probe --series -o absent/a.csv", "absent: there is no such folder"),
    ],
)
def test_bad_requests_exit_with_2(command, stored, words, expected):
    name, *options = words.split()
    assert expected in command(name, stored, *options, status=2)


def test_a_case_without_a_surface_has_none_to_plot(command, square):
    venuss.run(venuss.load_case(square, {"boundary.top.velocity": [1, 0], "output.figure": False}), "full")
    assert "full: --surface needs a case with lava.region" in command("plot", "full", "--surface", status=2)


@pytest.mark.parametrize(
    "words, expected",
    [
        ("run dome --time.end=5", "--time.end=5 (to change a key of the case, use --set KEY=VALUE)"),
        ("run dome --set time.end=5 time.step=1", "time.step=1 (each KEY=VALUE needs its own option"),
        ("plot out --time 1 2", "2 (repeat --field or --time for each value)"),
        ("cases dome film", "unrecognized arguments: film\n"),
        ("probe out --point 0,5 1", "--point: '0,5' is not a finite number"),
        ("probe out --point inf 1", "--point: 'inf' is not a finite number"),
        ("plot out --time 3months", "--time: unknown unit of time"),
        ("plot out --animate 0", "--animate: '0' is not a whole number from 1"),
        ("profile dem.tif --from 1e13 0 -o a.csv", "--from: '1e13' is too large for a coordinate"),
    ],
)
def test_bad_words_are_named_under_the_usage_of_their_command(capsys, words, expected):
    with pytest.raises(SystemExit, match="2"):
        main(words.split())
    printed = capsys.readouterr().err
    assert printed.startswith(f"usage: venuss {words.split()[0]} ") and expected in printed


def test_a_reader_that_has_gone_ends_a_command_quietly(capsys):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, redirect_stdout(pipe):  # closing it flushes it, as Python's exit does
        assert main(["cases"]) == 141
    assert capsys.readouterr().err == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a device that is always full")
def test_output_to_a_full_disk_gets_one_line_and_exits_with_1(capsys):
    with open("/dev/full", "w") as full, redirect_stdout(full):  # closing it flushes it, as Python's exit does
        assert main(["cases"]) == 1
    assert capsys.readouterr().err == "error: [Errno 28] No space left on device\n"


def test_a_log_gets_a_line_of_progress_every_half_minute(monkeypatch, capsys):
    clock = SimpleNamespace(monotonic=lambda: seconds)
    monkeypatch.setattr(progress, "time", clock)
    seconds = 0
    show = progress.Progress(end=10, resuming=False)
    for step in range(1, 6):
        seconds += 20
        show(2.0 * step, step)
    assert capsys.readouterr().err.splitlines() == ["t = 4 s of 10 s, step 2", "t = 8 s of 10 s, step 4"]
