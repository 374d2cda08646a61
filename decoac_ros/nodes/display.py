"""A robot's belief and progress as standard messages, for RViz."""

from __future__ import annotations

import math
from array import array

import numpy as np
from geometry_msgs.msg import Point, Pose, Quaternion, Vector3
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.nodes.base import LATEST
from decoac_ros.protocol.machine import Machine
from decoac_ros.protocol.messages import Kind
from decoac_ros.scenario.frame import Frame

_ROBOT_COLOURS = ((0.0, 0.45, 0.7), (0.8, 0.47, 0.65))
_EXCHANGE_COLOUR = (0.94, 0.89, 0.26)
_PATH_LENGTH = 500


class Display:
    """Publishes `belief` and `markers`."""

    def __init__(self, node: Node, frame: Frame, machine: Machine) -> None:
        self._node = node
        self._frame = frame
        self._machine = machine
        assert isinstance(machine.history, GridHistory)
        self._history = machine.history
        self._belief = node.create_publisher(OccupancyGrid, "belief", LATEST)
        self._markers = node.create_publisher(MarkerArray, "markers", LATEST)
        self._shown: object = None

    def refresh(self) -> None:
        """Publish, if anything has changed."""
        state = len(self._machine.log.entries), self._machine.goal
        if state != self._shown:
            self._shown = state
            header = Header(frame_id=self._frame.id, stamp=self._node.get_clock().now().to_msg())
            self._belief.publish(self._grid(header))
            self._markers.publish(MarkerArray(markers=self._draw(header)))

    def _grid(self, header: Header) -> OccupancyGrid:
        grid, frame = self._history.grid, self._frame
        percent = np.where(grid.free, np.rint(100 * self._history.probabilities()), -1)
        # An OccupancyGrid begins with its bottom row.
        message = OccupancyGrid(
            header=header, data=array("b", percent[::-1].astype(np.int8).tobytes())
        )
        message.info.resolution = frame.cell_size
        message.info.width, message.info.height = grid.cols, grid.rows
        message.info.origin = Pose(
            position=Point(x=frame.origin[0], y=frame.origin[1]),
            orientation=Quaternion(z=math.sin(frame.yaw / 2), w=math.cos(frame.yaw / 2)),
        )
        return message

    def _draw(self, header: Header) -> list[Marker]:
        machine = self._machine
        path = machine.log.sites[-_PATH_LENGTH:] or [self._history.grid.starts[machine.me]]
        goal = (
            [path[-1], machine.goal.site] if machine.goal and machine.goal.site != path[-1] else []
        )
        talked = machine.log.has(machine.step, Kind.RECEIVED)
        own = _ROBOT_COLOURS[machine.me]
        markers = []
        for name, shape, cells, width, colour in (
            ("robot", Marker.SPHERE_LIST, path[-1:], 0.5, own),
            ("path", Marker.LINE_STRIP, path if len(path) > 1 else [], 0.05, own),
            ("goal", Marker.ARROW, goal, 0.1, own),
            (
                "exchange",
                Marker.LINE_LIST,
                self._history.sites if talked else [],
                0.08,
                _EXCHANGE_COLOUR,
            ),
        ):
            size = width * self._frame.cell_size
            head = 2.5 * size if shape == Marker.ARROW else size
            markers.append(
                Marker(
                    header=header,
                    ns=name,
                    type=shape,
                    action=Marker.ADD if cells else Marker.DELETE,
                    points=list(map(self._point, cells)),
                    scale=Vector3(x=size, y=head, z=head),
                    color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0),
                )
            )
        return markers

    def _point(self, cell: Cell) -> Point:
        x, y = self._frame.centre(cell, self._history.grid.rows)
        return Point(x=x, y=y, z=0.1 * self._frame.cell_size)
