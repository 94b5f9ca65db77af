"""The viscosity of lava from its temperature, its composition, its crystals and its bubbles.

    η = η_b · η_r(φ) · η_melt(T),    log₁₀ η_melt = A + B/(T − C)

The Vogel-Fulcher-Tammann (VFT) constants A, B and C are given, or follow from a chemical analysis (Giordano, Russell &
Dingwell 2008). The law has a pole at T = C, so it is capped, and keeps the cap below the pole. Crystals, a volume
fraction φ of the lava, stiffen it by the relative viscosity η_r. Bubbles give the factor η_b.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from venuss.case.expressions.expression import Expression, place
from venuss.case.schema.case import Lava
from venuss.case.schema.keys import ABSOLUTE_ZERO
from venuss.case.schema.laws import DEFAULT_CAP, Costa, Grd, MaronPierce, StoredFunction, Vft, ViscositySpec
from venuss.case.wording import message
from venuss.errors import CaseError

Array = NDArray[np.float64]

# g/mol. Fluorine counts in pairs, as F₂O₋₁.
MOLAR_MASS = {
    "SiO2": 60.0843,
    "TiO2": 79.8658,
    "Al2O3": 101.961276,
    "FeO": 71.8444,
    "MnO": 70.937449,
    "MgO": 40.3044,
    "CaO": 56.0774,
    "Na2O": 61.97894,
    "K2O": 94.196,
    "P2O5": 141.9446,
    "H2O": 18.01528,
    "F": 37.9968,
}
# Of the rock's share of the volume (Llewellin & Manga 2005). Round bubbles are obstacles, and stretched ones slip.
BUBBLE_EXPONENT = {"round": -1.0, "stretched": 5 / 3}


def vft(T: Array, law: Vft) -> Array:
    with np.errstate(all="ignore"):
        viscosity = law.relative * 10.0 ** (law.A + law.B / (T - law.C))
    return np.where(law.C >= T, law.max, np.minimum(viscosity, law.max))


def grd_as_vft(law: Grd) -> Vft:
    """The VFT constants of a melt, from its oxides in mol %."""
    moles = {name: weight / MOLAR_MASS[name] for name, weight in law.analysis().items()}
    total = sum(moles.values())
    SiO2, TiO2, Al2O3, FeO, MnO, MgO, CaO, Na2O, K2O, P2O5, H2O, F = (100 * moles[name] / total for name in MOLAR_MASS)
    V = H2O + F
    TA = TiO2 + Al2O3
    FM = FeO + MnO + MgO
    NK = Na2O + K2O
    B = (
        159.56 * (SiO2 + TiO2)
        - 173.34 * Al2O3
        + 72.13 * (FeO + MnO + P2O5)
        + 75.69 * MgO
        - 38.98 * CaO
        - 84.08 * (Na2O + V)
        + 141.54 * (V + np.log1p(H2O))
        - 2.43 * (SiO2 + TiO2) * FM
        - 0.91 * (SiO2 + TA + P2O5) * (NK + H2O)
        + 17.62 * Al2O3 * NK
    )
    C = (
        2.75 * SiO2
        + 15.72 * TA
        + 8.32 * FM
        + 10.20 * CaO
        - 12.29 * NK
        - 99.54 * np.log1p(V)
        + 0.30 * (Al2O3 + FM + CaO - P2O5) * (NK + V)
    )
    return Vft(law="vft", A=-4.55, B=B, C=C + ABSOLUTE_ZERO, max=law.max)


def melt_fraction(T: ArrayLike, lava: Lava) -> Array:
    """1 above the liquidus, 0 below the solidus, and linear between."""
    T = np.asarray(T, np.float64)
    assert lava.liquidus is not None and lava.solidus is not None
    return np.clip((T - lava.solidus) / (lava.liquidus - lava.solidus), 0.0, 1.0)


def relative_viscosity(fraction: Array, law: MaronPierce | Costa) -> Array:
    """η_r at a crystal fraction φ. It is infinite where the crystals lock."""
    with np.errstate(divide="ignore", over="ignore"):
        if isinstance(law, MaronPierce):
            return np.maximum(1 - fraction / law.max_fraction, 0.0) ** -2.0
        from scipy.special import erf  # slow to import, and seldom needed

        p = fraction / law.critical_fraction
        F = (1 - law.xi) * erf(np.sqrt(np.pi) * p * (1 + p**law.gamma) / (2 * (1 - law.xi)))
        return np.asarray((1 + p**law.delta) / (1 - F) ** (2.5 * law.critical_fraction))


@dataclass(frozen=True)
class ViscosityLaw:
    """η(x, y, t, T) in Pa s. `variables` holds those of the four that it depends on."""

    function: Callable[..., Array]
    variables: frozenset[str]
    key: str
    source: str = ""

    def __call__(self, x: ArrayLike, y: ArrayLike, t: float, T: ArrayLike | None) -> Array:
        viscosity = self.unchecked(x, y, t, T)
        if (bad := ~((viscosity > 0) & (viscosity < np.inf))).any():
            cause = f"must be positive and finite, but is {viscosity[bad][0]:g}{place(bad, x=x, y=y, t=t, T=T)}"
            raise CaseError(message(self.source, self.key, cause))
        return viscosity

    def unchecked(self, x: ArrayLike, y: ArrayLike, t: float, T: ArrayLike | None) -> Array:
        """The values, positive or not. A user's function need only make sense where there is lava."""
        if T is None and "T" in self.variables:
            raise CaseError(message(self.source, self.key, "depends on temperature, so lava.temperature is needed"))
        variables = {"x": x, "y": y, "t": t, "T": None if T is None else np.asarray(T, np.float64)}
        shape = np.broadcast_shapes(np.shape(x), np.shape(y), np.shape(variables["T"]))  # type: ignore[arg-type]
        return np.full(shape, self.function(**variables), np.float64)


