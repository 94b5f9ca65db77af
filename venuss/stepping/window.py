"""A run works in a window of the grid that follows the lava, so that empty cells cost nothing.

Lava never touches a side of the window that is not the domain's own, so those need no boundary conditions.
"""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from venuss.fem.level_set import BAND
from venuss.fem.projection import CellFit
from venuss.fem.window import Window
from venuss.physics.crust.elastic import UNFROZEN
from venuss.physics.heat.temperature import Gained
from venuss.physics.phases import LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.skin.state import SkinState
from venuss.stepping.clock import FIXED_COURANT, OVERRUN
from venuss.stepping.state import State
from venuss_kernels.arrays import Floats

ROOM = 6  # spare cells round those that the next step needs, so that the window seldom has to move
WORTHWHILE = 0.7  # of the grid's cells: a larger window saves too little, and the whole grid is used


def next_window(setting: Setting, state: State) -> Window:
    """The present window while it has room for another step, or else a new one."""
    whole = Window.whole(setting.domain)
    if _needs_the_whole_domain(setting):
        return whole
    if (occupied := _occupied(setting, state)) is None:
        return setting.window
    case = setting.case
    reach = OVERRUN * max(case.time.courant, FIXED_COURANT) if case.time else 0.0
    needed = occupied.widened(int(np.ceil(BAND + reach)))
    roomy = needed.widened(ROOM).overlap(whole)
    if setting.window != whole and setting.window.holds(needed.overlap(whole)):
        return setting.window
    return roomy if roomy.nx * roomy.ny < WORTHWHILE * setting.domain.n_cells else whole


def has_overrun(setting: Setting, state: State) -> bool:
    """Whether the lava has come so near to a side of the window that its level set was cut off."""
    whole = Window.whole(setting.domain)
    occupied = None if setting.window == whole else _occupied(setting, state)
    return occupied is not None and not setting.window.holds(occupied.widened(int(BAND)).overlap(whole))


def reframed(state: State, old: Setting, new: Setting, T_at_rest: dict[str, Floats]) -> State:
    """The same state in another window. `T_at_rest` is the starting temperature of the whole domain."""
    at_rest = {body: new.window.field_from(Window.whole(new.domain), T) for body, T in T_at_rest.items()}
    outside = {"psi": new.far_from_lava, "solidification": UNFROZEN, "T": at_rest, "T_before": at_rest}

    def moved(value: Any, elsewhere: Any = 0.0) -> Any:
        if isinstance(value, CellFit):
            return replace(value, cells=new.window.cells_from(old.window, value.cells))
        if is_dataclass(value) and not isinstance(value, type | SkinState | Gained):  # these are not on the grid
            parts = {f.name: moved(getattr(value, f.name), outside.get(f.name, 0.0)) for f in fields(value)}
            return replace(value, **parts)
        if isinstance(value, dict):
            return {key: moved(item, elsewhere[key] if elsewhere else 0.0) for key, item in value.items()}
        is_field = isinstance(value, np.ndarray) and value.shape[-1:] in ((old.grid.n_nodes,), (old.grid.n_cells,))
        return new.window.field_from(old.window, value, elsewhere) if is_field else value

    return replace(moved(replace(state, factors={})), window=new.window)


def _needs_the_whole_domain(setting: Setting) -> bool:
    """Where more than the lava is solved, lava may enter through a side, or the level set is smoothed from afar."""
    case = setting.case
    others = {*setting.flowing} - {Phase.CRUST, Phase.MELT} or {*setting.conducting} - {"lava"}
    return bool(others or setting.inlets or case.numerics.curvature_damping or not case.has_surface)


def _occupied(setting: Setting, state: State) -> Window | None:
    """The rectangle that holds the lava and the vents. A vent added on resuming may lie outside the window."""
    whole = setting.whole or setting
    cells = [whole.window.cells_from(setting.window, np.flatnonzero(setting.cut(state.surface.psi).cells(LAVA)))]
    for vent in setting.case.vent:
        x = np.linspace(*vent.span, 2 + int(np.ptp(vent.span) / setting.grid.dx))
        cells.append(whole.grid.locate(x, whole.bed_at(x))[0])
    occupied = np.concatenate(cells)
    return Window.around(*whole.window.place(occupied)) if len(occupied) else None
