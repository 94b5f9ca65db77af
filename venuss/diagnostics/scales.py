"""The scales of a case, estimated from its start and its forcing without solving anything.

They are good to a factor of a few: enough to choose a grid and a step, and to see which terms matter. Each number is
the ratio of a time scale to the time L/U of advection, with L the lava's thickness and U its greatest speed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.special import erfinv

from venuss.case.checks.following import STEEPEST, steepest_slope
from venuss.case.checks.limits import estimate_memory, estimate_unknowns, machine_memory
from venuss.case.checks.start import Start
from venuss.case.schema.case import NORMAL_AXIS, Case
from venuss.physics.crust.elastic import LARGE_STRAIN
from venuss.physics.heat.boundaries import exchanges_heat
from venuss.physics.heat.temperature import LEAST_RANGE
from venuss.physics.materials.viscosity import viscosity_law
from venuss.physics.phases import Phase
from venuss.physics.setting import Setting
from venuss.physics.vents import vents_of
from venuss_kernels.arrays import Floats, Mask

Row = tuple[str, float, str, str]  # name, value, unit, meaning

FASTEST_WAVE = 6.22  # the least relaxation time of any wave on a layer over a no-slip bed, in η/(Δρ g L)
GLASS = 1e12  # Pa s: a surface that starts as crust is at least as stiff as this
TURBULENT_RE = 500  # about where an open channel stops being laminar
TIMES = 65  # at which the case's values are read: enough for an estimate of their size
MUCH_RELIEF = 8  # times the lava's depth: an upright grid then needs several times the rows of one that follows
FAR = 2  # cells in a fixed step before a warning: more than one, since the speed is only an estimate


@dataclass(frozen=True)
class Report:
    rows: list[Row]
    warnings: list[str]


def report(case: Case) -> Report:
    """A scale that means nothing in this case is left out."""
    scales = Scales(case)
    rows = [
        (name, float(f"{value:.3g}"), unit, text) for name, value, unit, text in _rows(scales) if 0 < value < np.inf
    ]
    rows.append(("unknowns", estimate_unknowns(case), "", "of the flow at the start; more as lava spreads"))
    rows.append(("memory", float(f"{estimate_memory(case) / 1e9:.2g}"), "GB", "at the start"))
    return Report(rows, list(_warnings(scales)))


class Scales:
    """In SI units. A speed or a length that the case lacks is 0, and such a time is infinite."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.setting = Setting(case)
        self.start = Start(case)
        list(self.start.conflicts())  # fills its ranges
        lattice = self.start.lattice
        self.lattice = lattice
        self.grid = self.setting.grid
        self.vents = vents_of(self.setting)
        self.spacing = lattice.x[1, 0] - lattice.x[0, 0], lattice.y[0, 1] - lattice.y[0, 0]
        self.end = case.time.end if case.time else 0.0
        self.times = np.linspace(0, self.end, TIMES)
        self.g = float(np.hypot(*case.flow.gravity))
        self.weight = abs(case.lava.bulk_density - self.setting.ambient_density) * self.g
        self.surface = lattice.lava & lattice.beside(lattice.ambient)

        lava = case.lava
        self.T = lava.temperature.unchecked(x=lattice.x, y=lattice.y, t=0.0) if lava.temperature else None
        self.hottest = max(self.start.temperatures("lava.", "vent."), default=None)
        erupting = [
            self._viscosity(x, self.setting.bed_at(x)) for x in (np.mean([v.table.span], 1) for v in self.vents)
        ]
        self.viscosity = float(np.concatenate([self._starting_viscosity(lattice.lava), *erupting]).min(initial=1e300))
        skin = self._starting_viscosity(self.surface)
        if case.crust and case.has_crust and self.T is not None:
            skin = np.where(self.T[self.surface] <= case.crust.glass_transition, np.maximum(skin, GLASS), skin)
        self.skin_viscosity = float(np.median(skin)) if len(skin) else self.viscosity

    @cached_property
    def diffusivity(self) -> float:
        """The lava's mean k over its mean ρc, through the case's range of temperatures."""
        if not self.case.solves_heat:
            return 0.0
        lava = self.setting.thermal["lava"]
        T = np.linspace(*self.start.temperature_range, TIMES)
        return float(np.mean(lava.conductivity(T)) / np.mean(lava.capacity(T)))

    @cached_property
    def discharge(self) -> float:
        """The greatest of all vents together."""
        times = np.append(self.times, [t for vent in self.case.vent for t in vent.breaks if 0 < t < self.end])
        return float(np.abs(sum(vent.rate(times) for vent in self.case.vent)).max())

    @cached_property
    def slope(self) -> float:
        """The share of gravity that acts along the ground's mean trend."""
        x = self.grid.x[: self.grid.shape[1]]
        g_x, g_y = self.case.flow.gravity
        bed = self.setting.bed_at(x)
        rise = np.polyfit(x - x[0], bed - bed[0], 1)[0]
        return float(abs(g_x + rise * g_y) / (np.hypot(1, rise) * self.g)) if self.g else 0.0

    @cached_property
    def thickness(self) -> float:
        """Of the lava at the start, or of the current that the vents feed, whichever is greater."""
        lava = self.lattice.lava
        grid = self.grid
        Q = self.discharge
        room = grid.y1 - grid.y0
        at_start = min(lava.sum(axis=1).max() * self.spacing[1], room)
        if not (Q and self.case.has_surface):
            return float(at_start or room)
        is_radial = self.case.domain.geometry == "axisymmetric" or grid.has_axis
        if is_radial:  # a wedge is taken as its share of the whole circle
            Q *= 2 * np.pi / grid.flares.mean()
        else:  # and a channel as a sheet of its mean width
            Q /= grid.width(self.lattice.x[:, 0]).mean()
        fed = (Q * self.end) ** (1 / 3 if is_radial else 1 / 2)  # a heap that gravity has not flattened
        if self.weight:  # Huppert's currents on level ground, and Jeffreys's film on a slope
            q = 3 * self.viscosity * Q / self.weight
            fed = min(fed, q**0.25 if is_radial else (q * Q * self.end) ** 0.2)
            if self.slope and not is_radial:
                fed = min(fed, (q / self.slope) ** (1 / 3))
        return float(max(at_start, min(fed, room)) or room)

    @cached_property
    def relaxation_time(self) -> float:
        if not (self.case.has_surface and self.weight):
            return np.inf
        return FASTEST_WAVE * self.skin_viscosity / (self.weight * self.thickness)

    @cached_property
    def gravity_speed(self) -> float:
        """Of a surface that levels itself, and of a film that runs downhill."""
        heights = self.lattice.y[self.surface]
        relief = min(float(np.ptp(heights)), self.thickness) if len(heights) else 0.0
        runs = relief or self.vents or self.case.flow.gravity[0]  # a level pool stays, whatever its bed
        film = self.weight * self.slope * self.thickness**2 / (2 * self.skin_viscosity) if runs else 0.0
        return relief / 2 / self.relaxation_time + film

    @cached_property
    def side_speed(self) -> float:
        speeds = [0.0]
        for name, axis in NORMAL_AXIS.items():
            for _, side, points in self.lattice.conditions(name):
                at = points & ~self.lattice.ground
                x, y, t = np.broadcast_arrays(self.lattice.x[at], self.lattice.y[at], self.times[:, None])
                speeds += [np.abs(u(x=x, y=y, t=t)).max(initial=0.0) for u in side.components(axis) if u]
        return float(max(speeds))

    @cached_property
    def speed(self) -> float:
        vents = [np.abs(vent.table.rate(self.times)).max() / vent.capacity for vent in self.vents]
        if driven := float(max(self.gravity_speed, self.side_speed, *vents)):
            return driven
        L = self.thickness
        ranges = self.start.ranges.items()
        force, traction = (
            max((abs(end) for key, ends in ranges if word in key for end in ends), default=0.0)
            for word in ("body_force", "traction")
        )
        return float(max(force * L**2 / 8, traction * L, self.case.surface.tension) / self.viscosity)

    @cached_property
    def surface_speed(self) -> float:
        """A vent under a wide body lifts its surface only slowly."""
        if not self.case.has_surface:
            return 0.0
        spread = self._volume / self.thickness
        lift = self.discharge / max(spread, sum(vent.capacity for vent in self.vents)) if self.vents else 0.0
        return max(self.gravity_speed, self.side_speed, lift)

    @property
    def wave_speed(self) -> float:
        """Of compressional waves in the crust or, without one, of sound in the melt."""
        lava = self.case.lava
        crust = self.case.crust
        if crust and self.case.has_crust:
            nu = crust.poisson_ratio
            return float(np.sqrt(crust.youngs_modulus * (1 - nu) / ((1 + nu) * (1 - 2 * nu) * lava.bulk_density)))
        return float((lava.compressibility * lava.bulk_density) ** -0.5) if lava.compressibility else np.inf

    @cached_property
    def boundary_layer(self) -> float:
        """How far heat is conducted in the run, or the length over which the starting temperature varies."""
        case = self.case
        if not case.solves_heat or self.T is None:
            return 0.0
        fluxes = any(key.endswith(("heat_flux", "gradient")) and any(ends) for key, ends in self.start.ranges.items())
        exchanges = fluxes or np.ptp(self.start.temperature_range) > 0
        return max(self.starting_layer, float(np.sqrt(self.diffusivity * self.end)) * exchanges)

    @cached_property
    def starting_layer(self) -> float:
        """The length over which the starting temperature varies. No skin holds that: it starts on the grid."""
        assert self.T is not None
        T = np.where(self.lattice.lava, self.T, np.nan)
        steepest = max(np.nan_to_num(np.abs(np.diff(T, axis=k))).max() / h for k, h in enumerate(self.spacing))
        return float(np.ptp(self.T[self.lattice.lava])) / steepest if steepest else 0.0

    @cached_property
    def skin_holds_the_cooling(self) -> bool:
        """Whether a skin can ride on every boundary through which the lava cools."""
        case = self.case
        lattice = self.lattice
        if not (case.numerics.skin and case.solves_heat and case.time):
            return False
        bare = case.numerics.temperature_enrichment != "heaviside" and len(self.setting.conducting) > 1
        bare |= Phase.GROUND in self.setting.flowing and exchanges_heat(case, Phase.GROUND)
        for name, axis in NORMAL_AXIS.items():
            for _, side, points in lattice.conditions(name):
                cools = side.temperature or side.heat_flux or side.temperature_gradient
                bare |= bool(cools and not side.is_wall(axis) and (points & lattice.lava).any())
        return not bare

    @cached_property
    def crust_thickness(self) -> float:
        """At the start, or at the end under a face held at the coldest temperature in the case."""
        crust = self.case.crust
        lava = self.lattice.lava
        if not (crust and self.case.has_crust) or self.T is None or self.hottest is None:
            return 0.0
        if self.hottest <= crust.glass_transition:
            return self.thickness
        solid = lava & (crust.glass_transition >= self.T)
        given = distance_transform_edt(solid | ~lava, self.spacing)[solid].max(initial=0.0)
        share = max(crust.glass_transition - self._coldest, 0.0) / max(self.hottest - self._coldest, LEAST_RANGE)
        return float(min(max(given, 2 * erfinv(share) * np.sqrt(self.diffusivity * self.end)), self.thickness))

    @property
    def strain(self) -> float:
        """How far the surface goes in the run, over the lava's thickness."""
        return self.surface_speed * self.end / self.thickness if self.lattice.lava.any() else np.inf

    @property
    def _volume(self) -> float:
        return float(self.grid.width(self.lattice.x[self.lattice.lava]).sum() * np.prod(self.spacing))

    @property
    def _coldest(self) -> float:
        return self.start.temperature_range[0]

    def _starting_viscosity(self, at: Mask) -> Floats:
        return self._viscosity(self.lattice.x[at], self.lattice.y[at], None if self.T is None else self.T[at])

    def _viscosity(self, x: Floats, y: Floats, T: Floats | None = None) -> Floats:
        """At the hottest temperature, unless another is given."""
        if T is None and self.hottest is not None:
            T = np.full(len(x), self.hottest)
        law = viscosity_law(self.case.lava.viscosity, self.case.lava, self.case.source)
        return law(x, y, 0.0, T) if len(x) else x


