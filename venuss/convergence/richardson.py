"""Richardson's extrapolation from three values, with the order that they show.

If f(h) = f₀ + C hᵖ, the ratio of the two changes fixes p, and then the last change fixes f₀. Values that do not
follow such a law get no order.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from scipy.optimize import brentq

LEAST_ORDER = 0.3  # below this, what is left is over four times the last change: too far to extrapolate
MOST_ORDER = 4.0  # no quantity of these elements does better, so a higher order is luck and is not counted on
NEGLIGIBLE = 1e-3  # of a series' size: changes this small need no order, and are often the solvers' tolerance
NOISE = 0.02  # of the same: about what a front that crosses the cells by fits and starts leaves, on a modest grid
ROUND_OFF = 1e-9  # of the same

CONVERGES, SAME, SETTLED = "converges", "is the same on all grids", "has settled"
OSCILLATES, DIVERGES = "oscillates, and the swings shrink", "does not converge"
AGREES = "has no trend, but the grids agree"


@dataclass(frozen=True)
class Estimate:
    verdict: str
    errors: tuple[float, ...] | None = None  # the size of each grid's error
    order: float | None = None
    limit: float | None = None  # the value for cells of no size


def estimate(spacings: Sequence[float], values: Sequence[float], size: float) -> Estimate:
    """From the coarsest grid to the finest. `size` is what a change counts as small against."""
    coarse, middle, fine = values
    first = middle - coarse
    last = fine - middle
    largest = max(abs(first), abs(last))
    if largest <= ROUND_OFF * size:
        return Estimate(SAME, (0.0, 0.0, 0.0))

    def shrinkage(order: float) -> float:
        a, b, c = (h**order for h in spacings)
        return float((b - c) / (a - b))

    if first * last > 0 and last / first < shrinkage(LEAST_ORDER):
        order = brentq(lambda p: shrinkage(p) - last / first, LEAST_ORDER, 200)
        limit = fine + last / ((spacings[1] / spacings[2]) ** min(order, MOST_ORDER) - 1)
        return Estimate(CONVERGES, tuple(abs(value - limit) for value in values), order, limit)
    # Without a law, the truth is taken to lie within the last change of the finest value.
    errors = (max(abs(coarse - fine), abs(first)), abs(last), abs(last))
    if first * last <= 0 and abs(last) < shrinkage(LEAST_ORDER) * abs(first):
        return Estimate(OSCILLATES, errors)
    if largest < NEGLIGIBLE * size:
        return Estimate(SETTLED, (largest,) * 3)
    span = max(values) - min(values)
    return Estimate(AGREES, (span,) * 3) if span < NOISE * size else Estimate(DIVERGES)
