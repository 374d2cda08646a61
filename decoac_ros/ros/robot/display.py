"""What a robot shows of itself: its belief, the fires that it believes in, and RViz markers."""

from __future__ import annotations

import math
import textwrap
import time
import unicodedata
from array import array
from collections.abc import Iterable, Iterator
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
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.msg import Fire, Fires
from decoac_ros.ros.base import LATEST, make
from decoac_ros.search.verdict import Account
from decoac_ros.team.entries import Kind
from decoac_ros.team.machine import Machine
from decoac_ros.views.cells import CellMap
from decoac_ros.views.palette import (
    EXCHANGE,
    EXCLUDED,
    FIRE,
    INK,
    STATES,
    UNREAD,
    VERDICTS,
    WALL,
    WHITE,
    Colour,
    State,
    robot_colour,
)

_PATH_LENGTH = 500
_SURVEY_PERIOD = 2.0
"""The least seconds between looks at what the obstacles cut off."""
_POINTS_A_SECOND = 100
"""What is unread changes at every step, so that alone sends the floor again only at this rate."""
_CAPTION_COLUMNS, _NOTE_COLUMNS = 70, 30


class Display:
    """The topics `belief`, `fires`, `markers` and `floor`, each published when it has changed."""

    def __init__(self, node: Node, frame: Frame, machine: Machine) -> None:
        self._node = node
        self._frame = frame
        self._machine = machine
        assert isinstance(machine.history, GridHistory)
        self._grid = machine.history.grid.seen_by(machine.me)
        self._cells = CellMap(machine.history)
        self._belief = node.create_publisher(OccupancyGrid, "belief", LATEST)
        self._fires = node.create_publisher(Fires, "fires", LATEST)
        self._markers = node.create_publisher(MarkerArray, "markers", LATEST)
        self._floor = FloorDisplay(node, frame, self._cells)
        self._shown: object = None
        self._fires_shown: dict[Cell, float] | None = None
        # A message takes longer to build than to send, and few of these change in a step.
        self._point = lru_cache(8192)(self._build_point)
        self._fire = lru_cache(8192)(self._build_fire)

    def refresh(self) -> None:
        """Publish what has changed."""
        machine = self._machine
        changed = self._cells.update(machine.search.party.absent) or self._shown is None
        self._floor.refresh()
        state = len(machine.log.entries), machine.goal
        if not changed and state == self._shown:
            return
        self._shown = state
        header = _header(self._node, self._frame)
        if changed:
            self._belief.publish(self._occupancy(header))
        if self._cells.fire_cells != self._fires_shown:
            self._fires_shown = dict(self._cells.fire_cells)
            fires = [self._fire(fire.cell, fire.probability) for fire in self._cells.fires()]
            self._fires.publish(Fires(header=header, fires=fires))
        self._markers.publish(MarkerArray(markers=self._draw(header)))

    def conclude(self) -> None:
        """Show the verdict, now that the robot has finished."""
        machine = self._machine
        self._cells.update(machine.search.party.absent)
        self._floor.conclude(Account.of_robot(machine.search, machine.mission, self._frame, True))

    def _occupancy(self, header: Header) -> OccupancyGrid:
        frame = self._frame
        # An OccupancyGrid begins with its bottom row.
        message = OccupancyGrid(header=header, data=array("b", self._cells.percent[::-1].tobytes()))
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
        here, own = path[-1], robot_colour(machine.me)
        goal = [here, machine.goal.site] if machine.goal and machine.goal.site != here else []
        lines = [end for site in self._partners() for end in (here, site)]
        layers: list[tuple[str, float, int, Colour, Iterable[Cell]]] = [
            ("robot", 0.5, Marker.SPHERE_LIST, own, [here]),
            ("path", 0.05, Marker.LINE_STRIP, own, path if path[1:] else []),
            ("goal", 0.1, Marker.ARROW, own, goal),
            ("exchange", 0.08, Marker.LINE_LIST, EXCHANGE, lines),
            ("fires", 0.35, Marker.SPHERE_LIST, FIRE.colour, self._cells.fire_cells),
        ]
        if self._grid.camera.range:
            view = self._grid.view_after(path[-2], here) if path[1:] else ()
            layers.append(("view", 0.2, Marker.SPHERE_LIST, own, view))
        size = self._frame.cell_size
        return [
            _marker(header, name, shape, width * size, colour, list(map(self._point, cells)))
            for name, width, shape, colour, cells in layers
        ]

    def _partners(self) -> list[Cell]:
        """Return the cells of the teammates whose readings the robot got for this step."""
        machine, step = self._machine, self._machine.step
        if machine.mission.planner.traits.lockstep and not machine.log.has(step, Kind.RECEIVED):
            return []
        paths = [machine.history.paths[robot] for robot in machine.teammates]
        return [path[step] for path in paths if 0 <= step < len(path)]

    def _build_point(self, cell: Cell) -> Point:
        x, y = self._frame.waypoint(cell, self._grid)
        return Point(x=x, y=y, z=0.1 * self._frame.cell_size)

    def _build_fire(self, cell: Cell, probability: float) -> Fire:
        x, y = self._frame.waypoint(cell, self._grid)
        return Fire(cell=make("Cell", row=cell[0], col=cell[1]), x=x, y=y, probability=probability)


