"""Opens mbbl's files with VTK's own readers. The first argument is the binary. A second is a number of ranks for hypre."""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

CASES = Path(__file__).parent / "conformance"

# Two separate strips between a grounded wall and one at 8 sin(2 pi t) V, filled with neutrals at rest.
DECK = """
time = { dt = 0.125, steps = 2 }
output = { fields_every = 1 }
species = [{ name = '<a & "b">', mass = 1, charge = 0, density = 5, particles = 40000, quiet = true }]
wall = [
  { at = "east", potential = { amplitude = 8, frequency = 1 } },
  { at = ["south", "north"], potential = "zero_field" },
]
[mesh]
domain_min_points = [0, 0]
x1_blocks = [{ submesh_type = "minBL", length = 2, min_elem_size = 0.2, max_elem_size = 0.6 }]
x2_blocks = [
  { submesh_type = "uniform", length = 1, cells = 2 },
  { submesh_type = "uniform", length = 3, cells = 2 },
  { submesh_type = "uniform", length = 1, cells = 2 },
]
active = ["#", ".", "#"]
"""


def mbbl(*args):
    is_decomposed = args[0] == "run" and len(sys.argv) > 2
    launcher = ["mpirun", "--oversubscribe", "-n", sys.argv[2]] if is_decomposed else []
    flags = ["--solve", "hypre"] if is_decomposed else []
    subprocess.run([*launcher, sys.argv[1], *args, *flags], check=True, stdout=subprocess.DEVNULL)


def read(path):
    reader = vtkUnstructuredGridReader() if path.suffix == ".vtk" else vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()


def on_points(grid, name):
    return vtk_to_numpy(grid.GetPointData().GetArray(name))


def size(grid, measure):
    return vtk_to_numpy(grid.GetCellData().GetArray(measure)).sum()


def check_conduction(folder):
    """Every shape of cell, through an example that the tests have built."""
    example = Path(sys.argv[1]).parent / "examples" / "conduction"
    cases = [
        ("rod", 1, 2, lambda x, y, z: x / 2),
        ("plate", 2, 3, lambda x, y, z: x / 3),
        ("bar", 3, 6, lambda x, y, z: z / 2),
        ("ring", 2, 0.75 * np.pi, lambda x, y, z: np.log2(np.hypot(x, y))),
        ("pipe", 3, 0.75 * np.pi, lambda x, y, z: np.log2(np.hypot(x, y))),
    ]
    for name, dimension, total, exact in cases:
        for path in [folder / "heat.vtu", folder / "heat.vtk"]:
            mesh = CASES.with_name("gmsh") / f"{name}.msh"
            subprocess.run([example, str(dimension), mesh, path], check=True, stdout=subprocess.DEVNULL)
            grid = read(path)
            points = vtk_to_numpy(grid.GetPoints().GetData())
            np.testing.assert_allclose(on_points(grid, "temperature"), exact(*points.T), atol=1e-3)
            # VTK measures a curved cell by flat pieces.
            np.testing.assert_allclose(size(grid, ["Length", "Area", "Volume"][dimension - 1]), total, rtol=0.05)
            for number in range(grid.GetNumberOfCells() if name in ("ring", "pipe") else 0):
                cell = grid.GetCell(number)
                nodes = vtk_to_numpy(cell.GetPoints().GetData())
                places = np.reshape(cell.GetParametricCoords(), (-1, 3))
                polar = np.column_stack([np.hypot(*nodes.T[:2]), np.arctan2(nodes[:, 1], nodes[:, 0]), nodes[:, 2]])
                basis = np.column_stack([places, np.ones(len(places))])
                np.testing.assert_allclose(basis @ np.linalg.lstsq(basis, polar)[0], polar, atol=0.05)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    if len(sys.argv) == 2:  # The example has no ranks.
        check_conduction(folder)
    for case, measure in [("line", "Length"), ("h-shape", "Area"), ("cube", "Volume")]:
        covolumes = np.genfromtxt(CASES / case / "nodes.csv", delimiter=",", names=True)["covolume"]
        for path in [folder / "mesh.vtu", folder / "mesh.vtk"]:
            mbbl("mesh", CASES / case / "mesh.toml", "--vtk", path)
            np.testing.assert_allclose(on_points(read(path), "covolume"), covolumes, rtol=1e-11)
            np.testing.assert_allclose(size(read(path), measure), covolumes.sum(), rtol=1e-11)

    (folder / "deck.toml").write_text(DECK)
    mbbl("run", folder / "deck.toml", "--out", folder / "out")
    series = list(ElementTree.parse(folder / "out/fields.pvd").iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in series] == [0, 0.125, 0.25]
    for entry in series:
        grid = read(folder / "out" / entry.get("file"))
        slope = 4 * np.sin(2 * np.pi * float(entry.get("timestep")))
        x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0]
        np.testing.assert_allclose(on_points(grid, "potential"), slope * x, atol=1e-9)
        np.testing.assert_allclose(on_points(grid, "electric_field"), [[-slope, 0, 0]] * len(x), atol=1e-9)
        np.testing.assert_allclose(on_points(grid, 'density_<a & "b">'), 5, rtol=0.02)
        np.testing.assert_allclose(size(grid, "Area"), 4)

print("VTK reads the meshes and the time series, with the right values")
