"""The arrays of a snapshot."""

from dataclasses import astuple, fields

import numpy as np

from venuss.case.expressions.expression import Expression
from venuss.fem.window import Window
from venuss.physics.crust.elastic import UNFROZEN
from venuss.physics.heat.temperature import HeatState
from venuss.physics.materials.fluids import Fluids
from venuss.physics.phases import BODIES, CRUST, LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.skin.columns import NODES
from venuss.physics.skin.profile import temperatures
from venuss.physics.skin.state import SkinState
from venuss.stepping.state import State
from venuss_kernels.arrays import Floats

ARRAYS = {
    "window": ("", "The first column of cells that the fields cover and the one past the last; the same for rows"),
    "level_set": ("m", "Ψ: negative in the lava; within three cells, a signed distance with the cells squeezed square"),
    "front": ("°C", "T − Tg: lava is crust where this is not positive"),
    "velocity": ("m/s", "(u_x, u_y)"),
    **{
        f"pressure_{name}": ("Pa", f"Pressure in the {name}, above the ambient pressure")
        for name in ("melt", "ambient", "ground")
    },
    **{f"temperature_{body}": ("°C", f"Temperature in the {body}") for body in BODIES},
    "displacement": ("m", "(d_x, d_y) of the crust"),
    "stress": ("Pa", "(xx, yy, xy, out-of-plane) in a yielding crust, beyond the ambient pressure"),
    "plastic_strain": ("", "Of a yielding crust"),
    "stress_limit": ("Pa", "At a cell's centre node: the von Mises stress to which `stress` is cut back in that cell"),
    "log_viscosity": ("", "log₁₀ of the lava's viscosity in Pa s, stored only when its law is a Python function"),
    "melt_yields": (
        "Pa s",
        "Present if the melt has the crust's strength: the viscosity of fresh melt, which it keeps once broken",
    ),
    "temperature_bounds": ("°C", "The least and greatest temperature that the case allows, and the slack on them"),
    "skin_ends": ("m", "[arc, end, (x, y)] of the arcs into which the lava's outline is divided, in order along it"),
    "skin_foot": ("m", "[(x, y), arc]: the middle of each arc, on which its column stands"),
    "skin_normal": ("", "[(x, y), arc], out of the lava"),
    "skin_curvature": ("1/m", "Of each arc, in the plane"),
    "skin_area": ("m or m²", "Of each arc"),
    "skin_beyond": ("", "What each arc faces: 0 ground, 1 ambient, and −2 to −5 the left, right, bottom and top side"),
    "skin_face": ("", "A number that the arcs between two corners share"),
    "skin_bare": ("", "1 where an arc can hold no skin, as in a vent"),
    "skin_nodes": ("", "The depth of each layer, as a share of its column's length"),
    "skin_length": ("m", "Of each arc's column in the lava"),
    "skin_heat": ("J/m³", "[arc, layer]: what the skin adds to the enthalpy that `temperature_lava` gives"),
    "skin_outer_length": ("m", "Of each arc's column in the ground or the ambient fluid, if heat is solved there"),
    "skin_outer_heat": ("J/m³", "[arc, layer]: what the skin adds to the enthalpy there"),
    "skin_stress": ("Pa", "[(along, out-of-plane), arc, layer]: what the skin adds to the stress"),
    "skin_tension": ("N/m", "[(along, out-of-plane), arc]: the integral of that"),
    "skin_plastic_strain": ("", "[arc, layer]"),
    "skin_crust_thickness": ("m", "Of the crust that the skin adds, under each arc"),
    "skin_displacement": ("m", "[(x, y), arc] of that crust"),
    "skin_log_viscosity": ("", "[arc, layer]: what the skin adds to `log_viscosity`, if that is stored"),
}
_NOT_ON_NODES = ("window", "melt_yields", "temperature_bounds", "skin_")


