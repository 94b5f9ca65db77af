import math
import pickle
import random

import numpy as np
import pytest
from scipy import special

from venuss.case.expressions.expression import Expression
from venuss.errors import CaseError


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + x*3 - 4/x", 5),
        ("10 - x - 3", 5),
        ("12/x/3", 2),
        ("-x**2", -4),
        ("-x^2", -4),
        ("x**3**2", 512),
        ("x**-1*6", 3),
        ("(-x)**5", -32),
        ("7 % x + 7 // x", 4),
        ("1_000*x + .5 + 1.e1", 2010.5),
        ("np.sin(np.pi/x) + math.e", 1 + math.e),
        ("hypot(x, 3, 6)", 7),
        ("min(5, x, 3) + max(-1, -x)", 1),
        ("clip(x, 0, 1.5)", 1.5),
        ("where(x > 3, sqrt(-x), 7)", 7),
        ("interp(x, [-1, 1, 2*2], [0, 10, 40])", 20),
        ("2*interp(x, [0, 4], [1, 2])", 3),
        ("-interp(x, [0, 4], [1, 2])", -1.5),
        ("erf(x) - erfc(x)", math.erf(2) - math.erfc(2)),
        ("5*((x > 1) & (x <= 2)) - ((x < 0) | (x != 2))", 5),
        ("x > 1 & x < 1.5", 0),
        ("(x > 0) + (x > 1) - ~(x > 5)", 1),
        ("not x > 3 and x == 2", 1),
        ("3 \u2212 x\n + 1", 2),
    ],
)
def test_value_with_a_variable_and_folded(text, expected):
    assert Expression(text)(x=np.full(3, 2.0)) == pytest.approx([expected] * 3)
    assert Expression(text.replace("max", "MAX").replace("x", "2").replace("MAX", "max")).constant == pytest.approx(
        expected
    )


def test_result_is_a_new_array_shaped_by_all_arguments():
    x = np.arange(3.0)
    assert Expression(4)(x=x, y=np.zeros((2, 1)), t=0.0, T=None).shape == (2, 3)
    assert not np.shares_memory(Expression("x")(x=x), x)


def test_variables_and_constant():
    assert (Expression("x*T + pi").variables, Expression("x*T").constant) == ({"x", "T"}, None)
    assert Expression("0*x + 1").constant == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("x +", "ends too soon"),
        ("(x", "closing"),
        ("x)", "unexpected"),
        ("2x", "needs '\\*'"),
        ("1,5", "decimal point"),
        ("sine(x)", "did you mean sin"),
        ("sin", "is a function"),
        ("sin(x, y)", "takes 1 argument,"),
        ("max(x)", "two or more"),
        ("0 < x < 1", "a < b"),
        ("interp(x, [1, 0], [0, 1])", "must increase"),
        ("interp(x, [0, 1], [0])", "equal length"),
        ("interp(x, [0, y], [0, 1])", "only numbers"),
        ("interp(x, [0, 1] + 1, [0, 1])", "list"),
        ("interp(x, [0, 1], [0, 1]*x)", "list"),
        ("interp(x, -[0, 1], [0, 1])", "not '\\['"),
        ("x + 2 h", "takes no unit"),
        ("9**9**9**9", "infinite"),
        ("__import__('os')", "unknown name"),
        ("np.load(x)", "unknown name"),
        ("x.__class__", "unknown name"),
        ("(x).real", "unexpected"),
        ("x[0]", "unexpected"),
        ("lambda: 1", "unknown name"),
        pytest.param("(" * 101 + "x" + ")" * 101, "100 brackets", id="deep"),
        pytest.param("x**" * 5000 + "x", "nested", id="tower"),
        pytest.param("x+" * 100_000 + "x", "200 kB", id="long"),
    ],
)
def test_refusal_names_file_key_and_cause(text, cause):
    with pytest.raises(CaseError, match=f"^a.toml: lava.region: .*{cause}"):
        Expression(text, ("x", "y"), "lava.region", "a.toml")


def test_the_largest_allowed_expressions_work():
    assert Expression("x+" * 99_999 + "x")(x=1.0) == 100_000
    assert Expression("(1+" * 100 + "x" + ")" * 100)(x=1.0) == 101


