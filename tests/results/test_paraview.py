import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import venuss
from venuss.physics.phases import Phase


def read(path):
    reader, complaints = vtkXMLUnstructuredGridReader(), []
    reader.AddObserver("ErrorEvent", lambda *_: complaints.append(path))
    reader.SetFileName(str(path))
    reader.Update()
    assert not complaints
    return reader.GetOutput()


@pytest.fixture(scope="module")
def grid(unbroken):
    return read(unbroken.folder / "paraview/000002.vtu")


def corners(grid, array):
    return vtk_to_numpy(array)[vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)]


def areas(grid):
    a, b, c = corners(grid, grid.GetPoints().GetData()).transpose(1, 0, 2)
    return np.abs(np.cross(b - a, c - a)[:, 2]) / 2


def test_the_triangles_fill_the_lava(grid, unbroken):
    assert vtk_to_numpy(grid.GetFieldData().GetArray("TimeValue")) == [400]
    assert set(vtk_to_numpy(grid.GetCellData().GetArray("phase"))) == {Phase.MELT, Phase.CRUST}
    assert areas(grid).sum() == pytest.approx(unbroken.series["volume"][-1], rel=1e-3)


@pytest.mark.parametrize("name", ["velocity", "pressure", "temperature", "displacement", "solid", "stress"])
def test_values_are_those_of_sample_on_each_side_of_the_interfaces(grid, unbroken, name):
    large = areas(grid) > 0.01
    points = corners(grid, grid.GetPoints().GetData())[large]
    x, y, _ = (points + 1e-6 * (points.mean(axis=1, keepdims=True) - points)).reshape(-1, 3).T
    expected = unbroken.sample(name, x, y).reshape(len(x), -1)
    written = corners(grid, grid.GetPointData().GetArray(name))[large].reshape(len(x), -1)
    order = {1: [0], 3: [0, 1], 6: [0, 1, 3, 2]}[written.shape[1]]
    miss = np.abs(written[:, order] - expected).max(axis=1)
    if name in ("pressure", "stress"):  # gradients jump between cells, and a point takes those of one of its cells
        owners = corners(grid, numpy_to_vtk(np.arange(grid.GetNumberOfPoints())))[large].ravel()
        miss = np.array([miss[owners == point].min() for point in np.unique(owners)])
    assert miss.max() <= 1e-4 * np.abs(expected).max()


def test_air_that_flows_but_conducts_no_heat_is_meshed_beside_a_skin(small_dome, tmp_path):
    air = {"ambient": {"density": 1, "viscosity": 1}, "time.end": 100}
    result = venuss.run(venuss.load_case(small_dome, air), tmp_path)
    grid = read(tmp_path / "paraview/000001.vtu")
    is_air = vtk_to_numpy(grid.GetCellData().GetArray("phase")) == Phase.AMBIENT
    assert result.case.numerics.skin
    assert areas(grid)[is_air].sum() == pytest.approx(60 * 30 - result.series["volume"][-1], rel=1e-3)


def test_a_snapshot_without_lava_opens(small_dome, tmp_path):
    changes = {"lava.region": "empty", "lava.temperature": 1000, "time.end": 100, "output.figure": True}
    venuss.run(venuss.load_case(small_dome, changes), tmp_path)
    assert read(tmp_path / "paraview/000000.vtu").GetNumberOfCells() == 0


def test_paraview_output_can_be_switched_off(small_dome, tmp_path):
    venuss.run(venuss.load_case(small_dome, {"output.paraview": False, "time.end": 100}), tmp_path)
    assert not list(tmp_path.glob("paraview*"))
