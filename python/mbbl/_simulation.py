"""A simulation that takes its steps when it is asked to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _deck, _native
from ._arguments import Reals, says_stop, whole
from ._mesh import Mesh
from ._table import Table, unknown


@dataclass(frozen=True, eq=False)
class Particles:
    """A copy of the particles of a species, in order of id."""

    ids: NDArray[np.uint64]
    positions: Reals
    """Of the shape (N, D), in m."""
    velocities: Reals
    """Of the shape (N, 3), in m/s, at the time of the positions."""
    weights: Reals
    """The real particles that each stands for; per m² in 1D and per m in 2D."""

    def __len__(self) -> int:
        return len(self.ids)


class Simulation:
    """The particles and fields of a deck, from a path or a dict. It writes no files."""

    def __init__(self, deck: _deck.Deck, *, backend: str = "cpu", threads: int | None = None) -> None:
        self._deck = _deck.load(deck)
        self._native = _native.Simulation(self._deck, _deck.hardware(backend, threads))
        self.mesh: Mesh = Mesh(self._deck.mesh)
        self.species: tuple[str, ...] = tuple(self._deck.species)

    def advance(
        self, steps: int = 1, *, callback: Callable[[Simulation], object] | None = None, every: int = 1
    ) -> None:
        """Takes so many steps. After Ctrl-C it is at a whole step, and can go on.

        `callback` is given the simulation after each step that is a multiple of `every`. It may return False to stop.
        """
        last = self.step + whole("steps", steps)
        every = whole("every", every, 1)
        while (step := self.step) < last:
            self._native.advance(last - step if callback is None else min(last - step, every - step % every))
            if callback is not None and self.step % every == 0 and says_stop(callback(self)):
                return

    def run(self, *, callback: Callable[[Simulation], object] | None = None, every: int = 1) -> None:
        """Advances to the deck's last step."""
        self.advance(max(self._deck.steps - self.step, 0), callback=callback, every=every)

    @property
    def step(self) -> int:
        return self._native.step()

    @property
    def time(self) -> float:
        """In s."""
        return self.step * self._deck.dt

    @property
    def history(self) -> Table:
        """The columns of `history.csv`, for every step before this one, whose energy is known only after its move."""
        names = self._deck.history_columns
        return Table(dict(zip(names, self._native.history().reshape(-1, len(names)).T)))

    @property
    def fields(self) -> Table:
        """Copies of the arrays on the nodes, as in `Results.fields`."""
        arrays = {"position": np.pad(self.mesh.nodes, [(0, 0), (0, 3 - self.mesh.dimension)])}
        for name, values in self._native.node_arrays():
            arrays[name] = values if len(values) == self.mesh.node_count else values.reshape(-1, 3)
        return Table(arrays)

    def particles(self, species: str) -> Particles:
        if species not in self.species:
            raise unknown("species", species, self.species)
        ids, columns = self._native.particles(self.species.index(species))
        return Particles(ids, np.stack(columns[:-4], axis=1), np.stack(columns[-4:-1], axis=1), columns[-1])

    def __repr__(self) -> str:
        return f"<mbbl.Simulation: {self.mesh.dimension}D, at step {self.step}>"
