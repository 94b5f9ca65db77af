"""Paths over ground that has a closed form."""

import numpy as np
import pytest
from pytest import approx
from rasterio.transform import Affine
from scipy import ndimage

from venuss.terrain import pits


def plane(x, y):
    """It falls by 0.1 towards (0.8, 0.6)."""
    return 500 - 0.08 * x - 0.06 * y


def crater(x, y):
    """A rim of radius 100 about (300, 300). It is lowest, at 95, in the direction (0.8, -0.6). The floor is at 60."""
    radius = np.hypot(x - 300, y - 300)
    rim = 100 - 5 * np.cos(np.arctan2(y - 300, x - 300) - np.arctan2(-0.6, 0.8))
    return np.where(radius < 100, 60 + (rim - 60) * np.sin(np.pi * radius / 200) ** 2, rim - (radius - 100) ** 2 / 400)


@pytest.mark.parametrize(
    "transform",
    [
        Affine(10, 0, 0, 0, -10, 600),
        Affine(10, 0, 0, 0, 10, 0),
        Affine(-10, 0, 600, 0, -10, 600),
        Affine(0, 10, 0, 10, 0, 0),
        Affine(8, 6, -120, 6, -8, 360),
        Affine(7, 3, 0, 0, -20, 900),
    ],
    ids=["north up", "south up", "east to west", "transposed", "rotated", "sheared"],
)
def test_a_descent_runs_straight_down_a_plane(transform, dem, cut):
    path = cut(dem(plane, transform=transform), (203, 251), "--length", 205)
    assert path.distance == approx([*range(0, 205, int(path.distance[1])), 205])
    assert path.x == approx(203 + 0.8 * path.distance, abs=1e-3)
    assert path.y == approx(251 + 0.6 * path.distance, abs=1e-3)
    assert path.z == approx(plane(203, 251) - 0.1 * path.distance, abs=1e-3)
    assert path.slope == approx(np.degrees(np.arctan(0.1)), abs=1e-3)
    assert not path.err


def test_a_descent_curves_with_the_gradient_across_tiles(dem, cut):
    """Down z = x² + 2y², y goes as x²."""
    name = dem(lambda x, y: (x**2 + 2 * y**2) / 2000, transform=Affine(2, 0, 0, 0, -2, 600), shape=(300, 300))
    path = cut(name, (500, 500), "--length", 600)
    assert path.y == approx(path.x**2 / 500, abs=0.02)


@pytest.mark.parametrize("start", [(300, 300), (0, 0), (1, 590), (580, 2)])
def test_a_descent_stops_at_the_edge_and_does_not_slide_along_it(start, dem, cut):
    path = cut(dem(plane), start)
    assert path.y - path.y[0] == approx(0.75 * (path.x - path.x[0]), abs=1e-3)
    assert path.z == approx(plane(path.x, path.y), abs=1e-3)
    assert 590 <= max(path.x[-1], path.y[-1]) <= 600
    assert "edge" in path.out


@pytest.mark.parametrize(
    ("mark", "declared"), [(np.nan, np.nan), (np.nan, None), (np.inf, None), (0, 0), (-9999, None), (-3.4e38, None)]
)
def test_a_descent_stops_at_no_data(mark, declared, dem, cut):
    name = dem(lambda x, y: np.where(x > 400, mark, plane(x, y)), dtype="float32", nodata=declared)
    path = cut(name, (100, 100), "--length", 1000)
    assert 390 <= path.x[-1] <= 395
    assert path.z == approx(plane(path.x, path.y), abs=1e-3)
    assert "at no-data, short of --length 1000" in path.err


def test_a_mask_is_no_data(dem, cut):
    name = dem(plane, edit=lambda dataset: dataset.write_mask(np.indices((60, 60))[1] < 40))
    assert 390 <= cut(name, (100, 100)).x[-1] <= 395


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_a_sharp_valley_is_followed_without_zigzags(degrees, dem, cut):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    name = dem(lambda x, y: 100 - 0.1 * (x * cos + y * sin) + 0.5 * np.abs((y - 105) * cos - (x - 105) * sin))
    path = cut(name, (105, 105), "--length", 400)
    assert np.abs((path.y - 105) * cos - (path.x - 105) * sin).max() < 6
    # The floor is a chain of cells, which can be longer than its line by 1 / cos 22.5°, or 8 %.
    assert 360 < np.hypot(path.x[-1] - 105, path.y[-1] - 105) < 400.01


def test_a_crater_is_left_by_its_lowest_outlet(dem, cut):
    path = cut(dem(crater, transform=Affine(2, 0, 0, 0, -2, 600), shape=(300, 300)), (260, 310))
    top = np.argmax(path.z)
    assert path.z[:top].min() == approx(60, abs=0.1)
    assert path.z[top] == approx(95, abs=0.05)
    assert (path.x[top], path.y[top]) == approx((380, 240), abs=6)
    assert path.distance[top] == approx(np.hypot(40, 10) + 100, rel=0.03)
    assert (np.diff(path.z[top:]) < 0).all()
    assert "edge" in path.out


