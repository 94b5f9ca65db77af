"""Distances and heights are metres, whatever the raster's own units."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rasterio.transform import Affine

RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 0.00669437999014
US_FOOT = 1200 / 3937


def radii_at(latitude):
    """Metres in a radian of longitude, and of latitude, on WGS 84."""
    root = np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(np.radians(latitude)) ** 2)
    return RADIUS * np.cos(np.radians(latitude)) / root, RADIUS * (1 - ECCENTRICITY_SQUARED) / root**3


def around(x, y, cell):
    return Affine(cell, 0, x - 30 * cell, 0, -cell, y + 30 * cell)


def ramp(x, y):
    return 1000 - x / 10


@pytest.mark.parametrize(
    ("crs", "start", "cell", "metres"),
    [
        ("EPSG:4326", (-20, 64), 2e-4, np.radians(radii_at(64))),
        ("EPSG:4326+5773", (204.7, 19.4), 2e-4, np.radians(radii_at(19.4))),
        ("EPSG:4326", (180, -30), 2e-4, np.radians(radii_at(-30))),
        ("EPSG:3857", (1e6, RADIUS * np.arcsinh(np.sqrt(3))), 20, np.array(radii_at(60)) * [1, 0.5] / RADIUS),
        ("EPSG:3857", (1e6, 0), 20, np.array(radii_at(0)) / RADIUS),
        ("EPSG:2227", (6e6, 2e6), 30, (US_FOOT, US_FOOT)),
        ("EPSG:32633", (5e5, 4e6), 10, (1, 1)),
        ("+proj=longlat +R=3396190", (226, 60), 4e-4, np.radians([3396190 / 2, 3396190])),
        ('LOCAL_CS["site",UNIT["foot",0.3048]]', (0, 0), 30, (0.3048, 0.3048)),
    ],
    ids=["Iceland", "Hawaii", "date line", "Web Mercator", "the equator", "feet", "UTM", "Mars", "a site's grid"],
)
def test_the_descent_and_its_distances_are_those_on_the_ground(crs, start, cell, metres, dem, cut):
    def ground(x, y):
        return 500 - 0.08 * (x - start[0]) * metres[0] - 0.06 * (y - start[1]) * metres[1]

    path = cut(dem(ground, transform=around(*start, cell), crs=crs), start, "--length", 200, "--height-unit", "m")
    assert (path.x[-1] - start[0]) * metres[0] == approx(160, abs=0.02)
    assert (path.y[-1] - start[1]) * metres[1] == approx(120, abs=0.02)
    assert path.z == approx(500 - 0.1 * path.distance, abs=0.002)


def test_an_ellipsoid_may_be_given_in_feet(dem, cut):
    """GDAL turns the axes into metres, unless the system has ellipsoidal heights too."""
    angle = 'ANGLEUNIT["degree",0.0174532925199433]'
    system = (
        'GEOGCRS["old",DATUM["old",ELLIPSOID["ball",20900000,0,LENGTHUNIT["foot",0.3048]]],CS[ellipsoidal,3],'
        f'AXIS["longitude",east,{angle}],AXIS["latitude",north,{angle}],AXIS["height",up,LENGTHUNIT["metre",1]]]'
    )
    name = dem(lambda x, y: -1e4 * x, transform=around(0, 0, 2e-4), crs=None)
    Path("dem.tif.aux.xml").write_text(f"<PAMDataset><SRS>{system}</SRS></PAMDataset>")
    assert cut(name, (0, 0), "--length", 200).x[-1] == approx(np.degrees(200 / (20900000 * 0.3048)), rel=1e-4)


def test_scale_offset_and_unit_of_the_band_are_applied(dem, cut):
    def describe(dataset):
        dataset.scales = [0.5]
        dataset.offsets = [100]
        dataset.units = ["ft"]

    path = cut(dem(lambda x, y: 1000 - x, dtype="int16", edit=describe), (100, 100))
    assert path.z == approx((100 + (1000 - path.x) / 2) * 0.3048, abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "options", "unit", "warns"),
    [
        ("EPSG:2227+6360", [], US_FOOT, False),
        ("EPSG:2227", [], 1, True),
        ("EPSG:2227", ["--height-unit", "ft"], 0.3048, False),
    ],
)
def test_heights_on_a_map_in_feet_are_feet_only_if_something_says_so(crs, options, unit, warns, dem, cut):
    path = cut(dem(lambda x, y: ramp(x - 6e6, y), transform=around(6e6, 2e6, 30), crs=crs), (6e6, 2e6), *options)
    assert path.z[0] == approx(1000 * unit, abs=2e-4)
    assert ("--height-unit" in path.err) == warns


def test_an_ascii_grid_with_no_system_is_in_metres_and_says_so(dem, cut):
    path = cut(dem(ramp, "dem.asc", driver="AAIGrid", crs=None), (100, 100))
    assert path.distance == approx(path.x - 100)
    assert "taken as metres" in path.err and "degrees" not in path.err
    dem(lambda x, y: -x * 1e4, "srtm.asc", around(15, 37, 1 / 3600), driver="AAIGrid", crs=None)
    assert "look like degrees" in cut("srtm.asc", (15, 37)).err


@pytest.mark.parametrize(
    ("name", "driver"), [("a #1?.tif", "GTiff"), ("a.img", "HFA"), ("a.bil", "EHdr"), ("a.grd", "GS7BG")]
)
def test_other_formats_and_odd_names_are_read(name, driver, dem, cut):
    path = cut(dem(ramp, name, driver=driver, dtype="float32"), (100, 100))
    assert path.z == approx(ramp(path.x, path.y), abs=1e-3)


def test_values_lie_at_the_centres_for_pixel_is_point_too(dem, cut):
    name = dem(ramp, edit=lambda dataset: dataset.update_tags(AREA_OR_POINT="Point"))
    assert cut(name, (100, 100)).z[0] == approx(990)


def test_of_several_bands_the_first_is_taken_unless_another_is_chosen(dem, cut):
    name = dem(lambda x, y: [ramp(x, y), 2 * ramp(x, y), 3 * ramp(x, y)])
    first = cut(name, (100, 100))
    second = cut(name, (100, 100), "--band", 2)
    assert (first.z[0], second.z[0]) == approx((990, 1980))
    assert "--band" in first.err and not second.err
