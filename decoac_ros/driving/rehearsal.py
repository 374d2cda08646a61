"""A kinematic differential-drive base, and the settings with which a driver rehearses on it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from itertools import product

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Points
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.hot_bodies import BODY, FIRE_CELSIUS, HotBody
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.hot import HotPlace, cells_of
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.rays import LASER_RANGE, ray_lengths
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
_SKIN = 0.001
"""Metres. An echo comes from just within a wall, and so lies in the wall's own square."""
_BODY = 0.6
"""The base's radius, as a share of the clearance that the grid gives it."""
_BUMPER = np.exp(1j * np.linspace(-1.4, 1.4, 33))
"""The side of it that leads. It can slide along a wall, and back away from one."""


class KinematicBase:
    """A base that does just what it is told, but cannot pass a wall.

    `walls` are the building's pixels. With none, they are the blocked cells and the grid's edge.
    """

    def __init__(
        self,
        grid_map: GridMap,
        start: Pose,
        obstacles: Collection[Cell] = (),
        speedup: float = 1.0,
        walls: Obstacle | None = None,
    ) -> None:
        self._grid_map = grid_map
        free, self._has_pixels = grid_map.grid.free, walls is not None
        self._places = grid_map.grid.floor.known_hot
        self._in_places = cells_of(self._places, free.shape)
        blocked = ~(free | self._in_places)
        self._walls = walls or Obstacle(Raster(grid_map.frame, free.shape), blocked, rim=True)
        self._scanned: tuple[Pose, Floats] | None = None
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
        if length and self._is_barred(pose):
            pose, self.velocity = self.pose._replace(yaw=pose.yaw), (0.0, self.velocity[1])
        self.pose = pose

    def scan(self, teammates: Collection[Pose], radius: float) -> Floats:
        """Return the ranges to the walls, and to its teammates and its obstacles as discs."""
        if self._scanned is None or self._scanned[0] != self.pose:
            ways = np.exp(1j * (ANGLES + self.pose.yaw))
            self._scanned = (
                self.pose,
                ray_lengths(self._walls, _point(self.pose), ways, LASER_RANGE),
            )
        ranges, ways = self._scanned[1] + _SKIN, np.exp(1j * (ANGLES + self.pose.yaw))
        for disc in (*teammates, *map(self._grid_map.waypoint, self._obstacles)):
            ranges = np.minimum(ranges, _to_disc(self.pose, ways, disc, radius))
        for place in self._places:
            ranges = np.minimum(ranges, _to_body(self.pose, ways, place))
        return ranges

    def thermal_frame(
        self,
        optics: Optics,
        hot: Callable[[Cell], bool],
        posts: Collection[complex] = (),
        bodies: Collection[HotBody] = (),
    ) -> NDArray[np.float32]:
        """Return what a camera sees, in degrees. `posts` are fires that lie in no cell.

        A hot cell has a hot post at its waypoint. If it is blocked or filled, what is in it is hot.
        """
        grid_map, (x, y, height) = self._grid_map, optics.mount.position
        eye, size = self.pose.then(Pose(x, y, optics.yaw)), grid_map.frame.cell_size
        reach = grid_map.grid.camera.range + size
        ways = np.exp(1j * (eye.yaw + (optics.edges[1:] + optics.edges[:-1]) / 2))
        walls = ray_lengths(self._walls, _point(eye), ways, reach)
        lengths, ends, places = np.full(len(ways), np.inf), walls.clip(max=reach), list(posts)
        to_body, celsius = np.full(len(ways), np.inf), np.zeros(len(ways))
        for body in bodies:
            places += map(_point, body.flames)
            on_wall = _point(eye) + ways * ends
            is_part = (walls < np.inf) & (body.place.gaps(on_wall.real, on_wall.imag) < 0)
            to_this = np.minimum(_to_body(eye, ways, body.place), np.where(is_part, walls, np.inf))
            shows = to_this <= ends
            to_body[shows], celsius[shows], ends[shows] = (
                to_this[shows],
                body.celsius,
                to_this[shows],
            )
        for cell in filter(hot, self._cells_around(eye, reach)):
            if self._in_places[cell]:
                continue
            places.append(place := _point(grid_map.waypoint(cell)))
            is_free = grid_map.grid.has_site(cell)
            if is_free and not self._holds(np.array([place])):
                continue
            # What fills a cell may stand out of it a little.
            for depth in (size / 100, size / 4)[: 1 + is_free]:
                middle = grid_map.centre(cell)
                met = (_point(eye) + ways * (ends + depth) - _point(middle)) / np.exp(
                    1j * middle.yaw
                )
                inside = np.maximum(abs(met.real), abs(met.imag)) < size / 2
                lengths[inside] = np.minimum(lengths, walls)[inside]
        for place in places:
            post = (place - _point(eye)) / ways
            hit = (post.real > 0) & (post.real < ends) & (abs(post.imag) < size / 4)
            lengths[hit] = np.minimum(lengths, post.real)[hit]
        lengths[lengths > to_body] = np.inf
        feet = (np.where(to < np.inf, np.arctan2(height, to), -np.inf) for to in (lengths, to_body))
        shown = [optics.dips <= foot[optics.columns] for foot in feet]
        return np.select(shown, [FIRE_CELSIUS, celsius[optics.columns]], 20).astype(np.float32)

    def _cells_around(self, pose: Pose, metres: float) -> list[Cell]:
        """Return the grid's cells within about a distance, but for the one under the pose."""
        grid, own = self._grid_map.grid, self._grid_map.cell(pose)
        most = math.ceil(metres / self._grid_map.frame.cell_size)
        spans = zip(own, (grid.rows, grid.cols), strict=True)
        rows, cols = (range(max(at - most, 0), min(at + most + 1, side)) for at, side in spans)
        return [cell for cell in product(rows, cols) if cell != own]

    def _is_barred(self, pose: Pose) -> bool:
        grid, (before, after) = self._grid_map.grid, map(self._grid_map.cell, (self.pose, pose))
        if after in self._obstacles:
            return True
        if self._has_pixels:
            way = np.exp(1j * pose.reached_from(self.pose).yaw)
            return self._holds(_point(pose) + _BODY * self._grid_map.clearance * way * _BUMPER)
        beside = math.dist(before, after) == 1 and grid.has_site(before)
        return not grid.has_site(after) or (beside and not grid.can_move(before, after))

    def _holds(self, points: Points) -> bool:
        return bool(self._walls.holds(points.real, points.imag).any())