def test_the_route_to_an_outlet_goes_round_higher_ground(dem, cut):
    def ground(x, y):
        """A level basin, with a wall across most of it, and a gap in its east side."""
        is_wall = (np.abs(x - 300) < 20) & (y < 450)
        is_rim = (np.maximum(np.abs(x - 300), np.abs(y - 300)) > 250) & ~((x > 550) & (np.abs(y - 100) < 20))
        return np.where(is_wall | is_rim, 20, 10 - np.maximum(x - 555, 0))

    path = cut(dem(ground), (105, 105))
    assert path.z.max() < 10.01
    shortest = np.hypot(170, 350) + 50 + np.hypot(220, 340) + 50
    assert path.distance[-1] == approx(shortest, rel=0.05)


@pytest.mark.parametrize("fall", [0.1, 0.02])
def test_terraces_of_whole_metres_are_descended_like_their_slope(fall, dem, cut):
    name = dem(
        lambda x, y: np.rint(plane(x, y) * fall / 0.1),
        transform=Affine(4, 0, 0, 0, -4, 600),
        shape=(150, 150),
        dtype="int16",
    )
    path = cut(name, (50, 50), "--length", 500)
    assert (np.diff(path.z) <= 0).all()
    assert path.z[0] - path.z[-1] == approx(500 * fall, abs=1.5)
    assert np.degrees(np.arctan2(path.y[-1] - 50, path.x[-1] - 50)) == approx(36.87, abs=8)


@pytest.mark.parametrize("seed", range(8))
def test_on_rough_ground_a_path_gets_out_and_climbs_no_higher_than_water_would(seed, dem, cut):
    """The level of water on each cell is found by lowering a flood from the edges inwards."""
    heights = np.random.default_rng(seed).integers(0, (3, 100)[seed % 2], (60, 60)).astype(float)
    heights[25:35, 25:35] -= 100
    water = heights.copy()
    water[1:-1, 1:-1] = np.inf
    for _ in range(300):
        water = np.maximum(heights, ndimage.minimum_filter(water, 3))
    path = cut(dem(lambda *_: heights), (305, 295), "--step", 0.5)
    cells = np.column_stack([595 - path.y, path.x - 5]) / 10
    at_centres = np.abs(cells - np.rint(cells)).max(axis=1) < 0.03
    assert heights[tuple(np.rint(cells[at_centres]).astype(int).T)].max() <= water[30, 30]
    assert "edge" in path.out


def test_a_pit_that_is_too_wide_ends_the_path_with_a_warning(dem, cut, monkeypatch):
    monkeypatch.setattr(pits, "LAST_REACH", 12)
    path = cut(dem(lambda x, y: np.hypot(x - 305, y - 305)), (205, 305))
    assert path.distance[-1] == approx(100, abs=5)
    assert "too wide" in path.err


def test_a_deep_crater_is_left_though_the_window_holds_nothing_as_low_as_its_floor(dem, cut, monkeypatch):
    monkeypatch.setattr(pits, "LAST_REACH", 12)
    path = cut(dem(crater), (260, 310))
    assert path.z.max() == approx(95, abs=0.5)
    assert "edge" in path.out


@pytest.mark.parametrize("start", [(185, 305), (325, 305)], ids=["from the deeper", "from the shallower"])
def test_two_pits_that_spill_into_each_other_end_the_path_in_the_deeper(start, dem, cut, monkeypatch):
    """Both lie in a basin that is too wide to search. The path must not go to and fro between them."""
    monkeypatch.setattr(pits, "LAST_REACH", 12)
    path = cut(dem(lambda x, y: np.minimum(np.hypot(x - 205, y - 305), 20 + np.hypot(x - 305, y - 305))), start)
    assert (path.x[-1], path.y[-1]) == approx((205, 305), abs=5)
    assert path.distance[-1] == approx(abs(start[0] - 205), abs=5)
    assert "too wide" in path.err


def test_lines_have_a_row_at_each_corner(dem, cut):
    path = cut(dem(plane), (400, 400), "--through", 367, 356, "--through", 367, 400, "--step", 20)
    assert path.distance == approx([0, 20, 40, 55, 60, 80, 99])
    assert (path.x[3], path.y[3], path.x[-1], path.y[-1]) == approx((367, 356, 367, 400))
    assert path.z == approx(plane(path.x, path.y), abs=1e-3)
    assert np.tan(np.radians(path.slope)) == approx([-0.096] * 4 + [0.06] * 3, abs=1e-5)
    assert not path.err


def test_lines_stop_at_the_length_or_at_the_edge(dem, cut):
    assert cut(dem(plane), (100, 100), "--through", 500, 100, "--length", 33).x[-1] == approx(133)
    path = cut("dem.tif", (100, 100), "--through", 1e11, 100)
    assert 590 <= path.x[-1] <= 595
    assert "at the edge of the raster, short of the last --through" in path.err
