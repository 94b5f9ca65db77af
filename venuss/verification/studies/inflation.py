"""A sheet that inflates under its crust, whose surface keeps every wrinkle that the grid gives it."""

import numpy as np
from scipy.signal import savgol_filter

from venuss.verification.record import Record, Size
from venuss.verification.runs import Keys, has_no_doubts, simulate, surface_height

SLOPE = 0.005
SAMPLING = 0.02  # m: five points between two nodes of the finest grid
# m, on every grid: four of the coarsest cells. Longer waves are lobes, whose shape goes with the stage of a burst.
LONGEST_WRINKLE = 3.2
ROCK = {"density": 2000, "conductivity": 1.0}
SHEET: Keys = {
    "domain": {"x": [0, 11.2], "above_ground": [-0.45, 0.9], "cells": [14, 9]},
    "lava": ROCK
    | {
        "region": "empty",
        "heat_capacity": 1200,
        "latent_heat": 3.5e5,
        "liquidus": 1170,
        "solidus": 1000,
        "viscosity": {"law": "vft", "A": -4.55, "B": 5900, "C": 320, "max": 1e12},
        "crystals": {"law": "maron-pierce"},
    },
    "crust": {
        "model": "yielding",
        "glass_transition": 1000,
        "youngs_modulus": 1e10,
        "poisson_ratio": 0.25,
        "strength": 1e5,
    },
    "ground": ROCK | {"height": f"-{SLOPE}*x", "heat_capacity": 900, "temperature": 25},
    "surface": {"emissivity": 0.95, "heat_transfer": 50},
    "boundary": {"left": {"velocity": "free-slip"}},
    "vent": [{"span": [0, 3], "discharge": 2e-3, "temperature": 1150}],
}


def inflating_sheet(size: Size, record: Record) -> None:
    """The wrinkles of a pāhoehoe sheet, on ever finer grids."""
    end = size.pick(450, 1800)
    surfaces = record.plot(f"At {end} s", "x, m", "Thickness, m")
    spacings = []
    wrinkles = []
    for refinement in size.pick((1, 2), (1, 2, 4)):
        cells = [refinement * n for n in SHEET["domain"]["cells"]]
        run = simulate(SHEET, {"domain.cells": cells, "time": {"end": end, "max_step": 360}, "output.every": end})
        name = f"{cells[0]} × {cells[1]} cells"
        has_no_doubts(record, name, run)
        x = np.arange(0, 0.8 * run.series["front"][-1], SAMPLING)  # short of the front's own shoulder
        h = surface_height(run.last, x) + SLOPE * x
        spacings.append(run.last.grid.dx)
        lobes = savgol_filter(h, min(round(LONGEST_WRINKLE / SAMPLING) + 1, len(x)), 2)
        wrinkles.append(float(np.std(h - lobes)))
        record.small(f"{name}: rms of the wrinkles", wrinkles[-1], None, "m")
        surfaces.line(name, x, h)
    plot = record.plot("The surface, less a running parabola", "Δx, m", "Root mean square, m", "xy")
    record.converges("wrinkles, m", plot, spacings, wrinkles, 1, size.pick(0.01, 0.005))
