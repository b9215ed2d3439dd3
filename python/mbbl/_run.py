"""Whole runs."""

from collections.abc import Callable

from . import _deck, _native
from ._arguments import FileName, says_stop, warn, whole
from ._native import InputError
from ._results import Results


def run(
    deck: _deck.Deck,
    out: FileName | None = None,
    *,
    steps: int | None = None,
    average_from: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    backend: str = "cpu",
    threads: int | None = None,
    callback: Callable[[int], object] | None = None,
    every: int = 1,
) -> Results:
    """Runs a deck, from a path or a dict, as `mbbl run` does. It writes to the folder `out`, by default the deck's.

    `callback` is given the step, at every multiple of `every`. If it returns False or raises, or after Ctrl-C, the run
    writes a checkpoint and its results there, and `resume=True` goes on from them.
    """
    if resume and overwrite:
        raise InputError("resume and overwrite cannot both be given")
    native = _deck.load(deck)
    folder = native.folder if out is None else out
    if folder is None:
        raise InputError("the deck names no folder for its results; give one as out")
    every = whole("every", every, 1)
    settings = {
        "out": folder,
        "steps": None if steps is None else whole("steps", steps),
        "average_from": None if average_from is None else whole("average_from", average_from),
        "resume": bool(resume),
        "overwrite": bool(overwrite),
        "every": 0 if callback is None else every,
    }

    def watch(step: int, messages: list[str]) -> bool:
        warn(messages, 2)
        return callback is None or step % every > 0 or not says_stop(callback(step))

    _native.run(native, _deck.hardware(backend, threads), settings, watch)
    return Results._of_finished_run(folder)
