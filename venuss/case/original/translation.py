"""Translate a JSON input of the paper's own program into the tables of an ordinary case.

Nothing past this module knows that format. Its suffix 1 is the lava, 2 the ambient fluid and 3 the ground. Its files
set every key, so those that cannot matter are left behind here.
"""

import math
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from venuss.case.build import tables_in
from venuss.case.expressions.expression import Expression
from venuss.case.expressions.parser import rename
from venuss.case.original.file import OriginalFile
from venuss.case.original.forces import properties
from venuss.case.original.sides import along_normal
from venuss.case.schema.case import NORMAL_AXIS, Case
from venuss.case.schema.keys import Table
from venuss.case.tables.curves import read_file
from venuss.case.tables.profile import read_profile
from venuss.case.wording import excerpt
from venuss.case.writer import short_number

Tables = dict[str, Any]

KELVIN = 273  # as that program rounds it
GLASS_VISCOSITY = 1e12
STEFAN_BOLTZMANN = 5.67e-8
_STANDARD_LAW = "etar*10**(vfta+vftb/(T+273-vftc))"
_STABILISATION = {"None": "none", "SUPG": "supg", "GLS": "gls"}


def translate(text: str, source: str, folder: Path) -> Tables:
    """The tables of the same case, without any key that is at its default."""
    return _Translation(OriginalFile(text, source), folder).tables()


