"""A step of the example of tables as ROS nodes, beside one of `paper_4x4`, and late in a long run.

The robots keep journals, and the simulator answers at once. A step's time is the processor time of
both robot nodes and the simulator. It needs ROS, and Linux for `/proc`.
"""

from __future__ import annotations

import importlib.util
import os
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import Result
from decoac_ros import load_scenario
from ros_harness import Process, free_domain, node_command

PUMP = f"{Path(__file__).parents[1]}/examples/pump.py:scenario"
EARLY, LATE = (100, 600), (19_500, 20_000)


class Sample(NamedTuple):
    step: int
    seconds: float
    megabytes: float
    """The highest peak of any node."""


def run() -> Iterator[Result]:
    if not importlib.util.find_spec("rclpy"):
        yield Result("A step as nodes", "not run: it needs ROS")
        return
    grid, pump = _samples("paper_4x4", EARLY), _samples(PUMP, (*EARLY, *LATE))
    paper, early, late = _pace(*grid), _pace(*pump[:2]), _pace(*pump[2:])
    yield Result(
        "A step as nodes, `pump.py` / `paper_4x4`",
        f"{early / paper:.2f}x ({early:.1f} ms / {paper:.1f} ms)",
        "at most 2x",
        early <= 2 * paper,
    )
    yield Result(
        "A step of `pump.py` as nodes, steps 19,500 to 20,000 / 100 to 600",
        f"{late / early:.2f}x ({late:.1f} ms / {early:.1f} ms)",
        "at most 1.1x",
        late <= 1.1 * early,
    )
    peak = pump[-1].megabytes
    yield Result("The largest of those nodes", f"{peak:.0f} MB", "under 200 MB", peak < 200)


def _pace(first: Sample, last: Sample) -> float:
    return 1000 * (last.seconds - first.seconds) / (last.step - first.step)


def _samples(scenario: str, steps: tuple[int, ...]) -> list[Sample]:
    """Run the nodes, and measure them as the first robot reaches each of some steps."""
    with tempfile.TemporaryDirectory() as name, free_domain() as domain:
        folder, samples = Path(name), []
        os.environ.update(
            ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_LOG_DIR=name
        )
        settings: dict[str, object] = {"scenario": scenario, "steps": steps[-1]}
        if scenario == PUMP:
            settings["policy"] = folder / "policy.json"
            load_scenario(scenario, policy=settings["policy"])
        commands = [
            node_command("robot_node", robot, (), settings | {"journal_dir": folder})
            for robot in ("robot1", "robot2")
        ]
        commands.append(node_command("simulator_node", "", (), settings | {"step_time": 0}))
        nodes = [Process(command, folder / f"node{n}") for n, command in enumerate(commands)]
        try:
            for wanted in steps:
                while (step := _step(folder / "default.robot1.journal")) < wanted:
                    assert all(node.running for node in nodes), [node.stderr for node in nodes]
                    time.sleep(0.1)
                samples.append(_measure(step, nodes))
        finally:
            for node in nodes:
                node.stop()
    return samples


def _step(journal: Path) -> int:
    if not journal.exists():
        return 0
    with journal.open("rb") as file:
        file.seek(max(journal.stat().st_size - 4096, 0))
        return max(map(int, re.findall(rb'"report","step":(\d+),', file.read())), default=0)


def _measure(step: int, nodes: list[Process]) -> Sample:
    ticks, peaks = 0, []
    for node in nodes:
        folder = Path(f"/proc/{node.popen.pid}")
        ticks += sum(map(int, (folder / "stat").read_text().rpartition(")")[2].split()[11:13]))
        peaks.append(int((folder / "status").read_text().split("VmHWM:")[1].split()[0]) / 1024)
    return Sample(step, ticks / os.sysconf("SC_CLK_TCK"), max(peaks))
