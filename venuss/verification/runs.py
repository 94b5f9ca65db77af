"""Run a case in memory, and read from it what studies compare."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from venuss.case.bundled import bundled_cases
from venuss.case.load import load_case
from venuss.diagnostics.events import WARNINGS
from venuss.results.snapshot import Snapshot
from venuss.simulation import Simulation
from venuss.verification.record import Record
from venuss_kernels.arrays import Floats

Keys = dict[str, Any]
G = 9.81  # m/s², a case's default


@dataclass(frozen=True)
class Run:
    snapshots: list[Snapshot]
    series: dict[str, Floats]
    events: tuple[str, ...]  # their kinds

    @property
    def last(self) -> Snapshot:
        return self.snapshots[-1]

    @property
    def times(self) -> Floats:
        return np.array([snapshot.time for snapshot in self.snapshots])

    def at(self, time: float) -> Snapshot:
        (snapshot,) = (snapshot for snapshot in self.snapshots if np.isclose(snapshot.time, time, rtol=1e-9, atol=0))
        return snapshot

    def history(self, name: str, x: float, y: float) -> Floats:
        """A field at one point, in every snapshot."""
        return np.array([probe(snapshot, name, x, y) for snapshot in self.snapshots])


def simulate(case: str | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Run:
    """A bundled case by its name, or a case by its tables."""
    simulation = Simulation(load_case(bundled_cases()[case] if isinstance(case, str) else case, overrides))
    state, snapshots, rows = simulation.start(), [], []
    while True:
        rows.append(simulation.series(state))
        if state.is_output:
            snapshots.append(Snapshot(simulation.case, state.time, simulation.snapshot(state)))
        if simulation.finished(state):
            series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
            return Run(snapshots, series, tuple(event.kind for event in state.events))
        state = simulation.advance(state)


def has_no_doubts(record: Record, label: str, run: Run) -> None:
    record.small(f"{label}: events about its own error", len(set(run.events) & set(WARNINGS)), 0)


def probe(snapshot: Snapshot, name: str, x: float, y: float) -> Any:
    return snapshot.sample(name, x, y)[0]


def surface_height(snapshot: Snapshot, x: ArrayLike) -> Floats:
    """Of a surface that does not overhang."""
    points = snapshot.interfaces()["surface"].reshape(-1, 2)
    return np.asarray(np.interp(np.asarray(x, float), *points[points[:, 0].argsort()].T))


def scattered(snapshot: Snapshot, count: int = 20_000) -> tuple[Floats, Floats]:
    """Points that fill the domain evenly and line up with no grid: Roberts's low-discrepancy sequence."""
    grid, n, plastic = snapshot.grid, np.arange(1, count + 1), 1.324717957244746
    x = grid.x0 + (grid.x1 - grid.x0) * (n / plastic % 1)
    return x, grid.y0 + (grid.y1 - grid.y0) * (n / plastic**2 % 1) + grid.b(x)


def relative_error(found: Floats, expected: Floats) -> float:
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))
