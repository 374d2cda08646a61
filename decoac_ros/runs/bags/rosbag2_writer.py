"""An sqlite3 bag, written with rosbag2's own library.

rosbag2 buffers an MCAP file and has no way to flush it. With sqlite3, a write-ahead log and no
cache, it commits each message as it comes. Every release since Humble has that storage.
"""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import rosbag2_py

from decoac_ros.runs.bags.topics import METADATA_VERSION, Topic


class Rosbag2Writer:
    """A `BagWriter` of one `.db3` file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._writer = rosbag2_py.SequentialWriter()
        storage = rosbag2_py.StorageOptions(
            str(folder), "sqlite3", max_cache_size=0, storage_preset_profile="resilient"
        )
        with self._as_os_error():
            self._writer.open(storage, rosbag2_py.ConverterOptions("cdr", "cdr"))

    def add_topic(self, topic: Topic) -> None:
        fields = {"name": topic.name, "type": topic.type, "serialization_format": "cdr"}
        if hasattr(rosbag2_py.TopicMetadata, "id"):
            offers = rosbag2_py.to_rclcpp_qos_vector(topic.offered_qos, METADATA_VERSION)
            metadata = rosbag2_py.TopicMetadata(
                id=0, **fields, offered_qos_profiles=offers, type_description_hash=topic.type_hash
            )
        else:  # Humble
            metadata = rosbag2_py.TopicMetadata(**fields, offered_qos_profiles=topic.offered_qos)
        with self._as_os_error():
            self._writer.create_topic(metadata)

    def write(self, topic: str, stamp: int, data: bytes) -> None:
        with self._as_os_error():
            self._writer.write(topic, data, stamp)

    def sync(self) -> None:
        # SQLite syncs the database itself whenever it moves the log into it.
        for path in self._folder.glob("*.db3-wal"):
            with path.open("rb") as log:
                os.fsync(log.fileno())

    def close(self) -> None:
        if hasattr(self._writer, "close"):  # Without one, it closes as it is deleted.
            with self._as_os_error():
                self._writer.close()
        del self._writer

    @contextmanager
    def _as_os_error(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            # Left open, the writer would fail again in its destructor, and abort the process.
            with suppress(RuntimeError, AttributeError):
                self._writer.close()
            raise OSError(errno.EIO, " ".join(str(error).split())) from None
