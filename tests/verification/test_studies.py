"""The short studies at their smallest size, and the closed forms that they compare with against tabulated values."""

import pytest

from venuss.verification.driver import STUDIES
from venuss.verification.record import Record, Size
from venuss.verification.studies import relaxation, solidification
from venuss.verification.tables import as_lines

# These would take most of the suite's time. `venuss verify --quick` holds them to what the test below asks.
LONG = {
    *("relaxation", "solidification", "conductivity-jump", "radiation", "dam-break", "spreading", "limit-pressure"),
    *("long-cells", "steep-ground", "hot-inlet", "radiating-film", "inflating-sheet"),
    *("skin-sheet", "skin-balloon", "skin-wave", "skin-contact", "skin-spreading"),
    *("round-off", "two-grids", "dome-axis", "bundled-cases"),
    *("huppert-ensemble", "lava-lakes", "pahoehoe"),
}


def test_the_long_studies_exist():
    assert LONG < STUDIES.keys()


@pytest.mark.filterwarnings("error::venuss.errors.CaseWarning")
@pytest.mark.parametrize("name", [name for name in STUDIES if name not in LONG])
def test_study_passes_on_coarse_grids(name):
    STUDIES[name](Size.QUICK, record := Record())
    assert any(check.limit is not None for check in record.checks)
    assert all(check.passed for check in record.checks), "\n".join(as_lines(record.checks))


@pytest.mark.parametrize(
    ("t", "front", "T", "vft", "constant"),
    [
        (0.2, 0.41466, 312.65, (2.717e-4, 5.942e-12), (8.29e-4, 8.747e-13)),
        (1, 0.49997, 250.02, (1.620e-4, 8.081e-12), (8.00e-4, 1.024e-12)),
    ],
)
def test_the_solidification_series_gives_the_independent_table(t, front, T, vft, constant):
    assert solidification.temperature(0.25, t) == pytest.approx(T, abs=0.005)
    for is_vft, expected in ((True, vft), (False, constant)):
        exact = solidification.Exact(t, is_vft, elastic=True)
        assert exact.front == pytest.approx(front, abs=1e-5)
        assert [exact.velocity(0.9), exact.displacement(0.2)] == pytest.approx(expected, rel=1e-3, abs=0)


def test_the_relaxation_time_is_the_tabulated_one():
    assert pytest.approx(1.02539, abs=1e-5) == relaxation.TAU
