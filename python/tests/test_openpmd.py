"""The files of particles, in the standard's own tools."""

from pathlib import Path

import numpy as np
import openpmd_api
import pytest
from conftest import ACCELERATION, CHARGE, DALTON, falling
from openpmd_validator.check_h5 import check_file
from openpmd_viewer import OpenPMDTimeSeries

import mbbl

LIGHT = 299_792_458


@pytest.fixture(params=[1, 2, 3])
def dimension(request):
    """After a run with an empty species, and one that subcycles."""
    deck = falling(request.param, "H+ (µ/2)", particles_every=40, particles_of=["H+ (µ/2)", "none", "slow"])
    deck["species"] += [{"name": name, "mass_u": 1, "charge_e": -1, "weight": 1} for name in ["none", "hidden"]]
    deck["species"] += [deck["species"][0] | {"name": "slow", "subcycle": 3}]
    mbbl.run(deck, "out")
    return request.param


def test_the_validator_finds_no_error(dimension):
    paths = sorted(Path("out/particles").iterdir())
    assert [path.name for path in paths] == ["step_0.h5", "step_100.h5", "step_40.h5", "step_80.h5"]
    assert [check_file(str(path))[0] for path in paths] == [0] * 4


def test_the_api_reads_every_record(dimension):
    series = openpmd_api.Series("out/particles/step_%T.h5", openpmd_api.Access.read_only)
    assert list(series.iterations) == [0, 40, 80, 100]
    iteration = series.iterations[40].open()
    assert (iteration.time, iteration.dt) == (40 * 1e-9, 1e-9)
    assert sorted(iteration.particles) == ["H+____2_", "none", "slow"]
    assert iteration.particles["none"]["position"]["x"].shape == [0]

    def load(component):
        values = component.load_chunk()
        series.flush()
        return values * component.unit_SI

    for name, time in [("H+____2_", 40e-9), ("slow", 42e-9)]:
        species = iteration.particles[name]
        assert list(species["position"]) == list("xyz"[:dimension])
        assert np.isclose(iteration.time + species["momentum"].time_offset, time, atol=0)
        assert list(species["momentum"].unit_dimension) == [1, 1, -1, 0, 0, 0, 0]
        for axis, velocity in zip("xyz", [ACCELERATION * time, 2e3, -1e3]):
            assert np.allclose(load(species["momentum"][axis]), DALTON * velocity, rtol=1e-6, atol=0)
        for record, exact in [("mass", DALTON), ("charge", CHARGE), ("weighting", 10 * 0.5 ** (dimension - 1) / 2000)]:
            assert np.allclose(load(species[record]), exact, atol=0)
        assert (np.diff(load(species["id"])) > 0).all() and not load(species["positionOffset"]["x"]).any()


@pytest.mark.parametrize("backend", ["h5py", "openpmd-api"])
def test_the_viewer_follows_particles_by_their_ids(dimension, backend):
    series = OpenPMDTimeSeries("out/particles", backend=backend)
    assert series.iterations.tolist() == [0, 40, 80, 100]
    start = series.get_particle(["x"], "H+____2_", iteration=0)[0]
    ids, x, ux, weights = series.get_particle(["id", "x", "ux", "w"], "H+____2_", iteration=100)
    assert 1800 < len(ids) < 2000 and np.allclose(weights, 10 * 0.5 ** (dimension - 1) / 2000)
    assert np.allclose(x, start[ids] + 0.5 * ACCELERATION * 1e-14, rtol=1e-6, atol=0)
    assert np.allclose(ux * LIGHT, ACCELERATION * 1e-7, rtol=1e-6)
    assert series.get_particle(["x"], "none", iteration=100)[0].size == 0
