"""The lava's heat budget: what it holds, against what came in, what it lost and what its source gave."""

from dataclasses import dataclass, replace

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.physics.heat.temperature import HeatState, enthalpy
from venuss.physics.phases import LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.surface.volume import crossings, swelling
from venuss.physics.vents import PIECES, vents_of
from venuss_kernels.arrays import Floats


@dataclass(frozen=True)
class HeatBudget:
    at_start: float
    gain: Floats  # carried in, lost, and made by the source in the last step, without the vents
    totals: Floats  # of the same three since t = 0, with the vents
    # The heat is solved under the predicted surface, which has not yet seen all that this step's flow let in or out.
    unseen: float = 0.0

    @property
    def carried(self) -> float:
        return float(self.totals[0] - self.unseen)

    def error(self, content: float) -> float:
        _, lost, made = self.totals
        return float(content - self.at_start - self.carried + lost - made)

    def with_skin(self, carried_out: float, lost: float) -> "HeatBudget":
        return replace(self, totals=self.totals + np.array([-carried_out, lost, 0.0]))

    def after(
        self,
        setting: Setting,
        step: Step,
        cut: Cut,
        u: Floats,
        heat: HeatState,
        power: tuple[float, float],
        drained: float,
        unseen: float,
    ) -> "HeatBudget":
        """`power` is what the lava lost and what its source made, as solved.

        `drained` is the volume that the vents took in the step, and `unseen` what the corrector added.
        """
        T = heat.T["lava"]
        flows = list(crossings(setting, cut, u, step.time))
        carried = -sum(points.integral(u_n * enthalpy(setting, "lava", points.of(T))) for points, u_n in flows)
        # H is per volume, at a density that does not change, so lava that swells gains heat on paper.
        for points, rate in swelling(setting, cut, u):
            carried += points.integral(rate * enthalpy(setting, "lava", points.of(T)))
        gain = step.increment(np.array([carried, *power]), self.gain)
        erupted = 0.0
        for vent in vents_of(setting) if Phase.GROUND not in setting.flowing else ():
            x = np.linspace(*vent.table.span, PIECES + 1)
            y = setting.bed_at(x)
            H = enthalpy(setting, "lava", vent.temperature(x=x, y=y, t=step.time - step.dt / 2))
            mean = np.average(H, weights=vent.profile(x) * setting.grid.ring(x))
            erupted += mean * max(vent.erupted(step.time - step.dt, step.time), 0.0)
        if drained:
            mouths = [vent.mouth(cut) for vent in vents_of(setting) if vent.rate_in(step) < 0]
            H = sum(points.integral(opening * enthalpy(setting, "lava", points.of(T))) for points, opening in mouths)
            erupted -= drained * H / (sum(points.integral(opening) for points, opening in mouths) + 1e-300)
        flows = [(points, u_n) for points, u_n in flows if u_n.any()] or [(cut.volume(LAVA), np.ones(1))]
        passing = sum(points.integral(np.abs(u_n) * enthalpy(setting, "lava", points.of(T))) for points, u_n in flows)
        passing /= sum(points.integral(np.abs(u_n)) for points, u_n in flows) + 1e-300
        return HeatBudget(self.at_start, gain, self.totals + gain + np.array([erupted, 0.0, 0.0]), unseen * passing)


def heat_content(setting: Setting, cut: Cut, T: Floats) -> float:
    points = cut.volume(LAVA)
    return points.integral(enthalpy(setting, "lava", points.of(T)))
