"""The `cmd_vel` driver on simulated bodies in MuJoCo. All times are on the simulator's clock."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean

from benchmarks.measure import Result
from builders import rooms, search_of
from decoac_ros import Scenario, load_scenario
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.frame import Frame
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run as simulate
from physics_bench import BODY, TYRES, Search, tilted_building, wander

_SEEDS = range(3)


def run() -> Iterator[Result]:
    yield from _drift()
    with tempfile.TemporaryDirectory() as folder:
        yield _doors(Path(folder))
        yield _doors(Path(folder), drive_through=True, scan_topic="scan", body_radius=BODY)
        yield _dead_radio(Path(folder))
    yield from _laser()
    yield from _time()


def _failed(runs: Sequence[Search]) -> int:
    return sum(bench.driver.travel.failed_moves for run in runs for bench in run.benches)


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


def _doors(folder: Path, **settings: object) -> Result:
    runs, unread = [], 0
    for seed in range(10):
        scenario, walls = tilted_building(folder, tilt=0.15 * seed)
        runs.append(Search(scenario, seed, walls, "softest", 0.02, True, **settings).run())
        unread += scenario.truth.grid.free.sum() - len(set().union(*runs[-1].true))
    return Result(
        "Doors of 45 cm at ten angles" + ", with `drive_through` and a laser" * bool(settings),
        f"{100 * max(run.off_line for run in runs):.1f} cm off the line at most, "
        f"{unread} cells unread, {_failed(runs)} moves failed; {_faults(runs)}",
    )


def _dead_radio(folder: Path) -> Result:
    runs, unread = [], 0
    for seed in range(10):
        scenario, walls = tilted_building(folder, tilt=0.15 * seed, on_link_loss="regroup")
        run = Search(scenario, seed, walls, measured=True, scan_topic="scan", body_radius=BODY)
        run.radio_dies = 4 * seed
        runs.append(run.run())
        unread += scenario.truth.grid.free.sum() - len(set().union(*run.true))
    return Result(
        "The same rooms under `regroup`, with lasers, and a radio that dies for good",
        f"{unread} cells unread, {_failed(runs)} moves failed; {_faults(runs)}",
    )


def _laser() -> Iterator[Result]:
    for topic in (None, "scan"):
        runs = [wander(seed, 25, scan_topic=topic) for seed in range(10)]
        moves = sum(len(path) - 1 for run in runs for path in run.reported)
        yield Result(
            f"Four robots that wander among nine cells, {'with' if topic else 'without'} lasers",
            f"{_failed(runs)} of {moves} moves failed; {_faults(runs)}",
        )


def _time() -> Iterator[Result]:
    def twelve_rooms(search: str) -> Scenario:
        scenario = search_of(rooms(3, 4), search=search, avoid_collisions=True)
        return replace(scenario, frame=Frame(cell_size=0.5))

    def building(search: str) -> Scenario:
        return load_scenario("building", hardware=True, search=search)

    for place, make in (("12 rooms", twelve_rooms), ("the building", building)):
        before, slow, slow_runs = _timed(make("sweep"), drive_through=False)
        after, quick, quick_runs = _timed(make("tour"), drive_through=True)
        runs = slow_runs + quick_runs
        yield Result(
            f"Time to search {place}, `tour` and `drive_through` / neither",
            f"{after / before:.3f}x ({quick} / {slow}); {_faults(runs)}",
            "at most 0.6x",
            after <= 0.6 * before and not any(run.contact for run in runs),
        )


def _timed(scenario: Scenario, drive_through: bool) -> tuple[float, str, list[Search]]:
    """Return the mean seconds of a search, the same in words, and the runs."""
    settings = {"drive_through": drive_through, "body_radius": BODY}
    driver = DriverSettings(**settings)
    runs = [Search(scenario, seed, measured=True, **settings).run() for seed in _SEEDS]
    seconds = mean(run.seconds for run in runs)
    path = mean(run.metres for run in runs) / driver.max_speed
    foretold = mean(summarize(simulate(scenario, s, driver=driver))["seconds"] for s in _SEEDS)
    words = (
        f"{seconds:.0f} s, which is {seconds / path:.2f}x the longest path at top speed, "
        f"with {foretold:.0f} s foretold"
    )
    return seconds, words, runs
