"""One step of the heat in the columns. With h = H(T_grid + θ) − H(T_grid), and the depth d,

    Dh/Dt = ∂²ψ/∂d² − σh + q(T_grid + θ) − q(T_grid),        DH(T_grid)/Dt = ∇²K(T_grid) + σh + q(T_grid).

Here K = ∫ k dT is Kirchhoff's potential, and ψ = K(T_grid + θ) − K(T_grid), which is kθ if k is constant.

σ is the rate at which heat passes from a column to the grid. It cancels in the sum of the two equations, which is the
heat equation whatever σ is. With σ = 4κ/Δx² below the first fifth of a cell, θ holds only the cooling that is too
recent or too shallow for the grid to resolve.

The boundary condition is shared too. The grid keeps the temperature or the flux that it had, and in each step moves
only the part 1 − exp(−σΔt/4) of the way from that to the true condition. The columns supply the rest. So under a thin
skin the grid hardly feels the boundary. Where the grid resolves the cooling, it comes to meet the true condition, θ
vanishes, and the scheme without a skin is left.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from venuss.case.schema.keys import ABSOLUTE_ZERO
from venuss.fem.cut import Regions
from venuss.fem.forms import Dual, Scalar
from venuss.fem.guards import nonzero
from venuss.fem.linear import SolveError
from venuss.fem.quadrature import LINE_WEIGHTS, Measure
from venuss.physics.heat import terms
from venuss.physics.heat.boundaries import edges_of
from venuss.physics.heat.temperature import HeatState, require_properties
from venuss.physics.motion import Motion
from venuss.physics.phases import LAVA, Phase, body_of
from venuss.physics.setting import Setting
from venuss.physics.skin.arcs import Arcs, conducts
from venuss.physics.skin.columns import HANDOVER, LAYERS, read
from venuss.physics.skin.state import Layers, SkinState
from venuss.physics.skin.transport import CarriedSkin
from venuss_kernels.arrays import Floats, Mask
from venuss_kernels.layers import solve_chains

# The rate at which the grid takes over a boundary condition, as a share of σ. If it were faster, a given temperature
# would draw too much heat.
AT_THE_OUTLINE = 0.25
# The backward Euler steps in each time step. They never overshoot. After n in all, the error is about 1/(8n).
SUBSTEPS = 4
TOLERANCE = 1e-3  # °C: Newton's method ends when the error that linearising has left is below this
ITERATIONS = 2 * LAYERS  # Newton's limit: a freezing front may advance by only one layer in each iteration
STIFF_LINK = 1e6  # a given temperature or a contact is imposed by a conductance this many times the first layer's
LEAST_THETA = 1e-6  # °C: columns whose θ is below this may be dropped, since the budget does not miss their heat
LEAST_SHARE = 1e-3  # columns are not needed in a step so long that their share of the boundary condition is below this
PROBE = 0.01  # of a column's scale: the depth of the finite difference that gives the gradient of T_grid


@dataclass(frozen=True)
class Cooled:
    """The columns after a step of conduction."""

    lava: Layers
    outer: Layers | None
    rate: Floats  # at which the grid takes over each arc's boundary condition
    theta: Floats  # θ at the outline
    heat_lost: float  # through the outline, by the lava's columns
    heat_made: float  # in those columns, by the lava's source


class Conduction:
    """One step of conduction in all the columns. `solve` changes nothing that is set up here."""

    def __init__(self, setting: Setting, skin: CarriedSkin, past: HeatState, motion: Motion) -> None:
        self.setting = setting
        self.skin = skin
        self.past = past
        self.motion = motion
        lava = setting.case.lava
        arcs = skin.arcs
        self.thermal = setting.thermal["lava"]
        kappa = self.thermal.diffusivity(setting.hottest)
        self.sigma = skin.lava.columns.handover_rates(kappa)
        self.source_varies = lava.heat_source is not None and "T" in lava.heat_source.variables
        # If all is linear in T, then θ does not depend on T_grid below the outline.
        self.is_linear = self.thermal.is_linear and not self.source_varies
        self.places = skin.lava.columns.places(arcs.foot)[:, :, : 1 if self.is_linear else LAYERS]
        self.T_last, self.T_next = grid_temperatures(setting, past, "lava", motion, self.places)
        self.is_dirichlet, self.T_given, self.flux_given, self.gradient_given = _conditions(setting, arcs, motion, past)
        self.time_inside = _time_in_the_domain(motion, arcs)
        self.radiates = (arcs.beyond == Phase.AMBIENT) & ~self.is_dirichlet
        self.in_contact = conducts(setting, arcs.beyond) & ~self.is_dirichlet & ~arcs.bare
        self.outer_rho_c, self.outer_k, outer_T = self._outer_bodies()
        self.outer_sigma = np.empty((len(arcs), 0))
        # At a contact, the grid takes the condition over at the rate of the slower of the two bodies.
        slowest = skin.lava.columns.handover_rate(kappa)
        if skin.outer:
            outer_kappa = self.outer_k / self.outer_rho_c
            self.outer_sigma = skin.outer.columns.handover_rates(outer_kappa)
            slowest = np.where(
                self.in_contact, np.minimum(slowest, skin.outer.columns.handover_rate(outer_kappa)), slowest
            )
        self.rate = np.where(arcs.bare, np.inf, AT_THE_OUTLINE * slowest)
        # The share of the boundary condition that the columns supply in this step.
        self.column_share = np.exp(-self.rate * motion.step.dt)
        # The value of θ at the outline where the temperature is given, and its jump there at a contact.
        self.theta_given = self.column_share * (np.where(self.is_dirichlet, self.T_given, outer_T) - self.T_last[:, 0])

    def solve(self) -> Cooled:
        skin = self.skin
        dt = self.motion.step.dt / SUBSTEPS
        volume = skin.lava.columns.volume
        h = skin.lava.heat
        outer_h = skin.outer.heat if skin.outer else np.empty((len(h), 0))
        handed = np.zeros_like(h)
        outer_handed = np.zeros_like(outer_h)
        H_grid = self.thermal.enthalpy(self.T_last[:, 0])
        require_properties(self.setting, self.past, self.thermal.temperature(H_grid + h[:, 0]))
        conducted = self._grid_flux() * ~(self.is_dirichlet | self.in_contact)
        lost = 0.0
        made = 0.0
        for substep in range(SUBSTEPS):
            # The grid still conducts some heat to the outline, so the column need lose only the rest of the true flux.
            # The first layer is credited with the grid's part, which is then taken off what is handed over. That part
            # is capped at the true flux: a larger credit would steepen T_grid, and so grow from step to step.
            T = self.thermal.temperature(H_grid + h[:, 0])
            flux = self._loss(T)[0]
            grid_flux = self.column_share * np.clip(conducted, np.minimum(flux, 0.0), np.maximum(flux, 0.0))
            credit = np.zeros_like(h)
            credit[:, 0] = grid_flux * skin.arcs.area * dt / volume[:, 0]
            before = h + credit
            h, outer_h, theta, q = self._substep(before, outer_h, dt, (substep + 1) / SUBSTEPS)
            to_the_grid = self.sigma * h * dt
            handed += to_the_grid - credit
            outer_handed += self.outer_sigma * outer_h * dt
            lost += float(np.sum((before + q * dt - h - to_the_grid) * volume))
            made += float(np.sum(q * dt * volume))
        lava = replace(skin.lava, heat=h, handed=handed)
        outer = skin.outer and replace(skin.outer, heat=outer_h, handed=outer_handed)
        return Cooled(lava, outer, self.rate, theta, lost, made)

    def _substep(self, before: Floats, outer_before: Floats, dt: float, done: float) -> tuple[Floats, ...]:
        """One backward Euler step, by Newton's method on the enthalpy. `done` is the share of the time step at its end.

        Returns h in the lava's columns, h in the outer ones, θ at the outline, and the heat source in each layer.

        Each arc gives one tridiagonal system, which runs from the far end of its outer column to the far end of its
        inner one. `link` is the conductance between two nodes, and `own` the rest of the diagonal. In the lava, the
        unknown is the u of `_kirchhoff_variable`.
        """
        thermal = self.thermal
        skin = self.skin
        first = outer_before.shape[1]
        # The arc stretches steadily through the step. This is its area in mid-substep, over its final area.
        share = np.clip(skin.stretch, 0.5, 2.0) ** (done - 0.5 / SUBSTEPS - 1)
        exposed = self._exposed(done)
        area = skin.arcs.area * share * exposed
        held = self.is_dirichlet * exposed
        volume = skin.lava.columns.volume
        passage = skin.lava.columns.passage * share[:, None] ** 2
        T_grid = self.T_last + done * (self.T_next - self.T_last)
        H_grid = thermal.enthalpy(T_grid)
        decay = 1 / dt + self.sigma
        outer_own = np.empty((len(area), 0))
        outer_load = outer_own
        outer_link = outer_own
        if skin.outer:
            # The outer unknown is the outer θ plus its jump, which makes it continuous with the lava's θ.
            outer = skin.outer.columns
            outer_own = outer.volume * self.outer_rho_c[:, None] * (1 / dt + self.outer_sigma)
            outer_load = outer.volume * outer_before / dt + outer_own * self.theta_given[:, None]
            outer_link = self.outer_k[:, None] * outer.passage
        h = before
        T = thermal.temperature(H_grid + h)
        for _ in range(ITERATIONS):
            u, k, dT_du = self._kirchhoff_variable(T, T_grid)
            link = k * passage
            stiff_link = STIFF_LINK * link[:, 0]
            if skin.outer:
                link = np.hstack([outer_link[:, ::-1], (stiff_link * self.in_contact)[:, None], link])
            capacity = thermal.enthalpy_slope(T) * dT_du
            q, damping = self._source(T, T_grid, done)
            damping = damping * dT_du
            own = volume * (capacity * decay + damping)
            load = volume * (before / dt - (h - capacity * u) * decay + q + damping * u)
            loss, slope = (self.column_share * part for part in self._loss(T[:, 0]))
            own[:, 0] += area * slope + stiff_link * held
            load[:, 0] += area * (slope * u[:, 0] - loss) + stiff_link * held * self.theta_given
            chain = solve_chains(np.hstack([outer_own[:, ::-1], own]), link, np.hstack([outer_load[:, ::-1], load]))
            change = chain[:, first:] - u
            h = h + capacity * change
            q = q - damping * change
            # Estimate the error that linearising has left: in radiation, and then in the lava's own laws and its
            # source.
            error = (change[:, 0] ** 2 / (np.abs(T[:, 0]) - ABSOLUTE_ZERO) * self.radiates).max()
            T_linearised = T + dT_du * change
            T_before = T
            T = thermal.temperature(H_grid + h)
            if not self.is_linear:
                miss = np.abs(T - T_linearised)
                if thermal.conductivity.varies:
                    potential = thermal.conductivity.integral
                    miss += np.abs((potential(T) - potential(T_before)) / k - change)
                if self.source_varies:
                    miss += np.abs(self._source(T_linearised, T_grid, done)[0] - q) * volume / own
                error = max(error, miss.max())
            if error < TOLERANCE:
                outer_theta = chain[:, :first][:, ::-1] - self.theta_given[:, None]
                return h, self.outer_rho_c[:, None] * outer_theta, chain[:, first], q
        raise SolveError("the skin's temperature did not converge")

    def _exposed(self, done: float) -> Floats:
        """The share of the substep that ends at `done` for which each arc's lava has been in the domain."""
        return np.clip((done - 1 + self.time_inside) * SUBSTEPS, 0.0, 1.0)

    def _kirchhoff_variable(self, T: Floats, T_grid: Floats) -> tuple[Floats, Scalar, Scalar]:
        """Kirchhoff's transform: an unknown u in which conduction is linear, its conductivity k₀, and ∂T/∂u.

        With k₀ that of the outline, u = θ₀ + (ψ − ψ₀)/k₀. So the flux is −k₀ ∂u/∂d, and at the outline u is θ itself.
        """
        k = self.thermal.conductivity
        theta = T - T_grid
        if not k.varies:
            return theta, k(T), 1.0
        potential = k.integral(Dual(T, {("T", 0): 1.0}))
        local = potential.partials["T", 0]
        psi = potential.value - k.integral(T_grid)
        return theta[:, :1] + (psi - psi[:, :1]) / local[:, :1], local[:, :1], local[:, :1] / local

    def _source(self, T: Floats, T_grid: Floats, done: float) -> tuple[Floats, Floats]:
        """q(T) − q(T_grid), the columns' part of the heat source; and −dq/dT where that is positive."""
        source = self.setting.case.lava.heat_source
        if not (source and self.source_varies):
            return np.zeros(1), np.zeros(1)
        step = self.motion.step
        x, y = self.places
        q = partial(source, x=x, y=y, t=step.time - (1 - done) * step.dt)
        slope = (q(T=T + terms.NUDGE) - q(T=T - terms.NUDGE)) / (2 * terms.NUDGE)
        return q(T=T) - q(T=T_grid), np.maximum(-slope, 0.0)

    def _loss(self, T: Floats) -> tuple[Floats, Floats]:
        """The flux out of the lava at the surface temperature T, in W/m², and its derivative with respect to T."""
        at = Dual(T, {("T", 0): 1.0})
        loss = (
            terms.surface_loss(self.setting, at) * self.radiates - self.thermal.conductivity(at) * self.gradient_given
        )
        loss = loss + Dual(-self.flux_given, {("T", 0): 0 * T})
        return loss.value, loss.partials["T", 0]

    def _grid_flux(self) -> Floats:
        """The flux that the grid's temperature conducts to the outline, −k ∂T_grid/∂n, as a mean over each arc."""
        columns = self.skin.lava.columns
        depth = PROBE * columns.scale
        places = self.skin.arcs.gauss_points[..., None] + (columns.direction * depth)[:, :, None, None] * np.arange(2)
        T = grid_temperatures(self.setting, self.past, "lava", self.motion, places)[0]
        return np.asarray(self.thermal.conductivity(T[..., 0]) * (T[..., 1] - T[..., 0]) @ LINE_WEIGHTS / depth)

    def _outer_bodies(self) -> Floats:
        """ρc, k and T_grid of the body beyond each arc. Where none conducts they are 1, and have no effect."""
        values = np.ones((3, len(self.skin.arcs)))
        arcs = self.skin.arcs
        for phase in (Phase.GROUND, Phase.AMBIENT):
            if body_of(phase) in self.setting.conducting:
                at = arcs.beyond == phase
                body = self.setting.thermal[body_of(phase)]
                T = grid_temperatures(self.setting, self.past, body_of(phase), self.motion, arcs.foot[:, at])[0]
                values[:, at] = np.broadcast_arrays(body.capacity(T), body.conductivity(T), T)
        return values


