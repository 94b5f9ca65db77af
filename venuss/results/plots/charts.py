"""Series against time, for one run or for several."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from venuss.case.wording import plain, time_unit
from venuss.results.plots import canvas
from venuss.results.table import heading

Series = Mapping[str, np.ndarray]

_WIDTH, _HEIGHT, _LEFT, _BELOW, _ABOVE = 2.9, 1.7, 0.95, 0.5, 0.3  # inches
_MOST_LABELS = 24
_MAP, _MILLIMETRE = 1e5, 1e-3  # m: a position beyond the first is a map coordinate, and is written out in full


def draw_series(title: str, runs: Mapping[str, Series], units: Mapping[str, str], path: Path) -> None:
    """A chart for each series in `units`, with a curve for each run. Runs without time are compared as points."""
    with canvas.style():
        canvas.save(compose(title, runs, units), path)


def telling(runs: Mapping[str, Series], names: Sequence[str]) -> list[str]:
    """Those of `names` that are not zero or undefined throughout."""
    found = [name for name in names if any(np.nan_to_num(series.get(name, 0.0)).any() for series in runs.values())]
    return [name for name in found if name != "time"] or ["volume"]


def compose(title: str, runs: Mapping[str, Series], units: Mapping[str, str]) -> Figure:
    columns = min(len(units), 2 if len(units) == 4 else 3)
    rows = math.ceil(len(units) / columns)
    across, up = _LEFT + _WIDTH, _BELOW + _HEIGHT + _ABOVE
    width = columns * across + 0.3
    steady = len(runs) > 1 and all(len(series["time"]) == 1 for series in runs.values())
    labelled = 1 < len(runs) <= _MOST_LABELS
    key_columns = max(1, int(width / (0.6 + 0.075 * max(map(len, runs)))))
    foot = 0.2 + 0.2 * math.ceil(len(runs) / key_columns) if labelled else 0.3 * (len(runs) > 1)
    figure = canvas.page(width, rows * up + foot, title)
    colours = colormaps["tab10"](range(10)) if len(runs) <= 10 else colormaps["viridis"](np.linspace(0, 1, len(runs)))
    clock, seconds = time_unit(max(series["time"].max(initial=0.0) for series in runs.values()))
    for index, (name, unit) in enumerate(units.items()):
        row, column = divmod(index, columns)
        axes = canvas.axes_at(figure, column * across + _LEFT, foot + (rows - 1 - row) * up + _BELOW, _WIDTH, _HEIGHT)
        for number, (series, colour) in enumerate(zip(runs.values(), colours, strict=False), start=1):
            values = series.get(name, np.full(len(series["time"]), np.nan))
            if name in ("front", "height") and "volume" in series:  # an empty start has neither
                values = np.where(series["volume"] > 0, values, np.nan)
            along = [number] if steady else series["time"] / seconds
            axes.plot(along, values, "o" if len(values) == 1 else "-", color=colour)
        axes.set_title(heading(name, unit), y=1)
        axes.set_xlabel("member" if steady else heading("time", clock))
        axes.locator_params("x", integer=steady, nbins=5)
        finish(axes, unit == "m")
    if labelled:
        figure.legend(axes.lines, list(runs), loc="lower center", ncols=key_columns, frameon=False)
    elif len(runs) > 1:
        figure.text(0.5, 0.01, "Members run from dark to light, in the order of the summary.", ha="center", va="bottom")
    return figure


def finish(axes: Axes, is_position: bool) -> None:
    low, high = axes.get_ylim()
    largest = max(abs(low), abs(high))
    on_a_map = is_position and largest >= _MAP
    if high - low < (_MILLIMETRE if on_a_map else 1e-6 * largest):  # constant but for rounding errors
        margin = 1.0 if on_a_map else 1e-3 * largest
        axes.set_ylim(low - margin, high + margin)
    text = partial(plain, digits=11) if on_a_map else partial(canvas.tick_text, largest=largest, digits=8)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))
    axes.grid(color="0.9")
