"""Makes the meshes of this folder with Gmsh's Python package. They are from Gmsh 4.15."""

from collections.abc import Callable
from pathlib import Path

import gmsh

geo = gmsh.model.geo


def name_sides(dimension: int, sides: dict[str, tuple[int, float]]) -> None:
    """Makes a physical group of the entities that lie at a place along an axis."""
    for name, (axis, place) in sides.items():
        box = [-9.0] * 3 + [9.0] * 3
        box[axis], box[axis + 3] = place - 1e-6, place + 1e-6
        found = gmsh.model.getEntitiesInBoundingBox(*box, dimension)
        gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in found], name=name)


def plate() -> None:
    """Triangles for x < 1 and quadrilaterals for 1 < x < 3, with 0 < y < 1. The second face is drawn clockwise."""
    points = [geo.addPoint(x, y, 0, 0.4) for x, y in [(0, 0), (1, 0), (3, 0), (3, 1), (1, 1), (0, 1)]]
    rim = [geo.addLine(points[i], points[(i + 1) % 6]) for i in range(6)]
    seam = geo.addLine(points[1], points[4])
    copper = geo.addPlaneSurface([geo.addCurveLoop([rim[0], seam, rim[4], rim[5]])])
    steel = geo.addPlaneSurface([geo.addCurveLoop([seam, -rim[3], -rim[2], -rim[1]])])
    geo.mesh.setRecombine(2, steel)
    geo.synchronize()
    gmsh.model.addPhysicalGroup(2, [copper], 7, "copper")
    gmsh.model.addPhysicalGroup(2, [steel], 8, "stainless steel")
    gmsh.model.addPhysicalGroup(2, [copper, steel], 9, "all")
    gmsh.model.addPhysicalGroup(0, [points[3]], 30)
    name_sides(1, {"cold": (0, 0), "hot": (0, 3)})
    gmsh.model.mesh.generate(2)


def bar() -> None:
    """Hexahedra and wedges for z < 1, and pyramids and tetrahedra for 1 < z < 2, over the plate."""
    plate()
    gmsh.model.mesh.clear()
    gmsh.model.removePhysicalGroups()
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 0.8)
    layers = geo.extrude(gmsh.model.getEntities(2), 0, 0, 1, [1], recombine=True)
    geo.extrude([layers[place - 1] for place, (dimension, _) in enumerate(layers) if dimension == 3], 0, 0, 1)
    geo.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], name="bar")
    name_sides(2, {"cold": (2, 0), "hot": (2, 2)})
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.8)
    gmsh.model.mesh.generate(3)


def pipe(dimension: int) -> None:
    """A quarter of the ring 1 < r < 2 in curved quad9, or with 0 < z < 1 in hex27."""
    centre, *points = [geo.addPoint(x, y, 0) for x, y in [(0, 0), (1, 0), (2, 0), (0, 2), (0, 1)]]
    rim = [
        geo.addLine(points[0], points[1]),
        geo.addCircleArc(points[1], centre, points[2]),
        geo.addLine(points[2], points[3]),
        geo.addCircleArc(points[3], centre, points[0]),
    ]
    body = geo.addPlaneSurface([geo.addCurveLoop(rim)])
    geo.mesh.setTransfiniteSurface(body)
    geo.mesh.setRecombine(2, body)
    for curve in rim:
        geo.mesh.setTransfiniteCurve(curve, 4)
    if dimension == 3:
        _, body, *rim = [tag for _, tag in geo.extrude([(2, body)], 0, 0, 1, [1], recombine=True)]
    geo.synchronize()
    gmsh.model.addPhysicalGroup(dimension, [body], name="pipe")
    gmsh.model.addPhysicalGroup(dimension - 1, [rim[3]], name="cold")
    gmsh.model.addPhysicalGroup(dimension - 1, [rim[1]], name="hot")
    gmsh.model.mesh.generate(dimension)
    gmsh.model.mesh.setOrder(2)


def rod() -> None:
    """Promoted lines for 0 < x < 2."""
    geo.addLine(geo.addPoint(2, 0, 0, 0.5), geo.addPoint(0, 0, 0, 0.2))
    geo.synchronize()
    gmsh.model.addPhysicalGroup(1, [1], name="rod")
    name_sides(0, {"cold": (0, 0), "hot": (0, 2)})
    gmsh.model.mesh.generate(1)
    gmsh.model.mesh.setOrder(2)


def save(name: str, *steps: Callable[[], object], version: float = 4.1, binary: bool = False) -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 2)
    for step in steps:
        step()
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.write(str(Path(__file__).with_name(f"{name}.msh")))
    gmsh.finalize()


save("plate", plate)
save("plate-binary", plate, binary=True)
save("plate-2", plate, version=2.2)
save("plate-2-binary", plate, version=2.2, binary=True)
save("plate-partitioned", plate, lambda: gmsh.model.mesh.partition(3))
save("plate-tri6", plate, lambda: gmsh.model.mesh.setOrder(2))
save("bar", bar)
save("ring", lambda: pipe(2))
save("pipe", lambda: pipe(3), binary=True)
save("rod", rod)
