"""The nodal arrays of a snapshot."""

import numpy as np

from venuss.case.expressions.expression import Expression
from venuss.physics.materials.fluids import Fluids
from venuss.physics.phases import BODIES, CRUST, LAVA, Phase
from venuss.physics.setting import Setting
from venuss.stepping.state import State
from venuss_kernels.arrays import Floats

ARRAYS = {
    "level_set": ("m", "Ψ: negative in the lava; a signed distance within three cells of the surface"),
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
}


def arrays_of(setting: Setting, state: State) -> dict[str, Floats]:
    """Each field on the nodes of the cells where it was solved, and NaN elsewhere."""
    crust, arrays = state.crust, {"level_set": state.surface.psi}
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
        at, grid = np.flatnonzero(cut.nodes(LAVA)), setting.grid
        within = np.clip(state.heat.T["lava"][at], *state.heat.bounds[:2]) if state.heat else None
        arrays["log_viscosity"] = np.full(grid.n_nodes, np.nan)
        arrays["log_viscosity"][at] = np.log10(Fluids(setting).law(grid.x[at], grid.y[at], state.time, within))
    if crust:
        arrays["front"] = crust.front
        store("displacement", crust.d, CRUST)
        store("stress", crust.stress, CRUST)
        store("stress_limit", crust.stress_limit, CRUST)
        store("plastic_strain", crust.plastic_strain, CRUST)
    return arrays
