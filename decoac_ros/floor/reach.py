"""Which of a map's pixels are floor, how much each cell holds, and how much the robots reach."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.board import Board
from decoac_ros.floor.floor import FINE, Floor
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import NUDGE, Raster, cos_sin
from decoac_ros.floor.masks import Labels, grow, holding, parts
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.sight import Camera, Sight

_MOST_PIXELS = 2**24
"""A coarse map is divided no further than this."""


class Survey:
    """The space that a round robot could sweep. The first obstacle is the map's walls.

    A robot is tried at the centre of each pixel. It may overlap a wall there by a quarter of a
    pixel, since the best place in a gap is seldom a pixel's centre.
    """

    def __init__(self, obstacles: Sequence[Obstacle], radius: float, cell_size: float) -> None:
        walls = obstacles[0]
        frame, (rows, cols) = walls.raster.frame, walls.raster.shape
        wanted = math.ceil(frame.cell_size / min(cell_size / 4, radius / 3 or math.inf) - NUDGE)
        fine = max(1, min(wanted, math.isqrt(_MOST_PIXELS // (rows * cols))))
        size = frame.cell_size / fine
        self.pixels = Raster(replace(frame, cell_size=size), (rows * fine, cols * fine))
        self.walls: Mask = walls.mask.repeat(fine, 0).repeat(fine, 1) if fine > 1 else walls.mask
        self._sweep, self._rim = radius / size + 0.25, walls.rim
        closed = self.walls.copy()
        for obstacle in obstacles[1:]:
            closed |= obstacle.covers(self.pixels)
        self.fits = ~grow(closed, radius / size - 0.25, walls.rim, edges=True)

    @cached_property
    def parts(self) -> Labels:
        """A number for each place where a robot fits. It can drive between those of one number."""
        return parts(self.fits)

    @cached_property
    def space(self) -> Mask:
        """All that a robot could sweep, if it were put down anywhere."""
        return grow(self.fits, self._sweep)

    def swept(self, labels: Labels) -> Mask:
        """Return what a robot can sweep in some of the `parts`."""
        return grow(holding(self.parts, labels), self._sweep)

    def swept_from(self, x: Floats, y: Floats) -> Mask:
        """Return what a robot can sweep from some points."""
        return self.swept(self.parts[self.pixels.find(x, y)[1]])

    def area(self, chosen: Mask) -> float:
        """Return the square metres of some pixels."""
        return round(int(np.count_nonzero(chosen)) * self._pixel_area, 6)

    def areas(self, chosen: Mask, cells: Raster) -> tuple[Floats, Mask]:
        """Return the square metres of some pixels in each cell, and those that are in no cell."""
        counts, outside = np.zeros(math.prod(cells.shape), np.int64), chosen.copy()
        for pixels, (rows, cols) in cells.gather(self.pixels, chosen):
            counts += np.bincount(rows * cells.shape[1] + cols, minlength=len(counts))
            outside[pixels] = False
        areas: Floats = np.float64(self._pixel_area) * counts.reshape(cells.shape)
        return areas.round(9), outside

    def opaque(self, cells: Raster) -> Mask:
        """Return the `FINE` squares of some cells into which a pixel at a wall's edge reaches."""
        walls = np.pad(self.walls, 1, constant_values=self._rim)
        rows, cols = (walls & grow(~walls, 1.5)).nonzero()
        along, up = cells.offsets(*self.pixels.position(rows - 0.5, cols - 0.5))
        centres, own = np.array([cells.shape[0] - up, along]) * FINE, self.pixels.frame
        # Half the side of the box around a pixel, which may be turned against the grid.
        half = sum(map(abs, cos_sin(own.yaw - cells.frame.yaw))) / 2
        half = half * FINE * own.cell_size / cells.frame.cell_size - FINE * NUDGE
        squares = np.zeros([FINE * side + 2 for side in cells.shape], np.bool_)
        last = np.reshape(squares.shape, (2, 1)) - 1
        low, high = ((centres + 1 + s * half).clip(0, last).astype(np.intp) for s in (-1, 1))
        for step in product(range(int((high - low).max(initial=0)) + 1), repeat=2):
            squares[tuple(np.minimum(low + np.reshape(step, (2, 1)), high))] = True
        return squares[1:-1, 1:-1].copy()

    @property
    def _pixel_area(self) -> float:
        return self.pixels.frame.cell_size * self.pixels.frame.cell_size


