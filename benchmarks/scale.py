"""What a step costs as the grid and the team grow."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Result, Timed, seconds, timed_decisions, with_peak_memory
from builders import rooms, search_of
from decoac_ros import Scenario
from decoac_ros.runs.simulation.run import run as run_scenario

_STEPS = 2000


def run() -> Iterator[Result]:
    yield from _sweep_against_local()
    yield from _side_by_side()
    yield from _spread_out()


def _sweep_against_local() -> Iterator[Result]:
    for algorithm in ("decoac", "on_demand"):
        for side in (64, 512):
            local, _ = with_peak_memory(_per_step, algorithm, "local", side)
            sweep, peak = with_peak_memory(_per_step, algorithm, "sweep", side)
            yield Result(
                f"A step of `{algorithm}` under `sweep` / under `local`; rooms, {side}x{side}",
                f"{sweep / local:.2f}x ({sweep * 1e6:.0f} µs / {local * 1e6:.0f} µs; "
                f"peak {peak:.0f} MB)",
                "at most 2x, under 500 MB",
                sweep <= 2 * local and peak < 500,
            )


def _per_step(algorithm: str, search: str, side: int) -> float:
    """Time both robots and the protocol, the redraws included."""
    free = rooms(74, 74)[:side, :side]
    scenario = search_of(free, algorithm=algorithm, search=search, until="steps", steps=_STEPS)
    return seconds(lambda: run_scenario(scenario, 0)) / _STEPS


def _side_by_side() -> Iterator[Result]:
    for size, horizon in ((16, 1), (8, 2)):
        for algorithm in ("on_demand", "own_move", "decoac"):
            (times, inexact), peak = with_peak_memory(_crowded, algorithm, size, horizon)
            worst = float(np.percentile(times, 99))
            yield Result(
                f"99th-percentile `{algorithm}` decision / a 5 Hz period; "
                f"{size} robots side by side, horizon {horizon}",
                f"{worst / 0.2:.2f}x ({worst * 1e3:.0f} ms; {inexact} of {len(times)} past the "
                f"budget; peak {peak:.0f} MB for the whole team)",
                "at most 1x, under 300 MB",
                worst <= 0.2 and peak < 300,
            )


def _crowded(algorithm: str, size: int, horizon: int) -> tuple[list[float], int]:
    """Time the first moves from the middle of open ground, with and without sweep and the rule."""
    starts = [(10 + i // 4, 10 + i % 4) for i in range(size)]
    timed = []
    for search in ("local", "sweep"):
        for avoid in (False, True):
            settings = {"algorithm": algorithm, "search": search, "horizon": horizon, "steps": 6}
            free = np.ones((24, 24), dtype=bool)
            timed += _decisions(search_of(free, starts=starts, avoid_collisions=avoid, **settings))
    return [each.seconds for each in timed], sum(not each.decision.exact for each in timed)


def _spread_out() -> Iterator[Result]:
    """Steps 200 to 400 in 192 rooms, by when the robots are in their own regions."""
    decisions, steps = {}, {}
    for size in (2, 16):
        clock: list[float] = []
        scenario = search_of(rooms(12, 16), size, avoid_collisions=True, steps=400)
        timed = _decisions(scenario, lambda *_, clock=clock: clock.append(time.process_time()))
        decisions[size] = np.mean([each.seconds for each in timed[200 * size :]])
        steps[size] = (clock[-1] - clock[200]) / 200 / size
    for what, cost in (("decision", decisions), ("whole step, messages included,", steps)):
        yield Result(
            f"A robot's {what} in a team of 16 that has spread / in a pair; `on_demand`",
            f"{cost[16] / cost[2]:.2f}x ({cost[16] * 1e6:.0f} µs / {cost[2] * 1e6:.0f} µs)",
            "at most 2x",
            cost[16] <= 2 * cost[2],
        )


def _decisions(scenario: Scenario, on_step: Callable[..., None] | None = None) -> list[Timed]:
    with timed_decisions() as timed:
        run_scenario(scenario, 0, on_step=on_step)
    return timed
