import math
import pickle

import numpy as np
import pytest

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
