"""How large a case is, and whether this machine can hold it."""

import math

from venuss.case.checks.lattice import Lattice
from venuss.case.checks.machine import allowance
from venuss.case.schema.case import Case

UNKNOWNS_PER_CELL = 9  # four nodes of two velocity components, and one of pressure
# Pairs of unknowns that share a cell, for each cell: 64 of Q2 with Q2, 25 of Q2 with Q1, and the pressure's diagonal.
_FLOW_NONZEROS, _HEAT_NONZEROS = 4 * 64 + 4 * 25 + 1, 64
_LIBRARIES = 0.2e9
_BYTES_PER_CELL = 2000  # level sets and fields, which cover the whole grid


def estimate_unknowns(case: Case) -> int:
    """The size of the flow's linear system at the start."""
    return round(UNKNOWNS_PER_CELL * math.prod(case.domain.cells) * float(Lattice(case, 201).flowing().mean()))


def estimate_nonzeros(case: Case) -> float:
    """Of the larger matrix at the start, the flow's or the heat's. It errs low: walls fix their unknowns."""
    lattice = Lattice(case, 201)
    per_cell = max(_FLOW_NONZEROS * lattice.flowing().mean(), _HEAT_NONZEROS * lattice.conducting().mean())
    return float(per_cell * math.prod(cells - 1 for cells in case.domain.cells))


def estimate_memory(case: Case) -> float:
    """The bytes that a run needs at its start. It needs more as the lava spreads."""
    unknowns = estimate_unknowns(case)
    # The factors fill in with the number of cells across the flow: a fit to the cavity, in double precision.
    across = min(math.sqrt(unknowns / UNKNOWNS_PER_CELL), *case.domain.cells)
    per_unknown = 3600 * (max(across, 10) / 120) ** 0.14
    return _LIBRARIES + _BYTES_PER_CELL * math.prod(case.domain.cells) + per_unknown * unknowns


def machine_memory() -> float:
    """The bytes that a run may have here."""
    return allowance().size
