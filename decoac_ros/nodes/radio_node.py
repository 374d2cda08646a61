"""A bad radio between the robots, above DDS's own retries."""

from __future__ import annotations

import heapq
import itertools
import random
import time
from functools import partial
from typing import Any

import decoac_ros.msg as messages
from decoac_ros.nodes.base import RADIO, BaseNode
from decoac_ros.nodes.radio import RADIO_TOPICS, RELAY

_MOST_DELAY = 0.25


class RadioNode(BaseNode):
    """Copies each robot's radio topics to `<robot>/lossy/`, where the robots listen instead."""

    def __init__(self) -> None:
        super().__init__("radio")
        self._loss = self.parameter(
            "loss",
            0.0,
            "the chance that a message is dropped; as many are doubled, and as many delayed",
        ).probability()
        self._random = random.Random(self.parameter("seed", 0, "draws the faults").integer())
        self._delayed: list[tuple[float, int, Any, bytes]] = []
        self._order = itertools.count()
        for robot in self.list_parameter("robots", "the robots' namespaces") or ():
            for kind, topic in RADIO_TOPICS.items():
                type_ = getattr(messages, kind)
                outlet = self.create_publisher(type_, f"{robot.text()}/{RELAY}/{topic}", RADIO)
                relay = partial(self._relay, outlet)
                self.create_subscription(type_, f"{robot.text()}/{topic}", relay, RADIO, raw=True)
        self.every(0.01, self._deliver)

    def _relay(self, outlet: Any, data: bytes) -> None:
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
