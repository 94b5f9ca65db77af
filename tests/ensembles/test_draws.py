"""The drawn values, against the distributions of scipy.stats."""

import errno
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from pytest import approx
from scipy import stats

from venuss.ensembles import draws
from venuss.ensembles.distributions import parse_draw
from venuss.ensembles.draws import Draws
from venuss.ensembles.fitted import read_fitted
from venuss.errors import CaseError


def drawn(*texts, n=256, seed=0, fitted=None):
    rows = Draws([parse_draw(text)[1] for text in texts], fitted, seed).first(n)
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def fit_of(**changes):
    table = {
        "settled": True,
        "keys": ["b", "a"],
        "scale": ["logarithmic", "linear"],
        "low": [1e-3, -100],
        "high": [1e9, 100],
        "mean": [5.0, -2.0],
        "covariance": [[0.25, -0.8], [-0.8, 4.0]],
    }
    Path("uncertainty.toml").write_text(tomli_w.dumps(table | changes))
    return read_fitted(Path())


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("a=1e3..1e6", stats.loguniform(1e3, 1e6)),
        ("a=0..50", stats.uniform(0, 50)),
        ("a=-3..-1", stats.uniform(-3, 2)),
        ("a=2600+-100", stats.truncnorm(-3, 3, 2600, 100)),
        ("a = -2 ± 1e-3", stats.truncnorm(-3, 3, -2, 1e-3)),
        ("a=1e+3+/-1e+2", stats.truncnorm(-3, 3, 1e3, 1e2)),
    ],
)
def test_each_256th_of_a_distribution_gets_one_of_256_members(text, law):
    shares = np.sort(law.cdf(drawn(text)["a"]))
    assert shares == approx((np.arange(256) + 0.5) / 256, abs=0.51 / 256)


def test_the_seed_fixes_the_draws_whatever_their_number_and_the_order_of_the_keys():
    few = drawn("a=1..2", "b=0+-1", n=5, seed=3)
    many = drawn("b=0+-1", "a=1..2", n=10_000, seed=3)
    assert all(np.array_equal(few[key], many[key][:5]) for key in "ab")
    assert not np.isin(drawn("a=1..2", "b=0+-1", n=5, seed=4)["a"], few["a"]).any()
    assert abs(np.corrcoef(many["a"], many["b"])[0, 1]) < 0.01


def test_a_point_at_zero_gives_the_ends_of_the_distributions(monkeypatch):
    monkeypatch.setattr(draws.qmc.Sobol, "random", lambda self, n: np.zeros((n, self.d)))
    found = drawn("c=10+-1", "d=2..3", n=1, fitted=fit_of())
    assert (found["c"][0], found["d"][0]) == (7, 2) and np.isfinite([found["a"], found["b"]]).all()


def test_a_fit_gives_its_mean_and_covariance_beside_an_independent_key():
    found = drawn("c=0..1", n=2048, fitted=fit_of())
    rows = np.array([np.log(found["b"]), found["a"], found["c"]])
    assert rows.mean(axis=1) == approx([5, -2, 0.5], abs=0.01)
    assert np.cov(rows) == approx(np.array([[0.25, -0.8, 0], [-0.8, 4, 0], [0, 0, 1 / 12]]), abs=0.02)


def test_a_known_ratio_survives_the_cut_at_the_ranges():
    """Both keys are free over many decades, but equal. So the narrower range cuts off both."""
    tied = {"scale": ["logarithmic"] * 2, "low": [1, 10], "high": [1e4, 100], "mean": [3.0, 3.0]}
    fitted = fit_of(**tied, covariance=[[9.0, 9.0], [9.0, 9.0]])
    assert fitted.loose == ["b", "a"] and not fit_of().loose
    found = drawn(n=512, fitted=fitted)
    assert found["a"] == approx(found["b"], rel=1e-4)
    law = stats.truncnorm((np.log(10) - 3) / 3, (np.log(100) - 3) / 3, 3, 3)
    assert stats.kstest(np.log(found["b"]), law.cdf).statistic < 0.03


def test_a_fit_that_lies_outside_its_ranges_is_refused(monkeypatch):
    monkeypatch.setattr(draws, "_MOST_BLOCKS", 2)
    with pytest.raises(CaseError, match="outside its ranges"):
        drawn(fitted=fit_of(mean=[50.0, 0.0]))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 2}, "cannot read"),
        ({"keys": ["a"]}, "damaged"),
        ({"mean": [1.0]}, "do not suit its keys"),
        ({"mean": "none"}, "damaged"),
        ({"mean": [float("nan"), 0.0]}, "must be finite"),
        ({"covariance": [[1.0, 2.0], [2.0, 1.0]]}, "no distribution"),
        ({"scale": ["linear", "linear"]}, "scales"),
        ({"low": [1e10, 0]}, "LOW must be less"),
        ({"observed": [{"series": "front"}]}, "has no 'times'"),
        ({"observed": [{"series": "front", "unit": "m", "times": [1, 2], "values": [1]}]}, "damaged"),
        ({"observed": [3]}, "damaged"),
    ],
)
def test_a_damaged_fit_is_refused(changes, cause):
    with pytest.raises(CaseError, match=f"uncertainty.toml: .*{cause}"):
        fit_of(**changes)


def test_an_uncertainty_that_may_not_be_read_is_not_called_damaged(monkeypatch):
    def deny(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(CaseError, match="uncertainty.toml: no permission to read it"):
        patch.setattr(Path, "read_text", deny)
        fit_of()
