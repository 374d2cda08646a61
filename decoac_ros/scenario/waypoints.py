"""Where a robot stands in each cell, and which moves it has room for.

Two robots that keep the collision rule use different cells. To keep them apart, each waypoint stays
a robot's diameter to the left of the three in the next column, and above the three in the next
row. Two waypoints or moves that share no cell then have a straight band of that width between them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.floorplan import Wall
from decoac_ros.planning.actions import Floats
from decoac_ros.scenario.masks import Labels, parts
from decoac_ros.scenario.obstacles import Lengths, Numbers, Obstacle, Outline
from decoac_ros.scenario.raster import NUDGE, Mask, Raster

_STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))
_FINE = 4
"""The choices of waypoint lie on a lattice with this many steps to a quarter of a cell."""


@dataclass(frozen=True, eq=False)
class Waypoints:
    """The free cells, and the moves between them."""

    free: Mask
    offsets: NDArray[np.int32] | None
    """As in `Floor`."""
    right: Mask
    """Whether a robot can move to the next column. The last column is left out."""
    down: Mask

    @classmethod
    def at_centres(cls, free: Mask) -> Waypoints:
        """Return a plain grid, in which a robot can move between any two free neighbours."""
        return cls(free, None, free[:, :-1] & free[:, 1:], free[:-1] & free[1:])

    def positions(self, cells: Raster, chosen: Mask) -> tuple[Floats, Floats]:
        """Return x and y of the waypoints of some cells, row by row."""
        (rows, cols), side = chosen.nonzero(), 1000 * cells.frame.cell_size
        right, up = (0, 0) if self.offsets is None else self.offsets[chosen].T / side
        return cells.position(rows + 0.5 - up, cols + 0.5 + right)

    def position(self, cells: Raster, cell: Cell) -> tuple[float, float]:
        """Return x and y of one waypoint."""
        chosen = np.zeros_like(self.free)
        chosen[cell] = True
        x, y = self.positions(cells, chosen)
        return float(x[0]), float(y[0])

    @cached_property
    def parts(self) -> Labels:
        """A number for each free cell. A robot can walk between cells of the same number."""
        return parts(self.free, self.right, self.down)

    @cached_property
    def walls(self) -> tuple[Wall, ...]:
        """The pairs of free neighbours with no move between them."""
        plain = self.at_centres(self.free)
        closed = ((plain.right & ~self.right, 0, 1), (plain.down & ~self.down, 1, 0))
        return tuple(
            sorted(
                ((row, col), (row + down, col + right))
                for mask, down, right in closed
                for row, col in np.argwhere(mask).tolist()
            )
        )


def keeps_robots_apart(cell_size: float, radius: float) -> bool:
    """Whether robots in different cells can be kept from touching."""
    return 2 * radius <= cell_size


def place_waypoints(obstacles: Sequence[Obstacle], cells: Raster, radius: float) -> Waypoints:
    """Return the clearest waypoints, shifted where that opens a move or widens a tight one."""
    placer = _Placer(obstacles, cells, radius)
    placer.make_room()
    for limit in (1 / 8, 1 / 4):  # In two rounds, so that neighbours share a narrow corridor.
        placer.seek_clearance(limit)
    for hopeful in (True, True, False):
        placer.ease_moves(hopeful)
    return placer.result()


class _Placer:
    """Arrays over the cells have a rim of blocked ones. Lengths are as in `Outline`."""

    def __init__(self, obstacles: Sequence[Obstacle], cells: Raster, radius: float) -> None:
        self._outline = outline = Outline(obstacles, cells, radius)
        side = outline.side
        apart = keeps_robots_apart(cells.frame.cell_size, radius)
        self._slack = math.floor(side - 2000 * radius + NUDGE) if apart else side
        """By how much two neighbours may come closer than their centres are."""
        lattice = np.mgrid[-_FINE : _FINE + 1, -_FINE : _FINE + 1].reshape(2, -1)
        lengths = (lattice * lattice).sum(axis=0)
        order = np.argsort(lengths, kind="stable")[: np.count_nonzero(lengths <= _FINE * _FINE)]
        self._choices = np.trunc(lattice[:, order] * (side / 4 / _FINE)).astype(np.float32)
        """Nearest the centre first, so that a tie leaves a waypoint there."""
        self._lengths = np.sqrt(lengths[order]) / (4 * _FINE)

        self._cells = np.array(outline.near().nonzero())
        self._room = outline.clearance(self._cells, self._each(self._cells.shape[1]), (0, 0))
        """The clearance of each choice in each of the cells near an obstacle."""
        held, choices = (self._room >= outline.needed).nonzero()
        free = np.ones(cells.shape, np.bool_)
        for obstacle in obstacles:
            free &= ~obstacle.covers(cells)
        # With this much clearance at its centre, no edge runs between a cell's choices.
        plain = self._room[held, 0] > side / 4 + outline.needed / 2
        inside = ~free[tuple(self._cells[:, held])]
        places = self._cells[:, held[~plain]] + 0.5 + self._choices[:, choices[~plain]] / side
        x, y = cells.position(*places)
        inside[~plain] = np.any([obstacle.holds(x, y) for obstacle in obstacles], axis=0)
        self._room[held[inside], choices[inside]] = 0
        free[tuple(self._cells)] = (self._room >= outline.needed).any(axis=1)
        kept = free[tuple(self._cells)]
        self._cells, self._room = self._cells[:, kept], self._room[kept]
        self._free = np.pad(free, 1)
        self._at = np.zeros((2, *self._free.shape), np.float32)
        self._chosen = np.zeros(len(self._room), np.int64)

    def make_room(self) -> None:
        """Move each waypoint just far enough for a robot to fit. Block a cell where none can."""
        for some in self._in_turn(self._room[:, 0] < self._outline.needed):
            allowed = self._allowed(some)
            self._choose(some, allowed)
            self._free[tuple(self._cells[:, some] + 1)] = allowed.any(axis=1)

    def seek_clearance(self, limit: float) -> None:
        """Move each waypoint to the clearest place within `limit` cells of the centre."""
        for some in self._in_turn(self._room[:, 0] < np.float32(self._outline.ample)):
            allowed = self._allowed(some) & (self._lengths <= limit)
            allowed[np.arange(len(some)), self._chosen[some]] = True
            self._choose(some, self._worth(self._room[some]) * allowed)

    def ease_moves(self, hopeful: bool) -> None:
        """Move the ends of the moves that are closed, or tighter than their ends.

        If `hopeful`, a closed move counts for a little as it widens, so that one end can go first.
        """
        needed = self._outline.needed
        ends = np.full(self._free.shape, np.float32(self._outline.ample))
        ends[tuple(self._cells + 1)] = self._room[np.arange(len(self._room)), self._chosen]
        pinched = np.zeros_like(self._free)
        for step in _STEPS[:2]:
            here, there, room = self._moves(step)
            tight = room < 0.9 * np.minimum(ends[here], ends[there])
            for rows, cols in (here, there):
                pinched[rows[tight | (room < needed)], cols[tight | (room < needed)]] = True
        for some in self._in_turn(pinched[tuple(self._cells + 1)]):
            cells, score = self._cells[:, some], self._worth(self._room[some])
            for step in _STEPS:
                rows, cols = cells + 1 + np.reshape(step, (2, 1))
                free = self._free[rows, cols]
                room = self._outline.clearance(
                    cells[:, free], self._each(free.sum()), step, self._at[:, rows, cols][:, free]
                )
                hope = np.floor(np.maximum(room, needed / 3)) * 2 * hopeful
                score[free] += np.where(room >= needed, self._worth(room) + 8 * needed, hope)
            self._choose(some, score * self._allowed(some))

    def result(self) -> Waypoints:
        """Return the waypoints as they stand, with the moves that a robot has room for."""
        free = self._free[1:-1, 1:-1].copy()
        plain = Waypoints.at_centres(free)
        for step, moves in zip(_STEPS, (plain.right, plain.down), strict=False):
            (rows, cols), _, room = self._moves(step)
            moves[rows - 1, cols - 1] = room >= self._outline.needed
        down, right = self._at[:, 1:-1, 1:-1].astype(np.int32) * free
        return Waypoints(free, np.stack([right, -down], axis=-1), plain.right, plain.down)

    def _moves(
        self, step: tuple[int, int]
    ) -> tuple[tuple[Numbers, ...], tuple[Numbers, ...], Lengths]:
        """Return both ends of each move in one direction, and its clearance."""
        here = (self._free & np.roll(self._free, (-step[0], -step[1]), (0, 1))).nonzero()
        there = here[0] + step[0], here[1] + step[1]
        starts, ends = (self._at[:, rows, cols] for rows, cols in (here, there))
        room = self._outline.clearance(np.array(here) - 1, starts[:, :, None], step, ends)
        return here, there, room[:, 0]

    def _in_turn(self, wanted: Mask) -> list[Numbers]:
        """Split the wanted free cells into four sets, in none of which two cells are neighbours."""
        wanted = wanted & self._free[tuple(self._cells + 1)]
        colours = self._cells[0] % 2 * 2 + self._cells[1] % 2
        return [np.flatnonzero(wanted & (colours == colour)) for colour in range(4)]

    def _allowed(self, some: Numbers) -> Mask:
        """Return the choices at which a robot fits, and is clear of robots in the cells around."""
        allowed: Mask = self._room[some] >= self._outline.needed
        for down, right in np.ndindex(3, 3):
            rows, cols = self._cells[0, some] + down, self._cells[1, some] + right
            for axis, way in enumerate((down - 1, right - 1)):
                if way:
                    closer = way * (self._choices[axis] - self._at[axis, rows, cols, None])
                    allowed &= (closer <= self._slack) | ~self._free[rows, cols, None]
        return allowed

    def _choose(self, some: Numbers, scores: NDArray[np.generic]) -> None:
        self._chosen[some] = scores.argmax(axis=1)
        rows, cols = self._cells[:, some] + 1
        self._at[:, rows, cols] = self._choices[:, self._chosen[some]]

    def _each(self, count: int) -> Lengths:
        return np.broadcast_to(self._choices[:, None], (2, count, self._choices.shape[1]))

    def _worth(self, room: Lengths) -> Lengths:
        """Coarse steps, so that no waypoint slides along a wall for the sake of a millimetre."""
        step = np.float32(self._outline.side / 50)
        worth: Lengths = (np.floor(room / step) + 1) * step
        return worth
