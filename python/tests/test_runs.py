import ctypes
import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from conftest import ACCELERATION, REPOSITORY, command, falling

import mbbl

# The driver's error codes.
CUDA_STUB_LIBRARY = 34
CUDA_NO_DEVICE = 100


def test_a_dict_a_path_and_the_command_give_the_same_files():
    Path("deck.toml").write_text(tomli_w.dumps(falling(2)))
    assert command("run", "deck.toml", "--out", "command").returncode == 0
    mbbl.run("deck.toml", "path", threads=1)
    deck = falling(2, folder=Path("dict"), average_from=None) | {"mesh": mbbl.Mesh.read("deck.toml")}
    deck["species"][0] |= {"drift": np.array([0, 2e3, -1e3]), "particles": np.int64(2000), "density": np.float32(1e3)}
    assert mbbl.run(deck).folder == Path("dict").absolute()
    for name in ["history.csv", "profiles.csv"]:
        assert len({Path(folder, name).read_bytes() for folder in ["command", "path", "dict"]}) == 1


def test_errors_have_the_command_s_message():
    Path("deck.toml").write_text(tomli_w.dumps(falling()).replace("mass_u", "mas_u"))
    refused = command("run", "deck.toml", "--out", "out")
    with pytest.raises(mbbl.InputError, match=r"(?s)deck.toml:\d+: .*did you mean mass_u.*\^\^\^\^\^") as fault:
        mbbl.Simulation("deck.toml")
    assert (refused.returncode, refused.stderr) == (2, f"error: {fault.value}\n")


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"time": {"dt": -1, "steps": 1}}, {}, "dt = -1 must be positive"),
        ({"background": {"density": abs}}, {}, "density has a value .* write a formula as a string"),
        ({}, {"steps": -1}, "steps = -1 must be a whole number"),
        ({}, {"threads": 0}, "threads = 0 must be"),
        ({}, {"backend": "gpu"}, "is not known"),
        ({}, {"resume": True, "overwrite": True}, "cannot both"),
        ({}, {"out": None}, "names no folder"),
    ],
)
def test_bad_arguments_are_refused_and_write_nothing(change, options, cause):
    with pytest.raises(mbbl.InputError, match=cause):
        mbbl.run(falling() | change, **{"out": "out"} | options)
    assert not os.listdir()


def test_results_are_kept_unless_asked_and_warnings_point_at_the_caller():
    mbbl.run(falling(), "out", steps=1)
    with pytest.raises(mbbl.RunError, match="go on with resume=True, replace them with overwrite=True"):
        mbbl.run(falling(), "out")
    deck = falling() | {"magnetic_field": [0, 0, 10]}
    with pytest.warns(mbbl.InputWarning) as caught:
        mbbl.run(deck, "out", overwrite=True, steps=2, average_from=5)
    assert ["cyclotron" in str(caught[0].message), "writes no profiles" in str(caught[1].message)] == [True, True]
    assert {warning.filename for warning in caught} == {__file__}


def fail(step):
    if step == 40:
        raise ZeroDivisionError


def test_a_callback_stops_a_run_at_a_checkpoint_by_its_answer_or_an_exception():
    whole = mbbl.run(falling(), "whole")
    steps = []
    stopped = mbbl.run(falling(), "parts", every=10, callback=lambda step: steps.append(step) or np.int64(step) < 20)
    assert steps == [0, 10, 20] and stopped.history["step"][-1] == 20
    with pytest.raises(ZeroDivisionError):
        mbbl.run(falling(), "parts", resume=True, callback=fail)
    assert mbbl.Results("parts").history["step"][-1] == 40
    parts = mbbl.run(falling(), "parts", resume=True)
    assert all(np.array_equal(parts.history[name], values) for name, values in whole.history.items())


def endless():
    return falling(history_every=1000, fields_every=0, checkpoint_every=0) | {"time": {"dt": 1e-18, "steps": 10**12}}


def interrupt_soon():
    """Its thread can run only if the GIL is released."""
    # A shell starts its background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()