def _rows(s: Scales) -> Iterator[Row]:
    L = s.thickness
    U = s.speed
    density = s.case.lava.bulk_density
    yield "L", L, "m", "thickness of the lava"
    yield "U", U, "m/s", "speed that vents, sides or gravity give it"
    yield "η", s.viscosity, "Pa s", "its least viscosity at the start"
    yield "Re", _reynolds(s), "", "ρUL/η: inertia against viscosity"
    if s.g:
        yield "Fr", U / np.sqrt(s.g * L), "", "U/√(gL): inertia against gravity"
    yield "Ma", U / s.wave_speed, "", "U over the speed of compressional waves"
    if s.diffusivity:
        yield "Pe", U * L / s.diffusivity, "", "UL/κ: advection against conduction"
    if U:
        yield "advection time", L / U, "s", "L/U"
    yield "viscous time", density * L**2 / s.viscosity, "s", "ρL²/η: for momentum to cross the lava"
    yield "relaxation time", s.relaxation_time, "s", "of the wave on the surface that levels fastest"
    if s.diffusivity:
        yield "cooling time", L**2 / s.diffusivity, "s", "L²/κ: for heat to cross the lava"
    yield "thermal boundary layer", s.boundary_layer, "m", "at the end of the run"
    yield "crust", s.crust_thickness, "m", "its greatest likely thickness in the run"
    yield "cell", s.grid.h_min, "m", "its shorter side"
    yield "L/cell", L / s.grid.h_min, "", "a flow needs three cells of thickness"


