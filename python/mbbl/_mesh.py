"""Meshes, and what they do with points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import FileName, Reals, column, reals, warn, whole
from ._native import Block, InputError


@dataclass(frozen=True, eq=False)
class Pushed:
    """The outcome of some moves. All but `points` have one value for each move that met a wall."""

    points: Reals
    """Where each move ended. One that met a wall ended exactly on it."""
    hit_rows: NDArray[np.int64]
    """Which moves those are, ascending."""
    facets: NDArray[np.int64]
    faces: NDArray[np.int64]
    fractions: Reals
    """The share of each that was made."""


class Mesh:
    """A multi-block boundary-layer mesh, from `Mesh.read` or `Mesh.builder`.

    Points are arrays of the shape (N, D), or in 1D also (N,). Values on the nodes are in order of node id.
    """

    def __init__(self, native: _native.Mesh) -> None:
        if not isinstance(native, _native.Mesh):
            raise TypeError("a Mesh comes from Mesh.read or Mesh.builder")
        self._native = native

    @staticmethod
    def read(path: FileName) -> Mesh:
        """That of a mesh file or of a deck."""
        native = _native.Mesh.read(path)
        warn(native.warnings, 1)
        return Mesh(native)

    @staticmethod
    def builder(origin: Iterable[float]) -> MeshBuilder:
        """Starts a mesh whose low corner is `origin`, which has a value for each axis."""
        corner = tuple(origin)
        return MeshBuilder(corner, ((),) * len(corner), (False,) * len(corner), ())

    @property
    def dimension(self) -> int:
        return self._native.dimension

    @property
    def cell_count(self) -> int:
        """The number of active cells."""
        return self._native.cell_count

    @property
    def node_count(self) -> int:
        """The number of active nodes."""
        return self._native.node_count

    @property
    def volume(self) -> float:
        return self._native.volume

    @property
    def axes(self) -> list[Reals]:
        """The coordinates of the nodes along each axis."""
        return [np.array(nodes) for nodes in self._native.axes]

    @cached_property
    def nodes(self) -> Reals:
        """The position of each active node."""
        positions = np.empty((self.node_count, self.dimension))
        self._native.fill_nodes(positions)
        positions.flags.writeable = False
        return positions

    @cached_property
    def covolumes(self) -> Reals:
        """The volume that each node stands for. A deposit over it is a density."""
        volumes = np.empty(self.node_count)
        self._native.fill_covolumes(volumes)
        volumes.flags.writeable = False
        return volumes

    def locate(self, points: ArrayLike) -> NDArray[np.int64]:
        """The id of each point's cell, or -1 if it is outside."""
        rows = self._rows("points", points)
        ids = np.empty(len(rows), np.int64)
        self._points.locate(rows, ids)
        return ids

    def push(self, points: ArrayLike, moves: ArrayLike) -> Pushed:
        """Moves each point by its row of `moves`, up to the first wall. Periodic seams wrap."""
        rows = self._rows("points", points)
        ends = np.empty_like(rows)
        steps = self._rows("moves", moves)
        if len(steps) != len(rows):
            raise InputError(f"moves has {len(steps)} rows, but needs {len(rows)}: one for each point")
        (hit_rows, facets, faces), fractions = self._points.push(rows, steps, ends)
        return Pushed(ends, hit_rows, facets, faces, fractions)

    def deposit(self, points: ArrayLike, weights: ArrayLike | None = None) -> Reals:
        """Shares each point's weight, by default 1, among the nodes of its cell. No order of the points matters."""
        rows = self._rows("points", points)
        sums = np.empty(self.node_count)
        self._points.deposit(rows, None if weights is None else column("weights", weights, len(rows), "point"), sums)
        return sums

    def gather(self, points: ArrayLike, field: ArrayLike) -> Reals:
        """Interpolates a field that has a value, or a row of them, for each node."""
        rows = self._rows("points", points)
        given = reals("field", field)
        if given.ndim == 2 and len(given) == self.node_count and given.size > 0:
            return np.stack([self.gather(rows, component) for component in given.T], axis=1)
        values = np.empty(len(rows))
        self._points.gather(rows, column("field", given, self.node_count, "node"), values)
        return values

    def __deepcopy__(self, memo: dict[int, object]) -> Mesh:
        """It never changes, so a copy of a deck can share it."""
        return self

    def __repr__(self) -> str:
        return f"<mbbl.Mesh: {self.dimension}D, {self.cell_count} cells>"

    @cached_property
    def _points(self) -> _native.Points:
        return _native.Points(self._native)

    def _rows(self, name: str, values: ArrayLike) -> Reals:
        array = reals(name, values)
        if array.ndim == 1 and (self.dimension == 1 or array.size == 0):
            return array.reshape(-1, self.dimension)
        if array.ndim != 2 or array.shape[1] != self.dimension:
            raise InputError(f"{name} has the shape {array.shape}, but needs (N, {self.dimension})")
        return array


@dataclass(frozen=True)
class MeshBuilder:
    """A mesh under construction. Each method returns a new builder."""

    _origin: tuple[float, ...]
    _axes: tuple[tuple[Block, ...], ...]
    _periodic: tuple[bool, ...]
    _inactive: tuple[tuple[int, ...], ...]

    def axis(self, axis: int, blocks: Iterable[Block]) -> MeshBuilder:
        """Gives an axis, which counts from 0, its blocks from low to high."""
        if axis not in range(len(self._axes)):
            raise InputError(f"there is no axis {axis}; the mesh has {len(self._axes)}, counting from 0")
        return replace(self, _axes=tuple(tuple(blocks) if a == axis else own for a, own in enumerate(self._axes)))

    def periodic(self, periodic: Iterable[bool]) -> MeshBuilder:
        """Says for each axis whether its ends are joined."""
        return replace(self, _periodic=tuple(periodic))

    def inactive(self, blocks: Iterable[Iterable[int]]) -> MeshBuilder:
        """Switches blocks off. Each is its place along every axis, counting from 1."""
        places = (tuple(whole("the place of a block", place, 1) for place in block) for block in blocks)
        return replace(self, _inactive=(*self._inactive, *places))

    def build(self) -> Mesh:
        native = _native.Mesh.build(self._origin, self._axes, self._periodic, self._inactive)
        warn(native.warnings, 1)
        return Mesh(native)
