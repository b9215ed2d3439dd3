import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "Agg"

REPOSITORY = Path(__file__).parents[2]
CHARGE = 1.602176634e-19
DALTON = 1.66053906892e-27


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    """The `mbbl` that pip has installed."""
    return subprocess.run(
        [Path(sys.executable).with_name("mbbl"), *arguments], capture_output=True, text=True, check=False
    )


def box(dimension):
    """Between two plates 1 cm apart, and periodic along the other axes."""
    mesh = {"domain_min_points": [0] * dimension, "periodic": [axis > 0 for axis in range(dimension)]}
    mesh["x1_blocks"] = [{"submesh_type": "minBL", "length": 0.01, "min_elem_size": 5e-4, "max_elem_size": 1e-3}]
    for axis in range(2, dimension + 1):
        mesh[f"x{axis}_blocks"] = [{"submesh_type": "uniform", "length": 0.5, "cells": 2}]
    return mesh


def falling(dimension=1, name="p", **output):
    """Protons that are too few to change the field of 1 kV/m in which they fall east."""
    return {
        "mesh": box(dimension),
        "time": {"dt": 1e-9, "steps": 100},
        "species": [
            {"name": name, "mass_u": 1, "charge_e": 1, "density": 1e3, "drift": [0, 2e3, -1e3], "particles": 2000}
        ],
        "wall": [{"at": "east", "potential": -10}],
        "output": output,
    }


ACCELERATION = CHARGE / DALTON * 1e3
