"""Reading TF, with the real tf2."""

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("tf2_ros", reason="tf2 is not installed")

from geometry_msgs.msg import TransformStamped
from tf2_msgs.msg import TFMessage

from decoac_ros.ros.base import LATEST
from decoac_ros.ros.driver import transforms


def link(parent, child, x, second=0):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp.sec = parent, second
    message.transform.translation.x, message.transform.rotation.w = x, 1.0
    return TFMessage(transforms=[message])


def test_static_transforms_outlast_a_late_first_pose_and_a_clock_that_goes_back(lab, monkeypatch):
    tf = transforms.TfInput(lab.node, "map", ("base_link",))
    static = lab.node.create_publisher(TFMessage, "/tf_static", LATEST)
    static.publish(link("base_footprint", "base_link", 0.25))
    lab.wait_for(lambda: tf.poll() or tf.base_frame)
    monkeypatch.setattr(transforms, "_FORGET_AFTER", 0)
    assert tf.poll() is None

    moving = lab.node.create_publisher(TFMessage, "/tf", 10)
    for x, second in ((1.0, 100), (2.0, 1)):
        message = link("map", "base_footprint", x, second)
        lab.wait_for(lambda m=message, x=x: moving.publish(m) or tf.poll() == (x + 0.25, 0, 0))


def test_a_mount_is_found_in_the_robots_own_tf_before_the_shared_one(lab):
    import rclpy

    robot = rclpy.create_node("driver", namespace="robot1", context=lab.node.context)
    lab.node.executor.add_node(robot)
    mounts = transforms.Mounts(robot)
    assert mounts.look_up("base_link", "laser") is None
    for topic, x in (("/tf_static", 0.5), ("/robot1/tf_static", 0.25)):
        lab.node.create_publisher(TFMessage, topic, LATEST).publish(link("base_link", "laser", x))
        lab.wait_for(
            lambda x=x: (m := mounts.look_up("base_link", "/laser")) and m.translation.x == x
        )
    robot.destroy_node()
