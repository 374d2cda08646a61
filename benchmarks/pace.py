"""The time to finish a search, on a simulated clock, when robots or the link are unreliable."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.measure import Result
from builders import rooms, search_of
from fault_sim import Faults, simulate_faults

_STEADY = Faults(move_time=1, move_spread=0, delay=0.01)
_HALF_DOWN = tuple((t + 30, t + 60, [0]) for t in range(0, 20_000, 60))
CASES = {
    "equal, steady robots": _STEADY,
    "moves that take 0.1 to 1 s at random": replace(_STEADY, move_spread=0.9),
    "the same, with one robot 1.5 times slower": replace(
        _STEADY, move_spread=0.9, slowness=(1, 1.5)
    ),
    "the link down for 30 s of every 60": replace(_STEADY, splits=_HALF_DOWN),
    "the link down for 5 s of every 10": replace(
        _STEADY, splits=tuple((t + 5, t + 10, [0]) for t in range(0, 6000, 10))
    ),
}


def run() -> Iterator[Result]:
    for case, faults in CASES.items():
        ours, theirs = (
            statistics.mean(
                simulate_faults(search_of(rooms(6, 8), algorithm=name), seed, faults, 20_000).now
                for seed in range(3)
            )
            for name in ("on_demand", "mpomdp")
        )
        yield Result(
            f"Time to search 48 rooms, `on_demand` / `mpomdp`: {case}",
            f"{ours / theirs:.2f}x ({ours:.0f} s / {theirs:.0f} s)",
        )
