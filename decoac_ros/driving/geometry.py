"""Poses, and where the grid's cells lie in the map frame."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.scenario.scenario import Scenario

_RIM = np.append(np.exp(1j * np.linspace(0, math.tau, 128, endpoint=False)), 0)
_SHARES = 1, 0.8, 0.6, 0.4, 0.2


def wrap(angle: float) -> float:
    """Return the same angle between -pi and pi."""
    return math.remainder(angle, math.tau)


class Pose(NamedTuple):
    """A position in metres, and a heading in radians."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def then(self, motion: Pose) -> Pose:
        """Return the pose after a motion, which is given as the robot sees it from here."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + motion.x * cos - motion.y * sin,
            self.y + motion.x * sin + motion.y * cos,
            wrap(self.yaw + motion.yaw),
        )

    def to(self, other: Pose) -> Pose:
        """Return the motion that leads from here to another pose."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = other.x - self.x, other.y - self.y
        return Pose(x * cos + y * sin, y * cos - x * sin, wrap(other.yaw - self.yaw))

    def distance(self, other: Pose) -> float:
        """Return the metres between two positions."""
        return math.hypot(other.x - self.x, other.y - self.y)

    def reached_from(self, other: Pose) -> Pose:
        """Return this position, facing as one who came straight from another."""
        return self._replace(yaw=math.atan2(self.y - other.y, self.x - other.x))

    def differs(self, other: Pose, metres: float = 0.01) -> bool:
        """Whether two poses are further apart than the jitter of a base at rest.

        A turn is measured at a third of a metre from the robot's centre.
        """
        return max(self.distance(other), abs(wrap(other.yaw - self.yaw)) / 3) > metres


class Turn(NamedTuple):
    """A turn on the spot, to a heading."""

    heading: float
    rate: float = 0.0
    """The radians a second up to which frames count on the way. 0: only one at its end does."""


class Leg(NamedTuple):
    """A straight line to drive along."""

    end: Pose
    """It faces along the line."""
    length: float

    @classmethod
    def between(cls, start: Pose, end: Pose) -> Leg:
        """Return the leg from one position to another."""
        return cls(end.reached_from(start), start.distance(end))

    def distance(self, pose: Pose) -> float:
        """Return the metres from a pose to the nearest point of the leg."""
        seen = self.end.to(pose)
        return math.hypot(max(seen.x, -self.length - seen.x, 0), seen.y)


