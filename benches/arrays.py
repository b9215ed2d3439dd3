"""Locate, push, deposit and gather from Python, by turns with the same from Rust.

python benches/arrays.py [--points N] [--rounds N] [MESH...]
"""

import argparse
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import mbbl

ROOT = Path(__file__).parents[1]
MESHES = [ROOT / "examples/sheath.toml", ROOT / "src/cli/bench/mesh.toml", ROOT / "benches/decks/cube.toml"]


def scattered(mesh: mbbl.Mesh, count: int, random: np.random.Generator) -> NDArray[np.float64]:
    """Points in no order, with as many in each cell, so that they crowd at the walls."""
    points = np.empty((0, mesh.dimension))
    while len(points) < count:
        places = [np.interp(random.uniform(0, len(axis) - 1, count), np.arange(len(axis)), axis) for axis in mesh.axes]
        new = np.stack(places, axis=1)
        points = np.concatenate([points, new[mesh.locate(new) >= 0]])
    return points[:count]


def compare(path: Path, count: int, rounds: int) -> None:
    mesh = mbbl.Mesh.read(path)
    random = np.random.default_rng(1)
    points = scattered(mesh, count, random)
    moves = random.normal(0, min(np.diff(axis).min() for axis in mesh.axes), points.shape)
    weights = random.uniform(1, 2, count)
    field = random.normal(size=mesh.node_count)
    operations: dict[str, Callable[[], object]] = {
        "locate": lambda: mesh.locate(points),
        "push": lambda: mesh.push(points, moves),
        "deposit": lambda: mesh.deposit(points, weights),
        "gather": lambda: mesh.gather(points, field),
    }
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(path, Path(folder, "mesh.toml"))
        for name, values in [("points", points), ("moves", moves), ("weights", weights), ("field", field)]:
            values.tofile(Path(folder, name))
        command = ["cargo", "bench", "--quiet", "--no-default-features", "--bench", "arrays", "--", folder]
        with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as rust:
            assert rust.stdin and rust.stdout
            for name, operation in operations.items():
                times = []
                for _ in range(rounds + 1):
                    print(name, file=rust.stdin, flush=True)
                    whole, uploaded = map(float, rust.stdout.readline().split())
                    start = time.perf_counter()
                    operation()
                    times.append((time.perf_counter() - start, whole, uploaded))
                python, whole, uploaded = (1e9 * statistics.median(own[1:]) / count for own in zip(*times))
                print(
                    f"| {mesh.dimension}D | {name} | {python:.1f} | {whole:.1f} | {python / whole:.2f} | {uploaded:.1f} |"
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("meshes", nargs="*", type=Path, default=MESHES)
    parser.add_argument("--points", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    print("| mesh | ns a point | Python | Rust | ratio | Rust, once uploaded |\n|---|---|--:|--:|--:|--:|")
    for path in arguments.meshes:
        compare(path, arguments.points, arguments.rounds)


if __name__ == "__main__":
    main()
