import signal
import threading

import pytest

import venuss
from venuss.sweep import member, pools


def pytest_configure():
    """A shell's background job inherits SIGINT as ignored, and would hand that on to the tests' children."""
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def square():
    """The tables of a unit square full of weightless lava of unit properties, with open sides. Tests add keys to it."""
    return {
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [4, 4]},
        "flow": {"gravity": [0, 0]},
        "lava": {"density": 1, "viscosity": 1},
    }


@pytest.fixture(scope="session")
def tank():
    """The tables of a tank with a sticky floor and slippery walls. Lava 1 m deep spreads in it in about a second."""
    return {
        "domain": {"x": [0, 4], "y": [0, 2], "cells": [16, 8]},
        "flow": {"gravity": [0, -10]},
        "lava": {"density": 1000, "viscosity": 1000},
        "boundary": {
            "left": {"velocity": "free-slip"},
            "right": {"velocity": "free-slip"},
            "bottom": {"velocity": "no-slip"},
        },
    }


@pytest.fixture
def in_this_process(monkeypatch):
    """The real solver, without the seconds that each member's own process takes to start. Lists the runs."""
    tasks = []
    one_at_a_time = threading.Lock()  # with --jobs, several threads call this, and Matplotlib is not safe in them

    def run_member(task, _):
        tasks.append(task)
        try:
            with one_at_a_time:
                member.carry_out(task)
        except venuss.RunError as error:
            return str(error)
        return ""

    monkeypatch.setattr(pools, "run_member", run_member)
    return tasks