def is_needed(setting: Setting, past: SkinState | None, dt: float) -> bool:
    """Whether a step needs columns.

    It does not if it is so long that the grid resolves its cooling, and the columns have already given up their heat.
    """
    bodies = setting.thermal.values()
    kappa = min(body.diffusivity(setting.hottest) for body in bodies)
    kept = np.exp(-AT_THE_OUTLINE * HANDOVER * kappa * dt / setting.grid.h_max**2)
    held = max(np.abs(layers.heat).max() for layers in (past.lava, past.outer) if layers) if past else 0.0
    return bool(kept > LEAST_SHARE or held > LEAST_THETA * min(body.capacity(setting.hottest) for body in bodies))


def grid_temperatures(
    setting: Setting, past: HeatState, body: str, motion: Motion, places: Floats
) -> tuple[Floats, Floats]:
    """T_grid of the material that ends the step at places[(x, y), ...], by semi-Lagrangian transport.

    Returns its value at the start of the step, and its value at the end as extrapolated from the last two steps.
    """
    grid = setting.grid.flat
    one_step_ago = setting.grid.flattened(places)
    two_steps_ago = one_step_ago
    if any(body_of(phase) == body for phase in setting.flowing):
        one_step_ago, two_steps_ago = motion.back(one_step_ago)
    last = read(grid, past.T[body], one_step_ago)
    trend = motion.step.extrapolate(last, read(grid, past.T_before[body], two_steps_ago))
    low, high, slack = past.bounds
    return np.clip(last, low - slack, high + slack), np.clip(trend, low - slack, high + slack)


