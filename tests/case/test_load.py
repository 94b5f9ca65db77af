import pickle
import warnings
from contextlib import nullcontext

import numpy as np
import pytest

from venuss.case.bundled import bundled_cases
from venuss.case.load import case_from_toml, case_to_toml, load_case, parse_override, with_overrides
from venuss.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::venuss.errors.CaseWarning")

HEAT = {"lava.conductivity": 1, "lava.heat_capacity": 1000, "lava.temperature": 1100}
CRUST = {"crust": {"glass_transition": 700, "youngs_modulus": 1e10, "poisson_ratio": 0.25}}
VENT = {"vent": [{"span": [1, 2], "discharge": 0.1}]}
VFT = {"law": "vft", "A": -2, "B": 2800, "C": 300}
BASALT = {"law": "grd", "SiO2": 50, "TiO2": 2, "Al2O3": 15, "FeO": 10, "MgO": 8, "CaO": 12, "Na2O": 3}
AXIS = {"domain.geometry": "axisymmetric"}
CLOSED = {"lava.region": None, "boundary.top.velocity": "no-slip"}


@pytest.mark.parametrize("name", bundled_cases())
def test_bundled_case_survives_toml_pickle_and_an_empty_change(name):
    case = load_case(name)
    assert case.name == name
    assert case == case_from_toml(case_to_toml(case), name) == pickle.loads(pickle.dumps(case))
    assert case == with_overrides(case, {})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lava.density": None, "lava.densty": 1}, "lava.densty: unknown key .did you mean density"),
        ({"domain.gravity": [0, 1]}, "domain.gravity: .*did you mean flow.gravity"),
        ({"lava.viscosity": BASALT | {"sio2": 1}}, "lava.viscosity.sio2: .*did you mean SiO2"),
        ({"lava.density": None}, "lava.density: is required"),
        ({"lava.density": True}, "lava.density: must be a number, not true"),
        ({"lava.density": -1}, "lava.density: must be positive"),
        ({"lava.density": float("nan")}, "lava.density: must be a finite"),
        ({"lava.density": 10**400}, "lava.density: must be a finite"),
        ({"lava.density": "2,500"}, "lava.density: .*decimal point"),
        ({"lava.viscosity": 0}, "lava.viscosity: must be positive"),
        ({"lava.viscosity": "1 - x"}, "lava.viscosity: must be positive, but is 0 at x = 1, y = 0"),
        ({"lava.viscosity": {"law": "vtf"}}, "lava.viscosity: law .*did you mean vft"),
        ({"lava.viscosity": VFT}, "lava.temperature: is missing, and lava.viscosity needs"),
        ({"lava.region": "sqrt(2 - x)"}, "lava.region: gives NaN.* at x = 2.25"),
        ({"lava.region": "y - t"}, "lava.region: unknown name 't'; the variables here are x, y"),
        ({"lava.region": "y < 1"}, "lava.region: is negative at no node"),
        ({"lava.region": "empty"}, "lava.region: an empty start needs"),
        ({"domain.cells": [8.5, 4]}, "domain.cells.0: must be a whole number"),
        ({"domain.cells": [8, 0]}, "domain.cells.1: must be at least 1"),
        ({"domain.cells": 8}, "domain.cells: must be a list of two"),
        ({"domain.cells": [10**6, 10**6]}, "domain.cells: .* GB of memory"),
        ({"domain.x": [4, 0]}, "domain.x: .*low < high"),
        ({"domain.geometry": "axisymmetric", "domain.x": [-1, 1]}, "domain.x: x is the radius"),
        ({"domain.geometry": "axisymmetric", "flow.gravity": [1, -9]}, "flow.gravity: must point along"),
        ({"flow.inertia": "maybe"}, "flow.inertia: must be true or false"),
        ({"flow.pressure_point": [5, 0]}, "flow.pressure_point: lies outside"),
        ({"flow.body_force": [0, "T"]}, "lava.temperature: is missing, and flow.body_force.1"),
        ({"time": 3}, "time: must be a table"),
        ({"time.step": 1e-12}, "time.step: is so short"),
        ({"boundary": None}, "boundary: nothing holds"),
        ({"boundary.top.velocity": "noslip"}, "boundary.top.velocity: .*did you mean no-slip"),
        ({"boundary.top.velocity": ["1/x", 0]}, "boundary.top.velocity.0: gives an infinite value at x = 0, y = 2"),
        ({"boundary.patch.0": {"x": [1, 2], "y": [0.5, 1]}}, "boundary.patch.0: its box holds no node"),
        (CLOSED | VENT, "boundary: .*net inflow is 0.1"),
        ({"surface.emissivity": 0.9}, "surface.emissivity: needs heat to be solved"),
        ({"boundary.left.temperature": 0}, "boundary.left.temperature: needs heat"),
        ({"lava.conductivity": 1}, "lava.heat_capacity: is missing"),
        (HEAT | {"lava.temperature": "-300*x"}, "lava.temperature: must be at least -273.15"),
        (HEAT | {"boundary.top": {"temperature": 0, "heat_flux": 1}}, "boundary.top.heat_flux: cannot be given"),
        (HEAT | {"lava.latent_heat": 3e5}, "lava.liquidus: is missing"),
        (HEAT | {"lava.liquidus": 900, "lava.solidus": 1000}, "lava.liquidus: must be above"),
        (CRUST, "lava.temperature: is missing, and the crust"),
        (HEAT | CRUST | {"crust.model": "yielding"}, "crust.strength: is missing"),
        (HEAT | CRUST | {"crust.poisson_ratio": 0.5}, "crust.poisson_ratio: .*less than 0.5"),
        ({"ground.velocity": "no-slip"}, "ground: needs one of"),
        ({"ground": {"height": 0.5, "region": "y"}}, "ground.region: cannot be given together"),
        ({"ground.height": 1070}, "ground: fills the whole domain; it lies between y = 1070"),
        ({"ground.height": 1.5}, "lava.region: is negative at no node above the ground"),
        ({"ground.profile": [[0, 0], [3, 1]]}, "ground.profile: runs from 0 to 3 m, so it does not cover"),
        ({"ground.profile": "absent.txt"}, "ground.profile: absent.txt: cannot be read"),
        (VENT | {"vent.0.span": [3, 5]}, "vent.0.span: .*outside domain.x"),
        (VENT | {"vent.0.span": [1, 1.2]}, "vent.0.span: is narrower than a cell"),
        (VENT | {"vent.3.span": [1, 2]}, "vent.3.span: vent is a list of 1"),
        ({"vent": {"span": [1, 2]}}, "vent: must be a list of tables"),
        ({"lava.viscosity.A": 1}, "lava.viscosity.A: lava.viscosity is 100"),
        ({"lava.viscosty": None}, "lava.viscosty: cannot be removed"),
        ({"lava..density": 1}, "lava..density: is not a dotted key"),
        ({"surface": {1: 2}}, "surface.1: Keys should be strings"),
        ({"domain.x": [1e12, 1e12 + 1]}, "domain.x: is too narrow .* move the origin"),
        ({"domain.cells": [10**9, 4]}, "domain.cells: 1e.09 cells along x cannot fit"),
        (AXIS | {"boundary.left.velocity": [1, "free"]}, "boundary.left.velocity: .*nothing can flow across it"),
        (VENT | {"ground.height": "x - 1", "vent.0.span": [3.2, 4]}, "vent.0.span: the ground there lies above"),
        ({"ground.profile": np.array(0.5)}, "ground.profile: must be a file's name in quotes, or rows"),
        ({"ground.profile": [[0, 0]] * 1_000_001}, "ground.profile: has more than the limit of 1,000,000 rows"),
    ],
)
def test_refusal(pool, changes, message):
    with pytest.raises(CaseError, match=f"^case: {message}"):
        load_case(pool, changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (HEAT | {"lava.temperature": 1273}, "lava.temperature: 1273 looks like kelvin"),
        (HEAT | {"lava.temperature": "1400 - y"}, "lava.temperature: 1400 looks like kelvin"),
        (HEAT | {"lava.viscosity": VFT | {"C": 573.15}}, "lava.viscosity.C: 573.15 looks like kelvin"),
        (HEAT | {"surface": {"emissivity": 1, "ambient_temperature": 300}}, "surface.ambient_temperature: 300 looks"),
        (HEAT | {"surface": {"emissivity": 1, "temperature": 0}}, "surface.emissivity: has no effect"),
        (HEAT | CRUST | {"crust.strength": 1e6}, "crust.strength: has no effect"),
        (HEAT | {"lava.viscosity": BASALT | {"TiO2": 6}}, "lava.viscosity: .*calibration.*TiO2"),
        (HEAT | {"lava.viscosity": BASALT, "lava.temperature": 400}, "lava.viscosity: .*calibration.*400 °C"),
        (
            HEAT | {"lava.viscosity": BASALT | {"SiO2": 38, "CaO": 24}},
            "lava.viscosity: .*calibration.*SiO2 = 38 wt % <",
        ),
        (AXIS, "boundary.left.velocity: holds u_y on the axis"),
        ({"time.step": 1, "time.courant": 0.2}, "time.courant: has no effect"),
        ({"numerics.pressure_stabilisation": "gls"}, "numerics.pressure_stabilisation: has no effect"),
        ({"flow.pressure_point": [0, 0]}, "flow.pressure_point: has no effect"),
        ({"boundary.left.traction": [1, 0]}, "boundary.left.traction: has no effect along x"),
        ({"ground.height": -5}, "ground: has no effect"),
        ({"ground.height": 0.3, "boundary.bottom.velocity": [0, 1]}, "boundary.bottom.velocity: .*under rigid ground"),
        (VENT | {"vent.0.discharge": {"table": [[20, 1], [30, 1]]}}, "vent.0.discharge: is 0 in this run"),
    ],
)
def test_one_warning(pool, changes, message):
    with pytest.warns(CaseWarning, match=f"^case: {message}") as caught:
        load_case(pool, changes)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "changes",
    [
        {"crust.model": "none"},
        HEAT | CRUST | {"crust.model": "none", "crust.strength": 1e6},
        HEAT | {"lava.viscosity": BASALT},
        HEAT | {"lava.temperature": "1100*sqrt(1 - y)"},  # not a number only where there is no lava
        HEAT | {"exact.temperature": "erf(y/sqrt(t))"},
        {"ground.height": 0},
        VENT | {"vent.0.discharge": "-0.1*sin(t)"},
        CLOSED | VENT | {"lava.compressibility": 1e-9},
        CLOSED | {"boundary.left.velocity": [1, 0], "boundary.right.velocity": ["y", 0]},
        CLOSED | {"boundary.right.velocity": ["sin(pi*x)", 1]},
    ],
)
def test_meaningful_cases_load_quietly(pool, changes):
    with warnings.catch_warnings(record=True) as caught:
        load_case(pool, changes)
    assert not caught


