"""Named columns, and the CSV files that hold them."""

from __future__ import annotations

import csv
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

_TEXTS = {"wall", "species", "gas", "type", "reaction"}
_WHOLE = {"step", "steps", "node", "phase", "face", "count"}


class Table(Mapping[str, NDArray[Any]]):
    """Arrays of one length, by name. `pandas.DataFrame(dict(table))` takes a table of a CSV file."""

    def __init__(self, columns: dict[str, NDArray[Any]]) -> None:
        self._columns = columns

    def where(self, **values: object) -> Table:
        """The rows that have these values, as in `where(wall="east", species="ions")`."""
        chosen = np.ones(self.row_count, bool)
        for name, value in values.items():
            matches = self[name] == value
            if not matches.any():
                raise unknown(f"row whose {name} is", value, np.unique(self[name]).tolist())
            chosen &= matches
        return Table({name: column[chosen] for name, column in self.items()})

    @property
    def row_count(self) -> int:
        return len(next(iter(self.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._columns:
            raise unknown("column", name, self._columns)
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return f"<mbbl.Table: {self.row_count} rows of {', '.join(self)}>"


def unknown(what: str, name: object, known: Iterable[object]) -> KeyError:
    names = [str(own) for own in known]
    nearest = difflib.get_close_matches(str(name), names, 1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"there are: {', '.join(names[:40]) or 'none'}"
    return KeyError(f"there is no {what} {name!r}; {hint}")


def read_csv(path: Path) -> Table:
    """A last row that a run has not finished writing is left out."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            names = next(csv.reader([file.readline()]))
            lines = [line for line in file if line.endswith("\n")]
        kinds = np.dtype([(f"column {place}", _kind(name)) for place, name in enumerate(names)])
        rows = (
            np.loadtxt(lines, kinds, comments=None, delimiter=",", quotechar='"', ndmin=1)
            if lines
            else np.empty(0, kinds)
        )
    except (ValueError, csv.Error) as fault:
        raise InputError(f"{path} is not as mbbl wrote it: {fault}") from None
    columns = (rows[field] for field in kinds.names or ())
    return Table({name: _texts(column) if name in _TEXTS else column.copy() for name, column in zip(names, columns)})


def _kind(name: str) -> type:
    if name in _TEXTS:
        return object
    return np.uint64 if name == "id" else np.int64 if name in _WHOLE else np.float64


def _texts(column: NDArray[Any]) -> NDArray[np.str_]:
    """Without the apostrophe that keeps a spreadsheet from taking a name for a formula."""
    distinct, places = np.unique(column.astype(str), return_inverse=True)
    return np.array([re.sub(r"^'(?=\s*[-+=@])", "", text) for text in distinct], str)[places]
