"""`decoac check`: each of its lines with a good and a bad input, and the command itself."""

import json
import math
import os
import re
import signal
from array import array
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("decoac_ros.msg")

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image, LaserScan, Temperature
from std_msgs.msg import Bool

from decoac_ros import load_scenario
from decoac_ros.cli import main
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.settings import read_settings
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros.check.findings import findings
from decoac_ros.ros.check.inspection import Inspection
from decoac_ros.ros.check.spin_findings import hindrance, spin_findings
from decoac_ros.ros.driver import sensors
from decoac_ros.ros.driver.poses import encode_pose
from fake_robot import FakeRobot
from floor_builder import draw, save_map
from ros_harness import Lab

pytestmark = pytest.mark.one_distribution

START, TICK, PITCH = Pose(0.85, 0.85), 0.2, 0.3
ANGLES = np.radians(np.arange(0, 360, 2))
LASER = {"scan_topic": "scan", "body_radius": 0.1}
CAMERA = {
    "detector": "thermal",
    "camera_pose": f"0,0,0.3,0,{PITCH}",
    "camera_fov": 1,
    "thermal_scale": 0.01,
    "thermal_offset": -273.15,
}


def scan_from(pose):
    """Return the scan in a room of 3.5 by 2 m."""
    cos, sin = np.cos(ANGLES + pose.yaw + 1e-9), np.sin(ANGLES + pose.yaw + 1e-9)
    ends = (
        (np.where(cos > 0, 3.6, 0.1) - pose.x) / cos,
        (np.where(sin > 0, 2.1, 0.1) - pose.y) / sin,
    )
    return LaserScan(angle_increment=ANGLES[1], range_max=5.0, ranges=np.minimum(*ends).tolist())


def frame_from(yaw, warmth=8, pitch=PITCH):
    """Return the hundredths of a kelvin of a distant scene with warm patches."""
    down, right = (np.mgrid[:24, :32] - [[[11.5]], [[15.5]]]) * math.tan(0.5) / 16
    ahead, up = np.cos(pitch) - down * np.sin(pitch), -np.sin(pitch) - down * np.cos(pitch)
    bearing, height = yaw - np.arctan2(right, ahead), np.arctan2(up, np.hypot(right, ahead))
    patches = np.sin(7 * bearing + 3 * np.sin(2 * bearing) + 9 * height) * np.sin(13 * height)
    return np.rint(29400 + 100 * warmth * patches.clip(0)).astype("<u2")