def _to_disc(eye: Pose, ways: Points, centre: Pose, radius: float) -> Floats:
    """Return the distance at which each ray meets a disc, or inf."""
    seen = (_point(centre) - _point(eye)) / ways
    near = seen.real - np.sqrt(np.maximum(radius**2 - seen.imag**2, 0))
    return np.where((seen.real > 0) & (abs(seen.imag) < radius), np.maximum(near, 0.001), np.inf)


def _to_body(eye: Pose, ways: Points, place: HotPlace) -> Floats:
    return _to_disc(eye, ways, Pose(place.x, place.y), BODY * place.radius)


def _point(pose: Pose) -> complex:
    return complex(pose.x, pose.y)


def rehearsal_parameters(
    settings: DriverSettings, speedup: float, scenario: Scenario, robot: int = 0
) -> dict[str, str]:
    """Return the parameters that make a driver with these settings rehearse faster than life."""
    values: dict[str, object] = {
        "motion": "cmd_vel",
        "use_sim_time": False,  # Nothing publishes /clock.
        "max_speed": settings.max_speed * speedup,
        "max_turn_rate": settings.max_turn_rate * speedup,
        "gain": settings.gain * speedup,
        "ramp_time": settings.ramp_time / speedup,
        "settle_time": settings.settle_time / speedup,
        "obstacle_time": max(settings.obstacle_time / speedup, 0.01),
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
        "scan_topic": "rehearsal/scan",
        "scan_pose": "none",
    }
    if (camera := scenario.truth.grid.cameras[robot]).range:
        if "detector" in settings.given:  # What the real driver would refuse must not rehearse.
            settings.check_detector(scenario, robot)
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
            "camera_crop": "none",
            "camera_delay": 0,
        }
    return {name: str(value) for name, value in values.items()}
