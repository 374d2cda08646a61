"""What a driver must be told about its robot in Gazebo, as it would be about a real one."""

from __future__ import annotations

import math

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.sight import Camera
from decoac_ros.inputs.settings import declared
from decoac_ros.ros.gazebo.sdf import KELVIN_PER_UNIT, PIXELS, ZERO_CELSIUS
from decoac_ros.ros.gazebo.topics import CMD_VEL, FRAMES, ODOMETRY, SCAN, TEMPERATURE
from decoac_ros.scenario.scenario import Scenario

EXAMPLE = "two_rooms"
"""The scenario that Gazebo runs by default."""
_HEIGHT, _NEAREST = 0.5, 1.0
"""In cells, if the user has not said: a camera's height, and the nearest floor that it shows."""
_NARROWEST, _WIDEST = math.radians(45), math.radians(110)
_HOT = 60
"""The degrees Celsius from which a robot that senses underfoot reads Fire."""
_HARDWARE = ("pose_", "base_", "odom_", "scan_", "camera_", "fire_when")
"""How the names of the settings begin that describe a real robot's sensors."""
_PATIENCE = 2.0
"""Seconds of the machine's time for which a sensor may be silent. It may be busy."""


def driver_parameters(
    settings: DriverSettings, speedup: float, scenario: Scenario, robot: int
) -> dict[str, str]:
    """Return the parameters that replace those of a real robot's topics and sensors.

    Its speeds and its radius stay, and so do its camera's place and field of view.
    """
    timeouts = ("odom_timeout", "scan_timeout", "detector_timeout")
    values = {
        **{
            name: each.default
            for name, each in declared(DriverSettings).items()
            if name.startswith(_HARDWARE)
        },
        "use_sim_time": True,
        **{name: max(getattr(settings, name), _PATIENCE * speedup) for name in timeouts},
        "motion": "cmd_vel",
        "cmd_vel_topic": CMD_VEL,
        "cmd_vel_type": "twist",
        "pose_source": "odom",
        "odom_topic": ODOMETRY,
        "scan_topic": SCAN,
        "scan_pose": "0,0,0",
        **_detector(settings, scenario.truth.grid.cameras[robot], scenario.frame.cell_size),
        "body_radius": settings.radius(GridMap(scenario)),
    }
    return {name: "none" if value is None else str(value) for name, value in values.items()}


def _detector(settings: DriverSettings, camera: Camera, size: float) -> dict[str, object]:
    if not camera.range:
        return {"detector": "temperature", "detector_topic": TEMPERATURE, "threshold": _HOT}
    fov = settings.camera_fov or min(max(camera.fov, _NARROWEST), _WIDEST)
    # No further down than it must look, because what is above the frame is never found.
    pitch = math.atan(_HEIGHT / _NEAREST) - math.atan(math.tan(fov / 2) * PIXELS[1] / PIXELS[0])
    mount = settings.camera_pose or (0, 0, _HEIGHT * size, 0, round(max(pitch, 0), 3))
    return {
        "detector": "thermal",
        "detector_topic": FRAMES,
        "threshold": settings.threshold if settings.detector == "thermal" else None,
        "thermal_scale": KELVIN_PER_UNIT,
        "thermal_offset": -ZERO_CELSIUS,
        "camera_pose": ",".join(map(str, mount)),
        "camera_fov": fov,
        "camera_delay": 0,
    }
