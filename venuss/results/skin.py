"""The skin that a snapshot's arrays stand for, read at any points."""

from dataclasses import dataclass

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.tensors import Tensor
from venuss.physics.phases import LAVA, Phase
from venuss.physics.skin.arcs import Arcs
from venuss_kernels.arrays import Floats, Ints, Mask
from venuss_kernels.segments import nearest_segments


@dataclass(frozen=True)
class Beneath:
    """Some points under one boundary: each lies `depth` below a place between two arcs, `towards` the second."""

    points: Ints
    arcs: tuple[Ints, Ints]
    towards: Floats
    depth: Floats


class StoredSkin:
    def __init__(self, cut: Cut, arrays: dict[str, Floats]) -> None:
        self.cut, self.arrays = cut, arrays
        self.nodes = arrays["skin_nodes"]
        beyond, face = (arrays[name].astype(int) for name in ("skin_beyond", "skin_face"))
        geometry = {name: arrays[f"skin_{name}"] for name in ("ends", "foot", "normal", "curvature", "area")}
        self.arcs = Arcs(**geometry, beyond=beyond, face=face, bare=arrays["skin_bare"] > 0)

    def locate(self, points: Floats, phase: Phase) -> list[Beneath]:
        """Under each boundary whose columns reach a phase. In a corner, two do."""
        arcs, side = self.arcs, _side(phase)
        if f"skin_{side}heat" not in self.arrays:
            return []
        holds = self.arrays[f"skin_{side}heat"].any(axis=1) & ((arcs.beyond == phase) | (phase in LAVA))
        return [self._beneath(points, tag, side) for tag in np.unique(arcs.beyond[holds])]

    def value(self, name: str, found: list[Beneath], count: int, phase: Phase) -> Floats:
        """A quantity that is stored for each layer, at the points that were located."""
        total, side = np.zeros(count), _side(phase)
        for part in found:
            total[part.points] += self._layered(self.arrays[f"skin_{side}{name}"], part, side)
        return total

    def stress(self, found: list[Beneath], count: int) -> Tensor:
        total = np.zeros((4, count))
        for part in found:
            along, hoop = (self._layered(values, part, "") for values in self.arrays["skin_stress"])
            n_x, n_y = self.arcs.normal[:, part.arcs[0]]
            total[:, part.points] += along * n_y**2, along * n_x**2, -along * n_x * n_y, hoop
        return Tensor(*total)

    def nearest(self, found: list[Beneath], count: int) -> tuple[Ints, Floats]:
        """For each point, the arc that it lies least deep under, or −1, and that depth."""
        arc, depth = np.full(count, -1), np.full(count, np.inf)
        for part in found:
            closer: Mask = part.depth < depth[part.points]
            arc[part.points[closer]] = part.arcs[0][closer]
            depth[part.points[closer]] = part.depth[closer]
        return arc, depth

    def _beneath(self, points: Floats, tag: int, side: str) -> Beneath:
        arcs, line = self.arcs, self.cut.polyline(LAVA, (tag,))
        reach = float(self.arrays[f"skin_{side}length"][arcs.beyond == tag].max())
        # The depth is from the polygon itself: an arc's chord can miss that by as much as the skin is thick.
        points = np.ascontiguousarray(points)
        segment, _, depth = nearest_segments(line, np.zeros((2, len(line))), points, np.zeros_like(points), reach)
        near = np.flatnonzero(segment >= 0)
        arc, along, _ = arcs.nearest(arcs.beyond == tag, points[:, near], reach + self.cut.grid.h_max)
        other = np.clip(arc + np.where(along < 0.5, -1, 1), 0, len(arcs) - 1)
        other = np.where(arcs.face[other] == arcs.face[arc], other, arc)
        return Beneath(near, (arc, other), np.abs(along - 0.5), depth[near])

    def _layered(self, values: Floats, part: Beneath, side: str) -> Floats:
        total = np.zeros(len(part.points))
        for arc, weight in zip(part.arcs, (1 - part.towards, part.towards), strict=True):
            share = part.depth / self.arrays[f"skin_{side}length"][arc]
            place = np.interp(share, self.nodes, np.arange(len(self.nodes)))
            layer = np.minimum(place.astype(int), len(self.nodes) - 2)
            inside = weight * (share <= 1 + 1e-6)
            total += inside * (values[arc, layer] + (place - layer) * (values[arc, layer + 1] - values[arc, layer]))
        return total


def _side(phase: Phase) -> str:
    return "" if phase in LAVA else "outer_"
