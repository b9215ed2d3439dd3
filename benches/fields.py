"""The peers of benches/fields.rs. It reads a matrix and a load from standard input.

`repeated` prints the seconds of one more solve with splu and with PyAMG, set up beforehand.
`once` prints the seconds of PyAMG's set-up and solve. Each peer gets its best setting.

`assemble` reads points and tetrahedra instead. It prints the seconds that scikit-fem takes from those to the Laplacian,
the seconds of one more assembly, and the sum of the squares of the matrix's entries.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pyamg
import skfem
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu
from skfem.models.poisson import laplace

Vector = NDArray[np.float64]
TOLERANCE = 1e-10


def read_system() -> tuple[csr_matrix, Vector]:
    words = np.frombuffer(sys.stdin.buffer.read(), dtype="<i8")
    rows, entries = words[:2]
    starts, columns, values, load = np.split(words[2:], np.cumsum([rows + 1, entries, entries]))
    matrix = csr_matrix((values.view("<f8").copy(), columns.astype(np.int32), starts.astype(np.int32)))
    # The peers are spared the rows of given potentials.
    free = np.diff(starts) > 1
    return matrix[free][:, free], load.view("<f8")[free]


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def iterate(hierarchy: pyamg.MultilevelSolver, load: Vector) -> None:
    _, status = hierarchy.solve(load, tol=TOLERANCE, accel="cg", maxiter=200, return_info=True)
    if status != 0:
        sys.exit("PyAMG did not converge")


def assemble() -> None:
    words = np.frombuffer(sys.stdin.buffer.read(), dtype="<i8")
    points, cells = np.split(words[1:], [3 * words[0]])
    points = np.ascontiguousarray(points.view("<f8").reshape(-1, 3).T)
    cells = np.ascontiguousarray(cells.reshape(-1, 4).T, dtype=np.int32)

    def basis() -> skfem.Basis:
        # One point in each cell is exact here, and the fastest.
        centre = (np.full((3, 1), 0.25), np.array([1 / 6]))
        mesh = skfem.MeshTet(points, cells, sort_t=False, validate=False)
        return skfem.Basis(mesh, skfem.ElementTetP1(), quadrature=centre)

    print(seconds(lambda: laplace.assemble(basis()), 3))
    print(seconds(partial(laplace.assemble, basis()), 3))
    print(np.sum(laplace.assemble(basis()).data ** 2))


def main() -> None:
    if sys.argv[1] == "assemble":
        assemble()
        return
    matrix, load = read_system()
    # On graded cells, classical coarsening is far ahead of smoothed aggregation.
    if sys.argv[1] == "once":
        print(seconds(lambda: iterate(pyamg.ruge_stuben_solver(matrix), load), 1))
        return
    orderings = ("COLAMD", "MMD_AT_PLUS_A")
    factors = [splu(matrix.tocsc(), permc_spec=name, options={"SymmetricMode": True}) for name in orderings]
    print(min(seconds(partial(factor.solve, load), 51) for factor in factors))
    print(seconds(partial(iterate, pyamg.ruge_stuben_solver(matrix), load), 3))


if __name__ == "__main__":
    main()
