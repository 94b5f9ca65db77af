import tomllib

import pytest

from venuss.case.load import convert, load_case
from venuss.errors import CaseError, CaseWarning

pytestmark = pytest.mark.filterwarnings("error::venuss.errors.CaseWarning")


def converted(path):
    """The converted tables, which must give the same case as the file itself."""
    tables = tomllib.loads(convert(path))
    assert load_case(tables).model_dump() == load_case(path).model_dump()
    return tables


def test_conversion_says_only_what_matters(original):
    assert converted(original()) == {
        "title": "input",
        "domain": {"x": [0, 4], "y": [0, 2], "cells": [8, 4]},
        "flow": {"gravity": [0, -3.7]},
        "lava": {"region": "y - 1 + 0.1*cos(x)", "density": 2600, "viscosity": 100},
        "ambient": {"density": 2, "viscosity": 0.5},
        "boundary": {
            "left": {"velocity": "free-slip"},
            "right": {"velocity": "free-slip"},
            "bottom": {"velocity": "no-slip"},
        },
        "time": {"end": 3, "step": 0.5},
        "numerics": {"level_set_stabilisation": "none"},
    }


def test_heat_and_crust(original):
    tables = converted(original(temperature=True, solidification=True, etar=10))
    assert tables["lava"]["viscosity"] == {"law": "vft", "A": -2, "B": 2800, "C": 300, "max": 1e13, "relative": 10}
    assert (tables["lava"]["conductivity"], tables["lava"]["temperature"]) == (2.6, 1000)
    assert (tables["ambient"]["conductivity"], tables["ambient"]["temperature"]) == (0.044, 15)
    assert tables["crust"]["glass_transition"] == pytest.approx(300 + 2800 / 13, abs=1e-7)
    assert tables["boundary"]["left"]["temperature"] == 0
    assert tables["numerics"]["temperature_enrichment"] == "cutoff"


def test_other_viscosity_law_is_capped_also_below_its_pole(original):
    case = load_case(original(temperature=True, eta_exp="2**(vfta + vftb/(T + 273 - vftc))"))
    assert case.lava.viscosity(T=[1000, 301, 100]) == pytest.approx([4, 1e13, 1e13])


def test_force_references_and_true_solution(original):
    path = original(f_x="rho*0.5", f_y="-rho*(1 + 1e-3*T_mat)", true_p="2*ins.top_dux*ti + x_t", top_dux="ins.L_x - 1")
    case = load_case(path)
    assert case.flow.gravity == (0.5, 0)
    assert case.flow.body_force[1](rho=2.0, T=case.lava.temperature.constant) == -4
    assert case.exact.pressure(x=1.0, t=10.0) == 61
    assert converted(path)["boundary"]["top"] == {"traction": [3, 0]}


def test_compressible_closed_box(original):
    tables = converted(original(compressible=True, top_uy=0, p_bound="bottom_right", p_amb=1e5, noutput=2))
    expected = {"inertia": True, "pressure_point": [4, 0], "ambient_pressure": 1e5, "start": "stokes"}
    assert tables["flow"] == {"gravity": [0, -3.7], **expected}
    assert (tables["lava"]["compressibility"], tables["ambient"]["compressibility"]) == (1e-9, 1e-5)
    assert tables["output"] == {"every": 1}


def test_influx_through_fluid_ground(original):
    box = {"influx_left": 1, "influx_right": 2, "influx_bottom": -1, "influx_top": 1}
    path = original(topography=True, solve_topography=True, ls3p="Y-0.3", influx=True, influx_uy=0.1, **box)
    tables = converted(path)
    assert tables["ground"] == {"height": 0.3, "viscosity": 1e8, "density": 2900}
    assert tables["boundary"]["patch"] == [{"velocity": ["free", 0.1], "x": [1, 2], "y": [-1, 1]}]


