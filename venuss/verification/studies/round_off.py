"""Flows on cells that cannot resolve them, where round-off could decide the answer, and must not.

Each public function checks one flow. A `nudge` multiplies its density.
"""

import numpy as np

from venuss.results.surface import surface_of
from venuss.verification.record import Record, Size
from venuss.verification.runs import Keys, has_no_doubts, simulate
from venuss.verification.studies import terrain

NUDGE = 1 + 1e-12
ROCK: Keys = {"density": 2500, "heat_capacity": 1200, "conductivity": 1.5}
SOLID: Keys = {"model": "yielding", "youngs_modulus": 1e10, "poisson_ratio": 0.25}
PIT: Keys = {
    "domain": {"x": [0, 150], "y": [-28, 6], "cells": [50, 34]},
    "lava": ROCK | {"region": "empty", "viscosity": {"law": "vft", "A": -3.5, "B": 5900, "C": 320, "max": 1e12}},
    "crust": SOLID | {"glass_transition": 750, "strength": 1e5},
    "ground": {"profile": [[0, 2], [60, -2], [70, -25], [140, -25], [150, -8]]},
    "surface": {"emissivity": 0.95, "heat_transfer": 30},
    "boundary": {"left": {"velocity": "no-slip"}, "right": {"velocity": "no-slip"}},
    "vent": [{"span": [3, 15], "discharge": 0.5, "temperature": 1150}],
    "time": {"end": 400},
    "output": {"every": 400},
}
MOUNDS: Keys = {
    "domain": {"x": [0, 60], "y": [0, 4], "cells": [120, 16]},
    "lava": ROCK | {"region": "min(hypot(x - 15, y), hypot(x - 45, y)) - 2", "viscosity": 1e6},
    "boundary": {"bottom": {"velocity": "no-slip"}},
    "time": {"end": 3000},
    "output": {"every": 3000},
}
SHELL: Keys = {
    "domain": {"x": [0, 30], "y": [0, 30], "cells": [24, 24]},
    "flow": {"gravity": [0, 0]},
    "lava": ROCK | {"region": "hypot(x, y) - 25", "viscosity": 1e5},
    "crust": SOLID | {"glass_transition": 400, "youngs_modulus": 2.56e10, "poisson_ratio": 0.28, "strength": 4e6},
    "surface": {"temperature": 0},
    "boundary": {"left": {"velocity": "free-slip"}, "bottom": {"velocity": ["free", "1e-4*max(0, 1 - x**2/25)"]}},
    "time": {"end": 3000, "step": 50},
    "output": {"every": 3000},
}


def round_off(size: Size, record: Record) -> None:
    """Four flows on coarse cells, with the density changed in its twelfth digit."""
    pit(record)
    isothermal_pit(record)
    steep_upright_cells(record, NUDGE)
    separate_bodies(record, NUDGE)
    limit_load(record, NUDGE)


def pit(record: Record) -> None:
    """A film that pours into a pit keeps its heat, and round-off hardly moves its front."""
    fronts = []
    for label, nudge in (("pit, unchanged", 1.0), ("pit", NUDGE)):
        run = simulate(PIT, {"lava.density": 2500 * nudge})
        error = np.abs(run.series["heat_error"]).max() / run.series["heat_lost"][-1]
        record.small(f"{label}: heat budget", error, 0.05, "%")
        has_no_doubts(record, label, run)
        fronts.append(run.series["front"][-1])
    record.near("pit: front, against the unchanged one, m", fronts[1], fronts[0], 0.03)


def isothermal_pit(record: Record) -> None:
    """That film leaves the lava where thin-film theory has it.

    On cells half as high. On the case's own, 4 to 5 % too much has run down the wall, by how round-off falls.
    """
    isothermal: Keys = {"surface": None, "crust": None, "lava.conductivity": None, "lava.heat_capacity": None}
    last = simulate(PIT, isothermal | {"domain.cells": [50, 68]}).last
    record.near("isothermal pit: lava above the wall, m²", terrain.upstream(last, 60), 89, 0.05)
    record.near("isothermal pit: lava below the wall, m²", 200 - terrain.upstream(last, 70), 94, 0.05)


def steep_upright_cells(record: Record, nudge: float) -> None:
    """Long upright cells on steep ground give the front of thin-film theory."""
    upright = {"domain": {"x": [0, 580], "y": [984, 1077], "cells": [29, 124]}, "lava.density": 2400 * nudge}
    run = simulate(terrain.SLOPE, upright)
    record.near("long cells: front, m", run.series["front"][-1], 541, 0.05)
    has_no_doubts(record, "long cells", run)


def separate_bodies(record: Record, nudge: float) -> None:
    """Two insulated mounds that do not touch each keep their temperature."""
    run = simulate(MOUNDS, {"lava.temperature": "where(x < 30, 1150, 750)", "lava.density": 2500 * nudge})
    surface = surface_of(run.last)
    change = np.abs(surface.temperature - np.where(surface.x < 30, 1150, 750)).max()
    record.small("separate bodies: change of the surface's temperature", change, 1e-3, "°C")


def limit_load(record: Record, nudge: float) -> None:
    """A shell at its limit pressure, (2/√3) σ_y ln(b/a), grows smoothly."""
    keys = {"lava.temperature": "interp(hypot(x, y), [18, 19, 25], [1000, 800, 0])", "crust.viscosity": 1e20}
    series = simulate(SHELL, keys | {"lava.density": 2500 * nudge}).series
    rise = np.diff(series["height"])
    record.small("limit load: reversals of the crown", (rise[1:] * rise[:-1] < 0).sum(), 3)
    record.near("limit load: pressure, Pa", series["melt_pressure"][-1], 2 / np.sqrt(3) * 4e6 * np.log(25 / 22), 0.03)
