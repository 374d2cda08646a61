"""A thermal camera's topics, with no TF: their layout, calibration, stamps and reliability."""

import math
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("decoac_ros.msg")

from rclpy.duration import Duration
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, Image

from builders import rooms, search_of
from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.sight import Camera
from decoac_ros.ros.driver.sensors import SENSOR
from decoac_ros.ros.driver.thermal_input import ThermalInput

PIXELS = np.arange(26 * 32, dtype="<u2").reshape(26, 32)


class Rig:
    """A camera whose stamps are some seconds early, and the driver's input from it."""

    def __init__(self, lab, early=0.0, info=None, qos=1, **settings):
        self._lab, self.taken = lab, []
        settings = {
            "camera_pose": (0, 0, 0.3, 0, 0.3),
            "camera_fov": None if info else 1,
        } | settings
        self.input = ThermalInput(
            lab.node,
            DriverSettings(detector="thermal", **settings),
            GridMap(search_of(rooms(1, 1), camera=Camera(3))),
            lambda: "base_link",
            lambda *frame: self.taken.append(frame),
        )
        frames = lab.node.create_publisher(Image, "fire", qos)
        infos = lab.node.create_publisher(CameraInfo, "camera_info", 1)
        image = Image(width=32, height=26, step=64, encoding="mono16")
        image.data = array("B", PIXELS.tobytes())

        def publish():
            image.header.stamp = (lab.node.get_clock().now() - Duration(seconds=early)).to_msg()
            frames.publish(image)
            if info:
                infos.publish(info)

        lab.node.create_timer(0.02, publish)

    def wait_for(self, condition):
        return self._lab.wait_for(lambda: self.input.survey() or condition())


def matrix(focus, cx, cy):
    return [focus, 0.0, cx, 0.0, focus, cy, 0.0, 0.0, 1.0]


def test_a_frame_and_its_lens_are_binned_cropped_and_mirrored_together(lab):
    info = CameraInfo(width=64, height=52, binning_x=2, binning_y=2, k=matrix(40.0, 30.5, 24.5))
    rig = Rig(lab, info=info, camera_crop=(2, 0, 4, 0), camera_mirrored=True)
    pixels, optics, _ = rig.wait_for(
        lambda: rig.taken and rig.taken[-1][1].lens.fx == 20 and rig.taken
    )[-1]
    assert pixels.shape == (optics.lens.height, optics.lens.width) == (24, 28)
    assert pixels[int(optics.lens.cy), int(optics.lens.cx)] == PIXELS[12, 15]
    assert pixels[0, 0] == PIXELS[2, -1]


def test_a_blank_calibration_is_not_replaced_by_a_guess(lab):
    rig = Rig(lab, info=CameraInfo(width=32, height=26))
    rig.wait_for(lambda: "camera_info that is not calibrated" in rig.input.trouble)
    assert rig.input.trouble.endswith("set camera_fov")


def test_frames_are_asked_for_reliably_while_every_publisher_offers_that(lab):
    def asks_for(reliability):
        readers = lab.node.get_subscriptions_info_by_topic(rig.input.topic)
        return [reader.qos_profile.reliability for reader in readers] == [reliability]

    rig = Rig(lab)
    rig.wait_for(lambda: asks_for(ReliabilityPolicy.RELIABLE))
    rig.taken.clear()
    rig.wait_for(lambda: rig.taken)
    lab.node.create_publisher(Image, "fire", SENSOR)
    rig.wait_for(lambda: asks_for(ReliabilityPolicy.BEST_EFFORT))


@pytest.mark.parametrize(("early", "delay"), [(0.8, None), (0.8, 0.0), (0.8, -0.8), (0, 0.8)])
def test_stamps_that_are_always_old_are_doubted_unless_camera_delay_is_set(lab, early, delay):
    rig = Rig(lab, early, qos=SENSOR, camera_delay=delay)
    age = early + (delay or 0)
    rig.wait_for(lambda: any(math.isclose(each[2], age, abs_tol=0.3) for each in rig.taken))
    assert rig.input.is_late == (delay is None)


def test_a_simulators_stamps_name_use_sim_time(lab):
    rig = Rig(lab, early=lab.node.get_clock().now().nanoseconds / 1e9 - 12)
    rig.wait_for(lambda: "set use_sim_time:=true" in rig.input.lacks())


def test_a_message_of_a_cameras_own_is_named(lab):
    rig = Rig(lab, detector_topic="lepton")
    own = SimpleNamespace(topic_type="lepton/msg/Frame")
    lab.node.get_publishers_info_by_topic = lambda _: [own]  # One process cannot have both types.
    rig.input.survey()
    assert "is lepton/msg/Frame, not sensor_msgs/msg/Image; republish" in rig.input.lacks()
