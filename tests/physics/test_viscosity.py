import numpy as np
import pytest

from venuss import run
from venuss.case.load import case_from_toml, case_to_toml, load_case
from venuss.case.schema.case import Grd
from venuss.errors import CaseError
from venuss.physics.materials.viscosity import grd_as_vft, melt_fraction, viscosity_law

VFT = {"law": "vft", "A": -2, "B": 2800, "C": 300}
BASALT = {"law": "grd", "SiO2": 50.42, "TiO2": 1.53, "Al2O3": 15.13, "FeO": 9.81, "MgO": 7.76, "CaO": 11.35}
BASALT |= {"Na2O": 2.83, "K2O": 0.14, "H2O": 1.0}


def lava(viscosity, **keys):
    return load_case("cavity", {"lava": {"density": 1, "temperature": 1000, "viscosity": viscosity, **keys}}).lava


def evaluate(lava, T):
    return viscosity_law(lava.viscosity, lava)(np.arange(len(T)), np.zeros(len(T)), 2.0, np.array(T))


def test_vft_is_capped_also_at_and_below_its_pole():
    assert evaluate(lava(VFT), [1000, 700, 400, 300.001, 300, 0]) == pytest.approx([100, 1e5, *[1e12] * 4])
    assert evaluate(lava(VFT | {"relative": 3, "max": 2e5}), [1000, 700]) == pytest.approx([300, 2e5])


def test_grd_check_values():
    law = grd_as_vft(lava(BASALT).viscosity)
    assert (law.B, law.C + 273.15) == pytest.approx((5515.26, 489.21), abs=0.01)  # the last digit given
    assert np.log10(evaluate(lava(BASALT), [1200])) == pytest.approx(-4.55 + 5515.26 / (1473.15 - 489.21), abs=1e-4)


def test_grd_counts_ferric_iron_as_ferrous():
    ferric = Grd(**BASALT | {"FeO": 0, "Fe2O3": 9.81 * 159.688 / (2 * 71.844)})
    assert abs(grd_as_vft(ferric).B - 5515.26) < 0.05


def test_costa_check_value():
    crystals = {"law": "costa", "critical_fraction": 0.67, "delta": 11.4, "gamma": 1.6, "xi": 0.01, "fraction": 0.2}
    assert evaluate(lava(1, crystals=crystals), [1000]) == pytest.approx(1.96212, abs=1e-5)


def test_maron_pierce_follows_the_temperature_until_the_crystals_lock():
    mush = lava(10, crystals={"law": "maron-pierce", "max_fraction": 0.5}, liquidus=1200, solidus=1000)
    assert melt_fraction([1300, 1150, 900], mush) == pytest.approx([1, 0.75, 0])
    assert evaluate(mush, [1300, 1150, 1100, 900]) == pytest.approx([10, 40, 1e12, 1e12])
    assert viscosity_law(mush.viscosity, mush).variables == {"T"}


def test_crystals_leave_the_crusts_own_law_alone():
    mush = lava(10, crystals={"law": "maron-pierce", "fraction": 0.3})
    assert viscosity_law(lava(10).viscosity, mush)(0.0, 0.0, 0.0, None) == 10


@pytest.mark.parametrize(
    ("function", "variables", "expected"),
    [
        (lambda celsius: celsius / 10, {"T"}, [50, 60]),
        (lambda t, x, scale=3: scale * t + x, {"x", "t"}, [6, 7]),
        (lambda T: 5, {"T"}, [5, 5]),
        (np.sqrt, {"T"}, np.sqrt([500, 600])),
    ],
)
def test_users_function(function, variables, expected):
    own = lava(function)
    assert viscosity_law(function, own).variables == variables
    assert evaluate(own, [500, 600]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("viscosity", "cause"),
    [
        ("T - 550", "must be positive.* at x = 1, y = 0, t = 2, T = 500"),
        (lambda T: T * np.nan, "must be positive.* is nan at x = 0"),
        (lambda T: float(T), "the function must map arrays"),
    ],
)
def test_bad_viscosity_is_reported_with_its_key(viscosity, cause):
    with pytest.raises(CaseError, match=f"lava.viscosity: {cause}"):
        evaluate(lava(viscosity), [600, 500])


def test_a_built_in_that_hides_its_parameters_is_a_function_of_temperature():
    assert evaluate(lava(max), [500, 600]) == pytest.approx([600, 600])


def test_a_function_of_temperature_needs_a_temperature(tmp_path):
    with pytest.raises(
        CaseError, match="^cavity: lava.viscosity: depends on temperature, so lava.temperature is needed"
    ):
        run(load_case("cavity", {"lava.viscosity": lambda T: T, "domain.cells": [4, 4]}), tmp_path)


def test_the_case_of_a_result_cannot_be_run_again_without_its_function(tmp_path):
    stored = case_from_toml(case_to_toml(load_case("cavity", {"lava.viscosity": np.sqrt})), "stored")
    with pytest.raises(CaseError, match="^stored: lava.viscosity: was the Python function sqrt.*give it again"):
        run(stored, tmp_path)
