"""Whether `until: confident` misses fires as rarely as it says, and what the certainty costs."""

from __future__ import annotations

import heapq
import math
import random
import statistics
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Result
from builders import cells, rooms, search_of
from decoac_ros import Scenario
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.search.outcome import believed_on_fire, unfound

RUNS = 1000
ACCURACIES = (0.75, 0.9, 0.99)
FIRES = 3
"""How many the prior expects in a building, as with `decoac init`."""


def run() -> Iterator[Result]:
    for accuracy in ACCURACIES:
        yield from measure("2 rooms", rooms(1, 2), accuracy, RUNS)
        yield from measure("12 rooms", rooms(3, 4), accuracy, 10)


def measure(name: str, free: np.ndarray, accuracy: float, runs: int) -> Iterator[Result]:
    prior = np.full(free.shape, FIRES / free.sum())
    scenario = search_of(free, accuracy=accuracy, prior=prior, until="confident")
    steps, risks, misses = zip(
        *(_outcome(run_scenario(scenario, seed)) for seed in range(runs)), strict=True
    )
    what = f"{runs} runs in {name}, accuracy {accuracy}"
    if runs >= RUNS:
        margin = 2 * math.sqrt(sum(risk * (1 - risk) for risk in risks)) / runs
        said, seen = statistics.mean(risks), statistics.mean(misses)
        yield Result(
            f"{what}: the share that miss a fire; 1 - p_none",
            f"{seen:.1%}; {said:.1%} ± {margin:.1%}",
            "within two standard errors",
            abs(seen - said) <= margin,
        )
    needed = statistics.mean(_readings_needed(scenario, seed) for seed in range(runs)) / 2
    ratio = statistics.mean(steps) / needed
    yield Result(
        f"{what}: steps / those of the needed readings alone",
        f"{ratio:.2f}x ({statistics.mean(steps):.0f} / {needed:.0f})",
        "at most 1.5x",
        ratio <= 1.5,
    )


def _outcome(record: RunRecord) -> tuple[int, float, bool]:
    """Return a run's steps, its own chance of having missed a fire, and whether it did."""
    beliefs = Beliefs(record, individual=False)
    for step in range(record.last_step + 1):
        beliefs.arrive(step)
    found = set(cells(believed_on_fire(beliefs.full)))
    risk = 1 - unfound(beliefs.full, record.mission.model.reachable).p_none
    return record.last_step, risk, not record.fires <= found


def _readings_needed(scenario: Scenario, seed: int) -> int:
    """Count the readings of a sensor that needs no travel, and always reads the most doubtful cell.

    It stops by the same rule as the robots, on the same fires.
    """
    grid, confidence = scenario.mission.model, scenario.mission.confidence
    fires, draw = scenario.world(seed).fires, random.Random(seed)
    beliefs = {cell: grid.unread(cell) for cell in cells(grid.free)}
    doubtful = sorted((-belief.probability, cell) for cell, belief in beliefs.items())
    log_none, count = sum(math.log1p(minus_p) for minus_p, _ in doubtful), 0
    while doubtful and (log_none < math.log(confidence) or -doubtful[0][0] > 0.5):
        minus_p, cell = heapq.heappop(doubtful)
        fire = draw.random() < grid.sensor.chance(True, cell in fires)
        beliefs[cell] = beliefs[cell].read(0, fire)
        log_none -= math.log1p(minus_p)
        count += 1
        if (p := beliefs[cell].probability) < confidence:
            heapq.heappush(doubtful, (-p, cell))
            log_none += math.log1p(-p)
    return count
