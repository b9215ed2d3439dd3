"""Decks from files and from dicts."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from . import _native
from ._arguments import FileName, warn, whole
from ._mesh import Mesh
from ._native import InputError

Deck = FileName | Mapping[str, Any]


def load(deck: Deck) -> _native.Deck:
    """A dict has the tables and keys of a file. Its mesh may also be a `Mesh`, and a key whose value is None is left out."""
    if isinstance(deck, Mapping):
        tables = dict(deck)
        mesh = tables.pop("mesh")._native if isinstance(tables.get("mesh"), Mesh) else None
        native = _native.Deck.parse(tomli_w.dumps(_plain(tables, "the deck")), mesh)
    else:
        native = _native.Deck.read(deck)
    warn(native.warnings, 2)
    return native


def hardware(backend: str, threads: int | None) -> _native.Hardware:
    return _native.Hardware(backend, None if threads is None else whole("threads", threads, 1))


def _plain(value: object, name: str) -> Any:
    """The same, in the types that TOML has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, str(key)) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, name) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, int) and abs(value) >= 2**63:
        return float(value)
    if isinstance(value, str | int | float):
        return value
    hint = "; write a formula as a string" if callable(value) else ""
    raise InputError(f"{name} has a value of the type {type(value).__name__}, which a deck cannot hold{hint}")
