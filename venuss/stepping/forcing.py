"""Every value of a case that depends on time, surveyed once, so that no step passes over what it does."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from venuss.case.expressions.expression import Expression
from venuss.fem.guards import LAST_DIGITS, ROUND_OFF
from venuss.physics.materials.viscosity import ViscosityLaw, viscosity_law
from venuss.physics.setting import Setting
from venuss_kernels.arrays import Floats, Mask

SAMPLES = 8192  # even times at which a forcing is sampled. A briefer pulse is found from the numbers in its expression
PLACES = 40  # points at which a forcing that also depends on x or y is sampled
# Of a forcing's size: its range counts as at least this, so that tiny ripples on it do not limit the step.
SLIGHT = 0.01
JUMP = 0.01  # of a forcing's range: a larger change that stays sudden however finely it is sampled is a jump
MOST_REFINEMENT = 16  # times SAMPLES: the most samples, which bounds the work on a forcing that is steep everywhere
SCATTER = 17  # Fact: it shares no factor with PLACES, so stepping by it visits each height once

Signal = Callable[[Floats], Floats]  # from times to values[place, time]


class Forcing:
    """`jumps` holds the last instant before each jump, `breaks` the rows of the vents' tables, `times` the survey."""

    def __init__(self, setting: Setting, end: float) -> None:
        self.breaks = np.unique([t for vent in setting.case.vent for t in vent.breaks])
        self._tracks: list[tuple[Floats, Floats]] = []  # times, and how far a signal has moved by then, in ranges
        jumps = []
        for signal, landmarks in _signals(setting):
            marks = np.unique(np.clip([0.0, end, *landmarks], 0.0, end))
            times = np.unique(np.concatenate([np.linspace(0, end, SAMPLES + 1), marks, (marks[1:] + marks[:-1]) / 2]))
            times, change, is_jump = _surveyed(signal, times)
            self._tracks.append((times, np.append(0.0, np.cumsum(np.where(is_jump, 0.0, change)))))
            jumps += times[:-1][is_jump].tolist()
        self.jumps = np.unique(jumps)
        self.times = np.unique(np.concatenate([np.linspace(0, end, SAMPLES + 1), *(t for t, _ in self._tracks)]))

    def time_for(self, change: float, t: float) -> float:
        """How long it takes from t until some value has moved by this share of its range, jumps apart."""
        ends = [
            np.interp(np.interp(t, times, path) + change, path, times, right=np.inf) for times, path in self._tracks
        ]
        return float(min(ends, default=np.inf)) - t

    def has_jumped(self, start: float, end: float) -> bool:
        """Whether a step follows a jump, or holds one. A jump at its very end belongs to the next."""
        margin = ROUND_OFF * (end - start)
        return bool(((self.jumps > start - margin) & (self.jumps < end - margin)).any())


def _surveyed(signal: Signal, times: Floats) -> tuple[Floats, Floats, Mask]:
    """More times, where the signal is steep; its change from each to the next; and which changes are jumps."""
    values = signal(times)
    scale = (
        max(float(np.ptp(values, axis=1).max()), SLIGHT * float(np.abs(values).max())) or 1.0
    )  # any scale will do for a signal that is always zero
    while True:
        change = np.abs(np.diff(values)).max(axis=0) / scale
        middle = (times[1:] + times[:-1]) / 2
        # Halving stops when round-off leaves no time between two samples. Next to t = 0 that would take a thousand
        # halvings, so there a floor stops it.
        split = np.flatnonzero(
            (change > JUMP) & (middle > times[:-1]) & (middle < times[1:]) & (middle > LAST_DIGITS**2 * times[-1])
        )
        if not len(split) or len(times) > MOST_REFINEMENT * SAMPLES:
            return times, change, (change > JUMP) & (np.diff(times) < LAST_DIGITS * times[-1])
        values = np.insert(values, split + 1, signal(middle[split]), axis=1)
        times = np.insert(times, split + 1, middle[split])


def _signals(setting: Setting) -> Iterator[tuple[Signal, tuple[float, ...]]]:
    """Each forcing as a function of time, with the times at which it may do something sudden."""
    case = setting.case
    grid = setting.grid
    share = np.linspace(0, 1, PLACES)[:, None]
    x = grid.x0 + (grid.x1 - grid.x0) * share
    z = grid.y0 + (grid.y1 - grid.y0) * share[np.arange(PLACES) * SCATTER % PLACES]  # scattered, with each height once
    y = z + grid.b(x)
    start = np.ravel(case.lava.temperature.unchecked(x=x, y=y) if case.lava.temperature else 0.0)
    T = np.mean(start[np.isfinite(start)]) if np.isfinite(start).any() else 0.0  # it may be undefined outside the lava
    variables = {
        "T": T,
        "p": case.flow.ambient_pressure,
        "rho": case.lava.bulk_density,
        "beta": case.lava.compressibility,
    }

    def evaluate(value: Expression, t: Floats) -> Floats:
        place = {"x": x, "y": y} if value.variables & {"x", "y"} else {}
        return np.nan_to_num(value.unchecked(t=t[None], **place, **variables), posinf=0.0, neginf=0.0)

    def log_viscosity(law: ViscosityLaw, t: Floats) -> Floats:
        """A user's function need only take one time at once. Like a formula, it may have no value outside the lava."""
        with np.errstate(all="ignore"):
            values = np.hstack([np.log(law.unchecked(x, y, now, T + 0 * x)) for now in t])
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)

    for key, value, _, _ in case.walk():
        if isinstance(value, Expression) and "t" in value.variables and not key.startswith("exact."):
            yield partial(evaluate, value), value.landmarks
    for vent in case.vent:
        if vent.breaks:
            yield partial(lambda vent, t: vent.rate(t)[None], vent), vent.breaks
    for given in (case.lava.viscosity, case.crust and case.crust.viscosity):
        if callable(given) and not isinstance(given, Expression):
            law = viscosity_law(given, case.lava, case.source)
            if "t" in law.variables:
                yield partial(log_viscosity, law), ()
