"""The floor for RViz: the walls between cells, the waypoints, and what cannot be searched."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from decoac_ros._arrays import Mask
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.floor.frame import Frame
from decoac_ros.ros.base import LATEST
from decoac_ros.search.coverage import Coverage, Omission

_PERIOD = 2.0
"""Seconds between looks at what the obstacles cut off, which take a walk over the whole grid."""
_DARK = ColorRGBA(r=0.25, g=0.29, b=0.34, a=1.0)
_VIOLET = ColorRGBA(r=0.77, g=0.56, b=0.84, a=1.0)


class FloorDisplay:
    """Publishes `floor` at the start, and whenever an obstacle changes it."""

    def __init__(self, node: Node, frame: Frame, history: GridHistory) -> None:
        self._node, self._frame, self._history, self._grid = node, frame, history, history.grid
        self._publisher = node.create_publisher(MarkerArray, "floor", LATEST)
        self._cut_off: list[Cell] | None = None
        self._looked_at = -math.inf

    def refresh(self) -> None:
        """Publish the floor if it has changed."""
        now, frame, grid = time.monotonic(), self._frame, self._grid
        if now - self._looked_at < _PERIOD or not (
            self._cut_off is None or self._history.obstacles
        ):
            return
        self._looked_at, coverage = now, Coverage.of(self._history)
        cut_off = _cells(coverage.cut_off)
        if cut_off == self._cut_off:
            return
        self._cut_off, offsets = cut_off, grid.floor.offsets
        moved = [] if offsets is None else _cells(np.any(offsets, axis=2) & grid.free)
        waypoints = [frame.waypoint(cell, grid) for cell in moved]
        strips = _cells(coverage.left_out[Omission.ALONG_WALLS])
        walls = [end for wall in grid.floor.walls for end in self._ends(wall)]
        markers = [
            self._marker("left_out", Marker.SPHERE_LIST, self._centres(cut_off), 0.9, _VIOLET),
            self._marker("along_walls", Marker.SPHERE_LIST, self._centres(strips), 0.4, _VIOLET),
            self._marker("walls", Marker.LINE_LIST, walls, 0.15, _DARK),
            self._marker("waypoints", Marker.SPHERE_LIST, waypoints, 0.15, _DARK),
        ]
        self._publisher.publish(MarkerArray(markers=markers))

    def _centres(self, cells: Iterable[Cell]) -> list[tuple[float, float]]:
        return [self._frame.centre(cell, self._grid.rows) for cell in cells]

    def _ends(self, wall: Wall) -> list[tuple[float, float]]:
        """Return the ends of the side that two cells share."""
        (x1, y1), (x2, y2) = self._centres(wall)
        return [((x1 + x2 + s * (y2 - y1)) / 2, (y1 + y2 - s * (x2 - x1)) / 2) for s in (1, -1)]

    def _marker(
        self,
        name: str,
        shape: int,
        places: list[tuple[float, float]],
        width: float,
        colour: ColorRGBA,
    ) -> Marker:
        size = width * self._frame.cell_size
        return Marker(
            header=Header(frame_id=self._frame.id, stamp=self._node.get_clock().now().to_msg()),
            ns=name,
            type=shape,
            action=Marker.ADD if places else Marker.DELETE,
            points=[Point(x=x, y=y) for x, y in places],
            scale=Vector3(x=size, y=size, z=size),
            color=colour,
        )


def _cells(mask: Mask) -> list[Cell]:
    return [(row, col) for row, col in np.argwhere(mask).tolist()]
