"""Domes that grow from a vent on the axis, under a skin."""

import numpy as np

from venuss.results.surface import surface_of
from venuss.verification.record import Record, Size
from venuss.verification.runs import Keys, simulate

DOME: Keys = {
    "domain": {"geometry": "axisymmetric"},
    "lava": {
        "region": "empty",
        "density": 2400,
        "heat_capacity": 1100,
        "conductivity": 1.5,
        "viscosity": {"law": "vft", "A": -0.5, "B": 6000, "C": 300, "max": 1e14},
    },
    "crust": {
        "model": "yielding",
        "glass_transition": 720,
        "youngs_modulus": 1e10,
        "poisson_ratio": 0.25,
        "strength": 1e7,
    },
    "surface": {"emissivity": 0.95, "heat_transfer": 20},
    "vent": [{"span": [0, 30], "discharge": 3, "temperature": 950}],
}


def two_grids(size: Size, record: Record) -> None:
    """A cooling dome, in a crater and on a cone, is the same on both kinds of grid."""
    for label, height in (("in a crater", "0.3*x"), ("on a cone", "-0.3*x")):
        keys: Keys = {"domain.x": [0, 200], "ground.height": height}
        keys |= {"time": {"end": "5 d", "max_step": "12 h"}, "output.every": "5 d"}
        following = simulate(DOME, keys | {"domain.above_ground": [0, 120], "domain.cells": [50, 30]}).series
        upright = simulate(DOME, keys | {"domain.y": [-64, 120], "domain.cells": [50, 46]}).series
        record.below(f"{label}: front, short of the side, m", upright["front"][-1], 195)
        for name, unit in (("front", "m"), ("thickness", "m"), ("heat_lost", "J")):
            record.near(f"{label}: {name}, {unit}", following[name][-1], upright[name][-1], 0.05)


def dome_axis(size: Size, record: Record) -> None:
    """A dome stays smooth and evenly cooled on its axis.

    A step takes the lava in the vent through ten cells, under a skin that hardly moves. That must not roughen it.
    """
    keys: Keys = {"domain.x": [0, 600], "domain.y": [0, 120], "domain.cells": [60, 12]}
    keys |= {"boundary.bottom.velocity": "no-slip", "vent.0.discharge": "9*exp(-t/(55*86400))"}
    last = simulate(DOME, keys | {"time": {"end": "60 d", "max_step": "3 d"}, "output.every": "60 d"}).last
    surface = surface_of(last)
    top = surface.y[surface.x < 40]
    record.small("relief within 40 m of the axis, in rows", np.ptp(top) / last.grid.dy, 0.2)
    # Conduction has reached √(κt) = 1.7 m. So 10 m down, the lava is still as hot as the vent.
    coldest = last.sample("temperature", [0, 5, 10, 20], top.min() - 10).min()
    record.above("temperature 10 m under the top, °C", coldest, 940)
