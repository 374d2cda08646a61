"""What a radio with a range and a dead robot cost a team that regroups, on the simulated clock."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from benchmarks.measure import Result, save_plot
from builders import rooms, search_of
from decoac_ros.runs.simulation.clocked import ClockedRun
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.coverage import Coverage

RANGES = (3, 6, 12, 24)
SEEDS = 2


class Cost(NamedTuple):
    seconds: float
    messages: float
    """Every one that went on the air: repeats, probes and those that were lost."""
    steps: float


def run() -> Iterator[Result]:
    for size in (2, 4, 8):
        perfect, ranged, held = _cost(size), _cost(size, 12), _cost(size, policy="hold")
        slower = ranged.seconds / perfect.seconds
        share = ranged.messages / (size * (size - 1) * perfect.steps)
        yield Result(
            f"{size} robots on 48 rooms, range 12: seconds / a perfect link's; messages / the lean",
            f"{slower:.2f}x ({ranged.seconds:.0f} s); {share:.2f}",
            "at most 1.5x; at most 1/2",
            slower <= 1.5 and share <= 0.5,
        )
        ratio = perfect.messages / held.messages
        what = f"{size} robots, a perfect link: messages / hold's"
        yield Result(what, f"{ratio:.2f}x", "at most 1.1x", ratio <= 1.1)
    for metres, most in ((None, 1.4), (12, 2)):
        ratio = _cost(4, metres, death=20).seconds / _cost(3).seconds
        what = f"One of four dies at step 20, range {metres or 'unlimited'}: seconds / three's"
        yield Result(what, f"{ratio:.2f}x", f"at most {most}x", ratio <= most)
    with save_plot("range", 5.5, 3.4) as axes:
        for size in (2, 4, 8):
            ratios = [_cost(size, metres).seconds / _cost(size).seconds for metres in RANGES]
            axes.semilogx(RANGES, ratios, "o-", label=f"{size} robots")
            yield Result(f"{size} robots, ranges {RANGES}", " ".join(f"{r:.2f}x" for r in ratios))
        axes.set(xlabel="radio range, in cells", ylabel="seconds, over a perfect link's")
        axes.set(xticks=RANGES, xticklabels=RANGES, ylim=0)
        axes.set_xticks([], minor=True)
        axes.legend()
        axes.grid(alpha=0.25)


@cache
def _cost(
    size: int, metres: float | None = None, death: int | None = None, policy: str = "regroup"
) -> Cost:
    scenario = search_of(rooms(6, 8), size, avoid_collisions=True, on_link_loss=policy)
    hazards, costs = Hazards(metres, {} if death is None else {1: death}), []
    for seed in range(SEEDS):
        run = ClockedRun(scenario, seed, hazards)
        run.run()
        survivors = [robot for robot in run.robots if robot]
        assert all(robot.settled for robot in survivors)
        history = survivors[0].machine.history
        assert Coverage.of(history).searched.sum() >= history.grid.free.sum() - (death is not None)
        costs.append((run.last_change, len(run.radio), history.moves_made))
    return Cost(*map(statistics.mean, zip(*costs, strict=True)))
