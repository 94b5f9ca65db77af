"""Which key of an original JSON file each of our keys comes from, so that a message can name both."""

import re

_ORIGINS = {
    "domain.x": "L_x",
    "domain.y": "L_y",
    "domain.cells": "nx, ny",
    "flow.(gravity|body_force)": "f_x, f_y",
    "lava.region": "ls1p",
    "lava.viscosity": "eta_exp, vfta, vftb, vftc, etar, max_eta",
    "lava.temperature": "T_init, T0",
    "ambient.temperature": "T_init, T_amb",
    "ground.temperature": "T_init, T_amb, basal_temp, basal_temp_i",
    "ground.heat_flux": "basal_flux",
    **{
        f"{material}.{ours}": f"{theirs}{suffix}"
        for suffix, material in enumerate(("lava", "ambient", "ground"), start=1)
        for ours, theirs in (
            ("density", "rho"),
            ("viscosity", "eta"),
            ("compressibility", "beta"),
            ("conductivity", "kappa"),
            ("heat_capacity", "cp"),
        )
        if (material, ours) != ("lava", "viscosity")
    },
    "ground": "ls3p",
    "crust.glass_transition": "Tg",
    "crust.youngs_modulus": "E",
    "crust.poisson_ratio": "nu",
    "surface.tension": "surface_tension",
    "surface.temperature": "surface_temp",
    "surface.heat_flux": "surface_flux",
    "surface.emissivity": "emissivity, crust_cover",
    "surface.heat_transfer": "heat_transfer_coeff",
    "surface.ambient_temperature": "T_amb",
    **{
        f"boundary.{side}.{ours}": ", ".join(f"{name}_{suffix}" for suffix in theirs.split())
        for side, name in {**{name: name for name in ("left", "right", "bottom", "top")}, "patch.0": "influx"}.items()
        for ours, theirs in (
            ("velocity", "ux uy"),
            ("traction", "dux duy"),
            ("temperature_gradient", "dt"),
            ("temperature", "t"),
        )
    },
    "boundary.patch": "influx_left, influx_right, influx_bottom, influx_top",
    "time.end": "tf",
    "time.step": "dt",
    "output.every": "noutput",
    "numerics.substeps": "ndt0",
    "numerics.outer_iterations": "n_outer_iter",
    "numerics.curvature_damping": "epsilon_psi",
    "numerics.curvature_smoothing": "kappa_psi",
    "exact.velocity": "true_ux, true_uy",
    "exact.pressure": "true_p",
    "exact.temperature": "true_t",
    "exact.displacement": "true_dx, true_dy",
    "exact.level_set": "true_ls1",
    "exact.front": "true_ls2",
}


def origin(key: str) -> str | None:
    return next((theirs for ours, theirs in _ORIGINS.items() if re.match(ours, key)), None)
