"""Records a run as a rosbag2 folder, from its first message."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from decoac_ros.analysis.record import RunRecord
from decoac_ros.bags import require
from decoac_ros.errors import InputError
from decoac_ros.nodes.base import KEPT, LATEST
from decoac_ros.nodes.listener import LATCHED, Listener
from decoac_ros.serialization import definitions

_DISPLAYS = {"belief": OccupancyGrid, "markers": MarkerArray}
_MAX_DISPLAY_BYTES = 2**16
"""A belief comes several times a step. Past this size it would swamp the bag."""
_LINGER = 0.3
"""Seconds to go on after the run, for the last goals and pictures, which nothing counts."""
_SPELLINGS = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


class RecorderNode(Listener):
    """Exits when the run is complete, unless it has `peers`: then it records until stopped."""

    def __init__(self) -> None:
        super().__init__("recorder")
        output = self.parameter("output", "", "the bag's folder, which must not exist yet")
        displays = self.parameter("displays", True, "false: leave out belief and markers").flag()
        if not output:
            output.fail("should name the folder to write")
        require("rosbags", "mcap")
        from decoac_ros.bags.writer import BagWriter, Offer

        self._offer = Offer
        self._folder = Path(output.text()).expanduser().absolute()
        self._bag = BagWriter(self._folder)
        self._broken = False
        self._latched: dict[str, bytes] = {}
        self._complete_at: float | None = None
        for namespace in self.namespaces if displays else ():
            for name, message_type in _DISPLAYS.items():
                topic = self.resolve_topic_name(f"{namespace}/{name}")
                type_name = (
                    f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"
                )
                callback = partial(self._on_display, type_name, topic)
                self.create_subscription(message_type, topic, callback, LATEST, raw=True)
        self.every(1.0, self._sync)
        self.every(_LINGER / 3, self._end_if_due)

    def on_bytes(self, kind: str, topic: str, data: bytes) -> None:
        if kind in LATCHED:
            self._latched[topic] = data
        if topic not in self._bag:
            # Played back as latched, an old goal could move a robot that starts listening later.
            offer = self._offer((LATEST if kind in LATCHED else KEPT).depth, kind != "CellGoal")
            name = definitions.type_name(kind)
            self._bag.add_topic(topic, name, definitions.embedded(name), offer)
        self._write(topic, data)

    def on_change(self, record: RunRecord) -> None:
        if self._complete_at is None and not self.has_peers and self.over:
            self._complete_at = time.monotonic()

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
        if topic not in self._bag:
            definition = definitions.embedded(type_name, _installed_text)
            self._bag.add_topic(topic, type_name, definition, self._offer(LATEST.depth, True))
        self._write(topic, data)

    def _write(self, topic: str, data: bytes) -> None:
        with self._writing():
            self._bag.write(topic, time.time_ns(), data)

    def _sync(self) -> None:
        with self._writing():
            self._bag.sync()

    def _end_if_due(self) -> None:
        if self._complete_at is not None and time.monotonic() - self._complete_at >= _LINGER:
            self.exit_code = 0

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
