from copy import copy

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from PIL import Image

import venuss
from venuss.results.plots import canvas, drawing, painter, sheets
from venuss.results.result import snapshot_near


def test_the_closing_figure_shows_temperature_velocity_and_the_crusts_stress(unbroken):
    sheet = sheets.overview(snapshot_near(unbroken))
    temperature, velocity, stress = sheet.panels
    assert [panel.scale.label.split()[-1] for panel in sheet.panels] == ["(°C)", "(m/s)", "(Pa)"]
    assert (sheet.view.x, sheet.view.y, sheet.view.exaggeration) == ((-30, 30), (0, 30), 1)
    assert set(stress.interfaces) == {"surface", "front"}
    assert len(velocity.arrows) > 20

    def area(panel):
        return np.isfinite(panel.values).mean() * 60 * 30

    assert area(temperature) == pytest.approx(np.pi / 2 * 26**2, rel=0.02)
    assert area(stress) == pytest.approx(np.pi / 2 * (26**2 - 18**2), rel=0.03)


def test_a_sequence_has_one_colour_scale(unbroken):
    sheet = sheets.sequence(lambda: (snapshot_near(unbroken, time) for time in (200, 400)), "von_mises")
    early, late = sheet.panels
    assert (early.title, late.title) == ("t = 200 s", "t = 400 s")
    assert early.scale == late.scale
    assert np.nanmax(early.values) < np.nanmax(late.values) == late.scale.high


def test_the_level_set_is_white_on_the_surface(unbroken):
    (panel,) = sheets.overview(snapshot_near(unbroken, 0), ["level_set"]).panels
    assert panel.scale.colours == "RdBu_r" and panel.scale.low == -panel.scale.high
    assert (panel.values < 0).mean() * 60 * 30 == pytest.approx(np.pi / 2 * 26**2, rel=0.02)


def test_the_magnitude_of_a_stress_counts_its_shear_twice(square, tmp_path):
    """In simple shear at a rate of 3 with a viscosity of 1, the only stresses are σ_xy = σ_yx = 3."""
    sides = {side: {"velocity": ["3*y", 0]} for side in ("left", "right", "bottom", "top")}
    result = venuss.run(venuss.load_case(square | {"boundary": sides}, {"output.figure": False}), tmp_path)
    (panel,) = sheets.overview(snapshot_near(result), ["stress"]).panels
    assert "magnitude" in panel.scale.label
    np.testing.assert_allclose(panel.values, np.hypot(3, 3), rtol=1e-5)


def test_a_thin_flow_on_a_long_slope_is_legible_and_says_how(tmp_path):
    case = {
        "domain": {"x": [0, 100], "y": [0, 10], "cells": [50, 40]},
        "lava": {"region": "max(y - 9.5 + 0.08*x, x - 90)", "density": 2500, "viscosity": 1e4},
        "ground": {"height": "9 - 0.08*x"},
        "output": {"figure": False},
    }
    sheet = sheets.overview(snapshot_near(venuss.run(venuss.load_case(case), tmp_path)))
    assert sheet.view.slope == pytest.approx(-0.08)
    assert np.isfinite(sheet.panels[0].values).mean() > 0.5
    texts = " ".join(text.get_text() for text in drawing.compose(sheet).findobj(Text))
    assert f"slope of 4.6° levelled, vertical exaggeration ×{sheet.view.exaggeration:g}" in texts
    assert "y + 0.08 x (m)" in texts


def test_ground_fills_a_levelled_view_where_that_reaches_below_the_domain(tmp_path):
    case = {
        "domain": {"x": [0, 100], "y": [0.99, 11], "cells": [25, 20]},
        "lava": {"region": "y - 10.5 + 0.08*x", "density": 2500, "viscosity": 1e4},
        "ground": {"height": "9 - 0.08*x"},
        "output": {"figure": False},
    }
    sheet = sheets.overview(snapshot_near(venuss.run(venuss.load_case(case), tmp_path)))
    corner = 99.5, sheet.view.y[0] + 0.01
    assert corner[1] + sheet.view.slope * corner[0] < 0.99
    assert any(Outline(triangle).contains_point(corner) for triangle in sheet.panels[0].ground)


def test_a_title_stays_text(unbroken, tmp_path):
    drawing.draw(sheets.overview(snapshot_near(unbroken), ["solid"]), tmp_path / "figure.svg")
    assert r"a&lt;b &amp; $5 =1+1 $\frac" in (tmp_path / "figure.svg").read_text()


def test_the_waiting_process_draws_the_same_figure(unbroken, tmp_path, monkeypatch):
    sheet = sheets.overview(snapshot_near(unbroken), ["pressure"])
    painter.paint(sheet, tmp_path / "here.png")
    monkeypatch.delattr(drawing, "draw")
    with painter.warmed_up():
        painter.paint(sheet, tmp_path / "there.png")
    with Image.open(tmp_path / "here.png") as here, Image.open(tmp_path / "there.png") as there:
        assert here.tobytes() == there.tobytes()


@pytest.mark.parametrize(
    "value, largest, text", [(2.5e7, 3e7, "2.5e7"), (1e-20, 1, "0"), (-0.25, 1, "−0.25"), (1e-4, 2e-4, "1e−4")]
)
def test_tick_labels_stand_alone(value, largest, text):
    assert canvas.tick_text(value, largest) == text


def test_a_title_gives_its_time_as_people_say_it(unbroken):
    snapshot = copy(snapshot_near(unbroken))
    snapshot.time = 2.592e6
    assert sheets.overview(snapshot, ["velocity"]).panels[0].title == "t = 30 days"