def arrays_of(setting: Setting, state: State) -> dict[str, Floats]:
    """Each field on the nodes of the cells where it was solved, and NaN elsewhere."""
    crust = state.crust
    arrays = {"level_set": state.surface.psi, "window": np.array(astuple(setting.window), float)}
    cut = state.cut(setting)

    def store(name: str, values: Floats | None, phases: tuple[Phase, ...]) -> None:
        if values is not None:
            arrays[name] = np.where(cut.nodes(phases), values, np.nan)

    store("velocity", state.flow.u, setting.flowing)
    for phase in setting.flowing:
        if phase != Phase.CRUST:
            store(f"pressure_{phase.label}", state.flow.p.get(phase.label), (phase,))
    for body, T in state.heat.T.items() if state.heat else ():
        store(f"temperature_{body}", T, BODIES[body])
    if callable(law := setting.case.lava.viscosity) and not isinstance(law, Expression):
        at = np.flatnonzero(cut.nodes(LAVA))
        grid = setting.grid
        within = np.clip(state.heat.T["lava"][at], *state.heat.bounds[:2]) if state.heat else None
        arrays["log_viscosity"] = np.full(grid.n_nodes, np.nan)
        arrays["log_viscosity"][at] = np.log10(Fluids(setting).law(grid.x[at], grid.y[at], state.time, within))
    if crust:
        arrays["front"] = crust.solidification
        store("displacement", crust.d, CRUST)
        store("stress", crust.stress, CRUST)
        store("stress_limit", crust.stress_limit, CRUST)
        store("plastic_strain", crust.plastic_strain, CRUST)
    if state.heat and state.crust and state.crust.stress is not None:
        arrays["melt_yields"] = np.array(Fluids(setting).fresh_viscosity(state.time))
    if state.skin and state.heat:
        arrays |= _skin_arrays(setting, state.skin, state.heat, state.time, "log_viscosity" in arrays)
    return arrays


def in_the_window_of(setting: Setting, arrays: dict[str, Floats]) -> dict[str, Floats]:
    """A snapshot's arrays, from the window in which they were stored."""
    stored = Window(*map(int, arrays["window"])) if "window" in arrays else setting.window
    if stored == setting.window:
        return arrays
    elsewhere = {"level_set": setting.far_from_lava, "front": UNFROZEN}
    on_nodes = [name for name in arrays if not name.startswith(_NOT_ON_NODES)]
    moved = {name: setting.window.field_from(stored, arrays[name], elsewhere.get(name, np.nan)) for name in on_nodes}
    return arrays | moved | {"window": np.array(astuple(setting.window), float)}


def _skin_arrays(setting: Setting, skin: SkinState, heat: HeatState, t: float, viscosity: bool) -> dict[str, Floats]:
    """The layers are stored in single precision, which is a ten-thousandth of a degree."""
    layered = {"heat": skin.lava.heat, "stress": skin.stress, "plastic_strain": skin.strain.plastic}
    arrays = {field.name: getattr(skin.arcs, field.name) for field in fields(skin.arcs)} | {
        "nodes": NODES,
        "length": skin.lava.columns.length,
        "tension": skin.tension,
        "crust_thickness": skin.strain.crust_thickness,
        "displacement": skin.strain.displacement,
    }
    if skin.outer:
        arrays["outer_length"] = skin.outer.columns.length
        layered["outer_heat"] = skin.outer.heat
    if viscosity:
        law = Fluids(setting).law
        x, y = skin.lava.columns.places(skin.arcs.foot)
        T, T_grid = temperatures(setting, skin.arcs, skin.lava, heat.T["lava"], heat.bounds)
        layered["log_viscosity"] = np.log10(law(x, y, t, T) / law(x, y, t, T_grid))
    stored = {name: np.asarray(values, float) for name, values in arrays.items()}
    stored |= {name: values.astype(np.float32) for name, values in layered.items()}
    return {f"skin_{name}": values for name, values in stored.items()} | {"temperature_bounds": np.array(heat.bounds)}
