"""A bad radio between the robots, above DDS's own retries."""

from __future__ import annotations

import heapq
import itertools
import random
import time
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message

import decoac_ros.msg as messages
from decoac_ros.ros.base import KEPT, RADIO, BaseNode
from decoac_ros.ros.robot.radio import RELAY, radio_topics
from decoac_ros.scenario.hazards import Hazards

_MOST_DELAY = 0.25


class RadioNode(BaseNode):
    """Copies each robot's radio topics to `<robot>/lossy/`, where the robots listen instead."""

    def __init__(self) -> None:
        super().__init__("radio")
        self._loss: float = self.setting("loss")
        self._random = random.Random(self.setting("seed"))
        scenario, self._run_id = self.declare_scenario(), self.declare_run_id()
        hazards = Hazards(self.setting("radio_range"))
        self._in_range = partial(hazards.in_range, scenario.frame) if hazards else None
        starts = scenario.truth.grid.starts if hazards else ()
        self._cells = dict(zip(scenario.mission.names, starts, strict=False))
        self._delayed: list[tuple[float, int, Any, bytes]] = []
        self._order = itertools.count()
        for item in self.list_parameter("robots") or ():
            robot = item.text()
            for kind, topic in radio_topics(scenario.mission.on_grid).items():
                type_ = getattr(messages, kind)
                outlet = self.create_publisher(type_, f"{robot}/{RELAY}/{topic}", RADIO)
                relay = partial(self._relay, outlet)
                self.create_subscription(type_, f"{robot}/{topic}", relay, RADIO, raw=True)
            if self._in_range:
                self.listen("Observation", robot, self._on_observation, KEPT)
        self.every(0.01, self._deliver)

    def _on_observation(self, message: Any) -> None:
        if message.run_id == self._run_id and message.robot in self._cells:
            self._cells[message.robot] = message.cell.row, message.cell.col

    def _reaches(self, message: Any) -> bool:
        """A message on the sender's own topic goes to all of its teammates, or to none."""
        assert self._in_range
        cells, sender = self._cells, self._cells.get(message.robot)
        recipient = cells.get(getattr(message, "recipient", ""))
        ends = [recipient] if recipient else cells.values()
        return sender is None or all(self._in_range(sender, end) for end in ends)

    def _relay(self, outlet: Any, data: bytes) -> None:
        if self._in_range and not self._reaches(deserialize_message(data, outlet.msg_type)):
            return
        if self._strikes():
            return
        for _ in range(1 + self._strikes()):
            delay = self._strikes() * self._random.uniform(0, _MOST_DELAY)
            heapq.heappush(
                self._delayed, (time.monotonic() + delay, next(self._order), outlet, data)
            )
        self._deliver()

    def _deliver(self) -> None:
        while self._delayed and self._delayed[0][0] <= time.monotonic():
            _, _, outlet, data = heapq.heappop(self._delayed)
            outlet.publish(data)

    def _strikes(self) -> bool:
        return self._random.random() < self._loss


NODE = RadioNode
