"""The real driver node on cmd_vel."""

import math
import signal
from array import array

import pytest

pytest.importorskip("decoac_ros.msg")

import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    PoseStamped,
    Quaternion,
    TransformStamped,
    Twist,
    TwistStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, LaserScan, Temperature
from std_msgs.msg import Bool, Float32MultiArray, UInt16

from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.ros.base import LATEST
from decoac_ros.ros.driver.poses import encode_pose
from decoac_ros.wire import codec
from fake_robot import FakeRobot


def test_it_finds_the_bases_type_survives_a_kill_and_stops_on_shutdown(lab):
    robot = FakeRobot(lab)
    driver = robot.start_driver()
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("a base to subscribe to /robot1/cmd_vel")
    assert not robot.answers
    robot.listen(TwistStamped)
    assert robot.result() == ((0, 0), [])
    assert robot.go(1, (0, 1)) == ((0, 1), [True])
    header = robot.commands[-1].header
    assert (header.frame_id, header.stamp.sec > 0) == ("footprint", True)

    robot.ask(2, (0, 2), run_id="another")
    lab.wait_for(lambda: "ignored a goal for 'robot1' in run 'another'" in driver.stderr)
    robot.ask(2, (1, 1))
    lab.wait_for(lambda: robot.speed > 0.3)
    driver.stop(signal.SIGKILL)
    driver = robot.start_driver()
    assert robot.result() == ((1, 1), [True])
    assert robot.base.pose.distance(robot.grid_map.centre((1, 1))) < 0.15

    robot.rolls = False
    robot.ask(3, (2, 1))
    lab.wait_for(lambda: robot.speed > 0)
    assert driver.stop(signal.SIGTERM) == 0
    lab.wait_for(lambda: robot.speed == 0)


def test_bad_odometry_stops_the_base_and_is_named(lab):
    robot = FakeRobot(lab)
    robot.listen(Twist)
    robot.start_driver(odom_timeout=0.3)
    robot.go(0, (0, 0))
    robot.rolls = False
    robot.ask(1, (0, 1))
    for spoil, diagnosis in (
        (lambda odometry: setattr(odometry.pose.pose.position, "x", math.nan), "holds NaN"),
        (lambda odometry: setattr(odometry.header, "stamp", Time(sec=5)), "repeats an old"),
    ):
        lab.wait_for(lambda: robot.speed > 0)
        working, robot.spoil = robot.spoil, spoil
        robot.wait_for_diagnosis(f"odometry, which has stopped (/robot1/odom {diagnosis}")
        lab.wait_for(lambda: robot.speed == 0)
        robot.spoil = working
    other_base = lab.node.create_publisher(Odometry, "/robot1/odom", 1)
    robot.wait_for_diagnosis("/robot1/odom to have one publisher, not 2")
    lab.node.destroy_publisher(other_base)
    robot.rolls = True
    assert robot.result() == ((0, 1), [True])


def test_wrong_types_and_a_missing_clock_are_named(lab):
    robot = FakeRobot(lab)
    robot.listen(TwistStamped)
    robot.start_driver(cmd_vel_type="twist", detector="float32", threshold=1, use_sim_time=True)
    robot.wait_for_diagnosis("/clock to advance")
    clock = lab.node.create_publisher(Clock, "/clock", 1)
    now = lab.node.get_clock().now
    lab.node.create_timer(0.05, lambda: clock.publish(Clock(clock=now().to_msg())))
    robot.wait_for_diagnosis("is std_msgs/msg/Bool, not std_msgs/msg/Float32; set detector:=bool")
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("waiting for a detector of the right type")
    assert not robot.answers
    lab.node.destroy_publisher(robot.detector)
    robot.reading = None
    robot.wait_for_diagnosis("is subscribed to as geometry_msgs/msg/TwistStamped")


def test_an_integer_may_fall_near_a_fire(lab):
    robot = FakeRobot(lab, UInt16)
    robot.listen(Twist)
    robot.start_driver(detector="uint16", threshold=300, fire_when="below")
    robot.go(0, (0, 0))
    robot.reading = UInt16(data=1023)
    assert robot.go(1, (0, 1)) == ((0, 1), [False])
    robot.reading = UInt16(data=80)
    assert robot.go(2, (0, 2)) == ((0, 2), [True])


