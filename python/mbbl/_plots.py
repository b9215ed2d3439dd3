"""Plots of results. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._impacts import Distribution
from ._native import InputError
from ._table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def curves(table: Table, across: str, label: str, names: str | Sequence[str], axes: Axes | None) -> Axes:
    columns = {name: table[name] for name in _listed(names)}
    axes = _or_new(axes)
    for name, values in columns.items():
        axes.plot(table[across], values, label=_text(name))
    axes.set_xlabel(label)
    if len(axes.lines) == 1:
        axes.set_ylabel(_text(*columns))
    else:
        axes.set_ylabel("")
        axes.legend()
    return axes


def node_map(profiles: Table, cells: NDArray[np.int64], names: str | Sequence[str], axes: Axes | None) -> Axes:
    """Only the `cells` are drawn, so inactive blocks stay blank."""
    name, *others = _listed(names)
    if others:
        raise InputError("a map shows one column")
    values = profiles[name]
    title = _text(name)
    if "x3" in profiles:
        heights = profiles["x3"][cells[:, 0]]
        height = heights[np.abs(heights - (profiles["x3"].min() + profiles["x3"].max()) / 2).argmin()]
        cells = cells[heights == height, :4]
        title += f" at x3 = {height:.3g} m"
    shown, corners = np.unique(cells, return_inverse=True)
    triangles = corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    axes = _or_new(axes)
    image = axes.tripcolor(
        profiles["x1"][shown], profiles["x2"][shown], values[shown], triangles=triangles, shading="gouraud"
    )
    axes.figure.colorbar(image, ax=axes)
    axes.set(xlabel="x1 (m)", ylabel="x2 (m)", title=title)
    return axes


def energies(impacts: Distribution, title: str, axes: Axes | None) -> Axes:
    _check_energies(impacts)
    axes = _or_new(axes)
    axes.stairs(impacts.per_ev, impacts.energy_edges, label=_text(title))
    axes.set(xlabel="energy (eV)", ylabel="rate per eV")
    axes.legend()
    return axes


def energy_angle(impacts: Distribution, title: str, axes: Axes | None) -> Axes:
    _check_energies(impacts)
    sizes = np.outer(np.diff(impacts.energy_edges), np.diff(impacts.angle_edges))
    axes = _or_new(axes)
    image = axes.pcolormesh(impacts.angle_edges, impacts.energy_edges, impacts.rates / sizes)
    axes.figure.colorbar(image, ax=axes, label="rate per eV and degree")
    axes.set(xlabel="angle from the normal (°)", ylabel="energy (eV)", title=_text(title))
    return axes


def _check_energies(impacts: Distribution) -> None:
    if not np.isfinite(impacts.energy_edges).all():
        raise InputError("the deck has angle_bins but no energy_bins, so there are no energies to plot")


def _or_new(axes: Axes | None) -> Axes:
    if axes is not None:
        return axes
    try:
        from matplotlib import pyplot
    except ImportError as fault:
        raise ImportError("plots need Matplotlib; install it, or mbbl with the extra [plots]") from fault
    return pyplot.subplots(layout="constrained")[1]


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _text(name: str) -> str:
    """Matplotlib would take what is between dollar signs for a formula."""
    return name.replace("$", r"\$")