def test_numbers_as_strings_and_other_spellings(pool):
    typed = {"lava.density": " 2.5e3", "domain.cells": ["8", 4.0], "boundary.left.velocity": "No_Slip"}
    assert load_case(pool, typed) == load_case(pool)


def test_arrays_and_parts_of_another_case_serve_as_values(pool):
    plain = HEAT | {"lava.viscosity": VFT, "flow.gravity": [0, -3], "ground.profile": [[0, 0.5], [4, 0.2]]}
    case = load_case(pool, plain)
    arrays = {key: np.array(plain[key]) for key in ("flow.gravity", "ground.profile")}
    parts = {"lava.viscosity": case.lava.viscosity, "lava.region": case.lava.region}
    assert load_case(pool, plain | arrays | parts) == case


def test_a_case_can_key_a_dict_and_shows_its_formulas(pool):
    first, same, other = (load_case(pool, {"ground.profile": [[0, z], [4, 0.2]]}) for z in (0.5, "1/2", 0.6))
    assert {first: "first", other: "other"}[same] == "first"
    assert "region=Expression('y - 1')" in repr(first)


def test_a_value_says_what_it_cannot_give(pool):
    case = load_case(pool, {"ground.region": "y - 0.3"})
    with pytest.raises(CaseError, match="^case: lava.region: uses y, which has no value"):
        case.lava.region(x=1.0)
    with pytest.raises(TypeError, match="a region has no single elevation"):
        case.ground.elevation(1.0)


