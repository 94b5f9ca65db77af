import numpy as np
import pytest
from matplotlib.figure import Figure

import venuss
import venuss.sweep.plan


@pytest.mark.usefixtures("in_this_process")
def test_the_package_is_also_the_function(tmp_path, capsys):
    thin, thick = venuss.sweep("film", {"lava.viscosity": np.array([1e4, 2e4])}, tmp_path, progress=True)
    assert callable(venuss.sweep.plan.plan) and "2/2" in capsys.readouterr().err
    assert (thin.parameters, thin.status, thin.folder) == (
        {"lava.viscosity": 1e4},
        "finished",
        tmp_path / "lava.viscosity=10000",
    )
    assert thin.result.series["rms_velocity"] == pytest.approx(2 * thick.result.series["rms_velocity"])


@pytest.mark.parametrize(
    ("vary", "options", "cause"),
    [
        ({}, {}, "must map keys"),
        ({"lava.viscosity": 1e4}, {}, "must be a list"),
        ({"lava.viscosity": [1e3, 1000]}, {}, "given twice"),
        ({"lava.viscosity": [1e3]}, {"jobs": 0}, "jobs"),
    ],
)
def test_bad_arguments(tmp_path, vary, options, cause):
    with pytest.raises(venuss.CaseError, match=cause):
        venuss.sweep("film", vary, tmp_path, **options)


def test_a_python_law_is_refused_since_no_member_could_import_it(tmp_path):
    case = venuss.load_case("dome", {"lava.viscosity": lambda T: 1e9 + 0 * T})
    with pytest.raises(venuss.CaseError, match="lava.viscosity: is a Python function"):
        venuss.sweep(case, {"lava.density": [2000]}, tmp_path)


def test_a_run_shows_a_bar_on_request_and_its_result_draws_itself(tmp_path, capsys):
    case = venuss.load_case("relaxation", {"domain.cells": [7, 7], "time.end": 0.6, "output.figure": False})
    result = venuss.run(case, tmp_path, progress=True)
    assert "of 0.6 s" in capsys.readouterr().err
    field = result.plot("pressure", 0.5)
    assert isinstance(field, Figure) and field._repr_png_().startswith(b"\x89PNG")
    assert field.axes[0].get_title() == "t = 0.5 s"
    assert np.array_equal(result.plot("height").axes[0].lines[0].get_ydata(), result.series["height"])
    with pytest.raises(venuss.CaseError, match="did you mean velocity_x"):
        result.plot("velocityx")
