"""The manual's snippets are sound, and run. scripts/snippets.py describes the comments that mark the exceptions."""

import ast
import re
import subprocess
import threading
import tomllib
from contextlib import nullcontext, suppress
from pathlib import Path

import pytest
from pytest import approx

import venuss
from venuss import cli, runner
from venuss.case.bundled import bundled_cases
from venuss.case.load import parse_override, with_overrides
from venuss.cli.arguments import parser
from venuss.results.plots import painter
from venuss.results.quantities import require_known
from venuss.sweep.plan import plan
from venuss.verification.driver import study_names

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

MOST_CELLS = 250
# A fragment of a case is laid over this one, with the files that the manual names beside it.
BASE = {
    "domain": {"x": [0, 100], "y": [-20, 20], "cells": [40, 16]},
    "lava": {"region": "y - 15", "density": 2600, "viscosity": 1e4},
    "boundary": {"bottom": {"velocity": "no-slip"}},
    "time": {"end": 10},
}
FILES = {
    "slope.txt": "distance elevation\n0 12\n100 0\n",
    "slope.csv": "distance,elevation\n0,1\n100,0\n",
    "path.txt": "distance elevation\n0 824\n160 804\n",
    "discharge.csv": "time,discharge\n0,0\n600,0.02\n",
}


def check_arguments(arguments):
    """As far as can be done without running: the grammar, the names of studies, and the keys of a bundled case."""
    try:
        given = parser().parse_args(arguments)
    except SystemExit as stop:
        assert stop.code == 0, f"venuss does not take {arguments}"
        return
    if given.command == "verify":
        for name in given.names:
            require_known(name, list(study_names()), "study")
    elif "case" in given and not Path(given.case).suffix:
        overrides = dict(map(parse_override, given.set))
        if given.command == "sweep":
            plan(given.case, overrides, given.vary)
        else:
            venuss.load_case(given.case, overrides)


def check_shell(code, snippets, root):
    subprocess.run(["bash", "-n"], input=code, text=True, check=True)
    for words in snippets.commands(code):
        if call := snippets.venuss_arguments(words):
            check_arguments(call[0])
        for word in words:
            if re.match(r"(\./)?(scripts|docs|tests|cases)/[\w./-]*$", word):
                assert (root / word).exists(), f"{word} is not in the checkout"


def check_case(code, saved):
    for name, text in (FILES | saved).items():
        Path(name).write_text(text)
    tables = tomllib.loads(code)
    if "domain" not in tables or "lava" not in tables:
        tables = BASE | {key: BASE[key] | table if key in BASE else table for key, table in tables.items()}
    venuss.load_case(tables)


def check_excerpt(code, source):
    lines = iter(line.strip() for line in source.read_text(encoding="utf-8").splitlines())
    for line in filter(None, map(str.strip, code.splitlines())):
        assert line == "..." or line in lines, f"{source.name} lacks this line, or has it earlier: {line}"


