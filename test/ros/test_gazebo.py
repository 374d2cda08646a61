"""The hardware stack in Gazebo, whose frames, scans and physics share no code with ours."""

import json
import math
import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("decoac_ros.msg")

from decoac_ros.driving.geometry import Pose
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.gazebo.installation import Installation
from decoac_ros.ros.gazebo.scene import Box
from decoac_ros.ros.settings import BUILT_IN, node_parameters
from floor_builder import draw, save_map
from gazebo_bench import Bench

SEARCH = 1500
"""Seconds after which a search is taken never to end. A busy machine slows Gazebo down."""
pytestmark = [pytest.mark.gazebo, pytest.mark.timeout(SEARCH + 100)]

WIDTH, DEPTH, BODY = 3.7, 2.2, 0.105
PARTITION = (2.1, 0, 2.2, 0.6), (2.1, 1.6, 2.2, DEPTH)
DOOR = 2.1, 0.6, 2.2, 1.6
CUPBOARD = 1.6, 0, 2.1, 1.1
FIRE = 2.85, 0.35
FIRE_BOX = 2.75, 0.25, 2.95, 0.45


@pytest.fixture
def bench(make_hosts, lab, tmp_path):
    try:
        Installation()
    except InputError as error:
        pytest.skip(str(error))
    return Bench(lab, make_hosts(1), tmp_path)


@pytest.fixture
def floor(write_scenario, tmp_path):
    """Write a scenario whose map has these walls, and whose robots start along its left side."""

    def write(*walls, starts=(0.85,), file="scenario.yaml"):
        save_map(tmp_path, draw(WIDTH, DEPTH, *walls))
        return write_scenario(
            file,
            grid={"map": "map.yaml", "rows": 4, "cols": 7, "robot_radius": 0.175},
            frame={"origin": [0.1, 0.1], "cell_size": 0.5},
            prior=0.02,
            fires=[dict(zip("xy", FIRE, strict=True))],
            sensor={"detection": 0.95, "false_alarm": 0.01, "range": 2, "fov": "57deg"},
            robots=[
                {"name": f"robot{n}", "start": {"x": 0.35, "y": y}} for n, y in enumerate(starts, 1)
            ],
            planner={"algorithm": "on_demand", "search": "tour"},
            steps=60,
            until="confident",
            confidence=0.95,
        )

    return write


def search(bench, scenario, robots, *flags):
    """Return a demo's result, and where each robot has been."""
    poses = bench.witness(*robots)
    demo = bench.decoac("demo", scenario, "--gazebo", "--json", *flags)
    assert demo.popen.wait(SEARCH) == 0, demo.stderr
    assert not demo.family
    return json.loads(demo.stdout), poses()


def clearance(poses, *boxes):
    """Return the least gap between a robot's body and the room's walls or some boxes."""
    _, x, y, _ = np.concatenate(list(poses.values())).T
    gaps = [x - 0.1, y - 0.1, WIDTH - 0.1 - x, DEPTH - 0.1 - y]
    for left, bottom, right, top in boxes:
        gaps.append(np.hypot(x - x.clip(left, right), y - y.clip(bottom, top)))
    return np.min(gaps) - BODY


def assert_the_fire_is_listed(result):
    assert result["verdict"] == "fire"
    (fire,) = result["fire_list"]
    assert math.dist((fire["x"], fire["y"]), FIRE) < 0.25


def test_with_a_right_map_two_robots_find_the_fire_and_touch_nothing(
    bench, floor, decoac, tmp_path
):
    scenario, bag = floor(*PARTITION, starts=(0.85, 1.35)), tmp_path / "bag"
    result, poses = search(bench, scenario, ("robot1", "robot2"), "--record", bag)

    assert_the_fire_is_listed(result)
    assert clearance(poses, *PARTITION, FIRE_BOX) > 0.02
    first, second = ({time: (x, y) for time, x, y, _ in each} for each in poses.values())
    assert min(math.dist(first[t], second[t]) for t in first.keys() & second.keys()) > 2 * BODY
    assert result["fires"] == {"total": 1, "found": 1, "false": 0}
    assert decoac.json("analyze", bag)["headline"] == result["headline"]
    assert bench.datagrams == 0


def test_the_room_behind_a_shut_door_is_not_cleared(bench, floor, tmp_path):
    real = save_map(tmp_path, draw(WIDTH, DEPTH, *PARTITION, DOOR), "real")
    result, poses = search(bench, floor(*PARTITION), ("robot1",), "--real-map", real)

    assert (result["verdict"], result["fire_list"]) == ("incomplete", [])
    assert result["left_out"]["behind_obstacle"] > 2
    assert clearance(poses, *PARTITION, DOOR) > 0.02


def test_a_fire_behind_a_cupboard_that_the_map_lacks_is_found(bench, floor, tmp_path):
    real = save_map(tmp_path, draw(WIDTH, DEPTH, CUPBOARD), "real")
    result, poses = search(bench, floor(), ("robot1",), "--real-map", real)

    assert_the_fire_is_listed(result)
    assert clearance(poses, CUPBOARD, FIRE_BOX) > 0.02


