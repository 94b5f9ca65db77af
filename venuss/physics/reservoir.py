"""The reservoir under a vent, whose discharge Q is solved together with the flow.

    Q = (P − p)/R,        C dP/dt = recharge − Q,

where p is the mean normal stress on the vent's mouth. By BDF, a step erupts γQ + ω (what the last one did). So P at its
end is linear in Q, and the two equations become one, which is implicit and so stable at any step:

    (R + γ/C) Q + p = (the P that the step would leave if Q were 0).

The lava is moved before Q is known, and so gets the volume of a guess. It is owed the rest, and gets that a step later.
"""

from dataclasses import dataclass

import numpy as np

from venuss.fem.bdf import Step, minmod
from venuss.fem.cut import Cut
from venuss.fem.guards import HAIR
from venuss.physics.phases import LAVA
from venuss.physics.setting import Setting
from venuss.physics.vents import Vent, vents_of
from venuss_kernels.arrays import Floats

# Of a row: the depth of a film in a vent's middle. It is a few times the error that a pass may leave, so that taking
# that back never drains a vent dry.
FILM = 0.1

Discharges = Floats  # one for each reservoir, in the order of their vents


@dataclass(frozen=True)
class ReservoirState:
    """Volumes are in the grid's own measure: a vent's `width` has divided them."""

    P: float
    Q: float
    erupted: float = 0.0  # in the last step
    owed: float = 0.0  # the part of all that it has erupted which the lava has not yet been given
    slope: float = 0.0  # dQ/dt in the last step
    slope_before: float = 0.0


class Reservoir:
    """A reservoir's equation in one step: `resistance` × Q + p = `drive`."""

    def __init__(self, vent: Vent, past: ReservoirState, step: Step) -> None:
        table = vent.table.reservoir
        assert table is not None
        breadth = vent.table.width or 1.0
        self.vent = vent
        self.name = name_of(vent)
        self.step = step
        self.past = past
        self.C = (table.capacity or np.inf) / breadth
        P = self.past.P if table.capacity else table.pressure
        self.drive = P + (table.recharge / breadth * step.dt - self._erupted(0.0)) / self.C  # the right-hand side
        self.resistance = table.resistance * breadth + step.gamma / self.C

    @property
    def predicted(self) -> float:
        """Q at the end of the step, extrapolated in time as the velocity is."""
        return self.past.Q + self.step.dt * float(minmod(np.array(self.past.slope), np.array(self.past.slope_before)))

    def due(self, Q: float, cut: Cut) -> float:
        """The volume that the lava should get in a step that starts on this cut.

        Lava that was given in excess is taken back, but not out of a film: that must wait until more erupts.
        """
        _, spare = film_and_spare(self.vent, cut)
        erupted = self._erupted(Q)
        return erupted + max(self.past.owed, -spare - max(erupted, 0.0))

    def after(self, Q: float, given: float) -> ReservoirState:
        """The state after the step, from the solved discharge and the volume that the lava was actually given."""
        P = self.drive - self.step.gamma * Q / self.C
        slope = (Q - self.past.Q) / self.step.dt
        erupted = self._erupted(Q)
        return ReservoirState(P, Q, erupted, self.past.owed + erupted - given, slope, self.past.slope)

    def _erupted(self, Q: float) -> float:
        return self.step.increment(Q, self.past.erupted)


def film_and_spare(vent: Vent, cut: Cut) -> tuple[float, float]:
    """The volume of the lava over a vent, in two parts: as much as makes a film, and the rest."""
    held = float(cut.volume_by_cell(LAVA)[vent.cells].sum())
    film = FILM * cut.grid.dy * vent.capacity
    # Taking back all the rest leaves exactly a film. With the margin, round-off cannot make that count as more.
    return (film, held - film) if held > film * (1 + HAIR) else (held, 0.0)


def name_of(vent: Vent) -> str:
    """The name of a vent's reservoir in a state, and of its unknown in the flow."""
    return f"vent_{vent.number}"


def reservoirs_of(setting: Setting, past: dict[str, ReservoirState], step: Step) -> list[Reservoir]:
    return [Reservoir(vent, state_of(vent, past), step) for vent in vents_of(setting) if vent.table.reservoir]


def state_of(vent: Vent, states: dict[str, ReservoirState]) -> ReservoirState:
    """A reservoir that has no past starts at its given pressure, and at rest."""
    assert vent.table.reservoir is not None
    return states.get(name_of(vent), ReservoirState(vent.table.reservoir.pressure, 0.0))


def discharge_of(vent: Vent, states: dict[str, ReservoirState], t: float) -> float:
    """The discharge of any vent at the time t, given the reservoirs' states at that time."""
    return state_of(vent, states).Q if vent.table.reservoir else vent.rate(t)
