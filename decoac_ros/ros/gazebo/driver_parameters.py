"""What a driver must be told about its robot in Gazebo, as it would be about a real one."""

from __future__ import annotations

import math

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from decoac_ros.inputs.settings import declared
from decoac_ros.ros.gazebo.sdf import KELVIN_PER_UNIT, PIXELS, ZERO_CELSIUS
from decoac_ros.ros.gazebo.topics import CMD_VEL, FRAMES, ODOMETRY, SCAN
from decoac_ros.scenario.scenario import Scenario

EXAMPLE = "two_rooms"
"""The bundled scenario that has a camera."""
_HEIGHT, _NEAREST = 0.5, 1.0
"""In cells, if the user has not said: a camera's height, and the nearest floor that it shows."""
_NARROWEST, _WIDEST = math.radians(45), math.radians(110)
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
    camera, size = scenario.truth.grid.cameras[robot], scenario.frame.cell_size
    if not camera.range:
        whose = f" {scenario.mission.names[robot]}" if scenario.truth.grid.camera.range else ""
        raise InputError(
            f"{scenario.name}:{whose} has no camera, and robots in Gazebo find fires with one; "
            f"give its `sensor` the keys `range: {4 * size:g}` and `fov: 57deg`, try the "
            f"scenario {EXAMPLE}, or use a rehearsal"
        )
    fov = settings.camera_fov or min(max(camera.fov, _NARROWEST), _WIDEST)
    # No further down than it must look, because what is above the frame is never found.
    pitch = math.atan(_HEIGHT / _NEAREST) - math.atan(math.tan(fov / 2) * PIXELS[1] / PIXELS[0])
    mount = settings.camera_pose or (0, 0, _HEIGHT * size, 0, round(max(pitch, 0), 3))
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
        "detector": "thermal",
        "detector_topic": FRAMES,
        "threshold": settings.threshold if settings.detector == "thermal" else None,
        "thermal_scale": KELVIN_PER_UNIT,
        "thermal_offset": -ZERO_CELSIUS,
        "camera_pose": ",".join(map(str, mount)),
        "camera_fov": fov,
        "camera_delay": 0,
        "body_radius": settings.radius(GridMap(scenario)),
    }
    return {name: "none" if value is None else str(value) for name, value in values.items()}
