"""Checks of what callers pass, and warnings about it."""

import numbers
import os
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Reals = NDArray[np.float64]
FileName = str | os.PathLike[str]


class InputWarning(UserWarning):
    """A deck or a mesh is accepted, but probably not what was meant."""


def warn(messages: Iterable[str], depth: int) -> None:
    """The user's own line is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=depth + 2)


def reals(name: str, values: ArrayLike) -> Reals:
    """The same array, unless its type or its layout needs a copy."""
    try:
        array = np.asarray(values)
    except ValueError as fault:
        raise InputError(f"{name} is no array: {fault}") from None
    if array.dtype.kind not in "fiu" or np.ma.is_masked(values):
        raise InputError(f"{name} must be real numbers, with none masked")
    return np.require(array, np.float64, ["C", "A", "E"])


def column(name: str, values: ArrayLike, length: int, each: str) -> Reals:
    """So many values, one for `each` of something."""
    array = reals(name, values)
    if array.shape != (length,):
        raise InputError(f"{name} has the shape {array.shape}, but needs ({length},): one value for each {each}")
    return array


def whole(name: str, value: float, least: int = 0) -> int:
    """As in a deck, it may be written like 1e6."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= value < 2**63 or value % 1:
        raise InputError(f"{name} = {value!r} must be a whole number, from {least} up")
    return int(value)


def says_stop(answer: object) -> bool:
    """A callback stops a run by returning False."""
    return answer is False or answer is np.False_
