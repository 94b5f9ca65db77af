"""The solution at one time: sample it, draw it, or measure its error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from venuss.case.expressions.expression import Expression
from venuss.case.schema.case import Case
from venuss.diagnostics.fields import in_the_window_of
from venuss.fem.cut import Cut
from venuss.fem.grid import NODES
from venuss.fem.level_set import distance_everywhere, in_metres
from venuss.fem.quadrature import Measure, at_points
from venuss.physics.phases import AMBIENT, BODIES, CRUST, GROUND, LAVA, MELT, Phase
from venuss.physics.setting import Setting
from venuss.results.mesh import Layout, triangulate
from venuss.results.solution import Solution
from venuss_kernels.arrays import Floats, Ints
from venuss_kernels.shape import interpolate_triangles

FIELDS = {
    "velocity": ("m/s", "Velocity"),
    "pressure": ("Pa", "Pressure"),
    "temperature": ("°C", "Temperature"),
    "viscosity": ("Pa s", "Viscosity"),
    "displacement": ("m", "Displacement"),
    "stress": ("Pa", "Stress"),
    "von_mises": ("Pa", "Von Mises stress"),
    "plastic_strain": ("", "Plastic strain"),
    "level_set": ("m", "Level set"),
    "solid": ("", "Solid"),
}
_NEEDS = {"temperature": "temperature_lava", "plastic_strain": "plastic_strain"}
_NEEDS |= dict.fromkeys(("displacement", "solid"), "front")
_HAIR = 2e-3  # of a cell
_NUDGES = np.array([(0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (1, -1), (-1, 1), (1, 1)])
_COMPONENTS = {"velocity": (2,), "displacement": (2,), "stress": (4,)}


@dataclass(frozen=True)
class Mesh:
    """Triangles that follow the interfaces. Each phase has points of its own, so values can jump there."""

    points: Floats
    triangles: Ints
    phase: Ints
    values: Callable[[str], Floats]


class Snapshot:
    # The last snapshot's setting and mesh: a run's next snapshot often has the same.
    _setting: Setting | None = None
    _layout: tuple[Cut, Layout] | None = None

    def __init__(self, case: Case, time: float, arrays: dict[str, Floats], setting: Setting | None = None) -> None:
        """It covers the whole domain, unless the `setting` of a window is given."""
        if setting is None:
            if Snapshot._setting is None or Snapshot._setting.case is not case:
                Snapshot._setting = Setting(case)
            setting = Snapshot._setting
        self.case = case
        self.time = time
        self.setting = setting
        self.grid = setting.grid
        self.arrays = in_the_window_of(setting, arrays)
        self.fields = tuple(name for name in FIELDS if _NEEDS.get(name, "velocity") in arrays)
        self.solved = tuple(sorted({*self.setting.flowing, *(p for b in self.setting.conducting for p in BODIES[b])}))

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.setting, self.time, self.arrays)

    def sample(self, name: str, x: ArrayLike, y: ArrayLike) -> Floats:
        """A field at points, each taken on its own side of every interface. NaN where it was not solved."""
        grid = self.grid
        points = np.array(np.broadcast_arrays(x, y), float).reshape(2, -1)
        out = np.full((points.shape[1], *_COMPONENTS.get(name, ())), np.nan)
        left = np.flatnonzero(grid.contains(*points))
        out[left] = self._at(name, points[:, left])
        # A point meant to lie on the surface may miss its polygon by a hair. Look for it again, just beside itself.
        sides = [
            self.solution.cut.region_at(points[0, left], points[1, left], m * grid.h_max)
            for m in (-2 * _HAIR, 2 * _HAIR)
        ]
        left = left[sides[0] != sides[1]]
        for nudge in np.vstack([_NUDGES * size for size in (1e-9, 1e-5, _HAIR / 10, _HAIR)]) * np.array(
            [grid.dx, grid.dy]
        ):
            left = left[np.isnan(out[left]).any(axis=tuple(range(1, out.ndim)))]
            if not left.size:
                break
            out[left] = self._at(name, points[:, left] + nudge[:, None])
        return out

    def _at(self, name: str, points: Floats) -> Floats:
        grid, cut = self.grid, self.solution.cut
        out = np.full((points.shape[1], *_COMPONENTS.get(name, ())), np.nan)
        (cells, xi, eta), phases = grid.locate(*points), cut.region_at(*points)
        for phase in Phase:
            if (at := (phases == phase) & (cut.cells((phase,))[cells] | (name == "level_set"))).any():
                out[at] = self._values(name, phase, at_points(grid, cells[at], xi[at], eta[at]))
        return out

    def without_skin(self) -> "Snapshot":
        return Snapshot(
            self.case, self.time, {k: v for k, v in self.arrays.items() if not k.startswith("skin_")}, self.setting
        )

    def mesh(self) -> Mesh:
        cut, last = self.solution.cut, Snapshot._layout
        same = last and last[0].grid is self.grid and all(map(np.array_equal, last[0].level_sets, cut.level_sets))
        layout = last[1] if last and same and not self.solution.skin else triangulate(self.solution, self.solved)
        Snapshot._layout = None if self.solution.skin else (cut, layout)

        def values(name: str) -> Floats:
            parts = [self._values(name, phase, at) for phase, at in layout.measures.items()]
            return np.concatenate([np.empty((0, *_COMPONENTS.get(name, ()))), *parts])

        return Mesh(layout.points, layout.triangles, layout.phase, values)

    def onto_skin(self, x: Floats, y: Floats, reach: float) -> tuple[Floats, Floats]:
        """Points in the lava that lie within `reach` of a skin, moved to just under it. The others stay."""
        if (skin := self.solution.skin) is None:
            return x, y
        points = np.stack([x, y])
        arc, depth = skin.nearest(skin.locate(points, Phase.MELT), len(x))
        near = (depth < reach) & (self.solution.cut.region_at(x, y) == Phase.MELT)
        inside = skin.arcs.foot - skin.arcs.normal * np.maximum(self.arrays["skin_crust_thickness"] / 2, 1e-6 * reach)
        x, y = np.where(near, inside[:, arc], points)
        return x, y

    def interfaces(self) -> dict[str, Floats]:
        cut = self.solution.cut
        return {
            "surface": cut.polyline(LAVA, AMBIENT),
            "front": cut.polyline(MELT, CRUST),
            "ground": cut.polyline(LAVA + AMBIENT, GROUND),
        }

    def ground_triangles(self) -> Floats:
        cut = self.solution.cut
        whole, (cells, corners) = cut.whole_cells(GROUND), cut.triangles(GROUND)
        cells = np.append(np.repeat(whole, 2), cells)
        corners = np.vstack([np.tile(NODES[[[0, 2, 8], [0, 8, 6]]], (len(whole), 1, 1)), corners])
        return np.stack(self.grid.position(cells[:, None], corners[..., 0], corners[..., 1]), axis=-1)

    def errors(self) -> dict[str, float]:
        """Relative L2 errors against the case's exact solution; absolute where that is zero.

        Only the zero contour of a level set means anything, so its error is the exact one's rms along our contour.
        """
        cut, errors = self.solution.cut, {}
        contours = {"level_set": cut.boundary(LAVA, AMBIENT), "front": cut.boundary(MELT, CRUST)}
        for name, exact in dict(self.case.exact or {}).items():
            if exact is not None and name not in contours:
                errors[name] = self._error(name, list(np.ravel(exact)))
            elif exact is not None and len(line := contours[name]):
                mean_square = np.average(exact(x=line.x, y=line.y, t=self.time) ** 2, weights=line.size)
                errors[name] = float(np.sqrt(mean_square))
        return errors

    def _error(self, name: str, exact: list[Expression]) -> float:
        miss = size = 0.0
        for phase in (phase for phase in self.solved if self.solution.cut.cells((phase,)).any()):
            points = self.solution.cut.volume((phase,), gauss=4)  # Q2 is at its best at the solver's own 3 × 3
            true = np.stack([f(x=points.x, y=points.y, t=self.time) for f in exact], axis=1)
            found = self._values(name, phase, points).reshape(true.shape)
            miss += points.integral(np.nansum((found - true) ** 2, axis=1))
            size += points.integral((true**2).sum(axis=1) * ~np.isnan(found[:, 0]))
        return float(np.sqrt(miss / (size or 1.0)))

    def _values(self, name: str, phase: Phase, points: Measure) -> Floats:
        if name == "level_set":
            return self.grid.interpolate(self._distance, points.x, points.y, interpolate_triangles)
        return np.asarray(getattr(self.solution, name)(phase, points).T)

    @cached_property
    def _distance(self) -> Floats:
        psi = self.arrays["level_set"]
        # Format 1 had no window, and its Ψ was in metres already.
        return distance_everywhere(self.grid, in_metres(self.grid, psi) if "window" in self.arrays else psi)