def test_ctrl_c_leaves_a_run_and_a_simulation_able_to_go_on():
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        mbbl.run(endless(), "out")
    step = mbbl.Results("out").history["step"][-1]
    assert mbbl.run(endless(), "out", resume=True, steps=step + 3).history["step"][-1] == step + 3

    simulation = mbbl.Simulation(endless())
    with pytest.raises(KeyboardInterrupt):
        interrupt_soon()
        simulation.run()
    simulation.advance(3)
    assert np.array_equal(simulation.history["step"], np.arange(simulation.step)) and simulation.step > 3


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_simulation_shows_its_particles_and_fields(dimension):
    simulation = mbbl.Simulation(falling(dimension))
    first = simulation.particles("p")
    times = []
    simulation.advance(7)
    simulation.run(callback=lambda now: times.append(now.time), every=25)
    assert np.allclose(times, [2.5e-8, 5e-8, 7.5e-8, 1e-7], atol=0) and simulation.step == 100

    last = simulation.particles("p")
    depth = first.positions[:, 0] + 0.5 * ACCELERATION * 1e-14
    assert np.array_equal(last.ids, first.ids[depth < 0.01]) and last.positions.shape == (len(last), dimension)
    assert np.allclose(last.positions[:, 0], depth[depth < 0.01], rtol=1e-6, atol=0)
    assert np.allclose(last.velocities, [ACCELERATION * 1e-7, 2e3, -1e3], rtol=1e-6)
    assert np.isclose(first.weights.sum(), 1e3 * 0.01 * 0.5 ** (dimension - 1))

    fields, mesh = simulation.fields, simulation.mesh
    assert np.allclose(fields["potential"], -1e3 * fields["position"][:, 0], atol=1e-6)
    assert np.allclose(fields["electric_field"], [1e3, 0, 0], atol=1e-3)
    assert np.allclose(fields["density_p"], mesh.deposit(last.positions, last.weights) / mesh.covolumes)
    results = mbbl.run(falling(dimension), "out")
    assert all(np.array_equal(results.history[name][:-1], values) for name, values in simulation.history.items())
    assert list(results.fields()) == list(fields) and all(
        np.array_equal(results.fields()[name], fields[name]) for name in fields
    )
    with pytest.raises(KeyError, match="no species 'q'; there are: p"):
        simulation.particles("q")


def test_a_simulation_that_has_failed_takes_no_more_steps():
    simulation = mbbl.Simulation(falling() | {"wall": [{"at": "east", "potential": "sqrt(2.5e-9 - t)"}]})
    with pytest.raises(mbbl.RunError, match="at step 3.*gives NaN"):
        simulation.advance(5)
    with pytest.raises(mbbl.RunError, match="cannot go on"):
        simulation.advance()


def missing_for_cuda():
    """What this machine lacks, or None. It asks the driver itself, so that no fault of mbbl's passes for a lack."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return "there is no CUDA driver"
    status, count = driver.cuInit(0), ctypes.c_int()
    if status == CUDA_STUB_LIBRARY:
        return "libcuda.so.1 is a toolkit's stub"
    if status == CUDA_NO_DEVICE:
        return "the CUDA driver sees no device"
    assert status == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0, "the CUDA driver does not work"
    return None if count.value else "the CUDA driver sees no device"


def test_cuda_gives_the_cpu_s_numbers_where_there_is_a_driver():
    if missing := missing_for_cuda():
        assert "MBBL_REQUIRE_CUDA" not in os.environ, f"{missing}, and MBBL_REQUIRE_CUDA is set"
        pytest.skip(f"{missing}; `cargo xtask with-sim pytest` runs this on the interpreter")
    on_gpu = mbbl.Simulation(falling(2), backend="cuda")
    on_cpu = mbbl.Simulation(falling(2))
    for simulation in on_gpu, on_cpu:
        simulation.advance(5)
    assert np.array_equal(on_gpu.particles("p").velocities, on_cpu.particles("p").velocities)
    assert all(np.array_equal(on_gpu.fields[name], values) for name, values in on_cpu.fields.items())
    history = mbbl.run(falling(2), "out", steps=5, backend="cuda").history
    assert all(np.array_equal(history[name][:5], values) for name, values in on_cpu.history.items())


@pytest.mark.filterwarnings("ignore::mbbl.InputWarning")
def test_a_deck_of_hpic2_runs_in_its_own_folder():
    results = mbbl.run(REPOSITORY / "examples/hpic2-sheath.toml", steps=20)
    assert results.folder.name == "hpic2-sheath" and (results.history["count_D+"] == 100_000).all()


def test_results_do_not_show_a_later_run_in_their_folder():
    first = mbbl.run(falling(), "out", steps=4)
    assert len(mbbl.run(falling(), "out", steps=2, overwrite=True).history["step"]) == 3
    for read in [lambda: first.history, first.fields]:
        with pytest.raises(mbbl.RunError, match="now holds a later run"):
            read()
