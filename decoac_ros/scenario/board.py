"""The `grid` and `frame` sections of a scenario: where the cells lie, and which are walls."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import MAX_SIDE, Cell
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.sight import Camera
from decoac_ros.floor.waypoints import Waypoints, place_waypoints
from decoac_ros.inputs.document import Value

_MOST_METRES = 1e9
_MOST_CORNERS = 1000
_MOST_CELLS_IN_RADIUS = 4
_SEE = "`decoac show` draws the grid"


class MisplacedError(InputError):
    """A file names a cell that is blocked or outside the grid. The grid itself is sound."""


class Board:
    """The grid's shape and walls, against which every cell in the file is checked."""

    def __init__(
        self, grid: Value, frame: Value, team: bool, placed: Waypoints | None = None
    ) -> None:
        """`placed` saves finding the waypoints again, for a file that was written from them."""
        unknown = grid["unknown"].text().lower() if grid["unknown"] else "blocked"
        if unknown not in ("blocked", "free"):
            grid["unknown"].fail(f"{unknown!r} is neither blocked nor free")
        size, self.team = read_cell_size(frame["cell_size"]), team
        self.radius = read_radius(grid["robot_radius"], size)
        self.area = _polygon(grid["area"])
        self.map = Nav2Map(grid["map"].linked_file(), grid.sources, size) if grid["map"] else None
        self.cells = _lay_out(grid, frame, self.map)
        self.frame = self.cells.frame
        self.rows, self.cols = self.cells.shape
        self.in_area = (
            self.cells.within(self.area) if self.area else np.ones(self.cells.shape, np.bool_)
        )
        by_hand = np.zeros(self.cells.shape, dtype=np.bool_)
        for item in grid["blocked"].items(MAX_SIDE**2):
            by_hand[self.cell(item)] = True

        self.obstacles = [self.map.walls(unknown == "blocked")] if self.map else []
        self.keepout = None
        if grid["keepout"]:
            mask = Nav2Map(grid["keepout"].linked_file(), grid.sources, size)
            if not self.map:
                grid["keepout"].fail("needs grid.map too; with no map, list cells in grid.blocked")
            self.keepout = read_keepout(mask, self.map, grid["keepout"])
            self.obstacles.append(self.keepout)
        if by_hand.any():
            self.obstacles.append(Obstacle(self.cells, by_hand))
        self.waypoints = placed or self._place(grid, by_hand, unknown == "blocked")
        self.free = self.waypoints.free
        if self.map:
            self.map.warn_of_yaw()
            if unknown == "blocked":
                self.map.warn_of_grey(self.cells, self.free)
        if self.area and not (self.in_area & self.free).any():
            grid["area"].fail("holds the centre of no free cell; its corners are [x, y] in metres")

    def _place(self, grid: Value, by_hand: Mask, unknown_is_blocked: bool) -> Waypoints:
        if not self.map:
            if self.radius and 2 * self.radius > self.frame.cell_size:
                grid["robot_radius"].fail(
                    f"a robot of radius {self.radius:g} m is wider than a cell of "
                    f"{self.frame.cell_size:g} m, which only a grid on a map allows"
                )
            return Waypoints.at_centres(~by_hand)
        if self.radius:
            self.map.check_overlap(self.cells)
            return place_waypoints(self.obstacles, self.cells, self.radius, self.team)
        return whole_cells(self.map, self.keepout, self.cells, by_hand, unknown_is_blocked)

    @property
    def blocked(self) -> list[Cell]:
        """The cells that no robot can enter."""
        return [(row, col) for row, col in np.argwhere(~self.free).tolist()]

    @property
    def kept_out(self) -> Mask:
        """The blocked cells whose centres are in a keep-out zone."""
        if not self.keepout:
            return np.zeros_like(self.free)
        # A mask is often painted over a copy of the map, walls and all.
        return ~self.free & self.keepout.covers(self.cells) & ~self.obstacles[0].covers(self.cells)

    def cell(self, value: Value) -> Cell:
        """Read a cell of the grid, given as `[row, col]` or in metres as `{x: X, y: Y}`."""
        if value.keys():
            x, y = _point(value)
            cell = self.frame.cell_at(x, y, self.rows)
        else:
            row, col = value.exactly(2, "a cell, [row, col], or a point in metres, {x: X, y: Y}")
            if not (row.number().is_integer() and col.number().is_integer()):
                value.fail(
                    "each of [row, col] should be a whole number; for metres, write "
                    f"{{x: {row.number():g}, y: {col.number():g}}}"
                )
            cell = row.integer(), col.integer()
        if not (0 <= cell[0] < self.rows and 0 <= cell[1] < self.cols):
            where = f"outside the {self.rows}x{self.cols} grid"
            value.fail(f"{_named(value, cell)} is {where}; {_SEE}", MisplacedError)
        return cell

    def free_cell(self, value: Value) -> Cell:
        """Read a cell that is not blocked."""
        cell = self.cell(value)
        if not self.free[cell]:
            what = "in a keep-out zone" if self.kept_out[cell] else "a wall"
            cause = f"{_named(value, cell)} is a blocked cell ({what})"
            value.fail(f"{cause}; {self._nearest_free(cell)}; {_SEE}", MisplacedError)
        return cell

    def fire_cell(self, value: Value, visible: Mask) -> Cell:
        """Read a free or visible cell. A point on the floor along a wall may stand for one."""
        cell = self.cell(value)
        if visible[cell]:
            return cell
        if self.free[cell] or not (self.radius and self.map and value.keys()):
            return self.free_cell(value)
        around = np.zeros_like(self.free)
        around[max(cell[0] - 1, 0) : cell[0] + 2, max(cell[1] - 1, 0) : cell[1] + 2] = True
        around &= self.free
        (x, y), (xs, ys) = _point(value), self.waypoints.positions(self.cells, around)
        shares = np.linspace(0, 1, 256)
        for i in np.argsort(((xs - x) * (xs - x) + (ys - y) * (ys - y)).round(6), kind="stable"):
            line = x + (xs[i] - x) * shares, y + (ys[i] - y) * shares
            if not any(obstacle.holds(*line).any() for obstacle in self.obstacles):
                row, col = np.argwhere(around)[i].tolist()
                value.warn(
                    f"{_named(value, cell)} is in a cell with no room for a robot, so this fire "
                    f"is simulated in [{row}, {col}], beside it"
                )
                return row, col
        return self.free_cell(value)

    def _nearest_free(self, cell: Cell) -> str:
        free = np.argwhere(self.free)
        if not len(free):
            why = self.map.why_no_floor() if self.map else None
            return why or "no cell is free, so try a smaller frame.cell_size"
        row, col = free[((free - cell) ** 2).sum(axis=1).argmin()].tolist()
        x, y = (round(metres, 3) for metres in self.waypoints.position(self.cells, (row, col)))
        return f"the nearest free cell is [{row}, {col}], at x = {x} m, y = {y} m"


