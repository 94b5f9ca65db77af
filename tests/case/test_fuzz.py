"""Any input gives a result or a clean error, and nothing else."""

import random
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from venuss.case.expressions.expression import Expression
from venuss.case.expressions.operations import BINARY, FUNCTIONS
from venuss.case.load import case_from_toml, case_to_toml, convert, load_case, with_overrides
from venuss.case.original.file import KEYS
from venuss.case.tables.history import read_history
from venuss.case.tables.profile import read_profile
from venuss.case.text import decode
from venuss.errors import CaseError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::venuss.errors.CaseWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)

ROUNDS = 1500
VALUES = [
    *(None, True, False, 0, 1, -1, 2, 0.5, 1e-300, 1e99, -1e99, 1e308, 10**400, float("nan"), float("inf")),
    *(
        "",
        " ",
        "x",
        "T",
        "1/x",
        "1e99*x",
        "sqrt(-y)",
        "ti",
        "rho",
        "auto",
        "empty",
        "none",
        "free-slip",
        "\0",
        "\ud800",
    ),
    *("ins.nx", "ins.T_init", "radiation", "conduction", "a.txt", "axial", "axisymmetric", "yielding"),
    *([], [1], [0, 1], [1, 1], ["free", "t"], [[0, 0], [9, 1]], [{}], [None, None], {}, {"table": 1}, {"law": []}),
    *({"law": "costa"}, {"law": "grd", "SiO2": 1e-300}, {"law": "function", "name": "f"}, {"table": [[0, 1], [1, 1]]}),
]

arithmetic = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.0"]),
    lambda part: st.one_of(
        st.tuples(part, st.sampled_from(["+", "-", "*", "/", "**"]), part).map("".join),
        part.map("({})".format),
        part.map("-{}".format),
    ),
    max_leaves=8,
)


@seeded
@given(arithmetic)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text, {"x": 1.25, "y": 0.75})
    except ArithmeticError:
        return
    if isinstance(expected, float):
        assert Expression(text)(x=1.25, y=0.75) == pytest.approx(expected, rel=1e-9, abs=1e-12)


@seeded
@given(st.text(max_size=20), st.binary(max_size=40))
def test_arbitrary_text_and_bytes(text, data):
    with suppress(CaseError):
        assert np.isfinite(Expression(text)(x=1.0))
    with suppress(ValueError):
        assert "\0" not in decode(data)


def test_expression_from_random_tokens():
    rng = random.Random(1)
    common = ["x", "0", "2", "1e308", "(", ")", ")", ",", "[0,1]", "[", "]", "-", "~", "interp(", "max(", "where("]
    results = 0
    for _ in range(20 * ROUNDS):
        pools = rng.choices([common, list(BINARY), [f"{name}(" for name in FUNCTIONS]], [8, 2, 1], k=rng.randint(1, 8))
        with suppress(CaseError):
            assert np.isfinite(Expression(" ".join(map(rng.choice, pools)))(x=np.arange(3.0))).all()
            results += 1
    assert results > 100


@pytest.mark.parametrize("read", [read_profile, read_history])
def test_damaged_table(read):
    rng = random.Random(2)
    pieces = [*"\t\n ,;|.\"'#-e09()%", "", "nan", "1e999", "slope", "z", "km", "²"]
    results = 0
    for _ in range(2 * ROUNDS):
        text = list(
            "distance\tslope\ttime\tq\n0\t1.5\t0\t1\n10\t2\t5\t1\n20\t3\t9\t0\n".replace("\t", rng.choice("\t,; "))
        )
        for _ in range(rng.randint(1, 4)):
            text[rng.randrange(len(text))] = rng.choice(pieces)
        try:
            curve = read("".join(text))
        except ValueError as error:
            assert str(error).startswith(("line ", "holds no row", "needs at least"))
        else:
            assert np.isfinite(curve.values).all() and (np.diff(curve.points) > 0).all()
            results += 1
    assert results > 100


def test_damaged_original_file(original):
    rng = random.Random(3)
    switches = ["temperature", "solidification", "topography", "solve_topography", "solve_air", "compressible"]
    results = 0
    for _ in range(ROUNDS):
        changes = {key: rng.random() < 0.5 for key in switches}
        path = original(**changes | {key: rng.choice(VALUES) for key in rng.sample(sorted(KEYS), 2)})
        try:
            text = convert(path)
        except CaseError as error:
            assert str(error).startswith(f"{path}: ")
        else:
            load_case(tomllib.loads(text))
            results += 1
    assert results > 100


def test_damaged_case():
    rng = random.Random(4)
    case = load_case("dome", {"domain.cells": [12, 6], "ground.height": 1, "ambient.density": 1})
    tables = {key.removesuffix(name): table for key, _, table, name in case.walk() if key.endswith(name)}
    keys = [prefix + name for prefix, table in tables.items() for name in type(table).model_fields]
    results = 0
    for _ in range(2 * ROUNDS):
        try:
            changed = with_overrides(case, {key: rng.choice(VALUES) for key in rng.sample(keys, rng.randint(1, 2))})
        except CaseError as error:
            assert str(error).startswith("dome: ")
        else:
            assert case_from_toml(case_to_toml(changed), "dome") == changed
            results += 1
    assert results > 100
