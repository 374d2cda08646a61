"""What a camera saves, how often it lets a robot into fire, and what it costs to plan with."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.measure import OPTIONS, Result, with_peak_memory
from builders import paths, rooms, search_of
from decoac_ros import Scenario, load_scenario
from decoac_ros.floor.known import ScanReport
from decoac_ros.floor.sight import Camera
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth, FireWorld
from decoac_ros.team.messages import Fragment
from decoac_ros.team.mission import Mission
from floor_builder import save_map

_LEPTON = Camera(3, math.radians(57))
_HALL = """
grid: {map: map.yaml, robot_radius: 0.175}
frame: {cell_size: 0.5}
prior: 0.05
sensor: {accuracy: 0.9, range: 5, fov: 57deg}
robots: [{name: a, start: [3, 3]}, {name: b, start: [3, 4]}]
planner: {search: sweep}
"""


def run() -> Iterator[Result]:
    plans = {f"{r * c} rooms": search_of(rooms(r, c)) for r, c in ((3, 4), (6, 8))}
    plans["building"] = load_scenario("building")
    plans |= {path.stem: load_scenario(path) for path in getattr(OPTIONS, "cases", None) or ()}
    for name, scenario in plans.items():
        yield _steps(name, scenario.mission.model)
    yield from map(_entries, (1, 0.9, 0.75))
    yield from map(_talk, ("sweep", "local"))
    yield from map(_claims, (0.99, 0.9))
    yield from map(_decisions, ("on_demand", "own_move", "decoac"))
    (slow, found), peak = with_peak_memory(_among_crates)
    yield Result(
        "A decision at 512x512, with a crate that the map lacks in one cell of 50",
        f"99th percentile {slow:.0f} ms, in {peak:.0f} MB; {found} crates were found",
        "200 ms, and 500 MB",
        slow <= 200 and peak < 500,
    )
    first, peak = with_peak_memory(_largest)
    figure = f"{peak:.0f} MB; the run took {first:.0f} s"
    yield Result("50 steps at 512x512 with 5 m of range", figure, "under 500 MB", peak < 500)


def _steps(name: str, grid: FireGrid) -> Result:
    """There is no fire, so that none cuts off a room and shortens the search."""

    def search(camera: Camera, kind: str) -> tuple[int, float]:
        mission = search_of(grid.free, starts=grid.starts, search=kind).mission
        prior, sensor = np.full(grid.free.shape, 0.05), mission.model.sensor
        model = FireGrid(prior, sensor, grid.starts, grid.blocked, floor=grid.floor, camera=camera)
        record = run_scenario(Scenario(replace(mission, model=model), FireTruth(model, (), ())), 0)
        reports = (report for trace in record.traces for report in trace.reports.values())
        seen = {cell for report in reports for cell, _ in report.readings}
        return record.last_step, len(seen) / model.visible.sum()

    plain, share = search(Camera(), "sweep")[0], grid.reachable.sum() / len(grid.starts)
    (sweep, tour), seen = zip(search(_LEPTON, "sweep"), search(_LEPTON, "tour"), strict=True)
    return Result(
        f"Steps with 3 m and 57°, against `sweep` with no range: {name}, "
        f"{grid.reachable.sum()} cells of {grid.floor.cell_size:g} m",
        f"`sweep` {sweep / plain:.2f}, `tour` {tour / plain:.2f} ({sweep} and {tour} against "
        f"{plain}), or {sweep / share:.2f} and {tour / share:.2f} for each of a robot's cells, "
        f"having seen {min(seen):.1%} of what can be seen",
        "2/3",
        max(sweep, tour) <= 2 / 3 * plain and min(seen) == 1,
    )


def _entries(accuracy: float) -> Result:
    scenario, moves, entries = search_of(rooms(2, 2), accuracy=accuracy, camera=_LEPTON), 0, 0
    for seed in range(20):
        record = run_scenario(scenario, seed)
        moves += sum(a != b for path in paths(record) for a, b in pairwise(path))
        entries += summarize(record)["fires_entered"]
    return Result(
        f"Moves into a burning cell at accuracy {accuracy:g}, where 5% of the cells burn",
        f"{entries / moves:.2%} ({entries} of {moves})",
        *(("none", not entries) if accuracy == 1 else ()),
    )


def _talk(search: str) -> Result:
    def exchanges(algorithm: str) -> int:
        settings = {"algorithm": algorithm, "search": search, "until": "steps", "steps": 50}
        scenario, count = search_of(rooms(2, 2), camera=_LEPTON, **settings), 0
        for seed in range(4):
            radio: list[Any] = []
            run_scenario(scenario, seed, radio)
            count += len({message.step for message in radio if isinstance(message, Fragment)})
        return count

    counts = {name: exchanges(name) for name in ("mpomdp", "decoac", "own_move")}
    return Result(
        f"Exchanges under `search: {search}`, against `mpomdp`",
        ", ".join(f"`{name}` {n / counts['mpomdp']:.2f} ({n})" for name, n in counts.items()),
    )


def _claims(accuracy: float) -> Result:
    """A robot that keeps out of a cell gives away something that the claims leave out."""
    settings = {"algorithm": "own_move", "search": "local", "until": "steps", "steps": 30}
    scenario = search_of(rooms(1, 2), accuracy=accuracy, camera=_LEPTON, **settings)
    steps = (step for seed in range(30) for step in Walk(run_scenario(scenario, seed)))
    claims = [claim for step in steps for claim in step.claims(scenario.mission.planner)]
    claimed, right = np.mean(claims, axis=0)
    return Result(
        f"How often `own_move` was right when it was unsure, at accuracy {accuracy:g}",
        f"{right:.1%}, having claimed {claimed:.1%} ({len(claims)} decisions)",
    )


def _among_crates() -> tuple[float, int]:
    free = rooms(74, 74)[:512, :512]
    crates = free & (np.random.RandomState(0).rand(*free.shape) < 0.02)
    scenario = search_of(free, camera=Camera(6, _LEPTON.fov), search="tour", steps=600)
    sight, report, found = scenario.mission.model.sight, FireWorld.report, set()

    def among_crates(*arguments: Any) -> Report:
        whole = report(*arguments)
        solid = [cell for cell in sight.view(whole.site, "S") if crates[cell]]
        view = set(sight.view(whole.site, "S", solid))
        found.update(seen := view.intersection(solid))
        readings = tuple(each for each in whole.readings if each[0] in view)
        return replace(whole, readings=readings, scan=ScanReport(tuple(sorted(seen))))

    with mock.patch.object(FireWorld, "report", among_crates):
        return _decision_times(scenario)[1], len(found)


def _decisions(algorithm: str) -> Result:
    middle, slow = _decision_times(_hall(60, algorithm=algorithm, steps=100))
    return Result(
        f"A decision of `{algorithm}` with 5 m of range, in a hall of 0.5 m cells",
        f"99th percentile {slow:.0f} ms, median {middle:.0f} ms",
        "200 ms",
        slow <= 200,
    )


def _decision_times(scenario: Scenario) -> Any:
    """Return the median and the 99th percentile, in milliseconds."""
    times, decide = [], Mission.decide

    def timed(*arguments: Any) -> Any:
        began = time.process_time()
        decision = decide(*arguments)
        times.append(time.process_time() - began)
        return decision

    with mock.patch.object(Mission, "decide", timed):
        run_scenario(scenario, 0)
    return 1000 * np.percentile(times, [50, 99])


def _largest() -> float:
    began = time.process_time()
    run_scenario(_hall(512, algorithm="on_demand", steps=50), 0)
    return time.process_time() - began


def _hall(side: int, **settings: Any) -> Scenario:
    """With a thin pillar every 4 m, the views are large and must be traced through the pixels."""
    pillar = np.arange(10 * side) % 83 < 2
    with tempfile.TemporaryDirectory() as name:
        save_map(Path(name), np.where(pillar[:, None] & pillar, np.uint8(0), np.uint8(254)))
        (file := Path(name) / "hall.yaml").write_text(_HALL)
        return load_scenario(file, **settings)