class FloorDisplay:
    """The `floor` topic: walls and waypoints, what was found, what is unseen, and the verdict."""

    def __init__(self, node: Node, frame: Frame, cells: CellMap) -> None:
        self._node, self._frame, self._cells, self._grid = node, frame, cells, cells.history.grid
        self._publisher = node.create_publisher(MarkerArray, "floor", LATEST)
        self._shown: dict[State, list[Cell]] | None = None
        self._unread = np.zeros_like(self._grid.free)
        self._caption = "No verdict yet", WHITE
        self._notes: dict[str, str] = {}
        self._looked_at, self._unread_due, self._edition = -math.inf, -math.inf, 0

    def refresh(self) -> None:
        """Publish the floor at the start, and whenever it has changed."""
        now, cells = time.monotonic(), self._cells
        if now - self._looked_at < _SURVEY_PERIOD:
            return
        cells.survey()
        unread = cells.states == STATES.index(UNREAD)
        due = now >= self._unread_due and (unread != self._unread).any()
        if cells.edition == self._edition and not due:
            return
        self._looked_at, self._edition = now, cells.edition
        shown = {
            state: _listed((cells.states == index) | (cells.ground == index))
            for index, state in enumerate(STATES)
            if state.marker
        }
        if due or shown != self._shown:
            self._shown, self._unread = shown, unread
            markers = self._draw(shown)
            self._unread_due = now + sum(len(each.points) for each in markers) / _POINTS_A_SECOND
            self._publisher.publish(MarkerArray(markers=markers))

    def conclude(self, account: Account) -> None:
        """Publish the floor with a verdict above it."""
        self._caption = account.ruling, VERDICTS[account.verdict.label]
        self._notes = {p.name: heat.spell(p.up_to) for p, heat in account.known_hot.items()}
        self._shown, self._looked_at, self._edition = None, -math.inf, 0
        self.refresh()

    def _draw(self, shown: dict[State, list[Cell]]) -> list[Marker]:
        frame, grid, offsets = self._frame, self._grid, self._grid.floor.offsets
        moved = [] if offsets is None else _listed(np.any(offsets, axis=2) & grid.free)
        waypoints = [frame.waypoint(cell, grid) for cell in moved]
        walls = [end for wall in grid.floor.walls for end in self._ends(wall)]
        layers = [
            (*state.marker, Marker.SPHERE_LIST, state.colour, self._centres(cells))
            for state, cells in shown.items()
            if state.marker
        ]
        layers.append(("walls", 0.15, Marker.LINE_LIST, WALL.colour, walls))
        layers.append(("waypoints", 0.15, Marker.SPHERE_LIST, WALL.colour, waypoints))
        layers.append(("unread", 0.5, Marker.LINE_LIST, UNREAD.colour, self._stripes(self._unread)))
        # On `belief`, floor with a prior of 0 is white, and looks as clear as any.
        excluded = self._stripes(self._cells.states == STATES.index(EXCLUDED))
        layers.append(("excluded", 0.1, Marker.LINE_LIST, INK, excluded))
        header = _header(self._node, frame)
        return [self._draw_caption(header), *self._draw_names(header)] + [
            _marker(
                header,
                name,
                shape,
                width * frame.cell_size,
                colour,
                [Point(x=x, y=y) for x, y in places],
            )
            for name, width, shape, colour, places in layers
        ]

    def _draw_caption(self, header: Header) -> Marker:
        (text, colour), frame, grid = self._caption, self._frame, self._grid
        lines, height = textwrap.wrap(text, _CAPTION_COLUMNS), max(grid.rows, grid.cols) / 35
        above = np.array(-height * (len(lines) + 1) / 2), np.array(grid.cols / 2)
        x, y = map(float, Raster(frame, grid.free.shape).position(*above))
        size = height * frame.cell_size
        return _text(header, "verdict", "\n".join(lines), size, colour, Point(x=x, y=y))

    def _draw_names(self, header: Header) -> Iterator[Marker]:
        """Name each known-hot place, and once there is a verdict, say what is known of it."""
        size = self._frame.cell_size
        for number, place in enumerate(self._grid.floor.known_hot):
            note = textwrap.wrap(self._notes.get(place.name, ""), _NOTE_COLUMNS)
            text, at = "\n".join([place.name, *note]), Point(x=place.x, y=place.y, z=size)
            marker = _text(header, "known_hot_names", text, 0.3 * size, WHITE, at)
            marker.id = number
            yield marker

    def _stripes(self, cells: Mask) -> list[tuple[float, float]]:
        """Return both ends of each run of cells along a row. A dot for each would be too many."""
        rows, cols = np.diff(cells, prepend=False, append=False).nonzero()
        xs, ys = Raster(self._frame, cells.shape).position(rows + 0.5, cols)
        return list(zip(xs.tolist(), ys.tolist(), strict=True))

    def _centres(self, cells: Iterable[Cell]) -> list[tuple[float, float]]:
        return [self._frame.centre(cell, self._grid.rows) for cell in cells]

    def _ends(self, wall: Wall) -> list[tuple[float, float]]:
        """Return the ends of the side that two cells share."""
        (x1, y1), (x2, y2) = self._centres(wall)
        return [((x1 + x2 + s * (y2 - y1)) / 2, (y1 + y2 - s * (x2 - x1)) / 2) for s in (1, -1)]


def _header(node: Node, frame: Frame) -> Header:
    return Header(frame_id=frame.id, stamp=node.get_clock().now().to_msg())


def _marker(
    header: Header, name: str, shape: int, size: float, colour: Colour, points: list[Point]
) -> Marker:
    head = 2.5 * size if shape == Marker.ARROW else size
    red, green, blue = (channel / 255 for channel in colour)
    return Marker(
        header=header,
        ns=name,
        type=shape,
        action=Marker.ADD if points else Marker.DELETE,
        points=points,
        scale=Vector3(x=size, y=head, z=head),
        color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
    )


def _text(header: Header, name: str, text: str, size: float, colour: Colour, at: Point) -> Marker:
    marker = _marker(header, name, Marker.TEXT_VIEW_FACING, size, colour, [])
    # RViz's font has only ASCII.
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    marker.action, marker.text, marker.pose.position = Marker.ADD, plain, at
    return marker


def _listed(mask: Mask) -> list[Cell]:
    return [(row, col) for row, col in np.argwhere(mask).tolist()]
