"""Teams whose sensors differ: how long they search, and whether `p_none` is still true."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measure import Result
from builders import cells, rooms, search_of
from decoac_ros import simulate
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run as run_scenario

_LEPTON = Camera(3, math.radians(57))
_RATES = [(0.95, 0.02), (0.75, 0.15)]
_SEEDS = 12


def run() -> Iterator[Result]:
    for search in ("sweep", "tour"):
        yield from (_steps(search, until) for until in ("covered", "confident"))
    yield from map(_all_clear, ([Camera(), Camera()], [_LEPTON, Camera()]))


def _steps(search: str, until: str) -> Result:
    """There is no fire, so that none cuts off a room and shortens the search."""
    free, steps = rooms(2, 2), np.zeros((2, _SEEDS))
    for seed in range(_SEEDS):
        starts = [cells(free)[i] for i in np.random.RandomState(seed).permutation(free.sum())[:2]]
        for size in (1, 2):
            team = {"starts": starts[:size], "camera": [_LEPTON, Camera()][:size]}
            scenario = search_of(free, search=search, until=until, avoid_collisions=True, **team)
            empty = replace(scenario, world=replace(scenario.truth, fires=()))
            steps[size - 1, seed] = simulate(empty, seed)["steps"]
    (alone, both), change = steps.mean(axis=1), steps[1] - steps[0]
    return Result(
        f"Steps of a camera robot and one with none, against the first alone: `{search}`, {until}",
        f"{both / alone:.2f} ({both:.0f} against {alone:.0f}, a change of {change.mean():+.1f} "
        f"± {2.2 * change.std(ddof=1) / _SEEDS**0.5:.1f})",
        "1",
        both <= alone,
    )


def _all_clear(cameras: list[Camera], runs: int = 300) -> Result:
    free = np.ones((4, 4), dtype=bool)
    settings = {"search": "tour", "until": "confident", "confidence": 0.7}
    scenario = search_of(free, sensor=_RATES, camera=cameras, **settings)
    missed, foretold = 0, []
    for seed in range(runs):
        record = run_scenario(scenario, seed)
        summary = summarize(record)
        missed += bool(record.fires - {tuple(fire["cell"]) for fire in summary["fire_cells"]})
        foretold.append(1 - summary["unfound"]["p_none"])
    return Result(
        f"Searches that miss a fire, with two error rates and ranges of {cameras[0].range:g} and 0",
        f"{missed} of {runs}, where `p_none` foretold {sum(foretold):.1f}",
        "within two standard deviations",
        abs(missed - sum(foretold)) <= 2 * math.sqrt(sum(p * (1 - p) for p in foretold)),
    )
