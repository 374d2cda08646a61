"""The cost of scans, and searches with a thermal camera in MuJoCo, 5 cm and 2 degrees off."""

from __future__ import annotations

import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Result, seconds
from decoac_ros import load_scenario
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.projection import sight
from decoac_ros.driving.sensing.scanner import Scanner
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.rays import ray_lengths
from decoac_ros.search.outcome import likely_fires, unfound
from thermal_bench import FOV, HOT, drawn_things, tally, thermal_search, two_rooms


def run() -> Iterator[Result]:
    yield _scans()
    for width in (32, 160):
        yield _four_things(width)
    yield _p_none(0.3, 60)
    yield _p_none(1, 30)


def _scans() -> Result:
    share, megabytes = _scan_in_a_large_building()
    return Result(
        "Scans of 720 rays at 10 Hz, with a frame and a report each second, on 512x512 cells",
        f"{share:.1%} of a core, and {megabytes:.0f} MB beside the scenario",
        "under 10%",
        share < 0.1,
    )


def _scan_in_a_large_building() -> tuple[float, float]:
    """Return the share of a core and the MB that a robot needs to drive through rooms of 8 m."""
    with tempfile.TemporaryDirectory() as folder:
        # Every room has a door in the middle of each wall.
        along = np.arange(5120) % 160
        wall, door = along < 2, abs(along - 80) < 12
        walls = (wall[:, None] & ~door) | (wall & ~door[:, None])
        Path(folder, "map.pgm").write_bytes(b"P5 5120 5120 255\n" + (~walls * np.uint8(254)).data)
        Path(folder, "map.yaml").write_text(
            "{image: map.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
            "occupied_thresh: 0.65, free_thresh: 0.196}"
        )
        (file := Path(folder, "rooms.yaml")).write_text(
            "{grid: {map: map.yaml}, frame: {cell_size: 0.5}, "
            "sensor: {accuracy: 0.9, range: 3, fov: 57deg}, "
            "prior: 0.001, steps: 9, robots: [{name: a, start: {x: 4, y: 4}}]}"
        )
        grid_map = GridMap(load_scenario(file))
    optics = Optics(Lens.of_angle(160, 120, FOV), Mount.at(0, 0, 0.3, 0, 0.2))
    cold, rays = np.zeros((120, 160), np.bool_), np.exp(2j * np.pi * np.arange(720) / 720)
    poses = [Pose(4 + tick / 50, 4.2) for tick in range(600)]
    scans = [ray_lengths(grid_map.walls, complex(x, y), rays, 12) for x, y, _ in poses]

    def drive() -> None:
        scanner = Scanner(grid_map, DriverSettings(scan_topic="scan"))
        for tick, (pose, ranges) in enumerate(zip(poses, scans, strict=True)):
            scanner.take(RangeScan.of(0, rays, ranges, (0.1, 12)).outside(0.1), pose, tick / 10)
            if tick % 10 == 0:
                cell = grid_map.nearest_free(pose)
                scene, view = scanner.scene(tick / 10, cell), grid_map.grid.view(cell)
                sight(Thermogram(cold, ~cold), optics, pose, grid_map, view, scene)

    share = seconds(drive) / (len(poses) / 10)
    tracemalloc.start()
    drive()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return share, peak / 2**20


def _four_things(width: int) -> Result:
    runs = [thermal_search(two_rooms(), width, seed).run() for seed in range(5)]
    missed, false = (sum(len(tally(run, HOT.values())[i]) for run in runs) for i in (0, 1))
    listed = [len(likely_fires(run.robots[0].machine.history)) for run in runs]
    return Result(
        f"Four hot things at {width}x{3 * width // 4} pixels, in five searches",
        f"{listed} fires listed, {missed} missed and {false} misplaced, "
        f"contact in {sum(run.contact for run in runs)}",
    )


def _p_none(highest: float, searches: int) -> Result:
    scenario, chances, misses, count = two_rooms(until="confident"), [], [], 0
    contacts = 0
    for seed in range(searches):
        things = drawn_things(scenario, seed, highest)
        run = thermal_search(scenario, 32, seed, things).run()
        contacts += run.contact
        history = run.robots[0].machine.history
        chances.append(1 - unfound(history, history.grid.visible).p_none)
        missed, count = tally(run, things)[0], count + len(things)
        misses.append([thing[4] for thing in things if thing[0] in missed])
    heights = sorted(round(bottom, 2) for missed in misses for bottom in missed)
    return Result(
        f"Searches that miss a fire that begins up to {highest:g} m high, at 32x24 pixels, and "
        "how many `p_none` foretells",
        f"{sum(map(bool, misses))} of {len(misses)}, and {sum(chances):.1f}; of {count} things, "
        f"those missed began at heights of {heights} m; contact in {contacts}",
    )
