"""What a `decoac` decision costs in teams of 2 to 16, and how often such a team talks at ε = 0."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Result, timed_decisions
from builders import paths, rooms, search_of
from decoac_ros import Scenario
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.team.entries import Kind

SIZES = (2, 3, 4, 8, 16)
STEPS = 100
SEEDS = range(2)


def run() -> Iterator[Result]:
    for search in ("sweep", "tour"):
        for size in SIZES:
            yield _team(size, search)


def _search(size: int, search: str, algorithm: str) -> Scenario:
    """Robots that start side by side in a corner of 48 rooms, and so begin as one cluster."""
    settings = {"search": search, "algorithm": algorithm, "epsilon": 0, "steps": STEPS}
    return search_of(rooms(6, 8), size, avoid_collisions=True, **settings)


def _team(size: int, search: str) -> Result:
    times, exact, exchanges, same = [], [], 0, True
    for seed in SEEDS:
        with timed_decisions() as timed:
            record = run_scenario(_search(size, search, "decoac"), seed)
        # A decision after an exchange has no hypotheses, and would flatter the figures.
        firsts = [each for each in timed if each.unshared]
        times += [each.seconds for each in firsts]
        exact += [each.decision.exact for each in firsts]
        exchanges += sum(record.anyone(step, Kind.RECEIVED) for step in range(STEPS))
        same &= paths(record) == paths(run_scenario(_search(size, search, "mpomdp"), seed))
    median, worst = np.percentile(times, (50, 99)) * 1e3
    return Result(
        f"{size} robots under `decoac` at ε = 0, `{search}`: the median and 99th-percentile "
        "decision; those past the budget; steps with an exchange",
        f"{median:.2f} ms, {worst:.1f} ms; {1 - np.mean(exact):.1%}; "
        f"{exchanges / STEPS / len(SEEDS):.1%} (load {os.getloadavg()[0]:.1f})",
        "the moves of `mpomdp`, with fewer exchanges",
        same and exchanges < STEPS * len(SEEDS),
    )
