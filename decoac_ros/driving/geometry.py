"""Poses, and where the grid's cells lie in the map frame."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from decoac_ros.models.fire.cells import Cell
from decoac_ros.scenario.scenario import Scenario


def wrap(angle: float) -> float:
    """Return the same angle between -pi and pi."""
    return math.remainder(angle, math.tau)


def moves_between(first: Cell, second: Cell) -> int:
    """Return how many moves apart two cells are, if no wall is in the way."""
    return abs(first[0] - second[0]) + abs(first[1] - second[1])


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


class GridMap:
    """Between a scenario's cells and poses in its frame."""

    def __init__(self, scenario: Scenario) -> None:
        self.frame = scenario.frame
        self.grid = scenario.setting.grid
        self._headings = scenario.headings

    def centre(self, cell: Cell, heading: float = 0.0) -> Pose:
        """Return the pose at a cell's centre. The heading is anticlockwise from the move R."""
        return Pose(*self.frame.centre(cell, self.grid.rows), wrap(self.frame.yaw + heading))

    def start(self, robot: int) -> Pose:
        """Return the pose in which a robot begins a run."""
        return self.centre(self.grid.starts[robot], self._headings[robot])

    def cell(self, pose: Pose) -> Cell:
        """Return the cell under a pose. It may be blocked, or off the grid."""
        return self.frame.cell_at(pose.x, pose.y, self.grid.rows)

    def off_centre(self, pose: Pose, cell: Cell) -> float:
        """Return the distance from a pose to a cell's centre, in cells."""
        return pose.distance(self.centre(cell)) / self.frame.cell_size

    def outside(self, pose: Pose, *cells: Cell) -> float:
        """Return the metres from a pose to the nearest of some cells. Inside one, that is 0."""
        half, seen = self.frame.cell_size / 2, [self.centre(cell).to(pose) for cell in cells]
        return min(math.hypot(max(abs(x) - half, 0), max(abs(y) - half, 0)) for x, y, _ in seen)

    def nearest_free(self, pose: Pose) -> Cell:
        """Return the free cell that a pose is in, or else the one with the nearest centre."""
        if self.grid.has_site(cell := self.cell(pose)):
            return cell
        seen, size = self.centre((0, 0)).to(pose), self.frame.cell_size
        rows, cols = self.grid.free.nonzero()
        best = np.hypot(rows * size + seen.y, cols * size - seen.x).argmin()
        return int(rows[best]), int(cols[best])
