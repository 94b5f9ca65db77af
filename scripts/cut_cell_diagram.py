"""Draw a cut cell with its skin, from the solver's own cut, arcs and columns. make_pictures.py calls this."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import venuss
from venuss.fem.cut import Cut
from venuss.physics.phases import AMBIENT, LAVA, Phase
from venuss.physics.skin.profile import temperatures
from venuss.physics.skin.state import SkinState
from venuss.simulation import Simulation
from venuss_kernels.arrays import Floats

# A mound that is too stiff to move, after five minutes under the sky.
CASE = {
    "domain": {"x": [0, 2.5], "y": [0, 2], "cells": [10, 8]},
    "lava": {
        "region": "hypot(x/1.3, y) - 1.68",
        "density": 2600,
        "viscosity": 1e12,
        "heat_capacity": 1200,
        "conductivity": 1.5,
        "temperature": 1100,
    },
    "surface": {"emissivity": 0.95},
    "boundary": {"bottom": {"velocity": "no-slip"}, "left": {"velocity": "free-slip"}},
    "time": {"end": 300},
}
PLACE = 1.125, 1.375  # the middle of the cell that is enlarged
MELT, SKIN = "bisque", "tab:blue"


def draw(path: Path) -> None:
    simulation = Simulation(venuss.load_case(CASE))
    state = simulation.start()
    while not simulation.finished(state):
        state = simulation.advance(state)
    setting, skin, heat = simulation.model_of(state).setting, state.skin, state.heat
    assert skin and heat
    cut = state.cut(setting)
    grid = cut.grid
    cell = grid.locate(*np.array([PLACE]).T)[0]
    x, y = (float(corner[0]) for corner in grid.position(cell, 0.0, 0.0))
    arc = np.hypot(*(skin.arcs.foot.T - PLACE).T).argmin()

    figure = Figure((11.5, 4.3), dpi=100, layout="constrained")
    whole, close, profile = figure.subplots(1, 3, width_ratios=(1.25, 1, 0.9))
    for axes in (whole, close):
        _lava_and_columns(axes, cut, skin)
    whole.add_patch(Rectangle((x, y), grid.dx, grid.dy, fill=False, linewidth=2, zorder=5))
    whole.set(title="The surface cuts a fixed grid", xlim=(grid.x0, grid.x1), ylim=(grid.y0, grid.y1))
    _details(close, cut, skin, int(cell[0]))
    margin = 0.12 * grid.dx
    close.set(title="One cut cell", xlim=(x - margin, x + grid.dx + margin), ylim=(y - margin, y + grid.dy + margin))
    figure.legend(*close.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)

    T, T_grid = temperatures(setting, skin.arcs, skin.lava, heat.T["lava"], heat.bounds)
    depth = skin.lava.columns.depth[arc] / grid.dy
    profile.fill_betweenx(depth, T[arc], T_grid[arc], color=SKIN, alpha=0.15, linewidth=0, label="θ, in the column")
    profile.plot(T_grid[arc], depth, "--", color="black", linewidth=1, label="T_grid")
    profile.plot(T[arc], depth, "o-", color=SKIN, markersize=3, linewidth=1, label="T = T_grid + θ")
    profile.set(title="Down a column, after 5 minutes", xlabel="°C", ylabel="depth, in cells", ylim=(1, -0.02))
    profile.legend(loc="lower left", frameon=False)
    figure.savefig(path)


def _lava_and_columns(axes: Axes, cut: Cut, skin: SkinState) -> None:
    grid = cut.grid
    corners = grid.cell_nodes(cut.whole_cells(LAVA), order=1)[:, [0, 1, 3, 2]]
    axes.add_collection(PolyCollection(np.stack([grid.x[corners], grid.y[corners]], axis=-1), color=MELT))
    axes.add_collection(PolyCollection(_triangles(cut), facecolor=MELT, edgecolor="peru", linewidth=0.4))
    axes.vlines(np.linspace(grid.x0, grid.x1, grid.nx + 1), grid.y0, grid.y1, color="grey", linewidth=0.7)
    axes.hlines(np.linspace(grid.y0, grid.y1, grid.ny + 1), grid.x0, grid.x1, color="grey", linewidth=0.7)
    axes.add_collection(LineCollection(cut.polyline(LAVA, AMBIENT), color="firebrick", linewidth=2, label="surface"))
    axes.add_collection(LineCollection(_layers(skin)[:, :, [0, -1]].transpose(1, 2, 0), color=SKIN, linewidth=0.7))
    axes.set(aspect=1, xticks=[], yticks=[])


def _details(axes: Axes, cut: Cut, skin: SkinState, cell: int) -> None:
    grid, points = cut.grid, cut.volume(LAVA)
    nodes, own = grid.cell_nodes(np.array([cell]))[0], points.cell == cell
    axes.plot(grid.x[nodes], grid.y[nodes], "s", color="black", label="node")
    axes.plot(points.x[own], points.y[own], ".", color="saddlebrown", markersize=3, label="quadrature point")
    ends = skin.arcs.ends[skin.arcs.beyond == Phase.AMBIENT].reshape(-1, 2).T
    axes.plot(*ends, "o", color="firebrick", markerfacecolor="white", label="end of an arc")
    axes.plot(*_layers(skin).reshape(2, -1), "o", color=SKIN, markersize=3, label="layer of a column")


def _triangles(cut: Cut) -> Floats:
    cells, corners = cut.triangles(LAVA)
    return np.stack(cut.grid.position(cells[:, None], corners[..., 0], corners[..., 1]), axis=-1)


def _layers(skin: SkinState) -> Floats:
    """[(x, y), arc, layer] under the surface."""
    return skin.lava.columns.places(skin.arcs.foot)[:, skin.arcs.beyond == Phase.AMBIENT]
