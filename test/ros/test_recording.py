"""The recorder among real nodes, and a robot node fed from a bag."""

import json
import re
import shlex
import signal
from pathlib import Path

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("rosbags")
pytest.importorskip("mcap")

import rclpy
import yaml
from mcap.reader import make_reader
from rclpy.qos import DurabilityPolicy, QoSProfile

import decoac_ros.msg as msg
from bag_builder import TapedRun, heard_by, restarted, type_hash
from decoac_ros.ros.base import KEPT
from decoac_ros.runs.analysis.explain import decision_as_json
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.files import read_file
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.runs.bags.scan import Scan
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.wire import codec
from ros_harness import PIP_ONLY, without

DATA = Path(__file__).parents[1] / "data"
MANUAL = Path(__file__).parents[2] / "docs" / "recording.md"
INPUTS = ("/robot2/fragment", "/robot1/observation", "/robot2/beacon")
ROBOTS = [{"name": "robot1", "start": [0, 0]}, {"name": "robot2", "start": [0, 1]}]


def publish(lab, topic, kind, qos=KEPT):
    return lab.node.create_publisher(getattr(msg, kind), topic, qos)


def held(bag, storage="mcap"):
    """Return the messages that a bag holds so far."""
    return [raw for path in bag.glob(f"*.{storage}") for raw in read_file(path, Scan())]


def play(lab, bag, topics):
    """Publish as `ros2 bag play` would, but a topic at a time: the worst order."""
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    about = {
        each["topic_metadata"]["name"]: each["topic_metadata"]
        for each in metadata["topics_with_message_count"]
    }
    for topic in topics:
        (offer,) = yaml.safe_load(about[topic]["offered_qos_profiles"])
        qos = QoSProfile(depth=offer["depth"], durability=DurabilityPolicy(offer["durability"]))
        outlet = publish(lab, topic, about[topic]["type"].rpartition("/")[2], qos)
        for raw in held(bag):
            if raw.topic == topic:
                outlet.publish(raw.data)


def assert_robot1_repeats(lab, bag):
    made = lab.collect(msg.Decision, "/robot1/decision")
    recorded = read_recording([bag]).record.traces[0].decisions
    lab.wait_for(lambda: len(made) >= len(recorded))

    again = [codec.decode("Decision", message, ()) for message in made]
    assert {(d.step, d.stage): decision_as_json(d) for d in again} == {
        key: decision_as_json(d) for key, d in recorded.items()
    }


def test_a_lossy_demo_is_recorded_and_a_robot_repeats_it_from_the_bag(
    lab, decoac, write_scenario, tmp_path
):
    scenario, bag = write_scenario(robots=ROBOTS, planner={"epsilon": 0.1}), tmp_path / "bag"
    demo = lab.decoac(
        "demo", scenario, "--json", "--loss", 0.2, "--avoid-collisions", "true", "--record", bag
    )
    assert demo.wait() == 0, demo.stderr
    live, found = json.loads(demo.stdout), decoac.json("analyze", bag)

    assert {key: found[key] for key in live} == live
    assert (found["complete"], found["warnings"], live["exchanges"] > 0) == (True, [], True)
    assert decoac.json("replay", bag)["decisions"] == 2 * (6 + live["exchanges"])
    assert "never overwritten" in decoac.refusal("demo", scenario, "--record", bag)

    second_reader = pytest.importorskip("mcap_ros2.reader")
    last = {
        m.channel.topic: m.ros_msg for m in second_reader.read_ros2_messages(bag / "bag_0.mcap")
    }
    assert last["/robot1/belief"].info.width == 4
    assert last["/robot2/markers"].markers[0].ns == "robot"
    assert last["/robot2/status"].phase == msg.RobotStatus.FINISHED

    if hasattr(rclpy, "type_hash"):
        with (bag / "bag_0.mcap").open("rb") as file:
            channels = make_reader(file).get_summary().channels.values()
        hashes = {channel.topic: channel.metadata["topic_type_hash"] for channel in channels}
        assert hashes["/robot1/decision"] == type_hash("decoac_ros/msg/Decision")
        assert all(value.startswith("RIHS01_") for value in hashes.values())

    # The node is told nothing about the run, and the settings come last.
    robot = lab.start_node("robot_node", "robot1", playback="true")
    play(lab, bag, INPUTS)
    lab.wait_for(lambda: "play /robot1/search_info and /robot1/run_info too" in robot.stderr)
    play(lab, bag, ("/robot1/run_info", "/robot1/search_info"))
    assert_robot1_repeats(lab, bag)
    assert robot.stop() == 0


@pytest.mark.parametrize(
    ("parameters", "settings"),
    [({}, ["/robot1/run_info"]), ({"scenario": "paper_4x4", "steps": 3, "epsilon": 0.2}, [])],
    ids=["with its settings", "with a scenario"],
)
def test_a_bag_of_format_1_plays_into_a_robot(lab, parameters, settings):
    lab.start_node("robot_node", "robot1", playback="true", **parameters)
    play(lab, DATA / "bag_format_1", [*INPUTS, *settings])
    assert_robot1_repeats(lab, DATA / "bag_format_1")