def viscosity_law(spec: ViscositySpec, lava: Lava, source: str = "") -> ViscosityLaw:
    """The law of `lava.viscosity`, with its crystals and bubbles, or of `crust.viscosity`. `source` names the file."""
    if spec is not lava.viscosity:
        return _melt_law(spec, "crust.viscosity", source)
    dense = _with_crystals(_melt_law(spec, "lava.viscosity", source), lava)
    if lava.bubbles is None:
        return dense
    factor = lava.rock_fraction ** BUBBLE_EXPONENT[lava.bubbles.shape]
    return replace(dense, function=lambda **variables: factor * dense.unchecked(**variables))


def _with_crystals(melt: ViscosityLaw, lava: Lava) -> ViscosityLaw:
    spec = lava.viscosity
    crystals = lava.crystals
    if crystals is None:
        return melt
    cap = crystals.max or (spec.max if isinstance(spec, Vft | Grd) else DEFAULT_CAP)

    def stiffened(x: Array, y: Array, t: float, T: Array | None) -> Array:
        if crystals.fraction:
            fraction = np.clip(crystals.fraction(T=T), 0.0, 1.0)
        else:
            fraction = 1 - melt_fraction(np.asarray(T), lava)
        viscosity = melt.unchecked(x, y, t, T)
        return np.minimum(viscosity * relative_viscosity(fraction, crystals), np.maximum(viscosity, cap))

    variables = melt.variables | (crystals.fraction.variables if crystals.fraction else {"T"})
    return ViscosityLaw(stiffened, variables, melt.key, melt.source)


def _melt_law(spec: ViscositySpec, key: str, source: str) -> ViscosityLaw:
    if isinstance(spec, Expression):
        return ViscosityLaw(spec, spec.variables, key, spec.source)
    if isinstance(spec, Vft | Grd):
        law = grd_as_vft(spec) if isinstance(spec, Grd) else spec
        return ViscosityLaw(lambda T, **_: vft(T, law), frozenset("T"), key, source)
    if isinstance(spec, StoredFunction):
        raise CaseError(message(source, key, spec.refusal))
    return _users_law(spec, key, source)


def _users_law(function: Callable[..., Any], key: str, source: str) -> ViscosityLaw:
    """A function of parameters named among x, y, t and T. A lone parameter of any other name is the temperature."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a built-in that does not tell
        parameters = []
    names = [parameter.name for parameter in parameters if parameter.name in ("x", "y", "t", "T")]
    by_name = bool(names) and parameters[0].name in names and parameters[0].kind != parameters[0].POSITIONAL_ONLY

    def call(**variables: Any) -> Array:
        try:
            result = function(**{name: variables[name] for name in names}) if by_name else function(variables["T"])
            return np.broadcast_to(
                np.asarray(result, np.float64), np.broadcast_shapes(*map(np.shape, variables.values()))
            )
        except Exception as error:
            cause = f"the function must map arrays of T (or x, y, t, T) to viscosities, but failed: {error!r}"
            raise CaseError(message(source, key, cause)) from error

    return ViscosityLaw(call, frozenset(names if by_name else "T"), key, source)