@pytest.mark.parametrize(
    ("text", "value"),
    [("k=[60,30]", [60, 30]), ("k = 1e-3", 1e-3), ("k=none", "none"), ("k=x>=1", "x>=1"), ("k=", None)],
)
def test_parse_override(text, value):
    assert parse_override(text) == ("k", value)


@pytest.mark.parametrize("text", ["k", "=1", "k=[free,0]"])
def test_broken_override(text):
    with pytest.raises(CaseError):
        parse_override(text)


def test_side_components(pool):
    case = load_case(pool, {"boundary.left.velocity": "free-slip", "boundary.right.velocity": ["free", 2]})
    sides = (case.boundary.left, 0), (case.boundary.right, 0), (case.boundary.bottom, 1), (case.boundary.top, 1)
    values = [[part and part.constant for part in side.components(axis)] for side, axis in sides]
    assert values == [[0, None], [None, 2], [0, 0], [None, None]]


def test_empty_start_follows_the_first_vents_temperature(pool):
    case = load_case(pool, VENT | {"lava.region": "empty", "lava.viscosity": VFT, "vent.0.temperature": 1100})
    assert case.lava.temperature.constant == 1100
    assert with_overrides(case, {"vent.0.temperature": 900}).lava.temperature.constant == 900


def test_files_are_relative_to_the_case_and_are_inlined(pool, tmp_path):
    (tmp_path / "z.txt").write_text("distance elevation\n0 100\n4 99.6\n")
    (tmp_path / "q.csv").write_text("Time (min),Discharge\n0,1\n1,3\n")
    (tmp_path / "a.toml").write_text(case_to_toml(load_case(pool)))
    files = {"ground": {"profile": "z.txt", "datum": 0.5}, "vent.0.discharge": {"table": "q.csv"}}
    case = case_from_toml(case_to_toml(load_case(tmp_path / "a.toml", VENT | files)), "elsewhere")
    assert case.ground.elevation([0, 2]) == pytest.approx([0.5, 0.3])
    assert case.vent[0].rate([-1, 30, 61]) == pytest.approx([0, 2, 0])
    assert case.vent[0].breaks == (0, 60)


