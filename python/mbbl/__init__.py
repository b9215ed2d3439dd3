"""Particle-in-cell plasma simulation on multi-block boundary-layer meshes.

`run` runs a deck and returns its `Results`. A `Simulation` takes the steps one by one. A `Mesh` locates, pushes,
deposits and gathers points of your own.
"""

from ._arguments import InputWarning
from ._impacts import Distribution
from ._mesh import Mesh, MeshBuilder, Pushed
from ._native import VERSION, Block, InputError, RunError
from ._results import Results
from ._run import run
from ._simulation import Particles, Simulation
from ._table import Table

__version__: str = VERSION

__all__ = [
    "Block",
    "Distribution",
    "InputError",
    "InputWarning",
    "Mesh",
    "MeshBuilder",
    "Particles",
    "Pushed",
    "Results",
    "RunError",
    "Simulation",
    "Table",
    "run",
]