def test_nan_is_reported_with_a_place_also_after_pickling():
    expression = pickle.loads(pickle.dumps(Expression("sqrt(1 - x)", key="k", source="f")))
    with pytest.raises(CaseError, match=r"f: k: gives NaN.* at x = 2, y = 7$"):
        expression(x=np.arange(4.0), y=7.0, t=0.0)


def test_a_number_beside_t_may_have_a_unit_of_time():
    assert Expression("where(t < 36 h, exp(-t/2 days), 0)")(t=[86400, 2e5]) == pytest.approx([math.exp(-0.5), 0])
    assert Expression("interp(t, [0, 10 min], [0, 1])")(t=150.0) == 0.25
    with pytest.raises(CaseError, match="needs '\\*'"):
        Expression("t + 2y")


def _truth(test):
    return lambda *values: test(*values) * 1.0


# Each operator's rank, which says where it needs brackets, and NumPy's function for it.
OPERATORS = {
    **dict.fromkeys(["|", "or"], (1, _truth(np.logical_or))),
    **dict.fromkeys(["&", "and"], (2, _truth(np.logical_and))),
    **{"<": (4, _truth(np.less)), ">=": (4, _truth(np.greater_equal)), "!=": (4, _truth(np.not_equal))},
    **{"+": (5, np.add), "-": (5, np.subtract), "*": (6, np.multiply), "/": (6, np.divide)},
    **{"//": (6, np.floor_divide), "%": (6, np.mod), "**": (8, np.power), "^": (8, np.power)},
}
CALLS = {
    **{name: (1, getattr(np, name)) for name in "sin tanh arctan exp log1p sqrt cbrt abs sign floor round".split()},
    **{name: (2, getattr(np, name)) for name in "arctan2 heaviside minimum mod hypot".split()},
    **{"np.cos": (1, np.cos), "erf": (1, special.erf), "clip": (3, np.clip), "where": (3, np.where)},
    "max": (3, lambda a, b, c: np.maximum(np.maximum(a, b), c)),
}
ATOM = 9


def random_expression(rng, depth, variables):
    """Its text, with only the brackets that it needs; its rank; and its value, worked out from the tree."""

    def operand(least=0):
        text, rank, value = random_expression(rng, depth - 1, variables)
        return (text if rank >= least else f"({text})"), value

    kind = rng.choice(["leaf", "sign", "call", "interp", "operator", "operator"]) if depth else "leaf"
    if kind == "leaf":
        text = rng.choice([*variables, *variables, "0", "2", "0.3", "1.5e0"])
        return text, ATOM, variables[text] if text in variables else np.float64(text)
    if kind == "sign":
        text, value = operand(7)
        return f"-{text}", 7, -value
    if kind == "interp":
        (text, value), points, values = operand(), sorted(rng.sample(range(-3, 4), 3)), rng.sample(range(-9, 9), 3)
        return f"interp({text}, {points}, {values})", ATOM, np.interp(value, points, values)
    if kind == "call":
        name, (arity, function) = rng.choice(list(CALLS.items()))
        texts, values = zip(*(operand() for _ in range(arity)), strict=True)
        return f"{name}({', '.join(texts)})", ATOM, function(*values)
    symbol, (rank, function) = rng.choice(list(OPERATORS.items()))
    (left, a), (right, b) = operand(rank + (rank in (4, 8))), operand(rank + (rank != 8))
    return f"{left} {symbol} {right}", rank, function(a, b)


def test_random_valid_expressions_agree_with_numpy():
    rng = random.Random(0)
    variables = dict(zip("xy", np.random.default_rng(0).uniform(-3, 3, (2, 7)), strict=True))
    compared = 0
    for _ in range(3000):
        with np.errstate(all="ignore"):
            text, _, expected = random_expression(rng, 4, variables)
        if np.isfinite(expected).all():
            np.testing.assert_allclose(Expression(text)(**variables), expected, rtol=1e-9, atol=1e-12, err_msg=text)
            compared += 1
    assert compared > 1500


def test_the_landmarks_are_the_finite_values_of_the_constant_parts():
    pulse = Expression("where(t > 5*101, interp(t, [506, 2^9], [1, 0]), -sqrt(4) + min(t, 1/0))")
    assert sorted(pulse.landmarks) == [-2, 0, 1, 505, 506, 512]
