"""What `venuss profile` writes, and what it refuses."""

import errno
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import rasterio
from PIL import Image
from pytest import approx
from rasterio.transform import Affine
from rasterio.windows import Window
from scipy.io import netcdf_file

from venuss.case.tables.profile import read_profile
from venuss.cli import main
from venuss.terrain import raster

VRT = """<VRTDataset rasterXSize="60" rasterYSize="60"><GeoTransform>0, 10, 0, 600, 0, -10</GeoTransform>
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata><VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>{}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
CASE = """
domain = { x = [0, 200], above_ground = [0, 3], cells = [50, 12] }
lava = { region = "empty", density = 2000, viscosity = 1e4 }
ground.profile = "flank.txt"
vent = [{ span = [10, 30], discharge = 0.1 }]
time.end = 10
"""


def ramp(x, y):
    return 1000 - x / 10


@pytest.fixture
def listener():
    """The address of a server on this machine that hangs up on everyone, and the list of its callers."""
    callers = []
    done = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(0.02)

        def hang_up():
            while not done.is_set():
                try:
                    connection, caller = server.accept()
                except TimeoutError:
                    continue
                callers.append(caller)
                connection.close()

        thread = threading.Thread(target=hang_up)
        thread.start()
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1")
            yield f"http://127.0.0.1:{server.getsockname()[1]}/dem.tif", callers
        done.set()
        thread.join()


def test_the_profile_is_a_ground_and_has_a_picture(dem, capsys):
    assert main(["profile", dem(ramp, "$^$ dem.tif"), "--from", "100", "100", "-o", "flank.txt"]) == 0
    text = Path("flank.txt").read_text()
    assert text.startswith("X\tY\tZ\tdistance\tslope\n100.0000\t100.0000\t990.0000\t0.0000\t5.7106\n")
    assert read_profile(text).values[:3] == approx([990, 989, 988])
    with Image.open("flank.png") as picture:
        assert np.asarray(picture).std() > 10
    Path("case.toml").write_text(CASE)
    assert main(["check", "case.toml"]) == 0
    assert "flank.txt" not in capsys.readouterr().err


def test_a_start_off_the_data_is_refused(dem, refusal):
    name = dem(lambda x, y: np.where(x > 400, np.nan, x), shape=(30, 60))
    assert "--from 700 400: it is outside dem.tif, whose X runs from 0 to 600, and Y from 300 to 600" in refusal(
        name, (700, 400)
    )
    assert "Swap" in refusal(name, (400, 100))
    assert "at about 111 442" in refusal(name, (0.001, 0.004))
    assert "--from 500 400: dem.tif has no-data there" in refusal(name, (500, 400))


def test_a_start_that_would_be_beyond_the_projection_as_degrees_gets_no_such_hint(dem, refusal):
    message = refusal(dem(ramp, crs="+proj=ortho +ellps=WGS84"), (-170, 10))
    assert "--from -170 10: it is outside dem.tif" in message and "at about" not in message


def test_a_large_raster_is_not_searched_to_say_that_it_is_empty(dem, refusal, monkeypatch):
    monkeypatch.setattr(raster, "SEARCHED", 60 * 60 - 1)
    assert "--from 300 300: dem.tif has no-data there" in refusal(dem(lambda x, y: np.nan * x))


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("heights", "options", "cause"),
    [
        (ramp, {"transform": Affine.identity(), "crs": None}, "no scale"),
        (lambda x, y: [x / 3, y / 3, x / 3], {"dtype": "uint8"}, "colour picture"),
        (lambda x, y: [x, y, x], {"dtype": "uint16", "photometric": "RGB"}, "colour picture"),
        (lambda x, y: x / 3, {"dtype": "uint8", "edit": lambda d: d.write_colormap(1, {0: (9, 0, 0)})}, "colour"),
        (lambda x, y: 0 * x, {"nodata": 0}, "empty"),
        (lambda x, y: np.nan * x, {}, "empty"),
        (ramp, {"dtype": "complex64"}, "complex"),
        (ramp, {"crs": "EPSG:4326"}, "do not fit its coordinate system"),
        (ramp, {"edit": lambda dataset: dataset.set_band_unit(1, "K")}, "no known unit"),
    ],
)
def test_a_raster_that_is_no_elevation_model_is_refused(heights, options, cause, dem, refusal):
    message = refusal(dem(heights, **options))
    assert message.startswith("error: dem.tif: ") and cause in message


def test_a_missing_or_damaged_file_is_refused(dem, refusal):
    assert "no such file" in refusal("dem.tif")
    assert "folder" in refusal(".")
    whole = Path(dem(ramp)).read_bytes()
    for size in (0, 20, len(whole) // 2):
        Path("dem.tif").write_bytes(whole[:size])
        assert "damaged" in refusal("dem.tif")


def test_a_file_of_several_rasters_is_refused(refusal):
    with netcdf_file("dem.nc", "w") as file:
        file.createDimension("y", 4)
        file.createDimension("x", 4)
        for name in ("height", "error"):
            file.createVariable(name, "f", ("y", "x"))[:] = 1
    assert "dem.nc: it holds several rasters" in refusal("dem.nc")


def test_a_file_that_may_not_be_read_is_not_called_damaged(dem, capsys, monkeypatch):
    def deny(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    name = dem(ramp)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", deny)
        assert main(["profile", name, "--from", "300", "300", "-o", "out.txt"]) == 2
    assert capsys.readouterr().err == "error: dem.tif: Permission denied\n"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_utf_8_is_refused(dem, refusal):
    name = os.fsdecode("é.tif".encode("latin-1"))
    os.rename(dem(ramp), name)
    assert ".tif: its name or its header has characters that are not UTF-8" in refusal(name)


def test_an_overview_that_cannot_be_examined_is_refused(dem, capsys):
    Path("dem.tif.ovr").mkdir()
    assert main(["profile", dem(ramp), "--from", "300", "300", "-o", "out.txt"]) == 2
    assert "dem.tif.ovr: it would be read with dem.tif, but is no plain mask or overview" in capsys.readouterr().err


def test_a_coordinate_system_is_not_fetched(listener, dem, refusal):
    address, callers = listener
    name = dem(ramp)
    Path("dem.tif.aux.xml").write_text(f"<PAMDataset><SRS>{address}</SRS></PAMDataset>")
    assert refusal(name).startswith("error: dem.tif: ")
    assert not callers


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--step", 0], "--step"),
        (["--step", 1e-5], "--step: 1e-05 m gives over 1,000,000 rows"),
        (["--length", -1], "--length"),
        (["--through", "nan", 0], "--through"),
        (["--through", 300, 300], "--through 300 300: it is the same"),
        (["--band", 2], "--band 2"),
    ],
)
def test_bad_options_are_refused(options, cause, dem, refusal):
    assert cause in refusal(dem(ramp), (300, 300), *options)


def test_a_start_with_no_way_down_is_refused(dem, refusal):
    assert "ends where it starts, at the edge" in refusal(dem(ramp), (599, 300))
    assert "level" in refusal(dem(lambda x, y: 0 * x + 7))


def test_nothing_is_overwritten(dem, refusal):
    Path("old.png").write_text("a photograph")
    assert "dem.tif: already exists" in refusal(dem(ramp), output="dem.tif")
    assert "old.png: already exists" in refusal("dem.tif", output="old.txt")
    assert "its picture takes that name" in refusal("dem.tif", output="new.png")
    assert "no such folder" in refusal("dem.tif", output="nowhere/new.txt")


def test_without_rasterio_it_says_how_to_install_it(dem, refusal, monkeypatch):
    name = dem(ramp)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    assert 'pip install ".[gis]"' in refusal(name)


@pytest.mark.parametrize("prefix", ["", "/vsicurl/"])
@pytest.mark.parametrize("pointer", ["argument", "dem.tif", "dem.tif.msk", "dem.tif.OVR", "metadata"])
def test_no_source_is_opened_over_a_network(pointer, prefix, listener, dem, refusal):
    address, callers = listener
    name = dem(ramp)
    if pointer == "argument":
        name = prefix + address
    elif pointer == "metadata":
        dem(ramp, edit=lambda dataset: dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=prefix + address))
    else:
        Path(pointer).write_text(VRT.format(prefix + address))
    message = refusal(name)
    assert "point" in message or "local files" in message
    assert not callers


def test_a_plain_mask_and_overviews_beside_the_file_are_accepted(dem, cut):
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False, TIFF_USE_OVR=True), rasterio.open(dem(ramp), "r+") as dataset:
        dataset.write_mask(np.indices((60, 60))[1] < 40)
        dataset.build_overviews([2])
    assert Path("dem.tif.msk").exists() and Path("dem.tif.ovr").exists()
    assert 390 <= cut("dem.tif", (100, 100)).x[-1] <= 395


@pytest.mark.skipif(sys.platform != "linux", reason="the peak of memory is read from /proc")
def test_a_huge_raster_needs_little_memory():
    """Whole, it would take 3.6 GB. Its file is sparse, and holds one patch of data."""
    grid = {"height": 30_000, "width": 30_000, "count": 1, "transform": Affine(1, 0, 0, 0, -1, 30_000)}
    with rasterio.open("huge.tif", "w", dtype="float32", nodata=-1, tiled=True, sparse_ok=True, **grid) as dataset:
        dataset.write(ramp(*np.indices((256, 256))[::-1]), 1, window=Window(15_000, 15_000, 256, 256))
    script = "import sys; from venuss.cli import main; main(sys.argv[1:]); print(open('/proc/self/status').read())"
    command = [sys.executable, "-c", script, "profile", "huge.tif", "--from", "15000.5", "14900", "-o", "out.txt"]
    status = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert np.loadtxt("out.txt", skiprows=1)[-1, 3] == approx(255, abs=0.5)
    assert int(status.split("VmHWM:")[1].split()[0]) < 500_000
