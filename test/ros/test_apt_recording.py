"""Recording on a robot that has only what rosdep installs. These tests need no more than that."""

import signal

import pytest

pytest.importorskip("decoac_ros.msg")
rosbag2_py = pytest.importorskip("rosbag2_py", reason="rosbag2 is not installed")

from rclpy.serialization import deserialize_message

import decoac_ros.msg as msg
from decoac_ros import load_scenario, simulate
from decoac_ros.runs.bags.scan import Scan
from decoac_ros.runs.bags.sqlite_file import read_sqlite
from ros_harness import PIP_ONLY, without


def path_in(observations):
    messages = (deserialize_message(data, msg.Observation) for data in observations)
    return list({m.step: [m.cell.row, m.cell.col] for m in messages}.values())


def read_with_rosbag2(bag, topic):
    reader = rosbag2_py.SequentialReader()
    reader.open(rosbag2_py.StorageOptions(str(bag), "sqlite3"), rosbag2_py.ConverterOptions("", ""))
    while reader.has_next():
        name, data, _ = reader.read_next()
        if name == topic:
            yield data


def test_the_teams_bag_opens_in_rosbag2_and_a_killed_robots_loses_nothing(lab, tmp_path):
    settings, apt = {"scenario": "office", "steps": 6}, without(PIP_ONLY)
    paths = simulate(load_scenario("office", steps=6))["paths"]
    team = lab.start_node("recorder_node", prefix=apt, output=tmp_path / "team")
    own = lab.start_node(
        "recorder_node", "robot1", prefix=apt, output=tmp_path / "own", robots="robot1"
    )
    for name in paths:
        lab.start_node("robot_node", name, prefix=apt, **settings)
    lab.start_node("simulator_node", prefix=apt, step_time=0, **settings)

    assert team.wait() == 0, team.stderr
    for name, path in paths.items():
        assert path_in(read_with_rosbag2(tmp_path / "team", f"/{name}/observation")) == path

    def own_path():
        held = [raw for db in tmp_path.glob("own/*.db3") for raw in read_sqlite(db, None, Scan())]
        return path_in(raw.data for raw in held if raw.kind == "Observation")

    lab.wait_for(lambda: own_path() == paths["robot1"])
    assert own.stop(signal.SIGKILL) == -signal.SIGKILL
    assert own_path() == paths["robot1"]
