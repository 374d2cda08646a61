"""The writer of a robot that has rosbag2, and no library from pip."""

import subprocess
import sys

import pytest

from decoac_ros.runs.bags.scan import Scan
from decoac_ros.runs.bags.sqlite_file import read_sqlite

pytest.importorskip("rosbag2_py", reason="rosbag2 is not installed")

FILL_THE_DISK = """
import resource, sys
from pathlib import Path
from decoac_ros.runs.bags.rosbag2_writer import Rosbag2Writer
from decoac_ros.runs.bags.topics import Topic

bag = Rosbag2Writer(Path(sys.argv[1]))
bag.add_topic(Topic("/robot1/status", "decoac_ros/msg/RobotStatus", "", "", 10, True))
resource.setrlimit(resource.RLIMIT_FSIZE, (2**18, 2**18))
try:
    for stamp in range(1000):
        bag.write("/robot1/status", stamp, bytes(100))
except OSError:
    print(stamp)
"""


def test_a_full_disk_is_an_error_that_loses_no_earlier_message(tmp_path):
    command = [sys.executable, "-c", FILL_THE_DISK, tmp_path / "bag"]
    written = int(subprocess.run(command, capture_output=True, check=True).stdout)

    held = list(read_sqlite(tmp_path / "bag" / "bag_0.db3", None, Scan()))
    assert 0 < written == len(held)
