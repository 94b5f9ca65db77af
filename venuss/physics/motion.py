"""The flow map of a step: where each piece of lava goes. Surface, heat, skin and crust all travel on it.

Along a path, BDF2 for ẋ = u gives the step's displacement from the last step's:

    D_n(x) = γ u_n(x) + ω D_{n−1}(x − D_n).

But u_n can be solved only once the lava has been moved, so it is moved with a guess u*. It then lags behind its place
by γ (u_n − u*), which the next step makes up. So the material that starts a step at x moves by

    M = γ u*(x + M) + K(x),        K = lag + ω D_{n−1}.

Paths are followed in the lattice: all places here are (x, z), and all displacements (Δx, Δz). A straight step in x and
y would leave a bed that bends.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut, Regions
from venuss.fem.grid import Grid
from venuss.fem.guards import nonzero
from venuss.fem.quadrature import Measure
from venuss.fem.small_cuts import clip_extrapolation
from venuss_kernels.arrays import Floats

AT_REST = 1e-7  # Round-off: it moves lava that is at rest by less than this many cells in a step
# e-folds for each cell that a crust moves: data that cannot travel with it fade before they are out of place
FADING = 20
DISTORTED = 0.15  # cells by which neighbouring paths may differ in a step before their history stops being carried
ITERATIONS_BACK = 2  # fixed-point iterations for a departure point. Each cuts the error by the strain of one step
ITERATIONS_AHEAD = 2  # the same for an arrival point
CONVERGING = 0.5  # of the last correction to an arrival point: a larger one fades, and one that has grown is dropped


@dataclass(frozen=True)
class Paths:
    """What a step leaves for the next, at the places where the material ended it."""

    shift: Floats  # M, by which it was moved
    increment: Floats  # D, by which the solved velocity moves it
    lag: Floats  # γ (u − u*): how far it lags behind where the solved velocity would have put it


@dataclass(frozen=True)
class PathHistory:
    """The last step's paths, in the form that this step needs. All passes of this step share them."""

    paths: Paths
    cut: Cut  # on which the last step was solved
    flowing: Regions
    step: Step

    @cached_property
    def K(self) -> Floats:
        """The part of this step's displacement that is known from the last step."""
        return self.paths.lag + self.step.omega * self.paths.increment

    @cached_property
    def clipped(self) -> tuple[Floats, Floats]:
        """K and D with their extrapolation clipped, since a departure point may lie a little outside the lava."""
        both = clip_extrapolation(self.cut, self.flowing, np.vstack([self.K, self.paths.increment]))
        return both[:2], both[2:]


@dataclass(frozen=True)
class Motion:
    """The flow map of one pass, for semi-Lagrangian transport backwards and for parcels and markers forwards."""

    history: PathHistory
    u: Floats  # the guess u*

    @property
    def step(self) -> Step:
        return self.history.step

    @property
    def grid(self) -> Grid:
        return self.history.cut.grid

    @cached_property
    def w(self) -> Floats:
        """The guess as (ẋ, ż)."""
        return self.grid.to_lattice(self.u)

    def ahead(self, places: Floats) -> Floats:
        """M of the material that starts the step at some places."""
        grid = self.grid.flat
        K = grid.interpolate(self.history.K, *places)
        M = self.step.gamma * grid.interpolate(self.w, *places) + K
        last_size: Floats | float = np.inf
        for _ in range(ITERATIONS_AHEAD):
            correction = self.step.gamma * grid.interpolate(self.w, *(places + M)) + K - M
            size = np.hypot(correction[0] / grid.dx, correction[1] / grid.dy)
            # A path that strays into the air reads an extrapolation. There the corrections may grow, and run away.
            M += correction * np.clip((1 - size / nonzero(last_size)) / (1 - CONVERGING), 0.0, 1.0)
            last_size = size
        return M

    @cached_property
    def shift(self) -> Floats:
        """M of the material that ends the step at each node."""
        K = self.history.clipped[0]
        shift = self.step.gamma * self.w + K
        for _ in range(ITERATIONS_BACK):
            shift = self.step.gamma * self.w + self._at_departure(K, shift)
        return shift

    def departure(self, points: Measure) -> Floats:
        """The departure points: where the material that ends the step at the points started it."""
        return np.stack([points.x, points.z]) - points.of(self.shift)

    def back(self, places: Floats) -> tuple[Floats, Floats]:
        """Where the material that ends the step at places[(x, z), ...] was a step ago, and two steps ago."""
        first = places - self._read(self.shift, places)
        return first, first - self._read(self.history.paths.shift, first)

    def finished(self, solved: Floats) -> Paths:
        """The paths to hand to the next step, once this step's velocity has been solved."""
        w = self.grid.to_lattice(solved)
        increment = self.step.increment(w, self._at_departure(self.history.clipped[1], self.shift))
        return Paths(self.shift, increment, self.step.gamma * (w - self.w))

    def _at_departure(self, field: Floats, shift: Floats) -> Floats:
        """A field of the last step, read at each node's departure point."""
        grid = self.grid.flat
        shift = shift * self._traced_share
        at = np.flatnonzero(shift.any(axis=0))
        carried = field.copy()
        carried[:, at] = grid.interpolate(field, grid.x[at] - shift[0, at], grid.y[at] - shift[1, at])
        return carried

    @cached_property
    def _traced_share(self) -> Floats:
        """The share of its path that each node is traced back along: all of it, unless the step distorts the cells.

        Over a vent, the nodes of one cell may move a hundred times as far as the stiff skin between them. If each read
        its history at a distant place of its own, the error of interpolating between them would exceed the skin's true
        motion.
        """
        grid = self.grid
        cells = (self.step.gamma * self.w / [[grid.dx], [grid.dy]]).reshape(2, *grid.shape)
        nearby = (1, 5, 5)  # each component by itself, over the nodes of two cells each way
        distortion = (maximum_filter(cells, nearby) + maximum_filter(-cells, nearby)).max(axis=0)
        return np.asarray(1 / (1 + (distortion.ravel() / DISTORTED) ** 4))

    def _read(self, field: Floats, places: Floats) -> Floats:
        return self.grid.flat.interpolate(field, *places.reshape(2, -1)).reshape(places.shape)
