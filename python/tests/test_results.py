import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from conftest import ACCELERATION, CHARGE, DALTON, REPOSITORY, falling

import mbbl

BINS = {"energy_bins": {"to": 0.3, "count": 6}, "angle_bins": {"to": 90, "count": 3}}


@pytest.mark.parametrize("name", ["p", '=1+"$x_{$", #µ;', "12"])
def test_tables_have_the_cells_of_their_files_and_names_stay_text(name):
    results = mbbl.run(falling(2, name, list_impacts=True, phases=2, phase_frequency=1e8, **BINS), "out")
    for path in Path("out").glob("*.csv"):
        table = getattr(results, path.stem)
        rows = list(csv.DictReader(path.open(encoding="utf-8")))
        assert list(table) == list(rows[0]) and table.row_count == len(rows)
        for column in set(table) - {"wall", "species"}:
            assert table[column].tolist() == [float(row[column]) for row in rows]
    assert f"density_{name}" in results.fields(0) and results.field_steps == [0, 100]
    assert results.impact_list.where(wall="east", species=name).row_count == results.history[f"absorbed_{name}"][-1]
    for axes in (
        results.plot_energies("east", name),
        results.plot_energy_angle("east", name),
        results.plot_profile(f"density_{name}"),
    ):
        axes.figure.savefig("plot.png")


def test_a_distribution_has_the_rates_of_the_listed_impacts():
    results = mbbl.run(falling(list_impacts=True, **BINS), "out")
    hits, found = results.impact_list, results.impacts("east", "p")
    edges = [np.linspace(0, 0.3, 7), [0, 30, 60, 90]]
    exact = np.histogram2d(hits["energy_ev"], hits["angle_degrees"], edges, weights=hits["weight"] / 1e-7)[0]
    assert np.allclose(found.energy_edges, edges[0]) and np.allclose(found.angle_edges, edges[1])
    assert np.allclose(found.rates, exact) and np.allclose(found.per_ev, exact.sum(axis=1) / 0.05)
    assert found.beyond > 0 and np.isclose(found.rates.sum() + found.beyond, hits["weight"].sum() / 1e-7)

    usual = mbbl.run(falling(), "usual").impacts("east", "p")
    assert np.isclose(usual.rates.sum(), hits["weight"].sum() / 1e-7) and usual.rates.shape[1] == 1
    fastest = 0.5 * DALTON * ((ACCELERATION * 1e-7) ** 2 + 5e6) / CHARGE
    assert abs(usual.energy_edges[-1] / fastest - 1) < 0.05


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_plots_show_the_columns(dimension):
    results = mbbl.run(falling(dimension), "out")
    lines = results.plot_history(["field_energy", "count_p"]).lines
    assert np.array_equal(lines[1].get_xydata().T, [results.history["time"], results.history["count_p"]])
    axes = results.plot_profile()
    shown = axes.lines[0].get_ydata() if dimension == 1 else axes.collections[0].get_array()
    assert np.allclose(shown, np.tile(-1e3 * np.unique(results.profiles["x1"]), 1 if dimension == 1 else 3), atol=1e-6)


def test_what_is_missing_is_named(monkeypatch):
    with pytest.raises(FileNotFoundError, match="no results of mbbl"):
        mbbl.Results("none")
    results = mbbl.run(falling(), "out")
    with pytest.raises(FileNotFoundError, match="if its deck has phases"):
        _ = results.phases
    with pytest.raises(KeyError, match="did you mean 'total_energy'"):
        results.history["total_enrgy"]
    with pytest.raises(KeyError, match="wall is 'top'; there are: east"):
        results.impacts("top", "p")
    with pytest.raises(KeyError, match="step 7; there are: 0, 100"):
        results.fields(7)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\[plots\]"):
        results.plot_history()


def test_a_history_that_is_being_written_has_its_whole_rows():
    mbbl.run(falling(), "out")
    path = Path("out/history.csv")
    path.write_bytes(path.read_bytes()[:-2])
    assert mbbl.Results("out").history["step"][-1] == 99


@pytest.mark.filterwarnings("error")
def test_the_tutorial_runs_and_its_ions_gain_the_mean_fall_in_two_peaks():
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", (REPOSITORY / "docs/python.md").read_text(), re.DOTALL):
        exec(snippet, names)  # noqa: S102
    ions = names["ions"]
    brought = 0.5 * 39.95 * DALTON * 3000**2 / CHARGE
    assert abs(names["mean_energy"] - 50 - brought) < 0.3 and ions.beyond == 0
    assert np.isclose(ions.rates.sum(), 3e19, rtol=0.02)
    assert np.isclose(names["heat"][0], 3e19 * CHARGE * (50 + brought), rtol=0.02)
    middle = ions.energies.searchsorted(names["mean_energy"])
    assert min(ions.per_ev[:middle].max(), ions.per_ev[middle:].max()) > 1.5 * ions.per_ev[middle]
    assert Path("energies.svg").exists() and len(names["fastest"]) == 3


@pytest.mark.skipif("MBBL_WITH_HYPRE" not in os.environ, reason="MBBL_WITH_HYPRE names no mbbl that has hypre")
def test_the_pieces_of_a_decomposed_run_are_read_as_one():
    Path("deck.toml").write_text(tomli_w.dumps(falling(2)))
    launch = ["mpirun", "--oversubscribe", "-n", "3", os.environ["MBBL_WITH_HYPRE"]]
    subprocess.run([*launch, "run", "deck.toml", "--out", "pieces", "--solve", "hypre"], check=True)
    whole, pieces = mbbl.run("deck.toml", "whole"), mbbl.Results("pieces")
    assert list(pieces.fields()) == list(whole.fields())
    for name, values in whole.fields().items():
        assert np.allclose(pieces.fields()[name], values, rtol=0, atol=1e-6 * abs(values).max())
    assert pieces.plot_profile().dataLim.bounds == whole.plot_profile().dataLim.bounds
