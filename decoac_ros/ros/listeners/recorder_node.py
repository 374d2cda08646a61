"""Records a run as a rosbag2 folder, from its first message."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from decoac_ros.errors import InputError
from decoac_ros.msg import Fires
from decoac_ros.ros.base import KEPT, LATEST
from decoac_ros.ros.listeners.listener import Listener
from decoac_ros.runs.bags import topics
from decoac_ros.runs.bags.own_problem import POLICY_FILE
from decoac_ros.runs.bags.topics import Topic
from decoac_ros.runs.bags.writer import create_bag
from decoac_ros.wire import definitions

_DISPLAYS = {"belief": OccupancyGrid, "markers": MarkerArray, "floor": MarkerArray, "fires": Fires}
_MAX_DISPLAY_BYTES = 2**16
"""A belief comes several times a step. Past this size it would swamp the bag."""
_LINGER = 0.3
"""Seconds to go on after the run, for the last goals and pictures, which nothing counts."""
_SPELLINGS = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


class RecorderNode(Listener):
    """Exits when the run is over. On a robot's computer, it records until it is stopped."""

    def __init__(self) -> None:
        super().__init__("recorder")
        output = self.parameter("output")
        self._displays: bool = self.setting("displays") and self.on_grid
        if not output:
            output.fail("should name the folder to write")
        self._folder = output.path().absolute()
        self._bag = create_bag(self._folder)
        self._in_bag: set[str] = set()
        self._broken = False
        self._latched: dict[str, bytes] = {}
        self._over_at: float | None = None
        self._has_policy = False
        self.start(topics.own(self.on_grid) | (topics.heard(self.on_grid) if self.on_robot else {}))
        self.every(1.0, self._sync)

    def on_robot_found(self, namespace: str) -> None:
        for name, message_type in _DISPLAYS.items() if self._displays else ():
            type_name = f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"
            callback = partial(self._on_display, type_name, f"{namespace}/{name}")
            self.create_subscription(
                message_type, f"{namespace}/{name}", callback, LATEST, raw=True
            )

    def on_bytes(self, kind: str, topic: str, data: bytes) -> None:
        if kind in topics.LATCHED:
            self._latched[topic] = data
        if topic not in self._in_bag:
            name, qos = definitions.type_name(kind), LATEST if kind in topics.LATCHED else KEPT
            # Played back as latched, an old goal could move a robot that starts listening later.
            is_goal = kind in ("CellGoal", "Action")
            self._declare(topic, name, definitions.embedded(name), qos.depth, not is_goal)
        self._write(topic, data)

    def on_tick(self, over: bool) -> None:
        if self.run.record and not self._has_policy:
            self._has_policy = True
            self.run.record.mission.model.save_policy(self._folder / POLICY_FILE)
        if over and not self.on_robot:
            self._over_at = self._over_at or time.monotonic()
            if time.monotonic() - self._over_at >= _LINGER:
                self.exit_code = 0

    def close(self) -> None:
        if self._broken:
            return
        # With the settings at both ends, the bag can be trimmed at either.
        for topic, data in self._latched.items():
            self._write(topic, data)
        with self._writing():
            self._bag.close()
        self.get_logger().info(f"wrote {self._folder}")

    def _on_display(self, type_name: str, topic: str, data: bytes) -> None:
        if len(data) > _MAX_DISPLAY_BYTES:
            return
        if topic not in self._in_bag:
            definition = definitions.embedded(type_name, _installed_text)
            self._declare(topic, type_name, definition, LATEST.depth, True)
        self._write(topic, data)

    def _declare(self, topic: str, name: str, definition: str, depth: int, latched: bool) -> None:
        self._in_bag.add(topic)
        with self._writing():
            self._bag.add_topic(Topic(topic, name, definition, self._hash(topic), depth, latched))

    def _hash(self, topic: str) -> str:
        """Return the hash of the type with which this node subscribes. Humble has none."""
        for each in self.get_subscriptions_info_by_topic(topic):
            if each.node_name == self.get_name():
                return str(getattr(each, "topic_type_hash", ""))
        return ""

    def _write(self, topic: str, data: bytes) -> None:
        with self._writing():
            self._bag.write(topic, time.time_ns(), data)

    def _sync(self) -> None:
        with self._writing():
            self._bag.sync()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._broken = True
            raise InputError(
                f"{self._folder}: cannot be written: {error.strerror}; what it holds can be read"
            ) from None


def _installed_text(name: str) -> str:
    """Spell out a standard type as this ROS release has it: `Marker` has changed over time."""
    package, kind = name.split("/")
    fields = getattr(import_module(f"{package}.msg"), kind).get_fields_and_field_types()
    lines = []
    for field, spelt in fields.items():
        base, _, size = re.sub(r"sequence<(.*)>", r"\1[]", spelt).partition("[")
        lines.append(f"{_SPELLINGS.get(base, base)}{'[' + size if size else ''} {field}\n")
    return "".join(lines)


NODE = RecorderNode
