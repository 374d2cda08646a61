"""Starting a team as plain processes, where `ros2 launch` is not installed."""

from __future__ import annotations

import importlib.util
import math
import os
import random
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import Ending, Member, warn
from decoac_ros.ros.bringup.discovery import confined, set_aside
from decoac_ros.ros.lifetime import LAUNCHER_VARIABLE, Stop
from decoac_ros.search.verdict import Verdict

_GRACE = 10.0
_LAST_DOMAIN = 232
"""The ports of any higher one would pass 65535."""
_SPARE_PORT = 7409


def run_team(team: Sequence[Member], quiet: bool) -> int:
    """Run the nodes until the run ends, one fails or a signal comes. Return the exit code."""
    if not all(map(importlib.util.find_spec, ("rclpy", "decoac_ros.msg"))):
        raise InputError(
            "the demo needs ROS 2 and this package's messages, and this Python has none; "
            "`decoac simulate` gives the same run without them"
        )
    environment = _environment()
    processes: list[subprocess.Popen[bytes]] = []
    with (
        Stop() as stop,
        tempfile.TemporaryDirectory(prefix="decoac-") as folder,
        socket.socket(type=socket.SOCK_DGRAM) as claim,
    ):
        environment.setdefault("ROS_LOG_DIR", folder)
        environment["ROS_DOMAIN_ID"] = domain = _claim_domain(claim, team)
        if not quiet:
            print(
                f"Starting {len(team)} ROS nodes on this machine only (ROS_DOMAIN_ID={domain}).",
                flush=True,
            )
        try:
            # Nodes inherit the mask, so Ctrl-C waits until their interpreters can take it quietly.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                processes.extend(_start(member, Path(folder), environment) for member in team)
            finally:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
            return _supervise(team, processes, stop)
        finally:
            _stop_all(processes)


def local_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """Confine a run to this machine, and tell the user which of their settings that overrules."""
    domain = environment.get("ROS_DOMAIN_ID") or "0"
    if not (re.fullmatch(r"\d{1,9}", domain, re.ASCII) and int(domain) <= _LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID: {domain[:40]!r} is not a number from 0 to {_LAST_DOMAIN}")
    if names := set_aside(environment):
        warn(
            f"this run stays on this machine, so it ignores {', '.join(names)}; "
            "to watch it with ros2 or RViz, unset the same in their terminal"
        )
    return confined(environment)


def _environment() -> dict[str, str]:
    return {
        "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{name}: {message}",
        **local_environment(os.environ),
        LAUNCHER_VARIABLE: str(os.getpid()),
    }


def _claim_domain(claim: socket.socket, team: Sequence[Member]) -> str:
    """Return the user's domain, or else one that keeps a demo apart from robots and other demos.

    A demo holds a port of its domain that DDS has no use for, until the socket is closed.
    """
    given = os.environ.get("ROS_DOMAIN_ID")
    domains = [int(given)] if given else random.SystemRandom().sample(range(1, 101), 100)
    for domain in domains:
        with suppress(OSError):
            claim.bind(("127.0.0.1", _SPARE_PORT + 250 * domain))
            return str(domain)
    # Our own messages name their run, but a clock, a pose or a velocity does not.
    if any(member.name == "driver" for member in team):
        raise InputError(
            f"ROS_DOMAIN_ID: another demo is running in the domain {domains[0]}; unset the "
            "variable, or choose another number"
        )
    return str(domains[0])


def _start(member: Member, folder: Path, environment: dict[str, str]) -> subprocess.Popen[bytes]:
    # Not `-m`, which would let a folder in the working directory hide the installed package.
    entry = (
        "import sys; sys.path[:] = filter(None, sys.path); from decoac_ros.ros.lifetime import run"
    )
    return subprocess.Popen(
        [
            *(sys.executable, "-c", f"{entry}; sys.exit(run({member.executable!r}))", "--ros-args"),
            *(
                "-r",
                f"__ns:=/{member.namespace}",
                "--params-file",
                str(member.write_parameters(folder)),
                "--log-level",
                "warn",
            ),
        ],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=None if member.executable == "monitor_node" else 2,
    )


def _supervise(
    team: Sequence[Member], processes: Sequence[subprocess.Popen[bytes]], stop: Stop
) -> int:
    running, ending, deadline = dict(zip(processes, team, strict=True)), Ending(team), math.inf
    status = 0
    while not stop.signal:
        for process in [process for process in running if process.poll() is not None]:
            member, code = running.pop(process), process.returncode
            if member.name == "monitor" and code in (Verdict.FIRE.value, Verdict.INCOMPLETE.value):
                status, code = code, 0
            if stop.signal:  # Ctrl-C reaches the nodes too.
                break
            if code == 2:
                return 2  # It has said what is wrong.
            if code or not (member.ends_run or member.name == "driver"):
                warn(f"{member.path} ended before the run did (code {code})")
                return 1
            if not member.ends_run:
                warn(f"{member.path} was stopped, so the run ends here")
            if (delay := ending.after(member)) is not None:
                deadline = min(deadline, time.monotonic() + delay)
        if time.monotonic() >= deadline:
            break
        time.sleep(0.05)
    if stop.signal and not ending.is_over:
        return 128 + stop.signal
    if ending.is_watched and not stop.signal:
        _stop_all([process for process, member in running.items() if member.name != "watch"])
        warn("the run is over; the live page offers its report until you press Ctrl-C")
        while not stop.signal and any(process.poll() is None for process in running):
            time.sleep(0.05)
    return status


def _stop_all(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.send_signal(signal.SIGTERM)
    for process in processes:
        try:
            process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
