"""Whether a team that regroups ends its search whole, under many seeded fault schedules."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.measure import Result
from regroup_cases import check_outcome, draw_schedule, run_schedule

SCHEDULES = 20_000


def run() -> Iterator[Result]:
    with ProcessPoolExecutor() as pool:
        ends = pool.map(_ends_whole, range(SCHEDULES), chunksize=50)
        failed = [seed for seed, whole in enumerate(ends) if not whole]
    yield Result(
        f"{SCHEDULES:,} fault schedules for 2 to 8 robots: those that did not end whole",
        f"{len(failed)} (seeds {failed[:20]})" if failed else "0",
        "0",
        not failed,
    )


def _ends_whole(seed: int) -> bool:
    scenario, faults = draw_schedule(seed)
    try:
        check_outcome(run_schedule(scenario, seed, faults))
    except AssertionError:
        return False
    return True
