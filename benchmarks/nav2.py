"""How long a search takes under the real Nav2, with simulated bases and in real time.

The results' two offices are the westernmost of `Freiburg79_scan` (ipa320/ipa_coverage_planning),
with the corridor before them: rows 280 to 439 and columns 84 to 188 of its image, with a wall drawn
round them. The slanted office is the northern tip of `g4s_y2` (strands-project/strands_morse): rows
0 to 139 and columns 510 to 656, walled in the same way. The overrides were tuned on the four rooms,
the goals' shift and MPPI's turning on `tb3_sandbox`, AMCL's model on the two offices, and pure
pursuit's `rotate_to_heading_min_angle` on the slanted office.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import OPTIONS, Result
from floor_builder import draw, save_map
from ros_harness import Lab, free_domain

CONTROLLERS = ("MPPI", 0.26), ("MPPI", 0.35), ("pure pursuit", 0.26)
"""Each at a TurtleBot3 Waffle's top speed, and at the highest that the manual allows it."""
ROBOTS = 2
_UNEXPLORED = 205


def run() -> Iterator[Result]:
    try:
        from nav2_bench import lack_of_nav2
    except ImportError as error:
        lack = f"{error.name} is not installed"
    else:
        lack = lack_of_nav2()
    if lack:
        yield Result("Time to search under Nav2", f"not measured: {lack}")
        return
    with tempfile.TemporaryDirectory() as folder:
        for floor in OPTIONS.nav2_maps or [four_rooms(Path(folder))]:
            for controller, speed in CONTROLLERS:
                yield pair(floor, controller, speed)


def four_rooms(folder: Path) -> Path:
    """Save a map of four rooms of 3 m by 2.25 m, with a door of 0.8 m in each inner wall."""
    upright = [(3.1, low, 3.2, high) for low, high in ((0, 0.8), (1.6, 3.2), (4, 4.8))]
    across = [(low, 2.35, high, 2.45) for low, high in ((0, 1.2), (2, 4.3), (5.1, 6.3))]
    shades = np.pad(draw(6.3, 4.8, *upright, *across), 10, constant_values=_UNEXPLORED)
    return save_map(folder, shades, "four_rooms")


def pair(floor: Path, controller: str, speed: float) -> Result:
    from nav2_bench import nav2_parameters

    nav2 = nav2_parameters(controller, speed)
    slow, quick = search(floor, nav2, "sweep", False), search(floor, nav2, "tour", True)
    both = quick, slow
    times = " / ".join(
        f"{run.seconds:.0f} s, which is {run.seconds * speed / run.metres:.2f}x the longest path "
        f"at top speed, with {100 * run.least_gap:.0f} cm to spare"
        for run in both
    )
    faults = (
        f"{sum(run.unread for run in both)} cells unread, "
        f"{len(quick.misfiled)} / {len(slow.misfiled)} readings from outside their cells, "
        f"by at most {100 * max([0, *quick.misfiled, *slow.misfiled]):.1f} cm"
    )
    return Result(
        f"Time to search {floor.stem}, {slow.grid_map.grid.reachable.sum()} cells, with "
        f"{controller} at {speed} m/s, `tour` and `drive_through` / neither",
        f"{quick.seconds / slow.seconds:.3f}x ({times}); {faults}",
        "at most 0.5x",
        quick.seconds <= 0.5 * slow.seconds
        and all(run.least_gap > 0 and not run.unread for run in both),
    )


def search(floor: Path, nav2: dict[str, Any], method: str, drive_through: bool) -> Any:
    from nav2_bench import Search

    with tempfile.TemporaryDirectory() as name, free_domain() as domain:
        os.environ.update(
            ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_HOME=name
        )
        with closing(Lab(folder := Path(name), domain)) as lab:
            team = Search(lab, folder, floor, ROBOTS, nav2, method, drive_through=drive_through)
            return team.run()
