"""Turn the text of an expression into a postfix program, by the shunting-yard method.

Nothing recurses, so a sum of thousands of terms is as safe as a short one, and nothing is handed to Python's `eval`.
Arithmetic is in floating point: 9**9**9**9 overflows at once.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from venuss.case.expressions import operations as ops
from venuss.case.expressions.operations import Operation
from venuss.case.units import SECOND, parse_unit
from venuss.case.wording import excerpt, suggestion

MAX_BYTES = 200_000
MAX_DEPTH = 100
MAX_PENDING = 10 * MAX_DEPTH  # a**b**c**... nests without brackets, and each level holds an array

# A variable's name, an operation on the values before it, a number, or a list of numbers.
Step = str | Operation | np.float64 | np.ndarray[Any, Any]

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})|\*\*|//|[<>=!]=|\S"
)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00b7", "--**")
_MODULE = re.compile(r"^(?:np|numpy|math)\.")


def rename(text: str, names: Mapping[str, str]) -> str:
    """The same expression with some names replaced, and without `np.` before its functions."""
    return _TOKEN.sub(lambda token: names.get(token[0], _MODULE.sub("", token[0])), text)


@lru_cache(maxsize=64)
def parse(text: str, variables: tuple[str, ...]) -> tuple[Step, ...]:
    """The program of an expression, with its constant parts worked out. Raises ValueError with the cause."""
    if len(text.encode(errors="replace")) > MAX_BYTES:
        raise ValueError(f"the expression is longer than the limit of {MAX_BYTES // 1000} kB")
    with np.errstate(all="ignore"):
        return tuple(_Parser(text.translate(_TYPOGRAPHY), variables).run())


@dataclass
class _Bracket:
    closer: str
    function: str | None
    start: int  # the length of the program when the bracket opened
    arguments: int = 0


class _Parser:
    def __init__(self, text: str, variables: Collection[str]) -> None:
        self.text = text
        self.variables = variables
        self.names_time = bool(re.search(r"\bt\b", text))
        self.position = 0
        self.program: list[Step] = []
        self.pending: list[tuple[int, Operation] | _Bracket] = []
        self.brackets: list[_Bracket] = []

    def run(self) -> list[Step]:
        tokens = _TOKEN.finditer(self.text)
        wants_value = True
        after_number = False
        for token in tokens:
            self.position = token.start()
            if after_number and (seconds := self.time_unit(token[0])):
                self.program.append(np.float64(seconds))
                self.emit(ops.BINARY["*"][1])
            else:
                wants_value = self.value(token, tokens) if wants_value else self.operator(token[0])
            after_number = token.lastgroup == "number"
            if len(self.brackets) > MAX_DEPTH or len(self.pending) > MAX_PENDING:
                raise ValueError(f"the expression is nested deeper than the limit of {MAX_DEPTH} brackets")
        if wants_value:
            raise self.error("the expression ends too soon") if self.text.strip() else ValueError("is empty")
        if self.brackets:
            raise self.error(f"a closing '{self.brackets[-1].closer}' is missing")
        self.flush(0)
        return self.program

    def time_unit(self, word: str) -> float | None:
        """The seconds of the h in "t < 36 h". Only beside t, and never a or y: the slip "2y" must stay an error."""
        unit = parse_unit(word) if word.isalpha() and word.islower() and word not in ("a", "y") else None
        return unit.factor if unit and unit.is_like(SECOND) and self.names_time else None

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{cause}, at character {self.position + 1} of {excerpt(self.text, self.position)}")

    def value(self, token: re.Match[str], tokens: Iterator[re.Match[str]]) -> bool:
        """Read a token where a value must start. Returns whether one is still wanted."""
        word = _MODULE.sub("", token[0])
        if word in ops.UNARY:
            self.pending.append(ops.UNARY[word])
        elif word == "(":
            self.open(")", None)
        elif word == "[" and self.wants_list():
            self.open("]", None)
        elif word in ops.FUNCTIONS:
            if next(tokens, token)[0] != "(":
                raise self.error(f"{word} is a function: write {word}(...)")
            self.open(")", word)
        else:
            self.program.append(self.atom(word, token.lastgroup))
            return False
        return True

    def atom(self, word: str, kind: str | None) -> Step:
        if kind == "number":
            return np.float64(word.replace("_", ""))
        if word in self.variables:
            return word
        if word in ops.CONSTANTS:
            return np.float64(ops.CONSTANTS[word])
        if kind != "name":
            raise self.error(f"expected a number, a name or '(', not {word!r}")
        allowed = f"the variables here are {', '.join(self.variables)}" if self.variables else "no variable fits here"
        known = [*self.variables, *ops.CONSTANTS, *ops.FUNCTIONS]
        raise self.error(f"unknown name {excerpt(word)}{suggestion(word, known)}; {allowed}")

    def operator(self, word: str) -> bool:
        """Read a token that follows a value. Returns whether another value must follow."""
        if isinstance(self.program[-1], np.ndarray) and word not in (",", ")"):
            raise self.error("a list takes no part in arithmetic")
        if word in ops.BINARY:
            precedence = ops.BINARY[word][0]
            self.flush(precedence + 1)
            if precedence == ops.COMPARISON and self.pending_precedence() == precedence:
                raise self.error("write a < b < c as (a < b) & (b < c)")
            if precedence != ops.POWER:  # powers group from the right
                self.flush(precedence)
            self.pending.append(ops.BINARY[word])
            return True
        if word == ",":
            if not self.brackets or (self.brackets[-1].closer == ")" and not self.brackets[-1].function):
                raise self.error("unexpected ',' (write numbers with a decimal point, and no thousands separator)")
            self.end_argument()
            return True
        if self.brackets and word == self.brackets[-1].closer:
            self.close()
            return False
        hint = " (a product needs '*', and a number takes no unit)" if word[0].isalnum() or word == "(" else ""
        raise self.error(f"unexpected {excerpt(word)}{hint}")

    def wants_list(self) -> bool:
        top = self.pending[-1] if self.pending else None
        return isinstance(top, _Bracket) and top.function == "interp" and top.arguments in (1, 2)

    def pending_precedence(self) -> int:
        top = self.pending[-1] if self.pending else None
        return top[0] if isinstance(top, tuple) else -1

    def flush(self, precedence: int) -> None:
        """Emit the waiting operators that bind at least this tightly."""
        while self.pending and isinstance(top := self.pending[-1], tuple) and top[0] >= precedence:
            self.pending.pop()
            self.emit(top[1])

    def emit(self, operation: Operation) -> None:
        """Append an operation, or its result where that is known already."""
        operands = self.program[-operation.arity :]
        if not any(isinstance(step, str | Operation) for step in operands):
            self.program[-operation.arity :] = [np.float64(operation.function(*operands))]
        elif operation.function is np.multiply and _is_zero_times_variable(*operands):
            self.program[-2:] = [np.float64(0)]
        else:
            self.program.append(operation)

    def open(self, closer: str, function: str | None) -> None:
        self.brackets.append(_Bracket(closer, function, len(self.program)))
        self.pending.append(self.brackets[-1])

    def end_argument(self) -> None:
        self.flush(0)
        bracket = self.brackets[-1]
        bracket.arguments += 1
        if bracket.function in ops.ANY_NUMBER_OF_ARGUMENTS and bracket.arguments > 1:
            self.emit(ops.FUNCTIONS[bracket.function])

    def close(self) -> None:
        self.end_argument()
        self.pending.pop()
        bracket = self.brackets.pop()
        if bracket.closer == "]":
            items = self.program[bracket.start :]
            if not all(isinstance(item, np.float64) for item in items):
                raise self.error("a list may hold only numbers")
            self.program[bracket.start :] = [np.array(items)]
        elif bracket.function in ops.ANY_NUMBER_OF_ARGUMENTS:
            if bracket.arguments < 2:
                raise self.error(f"{bracket.function} takes two or more arguments")
        elif bracket.function:
            self.call(bracket.function, bracket.arguments)

    def call(self, name: str, arguments: int) -> None:
        operation = ops.FUNCTIONS[name]
        if arguments != operation.arity:
            raise self.error(f"{name} takes {operation.arity} argument{'s' * (operation.arity > 1)}, not {arguments}")
        if name == "interp":
            points, values = self.program[-2:]
            if not (isinstance(points, np.ndarray) and isinstance(values, np.ndarray) and len(points) == len(values)):
                raise self.error("interp takes a value and two lists of equal length: interp(x, [0, 1], [5, 7])")
            if not np.all(np.diff(points) >= 0):
                raise self.error("the first list of interp must increase")
        self.emit(operation)


def _is_zero_times_variable(a: Step, b: Step) -> bool:
    """`0*x` is how NumPy users write a constant field."""
    return any(isinstance(u, np.float64) and u == 0 and isinstance(v, str) for u, v in ((a, b), (b, a)))
