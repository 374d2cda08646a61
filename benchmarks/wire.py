"""Packets and bytes on the cable between two hosts, those of DDS itself included.

Each host is a network namespace with one robot node, and a simulator in place of its driver.
"""

from __future__ import annotations

import importlib.util
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import Result
from builders import rooms
from decoac_ros.ros.bringup.discovery import profile_variables
from hosts import Hosts, UnavailableError, network, own_world
from ros_harness import Process, node_command

NAMES = ("robot1", "robot2")
STEP_TIME = 0.1
SHORT_RUN = 300
"""Steps for the algorithms whose traffic is the same at every step."""
IDLE_SECONDS = 90
_PATIENCE = 1800


class Trial(NamedTuple):
    algorithm: str
    steps: int = 0
    """0: until every cell has been read."""
    quiet: bool = False
    recorded: bool = False
    idle: bool = False
    """The run is over, and the nodes are still up."""

    def __str__(self) -> str:
        extras = ", the quiet profile" * self.quiet + ", a recorder on each robot" * self.recorded
        return f"`{self.algorithm}`{extras}"


class Traffic(NamedTuple):
    """What both hosts sent, from the start of the nodes or, if idle, from the end of the run."""

    packets: int
    bytes: int
    steps: int
    seconds: float
    start_up: tuple[int, int]
    """The packets and bytes before the first move, most of which are DDS's discovery."""


TRIALS = (
    *(
        Trial(algorithm, quiet=quiet, recorded=recorded)
        for quiet, recorded in ((False, False), (True, False), (True, True))
        for algorithm in ("mpomdp", "on_demand")
    ),
    *(Trial(name, SHORT_RUN) for name in ("decoac", "own_move", "rverifyac", "decpomdp")),
    *(Trial("on_demand", 1, quiet, idle=True) for quiet in (False, True)),
)


def run() -> Iterator[Result]:
    try:
        if not importlib.util.find_spec("rclpy"):
            raise UnavailableError("needs ROS 2")
        with ThreadPoolExecutor(2) as pool:
            traffic = dict(zip(TRIALS, pool.map(measure, TRIALS), strict=True))
    except UnavailableError as error:
        yield Result("Packets on the cable", f"not measured: {error}")
        return
    for trial, sent in traffic.items():
        if trial.idle:
            rates = f"{sent.packets / 2 / sent.seconds:.2f} packets and "
            rates += f"{sent.bytes / 2 / sent.seconds:.0f} bytes a second from each host"
            yield Result(f"Idle nodes on the cable, {trial}", rates)
            continue
        packets, size = sent.packets - sent.start_up[0], sent.bytes - sent.start_up[1]
        figure = (
            f"{sent.packets:,} packets in {sent.steps:,} steps and {sent.seconds:.0f} s: "
            f"{sent.start_up[0]:,} at start-up, then {packets / 2 / sent.steps:.2f} packets and "
            f"{size / 2 / sent.steps:.0f} bytes for each robot and step"
        )
        what = f"48 rooms on the cable, {trial}"
        if trial.algorithm == "on_demand":
            share = sent.packets / traffic[trial._replace(algorithm="mpomdp")].packets
            figure = f"1/{1 / share:.1f} of `mpomdp`'s packets; {figure}"
            yield Result(what, figure, "at most 1/6", share <= 1 / 6)
        else:
            yield Result(what, figure)


def measure(trial: Trial) -> Traffic:
    with tempfile.TemporaryDirectory() as name, network(2) as hosts, ExitStack() as stack:
        folder, processes = Path(name), []
        variables = profile_variables("fastdds_quiet.xml") if trial.quiet else {}
        variables["ROS_HOME"] = name
        scenario = folder / "rooms.yaml"
        scenario.write_text(json.dumps(_scenario(trial)))

        def start(host: int, node: str, namespace: str, *ros: str, **parameters: object) -> None:
            command = (
                *hosts.on(host, **variables),
                *node_command(node, namespace, ros, parameters),
            )
            processes.append(Process(command, folder / f"{node}{host}"))
            stack.callback(processes[-1].stop)

        def steps_made() -> int:
            journals = [folder / f"default.{robot}.journal" for robot in NAMES]
            return min(j.read_text().count('"report"') if j.exists() else 0 for j in journals) - 1

        for host, robot in enumerate(NAMES):
            start(host, "robot_node", robot, scenario=scenario, journal_dir=folder)
            world = own_world(robot, NAMES)
            start(host, "simulator_node", "", *world, scenario=scenario, step_time=STEP_TIME)
            if trial.recorded:
                audience = {"robots": robot, "peers": NAMES[1 - host]}
                start(host, "recorder_node", robot, output=folder / robot, **audience)
        wait = partial(_wait, processes)
        wait(lambda: steps_made() > 0, 0.02)
        began, start_up = time.monotonic(), _sent(hosts)
        wait(lambda: sum("finished" in process.stderr for process in processes) == 2, 0.2)
        before = 0, 0
        if trial.idle:
            time.sleep(10)  # For the last acknowledgements.
            began, before = time.monotonic(), _sent(hosts)
            time.sleep(IDLE_SECONDS)
        packets, size = (now - then for now, then in zip(_sent(hosts), before, strict=True))
        return Traffic(packets, size, steps_made(), time.monotonic() - began, start_up)


def _scenario(trial: Trial) -> dict[str, object]:
    free = rooms(6, 8)
    rows, cols = free.shape
    return {
        "grid": {"rows": rows, "cols": cols, "blocked": np.argwhere(~free).tolist()},
        "prior": 0.05,
        "sensor": {"accuracy": 0.9},
        "robots": [{"name": name, "start": [0, col]} for col, name in enumerate(NAMES)],
        "planner": {"algorithm": trial.algorithm, "search": "sweep"},
        **({"steps": trial.steps} if trial.steps else {"until": "covered"}),
    }


def _sent(hosts: Hosts) -> tuple[int, int]:
    (packets, size), (more_packets, more_size) = hosts.sent(0), hosts.sent(1)
    return packets + more_packets, size + more_size


def _wait(processes: list[Process], condition: Callable[[], bool], period: float) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline or not all(process.running for process in processes):
            raise RuntimeError("\n".join(process.stderr for process in processes))
        time.sleep(period)
