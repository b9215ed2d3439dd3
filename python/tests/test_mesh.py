import copy
import csv
import multiprocessing

import numpy as np
import pytest
from conftest import REPOSITORY

import mbbl
from mbbl import Block, InputError, Mesh

CASES = sorted((REPOSITORY / "tests/conformance").iterdir())
RANDOM = np.random.default_rng(1)


def columns(path):
    rows = list(csv.DictReader(path.open()))
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


def vectors(table, stem, dimension):
    return np.stack([table[f"{stem}{axis + 1}"] for axis in range(dimension)], axis=1)


def graded(dimension):
    """A box of side 2, less its last block."""
    builder = Mesh.builder([0] * dimension).inactive([[2] * dimension])
    for axis in range(dimension):
        builder = builder.axis(axis, [Block.min_bl(1, 0.01, 0.2), Block.arbitrary(1, np.array([0.5, 0.3, 0.2]))])
    return builder.build()


def inside(dimension, count):
    points = RANDOM.uniform(0, 2, (count, dimension))
    return points[(points < 1).any(axis=1)]


@pytest.mark.filterwarnings("ignore::mbbl.InputWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_conformance_files_are_met(case):
    mesh = Mesh.read(case / "mesh.toml")
    nodes, moves, located, pushed = (columns(case / f"{name}.csv") for name in ["nodes", "moves", "locate", "push"])
    places = vectors(nodes, "k", mesh.dimension).astype(int).T
    assert np.array_equal(mesh.nodes.T, [axis[own] for axis, own in zip(mesh.axes, places)])
    assert np.allclose(mesh.covolumes, nodes["covolume"], rtol=1e-11, atol=0)

    points = vectors(moves, "x", mesh.dimension)
    ids = mesh.locate(points)
    assert np.array_equal(ids, np.nan_to_num(located["cell"], nan=-1))
    found = mesh.push(points[ids >= 0], vectors(moves, "dx", mesh.dimension)[ids >= 0])
    pushed = {name: values[ids >= 0] for name, values in pushed.items()}
    assert np.allclose(found.points, vectors(pushed, "x", mesh.dimension), rtol=1e-11)
    assert np.array_equal(found.hit_rows, np.flatnonzero(pushed["facet"] >= 0)) and len(found.hit_rows) > 0
    assert np.array_equal([found.facets, found.faces], [pushed[name][found.hit_rows] for name in ["facet", "face"]])
    assert np.allclose(found.fractions, pushed["fraction"][found.hit_rows], rtol=1e-11)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_a_deposit_keeps_the_moments_of_a_linear_shape_and_a_gather_is_exact_for_a_linear_field(dimension):
    mesh, points = graded(dimension), inside(dimension, 100_003)
    weights = RANDOM.uniform(-1, 3, len(points))
    sums = mesh.deposit(points, weights)
    assert np.allclose([sums.sum(), *(sums @ mesh.nodes)], [weights.sum(), *(weights @ points)], rtol=1e-10)
    assert np.isclose(sums @ mesh.nodes.prod(axis=1), weights @ points.prod(axis=1), rtol=1e-10)
    order = RANDOM.permutation(len(points))
    assert np.array_equal(mesh.deposit(points[order], weights[order]), sums)
    assert np.isclose(mesh.deposit(points).sum(), len(points), rtol=1e-14)
    assert np.allclose(mesh.gather(points, 3 + mesh.nodes.prod(axis=1)), 3 + points.prod(axis=1), rtol=1e-13)
    assert np.allclose(mesh.gather(points, mesh.nodes), points, rtol=1e-13)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_many_points_are_located_and_pushed_as_a_search_and_a_sum_would(dimension):
    mesh = graded(dimension)
    points = RANDOM.uniform(-0.1, 2.1, (100_003, dimension))
    points[7] = np.nan
    shape = [len(axis) - 1 for axis in mesh.axes]
    active = ~np.all(np.meshgrid(*(axis[:-1] >= 1 for axis in mesh.axes), indexing="ij"), axis=0)
    ids = np.where(active, active.ravel("F").cumsum().reshape(shape, order="F") - 1, -1)
    places = tuple(axis.searchsorted(x) for axis, x in zip(mesh.axes, points.T))
    assert np.array_equal(mesh.locate(points), np.pad(ids, 1, constant_values=-1)[places])

    points = inside(dimension, 100_003)
    moves = RANDOM.normal(0, 0.05, points.shape)
    pushed = mesh.push(points, moves)
    shares = np.ones(len(points))
    shares[pushed.hit_rows] = pushed.fractions
    assert np.allclose(pushed.points, points + shares[:, None] * moves, rtol=0, atol=1e-14)
    assert (mesh.locate(pushed.points) >= 0).all() and np.isin(pushed.points[pushed.hit_rows], [0, 1, 2]).any(
        axis=1
    ).all()
    assert set(np.flatnonzero(mesh.locate(points + moves) < 0)) <= set(pushed.hit_rows)


def test_any_layout_and_type_of_array_gives_the_same():
    mesh, points = graded(2), np.array([[0.5, 0.25], [1.5, 0.75], [1.75, 1.5]])
    ids = mesh.locate(points)
    unaligned = np.frombuffer(b"." + points.tobytes(), offset=1).reshape(3, 2)
    for other in [
        points.tolist(),
        np.asfortranarray(points),
        points.astype(">f4"),
        points.repeat(2, axis=0)[::2],
        unaligned,
    ]:
        assert np.array_equal(mesh.locate(other), ids)
    assert mesh.locate([]).shape == mesh.gather([], mesh.covolumes).shape == (0,)
    assert not mesh.deposit([], []).any() and mesh.push([], []).points.shape == (0, 2)
    assert graded(1).locate([0.001, 1.5]).tolist() == [0, -1]


def test_a_periodic_seam_wraps_moves_and_shares_a_deposit():
    ring = Mesh.builder([0]).axis(0, [Block.uniform(1, 4)]).periodic([True]).build()
    assert ring.push([0.75], [0.5]).points.tolist() == [[0.25]]
    assert ring.deposit([0.125]).tolist() == [0.5, 0.5, 0, 0, 0.5]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda mesh, points: mesh.locate(points.T), r"shape \(2, 300\), but needs \(N, 2\)"),
        (lambda mesh, points: mesh.locate(points * 1j), "must be real"),
        (
            lambda mesh, points: mesh.deposit(np.r_[points, [[1.5, 1.5]], points]),
            r"row 300\) at \[1.5, 1.5\] is outside",
        ),
        (lambda mesh, points: mesh.gather(np.r_[points, [[0, np.nan]]], mesh.covolumes), "row 300.* is outside"),
        (lambda mesh, points: mesh.push(-points, points), "row 0.* is outside"),
        (lambda mesh, points: mesh.push(points, points[1:]), "moves has 299 rows, but needs 300"),
        (lambda mesh, points: mesh.push(points, np.r_[points[1:], [[np.inf, 0]]]), "row 299 is not finite"),
        (lambda mesh, points: mesh.deposit(points, [1.0] * 9 + [np.nan] * 291), r"row 9\) has weight NaN"),
        (lambda mesh, points: mesh.deposit(points, [1.0]), "one value for each point"),
        (lambda mesh, points: mesh.gather(points, [1.0]), "one value for each node"),
        (lambda *_: Mesh.builder([0]).axis(1, []), "no axis 1"),
        (lambda *_: Mesh.builder([0] * 4).build(), "1, 2 or 3 values"),
        (lambda *_: Mesh.builder([0]).axis(0, [Block.min_bl(1, 0.1, 2)]).build(), "max_elem_size 2"),
        (lambda *_: Mesh.builder([0]).periodic([True, True]).build(), "has 2 values, but needs 1"),
        (lambda *_: Mesh.read("none.toml"), "none.toml"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call(graded(2), np.full((300, 2), 0.5))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_does_not_wait_for_its_parent_s_threads():
    mesh, points = graded(2), inside(2, 200_000)
    sums = mesh.deposit(points)
    deck = {"mesh": mesh, "background": {"density": "1 + x1", "charge_e": 1}}
    simulation = mbbl.Simulation(deck)

    def check():
        assert np.array_equal(mesh.deposit(points), sums) and mbbl.run(deck, "out").history["field_energy"][0] > 0
        with pytest.raises(mbbl.RunError, match="another process"):
            simulation.advance()

    child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0


def test_what_is_no_array_of_numbers_is_refused_and_a_deck_with_a_mesh_can_be_copied():
    mesh = mbbl.Mesh.builder([0]).axis(0, [mbbl.Block.uniform(1, 1e2)]).build()
    assert copy.deepcopy({"mesh": mesh})["mesh"].cell_count == 100
    for call in [
        lambda: mesh.locate([None, 0.2]),
        lambda: mesh.locate(["0.2"]),
        lambda: mesh.locate([[0.1], [0.1, 0.2]]),
        lambda: mesh.gather([0.1], np.empty((101, 0))),
        lambda: mbbl.Block.uniform(1, -1),
    ]:
        with pytest.raises(mbbl.InputError):
            call()
