"""The experiments of Shimron and Indelman's paper, with the published numbers beside ours."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.world import Report, World
from decoac_ros.runs.analysis.explain import plan
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.compare import compare, entrant
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.loader import bundled, load_scenario
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.world import FireTruth

PUBLISHED_FIGURE = {
    "optimal": {"R+R": 0.125, "D+D": 0.875},
    "peer": {"R+R": 0.3, "D+D": 0.7},
    "gap_distribution": [[-0.2341, 0.125], [0.1919, 0.875]],
    "gap": 0.1277,
}
PUBLISHED_TABLE_1 = {
    "mpomdp": (-1.31, -1.31, -1.31),
    "decpomdp": (-1.53, -1.55, -1.37),
    "rverifyac:0.3": (-1.53, -1.55, -1.37),
    "decoac:0.3:0.15": (-1.55, -1.56, -1.31),
    "decoac:0.3:0.05": (-1.36, -1.37, -1.31),
}
"""The returns of agent 1, agent 2 and the whole team, over 25 runs."""
PUBLISHED_TABLE_2 = {
    "mpomdp": (0.0, 1.0, -7.44, -7.44, -7.44),
    "decpomdp": (0.5, 0.0, -7.95, -8.18, -7.57),
    "rverifyac:0.8": (0.25, 0.125, -7.89, -7.93, -7.55),
    "decoac:0.8:0.1": (0.25, 0.125, -7.89, -8.08, -7.45),
    "decoac:0.8:0.05": (0.25, 0.625, -7.76, -7.81, -7.42),
}
"""The rates of inconsistency and of exchange, then the returns, over 75 runs."""


def scenario(name: str) -> Scenario:
    """Return a bundled scenario, even if a file of that name is at hand."""
    return load_scenario(bundled()[name])


def reproduce(
    runs: int, workers: int | None, track: Callable[[Iterable[Any], int], Iterable[Any]]
) -> dict[str, Any]:
    """Return the figure and both tables, ready for JSON."""
    small, large = scenario("paper_2x2"), scenario("paper_4x4")
    first = compare(small, list(PUBLISHED_TABLE_1), runs, workers, track=track)
    second = compare(large, list(PUBLISHED_TABLE_2), runs, workers, track=track)
    for row in first:
        row["published"] = dict(
            zip(row["returns"], PUBLISHED_TABLE_1[row["algorithm"]], strict=True)
        )
        row["exact"] = expected_returns(entrant(small, row["algorithm"]))
    for row in second:
        keys = ("inconsistent_rate", "exchange_rate", *row["returns"])
        row["published"] = dict(zip(keys, PUBLISHED_TABLE_2[row["algorithm"]], strict=True))
    return {
        "figure": {"ours": plan(small)[0], "published": PUBLISHED_FIGURE},
        "table_1": first,
        "table_2_reconstruction": second,
    }


def expected_returns(scenario: Scenario) -> dict[str, float]:
    """Return the exact expectation of each return, over all that the sensors might say."""
    runs = [
        (p, summarize(record)["returns"])
        for p, record in every_run(scenario, scenario.mission.steps)
    ]
    return {name: math.fsum(p * returns[name] for p, returns in runs) for name in runs[0][1]}


class _ScriptedWorld(World):
    """A world whose sensor says what a script says, and then nothing, whatever the seed."""

    def __init__(self, truth: FireTruth, script: Sequence[bool]) -> None:
        self._truth = truth
        self._script = list(script)
        self._read: dict[Cell, list[tuple[int, bool]]] = {}

    def __call__(self, seed: int) -> World:
        return self

    def step(self, step: int, sites: Sequence[Cell]) -> list[Report]:
        reports = []
        for robot, (cell, earlier) in enumerate(zip(sites, self._truth.earlier, strict=True)):
            asked = ((cell, None),) * bool(self._script) if step else earlier
            readings = tuple((at, self._script.pop() if v is None else v) for at, v in asked)
            for at, value in readings:
                self._read.setdefault(at, []).append((robot, value))
            reports.append(Report(step, cell, readings))
        return reports

    def likelihood(self) -> float:
        """Return the probability of all that has been read."""
        grid, fires, total = self._truth.grid, self._truth.fires, 1.0
        for cell, values in self._read.items():
            p = grid.prior.item(cell) if fires is None else float(cell in fires)
            burning, clear = (
                math.prod(grid.sensor_of(r).chance(v, s) for r, v in values) for s in (True, False)
            )
            total *= p * burning + (1 - p) * clear
        return total


def every_run(scenario: Scenario, sensed: int) -> Iterator[tuple[float, RunRecord]]:
    """Yield a run for each sequence of readings of the first `sensed` steps: 4^sensed, or more."""
    truth = scenario.truth
    unknown = sum(value is None for earlier in truth.earlier for _, value in earlier)
    runs = []
    for script in product((False, True), repeat=unknown + 2 * sensed):
        world = _ScriptedWorld(truth, script)
        record = run(replace(scenario, world=world), seed=0)
        runs.append((world.likelihood(), record))
    # Readings that the scenario fixes are given, not drawn.
    total = math.fsum(likelihood for likelihood, _ in runs)
    return ((likelihood / total, record) for likelihood, record in runs)
