import csv
import warnings
from pathlib import Path

import numpy as np
import pytest

from venuss.case.load import case_to_toml
from venuss.case.writer import to_toml
from venuss.cli import main
from venuss.diagnostics.series import unit_of
from venuss.ensembles import figure
from venuss.results.folder import Folder
from venuss.results.header import Header
from venuss.results.table import csv_text, heading
from venuss.sweep import pools

DRAW = figure.draw


@pytest.fixture(autouse=True)
def in_a_folder_without_figures(tmp_path, monkeypatch):
    """A figure takes longer than the rest of most tests. Those that look at one ask for `figures`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(figure, "draw", lambda *_: None)


@pytest.fixture
def figures(monkeypatch):
    """The figures that were saved."""
    saved = []
    save = figure.canvas.save
    monkeypatch.setattr(figure, "draw", DRAW)
    monkeypatch.setattr(figure.canvas, "save", lambda page, path: (saved.append(page), save(page, path)))
    return saved


@pytest.fixture
def case(tank):
    """Written to tank.toml too."""
    tables = tank | {"lava": tank["lava"] | {"region": "max(x - 1, y - 1)"}, "time": {"end": 10}}
    Path("tank.toml").write_text(to_toml(tables))
    return tables


@pytest.fixture
def command(case):
    return lambda *words: main(["ensemble", "tank.toml", "-o", "out", *map(str, words)])


@pytest.fixture
def table():
    def table(path):
        with open(path, encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return {name: [row[name] for row in rows] for name in rows[0]}

    return table


@pytest.fixture
def stand_in(monkeypatch):
    """In place of the solver, a front that leaves x = 1 m at 100/η m/s. Returns the list of the runs.

    `fails` gives the time at which a viscosity fails, and `events` its events.
    """

    def install(fails=lambda eta: None, events=lambda eta: ()):
        tasks = []

        def run_member(task, _):
            tasks.append(task)
            eta = task.case.lava.viscosity.constant
            if (failure := fails(eta)) == 0:
                return "It could not start."
            times = np.linspace(0, failure or task.case.time.end, 7)
            series = {"time": times, "volume": 1 + 0 * times, "front": 1 + 100 / eta * times}
            folder = Folder(task.folder)
            folder.path.mkdir(parents=True, exist_ok=True)
            status = "failed" if failure else "finished"
            Header("case", {0: case_to_toml(task.case)}, status, events=tuple(events(eta))).write(folder.header)
            headings = [heading(name, unit_of(task.case, name)) for name in series]
            folder.series.write_text(csv_text([headings, *np.transpose(list(series.values())).tolist()]), "utf-8")
            return "It broke." if failure else ""

        monkeypatch.setattr(pools, "run_member", run_member)
        return tasks

    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        yield install
