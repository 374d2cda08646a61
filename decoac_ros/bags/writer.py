"""Writing a rosbag2 folder that survives the death of its writer."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from mcap.writer import Writer

from decoac_ros.errors import InputError
from decoac_ros.serialization.cdr import type_hash

_METADATA_VERSION = 8
"""The last to give QoS policies as numbers, which every release since Humble reads."""


class Offer(NamedTuple):
    """The QoS with which `ros2 bag play` offers a topic. It is always reliable."""

    depth: int
    latched: bool

    def as_yaml(self) -> str:
        """Spell it as rosbag2 does."""
        unset = {"sec": 0, "nsec": 0}
        profile = {
            "history": 1,
            "depth": self.depth,
            "reliability": 1,
            "durability": 1 if self.latched else 2,
            "deadline": dict(unset),
            "lifespan": dict(unset),
            "liveliness": 1,
            "liveliness_lease_duration": dict(unset),
            "avoid_ros_namespace_conventions": False,
        }
        return yaml.safe_dump([profile], sort_keys=False).strip()


class BagWriter:
    """One MCAP file without chunks, so each message is with the system once `write` returns."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / f"{folder.name}_0.mcap"
        if os.path.lexists(folder):
            raise InputError(f"{folder}: exists already, and a bag is never overwritten")
        try:
            folder.mkdir(parents=True)
            self._file = self._path.open("xb")
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        self._mcap = Writer(self._file, use_chunking=False)
        self._mcap.start(profile="ros2")
        self._file.flush()
        self._schemas: dict[str, int] = {}
        self._definitions: dict[str, str] = {}
        self._channels: dict[str, int] = {}
        self._topics: list[dict[str, str]] = []
        self._counts: Counter[str] = Counter()
        self._span: tuple[int, int] | None = None

    def __contains__(self, topic: str) -> bool:
        return topic in self._channels

    def add_topic(self, topic: str, type_name: str, definition: str, offer: Offer) -> None:
        """Declare a topic, before its first message."""
        if type_name not in self._schemas:
            schema = self._mcap.register_schema(type_name, "ros2msg", definition.encode())
            self._schemas[type_name], self._definitions[type_name] = schema, definition
        qos = {"offered_qos_profiles": offer.as_yaml()}
        schema = self._schemas[type_name]
        self._channels[topic] = self._mcap.register_channel(topic, "cdr", schema, qos)
        self._topics.append({"name": topic, "type": type_name, "serialization_format": "cdr"} | qos)

    def write(self, topic: str, stamp: int, data: bytes) -> None:
        """Add a message, received at a time in nanoseconds."""
        self._mcap.add_message(self._channels[topic], stamp, data, stamp)
        self._file.flush()
        self._counts[topic] += 1
        first, last = self._span or (stamp, stamp)
        self._span = min(first, stamp), max(last, stamp)

    def sync(self) -> None:
        """Put what has been written on the disk, against a power loss."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Write the summary and `metadata.yaml`."""
        with self._file:
            self._mcap.finish()
            self._file.flush()
            self.sync()
        document = {"rosbag2_bagfile_information": self._metadata()}
        text = yaml.safe_dump(document, sort_keys=False)
        self._path.with_name("metadata.yaml").write_text(text, encoding="utf-8")

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)
        hashes = {name: type_hash(name, text) for name, text in self._definitions.items()}

        def extent() -> dict[str, Any]:  # Made twice, or YAML would write an alias.
            return {
                "duration": {"nanoseconds": last - first},
                "starting_time": {"nanoseconds_since_epoch": first},
                "message_count": sum(self._counts.values()),
            }

        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {
                    "topic_metadata": topic | {"type_description_hash": hashes[topic["type"]]},
                    "message_count": self._counts[topic["name"]],
                }
                for topic in self._topics
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            "custom_data": None,
            "ros_distro": os.environ.get("ROS_DISTRO", ""),
        }