def test_a_temperature_is_held_against_the_threshold(lab):
    robot = FakeRobot(lab, Temperature)
    robot.listen(Twist)
    robot.start_driver(detector="Temperature", threshold=60)
    robot.go(0, (0, 0))
    robot.reading = Temperature(temperature=59.5)
    assert robot.go(1, (0, 1)) == ((0, 1), [False])
    robot.reading = Temperature(temperature=math.nan)
    robot.ask(2, (0, 2))
    robot.wait_for_diagnosis("/robot1/fire holds nan")
    robot.reading = Temperature(temperature=60.0)
    assert robot.result() == ((0, 2), [True])


def test_a_latched_message_is_no_reading(lab):
    robot = FakeRobot(lab)
    robot.reading = None
    robot.listen(Twist)
    latched = lab.node.create_publisher(Bool, "/robot1/fire", LATEST)
    latched.publish(Bool(data=True))
    driver = robot.start_driver(detector_timeout=0.5)
    robot.go(0, (0, 0))
    assert robot.go(1, (0, 0)) == ((0, 0), [])
    assert "the detector is silent" in driver.stderr
    assert robot.tell("resume").message == "running, but with no readings (silent)"
    robot.go(2, (0, 0))
    robot.go(3, (0, 0))
    robot.wait_for_diagnosis("the last 3 steps have no reading")


def test_a_listener_on_cmd_vel_is_no_base_and_does_not_fix_the_type(lab):
    robot = FakeRobot(lab)
    echo = rclpy.create_node("_ros2cli_1234", context=lab.node.context)
    logger = echo.create_subscription(Twist, "/robot1/cmd_vel", print, 1)
    robot.start_driver()
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("a base to subscribe to /robot1/cmd_vel")
    # A listener that cannot be told from a base is taken for one, but only until it goes.
    echo.destroy_subscription(logger)
    stranger = robot.listen(Twist)
    robot.result()
    lab.node.destroy_subscription(stranger)
    robot.listen(TwistStamped)
    assert robot.go(1, (0, 1)) == ((0, 1), [True])
    echo.destroy_node()


def test_a_pose_stamped_steers_the_base_once_it_is_in_the_grids_frame(lab):
    robot, frame = FakeRobot(lab), ["world"]
    publisher = lab.node.create_publisher(PoseStamped, "/robot1/mocap", 1)

    def measure(odometry):
        odometry.header.frame_id = frame[0]
        publisher.publish(PoseStamped(header=odometry.header, pose=encode_pose(robot.base.pose)))
        odometry.pose.pose.position.x = math.nan

    robot.spoil = measure
    robot.listen(Twist)
    robot.start_driver(pose_topic="mocap")
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("the pose (/robot1/mocap is in the frame 'world', not 'map')")
    frame[0] = "map"
    assert robot.result() == ((0, 0), [])
    assert robot.go(1, (0, 1)) == ((0, 1), [True])


@pytest.mark.parametrize("topic", ["/tf", "/robot1/tf"])
def test_tf_steers_the_base_and_has_a_fixed_frame_for_rviz(lab, topic):
    pytest.importorskip("tf2_ros")
    from tf2_msgs.msg import TFMessage

    robot, links = FakeRobot(lab), [("odom", "base")]
    publisher = lab.node.create_publisher(TFMessage, topic, 10)
    static = lab.collect(TFMessage, "/tf_static")

    def broadcast(odometry):
        pose, message = robot.base.pose, TFMessage()
        for parent, child in links:
            link = TransformStamped(child_frame_id=child)
            link.header.frame_id, link.header.stamp = parent, odometry.header.stamp
            if child == "base":
                link.transform.translation = Vector3(x=pose.x, y=pose.y)
                link.transform.rotation = encode_pose(pose).orientation
            message.transforms.append(link)
        publisher.publish(message)

    robot.spoil = broadcast
    robot.listen(Twist)
    robot.start_driver(base_frame="base")
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis(f"{topic} has no current transform from 'map' to 'base'")
    links.append(("map", "odom"))
    assert robot.result() == ((0, 0), [])
    assert robot.go(1, (0, 1)) == ((0, 1), [True])
    (link,) = lab.wait_for(lambda: static)[0].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", "robot1_start")


