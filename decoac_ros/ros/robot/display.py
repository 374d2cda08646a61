"""What a robot shows of itself: its belief, the fires that it believes in, and RViz markers."""

from __future__ import annotations

import colorsys
import math
import time
from array import array
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from decoac_ros._arrays import Mask
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.floor.frame import Frame
from decoac_ros.msg import Fire, Fires
from decoac_ros.ros.base import LATEST, make
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.team.entries import Kind
from decoac_ros.team.machine import Machine
from decoac_ros.views.cells import BeliefMap

Colour = tuple[float, float, float]

ROBOT_COLOURS: tuple[Colour, ...] = (
    (0.0, 0.45, 0.7),
    (0.8, 0.47, 0.65),
    # Seven hues, light and then dark, that leave red to the fires and yellow to the exchanges.
    *(
        colorsys.hls_to_rgb(hue / 360, lightness, 0.8)
        for lightness in (0.65, 0.3)
        for hue in (120, 265, 180, 35, 300, 85, 230)
    ),
)
_FIRE_COLOUR = (0.9, 0.1, 0.05)
_EXCHANGE_COLOUR = (0.94, 0.89, 0.26)
_PATH_LENGTH = 500


class Display:
    """Publishes `belief`, `fires`, `markers` and `floor`, each only when it has changed."""

    def __init__(self, node: Node, frame: Frame, machine: Machine) -> None:
        self._node = node
        self._frame = frame
        self._machine = machine
        assert isinstance(machine.history, GridHistory)
        self._grid = machine.history.grid
        self._map = BeliefMap(machine.history)
        self._belief = node.create_publisher(OccupancyGrid, "belief", LATEST)
        self._fires = node.create_publisher(Fires, "fires", LATEST)
        self._markers = node.create_publisher(MarkerArray, "markers", LATEST)
        self._floor = FloorDisplay(node, frame, machine.history)
        self._shown: object = None
        self._fires_shown: dict[Cell, float] | None = None
        # A message takes longer to build than to send, and few of these change in a step.
        self._point = lru_cache(8192)(self._build_point)
        self._fire = lru_cache(8192)(self._build_fire)

    def refresh(self) -> None:
        """Publish what has changed."""
        self._floor.refresh()
        state = len(self._machine.log.entries), self._machine.goal
        changed = self._map.update() or self._shown is None
        if not changed and state == self._shown:
            return
        self._shown = state
        header = Header(frame_id=self._frame.id, stamp=self._node.get_clock().now().to_msg())
        if changed:
            self._belief.publish(self._occupancy(header))
        if self._map.fires != self._fires_shown:
            self._fires_shown = dict(self._map.fires)
            fires = [self._fire(*fire) for fire in self._map.listed()]
            self._fires.publish(Fires(header=header, fires=fires))
        self._markers.publish(MarkerArray(markers=self._draw(header)))

    def _occupancy(self, header: Header) -> OccupancyGrid:
        frame = self._frame
        # An OccupancyGrid begins with its bottom row.
        message = OccupancyGrid(header=header, data=array("b", self._map.percent[::-1].tobytes()))
        message.info.resolution = frame.cell_size
        message.info.width, message.info.height = self._grid.cols, self._grid.rows
        message.info.origin = Pose(
            position=Point(x=frame.origin[0], y=frame.origin[1]), orientation=self._orientation
        )
        return message

    @property
    def _orientation(self) -> Quaternion:
        return Quaternion(z=math.sin(self._frame.yaw / 2), w=math.cos(self._frame.yaw / 2))

    def _draw(self, header: Header) -> list[Marker]:
        machine = self._machine
        path = machine.log.sites[-_PATH_LENGTH:] or [self._grid.starts[machine.me]]
        here, own = path[-1], ROBOT_COLOURS[machine.me]
        goal = [here, machine.goal.site] if machine.goal and machine.goal.site != here else []
        lines = [end for site in self._partners() for end in (here, site)]
        markers = [
            self._marker(header, "robot", Marker.SPHERE_LIST, [here], 0.5, own),
            self._marker(header, "path", Marker.LINE_STRIP, path if path[1:] else [], 0.05, own),
            self._marker(header, "goal", Marker.ARROW, goal, 0.1, own),
            self._marker(header, "exchange", Marker.LINE_LIST, lines, 0.08, _EXCHANGE_COLOUR),
            self._marker(
                header, "fires", Marker.SPHERE_LIST, [*self._map.fires], 0.35, _FIRE_COLOUR
            ),
        ]
        if self._grid.camera.range:
            view = self._grid.view_after(path[-2], here) if path[1:] else ()
            markers.append(self._marker(header, "view", Marker.SPHERE_LIST, view, 0.2, own))
        return markers

    def _partners(self) -> list[Cell]:
        """Return the cells of the teammates whose readings the robot got for this step."""
        machine, step = self._machine, self._machine.step
        if machine.mission.planner.traits.lockstep and not machine.log.has(step, Kind.RECEIVED):
            return []
        paths = [machine.history.paths[robot] for robot in machine.teammates]
        return [path[step] for path in paths if 0 <= step < len(path)]

    def _marker(
        self,
        header: Header,
        name: str,
        shape: int,
        cells: Sequence[Cell],
        width: float,
        colour: Colour,
    ) -> Marker:
        size = width * self._frame.cell_size
        head = 2.5 * size if shape == Marker.ARROW else size
        return Marker(
            header=header,
            ns=name,
            type=shape,
            action=Marker.ADD if cells else Marker.DELETE,
            points=list(map(self._point, cells)),
            scale=Vector3(x=size, y=head, z=head),
            color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0),
        )

    def _build_point(self, cell: Cell) -> Point:
        x, y = self._frame.waypoint(cell, self._grid)
        return Point(x=x, y=y, z=0.1 * self._frame.cell_size)

    def _build_fire(self, cell: Cell, probability: float) -> Fire:
        x, y = self._frame.waypoint(cell, self._grid)
        return Fire(cell=make("Cell", row=cell[0], col=cell[1]), x=x, y=y, probability=probability)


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
