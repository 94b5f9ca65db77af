import numpy as np
import pytest

from venuss.results.snapshot import Mesh
from venuss.verification import figures
from venuss.verification.record import Record, Size
from venuss.verification.tables import as_lines, as_markdown

H = np.array([0.4, 0.2, 0.1])


def converges(errors, order, limit):
    record = Record()
    record.converges("u", record.plot("", "", ""), H, errors, order, limit)
    return record.checks[0]


def test_convergence_needs_both_the_order_and_the_error():
    assert converges(H**3, 3, 2e-3).passed
    assert converges(H**3, 3, 2e-3).order == pytest.approx(3)
    assert not converges(H**3, 3, 5e-4).passed
    assert not converges(1e-6 * H**2.7, 3, 2e-3).passed


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0.0])
def test_an_error_that_gives_no_order_fails(bad):
    assert not converges([bad, 1e-3, 1e-4], 1, 1).passed


def test_limits_are_relative_unless_they_have_a_unit():
    record = Record()
    record.near("a", -201, -200, 0.01)
    record.near("b", -201, -200, 0.01, "m")
    record.near("c", np.nan, 1, 0.01)
    record.small("d", -2, 1)
    assert [check.passed for check in record.checks] == [True, False, False, False]


def test_tables_leave_out_empty_columns():
    record = Record()
    record.near("speed", 2.01e-5, 2e-5, 0.001)
    assert as_markdown(record.checks).splitlines() == [
        "| Check | Found | Expected | Error | Limit | Result |",
        "| --- | --- | --- | --- | --- | --- |",
        "| speed | 2.01e-5 | 2e-5 | 0.5 % | 0.1 % | FAIL |",
    ]
    assert as_lines([]) == [] and as_markdown([]) == ""


def test_the_last_choice_serves_larger_sizes():
    assert [size.pick("a", "b") for size in Size] == ["a", "b", "b"]


@pytest.mark.parametrize(
    ("found", "passed"), [(3, [True, False]), (1, [False, True]), (2, [False, False]), (float("nan"), [False, False])]
)
def test_a_bound_is_strict_and_nan_fails_it(found, passed):
    record = Record()
    record.above("x", found, 2)
    record.below("x", found, 2)
    assert [check.passed for check in record.checks] == passed


def drawn(monkeypatch, record):
    """The axes of a record's first panel."""
    pages = []
    monkeypatch.setattr(figures, "save", lambda page, path: pages.append(page))
    figures.draw("a study", record.panels, None)
    return pages[0].axes[0]


def test_a_crowded_plot_on_a_short_logarithmic_axis_has_ticks_and_room_for_its_legend(monkeypatch):
    record = Record()
    plot = record.plot("errors", "cells", "error", log="xy")
    for k in range(1, 6):
        plot.line(f"scheme {k}", [11, 14], [k, k / 2])
    axes = drawn(monkeypatch, record)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["10", "15", "20"]
    assert axes.get_ylim()[1] > 10 * 5


def test_a_map_shows_in_grey_where_nothing_was_solved(monkeypatch):
    corners = np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]])
    record = Record()
    record.map("speed", Mesh(corners, np.array([[0, 1, 2], [1, 3, 2]]), None, None), np.array([1, 2, 6, np.nan]))
    blank, solved = drawn(monkeypatch, record).collections
    assert blank.get_cmap().name == "Greys" and [1, 1] in blank.get_paths()[0].vertices.tolist()
    assert solved.get_array().tolist() == [3]
