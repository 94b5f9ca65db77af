"""Make the semi-Lagrangian transport of heat conservative.

Reading the old field at the departure points keeps its shape, but not its total. A thin nose that swells makes copies
of its cold lava, and a cold layer that rolls under a front is lost. The parcels tell how much heat each hat of the
columns should hold. So what was read is corrected, hat by hat, until it holds that much.
"""

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.guards import TINY, nonzero
from venuss.fem.lumping import spread
from venuss.fem.quadrature import Measure
from venuss.physics.exchange import Source
from venuss.physics.heat.characteristics import departure_temperature
from venuss.physics.heat.temperature import LEAST_RANGE, HeatState
from venuss.physics.parcels import AGE_WEIGHTS, Parcels
from venuss.physics.phases import LAVA
from venuss.physics.setting import Setting
from venuss.physics.vents import Vent
from venuss_kernels.arrays import Floats

EVEN = 1e-3  # of the range of T: added to the correction's weight, so that lava with no cold part is corrected evenly


def conserved_enthalpy(
    setting: Setting, past: HeatState, parcels: Parcels, passing: list[Floats], points: Measure, H: Floats
) -> Floats:
    """The enthalpy H that was read at the departure points, corrected so that each hat holds its parcels' heat."""
    held = setting.thermal["lava"].enthalpy(parcels.held.of(past.T["lava"]))
    due = parcels.pushed(held, passing)
    # The error of reading lies in the cooled lava. So the correction goes in proportion to how far each point has
    # cooled, and lava that is still at its hottest stays so.
    rho_c = setting.thermal["lava"].capacity(past.high)
    cold = H.max() - H + EVEN * rho_c * max(past.high - past.low, LEAST_RANGE)
    return _conserved(parcels, due, points, H, cold)


def conserved_gain(past: HeatState, parcels: Parcels, points: Measure, gain: Floats) -> Floats:
    """The same correction for the enthalpy that the lava gained in the last step, which BDF2 needs."""
    return _conserved(parcels, parcels.pushed(past.gained.H), points, gain) if past.gained else gain


def heat_for_the_vents(setting: Setting, parcels: Parcels, passing: list[Floats], cut: Cut, points: Measure) -> Floats:
    """The enthalpy to add at the points of the new lava, so that each vent gives exactly its own heat.

    A parcel that rises slowly out of a vent is read at the temperature of the lava there, which may be another. What it
    lacks is put into the cells over the mouth.
    """
    added = np.zeros(len(points))
    for source, H in zip(parcels.sources, passing, strict=True):
        if source.erupts:
            lack = source.volume * (erupted_enthalpy(setting, source, parcels.motion.step) - AGE_WEIGHTS @ H)
            field = spread(cut, LAVA, np.stack([source.points.x, source.points.y]), lack)
            added += 0.0 if field is None else points.of(field)
    return added


def erupted_enthalpy(setting: Setting, source: Source, step: Step) -> Floats:
    """Of a vent's own lava in the middle of a step, at the points of its mouth."""
    assert isinstance(source.through, Vent)
    T = source.through.temperature(x=source.points.x, y=source.points.y, t=step.time - step.dt / 2)
    return np.asarray(setting.thermal["lava"].enthalpy(T))


def passing_heat(setting: Setting, past: HeatState, parcels: Parcels) -> list[Floats]:
    """The enthalpy of the parcels that each source adds or takes away, as [age, point]."""
    step = parcels.motion.step
    found = []
    T_last = past.T["lava"]
    # Lava that enters slowly takes the grid's T at the boundary, at mid-step. The difference between that and the given
    # temperature is then added: on a side by the upwind term, and over a vent by `heat_for_the_vents`.
    halfway = (T_last + step.extrapolate(T_last, past.T_before["lava"])) / 2
    for source, (start, end) in zip(parcels.sources, parcels.paths, strict=True):
        field = halfway if source.through is not None and source.volume.sum() > 0 else T_last
        then = step.time - step.dt, start.reshape(2, -1)
        T = departure_temperature(setting, past, field, then, (step.time, end.reshape(2, -1)), step.dt)
        found.append(setting.thermal["lava"].enthalpy(T).reshape(start.shape[1:]))
    return found


def _conserved(parcels: Parcels, due: Floats, points: Measure, f: Floats, weight: Floats | float = 1.0) -> Floats:
    """f at the points of the new lava, plus `weight` times a function of x, so that its moments are those `due`."""
    hats = parcels.hats

    def moments(values: Floats | float) -> Floats:
        return hats.moments(points.cell, points.x, points.weight * values)

    room = moments(weight)
    missing = parcels.spread(_remapped(parcels.volumes, due, moments(1.0)) - moments(f), room)
    factor = np.divide(missing, room, out=np.zeros_like(room), where=room > 0)
    return np.asarray(f + weight * hats.at(factor, hats.body_of_cell[points.cell], points.x))


def _remapped(volumes: Floats, amounts: Floats, found: Floats) -> Floats:
    """A conservative remap of `amounts`, from hats with the parcels' `volumes` to hats with the volumes `found`.

    The level set gives each hat only nearly the volume that the parcels ask for. Lava that thereby ends up in the next
    hat must take its heat along.
    """
    total, total_found = (nonzero(v.sum(axis=1, keepdims=True)) for v in (volumes, found))
    mean = np.where(total > TINY, amounts.sum(axis=1, keepdims=True), 0.0) / total
    # Interpolate the running sum of the amounts against the running share of each body's volume. Body b takes the
    # stretch from 2b to 2b + 1 of one axis, so one call serves all. Each body's mean is taken out first and put back
    # after.
    body = 2 * np.arange(len(volumes))[:, None]

    def running(values: Floats) -> Floats:
        return np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))

    old = np.maximum.accumulate(np.clip(running(volumes) / total, 0, 1), axis=1)
    surplus = np.interp(
        body + running(found) / total_found, (body + old).ravel(), running(amounts - mean * volumes).ravel()
    )
    return np.asarray(mean * found + np.diff(surplus, axis=1))
