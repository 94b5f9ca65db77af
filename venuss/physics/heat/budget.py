"""The lava's heat budget: what it holds, against what came in, what it lost and what its source gave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.physics.exchange import Source, crossings, swelling
from venuss.physics.heat.conservation import erupted_enthalpy
from venuss.physics.heat.temperature import HeatState
from venuss.physics.parcels import AGE_WEIGHTS, Parcels
from venuss.physics.phases import LAVA
from venuss.physics.setting import Setting
from venuss.physics.vents import Vent
from venuss_kernels.arrays import Floats


@dataclass(frozen=True)
class HeatBudget:
    at_start: float
    gain: Floats  # the heat carried in, lost, and made by the source in the last step: the part that BDF2 integrates
    totals: Floats  # the same three in full, summed since t = 0

    def error(self, content: float) -> float:
        carried, lost, made = self.totals
        return float(content - self.at_start - carried + lost - made)

    def after(self, step: Step, rates: Sequence[float], amounts: Sequence[float]) -> "HeatBudget":
        """The budget a step later. `rates` of the three are integrated by BDF2, and `amounts` are added as they are."""
        gain = step.increment(np.array(rates), self.gain)
        return replace(self, gain=gain, totals=self.totals + gain + np.array(amounts))


def heat_of_the_vents(setting: Setting, sources: list[Source], step: Step, T: Floats) -> float:
    """The heat that the vents erupt in a step at their own temperature, less what they drain at the lava's."""
    total = 0.0
    for source in sources:
        if source.erupts:
            total += float(source.volume @ erupted_enthalpy(setting, source, step))
        elif isinstance(source.through, Vent):
            total += source.volume @ setting.thermal["lava"].enthalpy(source.points.of(T))
    return total


def heat_of_the_parcels(setting: Setting, past: HeatState, parcels: Parcels, passing: list[Floats]) -> float:
    """The heat that parcels carry in through the vents and the sides in a step, less what they carry out.

    A vent erupts at its own temperature. All other parcels, also those that a vent drains, have that of their lava.
    H is per volume at a fixed density, so the budget also counts the heat of any volume that lava gains by swelling.
    """
    pairs = zip(parcels.sources, passing, strict=True)
    erupting = [source for source in parcels.sources if source.erupts]
    others = sum(float(AGE_WEIGHTS @ H @ source.volume) for source, H in pairs if not source.erupts)
    return others + heat_of_the_vents(setting, erupting, parcels.motion.step, past.T["lava"])


def heat_flow(setting: Setting, cut: Cut, u: Floats, T: Floats, t: float) -> float:
    """The same as a rate, for the schemes that advect heat on the fixed grid and have no parcels."""
    flows = [(points, -u_n) for points, u_n, _ in crossings(setting, cut, u, t)] + list(swelling(setting, cut, u))
    return sum(points.integral(rate * setting.thermal["lava"].enthalpy(points.of(T))) for points, rate in flows)


def heat_content(setting: Setting, cut: Cut, T: Floats) -> float:
    points = cut.volume(LAVA)
    return points.integral(setting.thermal["lava"].enthalpy(points.of(T)))
