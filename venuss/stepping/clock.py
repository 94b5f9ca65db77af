"""Where each step ends: on the case's fixed steps, or as far as the last step's effort allows.

An automatic step is the shortest that any of these asks for: the surface crosses `time.courant` cells; velocity and
temperature stay close to their extrapolations, which measures BDF2's error; the vents' discharge changes little; and
Newton's method converges briskly. Either kind lands exactly on output times.
"""

import numpy as np

from venuss.case.schema.case import Time
from venuss.physics.setting import Setting
from venuss.physics.vents import vents_of
from venuss.stepping.state import State

GROWTH = 1.5  # BDF2 is stable while steps grow by less than 1 + √2
VELOCITY_SURPRISE, TEMPERATURE_SURPRISE = 0.01, 1e-3
FARTHEST = 1.0  # cells that the surface may cross in one piece of a fixed step
SLOW_NEWTON = 20  # iterations


class Clock:
    def __init__(self, setting: Setting, table: Time) -> None:
        self.setting, self.table, self.every = setting, table, setting.case.output.every
        self.fixed = None if table.step == "auto" else float(table.step)
        self.longest = self.fixed or table.max_step or table.end / 50
        self.first = min(self.fixed or self.longest / 100, table.end)
        self.breaks = [] if self.fixed else sorted(t for vent in setting.case.vent for t in vent.breaks)

    def step_end(self, state: State) -> float:
        t = state.time
        stops = [self.table.end, *(b for b in self.breaks if b > t * (1 + 1e-12))]
        stop = min([*stops, _next_multiple(t, self.every)] if self.every else stops)
        if self.table.end - stop < 1e-9 * self.longest:
            stop = self.table.end
        if self.fixed:
            end = _next_multiple(t, self.fixed)
            return end if end < stop - 1e-9 * self.fixed else stop
        dt = self._following_vents(state, min(state.next_dt, self._courant_step(state)))
        # Two equal steps, rather than a full one and a sliver.
        return stop if stop - t <= dt * (1 + 1e-9) else t + min(dt, (stop - t) / 2)

    def is_output(self, t: float) -> bool:
        return self.every is None or t == self.table.end or abs(t / self.every - round(t / self.every)) < 1e-9

    def went_too_far(self, state: State) -> bool:
        return state.dt * state.effort.surface_speed > 2.5 * (FARTHEST if self.fixed else self.table.courant)

    def pieces(self, state: State, end: float) -> int:
        """Into how many parts the rest of a fixed step must be split for the surface to be followed at all."""
        cells = (end - state.time) * state.effort.surface_speed if self.fixed else 0.0
        return int(np.clip(np.ceil(cells / FARTHEST), 1, 1000))

    def next_dt(self, before: State, state: State) -> float:
        effort, dt = state.effort, state.time - before.time
        surprise = max(effort.velocity_surprise / VELOCITY_SURPRISE, effort.temperature_surprise / TEMPERATURE_SURPRISE)
        accurate = max(state.dt / np.sqrt(surprise + 1e-100), dt / 2)
        # A moving cut makes surprises that no shorter step would remove, so they can only ask for so much.
        share = 0.3 if self.setting.case.solves_heat else 0.5
        floor = min(0.3 * self.longest, share * self._courant_step(state), 1.2 * dt)
        healthy = dt * (0.7 if effort.newton_iterations > SLOW_NEWTON else GROWTH)
        return float(min(max(accurate, floor), healthy, self.longest))

    def _courant_step(self, state: State) -> float:
        return self.table.courant / (state.effort.surface_speed + 1e-100)

    def _following_vents(self, state: State, dt: float) -> float:
        """Shorten the step until a change of discharge within it could lift the surface only a little."""
        for vent in vents_of(self.setting):
            now = vent.rate(state.time) if state.effort.surface_speed or not self.setting.case.has_surface else 0.0
            for _ in range(40):
                change = np.abs(vent.table.rate(state.time + dt * np.linspace(0, 1, 33)[1:]) - now).max()
                if change / vent.capacity * dt <= 0.2 * self.table.courant * self.setting.grid.dy:
                    break
                dt *= 0.7
        return dt


def _next_multiple(t: float, interval: float) -> float:
    """Rounded, so that the third step of 0.1 s ends at 0.3 and errors do not pile up."""
    return float(f"{(np.floor(t / interval + 1e-9) + 1) * interval:.15g}")
