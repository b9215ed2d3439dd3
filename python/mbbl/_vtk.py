"""The files of fields that a run writes."""

import base64
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ._native import InputError
from ._table import Table


def read_nodes(path: Path) -> Table:
    """The positions of the nodes, and the arrays on them."""
    if path.suffix == ".pvtu":
        pieces = [read_nodes(piece) for piece in _pieces(path)]
        _, rows = np.unique(np.concatenate([piece["node"] for piece in pieces]), return_index=True)
        names = [name for name in pieces[0] if name != "node"]
        return Table({name: np.concatenate([piece[name] for piece in pieces])[rows] for name in names})
    root = _parse(path)
    arrays = {}
    for element in [*root.iterfind(".//Points/DataArray"), *root.iterfind(".//PointData/DataArray")]:
        values = np.frombuffer(_bytes(element, path), "<f8")
        components = int(element.get("NumberOfComponents", 1))
        arrays[element.get("Name", "")] = values if components == 1 else values.reshape(-1, components)
    return Table(arrays)


def read_cells(path: Path) -> NDArray[np.int64]:
    """For each cell, the ids of the nodes at its corners, in VTK's order."""
    if path.suffix == ".pvtu":
        return np.concatenate(
            [read_nodes(piece)["node"].astype(np.int64)[read_cells(piece)] for piece in _pieces(path)]
        )
    arrays = {element.get("Name"): _bytes(element, path) for element in _parse(path).iterfind(".//Cells/DataArray")}
    return np.frombuffer(arrays["connectivity"], "<i8").reshape(len(arrays["types"]), -1)


def _pieces(index: Path) -> list[Path]:
    """Those that the ranks of a decomposed run wrote. Each has the ids of its nodes."""
    pieces = [index.parent / element.get("Source", "") for element in _parse(index).iterfind(".//Piece")]
    if not pieces:
        raise InputError(f"{index} is not as mbbl wrote it: it names no piece")
    return pieces


def _parse(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except ElementTree.ParseError as fault:
        raise InputError(f"{path} is not as mbbl wrote it: {fault}") from None


def _bytes(element: ElementTree.Element, path: Path) -> bytearray:
    """They follow a word that has their number."""
    content = base64.b64decode(element.text or "") if element.get("format") == "binary" else b""
    if len(content) != 8 + int.from_bytes(content[:8], "little"):
        raise InputError(f"{path} is not as mbbl wrote it: the array {element.get('Name')} cannot be read")
    return bytearray(content[8:])
