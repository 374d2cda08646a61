"""A kinematic differential-drive base, and the settings with which a driver rehearses on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.projection import cast, eye_of
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.scenario.scenario import Scenario

CMD_VEL_TOPIC = "rehearsal/cmd_vel"
"""No real base may ever be sent velocities at a rehearsal's pace."""
_WATCHDOG = 0.3
"""Seconds, at the real pace, for which the base obeys one command."""
_ODOMETRY_AT_START = Pose(3.0, -2.0, 1.0)
"""Not zero, as on a base that has been driven to its start."""
_PATIENCE = 10.0
_PITCH = 0.3
_NARROWEST, _WIDEST = math.radians(45), math.radians(110)
ANGLES = np.arange(180) * (math.tau / 180)
"""Those of the laser's rays."""


class KinematicBase:
    """A base that does just what it is told, but cannot pass a wall or leave the grid."""

    def __init__(
        self, grid_map: GridMap, start: Pose, obstacles: Collection[Cell] = (), speedup: float = 1.0
    ) -> None:
        self._grid_map = grid_map
        self._start = self.pose = start
        self._obstacles = obstacles
        self._watchdog = _WATCHDOG / speedup
        self._command = 0.0, 0.0
        self._time_left = 0.0
        self.velocity = 0.0, 0.0

    @property
    def period(self) -> float:
        """The seconds between odometry messages that keep it rolling."""
        return min(0.05, self._watchdog / 2)

    @property
    def odometry(self) -> Pose:
        """Its pose in its own odometry frame."""
        return _ODOMETRY_AT_START.then(self._start.to(self.pose))

    def command(self, speed: float, turn_rate: float) -> None:
        """Take a velocity, in m/s and rad/s."""
        if math.isfinite(speed) and math.isfinite(turn_rate):
            self._command, self._time_left = (speed, turn_rate), self._watchdog

    def roll(self, seconds: float) -> None:
        """Let time pass. The watchdog ends a command, so a busy machine only slows the base."""
        seconds = min(seconds, self._time_left)
        self._time_left -= seconds
        self.velocity = self._command if seconds else (0.0, 0.0)
        length, turn = (part * seconds for part in self._command)
        pose = self.pose.then(Pose(length * math.cos(turn / 2), length * math.sin(turn / 2), turn))
        if self._is_barred(self._grid_map.cell(self.pose), self._grid_map.cell(pose)):
            pose, self.velocity = self.pose._replace(yaw=pose.yaw), (0.0, self.velocity[1])
        self.pose = pose

    def scan(self, teammates: Collection[Pose], radius: float) -> Floats:
        """Return the ranges to its teammates and its obstacles, as discs. Walls do not show."""
        ranges = np.full(len(ANGLES), np.inf)
        for disc in (*teammates, *map(self._grid_map.waypoint, self._obstacles)):
            centre = complex(*self.pose.to(disc)[:2]) * np.exp(-1j * ANGLES)
            hit = (centre.real > 0) & (abs(centre.imag) < radius)
            near = centre.real[hit] - np.sqrt(radius**2 - centre.imag[hit] ** 2)
            ranges[hit] = np.minimum(ranges[hit], np.maximum(near, 0.001))
        return ranges

    def thermal_frame(self, optics: Optics, hot: Callable[[Cell], bool]) -> NDArray[np.float32]:
        """Return what a camera sees of a hot post in each free cell, or hot wall, in degrees."""
        eye, size = eye_of(optics, self.pose), self._grid_map.frame.cell_size
        reach, height = self._grid_map.grid.camera.range + size, optics.mount.position[2]
        foot = np.full(len(optics.edges) - 1, -np.inf)
        for column, bearing in enumerate((optics.edges[1:] + optics.edges[:-1]) / 2):
            ray = eye.then(Pose(yaw=bearing))
            cells, wall = cast(self._grid_map, ray, reach)
            for cell in filter(hot, list(dict.fromkeys(cells))[1:]):
                x, y, _ = ray.to(self._grid_map.centre(cell))
                if not self._grid_map.grid.has_site(cell):
                    foot[column] = math.atan2(height, wall)
                elif abs(y) < size / 4:
                    foot[column] = math.atan2(height, x)
                    break
        return np.where(optics.dips <= foot[optics.columns], 300, 20).astype(np.float32)

    def _is_barred(self, before: Cell, after: Cell) -> bool:
        grid = self._grid_map.grid
        if not grid.has_site(after) or after in self._obstacles:
            return True
        beside = math.dist(before, after) == 1 and grid.has_site(before)
        return beside and not grid.can_move(before, after)


def rehearsal_parameters(
    settings: DriverSettings, speedup: float, scenario: Scenario
) -> dict[str, str]:
    """Return the parameters that make a driver with these settings rehearse faster than life."""
    has_laser = settings.scan_topic or scenario.mission.on_link_loss == "regroup"
    values: dict[str, object] = {
        "motion": "cmd_vel",
        "use_sim_time": False,  # Nothing publishes /clock.
        "max_speed": settings.max_speed * speedup,
        "max_turn_rate": settings.max_turn_rate * speedup,
        "gain": settings.gain * speedup,
        "ramp_time": settings.ramp_time / speedup,
        "settle_time": settings.settle_time / speedup,
        # The machine is no faster for it, and may be busy.
        "odom_timeout": max(settings.odom_timeout, _PATIENCE),
        "detector_timeout": max(settings.detector_timeout, _PATIENCE),
        "scan_timeout": max(settings.scan_timeout, _PATIENCE),
        "move_timeout": settings.time_for_a_move(scenario.frame.cell_size),
        "cmd_vel_topic": CMD_VEL_TOPIC,
        # A file written for the real robots may name their topics and frames.
        **{name: getattr(DriverSettings, name) for name in ("odom_topic", "detector_topic")},
        "pose_source": "odom",
        "pose_topic": "none",
        "base_frame": "none",
        "scan_topic": "rehearsal/scan" if has_laser else "none",
        "scan_pose": "none",
    }
    if (camera := scenario.truth.grid.camera).range:
        values |= {
            name: getattr(DriverSettings, name)
            for name in ("thermal_scale", "thermal_offset", "fire_when")
        }
        values |= {
            "detector": "thermal",
            "threshold": "none",
            "camera_pose": f"0,0,{0.6 * scenario.frame.cell_size},0,{_PITCH}",
            "camera_fov": min(max(camera.fov, _NARROWEST), _WIDEST),
            "camera_mirrored": False,
        }
    return {name: str(value) for name, value in values.items()}
