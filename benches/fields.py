"""The peers of benches/fields.rs. It reads a matrix and a load from standard input.

`repeated` prints the seconds of one more solve with splu and with PyAMG, set up beforehand.
`once` prints the seconds of PyAMG's set-up and solve. Each peer gets its best setting.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pyamg
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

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


def main() -> None:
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
