"""Where each step ends, and which rule it takes.

A step is the longest that three limits allow: the surface crosses only so many cells; no value that depends on time
moves by more than a share of its range; and the error of the prediction meets its tolerance. It ends on every output
time and every jump of a forcing, after which BDF2 starts afresh. A fixed step ignores the third limit and has looser
values for the first two, and is taken in equal pieces if it breaks them.

In an empty domain, the first step with any lava goes on until that is a film which the level set can hold.
"""

import numpy as np

from venuss.case.schema.case import Time
from venuss.fem.bdf import Step
from venuss.fem.guards import HAIR, LAST_DIGITS, ROUND_OFF, nonzero
from venuss.fem.linear import SolveError
from venuss.physics.setting import Setting
from venuss.physics.vents import first_film, vents_of
from venuss.stepping.forcing import Forcing
from venuss.stepping.state import State

GROWTH = 1.5  # the most by which a step exceeds the last. BDF2 is stable below 1 + √2, but magnifies noise near that
STABLE_GROWTH = 2.2  # the same for the pieces of a fixed step: just over 2, so that halves may become whole
RUNGS = 8  # allowed lengths of step in each doubling: enough to waste no steps, yet round-off seldom changes the choice
SHRINKAGE = 0.5  # the least ratio of a step to the last: a sudden event makes one large error, and no more
SAFETY = 0.8  # aims the error at ⅔ of its tolerance, so that one pass is usually enough
# Of its range: the most that a forcing changes in an automatic step. A sine wave takes twenty steps.
FORCING_CHANGE = 0.1
FIXED_FORCING_CHANGE = 0.5  # the same for a fixed step, which is split only for what it would miss altogether
FIXED_COURANT = 1.0  # cells that the surface may cross in one piece of a fixed step: a front cannot be followed farther
OVERRUN = 2.5  # a step in which the surface went this many times farther than it should is taken again
FIRST = 0.01  # of the longest step: the length of the first step, and of the first after a jump
CRAWL = 1000  # Warning: a run with an overstretched elastic crust stops once it has this many steps still to go