@pytest.mark.parametrize("storage", ["mcap", "db3"])
def test_a_robots_own_recorder_reads_nothing_across_the_radio_and_survives_a_kill(
    lab, decoac, write_scenario, tmp_path, storage
):
    if storage == "db3":
        pytest.importorskip("rosbag2_py", reason="rosbag2 is not installed")
    # A robot has no library from pip, and records with rosbag2.
    absent = set(PIP_ONLY) - {storage}
    run = TapedRun(load_scenario(write_scenario(robots=ROBOTS)))
    messages, bag = heard_by("robot1", run.messages("default")), tmp_path / "bag"
    outlets = {m.topic: m.kind for m in messages}
    outlets = {topic: publish(lab, topic, kind) for topic, kind in outlets.items()}
    # All is said before the recorder starts, and it must still begin with the first message.
    for message in messages:
        outlets[message.topic].publish(message.data)
    recorder = lab.start_node(
        "recorder_node",
        "robot1",
        prefix=without(absent),
        output=bag,
        robots="robot1",
        peers="robot2",
    )

    lab.wait_for(lambda: len(held(bag, storage)) >= len(messages))

    readers = lab.node.get_subscriber_names_and_types_by_node("recorder", "/robot1")
    assert {topic.split("/")[1] for topic, _ in readers} == {"robot1", "ground_truth"}
    assert "/robot1/inbox" not in dict(readers)
    assert recorder.stop(signal.SIGKILL) == -signal.SIGKILL
    assert not (bag / "metadata.yaml").exists()
    assert decoac.json("analyze", bag)["paths"] == summarize(run.record)["paths"]

    second = lab.start_node("recorder_node", output=bag)
    assert second.wait() == 2
    assert "never overwritten" in second.stderr


def test_the_monitor_names_another_run_and_ends_with_a_bag_that_is_cut_off(lab, write_scenario):
    robots = [robot | {"name": name} for robot, name in zip(ROBOTS, ("ada", "bob"), strict=True)]
    run = TapedRun(load_scenario(write_scenario(robots=robots)))
    messages = run.messages("default")
    other = next(m for m in restarted(run.messages("yesterday")) if m.kind == "Decision")
    player = rclpy.create_node("rosbag2_player", context=lab.node.context)
    outlets = {
        topic: player.create_publisher(getattr(msg, kind), topic, KEPT)
        for topic, kind in {m.topic: m.kind for m in messages}.items()
    }
    monitor = lab.start_node("monitor_node", json="true")
    for message in (*messages[: len(messages) * 2 // 3], other):
        outlets[message.topic].publish(message.data)
    followed = [outlet for topic, outlet in outlets.items() if "cell_goal" not in topic]
    lab.wait_for(lambda: all(outlet.get_subscription_count() for outlet in followed))
    lab.wait_for(lambda: "run_id:=yesterday" in monitor.stderr)
    assert all(outlet.wait_for_all_acked() for outlet in followed)
    assert monitor.running

    player.destroy_node()

    assert monitor.wait() == 0, monitor.stderr
    found = json.loads(monitor.stdout)
    assert (found["complete"], 0 < found["steps"] < 6) == (False, True)
    assert found["paths"]["bob"] == summarize(run.record)["paths"]["bob"][: found["steps"] + 1]


def test_rosbag2_describes_a_recorded_team_and_plays_it_into_a_robot(lab, write_scenario, tmp_path):
    pytest.importorskip("ros2bag", reason="rosbag2 is not installed")
    robots, bag = [*ROBOTS, {"name": "robot3", "start": [2, 3]}], tmp_path / "bag"
    scenario = write_scenario(robots=robots, planner={"algorithm": "on_demand", "search": "sweep"})
    demo = lab.decoac("demo", scenario, "--json", "--record", bag)
    assert demo.wait() == 0, demo.stderr

    info = lab.start("ros2", "bag", "info", "-v", bag)
    assert info.wait() == 0, info.stderr
    assert "/robot3/log" in info.stdout

    lab.start_node("robot_node", "robot1", playback="true")
    goals = lab.collect(msg.CellGoal, "/robot1/cell_goal")
    (inputs,) = re.findall(r"--regex '(.*)'", MANUAL.read_text("utf-8"))
    player = lab.start("ros2", "bag", "play", bag, "--loop", "--regex", inputs)
    path = json.loads(demo.stdout)["paths"]["robot1"]
    lab.wait_for(lambda: len({goal.step for goal in goals}) == len(path))

    assert list({goal.step: [goal.cell.row, goal.cell.col] for goal in goals}.values()) == path
    assert "no message index" not in player.stderr


@pytest.mark.parametrize("line", [0, 1], ids=["the team", "one robot"])
def test_the_manuals_rosbag2_lines_record_a_run_that_began_before_them(
    lab, decoac, write_scenario, tmp_path, line
):
    pytest.importorskip("ros2bag", reason="rosbag2 is not installed")
    options = pytest.importorskip("rosbag2_py").RecordOptions()
    try:
        options.topic_qos_profile_overrides = {"/topic": KEPT}
    except RuntimeError:
        pytest.skip("rosbag2 cannot apply QoS overrides: its pybind11 differs from rclpy's")
    # This is far more than the 10 messages of a topic that rosbag2 queues without overrides.
    scenario, bag = write_scenario(robots=ROBOTS, steps=40), tmp_path / "bag"
    assert lab.decoac("generate", "rosbag2", scenario, "--output", "qos.yaml").wait() == 0
    run = TapedRun(load_scenario(scenario))
    messages = heard_by("robot1", run.messages()) if line else run.messages()
    outlets = {m.topic: m.kind for m in messages}
    outlets = {topic: publish(lab, topic, kind) for topic, kind in outlets.items()}
    for message in messages:
        outlets[message.topic].publish(message.data)
    manual = MANUAL.read_text("utf-8").replace("\\\n", "")
    command = shlex.split(re.findall(r"^ros2 bag record .*", manual, re.MULTILINE)[line])
    recorder = lab.start(*command, "-o", bag)

    lab.wait_for(lambda: len(held(bag, "db3")) >= len(messages))

    assert recorder.stop() == 0, recorder.stderr
    found = decoac.json("analyze", bag)
    assert found["paths"] == summarize(run.record)["paths"]
    assert found["complete"] == (line == 0)