def whole_cells(
    nav2_map: Nav2Map,
    keepout: Obstacle | None,
    cells: Raster,
    by_hand: Mask | bool = False,
    unknown_is_blocked: bool = True,
) -> Waypoints:
    """With no radius to go by, a cell is free only if all of it is."""
    blocked = nav2_map.blocked(cells, unknown_is_blocked) | by_hand
    if keepout:
        blocked |= keepout.overlaps(cells)
    return Waypoints.at_centres(~blocked)


def read_keepout(mask: Nav2Map, nav2_map: Nav2Map, value: Value) -> Obstacle:
    """Return the zones of a keep-out mask: its occupied pixels, as in Nav2's filter."""
    zones = mask.walls(unknown_is_blocked=False)
    if not zones.covers(nav2_map.pixels).any():
        value.warn(
            f"{mask.path} forbids no part of the map; a zone is black, and the mask's origin and "
            "resolution place it"
        )
    return zones


def read_radius(value: Value, cell_size: float) -> float | None:
    """Read a robot's radius, in metres."""
    radius = value.number(0.01, 1000) if value else None
    if radius and radius > _MOST_CELLS_IN_RADIUS * cell_size:
        value.fail(
            f"{radius:g} m is more than the limit of {_MOST_CELLS_IN_RADIUS} cells of "
            f"{cell_size:g} m; the radius is in metres"
        )
    return radius


def read_camera(range_: Value, fov: Value, cell_size: float) -> Camera:
    """Read how far a sensor sees, in metres, and how wide."""
    metres = range_.number(0) if range_ else 0.0
    if fov and not metres:
        fov.fail("needs a range too; with none, the sensor reads only the robot's own cell")
    angle = fov.angle() if fov else math.tau
    # A full turn may be written with a few digits.
    camera = Camera(metres, math.tau if abs(angle - math.tau) < 0.01 else angle)
    try:
        camera.cells(cell_size)
    except InputError as error:
        key, _, cause = str(error).partition(": ")
        (fov if key == "fov" else range_).fail(cause)
    return camera


def _point(value: Value) -> tuple[float, float]:
    if value.keys():
        value.mapping(("x", "y"), {"heading": "beside `start`, not inside it"})
    x, y = (value["x"], value["y"]) if value.keys() else value.exactly(2, "[x, y], in metres")
    return x.number(-_MOST_METRES, _MOST_METRES), y.number(-_MOST_METRES, _MOST_METRES)


def _polygon(value: Value) -> list[tuple[float, float]]:
    corners = [_point(item) for item in value.items(_MOST_CORNERS)]
    if value and len(corners) < 3:
        value.fail(f"should list at least 3 corners, each [x, y] in metres, but has {len(corners)}")
    return corners


def _named(value: Value, cell: Cell) -> str:
    if not value.keys():
        return str(list(cell))
    return f"the point ({value['x'].number():g}, {value['y'].number():g}), in {list(cell)},"


def _lay_out(grid: Value, value: Value, nav2_map: Nav2Map | None) -> Raster:
    """Only a grid that leaves out its size takes anything from the map's own pose."""
    origin = _point(value["origin"]) if value["origin"] else None
    yaw = value["yaw"].angle() if value["yaw"] else None
    size = read_cell_size(value["cell_size"])
    name = value["id"].text() if value["id"] else Frame.id
    sides = grid["rows"], grid["cols"]
    if nav2_map is None or all(sides):
        frame = Frame(name, origin or Frame.origin, yaw or Frame.yaw, size)
        return Raster(frame, tuple(side.integer(1, MAX_SIDE) for side in sides))
    cover = nav2_map.cover(size, origin, yaw)
    shape = tuple(
        side.integer(1, MAX_SIDE) if side else n for side, n in zip(sides, cover.shape, strict=True)
    )
    cells = Raster(replace(cover.frame, id=name), shape)
    check_size(cells, value["cell_size"])
    return cells


def read_cell_size(value: Value) -> float:
    """Read the side of a cell, in metres."""
    return value.number(0.01, 1000) if value else Frame.cell_size


def check_size(cells: Raster, cell_size: Value) -> None:
    """Refuse a cell size at which a map needs more cells than a grid may have."""
    if max(cells.shape) > MAX_SIDE:
        size = cells.frame.cell_size
        least = math.ceil(100 * size * max(cells.shape) / MAX_SIDE) / 100
        cell_size.fail(
            f"cells of {size:g} m need {cells.shape[0]} rows and {cells.shape[1]} columns to "
            f"cover the map, and the limit is {MAX_SIDE} of each; use {least:g} or more"
        )