def image_of(pixels, encoding="mono16"):
    height, width = pixels.shape
    data = array("B", pixels.tobytes())
    return Image(height=height, width=width, step=len(data) // height, encoding=encoding, data=data)


@pytest.fixture
def write_room(write_scenario, tmp_path):
    def write(camera):
        save_map(tmp_path, draw(3.7, 2.2))
        return write_scenario(
            grid={"map": "map.yaml", "rows": 4, "cols": 7, "robot_radius": 0.175},
            frame={"origin": [0.1, 0.1], "cell_size": 0.5},
            sensor={"detection": 0.9, "false_alarm": 0.01} | ({"range": 2} if camera else {}),
            robots=[{"name": "robot1", "start": {"x": START.x, "y": START.y}}],
            planner={"algorithm": "on_demand", "search": "tour"},
        )

    return write


class Rig:
    """A robot on a clock of the test's own. Its topics are real, but it delivers their messages."""

    def __init__(self, lab, scenario, settings, topics):
        self.node, self.now, self.pose, self.odometry = lab.node, 100.0, START, START
        self._lab = lab
        self.turn_rate, self.grip, self.counted = 0.0, 1.0, 1.0
        """The real turn, and the odometry's, for each radian that is commanded."""
        is_camera = settings.get("detector") == "thermal"
        self.makers = {
            "odom": self._odometry,
            "scan": lambda: scan_from(self.pose),
            "fire": (lambda: image_of(frame_from(self.pose.yaw))) if is_camera else Bool,
        }
        usual = {"odom": Odometry, "scan": LaserScan, "fire": Image if is_camera else Bool}
        topics = usual | {"cmd_vel": Twist} | topics
        for topic, kind in topics.items():
            if kind and "cmd_vel" in topic:
                self.node.create_subscription(kind, topic, lambda _: None, 1)
            elif kind:
                self.node.create_publisher(kind, topic, 1)
        self.node.set_parameters([Parameter("use_sim_time", value=True)])
        settings = read_settings(Value({k: str(v) for k, v in settings.items()}, "").__getitem__)
        self.robot = Inspection(self.node, load_scenario(scenario), "robot1", settings, True)
        if topics["cmd_vel"]:
            lab.wait_for(lambda: self.robot.survey() or not self.robot.wheels.lacks())
        self.robot.survey()
        self.robot.wheels.command = lambda _, turn_rate: setattr(self, "turn_rate", turn_rate)

    def _odometry(self):
        message = Odometry()
        message.pose.pose = encode_pose(self.odometry)
        return message

    def tick(self, seconds=TICK):
        self.now += seconds
        self.node.get_clock().set_ros_time_override(time := Time(seconds=self.now))
        self.pose = self.pose.then(Pose(yaw=self.turn_rate * seconds * self.grip))
        self.odometry = self.odometry.then(Pose(yaw=self.turn_rate * seconds * self.counted))
        parts = self.robot.equipment
        for feed in (parts.localization.feed, parts.scans, parts.detector):
            make = feed and feed.publishers and self.makers.get(feed.topic[1:])
            if make and (message := make()):
                if hasattr(message, "header"):
                    message.header.stamp = time.to_msg()
                feed._on_message(message)
        self.robot.tick()

    def listen(self, seconds=TICK):
        for _ in range(6):
            self.tick(seconds)
        return lines(findings(self.robot))

    def discover(self, name, words):
        """Wait until a line has some words, and return it."""
        self._lab.wait_for(lambda: self.robot.survey() or words in self.listen()[name])
        return self.listen()[name]

    def spin(self, midway=lambda: None):
        self.listen()
        assert not hindrance(self.robot, findings(self.robot))
        self.robot.begin_spin()
        while not self.robot.spin.is_over:
            self.tick()
            if self.robot.spin.turned > 1:
                midway()
        assert self.turn_rate == 0
        return lines(spin_findings(self.robot))


def lines(found):
    return {each.input: f"{each.status.value}: {each.message}" for each in found}


def assert_says(line, pattern):
    assert re.match(pattern, line), line


@pytest.fixture
def rig_of(lab, write_room, monkeypatch):
    monkeypatch.setattr(sensors, "_DISCOVERY_TIME", 0)

    def make(topics=None, **settings):
        return Rig(lab, write_room(settings.get("detector") == "thermal"), settings, topics or {})

    return make


def test_a_sound_robot_with_a_camera_and_a_laser_is_good_on_every_line(rig_of):
    rig = rig_of(**LASER, **CAMERA)
    assert rig.listen() == {
        "clock": "good: the simulator's, from /clock",
        "pose": "good: /odom, at 5.0 Hz; the robot is taken to stand in [2, 1]",
        "base": "good: /cmd_vel is taken as Twist",
        "laser": "good: /scan, at 5.0 Hz, with 180 rays; the nearest echo is at 0.75 m",
        "map": "good: 100% of the echoes lie on its walls",
        "camera": "good: /fire, at 5.0 Hz, at x = 0.00 m, y = 0.00 m, 0.30 m above the floor, "
        "turned 0 deg left and 17 deg down, with 32x24 pixels across 57 deg; the room is at "
        "21 °C, and the hottest spot at 29",
    }
    turn, frames = rig.spin().values()
    assert_says(turn, r"good: the pose turned by 36\d deg, and the laser saw 3[56]\d$")
    assert frames == "good: they are neither mirrored nor upside down"


@pytest.fixture
def other(lab, tmp_path):
    """Another participant, because one cannot have two types on a topic."""
    with closing(Lab(tmp_path, int(os.environ["ROS_DOMAIN_ID"]))) as opened:
        yield opened.node


class TestClock:
    def test_a_simulated_one_must_run(self, rig_of):
        assert_says(lines(findings(rig_of().robot))["clock"], "bad: .* /clock .* use_sim_time")

    def test_a_simulator_that_is_not_followed_names_use_sim_time(self, rig_of):
        rig = rig_of({"clock": Clock})
        rig.node.set_parameters([Parameter("use_sim_time", value=False)])
        rig.robot.survey()
        assert_says(lines(findings(rig.robot))["clock"], "unsure: .* set use_sim_time:=true")


class TestPose:
    def test_a_missing_or_wrong_topic_lists_likely_ones(self, rig_of, other):
        rig = rig_of({"odom": None, "wheels/state": Odometry, "odometry": Odometry})
        likely = "likely values of odom_topic: /odometry, /wheels/state"
        assert rig.listen()["pose"] == f"bad: nothing publishes /odom; {likely}"
        assert hindrance(rig.robot, findings(rig.robot)) == "its pose is bad"
        other.create_publisher(PoseStamped, "odom", 1)
        assert rig.discover("pose", "PoseStamped").endswith(f"not nav_msgs/msg/Odometry; {likely}")

    def test_it_must_come_often_and_from_one_publisher(self, rig_of):
        rig = rig_of()
        assert_says(rig.listen(0.8)["pose"], "bad: /odom comes only every 0.8 s, and odom_timeout")
        rig.node.create_publisher(Odometry, "odom", 1)
        rig.robot.survey()
        assert_says(rig.listen()["pose"], "bad: .* one publisher, not 2")

    def test_a_measured_one_must_be_in_the_frame_and_on_the_floor(self, rig_of):
        rig, message = rig_of({"pose": PoseStamped}, pose_topic="pose"), PoseStamped()

        def line(frame, pose):
            message.header.frame_id, message.pose = frame, encode_pose(pose)
            rig.makers["pose"] = lambda: message
            return rig.listen()["pose"]

        assert_says(line("world", START), "bad: /pose is in the frame 'world', not 'map'")
        assert_says(line("map", Pose(9.0, 1.0)), "bad: .* x 9.00, y 1.00, which is no free cell")
        assert_says(line("map", Pose(1.3, 0.8)), r"good: .* in \[2, 2\], and its start is \[2, 1\]")


def test_one_topic_cannot_serve_two_inputs(rig_of):
    with pytest.raises(InputError, match="scan_topic: /odom is the pose's topic too"):
        rig_of(scan_topic="/odom")


class TestBase:
    def test_a_missing_one_lists_likely_topics(self, rig_of):
        rig = rig_of({"cmd_vel": None, "wheels/cmd_vel": TwistStamped})
        assert_says(rig.listen()["base"], "bad: .* of cmd_vel_topic: /wheels/cmd_vel$")

    def test_another_type_is_named(self, rig_of, other):
        other.create_subscription(TwistStamped, "cmd_vel", print, 1)
        rig = rig_of({"cmd_vel": None}, cmd_vel_type="twist")
        assert_says(rig.discover("base", "TwistStamped by"), "bad: .* takes cmd_vel_type twist")

    def test_nav2_must_serve_its_action(self, rig_of):
        rig = rig_of()
        rig.robot.equipment.base = SimpleNamespace(lacks=lambda: "Nav2")
        assert_says(rig.listen()["base"], "bad: .* start Nav2, or set nav2_action")
        rig.robot.equipment.base.lacks = str
        assert rig.listen()["base"] == "good: Nav2 serves /navigate_to_pose"


class TestLaser:
    def test_one_that_is_not_used_is_pointed_out(self, rig_of):
        said = rig_of().listen()
        assert_says(said["laser"], "good: none is in use, .* of scan_topic: /scan$")
        assert "map" not in said

    def test_one_that_is_silent_or_stops(self, rig_of):
        rig = rig_of({"scan_raw": LaserScan}, **LASER)
        working = rig.makers.pop("scan")
        assert_says(rig.listen()["laser"], "bad: /scan has a publisher, but .*: /scan_raw$")
        rig.makers["scan"] = working
        rig.listen()
        del rig.makers["scan"]
        said = rig.listen()
        assert_says(said["laser"], "bad: /scan has fallen silent, and scan_timeout is 0.5 s")
        assert_says(said["map"], "unsure: there is no recent scan")

    def test_a_broken_one_holds_the_driver_too(self, rig_of):
        rig = rig_of(**LASER, **CAMERA)
        working, broken = rig.makers["scan"], scan_from(START)
        broken.ranges = [1000 * far for far in broken.ranges]
        rig.makers["scan"] = lambda: broken
        assert_says(rig.listen()["laser"], "bad: /scan has ranges of .* in metres")
        assert "in metres" in rig.robot.equipment.lacks()
        assert rig.robot.sight().readings == {}
        rig.makers["scan"] = working
        rig.listen()
        assert not rig.robot.equipment.lacks()
        assert rig.robot.sight().readings[2, 2] is False
        scans = iter(3 * [broken, working()])
        rig.makers["scan"] = lambda: next(scans)
        assert_says(rig.listen()["laser"], "unsure: at times /scan has ranges of")

    def test_its_doubts_are_told(self, rig_of):
        rig, scan = rig_of(**LASER), scan_from(START)
        scan.ranges[40] = 0.14
        rig.makers["scan"] = lambda: scan
        rig.node.create_publisher(LaserScan, "scan", 1)
        rig.robot.survey()
        assert_says(rig.listen()["laser"], "unsure: .* raise body_radius; also, .* several publ")

    def test_a_robot_that_faces_the_wrong_way_contradicts_the_map(self, rig_of):
        rig = rig_of(**LASER)
        rig.pose = START._replace(yaw=2.5)
        assert_says(rig.listen()["map"], r"bad: .* lost; put it on the waypoint of \[2, 1\]")


class TestDetector:
    def test_it_says_what_its_value_means(self, rig_of):
        rig = rig_of({"fire": Temperature}, detector="temperature", threshold=60)
        for value, said in [
            (21.5, "good: /fire, at 5.0 Hz, says 21.5, which means no fire"),
            (294.0, "unsure: .* which means fire; .* check threshold"),
            (math.nan, "bad: /fire holds nan"),
        ]:
            rig.makers["fire"] = lambda value=value: Temperature(temperature=value)
            assert_says(rig.listen()["detector"], said)

    def test_another_type_is_named(self, rig_of, other):
        other.create_publisher(Temperature, "fire", 1)
        said = rig_of({"fire": None, "flame": Bool}).discover("detector", "Temperature")
        assert_says(said, r"bad: .* set detector:=temperature\); .* of detector_topic: /flame$")


class TestCamera:
    def test_a_missing_one_lists_likely_topics_but_no_teammates(self, rig_of):
        rig = rig_of({"fire": None, "thermal/image": Image, "robot2/fire": Image}, **CAMERA)
        rig.robot.teammates = {"robot2"}
        assert_says(rig.listen()["camera"], "bad: .* of detector_topic: /thermal/image$")

    def test_what_the_driver_refuses_or_doubts(self, rig_of):
        rig, room = rig_of({"raw": Image}, **CAMERA), frame_from(0)
        telemetry = np.zeros((2, 32), "<u2")
        telemetry[:, 3:9] = 64000
        for image, said in [
            (image_of(room, "rgb8"), "bad: .* radiometric topic; .* detector_topic: /raw$"),
            (image_of(np.vstack([room, telemetry])), "bad: .* set camera_crop:=0,2,0,0$"),
            (image_of(room // 4 * 3), "bad: .* room is at -53 °C; set thermal_scale"),
            (image_of(room - 3000), "unsure: .* outside 5 to 40 °C; .* check thermal_scale"),
        ]:
            rig.makers["fire"] = lambda image=image: image
            assert_says(line := rig.listen()["camera"], said)
            assert bool(rig.robot.equipment.lacks()) == line.startswith("bad")

    def test_a_mask_is_counted(self, rig_of):
        rig = rig_of(**CAMERA | {"thermal_scale": 1, "thermal_offset": 0})
        rig.makers["fire"] = lambda: image_of(np.eye(24, 32, dtype=np.uint8), "mono8")
        assert_says(rig.listen()["camera"], "good: .* it is a mask, and marks 24 pixels")


class TestSpin:
    @pytest.mark.parametrize(
        ("settings", "grip", "counted", "said"),
        [
            (LASER, 0.9, 1, r"bad: .* the laser saw 3[23]\d, so the odometry slips"),
            (LASER, -1, 1, "bad: .* the laser hangs upside down"),
            (LASER, 0, 1, "bad: .* is frozen"),
            (CAMERA, 1, 1, r"good: .* the camera saw about 3[56]\d"),
            (CAMERA, 0.75, 1, "bad: .* if camera_fov is right, the odometry slips"),
            ({}, 1, 1, "good: .* only a laser or a camera could show a slip"),
            ({}, 0, 0, "bad: the base does not turn"),
            ({}, 1, -1, "bad: .* its pose turned right"),
            ({}, 1, 0.2, "bad: the pose turns far more slowly"),
        ],
    )
    def test_the_turn_is_measured(self, rig_of, settings, grip, counted, said):
        rig = rig_of(**settings)
        rig.grip, rig.counted = grip, counted
        assert_says(rig.spin()["turn"], said)

    def test_it_stops_when_the_pose_ceases(self, rig_of):
        rig = rig_of()
        assert_says(rig.spin(lambda: rig.makers.pop("odom", 0))["turn"], "bad: .* no pose came")
        assert rig.pose.yaw < 1.5

    def test_it_stops_when_the_robot_leaves_the_spot(self, rig_of):
        def creep():
            rig.odometry = rig.odometry.then(Pose(0.05))

        rig = rig_of()
        assert_says(rig.spin(creep)["turn"], "bad: the pose left the spot by 0.20 m")

    @pytest.mark.parametrize(
        ("flip", "settings", "said"),
        [
            (np.s_[::-1, ::-1], {}, "bad: .* is upside down; add 180deg to the roll"),
            (np.s_[:, ::-1], {}, "bad: .* is a mirror image; change camera_mirrored"),
            (np.s_[::-1, ::-1], {"camera_pose": f"0,0,0.3,0,{PITCH},180deg"}, "good: they are"),
            (np.s_[:], {"camera_fov": 1.3}, r"bad: the scene slid 1\.[23]\d times .* camera_fov"),
        ],
    )
    def test_the_frames_must_move_as_the_robot_turns(self, rig_of, flip, settings, said):
        rig = rig_of(**LASER, **CAMERA | settings)
        rig.makers["fire"] = lambda: image_of(frame_from(rig.pose.yaw)[flip])
        assert_says(rig.spin()["frames"], said)

    def test_a_level_camera_shows_only_left_and_right(self, rig_of):
        rig = rig_of(**CAMERA | {"camera_pose": "0,0,0.2,0,0"})
        rig.makers["fire"] = lambda: image_of(frame_from(rig.pose.yaw, pitch=0))
        assert_says(rig.spin()["frames"], "good: left and right .* could not tell top from bottom")

    def test_an_even_room_proves_nothing(self, rig_of):
        rig = rig_of(**CAMERA)
        rig.makers["fire"] = lambda: image_of(frame_from(0, warmth=0))
        turn, frames = rig.spin().values()
        assert_says(turn, "unsure: .* nothing to tell a slip by")
        assert_says(frames, "unsure: .* stand something warm")


class TestCommand:
    @pytest.fixture
    def check(self, lab, tmp_path):
        def start(scenario, *flags, **settings):
            settings = {"odom_timeout": 60, "detector_timeout": 60, "stall_timeout": 60} | settings
            file = tmp_path / "robots.yaml"
            file.write_text(json.dumps({"/robot1/driver": {"ros__parameters": settings}}))
            return lab.decoac("check", scenario, "--name=robot1", "--params-file", file, *flags)

        return start

    @pytest.fixture
    def robot(self, lab):
        robot = FakeRobot(lab)
        robot.reading = Bool(data=False)
        robot.listen(Twist)
        return robot

    def test_a_good_robot_is_not_moved_and_its_frame_is_drawn(self, lab, check, write_room):
        robot, scenario = FakeRobot(lab, Image), write_room(camera=True)
        robot.reading, picture = image_of(frame_from(0)), scenario.with_name("frame.png")
        robot.listen(Twist)
        process = check(scenario, "--json", "--timeout=100", "--output", picture, **CAMERA)
        lab.wait_for(lambda: not process.running)

        assert process.wait() == 0, process.stdout + process.stderr
        result = json.loads(process.stdout)
        assert (result["ok"], result["output"]) == (True, str(picture))
        assert [each["input"] for each in result["inputs"]] == [
            *("clock", "pose", "base", "laser", "camera")
        ]
        assert picture.read_bytes().startswith(b"\x89PNG")
        assert not robot.commands

    def test_a_robot_that_is_not_there_fails_and_is_not_turned(self, check):
        process = check("office", "--spin", "--timeout=4")
        assert process.wait() == 1
        said = process.stdout.splitlines()
        assert said[0].split() == ["clock", "good", "this", "computer's"]
        assert_says(said[1], "pose +bad +nothing publishes /robot1/odom; .* ROS_DOMAIN_ID")
        assert_says(said[-1], "turn +unsure +the robot was not turned, because its pose is bad")

    def test_it_spins_only_while_the_driver_stands_and_ctrl_c_stops_it(self, lab, check, robot):
        robot.start_driver()
        robot.wait_for_diagnosis("running")
        process = check("office", "--spin", "--timeout=100")
        lab.wait_for(lambda: not process.running)
        assert process.wait() == 1
        assert not any(command.angular.z for command in robot.commands)
        assert "run `decoac team pause`" in process.stdout

        robot.tell("pause")
        robot.wait_for_diagnosis("paused")
        process = check("office", "--spin", "--timeout=100")
        lab.wait_for(lambda: robot.commands and robot.commands[-1].angular.z > 0)
        assert process.stop(signal.SIGINT) == 130
        lab.wait_for(lambda: robot.commands[-1] == Twist())

    @pytest.mark.parametrize(
        ("flags", "said"),
        [
            (["--name=robot9"], "should be one of the scenario's robots, robot1 or robot2"),
            (["--name=robot1", "--timeout=soon"], "--timeout"),
            (["--name=robot1", "--output=frame.png"], "the scenario has no sensor.range"),
        ],
    )
    def test_bad_arguments_are_refused_before_ros_starts(self, capsys, flags, said):
        assert main(["check", "office", *flags]) == 2
        assert said in capsys.readouterr().err