class Clock:
    def __init__(self, setting: Setting, table: Time) -> None:
        self.setting = setting
        self.table = table
        self.every = setting.case.output.every
        self.fixed = None if table.step == "auto" else float(table.step)
        self.longest = self.fixed or table.longest_automatic_step
        self.first = min(self.fixed or FIRST * self.longest, table.end)
        self.courant = FIXED_COURANT if self.fixed else table.courant
        self.forcing = Forcing(setting, table.end)
        self.first_film = first_film(setting, self.forcing.times)

    def step_end(self, state: State) -> float:
        """The time at which the step from this state should end."""
        t = state.time
        stop = min(self.table.end, _next_multiple(t, self.every)) if self.every else self.table.end
        if self.table.end - stop < ROUND_OFF * self.longest:
            stop = self.table.end
        if self.fixed:
            end = _next_multiple(t, self.fixed)
            return end if end < stop - ROUND_OFF * self.fixed else stop
        stop = self._first_of(np.hstack([self.forcing.breaks, self.forcing.jumps, self.first_film[0]]), t, stop)
        allowed = self._allowed(state, FORCING_CHANGE)
        dt = min(state.next_dt, allowed)
        if self.forcing.has_jumped(t, min(t + dt, stop)):
            dt = min(dt, self.first)
        dt = min(self._past_the_first_film(t + dt) - t, allowed) if t < self.first_film[1] else dt
        # Two equal steps, rather than a full one and a sliver.
        return stop if stop - t <= dt * (1 + ROUND_OFF) else t + min(dt, (stop - t) / 2)

    def piece_end(self, state: State, end: float, least: int) -> float:
        """The time at which the next piece of a step should end. At least `least` pieces are left before `end`."""
        t = state.time
        stop = self._first_of(self.forcing.jumps, state.time, end)
        needed = np.ceil((stop - t) / self._allowed(state, FIXED_FORCING_CHANGE)) if self.fixed else 1
        needed = min(needed, 1 / HAIR)  # an absurd speed must not make a piece vanish in round-off
        pieces = max(int(needed), int(np.ceil(least * (stop - t) / (end - t) - ROUND_OFF)))
        time = self._past_the_first_film(t + (stop - t) / max(pieces, 1))
        return time if time < stop - ROUND_OFF * (stop - t) else stop  # a first film may end within round-off of it

    def step(self, state: State, time: float) -> Step:
        """The rule for a step: BDF2, or a one-step rule at the start and after any sudden change."""
        dt = time - state.time
        if dt <= LAST_DIGITS * time:
            raise SolveError("the time step has shrunk to nothing")
        if state.dt == 0:
            return Step(time, dt, theta=0.5 if self.setting.case.numerics.first_step == "trapezoidal" else 1.0)
        # Equal steps must not differ by round-off.
        step = Step(time, state.dt if abs(dt - state.dt) < ROUND_OFF * dt else dt, state.dt)
        sudden = self.forcing.has_jumped(state.time, time) or any(v.overshoots(step) for v in vents_of(self.setting))
        return Step(time, step.dt) if sudden or not state.has_history else step

    def is_output(self, t: float) -> bool:
        return self.every is None or t == self.table.end or abs(t / self.every - round(t / self.every)) < ROUND_OFF

    def went_too_far(self, state: State) -> bool:
        return state.dt * state.statistics.surface_speed > OVERRUN * self.courant

    def is_crawling(self, state: State) -> bool:
        """Whether the motion has forced the steps so short that the end is out of sight."""
        return state.dt < FIRST * self.longest and self.table.end - state.time > CRAWL * state.dt

    def next_dt(self, state: State) -> float:
        """The next automatic step, from the last one's error.

        A displacement that is predicted by a straight line errs as Δt³, or as Δt² where the velocity is not smooth. The
        square root assumes the second.
        """
        factor = SAFETY / np.sqrt(nonzero(state.statistics.error))
        return self._on_a_rung(state.dt * np.clip(factor, SHRINKAGE, GROWTH))

    def _on_a_rung(self, dt: float) -> float:
        """dt rounded to the nearest of a fixed ladder of lengths.

        An error estimate magnifies round-off. If steps followed it freely, a run would not repeat in other units.
        """
        rung = np.round(RUNGS * np.log2(nonzero(dt) / self.longest))
        return float(self.longest * 2 ** (min(rung, 0) / RUNGS))

    def _past_the_first_film(self, time: float) -> float:
        """A step that would end while a vent's first film is too thin for the level set goes on until it is not."""
        onset, laid = self.first_film
        return laid if onset < time < laid else time

    def _allowed(self, state: State, change: float) -> float:
        """The longest step that the Courant number allows, and in which no forcing changes by more than `change`."""
        # Look ahead for twice the change, and take half that time. A long, quiet step then stops short of a pulse.
        forced = self.forcing.time_for(2 * change, state.time) / 2
        if self.fixed and self.setting.case.has_reservoir and state.dt:
            # A reservoir may settle within one piece. In a far longer next piece, BDF2 would continue that fast change.
            forced = min(forced, STABLE_GROWTH * state.dt)
        return min(self.courant / float(nonzero(state.statistics.surface_speed)), forced)

    def _first_of(self, times: np.ndarray, t: float, stop: float) -> float:
        """The first of the times that lies between t and `stop`, by more than round-off; or else `stop`."""
        margin = LAST_DIGITS * self.table.end
        return float(times[(times > t + margin) & (times < stop - margin)].min(initial=stop))


def _next_multiple(t: float, interval: float) -> float:
    """The next multiple of `interval` after t. It is rounded, so that the third step of 0.1 s ends at 0.3."""
    return float(f"{(np.floor(t / interval + ROUND_OFF) + 1) * interval:.15g}")
