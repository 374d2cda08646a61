"""The `grid` and `frame` sections of a scenario: where the cells lie, and which are walls."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.grid import MAX_SIDE
from decoac_ros.scenario.document import Value
from decoac_ros.scenario.frame import Frame
from decoac_ros.scenario.nav2_map import Nav2Map
from decoac_ros.scenario.raster import Raster

_MOST_METRES = 1e9
_SEE = "`decoac show` draws the grid"


class MisplacedError(InputError):
    """A file names a cell that is blocked or outside the grid. The grid itself is sound."""


class Board:
    """The grid's shape and walls, against which every cell in the file is checked."""

    def __init__(self, grid: Value, frame: Value) -> None:
        unknown = grid["unknown"].text().lower() if grid["unknown"] else "blocked"
        if unknown not in ("blocked", "free"):
            grid["unknown"].fail(f"{unknown!r} is neither blocked nor free")
        self.map = Nav2Map(grid["map"].linked_file(), grid.sources) if grid["map"] else None
        self.cells = _lay_out(grid, frame, self.map)
        self.frame = self.cells.frame
        self.rows, self.cols = self.cells.shape
        self.free = np.ones(self.cells.shape, dtype=np.bool_)
        if self.map:
            self.free = ~self.map.blocked(self.cells, unknown == "blocked")
        for cell in [self.cell(item) for item in grid["blocked"].items(MAX_SIDE**2)]:
            self.free[cell] = False

    @property
    def blocked(self) -> list[Cell]:
        """The cells that no robot can enter."""
        return [(row, col) for row, col in np.argwhere(~self.free).tolist()]

    def cell(self, value: Value) -> Cell:
        """Read a cell of the grid, given as `[row, col]` or in metres as `{x: X, y: Y}`."""
        if value.keys():
            value.mapping(("x", "y"), {"heading": "beside `start`, not inside it"})
            x, y = (value[key].number(-_MOST_METRES, _MOST_METRES) for key in "xy")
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
            cause = f"{_named(value, cell)} is a blocked cell (a wall)"
            value.fail(f"{cause}; {self._nearest_free(cell)}; {_SEE}", MisplacedError)
        return cell

    def _nearest_free(self, cell: Cell) -> str:
        free = np.argwhere(self.free)
        if not len(free):
            return "no cell is free, so try a smaller frame.cell_size"
        row, col = free[((free - cell) ** 2).sum(axis=1).argmin()].tolist()
        x, y = (round(metres, 3) for metres in self.frame.centre((row, col), self.rows))
        return f"the nearest free cell is [{row}, {col}], at x = {x} m, y = {y} m"


def _named(value: Value, cell: Cell) -> str:
    if not value.keys():
        return str(list(cell))
    return f"the point ({value['x'].number():g}, {value['y'].number():g}), in {list(cell)},"


def _lay_out(grid: Value, value: Value, nav2_map: Nav2Map | None) -> Raster:
    """Only a grid that leaves out its size takes anything from the map's own pose."""
    origin = None
    if value["origin"]:
        x, y = value["origin"].exactly(2, "[x, y], in metres")
        origin = x.number(-_MOST_METRES, _MOST_METRES), y.number(-_MOST_METRES, _MOST_METRES)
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