class Reach:
    """The floor of a board, as robots find it from their starts."""

    def __init__(self, board: Board, starts: Iterable[Cell], camera: Camera) -> None:
        self._board, self.camera = board, camera
        labels = board.waypoints.parts
        self.reachable = holding(labels, np.array([labels[cell] for cell in starts], np.int32))
        self.survey = None
        if board.map:
            self.survey = Survey(board.obstacles, board.radius or 0, board.frame.cell_size)

    @cached_property
    def swept(self) -> Mask:
        """The survey's pixels that are floor, whether or not they are in `grid.area`."""
        assert self.survey
        return self.survey.swept_from(
            *self._board.waypoints.positions(self._board.cells, self.reachable)
        )

    @cached_property
    def floor(self) -> Floor:
        """What the model keeps of the board."""
        board, survey, size = self._board, self.survey, self._board.frame.cell_size
        floor = Floor(size, board.radius, board.waypoints.walls, board.waypoints.offsets)
        floor = replace(floor, known_hot=board.known_hot)
        if not survey:
            if not (board.area or board.hot):
                return floor
            beside = (1 - board.hot_shares) * board.without_known_hot().free
            areas = beside * (size * size)
            outside = round(float(areas[~board.in_area].sum()), 6)
            return replace(floor, areas=areas * board.in_area, outside_area=outside)
        wanted = survey.pixels.within(board.area) if board.area else np.True_
        areas, off_grid = survey.areas(self.swept, board.cells)
        # With `unknown: free`, free cells may lie past the map's edge.
        areas[self.reachable & ~survey.pixels.under(board.cells)[0]] = size * size
        kept_out = board.keepout.covers(survey.pixels) & ~survey.walls if board.keepout else None
        outside = float(areas[~board.in_area].sum()) + survey.area(off_grid & ~wanted)
        return replace(
            floor,
            areas=areas * board.in_area,
            beyond=survey.area(survey.space & ~self.swept & wanted),
            off_grid=survey.area(off_grid & wanted),
            kept_out=0.0 if kept_out is None else survey.area(kept_out & wanted),
            outside_area=round(outside, 6),
            opaque=survey.opaque(board.cells) if self.camera.range else None,
        )

    @cached_property
    def areas(self) -> Floats:
        """The square metres of floor in each cell."""
        areas, size = self.floor.areas, self.floor.cell_size
        return np.where(self._board.free, size * size, 0.0) if areas is None else areas

    @property
    def total(self) -> float:
        """The square metres of floor."""
        return round(float(self.areas.sum()) + self.floor.off_grid, 6)

    @property
    def in_reach(self) -> float:
        """The square metres of floor in the cells that a robot can reach."""
        return round(float(self.areas[self.reachable].sum()), 6)

    @cached_property
    def visible(self) -> Mask:
        """The cells that some view reaches."""
        return Sight(self._board.free, self.floor, self.camera).beside(self.reachable)

    @cached_property
    def unreachable(self) -> Mask:
        """The free cells that no robot can walk to. With no start on a free cell, none is known."""
        unreachable: Mask = self._board.free & ~self.reachable & self.reachable.any()
        return unreachable

    @cached_property
    def unseen(self) -> Mask:
        """The cells that are free or hold floor, and that no view reaches."""
        unseen: Mask = (self._board.free | (self.areas > 0)) & ~self.visible & self.visible.any()
        return unseen

    @property
    def in_sight(self) -> float:
        """The square metres of floor in those cells."""
        return round(float(self.areas[self.visible].sum()), 6)

    @property
    def near(self) -> Mask:
        """The reachable cells, and those that touch one by a side or a corner."""
        return grow(self.reachable, 1.5)

    @property
    def near_reach(self) -> float:
        """The square metres of floor in or beside a cell that a robot can reach."""
        return round(float(self.areas[self.near].sum()), 6)

    def left_out(self, cut_off: Mask) -> tuple[float, float]:
        """Return the square metres in sealed rooms, and behind gaps too narrow for the grid.

        `cut_off` is the cells that should be searched, and that no view reaches.
        """
        size = self.floor.cell_size
        # A sealed room is no part of the floor, so its cells are counted whole.
        sealed = np.count_nonzero(cut_off & (self.areas == 0)) * size * size
        return float(sealed), float(self.areas[cut_off | ~(self._board.free | self.near)].sum())
