"""A channel's width, held against the domain and its columns."""

import numpy as np

from venuss.case.following import edges_of
from venuss.case.schema.case import Case, WidthTable
from venuss.case.widths import w_at, widths_of
from venuss.case.wording import Findings, coordinate

MISSED = 0.1  # of the width: an error that changes the depth of a flow by some per cent
SAMPLES = 4  # places in each column at which a formula is read


def channel_conflicts(case: Case) -> Findings:
    if case.channel is None:
        return
    if case.domain.geometry != "planar":
        yield "channel", 'needs domain.geometry = "planar": about an axis, the width is 2πx'
    width = case.channel.width
    if isinstance(width, WidthTable) and (void := width.table.void_within(*case.domain.x)):
        yield "channel.width.table", void
    x = _places(case)
    w = case.channel.width_at(x)
    w[np.searchsorted(x, edges_of(case))] = widths_of(case)
    if (shut := np.flatnonzero((w < 0) | ((w == 0) & (x > x[0])))).size:
        where = f"{w[shut[0]]:g} at {_place(case, x[shut[0]])}"
        yield "channel.width", f"must be positive, or 0 at the left side alone, but is {where}"


def channel_doubts(case: Case) -> Findings:
    if case.channel is None:
        return
    width = case.channel.width
    if isinstance(width, WidthTable):
        table = width.table
        low, high = case.domain.x
        if table.points[0] > low:
            yield "channel.width", f"its table starts at {_place(case, table.points[0])}; {_held(table.values[0])}"
        if table.points[-1] < high:
            yield "channel.width", f"its table ends at {_place(case, table.points[-1])}; {_held(table.values[-1])}"
    x = _places(case)[1:]
    w = case.channel.width_at(x)
    on_the_grid = w_at(case, x)
    worst = np.argmax(np.abs(on_the_grid / w - 1))
    if abs(on_the_grid[worst] / w[worst] - 1) > MISSED:
        where = f"is {w[worst]:.3g} m at {_place(case, x[worst])}"
        cause = f"but {on_the_grid[worst]:.3g} m on the grid, which takes it as straight across each column"
        yield "channel.width", f"{where}, {cause}; raise domain.cells"


def _places(case: Case) -> np.ndarray:
    """The edges of the columns, and the places between them at which the width may turn."""
    assert case.channel is not None
    edges = edges_of(case)
    width = case.channel.width
    if isinstance(width, WidthTable):
        return np.union1d(edges, np.clip(width.table.points, *case.domain.x))
    return np.union1d(edges, edges[:-1, None] + np.diff(edges)[:, None] * np.arange(SAMPLES) / SAMPLES)


def _place(case: Case, x: float) -> str:
    return f"x = {coordinate(x, case.domain.cell[0] / 10, 4)} m"


def _held(width: float) -> str:
    return f"beyond that, the width stays {width:g} m"
