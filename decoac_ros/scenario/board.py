"""Reading a scenario's `grid` and `frame` sections, and the cells that other sections name."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from decoac_ros._arrays import Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.floorplan import MAX_SIDE, Cell
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.sight import Camera
from decoac_ros.floor.waypoints import Waypoints
from decoac_ros.inputs.document import Value
from decoac_ros.scenario.known_hot import MOST_METRES, read_known_hot

_MOST_CORNERS = 1000
_MOST_CELLS_IN_RADIUS = 4
_SEE = "`decoac show` draws the grid"


class MisplacedError(InputError):
    """A file names a cell that is blocked or outside the grid. The grid itself is sound."""


def read_board(top: Value, team: bool, placed: Waypoints | None = None) -> Board:
    """Read a scenario's board. `placed` is the waypoints from which it was written, if known."""
    grid, frame = top["grid"], top["frame"]
    unknown = grid["unknown"].text().lower() if grid["unknown"] else "blocked"
    if unknown not in ("blocked", "free"):
        grid["unknown"].fail(f"{unknown!r} is neither blocked nor free")
    size = read_cell_size(frame["cell_size"])
    radius = read_radius(grid["robot_radius"], size)
    area = _polygon(grid["area"])
    nav2_map = Nav2Map(grid["map"].linked_file(), grid.sources, size) if grid["map"] else None
    cells = _read_cells(grid, frame, nav2_map)
    by_hand = np.zeros(cells.shape, dtype=np.bool_)
    for item in grid["blocked"].items(MAX_SIDE**2):
        by_hand[read_cell(item, cells)] = True
    keepout = _read_keepout(grid["keepout"], nav2_map, size) if grid["keepout"] else None
    if radius and not nav2_map and 2 * radius > size:
        grid["robot_radius"].fail(
            f"a robot of radius {radius:g} m is wider than a cell of {size:g} m, which only a "
            "grid on a map allows"
        )
    if radius and nav2_map and not placed:
        nav2_map.check_overlap(cells)
    board = Board(
        cells,
        nav2_map,
        radius,
        team=team,
        keepout=keepout,
        by_hand=by_hand,
        unknown_is_blocked=unknown == "blocked",
        area=area,
        placed=placed,
        known_hot=read_known_hot(top["known_hot"], cells),
    )
    if nav2_map:
        nav2_map.warn_of_yaw()
        if unknown == "blocked":
            nav2_map.warn_of_grey(cells, board.free)
    if area and not (board.in_area & board.free).any():
        grid["area"].fail("holds the centre of no free cell; its corners are [x, y] in metres")
    return board


def read_cell(value: Value, cells: Raster) -> Cell:
    """Read a cell of the grid, given as `[row, col]` or in metres as `{x: X, y: Y}`."""
    rows, cols = cells.shape
    if value.keys():
        cell = cells.frame.cell_at(*read_point(value), rows)
    else:
        row, col = value.exactly(2, "a cell, [row, col], or a point in metres, {x: X, y: Y}")
        if not (row.number().is_integer() and col.number().is_integer()):
            value.fail(
                "each of [row, col] should be a whole number; for metres, write "
                f"{{x: {row.number():g}, y: {col.number():g}}}"
            )
        cell = row.integer(), col.integer()
    if not (0 <= cell[0] < rows and 0 <= cell[1] < cols):
        cause = f"{_named(value, cell)} is outside the {rows}x{cols} grid"
        value.fail(f"{cause}; {_SEE}", MisplacedError)
    return cell


def read_free_cell(value: Value, board: Board) -> Cell:
    """Read a cell that is not blocked."""
    cell = read_cell(value, board.cells)
    if not board.free[cell]:
        what = "in a keep-out zone" if board.kept_out[cell] else "a wall"
        if place := next((each for each in board.known_hot if cell in each.cells), None):
            what = f"in or at the known-hot place {place}"
        cause = f"{_named(value, cell)} is a blocked cell ({what})"
        value.fail(f"{cause}; {_nearest_free(board, cell)}; {_SEE}", MisplacedError)
    return cell


def read_fire_cell(value: Value, board: Board, visible: Mask) -> Cell:
    """Read a free or visible cell. A point on the floor along a wall may stand for one."""
    cell = read_cell(value, board.cells)
    if visible[cell] or board.free[cell]:
        return cell
    if (
        board.radius
        and board.map
        and value.keys()
        and (near := board.free_beside(*read_point(value)))
    ):
        value.warn(
            f"{_named(value, cell)} is in a cell with no room for a robot, so this fire is "
            f"simulated in {list(near)}, beside it"
        )
        return near
    if any(cell in place.cells for place in board.known_hot):
        return cell
    return read_free_cell(value, board)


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


def _read_keepout(value: Value, nav2_map: Nav2Map | None, cell_size: float) -> Obstacle:
    """Return the zones of a keep-out mask: its occupied pixels, as in Nav2's filter."""
    mask = Nav2Map(value.linked_file(), value.sources, cell_size)
    if not nav2_map:
        value.fail("needs grid.map too; with no map, list cells in grid.blocked")
    mask.warn_of_yaw_as_mask()
    zones = mask.walls(unknown_is_blocked=False)
    if not zones.covers(nav2_map.pixels).any():
        value.warn(
            f"{mask.path} forbids no part of the map; a zone is black, and the mask's origin and "
            "resolution place it"
        )
    return zones


def _nearest_free(board: Board, cell: Cell) -> str:
    if not (nearest := board.nearest_free(cell)):
        why = board.map.why_no_floor() if board.map else None
        return why or "no cell is free, so try a smaller frame.cell_size"
    x, y = (round(metres, 3) for metres in board.waypoints.position(board.cells, nearest))
    return f"the nearest free cell is {list(nearest)}, at x = {x} m, y = {y} m"


def read_point(value: Value) -> tuple[float, float]:
    """Read a position in metres, given as `[x, y]` or `{x: X, y: Y}`."""
    if value.keys():
        value.mapping(("x", "y"), {"heading": "beside `start`, not inside it"})
    x, y = (value["x"], value["y"]) if value.keys() else value.exactly(2, "[x, y], in metres")
    return x.number(-MOST_METRES, MOST_METRES), y.number(-MOST_METRES, MOST_METRES)


def _polygon(value: Value) -> list[tuple[float, float]]:
    corners = [read_point(item) for item in value.items(_MOST_CORNERS)]
    if value and len(corners) < 3:
        value.fail(f"should list at least 3 corners, each [x, y] in metres, but has {len(corners)}")
    return corners


def _named(value: Value, cell: Cell) -> str:
    if not value.keys():
        return str(list(cell))
    return f"the point ({value['x'].number():g}, {value['y'].number():g}), in {list(cell)},"


def _read_cells(grid: Value, value: Value, nav2_map: Nav2Map | None) -> Raster:
    """Read where the cells lie. Only a grid that leaves out its size takes the map's pose."""
    origin = read_point(value["origin"]) if value["origin"] else None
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
