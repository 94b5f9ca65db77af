"""A film that is a metre thick, and descends 46 m in 180 over wavy ground, on both kinds of grid."""

import numpy as np
import pytest
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from numpy.testing import assert_allclose
from PIL import Image, ImageColor

import venuss
from venuss.cli import main
from venuss.results.plots import along, canvas, drawing, sheets
from venuss.results.result import snapshot_near

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

BED = "(100 - 0.25*x + 3*sin(x/20))"
FILM = {
    "domain": {"x": [0, 200], "cells": [50, 6]},
    "lava": {"region": f"max(y - {BED} - 1.1 + 0.001*x, x - 181)", "density": 2500, "viscosity": 1e4},
    "ground": {"height": BED},
    "output": {"figure": False},
}
FOLLOWING = {"domain.above_ground": [0, 1.8]}
UPRIGHT = {"domain.y": [48, 103], "domain.cells": [50, 110]}
ROCK = {"density": 2500, "heat_capacity": 1200, "conductivity": 1.5}
COOLING = {
    "domain": {"x": [0, 200], "above_ground": [-0.6, 1.8], "cells": [50, 8], "geometry": "axisymmetric"},
    "lava": FILM["lava"] | ROCK | {"temperature": "1100 - x", "viscosity": 1e8},
    "ground": {"height": BED, "temperature": 20} | ROCK,
    "time": {"end": 2, "step": 1},
    "output.every": 1,
}


def bed(x):
    return 100 - 0.25 * x + 3 * np.sin(x / 20)


def thickness(x):
    return 1.1 - 0.001 * x


def is_ground(panel, point):
    return any(Outline(triangle).contains_point(point) for triangle in panel.ground)


@pytest.fixture(scope="module", params=[FOLLOWING, UPRIGHT], ids=["following", "upright"])
def film(request, tmp_path_factory):
    return venuss.run(venuss.load_case(FILM, request.param), tmp_path_factory.mktemp("film"))


@pytest.fixture(scope="module")
def cooling(tmp_path_factory):
    return venuss.run(venuss.load_case(FILM, COOLING), tmp_path_factory.mktemp("cooling"))


def test_fields_are_drawn_against_the_height_above_the_ground(film):
    sheet = sheets.overview(snapshot_near(film))
    view = sheet.view
    panel = sheet.panels[0]
    rows, columns = panel.values.shape
    x = (np.arange(columns) + 0.5) / columns * 200
    coloured = np.isfinite(panel.values).sum(axis=0) / rows * np.ptp(view.y)
    assert view.x == (0, 200) and np.ptp(view.y) < 1.5
    assert_allclose(coloured[x < 175], thickness(x[x < 175]), atol=0.04)
    assert not coloured[x > 182].any()
    assert all(is_ground(panel, (at, -0.1)) and not is_ground(panel, (at, 0.02)) for at in (0.3, 101.1, 199.7))
    texts = " ".join(text.get_text() for text in film.plot().findobj(Text))
    assert "Height above\nthe ground (m)" in texts and "vertical exaggeration ×30" in texts


def test_the_flattened_ground_is_painted_without_holes(film):
    figure = film.plot("pressure")
    (left, low), (right, high) = figure.axes[1].transData.transform([(1, -0.13), (199, -0.04)]).astype(int)
    pixels = np.asarray(canvas.to_image(figure))[::-1][low:high, left:right]
    assert pixels.size and (pixels == ImageColor.getrgb(canvas.GROUND)).all()


def test_arrows_follow_the_streamlines_of_a_thin_film_as_drawn(film):
    def flux_below(x, z):
        """Up to a constant factor."""
        slope = 0.25 - 0.15 * np.cos(x / 20)
        return slope / (1 + slope**2) ** 2 * (thickness(x) * z**2 / 2 - z**3 / 6)

    arrows = sheets.overview(snapshot_near(film)).panels[0].arrows
    x, z, across, up = arrows[(arrows[:, 0] > 15) & (arrows[:, 0] < 165)].T
    rise = -(flux_below(x + 1e-3, z) - flux_below(x - 1e-3, z)) / (flux_below(x, z + 1e-3) - flux_below(x, z - 1e-3))
    assert_allclose(np.degrees(np.arctan2(up, across)), np.degrees(np.arctan(30 * rise)), atol=10)


def test_the_profile_has_true_proportions_and_true_elevations(film):
    axes = film.plot().axes[0]
    origin, corner = axes.transData.transform([(0, 0), (1, 1)])
    assert corner[0] - origin[0] == pytest.approx(corner[1] - origin[1])
    ground, lava = (line.get_xydata().T for line in axes.lines)
    assert_allclose(ground[1], bed(ground[0]), atol=0.02)
    x, y = lava[:, lava[0] < 175]
    assert_allclose(y, bed(x) + thickness(x), atol=0.03)
    assert axes.get_ylim()[0] < bed(200) and axes.get_ylim()[1] > 101.1


