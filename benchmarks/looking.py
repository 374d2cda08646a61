"""How long a search with a camera takes: as `simulate` foretells it, and in Gazebo.

Gazebo runs in a network namespace. `--baseline` names another copy of this repository to time too.
"""

from __future__ import annotations

import contextlib
import io
import json
import math
import os
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import gazebo_bench
from benchmarks.measure import OPTIONS, Result
from builders import paths
from decoac_ros import load_scenario, simulate
from decoac_ros.cli import main
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run as run_scenario
from hosts import Hosts, UnavailableError, network
from ros_harness import Process

_SEEDS = range(10)
_SCENARIO, _ROBOTS = "two_rooms", ("robot1", "robot2")
_CAMERA = "/**: {ros__parameters: {camera_pose: '0,0,0.25,0,0.077'}}"
"""Given to both copies, whose defaults may differ."""
_PATIENCE = 3600


class Demo(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    """On Gazebo's clock, from the first motion to the last."""
    spent: Counter[str]
    """A robot's mean seconds of driving, turning and rest."""
    shares: dict[str, float]
    """The processor seconds that one process of each kind takes for a simulated second."""

    def __str__(self) -> str:
        spent = ", ".join(f"{self.spent[what]:.0f} {what}" for what in sorted(self.spent))
        found = "{found} of {total} fires and {false} false".format(**self.summary["fires"])
        return f"{self.seconds:.0f} s ({spent}), {self.summary['steps']} steps, {found}"


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        yield _building(Path(folder))
        try:
            from decoac_ros.ros.gazebo.installation import Installation

            Installation()
            with network(1) as hosts:
                yield from _gazebo(hosts, Path(folder))
        except (ImportError, InputError, UnavailableError) as error:
            yield Result("A search in Gazebo", f"not run: {error}")


def _building(folder: Path) -> Result:
    with contextlib.redirect_stdout(io.StringIO()):
        main(["init", "building", "--range=3", "--fov=57deg", f"--output={folder / 'lab.yaml'}"])
    scenario, driver = load_scenario(folder / "lab.yaml"), DriverSettings(drive_through=True)
    grid_map, seconds, least, fires = GridMap(scenario), [], [], Counter[str]()
    for seed in _SEEDS:
        record = run_scenario(scenario, seed, driver=driver)
        summary = summarize(record)
        ways = (sum(grid_map.leg(*move).length for move in pairwise(p)) for p in paths(record))
        seconds.append(summary["seconds"])
        least.append(max(ways) / driver.max_speed)
        fires.update(summary["fires"])
    ratio = mean(seconds) / mean(least)
    return Result(
        "A camera's tour of `building` with `drive_through`, over its longer path at top speed",
        f"{ratio:.2f}x ({mean(seconds):.0f} s / {mean(least):.0f} s); "
        + "{found} of {total} fires found, and {false} false".format(**fires),
        "at most 1.7x",
        ratio <= 1.7,
    )


def _gazebo(hosts: Hosts, folder: Path) -> Iterator[Result]:
    ours = _demo(hosts, folder, Path(__file__).parents[1])
    own = ours.summary["seconds"]
    foretold = simulate(load_scenario(_SCENARIO, hardware=True), 1)["seconds"]
    yield Result(f"A search of `{_SCENARIO}` in Gazebo", str(ours))
    for what, seconds in (("Its own `seconds`", own), ("The `seconds` of `simulate`", foretold)):
        ratio = seconds / ours.seconds
        figure = f"{ratio:.2f}x ({seconds:.0f} s)"
        yield Result(f"{what}, over Gazebo's", figure, "within 25%", abs(ratio - 1) <= 0.25)
    shares = ", ".join(f"{name} {share:.2f}" for name, share in sorted(ours.shares.items()))
    yield Result("Processor seconds for each simulated second, start-up included", shares)
    if baseline := getattr(OPTIONS, "baseline", None):
        theirs = _demo(hosts, folder, baseline.resolve())
        ratio = ours.seconds / theirs.seconds
        figure = f"{ratio:.2f}x of {theirs}"
        yield Result("The search, over the baseline's", figure, "at most 0.5x", ratio <= 0.5)


def _demo(hosts: Hosts, folder: Path, source: Path) -> Demo:
    (parameters := folder / "camera.yaml").write_text(_CAMERA)
    path = os.pathsep.join([str(source), os.environ.get("PYTHONPATH", "")])
    python = *hosts.inside(0), "env", "ROS_DOMAIN_ID=1", f"PYTHONPATH={path}", sys.executable
    flags = "--gazebo", "--gazebo-window=false", "--seed=1", "--json", "--params-file", parameters
    witness = Process([*python, gazebo_bench.__file__, *_ROBOTS], folder / "witness")
    demo = Process([*python, "-m", "decoac_ros", "demo", _SCENARIO, *flags], folder / "demo")
    used, deadline = dict[int, tuple[str, float]](), time.monotonic() + _PATIENCE
    try:
        while demo.running and time.monotonic() < deadline:
            used |= _processor_times(demo)
            time.sleep(1)
    finally:
        witness.kill()
        demo.kill()
    assert demo.popen.returncode == 0, demo.stderr
    periods = [
        each
        for poses in gazebo_bench.poses_of(witness, _ROBOTS).values()
        for each in _periods(poses)
    ]
    first, *_, last = sorted(start for start, _, what in periods if what != "at rest")
    spent = Counter[str]()
    for start, length, what in periods:
        spent[what] += length / len(_ROBOTS) * (first <= start <= last)
    shares = {
        name: mean(seconds for kind, seconds in used.values() if kind == name) / last
        for name, _ in used.values()
    }
    return Demo(json.loads(demo.stdout), last - first, spent, shares)


def _periods(poses: list[tuple[float, ...]]) -> Iterator[tuple[float, float, str]]:
    """Yield when each period between two poses began, its length, and what the robot did in it."""
    for before, after in pairwise(poses):
        length, x, y, yaw = (b - a for a, b in zip(before, after, strict=True))
        what = "turning" if abs(yaw) > 0.03 * length else "at rest"
        yield before[0], length, "driving" if math.hypot(x, y) > 0.02 * length else what


def _processor_times(demo: Process) -> Iterator[tuple[int, tuple[str, float]]]:
    for pid in demo.family:
        with contextlib.suppress(OSError):
            command = Path(f"/proc/{pid}/cmdline").read_text()
            ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
            if found := re.search(r"\w+_node(?='\))|gazebo_end(?=\.py\0/)|gz(?=.sim.-s)", command):
                yield pid, (found[0], sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"))
