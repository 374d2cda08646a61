"""Whether a team that regroups ends its search whole, under many seeded fault schedules."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from benchmarks.measure import Result
from regroup_cases import check_outcome, draw_schedule, draw_schedule_with_doors, run_schedule

SCHEDULES = 20_000


def run() -> Iterator[Result]:
    yield _count(draw_schedule, SCHEDULES, "")
    yield _count(draw_schedule_with_doors, SCHEDULES // 10, ", among doors that shut and open")


def _count(draw: Callable[[int], Any], schedules: int, where: str) -> Result:
    with ProcessPoolExecutor() as pool:
        ends = pool.map(partial(_ends_whole, draw), range(schedules), chunksize=50)
        failed = [seed for seed, whole in enumerate(ends) if not whole]
    return Result(
        f"{schedules:,} fault schedules for 2 to 8 robots{where}: those that did not end whole",
        f"{len(failed)} (seeds {failed[:20]})" if failed else "0",
        "0",
        not failed,
    )


def _ends_whole(draw: Callable[[int], Any], seed: int) -> bool:
    scenario, faults = draw(seed)
    try:
        check_outcome(run_schedule(scenario, seed, faults))
    except AssertionError:
        return False
    return True
