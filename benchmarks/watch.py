"""`decoac watch` on a search of 256x256 cells by sixteen robots, with five Chromium tabs open.

The run is simulated first, and its messages are then published on the robots' own topics. Most of
it goes as fast as the watch takes it in. Two stretches, one early and one late, go at a step a
second, and are measured. It needs ROS, Chromium, and Linux for `/proc`.
"""

from __future__ import annotations

import importlib.util
import io
import json
import math
import os
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import urlencode, urlsplit
from urllib.request import urlopen

import numpy as np
from PIL import Image

from bag_builder import Message, TapedRun, write_mcap
from benchmarks.measure import Result
from builders import cells, rooms, search_of
from decoac_ros import Scenario
from decoac_ros.runs.bags.topics import LATCHED, UNANALYZED
from decoac_ros.search.alarms import PICTURE_SIZE, Alarm
from decoac_ros.wire import cdr, codec
from fault_sim import Faults
from ros_harness import Lab, Process, free_domain

SIDE, ROBOTS, TABS = 256, 16, 5
SECONDS, ALARMS = 40, 10
"""Of each stretch that is measured."""
_MOVE = 0.1
"""Simulated seconds. The tape is slowed down until a step takes a second."""
_PEAK = """
import sys
from decoac_ros.cli import main
assert main(["analyze", sys.argv[1], "--html", sys.argv[2], "--json"]) == 0
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""
_STOPWATCH = """
window.shown = {};
const banner = document.querySelector("#alarm ul");
new MutationObserver(() => {
  const peaks = [...banner.querySelectorAll(".facts")].map((each) => each.textContent);
  const painted = () => peaks.forEach((peak) => (shown[peak] ??= Date.now() / 1000));
  requestAnimationFrame(() => setTimeout(painted));
}).observe(banner, { childList: true });
"""


def run() -> Iterator[Result]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and all(map(importlib.util.find_spec, ("rclpy", "playwright")))):
        yield Result("The live page", "not run: it needs ROS, Playwright and Chromium")
        return
    scenario = search_of(rooms(37, 37)[:SIDE, :SIDE], ROBOTS, 0.99, avoid_collisions=True)
    tape = taped(scenario)
    with tempfile.TemporaryDirectory() as name, free_domain() as domain:
        os.environ.update(
            ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_LOG_DIR=name
        )
        with ExitStack() as stack:
            lab = Lab(Path(name), domain)
            stack.callback(lab.close)
            peak = yield from _watched(Team(lab, scenario, tape), chromium)
        bag = write_mcap(Path(name) / "bag" / "run.mcap", tape, chunk_size=2**20)
        command = [sys.executable, "-c", _PEAK, bag, Path(name) / "report.html"]
        needed = int(subprocess.check_output(command).split()[-1]) / 1024
    yield Result(
        "Peak memory of `watch`, its report included / of `analyze --html` on that run",
        f"{peak / needed:.2f}x ({peak:.0f} MB / {needed:.0f} MB)",
        "at most 1x",
        peak <= needed,
    )


def taped(scenario: Scenario) -> list[Message]:
    """Return what the robots of a run publish."""

    class Long(TapedRun):
        def finish(self, patience: float) -> Any:
            return super().finish(math.inf)

    tape = Long(scenario, 0, Faults(move_time=_MOVE)).messages()
    return [message for message in tape if message.kind not in UNANALYZED]


def _watched(team: Team, chromium: str) -> Any:
    from playwright.sync_api import sync_playwright

    alone = team.in_real_time()
    readers = team.readers
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        tabs = [browser.new_page() for _ in range(TABS)]
        for tab in tabs:
            tab.goto(team.link)
            tab.wait_for_selector("#pulse:is(.live, .partly)", timeout=0)
            tab.evaluate(_STOPWATCH)
        early = team.in_real_time(ALARMS)
        added = team.readers - readers
        team.hurry(team.steps - 4 * SECONDS)
        with socket.socket() as stalled:  # A browser that asks for everything, and reads nothing.
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled.connect(("127.0.0.1", urlsplit(team.link).port))
            stalled.sendall(50 * b"GET /news HTTP/1.1\r\nHost: localhost\r\n\r\n")
            late = team.in_real_time(ALARMS)
        delays = [
            shown.get(f"{100 + i} °C", math.inf) - raised
            for shown in (tab.evaluate("shown") for tab in tabs)
            for i, raised in enumerate(team.raised)
        ]
        browser.close()
    searching = team.megabytes
    team.hurry(math.inf)
    yield Result(
        f"An alarm, from its message to its banner; {len(delays)} timed, half beside a stalled tab",
        f"median {statistics.median(delays):.2f} s, longest {max(delays):.2f} s",
        "within 1 s",
        max(delays) <= 1,
    )
    yield Result(
        f"Share of a core with {TABS} browsers, near step {team.steps:,}",
        f"{late:.2f} (at the start {early:.2f}, and {alone:.2f} with no browser)",
        "under 1/3",
        max(early, late) < 1 / 3,
    )
    yield Result("Subscriptions that the browsers add", f"{added} to {readers}", "0", not added)
    yield Result("Peak memory of `watch` before it makes the report", f"{searching:.0f} MB")
    return team.megabytes


class Team:
    """Publishes a tape to a real `decoac watch`, with the heartbeats that the robot nodes add."""

    def __init__(self, lab: Lab, scenario: Scenario, tape: list[Message]) -> None:
        import decoac_ros.msg as messages
        from decoac_ros.ros.base import KEPT, LATEST

        self._lab, self._scenario, self._tape = lab, scenario, deque(tape)
        kinds = {message.topic: message.kind for message in tape}
        kinds |= {f"/{name}/alarm": "Alarm" for name in scenario.mission.names}
        self._outlets = {
            topic: lab.node.create_publisher(
                getattr(messages, kind), topic, LATEST if kind in LATCHED else KEPT
            )
            for topic, kind in kinds.items()
        }
        self.steps = max(m.read().step for m in tape[-2000:] if m.kind == "RobotStatus")
        self._per_step = (tape[-1].stamp - tape[0].stamp) / self.steps
        self._began = self._played = tape[0].stamp
        self._latest: dict[str, Message] = {}
        self.raised: list[float] = []
        self._watch: Process = lab.decoac("watch", "--port", 0, "--json")
        self.link = json.loads(lab.wait_for(lambda: self._watch.stdout))["links"][0]
        self._cursor: dict[str, Any] = {}
        self._pulse: dict[str, Any] = {}
        self._arrivals = self._observed = 0
        self._play(self._began + 10**6)
        lab.wait_for(lambda: all(o.get_subscription_count() for o in self._outlets.values()))
        self.hurry(10)
        threading.Thread(target=self._beat, daemon=True).start()

    @property
    def readers(self) -> int:
        return sum(outlet.get_subscription_count() for outlet in self._outlets.values())

    @property
    def megabytes(self) -> float:
        status = Path(f"/proc/{self._watch.popen.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def in_real_time(self, alarms: int = 0) -> float:
        """Play a step a second, and return the share of a core that the watch took."""
        began, used, first = time.monotonic(), self._seconds(), self._played
        due = [SECONDS * (i + 0.5) / alarms + i / 37 for i in range(alarms)]
        while (passed := time.monotonic() - began) < SECONDS:
            self._play(first + passed * self._per_step)
            if due and passed > due[0]:
                self._raise_alarm()
                del due[0]
            time.sleep(0.005)
        return (self._seconds() - used) / passed

    def hurry(self, step: float) -> None:
        """Play up to a step, as fast as the watch follows. At the end, wait for the report."""
        while self._tape and self._played < self._began + step * self._per_step:
            self._play(self._played + 10 * self._per_step)
            while self._arrivals < self._observed - 50 * ROBOTS:
                self._ask()
        while self._arrivals < self._observed or not (self._tape or self._pulse["report"]):
            self._ask()

    def _play(self, until: float) -> None:
        self._played = until
        while self._tape and self._tape[0].stamp <= until:
            message = self._tape.popleft()
            self._outlets[message.topic].publish(message.data)
            self._observed += message.kind == "Observation"
            if message.kind in ("RobotStatus", *LATCHED):
                self._latest[message.topic] = message

    def _beat(self) -> None:
        """A robot repeats its status each second, and its settings every 30."""
        second = 0
        while self._watch.running:
            second += 1
            for message in list(self._latest.values()):
                if message.kind == "RobotStatus" or not second % 30:
                    self._outlets[message.topic].publish(message.data)
            time.sleep(1)

    def _raise_alarm(self) -> None:
        """Each has its own place and peak, and a picture of noise, which does not compress."""
        count, mission = len(self.raised), self._scenario.mission
        noise = np.random.RandomState(count).randint(0, 256, PICTURE_SIZE[::-1], np.uint8)
        Image.fromarray(noise).save(picture := io.BytesIO(), "PNG")
        name, (number, me) = mission.names[count % ROBOTS], divmod(count, ROBOTS)
        cell = cells(mission.model.free)[-1 - 2000 * count]
        seen = {"time": time.time(), "peak": 100 + count, "picture": picture.getvalue()}
        alarm = Alarm(number, number, 1, True, (cell,), **seen)
        encoder = codec.Encoder(cdr.make, mission.names, "run", name, me + 1)
        data = cdr.serialize(encoder.alarm(alarm, mission.model, self._scenario.frame))
        self.raised.append(time.time())
        self._outlets[f"/{name}/alarm"].publish(data)

    def _ask(self) -> None:
        with urlopen(f"{self.link}news?{urlencode(self._cursor)}") as response:
            reply = json.load(response)
        if reply["epoch"] != self._cursor.get("epoch"):
            self._arrivals = 0
        self._cursor = {key: reply[key] for key in ("epoch", "version", "logged")}
        self._pulse = reply["parts"].get("pulse", self._pulse)
        self._arrivals += sum(len(change["arrivals"]) for change in reply["log"])

    def _seconds(self) -> float:
        stat = Path(f"/proc/{self._watch.popen.pid}/stat").read_text()
        return sum(map(int, stat.rpartition(")")[2].split()[11:13])) / os.sysconf("SC_CLK_TCK")