def shrunk(case):
    """The same case with few cells and steps. A grid that would be refused, as too coarse for a vent, is not used."""
    case = case if isinstance(case, venuss.Case) else venuss.load_case(case)
    if case.time:
        end = case.time.end / 1000 if case.time.step == "auto" else min(case.time.end, 10 * case.time.step)
        step = end if case.time.step == "auto" else case.time.step
        case = with_overrides(case, {"time": {"end": end, "step": step}, "numerics.substeps": 1})
        if end >= 10 * step:  # each snapshot is a frame to draw in an animation
            case = with_overrides(case, {"output.every": max(3 * step, case.output.every or 0)})
    with suppress(venuss.CaseError):
        while (cells := case.domain.cells)[0] * cells[1] > MOST_CELLS:
            case = with_overrides(case, {"domain.cells": [(n + 1) // 2 for n in cells]})
    return case


def main_with_small_sweeps(arguments):
    """A sweep must know its members' cases, so they are shrunk on the command line."""
    if arguments[0] == "sweep" and arguments[1] in bundled_cases():
        small = shrunk(arguments[1])
        changes = {"domain.cells": list(small.domain.cells), "time.end": small.time and small.time.end / 10}
        changes |= {"numerics.substeps": 1}
        varied = " ".join(parser().parse_args(arguments).vary)
        arguments = arguments + [
            f"--set={key}={value}" for key, value in changes.items() if value and key not in varied
        ]
    return cli.main(arguments)


def test_snippets_are_well_formed(page, snippets, root):
    for block in snippets.blocks(page):
        print(block.place)  # shown if it fails
        assert block.language not in ("", "bash", "shell", "console", "py"), "name the language: sh, python, toml, text"
        assert block.mark in (None, *snippets.MARKS)
        if block.mark == "from":
            check_excerpt(block.code, page.parent / block.note)
        elif block.language == "python":
            ast.parse(block.code)
        elif block.language == "sh":
            check_shell(block.code, snippets, root)
        elif block.language == "toml":
            check_case(block.code, {b.note: b.code for b in snippets.blocks(page) if b.mark == "save as"})


def test_commands_in_running_text_are_well_formed(page, snippets, root):
    for command in re.findall(r"(?<!`)`((?:scripts/)?venuss [a-z]+ [^`\n]+)`", page.read_text(encoding="utf-8")):
        if not re.search(r"\b[A-Z]{3,}\b|\.\.\.|…| --[a-z-]+$", command):  # a pattern, or an option's name
            check_shell(command, snippets, root)


@pytest.mark.usefixtures("in_this_process")
def test_snippets_run(page, snippets, monkeypatch, root):
    monkeypatch.setattr(painter, "warmed_up", nullcontext)  # this process has loaded Matplotlib already
    if page == root / "docs/tutorial.md":
        return check_tutorial(page, snippets)
    run = runner.run

    def run_small(case, *rest, **options):
        is_member = threading.current_thread() is not threading.main_thread()
        return run(case if is_member else shrunk(case), *rest, **options)

    monkeypatch.setattr(runner, "run", run_small)
    snippets.follow(page, main_with_small_sweeps)


def check_tutorial(page, snippets):
    """It runs at its full size, and what it tells the reader to expect is so."""
    snippets.follow(page)
    elastic, stiffer, viscous = (
        [venuss.open_result(name).sample("pressure", 0, 10, time)[0] for time in (500, 1000)]
        for name in ("results/dome", "stiffer", "viscous")
    )
    assert elastic[1] == approx(2 * elastic[0], rel=0.05) and stiffer == approx(elastic, rel=0.05)
    assert viscous[1] == approx(viscous[0], rel=0.05) and viscous[0] < elastic[0]
    flat, slope, cooling, mine = (venuss.open_result(name) for name in ("flat", "slope", "cooling", "my-law"))
    assert flat.series["volume"][-1] == approx(5e-3 * 180, rel=1e-4)
    assert slope.series["front"][-1] > flat.series["front"][-1]
    assert "first-yield" in [event.kind for event in cooling.events]
    assert mine.sample("viscosity", 1.9, 0.9)[0] == approx(10**5.5, rel=0.1)  # the table's value, just above the vent
    assert abs(cooling.series["heat_error"]).max() < 0.02 * cooling.series["heat_lost"][-1]
    valley = venuss.open_result("valley")
    assert valley.series["volume"][-1] == approx(2 * 480, rel=1e-4)
    assert "top-reached" not in [event.kind for event in valley.events]


@pytest.mark.parametrize(
    "code",
    [
        "venuss run dome --cells 4",
        "venuss run dom",
        "venuss sweep dome --vary lava.viscosty=1,2 --scheduler FILE",
        "cd .. && scripts/venuss verify cavty",
        "python scripts/absent.py",
        "until true; do",
    ],
)
def test_a_broken_command_is_noticed(code, snippets, root):
    with pytest.raises((AssertionError, venuss.CaseError, subprocess.CalledProcessError)):
        check_shell(code, snippets, root)


def test_a_failing_command_is_noticed_unless_it_is_marked(snippets):
    text, block = Path("page.md"), "```sh\nvenuss cases film > mine.toml\nvenuss plot nowhere\n```\n"
    text.write_text(f"<!-- check only: an example -->\n{block}")
    snippets.follow(text)
    assert not Path("mine.toml").exists()
    text.write_text(block)
    with pytest.raises(RuntimeError, match="page.md:1: `venuss plot nowhere` ended with status 2"):
        snippets.follow(text)
    assert venuss.load_case("mine.toml").title == venuss.load_case("film").title