class GridMap:
    """A scenario's grid as it lies in its frame: it turns cells into poses, and back."""

    def __init__(self, scenario: Scenario, robot: int = 0) -> None:
        """The views are those of `robot`."""
        self.frame = scenario.frame
        self.grid = scenario.truth.grid.seen_by(robot)
        self._headings = scenario.headings
        self._keepout, self._obstacles = scenario.keepout, scenario.obstacles
        self.has_map = scenario.map_walls is not None
        self.walls = scenario.walls
        """Where a laser may find walls. Without a map, they need not exist."""
        half = self.frame.cell_size / 2
        self.clearance = min(self.grid.floor.robot_radius or half, half)
        """The metres that are sure to be free on each side of the line between two waypoints."""
        self.slack = 0.3 * self.clearance
        """A robot further than this from where it should be is driven there."""

    def waypoint(self, cell: Cell, heading: float = 0.0) -> Pose:
        """Return where a robot stands in a cell. The heading is anticlockwise from the move R."""
        return Pose(*self.frame.waypoint(cell, self.grid), wrap(self.frame.yaw + heading))

    def centre(self, cell: Cell, heading: float = 0.0) -> Pose:
        """Return the pose at the centre of a cell, which may lie off the grid."""
        return Pose(*self.frame.centre(cell, self.grid.rows), wrap(self.frame.yaw + heading))

    def start(self, robot: int) -> Pose:
        """Return the pose in which a robot begins a run."""
        return self.waypoint(self.grid.starts[robot], self._headings[robot])

    def leg(self, origin: Cell, goal: Cell) -> Leg:
        """Return the line of a move."""
        return Leg.between(self.waypoint(origin), self.waypoint(goal))

    def cell(self, pose: Pose) -> Cell:
        """Return the cell under a pose. It may be blocked, or off the grid."""
        return self.frame.cell_at(pose.x, pose.y, self.grid.rows)

    def off_waypoint(self, pose: Pose, cell: Cell) -> float:
        """Return the metres from a pose to a cell's waypoint."""
        return pose.distance(self.waypoint(cell))

    def outside(self, pose: Pose, *cells: Cell) -> float:
        """Return the metres from a pose to the nearest of some cells. Inside one, that is 0."""
        half, seen = self.frame.cell_size / 2, [self.centre(cell).to(pose) for cell in cells]
        return min(math.hypot(max(abs(x) - half, 0), max(abs(y) - half, 0)) for x, y, _ in seen)

    def is_well_inside(self, pose: Pose, cell: Cell) -> bool:
        """Whether a pose is so far into a cell that a localizer's error is unlikely to undo it."""
        x, y, _ = self.centre(cell).to(pose)
        return max(abs(x), abs(y)) <= 0.375 * self.frame.cell_size

    def has_crossed(
        self, pose: Pose, origin: Cell, goal: Cell, radius: float, apart: float
    ) -> bool:
        """Whether a robot is wholly in its goal, and `apart` from every way into its origin.

        A waypoint off the centre takes its cell's square along, or no robot might ever fit into it.
        """
        size, waypoint, plan = self.frame.cell_size, self.waypoint(goal), self.grid.floorplan
        x, y, _ = waypoint.to(pose)
        if max(abs(x), abs(y)) + radius > size / 2 or not self.is_well_inside(pose, goal):
            return False
        if origin == goal:
            return True
        # A localizer's error could misfile a reading that is taken just across the edge.
        centre = self.centre(goal).reached_from(self.centre(origin))
        if centre.to(pose).x < min(-0.3 * size, centre.to(waypoint).x - self.slack / 2):
            return False
        ways_in = {origin, *map(plan.cell, plan.neighbours(plan.node(origin)))} - {goal}
        return all(self.leg(cell, origin).distance(pose) >= apart for cell in ways_in)

    def toward(
        self, origin: Cell, goal: Cell, onward: Cell, radius: float, apart: float
    ) -> Pose | None:
        """Return a point in a move's goal cell that is on the way onward, if there is room for one.

        It takes at most half of the spare room, because a teammate may come from the other end.
        """
        if onward in (origin, goal) or not self.grid.can_move(goal, onward):
            return None
        start, leg = self.waypoint(origin), self.leg(goal, onward)
        spare = leg.length - max(apart, 2 * radius + self.slack)
        for share in _SHARES if spare > 0 else ():
            point = leg.end.then(Pose(share * spare / 2 - leg.length))
            if self.has_crossed(point, onward, goal, radius, apart) and self._is_open(start, point):
                return point.reached_from(start)
        return None

    def _is_open(self, start: Pose, end: Pose) -> bool:
        """Whether a line keeps the clearance from every obstacle, to within a few percent."""
        count = math.ceil(8 * start.distance(end) / self.clearance) + 1
        line = np.linspace(complex(start.x, start.y), complex(end.x, end.y), count)
        # A wall may lie exactly at the clearance.
        return not any(_touches(each, line, 0.99 * self.clearance) for each in self._obstacles)

    def is_kept_out(self, pose: Pose, radius: float) -> bool:
        """Whether a round robot's centre or rim is in a keep-out zone or a known-hot place."""
        zones = self._keepout
        if any(place.holds(pose.x, pose.y, radius) for place in self.grid.floor.known_hot):
            return True
        return zones is not None and _touches(zones, complex(pose.x, pose.y), radius)

    def nearest_free(self, pose: Pose) -> Cell:
        """Return the free cell that a pose is in, or else the one with the nearest waypoint."""
        if self.grid.has_site(cell := self.cell(pose)):
            return cell
        seen, size = self.centre((0, 0)).to(pose), self.frame.cell_size
        rows, cols = self.grid.free.nonzero()
        offsets = self.grid.floor.offsets
        right, up = (0, 0) if offsets is None else offsets[rows, cols].T / 1000
        best = np.hypot(rows * size - up + seen.y, cols * size + right - seen.x).argmin()
        return int(rows[best]), int(cols[best])


def _touches(obstacle: Obstacle, centres: ArrayLike, radius: float) -> bool:
    """Whether the centre or the rim of any of some discs is in an obstacle."""
    points = np.add.outer(centres, radius * _RIM).ravel()
    return bool(obstacle.holds(points.real, points.imag).any())
