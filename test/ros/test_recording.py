"""The recorder among real nodes, and a robot node fed from a bag."""

import json
import signal

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("rosbags")
pytest.importorskip("mcap")

import rclpy
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile

import decoac_ros.msg as msg
from bag_builder import TapedRun, restarted, type_hash
from decoac_ros.analysis.explain import decision_as_json
from decoac_ros.analysis.summary import summarize
from decoac_ros.bags.files import read_file
from decoac_ros.bags.reader import read_recording
from decoac_ros.bags.scan import Scan
from decoac_ros.nodes.base import KEPT
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.serialization import wire

ROBOTS = [{"name": "robot1", "start": [0, 0]}, {"name": "robot2", "start": [0, 1]}]


def publish(lab, topic, kind, qos=KEPT):
    return lab.node.create_publisher(getattr(msg, kind), topic, qos)


def held(bag):
    """Return the messages that a bag holds so far."""
    return [raw for path in bag.glob("*.mcap") for raw in read_file(path, Scan())]


def test_a_lossy_demo_is_recorded_and_a_robot_repeats_it_from_the_bag(
    lab, decoac, write_scenario, tmp_path
):
    scenario, bag = write_scenario(robots=ROBOTS, planner={"epsilon": 0.1}), tmp_path / "bag"
    demo = lab.decoac("demo", scenario, "--json", "--loss", 0.2, "--record", bag)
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

    # Play the robot's inputs as `ros2 bag play` would, but a topic at a time: the worst order.
    robot = lab.start_node("robot_node", "robot1", scenario=scenario, playback="true")
    made = lab.collect(msg.Decision, "/robot1/decision")
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    topics = {
        t["topic_metadata"]["name"]: t["topic_metadata"]
        for t in metadata["topics_with_message_count"]
    }
    if hasattr(rclpy, "type_hash"):
        ours = [topic for topic in topics.values() if topic["type"].startswith("decoac_ros/")]
        assert all(topic["type_description_hash"] == type_hash(topic["type"]) for topic in ours)
    outlets = {}
    for topic in ("/robot2/fragment", "/robot1/observation", "/robot2/beacon"):
        (offer,) = yaml.safe_load(topics[topic]["offered_qos_profiles"])
        qos = QoSProfile(depth=offer["depth"], durability=DurabilityPolicy(offer["durability"]))
        outlets[topic] = publish(lab, topic, topics[topic]["type"].rpartition("/")[2], qos)
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    lab.wait_for(lambda: all(outlet.get_subscription_count() for outlet in outlets.values()))
    lab.wait_for(lambda: len(statuses) > 1)
    for topic, outlet in outlets.items():
        for raw in held(bag):
            if raw.topic == topic:
                outlet.publish(raw.data)
    recorded = read_recording([bag]).record.traces[0].decisions
    lab.wait_for(lambda: len(made) >= len(recorded))

    again = [wire.decode("Decision", message, ()) for message in made]
    assert {(d.step, d.stage): decision_as_json(d) for d in again} == {
        key: decision_as_json(d) for key, d in recorded.items()
    }
    assert robot.stop() == 0


def test_a_robots_own_recorder_hears_only_the_peers_radio_and_survives_a_kill(
    lab, decoac, write_scenario, tmp_path
):
    run = TapedRun(load_scenario(write_scenario(robots=ROBOTS)))
    messages, bag = run.messages("default"), tmp_path / "bag"
    outlets = {m.topic: m.kind for m in messages}
    outlets = {topic: publish(lab, topic, kind) for topic, kind in outlets.items()}
    # All is said before the recorder starts, and it must still begin with the first message.
    for message in messages:
        outlets[message.topic].publish(message.data)
    recorder = lab.start_node(
        "recorder_node", "robot1", output=bag, robots="robot1", peers="robot2"
    )
    wanted = {
        m.data
        for m in messages
        if not m.topic.startswith("/robot2/") or m.kind in ("Beacon", "HistoryFragment")
    }

    lab.wait_for(lambda: len({raw.data for raw in held(bag)}) >= len(wanted))

    assert recorder.stop(signal.SIGKILL) == -signal.SIGKILL
    assert {raw.topic for raw in held(bag) if raw.topic.startswith("/robot2/")} == {
        "/robot2/beacon",
        "/robot2/fragment",
    }
    assert not (bag / "metadata.yaml").exists()
    assert decoac.json("analyze", bag)["steps"] == 6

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
