"""A topic that the driver depends on, and the simplest of them: the fire detector's."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import std_msgs.msg
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Temperature

from decoac_ros.driving.detector import KINDS
from decoac_ros.driving.settings import DriverSettings

DETECTORS = {
    kind: (Temperature, "temperature")
    if kind == "temperature"
    else (getattr(std_msgs.msg, kind.capitalize().replace("Uint", "UInt")), "data")
    for kind in KINDS
}
"""Each kind of detector's message type, and the field with its value."""
SENSOR = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches any publisher, never takes a latched message, and lets no queue of old ones build up."""
_DISCOVERY_TIME = 3.0


def type_name(kind: Any) -> str:
    """Return a message type as the graph names it."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def age_of(stamp: Any, node: Node) -> float:
    """Return the seconds since a stamp by a node's clock, or 0 if it is not set."""
    if not (stamp.sec or stamp.nanosec):
        return 0.0
    return float((node.get_clock().now().nanoseconds - stamp.nanosec) / 1e9 - stamp.sec)


def believed(age: float, most: float, node: Node) -> float:
    """Return an age, or 0 if it is so far off that the stamp must be from another clock."""
    # A simulator's message may overtake the tick of `/clock` that it was stamped with.
    least = -most if node.get_clock().ros_time_is_active else 0
    return age if least < age <= most else 0.0


class Feed:
    """A subscription that passes on what is sound, and can say what is wrong with the rest."""

    def __init__(self, node: Node, kind: Any, topic: str) -> None:
        self._node = node
        self._given_topic, self.topic = topic, node.resolve_topic_name(topic)
        self.publishers = 0
        self._other_types: list[str] = []
        self._fault = ""
        self._stamp: Any = None
        self._started_at = time.monotonic()
        self._subscription = None
        self._warned = set[str]()
        self._faults: deque[str] = deque(maxlen=20)
        """Those of the latest messages, from the first sound one on."""
        self.doubts: list[str] = []
        """What had to be guessed or left out, in order to use the latest message."""
        self._subscribe(kind)

    def _subscribe(self, kind: Any, qos: QoSProfile = SENSOR) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self._type, self._qos = type_name(kind), qos
        self._subscription = self._node.create_subscription(
            kind, self._given_topic, self._on_message, qos
        )

    def survey(self) -> None:
        """Look at who publishes."""
        types = [info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)]
        self.publishers = types.count(self._type)
        self._other_types = sorted(set(types) - {self._type})

    @property
    def is_early(self) -> bool:
        """Whether something optional, such as TF or `CameraInfo`, may yet be discovered."""
        return time.monotonic() - self._started_at < _DISCOVERY_TIME

    @property
    def trouble(self) -> str:
        """What is wrong with the topic, as far as can be seen."""
        if self.publishers:
            return self._fault and f"{self.topic} {self._fault}"
        if self._other_types:
            return f"{self.topic} is {' and '.join(self._other_types)}, not {self._type}"
        return f"nothing publishes {self.topic}"

    @property
    def has_worked(self) -> bool:
        """Whether any message has been sound."""
        return bool(self._faults)

    @property
    def lapse(self) -> str:
        """What is often wrong with the messages, although some are sound."""
        faults = list(filter(None, self._faults))
        return faults[-1] if len(faults) > max(len(self._faults) / 5, 1) else ""

    def __str__(self) -> str:
        return self.trouble or self.topic

    def _doubt(self, message: str) -> None:
        self.doubts.append(message)
        if message not in self._warned:
            self._warned.add(message)
            self._node.get_logger().warning(message)

    def _on_message(self, message: Any) -> None:
        stamp = message.header.stamp if hasattr(message, "header") else None
        # Stamps are compared only with each other: the sensor's clock may not be this machine's.
        if stamp is not None and stamp == self._stamp and (stamp.sec or stamp.nanosec):
            self._fault = "repeats an old message: its stamp does not change"
        else:
            self.doubts = []
            self._stamp, self._fault = stamp, self._take(message)
            if self.publishers > 1:
                self._doubt(f"{self.topic} has several publishers; give each sensor its own topic")
        if self.has_worked or not self._fault:
            self._faults.append(self._fault)

    def _take(self, message: Any) -> str:
        """Pass a message on, or return what is wrong with it."""
        raise NotImplementedError


class DetectorInput(Feed):
    """The fire detector's topic. It passes on each new, finite value."""

    def __init__(self, node: Node, settings: DriverSettings, take: Callable[[float], None]) -> None:
        kind, self._field = DETECTORS[settings.detector]
        super().__init__(node, kind, settings.detector_topic)
        self._pass_on = take

    def lacks(self) -> str:
        """Return a fault in the settings. A detector that is only dead does not hold the robot."""
        if self.publishers or not self._other_types:
            return ""
        fitting = [k for k, (kind, _) in DETECTORS.items() if type_name(kind) in self._other_types]
        advice = f"; set detector:={fitting[0]}" if fitting else ""
        return f"a detector of the right type ({self.trouble}{advice})"

    def _take(self, message: Any) -> str:
        value = getattr(message, self._field)
        if not math.isfinite(value):
            return f"holds {value}"
        self._pass_on(value)
        return ""
