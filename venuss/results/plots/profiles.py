"""The temperature and the crust along the surface, at one time or several."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from venuss.results.plots import canvas
from venuss.results.surface import SURFACE, Surface
from venuss.results.table import heading

_WIDTH, _HEIGHT, _LEFT, _BELOW, _GAP, _KEY = 6.0, 1.7, 0.95, 0.55, 0.25, 1.5  # inches


def draw(title: str, surfaces: Mapping[str, Surface], has_crust: bool, path: Path) -> None:
    """`surfaces` are by their labels, the earliest first."""
    with canvas.style():
        canvas.save(compose(title, surfaces, has_crust), path)


def compose(title: str, surfaces: Mapping[str, Surface], has_crust: bool) -> Figure:
    names = ["temperature", "crust_thickness" if has_crust else "heat_flux"]
    figure = canvas.page(_LEFT + _WIDTH + _KEY, _BELOW + len(names) * (_HEIGHT + _GAP), title)
    colours = colormaps["viridis_r"](np.linspace(1, 0.15, len(surfaces))[::-1])
    for row, name in enumerate(names):
        axes = canvas.axes_at(figure, _LEFT, _BELOW + (len(names) - 1 - row) * (_HEIGHT + _GAP), _WIDTH, _HEIGHT)
        for (label, surface), colour in zip(surfaces.items(), colours, strict=True):
            breaks = np.flatnonzero(np.diff(surface["piece"])) + 1
            x, y = (np.insert(surface[key], breaks, np.nan) for key in ("x", name))
            axes.plot(x, y, color=colour, label=label)
        unit, meaning = SURFACE[name]
        axes.set_ylabel(heading(meaning, unit))
        axes.grid(color="0.9")
        low, high = axes.get_ylim()
        if name != "temperature":
            axes.set_ylim(min(low, 0.0), max(high, 0.0) * 1.05 or 1.0)
        elif high - low < 10:  # an even surface: do not magnify its last degree
            axes.set_ylim((low + high) / 2 - 5, (low + high) / 2 + 5)
    axes.set_xlabel("x (m)")
    figure.legend(handles=axes.lines, loc="center right", frameon=False)
    return figure
