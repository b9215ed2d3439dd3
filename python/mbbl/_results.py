"""The folder of a run."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from . import _plots, _vtk
from ._arguments import FileName
from ._impacts import Distribution
from ._native import RunError
from ._table import Table, read_csv, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AVERAGED = "a run writes it when it stops after the step average_from"


class Results:
    """The results in a folder. Each table has the columns of its CSV file, and is read when it is first used.

    The plots need Matplotlib. Each draws on the `axes` that it is given, or on new ones, and returns them.
    """

    def __init__(self, folder: FileName) -> None:
        self.folder: Path = Path(folder).absolute()
        self._stamp: tuple[int, ...] | None = None
        self._path("history.csv", "it holds no results of mbbl")

    @staticmethod
    def _of_finished_run(folder: FileName) -> Results:
        """They refuse to read what a later run has put in the folder."""
        results = Results(folder)
        results._stamp = results._checkpoint_stamp()
        return results

    @cached_property
    def history(self) -> Table:
        return self._table("history.csv")

    @cached_property
    def profiles(self) -> Table:
        """The means on the nodes."""
        return self._table("profiles.csv")

    @cached_property
    def phases(self) -> Table:
        """The same, for each phase of a drive."""
        return self._table("phases.csv", "phases")

    @cached_property
    def impact_flux(self) -> Table:
        return self._table("impact_flux.csv")

    @cached_property
    def impact_energy(self) -> Table:
        return self._table("impact_energy.csv")

    @cached_property
    def impact_angle(self) -> Table:
        return self._table("impact_angle.csv")

    @cached_property
    def impact_energy_angle(self) -> Table:
        return self._table("impact_energy_angle.csv", "energy_bins or angle_bins")

    @cached_property
    def impact_list(self) -> Table:
        return self._table("impact_list.csv", "list_impacts")

    @cached_property
    def collisions(self) -> Table:
        return self._table("collisions.csv", "a [[collision]]")

    def impacts(self, wall: str, species: str) -> Distribution:
        """In the deck's bins of energy and angle; without those, in 50 bins for each decade of energy."""
        is_joint = (self.folder / "impact_energy_angle.csv").exists()
        rows = (self.impact_energy_angle if is_joint else self.impact_energy).where(wall=wall)
        return Distribution._of(rows.where(species=species))

    @property
    def field_steps(self) -> list[int]:
        """The steps that have fields, ascending."""
        return sorted(self._field_files())

    def fields(self, step: int | None = None) -> Table:
        """The arrays on the nodes at a step, by default the last. `position` and `electric_field` have three columns."""
        return _vtk.read_nodes(self._field_file(step))

    def plot_history(self, names: str | Sequence[str] = "total_energy", axes: Axes | None = None) -> Axes:
        """Some columns of the history, against time."""
        return _plots.curves(self.history, "time", "time (s)", names, axes)

    def plot_profile(self, names: str | Sequence[str] = "potential", axes: Axes | None = None) -> Axes:
        """Some columns of the profiles in 1D. In 2D it maps one, and in 3D its middle slice across x3."""
        if "x2" not in self.profiles:
            return _plots.curves(self.profiles, "x1", "x1 (m)", names, axes)
        return _plots.node_map(self.profiles, _vtk.read_cells(self._field_file(None)), names, axes)

    def plot_energies(self, wall: str, species: str, axes: Axes | None = None) -> Axes:
        """The energy distribution of a species at a wall."""
        return _plots.energies(self.impacts(wall, species), f"{species} at {wall}", axes)

    def plot_energy_angle(self, wall: str, species: str, axes: Axes | None = None) -> Axes:
        """Its joint distribution of energy and angle."""
        return _plots.energy_angle(self.impacts(wall, species), f"{species} at {wall}", axes)

    def __repr__(self) -> str:
        return f"mbbl.Results({str(self.folder)!r})"

    def _table(self, name: str, key: str = "") -> Table:
        return read_csv(self._path(name, f"{_AVERAGED}, if its deck has {key}" if key else _AVERAGED))

    def _checkpoint_stamp(self) -> tuple[int, ...]:
        path = self.folder / "checkpoint"
        return (path.stat().st_mtime_ns, path.stat().st_ino) if path.exists() else ()

    def _check_run(self) -> None:
        if self._stamp not in (None, self._checkpoint_stamp()):
            raise RunError(f"{self.folder} now holds a later run; give each run a folder of its own")

    def _path(self, name: str, reason: str) -> Path:
        self._check_run()
        if not (self.folder / name).is_file():
            raise FileNotFoundError(f"{self.folder} has no {name}; {reason}")
        return self.folder / name

    def _field_files(self) -> dict[int, Path]:
        self._check_run()
        paths = (self.folder / "fields").glob("step_*.*vtu")
        return {int(path.stem[5:]): path for path in paths if path.stem[5:].isdecimal()}

    def _field_file(self, step: int | None) -> Path:
        files = self._field_files()
        chosen = max(files, default=0) if step is None else step
        if chosen not in files:
            raise unknown("file of fields for step", chosen, sorted(files))
        return files[chosen]