@pytest.mark.parametrize("mount", ["scan_pose", "upside down in TF"])
def test_a_laser_stops_the_base_for_what_is_ahead_of_it_and_when_it_fails(lab, mount):
    robot, ranges = FakeRobot(lab), [math.nan] * 4
    laser = lab.node.create_publisher(LaserScan, "/robot1/scan", 1)
    # Either way, its second ray points ahead of the robot.
    settings = {"scan_pose": "'0,0,-90deg'"} if mount == "scan_pose" else {}
    if not settings:
        pytest.importorskip("tf2_ros")
        from tf2_msgs.msg import TFMessage

        link = TransformStamped(child_frame_id="laser")
        link.header.frame_id = "footprint"
        link.transform.rotation = Quaternion(x=0.5**0.5, y=0.5**0.5, w=0.0)
        static = lab.node.create_publisher(TFMessage, "/tf_static", LATEST)
        static.publish(TFMessage(transforms=[link]))

    def scan(odometry):
        message = LaserScan(angle_increment=math.pi / 2, range_max=3.0)
        message.header.stamp, message.header.frame_id = odometry.header.stamp, "laser"
        message.ranges = array("f", ranges)
        laser.publish(message)

    robot.spoil, robot.rolls = scan, False
    robot.listen(Twist)
    robot.start_driver(scan_topic="scan", **settings)
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("the scan (/robot1/scan holds no valid range)")
    ranges[:] = 0.3, 9, 0.3, 0.3
    robot.result()
    robot.ask(1, (0, 1))
    lab.wait_for(lambda: robot.speed > 0)
    robot.spoil = lambda _: None
    robot.wait_for_diagnosis("the scan, which has stopped")
    lab.wait_for(lambda: robot.speed == 0)
    robot.spoil, ranges[1] = scan, 0.3
    assert robot.result() == ((0, 0), [True])
    robot.wait_for_diagnosis("the laser shows something in its lane")
    lab.wait_for(lambda: len(robot.scan_reports) > 1)  # A repeated goal gets it again.
    assert {report.step for report in robot.scan_reports} == {1}


@pytest.mark.parametrize("form", ["image", "early", "array"])
def test_a_thermal_camera_reads_the_cells_ahead(lab, write_scenario, form):
    sensor = {"detection": 0.9, "false_alarm": 0.01, "range": 2, "fov": "57deg"}
    file = write_scenario(grid={"rows": 3, "cols": 5}, frame={"cell_size": 0.5}, sensor=sensor)
    robot = FakeRobot(lab, Float32MultiArray if form == "array" else Image, file)
    optics = Optics(Lens.of_angle(32, 24, 1.0), Mount.at(0, 0, 0.3, 0, 0.2))
    settings = {"detector": "thermal", "camera_pose": "'0,0,0.3,0,0.2'", "scenario": file}
    info, fault = lab.node.create_publisher(CameraInfo, "/robot1/camera_info", 1), ["late"]

    def film(odometry):
        degrees = robot.base.thermal_frame(optics, {(0, 3)}.__contains__)
        if form == "array":
            robot.reading = Float32MultiArray(data=degrees[:, ::-1].ravel().tolist())
            return
        _, _, fx, fy, cx, cy = optics.lens
        info.publish(CameraInfo(width=32, height=24, k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]))
        data = array("B", (10 * degrees + 1000).astype(">u2").tobytes())
        robot.reading = Image(width=32, height=24, step=64, encoding="mono16", data=data)
        robot.reading.is_bigendian = 1
        sec, nanosec = odometry.header.stamp.sec, odometry.header.stamp.nanosec
        robot.reading.header.stamp = Time(
            sec=5 if fault else sec - (form == "early"), nanosec=nanosec
        )

    robot.spoil = film
    robot.listen(Twist)
    robot.ask(0, (0, 0))
    if form != "array":
        robot.start_driver(**settings, thermal_scale=0.1, thermal_offset=-100)
        robot.wait_for_diagnosis("the camera (/robot1/fire is stamped over detector_timeout ago")
        fault.clear()
    else:
        robot.start_driver(**settings, camera_fov=1.0, camera_mirrored=True)
    robot.result()
    robot.go(1, (0, 1))
    seen = dict(codec.decode_report(robot.answers[-1]).readings)
    assert (seen[0, 2], [cell for cell in seen if seen[cell]]) == (False, [(0, 3)])
