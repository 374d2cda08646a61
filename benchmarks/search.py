"""How soon two robots read every cell of a building, and find its fires."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.buildings import Building, buildings
from benchmarks.measure import OPTIONS, Result, save_plot
from builders import paths
from decoac_ros import Scenario, load_scenario
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.traffic import messages_sent
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.search import routes

SEEDS = range(5)
_CEILINGS = {0.99: 2.0, 0.9: 2.5, 0.75: None}
_LENGTH = 4
"""The runs that are compared last this many times the least possible steps."""


def run() -> Iterator[Result]:
    every = buildings()
    for name, building in every.items():
        yield from _steps_to_cover(name, building)
    yield from _fires_against_steps(every["building"])
    if OPTIONS.plots:
        _plot_paths(run_scenario(load_scenario("building"), 0))


def _steps_to_cover(name: str, building: Building) -> Iterator[Result]:
    least = _least(building())
    for accuracy, target in _CEILINGS.items():
        # A dead end is walked twice, so no search of them can come near the least.
        ceiling = None if "dead ends" in name else target
        records = [run_scenario(building(accuracy=accuracy), seed) for seed in SEEDS]
        ratios = [record.last_step / least for record in records]
        messages = statistics.mean(messages_sent(r) / (2 * r.last_step) for r in records)
        yield Result(
            f"Steps to read {name} ({2 * least:.0f} cells) / the least; accuracy {accuracy}",
            f"{statistics.mean(ratios):.2f}x (worst {max(ratios):.2f}x); "
            f"{messages:.3f} of the lean baseline's messages",
            f"at most {ceiling}x" if ceiling else "",
            max(ratios) <= ceiling if ceiling else None,
        )
    plain = _plain_sweep(building(), 0).last_step / least
    local = building(search="local", steps=round(_LENGTH * least))
    read = [len({c for path in paths(run_scenario(local, s)) for c in path[1:]}) for s in SEEDS]
    yield Result(
        f"The same for a plain sweep; and the cells that `local` reads in {_LENGTH}x",
        f"{plain:.2f}x; {statistics.mean(read) / (2 * least):.0%} "
        f"(worst {min(read) / (2 * least):.0%})",
    )


def _fires_against_steps(building: Building) -> Iterator[Result]:
    least = _least(building())
    scenario = building(until="steps", steps=round(_LENGTH * least))
    seeds = range(20)
    curves = {
        "sweep": [run_scenario(scenario, seed) for seed in seeds],
        "plain sweep": [_plain_sweep(scenario, seed) for seed in seeds],
        "local": [run_scenario(scenario.with_planner(search="local"), seed) for seed in seeds],
    }
    found = {name: np.mean(list(map(_found, runs)), axis=0) for name, runs in curves.items()}
    times = (1, 1.5, 2, 3, 4)
    for name, share in found.items():
        yield Result(
            f"Fires found by `{name}` after {times} times the least steps; building, accuracy 0.9",
            ", ".join(f"{share[round(t * least)]:.0%}" for t in times),
        )
    with save_plot("fires_found", 6, 3.6) as axes:
        for name, share in found.items():
            axes.plot(np.arange(len(share)) / least, 100 * share, label=name)
        axes.set(
            xlabel="steps, over the least that could read every cell", ylabel="fires found (%)"
        )
        axes.legend()
        axes.grid(alpha=0.25)


def _found(record: RunRecord) -> np.ndarray:
    """Return the share of the real fires that all the readings put above 50%, after each step."""
    grid = record.mission.model
    beliefs = {cell: grid.unread(cell) for cell in record.fires}
    shares = []
    for step in range(record.last_step + 1):
        for cell, fire in (r for trace in record.traces for r in trace.reports[step].readings):
            if cell in beliefs:
                beliefs[cell] = beliefs[cell].read(0, fire)
        shares.append(np.mean([belief.probability > 0.5 for belief in beliefs.values()]))
    return np.array(shares)


def _plain_sweep(scenario: Scenario, seed: int) -> RunRecord:
    """Follow the same routes, with a pull that no reading can outweigh."""
    with mock.patch.object(routes, "PATIENCE", 0):
        return run_scenario(scenario, seed)


def _least(scenario: Scenario) -> float:
    return scenario.mission.model.free.sum() / 2


def _plot_paths(record: RunRecord) -> None:
    grid = record.mission.model
    with save_plot("building", 8, 5.9) as axes:
        axes.imshow(np.where(grid.free, 1.0, 0.3), cmap="gray", vmin=0, vmax=1)
        for name, path, colour, shift in zip(
            record.mission.names, paths(record), ("#0072B2", "#009E73"), (-0.1, 0.1), strict=True
        ):
            rows, cols = np.transpose(path) + shift
            axes.plot(cols, rows, color=colour, linewidth=1.2, label=name)
            axes.plot(cols[0], rows[0], "o", color=colour, markersize=9)
        rows, cols = np.transpose(sorted(record.fires))
        axes.plot(cols, rows, "^", color="#D55E00", markersize=7, label="a real fire")
        axes.legend(loc="lower right")
        axes.set_axis_off()
