"""A thermal camera's geometry, from `CameraInfo` and the real tf2."""

import math
from array import array

import numpy as np
import pytest

pytest.importorskip("decoac_ros.msg")
tf2_ros = pytest.importorskip("tf2_ros", reason="tf2 is not installed")

from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from builders import rooms, search_of
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.sensing.optics import Mount
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.sight import Camera
from decoac_ros.ros.driver.thermal_input import ThermalInput

LINKS = {
    "base_link": ("base_footprint", (0.0, 0.0, 0.05), (0.0, 0.0, 0.0, 1.0)),
    "camera_link": ("base_link", (0.1, 0.02, 0.25), (0.0, math.sin(0.1), 0.0, math.cos(0.1))),
    "camera_optical": ("camera_link", (0.0, 0.0, 0.0), (-0.5, 0.5, -0.5, 0.5)),
}
K, P = [30, 0, 14, 0, 31, 12, 0, 0, 1], [27, 0, 15, 0, 0, 28, 11, 0, 0, 0, 1, 0]


def link(child):
    parent, (x, y, z), turn = LINKS[child]
    message = TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
    message.transform.translation = Vector3(x=x, y=y, z=z)
    message.transform.rotation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
    return message


@pytest.mark.parametrize(
    ("topic", "frame", "lens"),
    [
        ("image_raw", "camera_optical", (30, 31, 14, 12)),
        ("image_rect", "camera_link", (27, 28, 15, 11)),
        ("unframed", "camera_optical", (30, 31, 14, 12)),
    ],
)
def test_the_lens_and_the_mount_need_no_parameter(lab, topic, frame, lens):
    grid_map = GridMap(search_of(rooms(1, 1), camera=Camera(3)))
    settings = DriverSettings(detector="thermal", detector_topic=topic)
    taken, header, degrees = [], Header(frame_id=frame), np.full(32 * 24, 20, "<f4")
    camera = ThermalInput(
        lab.node,
        settings,
        grid_map,
        lambda: "base_link",
        lambda _, optics, __: taken.append(optics),
    )
    form = {"header": header, "width": 32, "height": 24}
    picture = Image(**form, step=128, encoding="32FC1", data=array("B", degrees.tobytes()))
    picture.header = Header() if topic == "unframed" else header
    info = CameraInfo(**form, k=list(map(float, K)), p=list(map(float, P)))
    for name, message in ((topic, picture), ("camera_info", info)):
        publisher = lab.node.create_publisher(type(message), name, 1)
        lab.node.create_timer(0.02, lambda p=publisher, m=message: p.publish(m))

    lab.wait_for(lambda: camera.survey() or f"{frame!r}, which tf_static" in camera.lacks())
    broadcaster = tf2_ros.StaticTransformBroadcaster(lab.node)
    broadcaster.sendTransform(list(map(link, LINKS)))
    optics, expected = lab.wait_for(lambda: taken)[0], Mount.at(0.1, 0.02, 0.3, 0, 0.2)

    assert optics.lens[2:] == lens
    assert optics.mount.position == pytest.approx(expected.position)
    np.testing.assert_allclose(optics.mount.axes, expected.axes, atol=1e-9)
    assert "0.30 m above the floor, turned 0 deg left and 11 deg down" in str(optics)