def test_two_demos_keep_apart_and_leave_nothing_after_ctrl_c_or_gazebos_death(bench, floor, lab):
    demos, starts = [], (0.85, 1.35)
    for y in starts:
        scenario = floor(starts=(y,), file=f"{y}.yaml")
        flags = "--gazebo", "--params-file", scenario.with_name("stand.yaml")
        flags[-1].write_text("/**: {ros__parameters: {autostart: false, speedup: 1}}")
        demos.append(bench.decoac("demo", scenario, *flags, ROS_DOMAIN_ID=""))
    lab.wait_for(lambda: all(")" in demo.stdout for demo in demos))
    domains = [demo.stdout.partition("=")[2].partition(")")[0] for demo in demos]
    witnesses = [bench.witness("robot1", ROS_DOMAIN_ID=domain) for domain in domains]
    lab.wait_for(lambda: all(len(poses()["robot1"]) > 20 for poses in witnesses), SEARCH)
    for poses, start in zip(witnesses, starts, strict=True):
        assert {round(y, 2) for _, _, y, _ in poses()["robot1"]} == {start}

    os.killpg(demos[0].popen.pid, signal.SIGINT)
    commands = {pid: Path(f"/proc/{pid}/cmdline").read_bytes() for pid in demos[1].family}
    os.kill(next(pid for pid in commands if b"gazebo.sdf" in commands[pid]), signal.SIGKILL)

    assert [demo.wait() for demo in demos] == [130, 1]
    assert "Gazebo has ended" in demos[1].stderr
    for demo in demos:
        lab.wait_for(lambda demo=demo: not demo.family)
        assert "Traceback" not in demo.stderr


def test_a_check_that_spins_names_a_camera_that_is_upside_down(bench, floor):
    scenario = floor()
    scene = describe("gazebo", {"scenario": str(scenario)}).scene
    (vehicle,) = scene.vehicles
    vehicle = replace(vehicle, camera_pose=(*vehicle.camera_pose[:5], math.pi))
    places = Pose(1.3, 0.6), Pose(1.0, 1.7), Pose(0.6, 0.25)
    warm = [Box(place, (0.2, 0.2, 0.2), celsius=35) for place in places]
    bench.start_world(scenario, replace(scene, boxes=(*scene.boxes, *warm), vehicles=(vehicle,)))
    flags = "--gazebo", "--name=robot1", "--spin", "--json", f"--timeout={SEARCH}"
    check = bench.decoac("check", scenario, *flags)

    assert check.popen.wait(SEARCH) == 1, check.stderr
    (fault,) = (each for each in json.loads(check.stdout)["inputs"] if each["status"] != "good")
    assert (fault["input"], fault["status"]) == ("frames", "bad")
    assert "upside down" in fault["message"]
    assert "add 180deg to the roll" in fault["message"]


SPIN = """
import json, numpy, rclpy
from geometry_msgs.msg import Twist, Vector3
from rcl_interfaces.srv import ListParameters
from sensor_msgs.msg import Image
rclpy.init()
node, frames = rclpy.create_node("spin"), []
node.create_subscription(Image, "robot1/thermal/image", frames.append, 100)
wheels = node.create_publisher(Twist, "robot1/gazebo/cmd_vel", 1)
client = node.create_client(ListParameters, "gazebo/list_parameters")
while not (frames and wheels.get_subscription_count() and client.service_is_ready()):
    rclpy.spin_once(node, timeout_sec=0.1)
names, frames[:] = client.call_async(ListParameters.Request()), frames[-1:]
while len(frames) < 50 or not names.done():
    wheels.publish(Twist(angular=Vector3(z=1.0)))
    rclpy.spin_once(node)
pixels = [numpy.frombuffer(each.data, "<u2").reshape(each.height, -1) for each in frames]
times = [each.header.stamp.sec + each.header.stamp.nanosec / 1e9 for each in frames]
# The box is narrower than the turn between two frames, so one column could miss it.
rows = [numpy.flatnonzero(each[:, 37:43].max(axis=1) > 40000).tolist() for each in pixels]
print(json.dumps([names.result().result.names, int(pixels[0].max()), times, rows]))
"""


def test_a_variation_reaches_the_sensors_and_sigkill_leaves_nothing(bench, floor, lab):
    scenario = floor()
    scene = describe("gazebo", {"scenario": str(scenario)}).scene
    (vehicle,) = scene.vehicles
    upside_down = (*vehicle.camera_pose[:5], math.pi)
    vehicle = replace(vehicle, camera_pose=upside_down, odometry_turn=1.25)
    on_a_table = Box(Pose(1.85, 0.85), (0.2, 0.2, 0.1), bottom=0.5, celsius=200)
    world = bench.start_world(scenario, replace(scene, boxes=(on_a_table,), vehicles=(vehicle,)))
    poses, spin = bench.witness("robot1"), bench.python("-c", SPIN)
    assert spin.popen.wait(SEARCH) == 0, spin.stderr
    names, hottest, times, rows = json.loads(spin.stdout)

    assert set(names) - set(BUILT_IN) == set(node_parameters("gazebo"))
    assert hottest / 100 - 273.15 == pytest.approx(200, abs=1)
    # It is above the camera, so an upright frame would have it at the top.
    assert min(rows[0]) > 45
    # After a true full turn it is ahead again, and the odometry has counted a quarter more.
    again = next(t for t, hot in zip(times, rows, strict=True) if hot and t > times[0] + 5)
    lab.wait_for(lambda: poses()["robot1"][-1][0] >= again)
    yaw = next(yaw for time, _, _, yaw in poses()["robot1"] if time >= again)
    assert math.remainder(yaw, math.tau) == pytest.approx(math.tau / 4, abs=0.2)

    world.stop(signal.SIGKILL)
    lab.wait_for(lambda: not world.family)
