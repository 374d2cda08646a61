"""The `cmd_vel` driver on simulated bodies in MuJoCo. All times are on the simulator's clock."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measure import Result
from decoac_ros import load_scenario
from physics_bench import TYRES, Search, tilted_building, wander


def run() -> Iterator[Result]:
    yield from _drift()
    with tempfile.TemporaryDirectory() as folder:
        yield _doors(Path(folder))
    yield from _laser()


def _faults(runs: Sequence[Search]) -> str:
    wrong = sum(run.true != run.reported for run in runs)
    return f"contact in {sum(r.contact for r in runs)} of {len(runs)} runs, a wrong cell in {wrong}"


def _drift() -> Iterator[Result]:
    office = load_scenario("office", hardware=True)
    cases = [(tyres, 0.0, False) for tyres in TYRES]
    for tyres, mismatch, measured in (*cases, ("hard", 0.005, False), ("softest", 0.02, True)):
        runs = [Search(office, seed, None, tyres, mismatch, measured).run() for seed in range(5)]
        pose = "measured pose" if measured else "odometry"
        yield Result(
            f"Drift, {tyres} tyres {mismatch:.1%} apart, {pose}",
            f"{100 * max(run.drift for run in runs):.1f} cm and "
            f"{math.degrees(max(run.heading_drift for run in runs)):.1f}° "
            f"in {max(run.metres for run in runs):.1f} m; {_faults(runs)}",
        )


def _doors(folder: Path) -> Result:
    runs, unread = [], 0
    for seed in range(10):
        scenario, walls = tilted_building(folder, tilt=0.15 * seed)
        runs.append(Search(scenario, seed, walls, "softest", 0.02, measured=True).run())
        unread += scenario.setting.grid.free.sum() - len(set().union(*runs[-1].true))
    return Result(
        "Doors of 45 cm at ten angles",
        f"{100 * max(run.off_line for run in runs):.1f} cm off the line at most, "
        f"{unread} cells unread; {_faults(runs)}",
    )


def _laser() -> Iterator[Result]:
    for topic in (None, "scan"):
        runs = [wander(seed, 25, scan_topic=topic) for seed in range(10)]
        moves = sum(len(path) - 1 for run in runs for path in run.reported)
        failed = sum(bench.driver.failed_moves for run in runs for bench in run.benches)
        yield Result(
            f"Four robots that wander among nine cells, {'with' if topic else 'without'} lasers",
            f"{failed} of {moves} moves failed; {_faults(runs)}",
        )