def test_cooling_on_a_profile(original):
    cooling = {"surface_flux": "radiation, forced convection", "emissivity": 0.8, "crust_cover": 0.75}
    ground = {"ls3p": "z.txt", "basal_velocity": "no_normal", "basal_flux": "conduction", "basal_temp_i": 30}
    path = original(temperature=True, solve_air=False, topography=True, heat_transfer_coeff=50, **cooling, **ground)
    path.with_name("z.txt").write_text("distance elevation\n0 0.5\n4 0.1\n")
    tables = converted(path)
    assert tables["surface"] == {"emissivity": 0.2, "heat_transfer": 50, "ambient_temperature": 15}
    assert tables["ground"] == {
        **{"profile": [[0, 0.4], [4, 0]], "velocity": "free-slip"},
        **{"density": 2900, "conductivity": 4.64, "heat_capacity": 800, "temperature": 30},
    }


def test_overrides_use_our_keys_and_strings_count_as_values(original):
    case = load_case(original(rho1="2700", steady="False"), {"time.end": 1})
    assert (case.lava.density, case.flow.inertia, case.time.end) == (2700, True, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ndim": 3}, "ndim: only 2"),
        ({"u_k": 1}, "u_k: only 2"),
        ({"etype": "triangle"}, "etype: must be one of"),
        ({"ls3s": "X"}, "ls3s: .*not supported"),
        ({"rho_1": 1}, "rho_1: unknown key .did you mean rho1"),
        ({"nx": None}, "nx: is required"),
        ({"rho2": -1}, "ambient.density: must be positive.*in this file: rho2"),
        ({"ls1p": "open('f')"}, "ls1p: unknown name 'open'"),
        ({"ls1p": "ins.ls1p"}, "ls1p: refers to itself"),
        ({"ls1p": "ins.ls3p+" * 9000 + "1", "ls3p": "X+" * 9000 + "1"}, "ls1p: .*200 kB"),
        ({"ls1p": "Y - ins.Ly"}, "ls1p: 'ins.Ly' names no key .did you mean L_y"),
        ({"solidification": True, "Tg": 700, "f_x": "mu", "nu": 0.5}, "nu: must be .* less than 0.5, but is 0.5"),
        ({"temperature": True, "topography": True, "basal_flux": "radiation"}, "basal_flux: .*does not radiate"),
        ({"topography": True, "ls3p": "absent.txt"}, "ls3p: .*absent.txt: cannot be read"),
        ({"left_dux": 5}, "left_dux: cannot hold together with left_ux"),
        ({"true_ux": "X"}, "true_uy: is required"),
        ({"solidification": True, "vftb": 0}, "Tg: is null, but"),
        ({"temperature": True, "surface_flux": "radiation + rain"}, "surface_flux: .*not 'rain'"),
    ],
)
def test_refusal_by_name(original, changes, message):
    with pytest.raises(CaseError, match=f"input.json: {message}"):
        load_case(original(**changes))


@pytest.mark.parametrize("changes", [{"restart": True}, {"surface_flux": -100, "temperature": True}])
def test_warning_by_name(original, changes):
    with pytest.warns(CaseWarning, match=f"input.json: {next(iter(changes))}: "):
        load_case(original(**changes))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1]", "one JSON object"),
        ("{\n'", "line 2"),
        ('{"nx":1,"nx":2}', "twice"),
        pytest.param("[" * 100_000, "a.json: .*nested too deeply", id="deep"),
    ],
)
def test_broken_json(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(CaseError, match=cause):
        load_case(tmp_path / "a.json")


@pytest.mark.parametrize(("side", "outward"), [("left", -1), ("right", 1), ("bottom", -1), ("top", 1)])
def test_stresses_and_gradients_act_along_the_axes(original, side, outward):
    free = {f"{side}_{name}": None for name in ("ux", "uy", "t")}
    given = {f"{side}_dux": 3, f"{side}_duy": "5 + ti", f"{side}_dt": 7}
    ours = getattr(load_case(original(temperature=True, **free, **given)).boundary, side)
    assert [part(t=1.0) for part in ours.traction] == [3 * outward, 6 * outward]  # σ·n
    assert ours.temperature_gradient.constant == -7 * outward  # ∇T·n, with ∇T = -7


@pytest.mark.parametrize(
    ("box", "points"),
    [
        ((1, 2, -1, 1), {(1.5, 0): -1}),
        ((0, 2, 1.9, 3), {(1, 2): 1, (0, 1.95): -1}),
        ((0, 2, 2, 3), {(1, 2): 1}),
        ((3, 5, -1, 1), {(3.99, 0): -1, (4, 0.01): 1}),
    ],
)
def test_an_influx_has_the_signs_of_the_side_that_it_lies_on(original, box, points):
    edges = {f"influx_{name}": at for name, at in zip(("left", "right", "bottom", "top"), box, strict=True)}
    (patch,) = load_case(original(temperature=True, influx=True, influx_duy=3, influx_dt=7, **edges)).boundary.patch
    for (x, y), outward in points.items():
        assert (patch.traction[1](x=x, y=y), patch.temperature_gradient(x=x, y=y)) == (3 * outward, -7 * outward)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0 0 0 0 45\n0 0 0 1 0\n0 0 0 3 45\n0 0 0 9 0", [2, 1, 1, 1, 0]),  # the lowest point is not a row
        ("0 0 0 0 45\n1 0 0 10 -45\n2 0 0 20 0\n4 0 0 30 0", [1, 0, 1, 1, 1]),
        ("0 0 901 0 0\n0 0 900 4 0\n0 0 -9999 8 0", [1, 0.75, 0.5, 0.25, 0]),
    ],
)
def test_a_profile_is_read_by_the_rules_of_the_original(original, rows, expected):
    path = original(topography=True, ls3p="ground.txt", ls1p="Y - 1.9")
    path.with_name("ground.txt").write_text(f"X Y Z distance slope\n{rows}\n")
    assert load_case(converted(path)).ground.elevation(range(5)) == pytest.approx(expected, abs=1e-12)


