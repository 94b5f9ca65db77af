"""A value of a case that may vary in space, time or temperature."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from venuss.case.expressions.operations import Operation
from venuss.case.expressions.parser import parse
from venuss.case.wording import coordinate, message
from venuss.errors import CaseError

VARIABLES = ("x", "y", "t", "T", "p", "rho", "beta")
_RESOLUTION = {"x": 0.01, "y": 0.01}  # m, to which a map coordinate is given


def place(where: NDArray[np.bool_], **variables: ArrayLike | None) -> str:
    """The end of a message: the variables at the first point where `where` holds."""
    index = np.unravel_index(np.argmax(where), np.shape(where))
    found = {name: np.broadcast_to(v, np.shape(where))[index] for name, v in variables.items() if v is not None}
    values = [f"{name} = {coordinate(value, _RESOLUTION.get(name, np.inf))}" for name, value in found.items()]
    return " at " + ", ".join(values) if values else ""


class Expression:
    """A number or a formula, evaluated on arrays: `Expression("x*t")(x=x, t=2.0)`.

    `variables` holds the names that it uses, and `constant` its value if it uses none. `key` and `source` say where
    it was written, for messages.
    """

    def __init__(self, text: str | float, allowed: Collection[str] = VARIABLES, key: str = "", source: str = ""):
        self.text = text if isinstance(text, str) else repr(float(text))
        self.key = key
        self.source = source
        self._allowed = tuple(allowed)
        try:
            self._program = parse(self.text, self._allowed)
        except ValueError as error:
            raise self.fail(str(error)) from None
        self.variables = frozenset(step for step in self._program if isinstance(step, str))
        self.constant = None if self.variables else float(self())

    def __call__(self, **variables: ArrayLike | None) -> NDArray[np.float64]:
        """A new array, of the shape that the arguments broadcast to. Raises CaseError where it is not finite."""
        result = self.unchecked(**variables)
        if not np.isfinite(result).all():
            bad = ~np.isfinite(result)
            what = "NaN (not a number)" if np.isnan(result[bad][0]) else "an infinite value"
            shown = {name: value for name, value in variables.items() if name in self.variables | {"x", "y"}}
            raise self.fail(f"gives {what}{place(bad, **shown)}")
        return result

    def unchecked(self, **variables: ArrayLike | None) -> NDArray[np.float64]:
        """The values, finite or not."""
        given = {name: np.asarray(value, np.float64) for name, value in variables.items() if value is not None}
        if missing := self.variables - given.keys():
            raise self.fail(f"uses {', '.join(sorted(missing))}, which has no value in this case")
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._program:
                if isinstance(step, Operation):
                    stack[-step.arity :] = [step.function(*stack[-step.arity :])]
                else:
                    stack.append(given[step] if isinstance(step, str) else step)
        return np.full(np.broadcast_shapes(*(value.shape for value in given.values())), stack[0], np.float64)

    @property
    def landmarks(self) -> tuple[float, ...]:
        """The value of each of its parts that is constant. What it does suddenly, it does at one of them."""
        # The parser has worked out each constant part already.
        constants = [step for step in self._program if not isinstance(step, str | Operation)]
        return tuple(float(value) for constant in constants for value in np.ravel(constant) if np.isfinite(value))

    def fail(self, cause: str, x: float | None = None, y: float | None = None) -> CaseError:
        """The error to raise about this value, at a place if one is given."""
        return CaseError(message(self.source, self.key, cause + place(np.array(True), x=x, y=y)))

    @property
    def written(self) -> str | float:
        """What stands for it in a case file."""
        return self.text if self.constant is None else self.constant

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.written == other.written

    def __hash__(self) -> int:
        return hash(self.written)

    def __repr__(self) -> str:
        return f"Expression({self.written!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.text, self._allowed, self.key, self.source)