def test_the_surface_and_the_chart_give_the_vertical_thickness(film):
    surface = film.surface()
    behind = surface.x < 175
    assert_allclose(surface.thickness[behind], thickness(surface.x[behind]), atol=0.02)
    assert film.units["thickness"] == "m"
    (chart,) = sheets.overview(snapshot_near(film)).charts
    assert chart.label == "Thickness (m)"
    assert_allclose(chart.curves[""], [surface.x, surface.thickness])


def test_true_scale_fills_the_ground_right_up_to_the_bed(film):
    sheet = sheets.overview(snapshot_near(film), true_scale=True)
    assert (sheet.profile, sheet.charts, sheet.view.exaggeration) == (None, [], 1)
    for x in (0.3, 60.3, 150.3):
        found = [is_ground(sheet.panels[0], (x, y)) for y in (sheet.view.y[0] + 0.1, bed(x) - 0.1, bed(x) + 0.1)]
        assert found == [True, True, False]


def test_the_surface_of_lava_that_does_not_cool_is_plotted(film, tmp_path):
    assert along.all_quantities(film.case) == ["thickness"]
    assert main(["plot", str(film.folder), "--surface", "-o", str(tmp_path / "surface.svg")]) == 0
    assert "Thickness (m)" in (tmp_path / "surface.svg").read_text()


def test_a_cooling_flow_about_an_axis_shows_its_surface_temperature_and_its_ground(cooling):
    sheet = sheets.overview(snapshot_near(cooling, 0))
    ((x, T),) = sheet.charts[1].curves.values()
    assert sheet.charts[1].label == "Surface temperature (°C)"
    assert_allclose(T[x < 175], 1100 - x[x < 175], atol=1)
    assert_allclose(sheet.panels[0].values[0], 20, atol=1)
    assert "radius (m)" in [axes.get_xlabel() for axes in drawing.compose(sheet).axes]


def test_frames_share_their_limits_and_a_sequence_has_a_curve_for_each_time(cooling):
    def snapshots():
        return (snapshot_near(cooling, time) for time in (0, 2))

    early, late = sheets.frames(snapshots, ["velocity"])
    assert early.profile.y == late.profile.y
    assert [chart.limits for chart in early.charts] == [chart.limits for chart in late.charts]
    assert list(early.charts[0].curves) == ["t = 0 s"]
    sequence = sheets.sequence(snapshots, "velocity")
    assert [list(chart.curves) for chart in sequence.charts] == [["t = 0 s", "t = 2 s"]] * 2
    assert sequence.profile.title == "t = 2 s"
    (legend,) = filter(None, (axes.get_legend() for axes in drawing.compose(sequence).axes))
    assert [text.get_text() for text in legend.get_texts()] == ["t = 0 s", "t = 2 s"]


def test_an_empty_start_is_drawn_alone_and_as_a_first_frame(tmp_path):
    eruption = {
        "lava.region": "empty",
        "vent": [{"span": [4, 160], "discharge": 30}],
        "time": {"end": 4, "step": 2},
    }
    result = venuss.run(venuss.load_case(FILM, FOLLOWING | eruption), tmp_path)
    assert not len(result.surface(0).thickness)
    (chart,) = along.charts_of({"t = 0 s": result.surface(0)}, ["thickness"])
    assert chart.limits[0] == 0 < chart.limits[1]
    with canvas.style():
        canvas.to_image(result.plot(time=0))
    first, last = sheets.frames(lambda: (snapshot_near(result, time) for time in (0, 4)), ["pressure"])
    assert first.panels[0].remark == "no lava" and not first.profile.depth.any()
    drawing.animate([first, last], tmp_path / "flow.gif")
    with Image.open(tmp_path / "flow.gif") as animation:
        assert animation.n_frames == 2


def test_a_short_lobe_keeps_its_true_shape(tmp_path):
    lobe = {"domain.x": [0, 16], "domain.cells": [16, 6], "lava.region": f"max(y - {BED} - 1, x - 12.2)"}
    sheet = sheets.overview(snapshot_near(venuss.run(venuss.load_case(FILM, FOLLOWING | lobe), tmp_path)))
    assert (sheet.profile, sheet.view.bed, sheet.view.slope, sheet.view.exaggeration) == (None, None, 0, 1)
    assert is_ground(sheet.panels[0], (1.1, sheet.view.y[0] + 0.01))