def _time_in_the_domain(motion: Motion, arcs: Arcs) -> Floats:
    """The share of the step for which each arc's lava has been cooling: under 1 if it has come in through a side."""
    grid = motion.grid
    end = grid.flattened(arcs.foot)
    start = motion.back(end)[0][0]
    return np.asarray(1 - np.abs(start - np.clip(start, grid.x0, grid.x1)) / nonzero(np.abs(end[0] - start)))


def _conditions(setting: Setting, arcs: Arcs, motion: Motion, past: HeatState) -> tuple[Mask, Floats, Floats, Floats]:
    """For each arc: whether its temperature is given, that temperature, and the given flux and gradient."""

    def feet(regions: Regions, beyond: Regions) -> Measure:
        return arcs.feet(setting.grid, (arcs.beyond == beyond[0]) & (regions == LAVA))

    step = motion.step
    held = np.zeros(len(arcs), bool)
    temperature, flux, gradient = np.zeros((3, len(arcs)))
    for edge in edges_of(setting, feet, step.time, step.time - step.dt / 2):
        if edge.body == "lava":
            at = arcs.beyond == edge.facing
            held[at] = edge.held
            temperature[at] = edge.temperature
            flux[at] = edge.flux
            gradient[at] = edge.gradient
    return held & ~arcs.bare, temperature, flux, gradient
