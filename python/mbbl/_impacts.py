"""The distribution of what one wall has absorbed of one species."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ._arguments import Reals
from ._table import Table


@dataclass(frozen=True, eq=False)
class Distribution:
    """Rates are real particles a second; per m² in 1D and per m in 2D."""

    energy_edges: Reals
    """In eV."""
    angle_edges: Reals
    """In degrees from the wall's normal."""
    rates: Reals
    """By bin of energy, and bin of angle."""
    beyond: float
    """The rate of those whose energy is above the last edge."""

    @staticmethod
    def _of(rows: Table) -> Distribution:
        """Rows without angles count as one bin of them. A gap between bins becomes an empty one."""
        low, high, rates = rows["from_ev"], rows["to_ev"], rows["rate"]
        first = rows.get("from_degrees", np.zeros_like(rates))
        last = rows.get("to_degrees", np.full_like(rates, 90.0))
        inside = np.isfinite(high) | ~np.isfinite(high).any()
        energies = np.unique([low[inside], high[inside]])
        angles = np.unique([first, last])
        table = np.zeros((len(energies) - 1, len(angles) - 1))
        np.add.at(table, (energies.searchsorted(low[inside]), angles.searchsorted(first[inside])), rates[inside])
        return Distribution(energies, angles, table, float(rates[~inside].sum()))

    @property
    def energies(self) -> Reals:
        """The middles of the bins."""
        return (self.energy_edges[1:] + self.energy_edges[:-1]) / 2

    @property
    def per_ev(self) -> Reals:
        """The energy distribution: the rate in each bin of energy, over its width."""
        return np.asarray(self.rates.sum(axis=1) / np.diff(self.energy_edges))
