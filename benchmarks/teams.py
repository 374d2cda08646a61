"""Steps and messages for teams of 1 to 16, and whether a crowd ever collides or locks up."""

from __future__ import annotations

import random
import statistics
from collections.abc import Iterator
from itertools import combinations

from benchmarks.measure import Result, save_plot
from builders import cells, paths, random_maze, rooms, search_of
from decoac_ros.runs.analysis.traffic import messages_sent
from decoac_ros.runs.simulation.run import run as run_scenario
from oracle import collide

SIZES = (1, 2, 4, 8, 16)
CROWDS = 500


def run() -> Iterator[Result]:
    yield from _sizes()
    yield _crowds()


def _sizes() -> Iterator[Result]:
    free, steps, shares = rooms(6, 8), [], []
    for size in SIZES:
        scenario = search_of(free, size, avoid_collisions=True)
        counts = [
            (r.last_step, messages_sent(r)) for r in (run_scenario(scenario, s) for s in range(3))
        ]
        steps.append(statistics.mean(last for last, _ in counts))
        shares.append(
            statistics.mean(sent / max(size * (size - 1) * last, 1) for last, sent in counts)
        )
        ratio = steps[-1] * size / free.sum()
        yield Result(
            f"{size} robots on 48 rooms: steps / the least possible; messages / the lean ones",
            f"{ratio:.2f}x ({steps[-1]:.0f} steps); {shares[-1]:.3f}",
            *(("at most 3x; at most 1/6", ratio <= 3 and shares[-1] <= 1 / 6) if size == 8 else ()),
        )
    with save_plot("teams", 9, 3.4, columns=2) as (left, right):
        left.loglog(SIZES, steps, "o-", label="on_demand, sweep")
        left.loglog(SIZES, [free.sum() / size for size in SIZES], ":", label="the least possible")
        lean = [size * (size - 1) * last for size, last in zip(SIZES, steps, strict=True)][1:]
        right.loglog(
            SIZES[1:],
            [a * b for a, b in zip(lean, shares[1:], strict=True)],
            "o-",
            label="on_demand",
        )
        right.loglog(SIZES[1:], lean, ":", label="one to each teammate at each step")
        for axes, what in ((left, "steps to read every cell"), (right, "messages in the run")):
            axes.set(xlabel="robots", ylabel=what, xticks=SIZES, xticklabels=SIZES)
            axes.set_xticks([], minor=True)
            axes.legend()
            axes.grid(alpha=0.25)


def _crowds() -> Result:
    """Half of the runs are in four rooms, and half in mazes whose corridors are one cell wide."""
    conflicts = unfinished = 0
    for seed in range(CROWDS):
        draw = random.Random(seed)
        free = random_maze(draw, 6, 7, draw.choice([0, 10])) if seed % 2 else rooms(2, 2)
        grid = search_of(free, 1).mission.model
        walks = grid.floorplan.by_cell(grid.floorplan.distances([grid.floorplan.node((0, 0))]))
        starts = sorted(cells(free), key=walks.__getitem__)[:8]
        draw.shuffle(starts)
        scenario = search_of(grid.reachable, starts=starts, avoid_collisions=True, steps=1000)
        lines = paths(run_scenario(scenario, seed))
        conflicts += any(collide(*two) for two in combinations(lines, 2))
        unfinished += len({cell for line in lines for cell in line[1:]}) < grid.reachable.sum()
    return Result(
        f"{CROWDS} runs of eight robots that start side by side",
        f"{conflicts} with a conflict; {unfinished} unfinished",
        "none of either",
        conflicts == unfinished == 0,
    )
