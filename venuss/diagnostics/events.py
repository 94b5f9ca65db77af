"""Things that a run reports the first time that they happen."""

from collections.abc import Iterator

import numpy as np

from venuss.fem.cut import Cut, Side
from venuss.fem.quadrature import Measure
from venuss.physics.heat.budget import heat_content
from venuss.physics.phases import AMBIENT, CRUST, LAVA, MELT
from venuss.physics.setting import Setting
from venuss.stepping.state import Event, State
from venuss_kernels.arrays import Floats
from venuss_kernels.shape import interpolate_triangles

Finding = tuple[str, str, Measure, Floats]  # kind, text, and points with a score; it is placed at the highest

LEAK = 0.05  # of the lava's volume or heat: a larger discrepancy is no longer a matter of round-off and corners


def events_after(setting: Setting, before: State, state: State) -> tuple[Event, ...]:
    cut = state.cut(setting)
    seen = {event.kind for event in before.events}
    found = [*_at_the_top(setting, cut), *_in_the_budgets(setting, cut, state)]
    found += _in_the_crust(cut, before, state, "first-yield" in seen)
    return before.events + tuple(
        Event(kind, state.time, float(at.x[score.argmax()]), float(at.y[score.argmax()]), text)
        for kind, text, at, score in found
        if kind not in seen
    )


def _at_the_top(setting: Setting, cut: Cut) -> Iterator[Finding]:
    if setting.case.has_surface and len(top := cut.boundary(LAVA, (Side.TOP,))):
        yield "top-reached", "Lava has reached the top of the domain", top, top.size


def _in_the_budgets(setting: Setting, cut: Cut, state: State) -> Iterator[Finding]:
    grid, surface, advice = cut.grid, cut.boundary(LAVA, AMBIENT), "refine the grid or shorten the step"
    if not len(surface):
        return
    few_cells = 20 * grid.dx * grid.dy * grid.ring(surface.x).max()
    if abs(state.surface.corrected) > LEAK * max(cut.volume_by_cell(LAVA).sum(), few_cells):
        yield "large-correction", f"The volume correction has passed {LEAK:.0%}: {advice}", surface, surface.x
    if state.heat and (budget := state.heat_budget) and len(cut.whole_cells(LAVA)):
        content = heat_content(setting, setting.cut(state.surface.psi), state.heat.T["lava"])
        if abs(budget.error(content)) > LEAK * np.abs([content, budget.at_start, *budget.totals]).max():
            yield "large-heat-error", f"The heat budget is out by over {LEAK:.0%}: {advice}", surface, surface.x


def _in_the_crust(cut: Cut, before: State, state: State, has_yielded: bool) -> Iterator[Finding]:
    if not (state.crust and before.crust) or state.crust.plastic_strain is None or before.crust.plastic_strain is None:
        return
    grid, crust = cut.grid, cut.volume(CRUST)
    if cut.volume(MELT).size.sum() + crust.size.sum() < 4 * grid.dx * grid.dy:
        return  # the first film from a vent freezes and tears at once, which is no news
    if (strain := crust.of(state.crust.plastic_strain)).max(initial=0.0) > 0:
        yield "first-yield", "The crust has begun to yield", crust, strain
    elif not has_yielded:
        return
    # Breached: melt lies open where, a step ago, the same material was crust that had yielded.
    bare = cut.boundary(MELT, AMBIENT)
    x, y = np.stack([bare.x, bare.y]) - bare.of(state.shift)
    was_crust = grid.interpolate(before.crust.front, x, y, interpolate_triangles) <= 0
    if (torn := grid.interpolate(before.crust.plastic_strain, x, y) * was_crust).max(initial=0.0) > 0:
        yield "breach", "Melt has broken through the crust", bare, torn
