import pytest

from venuss.case.checks.limits import estimate_memory, estimate_unknowns
from venuss.case.load import case_from_toml, case_to_toml, load_case


@pytest.mark.parametrize(("n", "gigabytes"), [(120, 0.7), (380, 8)])
def test_a_full_grid(n, gigabytes):
    text = case_to_toml(load_case("cavity", {"domain.cells": [7, 7]})).replace("[7, 7]", f"[{n}, {n}]")
    case = case_from_toml(text)  # not held against this machine's memory
    assert estimate_unknowns(case) == 9 * n**2
    assert estimate_memory(case) == pytest.approx(gigabytes * 1e9, rel=0.1)


def test_only_solved_phases_count(pool):
    grid = {"domain.cells": [100, 100]}
    assert estimate_unknowns(load_case(pool, grid)) == pytest.approx(45_000, rel=0.01)
    assert estimate_unknowns(load_case(pool, grid | {"ambient": {"density": 1, "viscosity": 1}})) == 90_000
