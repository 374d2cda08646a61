"""Writing a rosbag2 folder that survives the death of its writer."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Protocol

from decoac_ros.errors import InputError
from decoac_ros.runs.bags import is_installed
from decoac_ros.runs.bags.topics import Topic


class BagWriter(Protocol):
    """A bag that is being written. Each method raises `OSError` if the disk fails it."""

    def add_topic(self, topic: Topic) -> None:
        """Declare a topic, before its first message."""

    def write(self, topic: str, stamp: int, data: bytes) -> None:
        """Hand the operating system a message, which was received at a time in nanoseconds."""

    def sync(self) -> None:
        """Put what has been written on the disk, against a power loss."""

    def close(self) -> None:
        """Finish the bag, and write `metadata.yaml`."""


def create_bag(folder: Path) -> BagWriter:
    """Begin an MCAP bag or, on a robot that has rosbag2 and no `mcap` library, an sqlite3 one."""
    if os.path.lexists(folder):
        raise InputError(f"{folder}: exists already, and a bag is never overwritten")
    try:
        if is_installed("mcap"):
            from decoac_ros.runs.bags.mcap_writer import McapWriter

            return McapWriter(folder)
        if is_installed("rosbag2_py"):
            from decoac_ros.runs.bags.rosbag2_writer import Rosbag2Writer

            return Rosbag2Writer(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    raise InputError(
        "recording needs rosbag2 or the mcap library, and neither is installed; "
        "run `sudo apt install ros-$ROS_DISTRO-rosbag2`"
    )
