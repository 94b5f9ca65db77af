"""Runs the three grids as a sweep, and compares the last value of each main series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from venuss.case.schema.case import Case
from venuss.convergence.grids import origin, rescaled
from venuss.convergence.richardson import Estimate, estimate
from venuss.errors import CaseError, RunError
from venuss.results.result import Result
from venuss.sweep import summary
from venuss.sweep.driver import sweep
from venuss.sweep.plan import Member, folder_name, label, member_of
from venuss.sweep.pools import Echo

TABLE = "convergence.csv"
SCALES = (0.5, 1.0, 2.0)
_FINER = (1.0, 1.5, 2.25)  # for a case that allows no coarser grid, as when its vent is one cell wide
_LEAST_RATIO = 1.2  # between grids: closer ones differ by little more than the noise of a moving cut
_SAMPLES = 30  # along each side, to find the size of the pressure


@dataclass(frozen=True)
class Finding:
    series: str
    unit: str
    values: tuple[float, ...]  # at the end, from the coarsest grid to the finest
    size: float  # of the series over the finest run
    estimate: Estimate


def plan(case: Case, scales: Sequence[float] | None) -> list[Member]:
    if scales:
        return _members(case, sorted(scales))
    try:
        member_of(case, {}, rescaled(case, SCALES[0]))
    except CaseError:
        return _members(case, _FINER)
    return _members(case, SCALES)


def _members(case: Case, scales: Sequence[float]) -> list[Member]:
    if not 0 < scales[0] <= scales[-1] < 1e4:
        raise CaseError(f"--scales: must be positive and below 10000, not {' '.join(f'{s:g}' for s in scales)}")
    changes = [rescaled(case, scale) for scale in scales]
    counts = [max(keys["domain.cells"]) for keys in changes]
    if any(finer < _LEAST_RATIO * coarser for coarser, finer in zip(counts, counts[1:], strict=False)):
        grids = ", ".join(str(keys["domain.cells"]) for keys in changes)
        raise CaseError(f"--scales: each grid needs at least {_LEAST_RATIO} times the cells of the last, not {grids}")
    members = []
    for keys in changes:
        cells = keys.pop("domain.cells")
        try:
            member = member_of(case, {"domain.cells": cells}, keys)
        except CaseError as error:
            raise CaseError(f"{error}. Choose other grids with --scales, such as 1 1.5 2.25, or 0.25 0.5 1") from None
        members.append(replace(member, name=folder_name({"cells": f"{cells[0]}x{cells[1]}"})))
    return members


def converge(
    members: Sequence[Member], folder: Path, jobs: int, scheduler: str | None, overwrite: bool, echo: Echo
) -> list[Finding]:
    summary.refuse_foreign_files(folder / TABLE, start=b"series,")
    outcomes = sweep(members, folder, jobs, scheduler, overwrite, echo)
    for member, outcome in zip(members, outcomes, strict=True):
        if outcome.status != "finished":
            (folder / TABLE).unlink(missing_ok=True)
            raise RunError(
                f"Nothing is estimated, since the run with {label(member.parameters)} failed. {outcome.message}"
            )
    results = [Result(folder / member.name) for member in members]
    spacings = [1 / max(member.case.domain.cells) for member in members]
    findings = []
    for name in summary.COMPARED:
        if _applies(name, results):
            values = tuple(float(result.series[name][-1]) for result in results)
            size = _size(name, results[-1])
            findings.append(Finding(name, results[-1].units[name], values, size, estimate(spacings, values, size)))
    _write_table(folder / TABLE, members, findings)
    return findings


def grid_name(member: Member) -> str:
    return " × ".join(map(str, member.case.domain.cells))


def _applies(name: str, results: Sequence[Result]) -> bool:
    if name in ("volume", "height", "front") and not results[0].case.has_surface:
        return False
    return any(np.any(result.series.get(name, 0.0)) for result in results)


def _size(name: str, result: Result) -> float:
    """A mean pressure or a speed may be nothing but round-off, which only a scale from elsewhere can show."""
    case = result.case
    size = float(np.abs(result.series[name] - origin(case, name)).max())
    elsewhere = 0.0
    if name == "melt_pressure":
        x, y = np.meshgrid(np.linspace(*case.domain.x, _SAMPLES), np.linspace(*case.domain.y, _SAMPLES))
        elsewhere = float(np.abs(np.nan_to_num(result.sample("pressure", x, y))).max())
    elif name == "rms_velocity" and case.time:
        elsewhere = float(np.ptp(case.domain.x)) / case.time.end
    return size if size > 1e-9 * elsewhere else elsewhere


def _write_table(path: Path, members: Sequence[Member], findings: Sequence[Finding]) -> None:
    grids = list(map(grid_name, members))
    errors = [f"error on {grid}" for grid in grids]
    rows: list[list[object]] = [["series", "unit", *grids, "last change", "order", "limit", *errors, "verdict"]]
    for finding in findings:
        found = finding.estimate
        change = finding.values[2] - finding.values[1]
        numbers = [*finding.values, change, found.order, found.limit, *(found.errors or [None] * 3)]
        rows.append([finding.series, finding.unit, *("" if n is None else n for n in numbers), found.verdict])
    summary.write_rows(path, rows, last=True)