class _Translation:
    def __init__(self, file: OriginalFile, folder: Path) -> None:
        self.file = file
        self.folder = folder
        self.surface = file.switch("free_surface")
        self.heat = file.switch("temperature")
        self.solid = file.switch("solidification")
        self.compressible = file.switch("compressible")
        self.air = self.surface and file.switch("solve_air", True)
        self.topography = file.switch("topography")
        self.fluid_ground = self.topography and file.switch("solve_topography", True)

    def tables(self) -> Tables:
        file = self.file
        self.refuse_unsupported()
        tables: Tables = {"title": PurePath(file.source).stem.encode(errors="replace").decode()}
        tables["domain"] = {
            "geometry": file.choice("symmetry", {"planar": "planar", "axial": "axisymmetric"}, "planar"),
            "x": [0, file.number("L_x")],
            "y": [0, file.number("L_y")],
            "cells": [file.number("nx"), file.number("ny")],
        }
        tables["flow"] = self.flow()
        tables["lava"] = self.lava(tables["flow"])
        tables["ambient"] = self.fluid(2) if self.air else None
        tables["ground"] = self.ground() if self.topography else None
        tables["crust"] = self.crust() if self.solid else None
        tables["surface"] = self.free_surface() if self.surface else None
        tables["boundary"] = self.boundary()
        tables["time"] = {"end": file.number("tf"), "step": file.number("dt")}
        stride = file.number("noutput", 1)
        tables["output"] = {
            "every": _tidy(stride * file.number("dt")) if stride != 1 else None,
            "paraview": file.switch("vtk", True),
            "figure": file.switch("plots", True),
        }
        tables["numerics"] = self.numerics(tables)
        tables["exact"] = self.exact()
        return _without_defaults(tables, Case)

    def refuse_unsupported(self) -> None:
        file = self.file
        for key, supported in (("ndim", 2), ("u_k", 2), ("p_k", 1)):
            if file.number(key, supported) != supported:
                raise file.fail(key, f"only {supported} is supported, not {excerpt(file.values[key])}")
        file.choice("etype", {"cartesian": None}, "cartesian")
        for key in ("ls1s", "ls3s"):
            if file.has(key):
                raise file.fail(key, "a truncated level set (a crack) is not supported; it must be null")
        if file.switch("restart"):
            file.warn("restart", "a file cannot ask to resume; give --resume on the command line")

    def flow(self) -> Tables:
        file = self.file
        gravity, force = zip(*(self.force(key) for key in ("f_x", "f_y")), strict=True)
        inertia = self.compressible or not file.switch("steady", True)
        corners = {
            f"{vertical}_{horizontal}": [x, y]
            for vertical, y in (("top", file.number("L_y")), ("bottom", 0))
            for horizontal, x in (("left", 0), ("right", file.number("L_x")))
        }
        corner = file.choice("p_bound", corners, "top_left")
        is_open = (self.surface and not self.air) or any(
            not file.has(f"{name}_u{'xy'[axis]}") for name, axis in NORMAL_AXIS.items()
        )
        return {
            "gravity": list(gravity),
            "inertia": inertia,
            "body_force": list(force) if any(force) else None,
            "pressure_point": None if is_open else corner,
            "ambient_pressure": file.number("p_amb", 0),
            "start": "stokes" if inertia and file.switch("steady_init") else "rest",
        }

    def force(self, key: str) -> tuple[float, str | float]:
        """One component as (gravity, other force). It is gravity if it is a constant times rho."""
        if not self.file.has(key):
            return 0, 0
        fluids = [suffix for suffix, flows in ((1, True), (2, self.air), (3, self.fluid_ground)) if flows]
        names = properties(self.file, key, fluids, self.capped_law, self.glass_transition if self.solid else None)
        force = self.file.formula(key, "x, y, t, T, p, rho, beta", names)
        if force.variables == {"rho"}:
            rho = np.geomspace(1, 1e6, 61)
            ratio = force.unchecked(rho=rho) / rho
            if np.isfinite(ratio).all() and np.allclose(ratio, ratio[0], rtol=1e-12, atol=0):
                return float(ratio[0]), 0
        return 0, force.written

    def material(self, suffix: int, fluid: bool, conducts: bool) -> Tables:
        file = self.file
        table: Tables = {"density": file.number(f"rho{suffix}")}
        if fluid and self.compressible:
            table["compressibility"] = file.number(f"beta{suffix}")
        if conducts:
            table["heat_capacity"] = file.number(f"cp{suffix}")
            table["conductivity"] = _tidy(file.number(f"kappa{suffix}") * table["density"] * table["heat_capacity"])
        return table

    def start_temperature(self, key: str) -> str | float:
        return self.file.formula("T_init" if self.heat and self.file.has("T_init") else key, "x, y").written

    def fluid(self, suffix: int) -> Tables:
        return self.material(suffix, True, self.heat) | {
            "viscosity": self.file.number(f"eta{suffix}"),
            "temperature": self.start_temperature("T_amb") if self.heat else None,
        }

    def lava(self, flow: Tables) -> Tables:
        buoyant = any("T" in Expression(force).variables for force in flow["body_force"] or ())
        return self.material(1, True, self.heat) | {
            "region": self.file.formula("ls1p", "x, y").written if self.surface else None,
            "viscosity": self.viscosity(),
            "temperature": self.start_temperature("T0") if self.heat or self.solid or buoyant else None,
        }

    def viscosity(self) -> Any:
        file = self.file
        if self.is_standard() and self.heat and file.number("vftb") != 0:
            cap = file.number("max_eta", GLASS_VISCOSITY)
            A, B, relative = (file.number(key) for key in ("vfta", "vftb", "etar"))
            return {"law": "vft", "A": A, "B": B, "C": self.pole(), "max": cap} | (
                {"relative": relative} if relative != 1 else {}
            )
        return Expression(self.capped_law(), key="eta_exp", source=file.source).written

    def pole(self) -> float | None:
        return _tidy(self.file.number("vftc") - KELVIN) if "vftc" in self.file.text("eta_exp") else None

    def capped_law(self) -> str:
        file, pole = self.file, self.pole()
        law, cap = file.formula("eta_exp", "x, y, t, T"), file.number("max_eta", GLASS_VISCOSITY)
        if self.is_standard() and file.number("vftb") == 0:
            return short_number(_tidy(min(float(law.unchecked(T=math.inf)), cap)))
        text = f"min({law.text}, {short_number(cap)})"
        if pole is not None:
            text = f"where(T > {short_number(pole)}, {text}, {short_number(cap)})"
        if not self.heat and ("T" in law.variables or pole is not None):
            text = rename(text, {"T": f"({short_number(file.number('T0'))})"})
        return text

    def is_standard(self) -> bool:
        return self.file.text("eta_exp").replace(" ", "") == _STANDARD_LAW

    def crust(self) -> Tables:
        file = self.file
        return {
            "glass_transition": self.glass_transition(),
            "youngs_modulus": file.number("E"),
            "poisson_ratio": file.number("nu"),
        }

    def glass_transition(self) -> float:
        """`Tg`, or else the highest temperature at which the uncapped law reaches 1e12 Pa s."""
        if self.file.has("Tg"):
            return self.file.number("Tg")
        law = self.file.formula("eta_exp", "T")
        low, high = -KELVIN, 3000.0
        for _ in range(5):  # each pass narrows the bracket a thousandfold
            T = np.linspace(low, high, 1001)
            stiff = np.flatnonzero(law.unchecked(T=T) >= GLASS_VISCOSITY)
            if not stiff.size or stiff[-1] == len(T) - 1:
                raise self.file.fail("Tg", "is null, but eta_exp does not pass through 1e12 Pa s; give a temperature")
            low, high = T[stiff[-1]], T[stiff[-1] + 1]
        return round(float(low), 8)

    def ground(self) -> Tables:
        file = self.file
        if file.text("ls3p").lower().endswith((".txt", ".csv")):
            table: Tables = {"profile": self.profile()}
        else:
            region = file.formula("ls3p", "x, y")
            level = re.fullmatch(r"y\s*-\s*([0-9]+\.?[0-9]*)", region.text)
            table = {"height": float(level[1])} if level else {"region": region.written}
        if self.fluid_ground:
            return table | self.fluid(3)
        table["velocity"] = file.choice("basal_velocity", {"no_slip": "no-slip", "no_normal": "free-slip"}, "no_slip")
        if not self.heat:
            return table
        if file.text("basal_flux").lower() == "conduction" and not file.has("basal_temp"):
            return table | self.material(3, False, True) | {"temperature": file.formula("basal_temp_i").written}
        if re.search("radiation|convection", file.text("basal_flux").lower()):
            raise file.fail("basal_flux", 'must be a flux in W/m² or "conduction": the ground does not radiate')
        return table | self.thermal("basal_temp", "basal_flux")

    def profile(self) -> list[list[float]]:
        """Its rows, lifted so that its lowest point inside the domain is at y = 0."""
        file, width = self.file, self.file.number("L_x")
        try:
            curve = read_file(file.text("ls3p"), self.folder, partial(read_profile, as_original=True))
        except ValueError as error:
            raise file.fail("ls3p", str(error)) from None
        if void := curve.void_within(0, width):
            raise file.fail("ls3p", void)
        for remark in curve.remarks:
            file.warn("ls3p", f"{curve.file}: {remark}")
        lowest = float(curve(np.clip(curve.points, 0, width)).min())
        return [[x, z - lowest] for row, (x, z) in enumerate(curve.written) if row not in curve.voids]

    def free_surface(self) -> Tables:
        file = self.file
        table: Tables = {"tension": file.number("surface_tension", 0)}
        flux = file.text("surface_flux").lower().replace("_", " ")
        radiation, convection = "radiation" in flux, "forced convection" in flux
        if not self.heat:
            return table
        if not (radiation or convection) or file.has("surface_temp"):
            return table | self.thermal("surface_temp", "surface_flux")
        if other := re.sub(r"radiation|forced convection|\band\b|[\s,;+&]", "", flux):
            raise file.fail("surface_flux", f'knows "radiation" and "forced convection", but not {excerpt(other)}')
        if radiation:
            scale = file.number("stefan_boltzmann", STEFAN_BOLTZMANN) / STEFAN_BOLTZMANN
            table["emissivity"] = _tidy(file.number("emissivity") * (1 - file.number("crust_cover", 0)) * scale)
        if convection:
            table["heat_transfer"] = file.number("heat_transfer_coeff")
        cools = table.get("emissivity") or table.get("heat_transfer")
        return table | {"ambient_temperature": file.number("T_amb") if cools else None}

    def thermal(self, temperature: str, flux: str) -> Tables:
        value = self.natural(flux, temperature)
        if value:
            self.file.warn(flux, "is taken as heat into the lava, so that a negative value cools; check its sign")
        return {"temperature": self.file.optional(temperature), "heat_flux": value or None}

    def natural(self, key: str, rival: str) -> str | float:
        """A flux or a traction, which cannot hold where `rival` prescribes the value itself."""
        file = self.file
        if file.has(rival) and file.has(key) and file.values[key] not in (0, "0"):
            raise file.fail(key, f"cannot hold together with {rival}; set one of them to null")
        return file.optional(key) or 0

    def boundary(self) -> Tables:
        table: Tables = {name: self.side(name, axis) for name, axis in NORMAL_AXIS.items()}
        if self.file.switch("influx"):
            left, right, bottom, top = (self.file.number(f"influx_{name}") for name in NORMAL_AXIS)
            table["patch"] = [{"x": [left, right], "y": [bottom, top]} | self.side("influx", None)]
        return table

    def side(self, name: str, normal_axis: int | None) -> Tables:
        velocity = [self.file.optional(f"{name}_u{axis}") for axis in "xy"]
        traction = [along_normal(self.file, name, self.natural(f"{name}_du{axis}", f"{name}_u{axis}")) for axis in "xy"]
        table: Tables = {"velocity": ["free" if part is None else part for part in velocity]}
        if velocity == [0, 0]:
            table["velocity"] = "no-slip"
        elif normal_axis is not None and velocity[1 - normal_axis] is None and not velocity[normal_axis]:
            table["velocity"] = "open" if velocity[normal_axis] is None else "free-slip"
        table["traction"] = traction if any(traction) else None
        if self.heat:
            table["temperature"] = self.file.optional(f"{name}_t")
            descent = self.natural(f"{name}_dt", f"{name}_t")  # −∂T/∂x or −∂T/∂y
            table["temperature_gradient"] = along_normal(self.file, name, descent, sign=-1) or None
        return table

    def numerics(self, tables: Tables) -> Tables:
        file = self.file
        table: Tables = {"substeps": file.number("ndt0", 10)}
        if file.has("n_outer_iter") and (self.surface or self.heat or self.solid):
            table["outer_iterations"] = file.number("n_outer_iter")
        for ours, theirs, applies in (
            ("temperature_stabilisation", "stab_t", self.heat),
            ("level_set_stabilisation", "stab_psi", self.surface),
            ("displacement_stabilisation", "stab_d", self.solid),
            ("pressure_stabilisation", "stab_p", self.compressible),
        ):
            if applies and theirs in file.values:
                table[ours] = file.choice(theirs, _STABILISATION, "None")
        if "t_enrich" in file.values and any("conductivity" in (tables[name] or ()) for name in ("ambient", "ground")):
            kinds = {kind: kind for kind in ("none", "cutoff", "heaviside")}
            table["temperature_enrichment"] = file.choice("t_enrich", kinds, "none")
        if self.surface:
            table["curvature_damping"] = file.number("epsilon_psi", 0) if any(tables["flow"]["gravity"]) else 0
            table["curvature_smoothing"] = file.number("kappa_psi", 0)
        return table

    def exact(self) -> Tables:
        file = self.file
        return {
            "velocity": self.vector("true_ux", "true_uy"),
            "pressure": file.optional("true_p"),
            "temperature": file.optional("true_t") if self.heat else None,
            "displacement": self.vector("true_dx", "true_dy") if self.solid else None,
            "level_set": file.optional("true_ls1") if self.surface else None,
            "front": file.optional("true_ls2") if self.solid else None,
        }

    def vector(self, *keys: str) -> list[str | float] | None:
        return [self.file.formula(key).written for key in keys] if any(map(self.file.has, keys)) else None


def _tidy(value: float) -> float:
    """A computed number without the round-off that would clutter a case file."""
    return float(f"{value:.13g}")


def _without_defaults(tables: Mapping[str, Any], schema: type[Table]) -> Tables:
    """The keys in the schema's order, less those that are unset, empty or at their default."""
    kept = {}
    for name, field in schema.model_fields.items():
        value, inner = tables.get(name), tables_in(field.annotation)
        if len(inner) == 1 and isinstance(value, dict):
            value = _without_defaults(value, inner[0])
        elif len(inner) == 1 and isinstance(value, list):
            value = [_without_defaults(item, inner[0]) for item in value]
        default = list(field.default) if isinstance(field.default, tuple) else field.default
        if value not in (None, {}, default):
            kept[name] = value
    return kept