def _reynolds(s: Scales) -> float:
    return s.case.lava.bulk_density * s.speed * s.thickness / s.viscosity


def _warnings(s: Scales) -> Iterator[str]:
    case = s.case
    cell = s.grid.h_min
    layers = [("the lava", s.thickness, "its flow is not resolved")]
    if s.skin_holds_the_cooling:
        layers.append(("the starting temperature's cold layer", s.starting_layer, "it is smeared at the start"))
    else:
        layers.append(("the thermal boundary layer", s.boundary_layer, "the cooling is not resolved"))
        layers.append(("the crust", s.crust_thickness, "its stiffness and strength will depend on the grid"))
    for name, thickness, effect in layers:
        if 0 < thickness < cell:
            yield f"domain.cells: {name}, about {thickness:.2g} m, is thinner than a cell, {cell:.2g} m, so {effect}"
    if case.has_surface and case.time and not case.domain.above_ground and 0 < steepest_slope(case)[0] <= STEEPEST:
        relief = np.ptp(s.setting.flat_bed)
        if relief > MUCH_RELIEF * s.thickness:
            cause = f"the ground's relief, {relief:.3g} m, is {relief / s.thickness:.0f} times the lava's depth"
            advice = f"domain.above_ground = [0, {2.5 * s.thickness:.2g}] in its place would follow the ground"
            yield f"domain.y: {cause}, so most of the lava's cells will be cut; {advice}, in far fewer rows"
    if case.time and case.time.step != "auto":
        step = min(float(case.time.step), s.end)
        advice = 'shorten it, or use "auto"'
        if (cells := s.surface_speed * step / cell) > FAR:
            yield f"time.step: the surface may cross {cells:.2g} cells in a step; {advice}"
        if step > 2 * s.relaxation_time and not case.numerics.surface_stabilisation:
            cause = (
                f"is over twice the relaxation time, {s.relaxation_time:.2g} s, so an unstabilised surface will slosh"
            )
            yield f"time.step: {cause}; {advice}"
    if case.crust and case.crust.model == "elastic" and s.crust_thickness and s.strain > LARGE_STRAIN:
        yield (
            "crust.model: a purely elastic crust is meaningless on lava that travels far, as this will: it holds for "
            'small strains and turns, and never breaks. Use "yielding"'
        )
    if _reynolds(s) > TURBULENT_RE:
        yield f"lava.viscosity: Re is about {_reynolds(s):.2g}, but the model is laminar and leaves out u·∇u"
    if estimate_memory(case) > machine_memory():
        yield f"domain.cells: the run needs more than this machine's {machine_memory() / 1e9:.2g} GB of memory"
