"""Bundled cases that no other study runs, against what their descriptions promise."""

import numpy as np

from venuss.results.surface import surface_of
from venuss.verification.record import Record, Size
from venuss.verification.runs import G, probe, simulate
from venuss.verification.studies.channel import duct_factor


def bundled_cases(size: Size, record: Record) -> None:
    """Five of the bundled cases, most of them coarser or shorter than they ship."""
    _breakout(record)
    _cooling_sheet(record)
    _roofed_channel(record)
    _waning_dome(record)
    _fournaise_channel(record)


def _breakout(record: Record) -> None:
    """It yields at its toe, and its pressure falls."""
    run = simulate("breakout", {"domain.cells": [30, 12], "time.end": 36, "time.max_step": 1.5})
    pressure = run.series["melt_pressure"]
    record.below("breakout: last pressure, Pa", pressure[-1], 0.6 * pressure.max())
    # The toe has left its place by more than its crust's thickness.
    record.above("breakout: front, m", run.series["front"][-1], 1.5 + 0.1)
    x, y = np.meshgrid(np.linspace(0, 2, 81), np.linspace(0, 1, 41))
    strain = run.last.sample("plastic_strain", x, y)
    # The greatest strain of all is rightly not at the toe: a flat roof first hinges at its middle, as a tumulus
    # opens its cleft, and goes on bending there. Beyond that hinge, the peak is at the toe.
    strain[x.ravel() < 0.5] = np.nan
    record.above("breakout: x of the peak of plastic strain, m", x.ravel()[np.nanargmax(strain)], 1.3)
    crust = run.last.case.crust
    assert crust and crust.weakening
    record.above("breakout: that strain", np.nanmax(strain), crust.weakening.strain)


def _cooling_sheet(record: Record) -> None:
    """Against explicit finite volumes for the enthalpy, on nodes 0.5 mm apart, for the first six minutes."""
    rho_c = 2500 * 1200
    rho_L = 2500 * 3.5e5
    k = 1.5
    dz = 5e-4
    dt = 0.1
    knots = np.array([0.0, 995, 1200])
    enthalpies = rho_c * knots + [0, 0, rho_L]
    H = np.full(160, np.interp(1165, knots, enthalpies))
    widths = np.append(dz / 2, np.full(159, dz))
    for _ in range(round(360 / dt)):
        T = np.interp(H, enthalpies, knots)
        lost = 0.98 * 5.670374e-8 * ((T[0] + 273.15) ** 4 - 293.15**4) + 8.9 * (T[0] - 20)
        H += dt * np.diff([lost, *(k * np.diff(T) / dz), 0]) / widths
    last = simulate("cooling-sheet", {"time.end": 360, "time.max_step": 10}).last
    expected = float(np.interp(H[0], enthalpies, knots))
    record.near("cooling-sheet: surface, °C", probe(last, "temperature", 0.005, 0), expected, 2, "°C")


def _roofed_channel(record: Record) -> None:
    """It roofs over where it narrows, and stays open above."""
    last = simulate("roofed-channel").last
    surface = surface_of(last)
    x = np.array([5.0, 25.0])
    top = np.interp(x, surface.x, surface.y)
    lid = last.sample("velocity", x, top - 0.005)[:, 0]
    melt = last.sample("velocity", x, (top - 0.07 * x) / 2)[:, 0]
    record.above("roofed-channel: the lid's speed where it is wide, m/s", lid[0], melt[0])
    record.below("roofed-channel: the lid's speed where it is narrow, m/s", lid[1], 0.1 * melt[1])


def _waning_dome(record: Record) -> None:
    """It ends with its reservoir near its own weight."""
    series = simulate("waning-dome", {"domain.cells": [20, 8], "time.max_step": 2e5, "output.every": None}).series
    P = series["reservoir_pressure"][-1]
    record.near("waning-dome: volume, m³", series["volume"][-1], 0.02 * (5e6 - P), 1e-3)
    record.near("waning-dome: the reservoir's pressure, Pa", P, 2400 * G * series["height"][-1], 0.2)

    # Lava far below the glass transition is solid, also where the grid's crust is only beginning.
    last = simulate("waning-dome", {"output.every": "30 days"}).last
    x, y = np.meshgrid(np.linspace(0, 50, 201), np.linspace(0, 20, 81))
    is_cold = last.sample("temperature", x, y) < 700
    record.above("waning-dome: points below 700 °C", is_cold.sum(), 0)
    record.small("waning-dome: those that are not solid", (last.sample("solid", x, y)[is_cold] != 1).sum(), 0)


def _fournaise_channel(record: Record) -> None:
    """It is as deep as a uniform flow of its width. Near x = 30 m: Q = f ρg sin θ w h³/3η, with h across the flow."""
    surface = surface_of(simulate("fournaise-channel", {"time.end": 100, "time.max_step": 5}).last)
    slope = 11.4 / 40
    h = (np.interp(30, surface.x, surface.y) + 30 * slope) / np.hypot(1, slope)
    w = 4.49 + 0.59 * 30 / 50
    eta = 10 ** (-4.52 + 5558 / (1114 - 309.75)) / 0.36
    weight = 0.36 * 2970 * G * slope / np.hypot(1, slope)
    record.near("fournaise-channel: depth, m", h, (9 * eta / (duct_factor(w / h) * weight * w)) ** (1 / 3), 0.03)