def test_a_gap_in_a_profile_and_a_remark_on_it_name_the_key_the_file_and_the_line(original):
    path = original(topography=True, ls3p="ground.csv")
    path.with_name("ground.csv").write_text("distance,z\n0,0.5\n2,-9999\n4,0.2\n")
    with pytest.raises(CaseError, match='input.json: ls3p: .*ground.csv: line 3: -9999 is a mark for "no data"'):
        load_case(path)
    path.with_name("ground.csv").write_text("distance,Etna elevation (m)\n0,0.5\n4,0.2\n")
    with pytest.warns(CaseWarning, match="input.json: ls3p: .*ground.csv: line 1: 'Etna' is taken for a name"):
        load_case(path)


def test_materials_of_one_density_may_be_named_in_a_force_if_they_share_the_property(original):
    f_x, _ = load_case(original(f_x="cp*X", rho2=2600, cp2=1000)).flow.body_force
    assert f_x(x=2.0) == 2000


def test_forces_may_name_properties_of_the_material(original):
    path = original(temperature=True, solidification=True, Tg=700, f_x="kappa*cp", f_y="-rho*solid")
    f_x, f_y = load_case(converted(path)).flow.body_force
    state = {"rho": [2601, 2600, 2], "T": [1000, 600, 15]}  # melt, crust and air
    assert f_x(**state) == pytest.approx([1e-3, 1e-3, 0.022])
    assert f_y(**state) == pytest.approx([0, -2600, 0])
    path = original(temperature=True, solidification=True, Tg=700, f_x="mu", f_y="lambda")
    with pytest.warns(CaseWarning, match="is taken as the paper's"):
        f_x, f_y = load_case(path).flow.body_force
    assert f_x(**state) == pytest.approx([100, 1.2e10 / 3, 0.5])  # in the crust, G = λ = 1.2e10 Pa times 2Δt/3
    assert f_y(**state) == pytest.approx([-200 / 3, 1.2e10 / 3, -1 / 3])
    with pytest.raises(CaseError, match="f_x: cannot use cp where two materials have the same density"):
        load_case(original(f_x="cp", rho2=2600))


def test_sqr_is_the_square_and_says_so(original):
    with pytest.warns(CaseWarning, match="ls1p: sqr is taken as the square"):
        assert load_case(original(ls1p="sqr(X) + sqr(Y) - 1")).lava.region(x=3.0, y=2.0) == 12


def test_options_that_do_nothing_are_left_behind(original):
    assert "curvature_smoothing" not in convert(original(epsilon_psi=0, kappa_psi=1e-4))
    assert "curvature_smoothing" in convert(original(epsilon_psi=1e-5, kappa_psi=1e-4))
