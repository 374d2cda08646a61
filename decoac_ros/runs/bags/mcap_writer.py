"""An MCAP bag, written with the `mcap` library.

MCAP indexes only messages that are in chunks, and a chunk stays in memory until it is full. So the
file grows without chunks, one whole message at a time, and a clean close copies it into chunks.
"""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import IO, Any

import yaml
from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader
from mcap.writer import CompressionType, Writer

from decoac_ros.runs.bags.topics import METADATA_VERSION, Topic

_CHUNK_SIZE = 2**16
"""Small, because a reader leaves out a damaged chunk whole."""


class McapWriter:
    """A `BagWriter` of one MCAP file."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / f"{folder.name}_0.mcap"
        folder.mkdir(parents=True)
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file, compression=CompressionType.NONE, use_chunking=False)
        self._mcap.start(profile="ros2")
        self._file.flush()
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._topics: list[Topic] = []
        self._counts: Counter[str] = Counter()
        self._span: tuple[int, int] | None = None

    def add_topic(self, topic: Topic) -> None:
        if topic.type not in self._schemas:
            definition = topic.definition.encode()
            self._schemas[topic.type] = self._mcap.register_schema(
                topic.type, "ros2msg", definition
            )
        about = {"offered_qos_profiles": topic.offered_qos, "topic_type_hash": topic.type_hash}
        schema = self._schemas[topic.type]
        self._channels[topic.name] = self._mcap.register_channel(topic.name, "cdr", schema, about)
        self._topics.append(topic)

    def write(self, topic: str, stamp: int, data: bytes) -> None:
        self._mcap.add_message(self._channels[topic], stamp, data, stamp)
        self._file.flush()
        self._counts[topic] += 1
        first, last = self._span or (stamp, stamp)
        self._span = min(first, stamp), max(last, stamp)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            _finish(self._mcap, self._file)
        document = {"rosbag2_bagfile_information": self._metadata()}
        text = yaml.safe_dump(document, sort_keys=False)
        self._path.with_name("metadata.yaml").write_text(text, encoding="utf-8")
        # The bag is whole by now, and stays so wherever the copying is interrupted.
        indexed = self._path.with_name(".indexing")
        try:
            with self._path.open("rb") as source, indexed.open("wb") as target:
                _copy_into_chunks(source, target)
            indexed.replace(self._path)
        finally:
            indexed.unlink(missing_ok=True)

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:  # Made twice, or YAML would write an alias.
            return {
                "duration": {"nanoseconds": last - first},
                "starting_time": {"nanoseconds_since_epoch": first},
                "message_count": sum(self._counts.values()),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {
                    "topic_metadata": {
                        "name": topic.name,
                        "type": topic.type,
                        "serialization_format": "cdr",
                        "offered_qos_profiles": topic.offered_qos,
                        "type_description_hash": topic.type_hash,
                    },
                    "message_count": self._counts[topic.name],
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


def _copy_into_chunks(source: IO[bytes], target: IO[bytes]) -> None:
    writer = Writer(target, _CHUNK_SIZE, CompressionType.NONE)
    writer.start(profile="ros2")
    # Both writers number schemas and channels from 1, and the summary at the end repeats them.
    schemas = channels = 0
    for record in StreamReader(source).records:
        if isinstance(record, Message):
            writer.add_message(record.channel_id, record.log_time, record.data, record.publish_time)
        elif isinstance(record, Schema) and record.id > schemas:
            schemas = writer.register_schema(record.name, record.encoding, record.data)
        elif isinstance(record, Channel) and record.id > channels:
            channels = writer.register_channel(
                record.topic, "cdr", record.schema_id, record.metadata
            )
    _finish(writer, target)


def _finish(writer: Any, file: IO[bytes]) -> None:
    writer.finish()
    file.flush()
    os.fsync(file.fileno())
