"""Everything that an expression can compute. It reaches nothing that is not in these tables."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    function: Callable[..., Any]
    arity: int


def _truth(test: np.ufunc) -> Operation:
    """A test that gives 1.0 or 0.0, so that its result can be added and negated like any number."""
    return Operation(lambda *values: test(*values).astype(np.float64), test.nin)


def _power(base: Any, exponent: Any) -> Any:
    # Multiplying is some twenty times quicker than the general power.
    if np.ndim(exponent) == 0 and exponent in (2, 3, 4, 5, 6):
        return math.prod([base] * (int(exponent) - 1), start=base)
    return np.power(base, exponent)


def _special(name: str) -> Operation:
    def function(value: Any) -> Any:
        import scipy.special  # slow to import, and seldom needed

        return getattr(scipy.special, name)(value)

    return Operation(function, 1)


CONSTANTS = {"pi": math.pi, "e": math.e}

_UFUNCS = (
    "sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh exp expm1 log log10 log2 log1p "
    "sqrt cbrt square abs sign floor ceil hypot minimum maximum mod heaviside radians degrees deg2rad rad2deg"
)
_ALIASES = {
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
    **{"min": "minimum", "max": "maximum", "ln": "log", "round": "rint", "absolute": "abs", "fabs": "abs"},
}
FUNCTIONS = {
    **{
        name: Operation(getattr(np, ufunc), getattr(np, ufunc).nin)
        for name, ufunc in ({name: name for name in _UFUNCS.split()} | _ALIASES).items()
    },
    "power": Operation(_power, 2),
    "pow": Operation(_power, 2),
    "clip": Operation(np.clip, 3),
    "where": Operation(np.where, 3),
    "interp": Operation(np.interp, 3),
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "logical_and": _truth(np.logical_and),
    "logical_or": _truth(np.logical_or),
    "logical_not": _truth(np.logical_not),
}
ANY_NUMBER_OF_ARGUMENTS = {"min", "max", "hypot"}

# Operators with their precedence. Unlike Python's, & and | bind more loosely than comparisons, as a reader expects.
COMPARISON, POWER = 4, 8
BINARY = {
    "|": (1, FUNCTIONS["logical_or"]),
    "or": (1, FUNCTIONS["logical_or"]),
    "&": (2, FUNCTIONS["logical_and"]),
    "and": (2, FUNCTIONS["logical_and"]),
    "<": (COMPARISON, _truth(np.less)),
    "<=": (COMPARISON, _truth(np.less_equal)),
    ">": (COMPARISON, _truth(np.greater)),
    ">=": (COMPARISON, _truth(np.greater_equal)),
    "==": (COMPARISON, _truth(np.equal)),
    "!=": (COMPARISON, _truth(np.not_equal)),
    "+": (5, Operation(np.add, 2)),
    "-": (5, Operation(np.subtract, 2)),
    "*": (6, Operation(np.multiply, 2)),
    "/": (6, Operation(np.divide, 2)),
    "//": (6, Operation(np.floor_divide, 2)),
    "%": (6, FUNCTIONS["mod"]),
    "**": (POWER, FUNCTIONS["power"]),
    "^": (POWER, FUNCTIONS["power"]),
}
UNARY = {
    "not": (3, FUNCTIONS["logical_not"]),
    "~": (7, FUNCTIONS["logical_not"]),
    "-": (7, Operation(np.negative, 1)),
    "+": (7, Operation(np.positive, 1)),
}
