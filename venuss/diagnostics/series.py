"""The numbers that a run reports at every step."""

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.tensors import von_mises
from venuss.physics.crust.elastic import ElasticCrust
from venuss.physics.heat.budget import heat_content
from venuss.physics.phases import CRUST, LAVA, MELT
from venuss.physics.setting import Setting
from venuss.stepping.effort import rms
from venuss.stepping.state import State

SERIES = {
    "time": ("s", "Time"),
    "volume": ("{volume}", "Volume of the lava"),
    "height": ("m", "The lava's largest y"),
    "front": ("m", "The lava's largest x"),
    "rms_velocity": ("m/s", "Root-mean-square speed of all that is solved"),
    "max_von_mises": ("Pa", "Largest von Mises stress in the crust"),
    "melt_pressure": ("Pa", "Mean pressure of the melt, above the ambient pressure"),
    "crust_volume": ("{volume}", "Volume of the crust"),
    "volume_in": ("{volume}", "Lava that has entered through vents and sides"),
    "volume_out": ("{volume}", "Lava that has left"),
    "volume_swelling": ("{volume}", "Volume gained by expansion of the crust and of compressible melt"),
    "volume_error": ("{volume}", "Volume, less its budget"),
    "volume_corrected": ("{volume}", "Net volume that the correction has added"),
    "volume_moved": ("{volume}", "Volume that the correction has added or removed, regardless of sign"),
    "heat_content": ("{energy}", "Heat in the lava, above that of the solid at 0 °C"),
    "heat_in": ("{energy}", "Net heat that flow has carried in"),
    "heat_lost": ("{energy}", "Heat lost by conduction, radiation and convection"),
    "heat_source": ("{energy}", "Heat from the source"),
    "heat_error": ("{energy}", "Heat content, less its budget"),
    "time_step": ("s", "Length of the last step or sub-step"),
    "newton_iterations": ("", "Most Newton iterations of a solve in that step"),
}


def extent(cut: Cut) -> tuple[float, float]:
    """The lava's largest x and y; the domain's lower left corner if there is no lava."""
    grid, (cells, corners) = cut.grid, cut.triangles(LAVA)
    whole = grid.position(cut.whole_cells(LAVA), 1.0, 1.0)
    x, y = grid.position(cells[:, None], corners[..., 0], corners[..., 1])
    return float(np.append(x, whole[0]).max(initial=grid.x0)), float(np.append(y, whole[1]).max(initial=grid.y0))


def series_of(setting: Setting, model: ElasticCrust | None, state: State) -> dict[str, float]:
    surface, cut = state.surface, state.cut(setting)
    crust, melt, (front, height) = cut.volume(CRUST), cut.volume(MELT), extent(cut)
    volume, stresses = crust.integral() + melt.integral(), np.zeros(0)
    if model and state.crust:
        stresses = von_mises(model.stress(state.crust, crust))[crust.size > 0]
    values = {
        "time": state.time,
        "volume": volume,
        "height": height,
        "front": front,
        "rms_velocity": rms(cut, setting.flowing, state.flow.u),
        "max_von_mises": stresses.max(initial=0.0),
        "melt_pressure": melt.integral(melt.of(state.flow.p["melt"])) / (melt.integral() or 1.0),
        "crust_volume": crust.integral(),
        "volume_in": surface.totals[0],
        "volume_out": 0.0 - surface.totals[1],
        "volume_swelling": surface.totals[2],
        "volume_error": volume - state.volume_at_start - surface.totals.sum(),
        "volume_corrected": surface.corrected,
        "volume_moved": surface.correction_moved,
    }
    if state.heat and (budget := state.heat_budget):
        content, (carried, lost, made) = (
            heat_content(setting, setting.cut(surface.psi), state.heat.T["lava"]),
            budget.totals,
        )
        content += state.skin.lava.content if state.skin else 0.0
        values |= {
            "heat_content": content,
            "heat_in": carried,
            "heat_lost": lost,
            "heat_source": made,
            "heat_error": budget.error(content),
        }
    values |= {"time_step": state.dt, "newton_iterations": state.effort.newton_iterations}
    return {name: float(value) for name, value in values.items()}