def test_a_stored_function_can_be_viewed_but_not_run(pool):
    stored = case_from_toml(case_to_toml(load_case(pool, HEAT | {"lava.viscosity": abs})), "stored")
    with pytest.raises(CaseError, match="lava.viscosity: was the Python function abs"):
        with_overrides(stored, {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(pool, tmp_path, encoding, newline):
    case = load_case(pool, {"title": 'Réunion, 1100 °C, "a<b" \\'})
    (tmp_path / "a.toml").write_text(case_to_toml(case), encoding=encoding, newline=newline)
    guess = pytest.warns(CaseWarning, match="a.toml: title: .*read as Windows-1252: 'Réunion")
    with guess if encoding == "cp1252" else nullcontext():
        assert load_case(tmp_path / "a.toml").model_dump() == case.model_dump()


def test_a_legacy_comment_draws_no_warning(pool, tmp_path):
    text = case_to_toml(load_case(pool, {"title": "Kīlauea"}))
    (tmp_path / "a.toml").write_bytes("# 1100 °C\n".encode("cp1252") + text.encode())
    assert load_case(tmp_path / "a.toml").title == "Kīlauea"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        pytest.param(b"#" * 5_000_001, "limit of 5 MB", id="large"),
        pytest.param(b"a = " + b"[" * 100_000, "nested too deeply", id="deep"),
        pytest.param(b"a." * 100_000 + b"a = 1", "too many parts", id="dotted"),
        (b"\x89HDF\r\n\x1a\n\0\0", "not a text file"),
        (b"[lava]\ndensity = 2,5\n", "line 2.*decimal point"),
        (b"[lava]\nregion = y - 1\n", "line 2.*need quotes"),
        ('title = "表示"'.encode("cp932"), "not valid TOML.*is not UTF-8"),
        (b"[lava\n", r"line 1.*: '\[lava'$"),  # no hint fits
        (b"", "domain: is required"),
    ],
)
def test_unreadable_file(tmp_path, content, cause):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(CaseError, match=f"a.toml: .*{cause}"):
        load_case(tmp_path / "a.toml")


def test_a_results_folder_does_not_hide_a_bundled_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "dome").mkdir()
    assert load_case("dome").has_crust
    with pytest.raises(CaseError, match="did you mean dome"):
        load_case("dom")


@pytest.mark.parametrize(
    ("present", "cause"),
    [
        ("mine/resolved-case.toml", "is a result folder, not a case.*--resume"),
        ("mine/notes.txt", "is a folder, not a file"),
        ("mine.toml", "no such file.*did you mean mine.toml"),
    ],
)
def test_a_name_that_is_not_quite_a_case_file(tmp_path, monkeypatch, present, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / present).parent.mkdir(exist_ok=True)
    (tmp_path / present).touch()
    with pytest.raises(CaseError, match=f"^mine: {cause}"):
        load_case("mine")


def test_a_modulus_typed_in_gigapascals_draws_a_warning():
    with pytest.warns(CaseWarning, match="crust.youngs_modulus: 25.6 looks like GPa"):
        load_case("dome", {"crust.youngs_modulus": 25.6})


def test_misspelt_keys_are_refused_together():
    with pytest.raises(CaseError) as refusal:
        load_case("dome", {"lava.densty": 1, "crust.strenght": 2})
    first, second = str(refusal.value).splitlines()
    assert "lava.densty: unknown key" in first and "crust.strenght: unknown key" in second
