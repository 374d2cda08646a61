"""Where a robot stands in each cell, and which moves it has room for.

Two robots that keep the collision rule use different cells. So they cannot touch if every waypoint
is a robot's diameter from every move that does not end there: moves never cross, and two lines that
do not cross are nearest at an end of one. A waypoint is within a quarter of a cell of the centre
each way, so only the cells of one 2x2 block can come that close.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floorplan import Cell, Wall
from decoac_ros.floor.frame import NUDGE, Raster
from decoac_ros.floor.masks import Labels, grow, parts
from decoac_ros.floor.obstacles import Lengths, Numbers, Obstacle, Outline

_RING = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
_FINE = 4
"""The choices of waypoint lie on a lattice with this many steps to a quarter of a cell."""
_MOST_EASED = 1600
"""How many waypoints a round moves for the sake of their moves. It bounds the work on any map."""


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

    def without(self, cells: Mask) -> Waypoints:
        """Return what is left if some more cells are blocked."""
        left = self.at_centres(self.free & ~cells)
        offsets = None if self.offsets is None else self.offsets * left.free[..., None]
        return Waypoints(left.free, offsets, self.right & left.right, self.down & left.down)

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

    @property
    def shifted(self) -> Mask:
        """The cells whose waypoint is off the centre."""
        if self.offsets is None:
            return np.zeros_like(self.free)
        return np.asarray(self.offsets.any(axis=2))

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


def roomy_cell_size(radius: float) -> float:
    """Return the least cell, in steps of 5 cm, in which a team's waypoints can shift freely."""
    return math.ceil(radius * 8 / 3 * 20 - NUDGE) / 20


def place_waypoints(
    obstacles: Sequence[Obstacle], cells: Raster, radius: float, team: bool = True
) -> Waypoints:
    """Return the clearest waypoints, shifted where that opens a move or widens a tight one.

    Only the waypoints of a `team` need to be kept apart.
    """
    apart = team and keeps_robots_apart(cells.frame.cell_size, radius)
    placer = _Placer(obstacles, cells, radius, apart)
    for firmness in (0.03, 0.3, 10):
        placer.adjust(firmness)
    for _ in range(2):
        placer.thin_out()
        placer.adjust(math.inf)
    return placer.result()


class _Placer:
    """Each waypoint near an obstacle takes, in turn, the best of some choices given its neighbours.

    Arrays over the cells have a rim of blocked ones. Lengths are as in `Outline`.
    """

    def __init__(
        self, obstacles: Sequence[Obstacle], cells: Raster, radius: float, apart: bool
    ) -> None:
        self._outline = outline = Outline(obstacles, cells, radius)
        side = outline.side
        self._diameter = np.float32(2000 * radius * (1 - NUDGE) * apart)
        # Where robots nearly fill their cells, a long shift would only close the moves around it.
        reach = min(side / 4, 4 * max(side - 2000 * radius * apart, 0))
        lattice = np.mgrid[-_FINE : _FINE + 1, -_FINE : _FINE + 1].reshape(2, -1)
        order = np.argsort((lattice * lattice).sum(axis=0), kind="stable")
        self._choices = np.trunc(lattice[:, order] * (reach / _FINE)).astype(np.float32)
        """Nearest the centre first, so that a tie leaves a waypoint there."""

        near = np.array(outline.near().nonzero())
        free, room = self._fit(obstacles, cells, near)
        kept = free[tuple(near)]
        self._cells, self._room = near[:, kept], room[kept]
        self._free = np.pad(free, 1)
        self._at = np.zeros((2, *self._free.shape), np.float32)
        self._stirred = self._free.copy()
        """The cells at or beside a change since the moves were measured."""
        self._clear = np.zeros((2, *self._free.shape), np.bool_)
        """The moves to the right, and down, that clear the obstacles."""
        self._open = self._clear.copy()
        """Those that also clear the waypoints beside them."""
        self._walled = self._clear.copy()
        """Those that no choice of waypoints could open."""
        self._urgency = np.zeros(self._free.shape, np.int64)
        """1 at a tight move, 2 at a closed one, and 3 if opening that would reach more cells."""
        self._choose(np.arange(len(self._room)), self._worth(self._room))

    def _fit(
        self, obstacles: Sequence[Obstacle], cells: Raster, near: Numbers
    ) -> tuple[Mask, Lengths]:
        """Return the cells with room for a robot, and each choice's clearance in the near ones."""
        outline = self._outline
        free = ~np.any([obstacle.covers(cells) for obstacle in obstacles], axis=0)
        room = outline.clearance(near, self._choices)
        # A choice is on the same side of every edge as the centre, unless one could run between.
        lengths = np.sqrt((self._choices * self._choices).sum(axis=0))
        doubtful = room + room[:, :1] < lengths + np.float32(2 * outline.needed)
        inside = ~free[tuple(near)][:, None] & ~doubtful
        owners, choices = (doubtful & (room >= outline.needed)).nonzero()
        x, y = cells.position(*near[:, owners] + 0.5 + self._choices[:, choices] / outline.side)
        inside[owners, choices] = np.any([obstacle.holds(x, y) for obstacle in obstacles], axis=0)
        room[inside | (room < outline.needed)] = 0
        free[tuple(near)] = room.any(axis=1)
        return free, room

    def adjust(self, firmness: float) -> None:
        """Move the waypoints that crowd a neighbour, or that are at a tight or closed move.

        Crowding costs its square times `firmness`. As that rises, the neighbour with less to lose
        gives way first. When it is infinite, a cell that cannot give way is blocked.
        """
        places = tuple(self._cells + 1)
        self._measure_moves()
        urgency = self._urgency[places] * self._free[places]
        wanted = np.zeros(len(urgency), np.bool_)
        wanted[np.argsort(-urgency, kind="stable")[:_MOST_EASED]] = True
        wanted &= urgency > 0
        self._urgency[tuple(self._cells[:, wanted] + 1)] = 0
        weights, colours = self._weights(), self._cells[0] % 2 * 2 + self._cells[1] % 2
        for colour in range(4):  # No two cells of one colour are neighbours.
            some = np.flatnonzero((colours == colour) & self._free[places])
            here = self._cells[:, some] + 1
            crowded = self._crowding(here, self._at[:, here[0], here[1], None])[:, 0] > 0
            some, here = some[wanted[some] | crowded], here[:, wanted[some] | crowded]
            if not len(some):
                continue
            scores = self._worth(self._room[some])
            eased = wanted[some] | (len(some) < _MOST_EASED // 4)
            scores[eased] += self._worth_of_moves(here[:, eased], weights)
            crowding, allowed = self._crowding(here, self._choices[:, None]), self._room[some] > 0
            if firmness == math.inf:
                allowed &= crowding == 0
                self._free[tuple(here)] = allowed.any(axis=1)
            else:
                scores -= np.float32(firmness * 500 / self._outline.side) * crowding
            self._choose(some, np.where(allowed, scores, -np.inf))

    def thin_out(self) -> None:
        """Block each cramped cell whose waypoint closes the only way to some other cells.

        An aisle that is too narrow for two lanes of cells then keeps the better one.
        """
        self._measure_moves()
        best = np.full(self._free.shape, np.inf, np.float32)
        best[tuple(self._cells + 1)] = self._room.max(axis=1)
        labels = parts(self._free, self._open[0, :, :-1], self._open[1, :-1])
        doomed = np.zeros_like(self._free)
        for axis, step in enumerate(_RING[0:3:2]):
            here = np.array((self._clear[axis] & ~self._open[axis]).nonzero())
            here = here[:, labels[tuple(here)] != labels[_shifted(here, step)]]
            move = self._at[:, here[0], here[1], None], self._beside(here, step)
            ends = np.minimum(best[tuple(here)], best[_shifted(here, step)])
            for flank in _flanks(step):
                there = _shifted(here, flank)
                close = _distance(self._beside(here, flank), *move)[:, 0] < self._diameter
                doomed[there] |= close & (best[there] < ends)
        self._stirred |= grow(doomed & self._free, 1.5)
        self._free &= ~doomed

    def result(self) -> Waypoints:
        """Return the waypoints as they stand, with the moves that a robot has room for."""
        self._measure_moves()
        free = self._free[1:-1, 1:-1].copy()
        down, right = self._at[:, 1:-1, 1:-1].astype(np.int32) * free
        moves = self._open[0, 1:-1, 1:-2], self._open[1, 1:-2, 1:-1]
        return Waypoints(free, np.stack([right, -down], axis=-1), *moves)

    def _measure_moves(self) -> None:
        """Bring `_clear`, `_open` and `_urgency` up to date."""
        outline, troubles = self._outline, []
        for axis, step in enumerate(_RING[0:3:2]):
            back = -step[0], -step[1]
            both = self._free & np.roll(self._free, back, (0, 1)) & ~self._walled[axis]
            self._clear[axis] &= both
            self._open[axis] &= both
            stirred = self._stirred | np.roll(self._stirred, back, (0, 1))
            here = np.array((both & stirred).nonzero())
            starts, ends = self._at[:, here[0], here[1], None], self._beside(here, step)
            room = outline.move_clearance(here - 1, starts, ends)[:, 0]
            overlap = self._overlap(here, step, starts)[:, 0]
            self._clear[axis][tuple(here)] = clear = room >= outline.needed
            self._open[axis][tuple(here)] = clear & (overlap == 0)
            walled = ~clear
            walled[walled] = outline.walled(here[:, walled] - 1, step)
            self._walled[axis][tuple(here[:, walled])] = True
            troubles += [
                (axis, here[:, ~walled & (room < 0.95 * outline.roomy)], [step]),
                (axis, here[:, clear & (overlap > 0)], [step, *_flanks(step)]),
            ]
        self._stirred[:] = False
        labels = parts(self._free, self._open[0, :, :-1], self._open[1, :-1])
        for axis, here, steps in troubles:
            joins = labels[tuple(here)] != labels[_shifted(here, steps[0])]
            urgency = 1 + ~self._open[axis][tuple(here)] + joins
            for cells in (_shifted(here, step) for step in ((0, 0), *steps)):
                self._urgency[cells] = np.maximum(self._urgency[cells], urgency)

    def _weights(self) -> Lengths:
        """Return what each move to the right and down is worth: more, with no short way around."""
        weights = np.empty(self._open.shape, np.float32)
        for axis, (along, across) in enumerate((self._open, self._open[::-1])):
            sides = across & np.roll(across, -1, 1 - axis)
            around = (sides & np.roll(along, -1, axis)) | np.roll(sides & along, 1, axis)
            weights[axis] = np.where(around, 1, 4)
        return weights

    def _worth_of_moves(self, here: Numbers, weights: Lengths) -> Lengths:
        """Score each choice by the moves that it opens, and those nearby that it does not close."""
        needed, choices = np.float32(self._outline.needed), self._choices[:, None]
        scores = np.zeros((here.shape[1], choices.shape[2]), np.float32)
        for step in _RING[::2]:
            free = self._free[_shifted(here, step)] & ~self._walled[_move(here, (0, 0), step)]
            some = here[:, free]
            room = self._outline.move_clearance(some - 1, choices, self._beside(some, step))
            overlap = self._overlap(some, step, choices)
            room = np.where(overlap > 0, np.minimum(room, needed - overlap), room)
            # A closed move counts for a little as it widens, so that one of its ends can go first.
            worth = 2 * self._worth(np.maximum(room, needed / 3)) + 8 * needed * (room >= needed)
            scores[free] += weights[_move(some, (0, 0), step)][:, None] * worth
        for start, end in zip(_RING, _RING[1:] + _RING[:1], strict=True):
            clear = self._clear[_move(here, start, end)]
            some = here[:, clear]
            line = (self._beside(some, step) for step in (start, end))
            overlap = np.maximum(self._diameter - _distance(choices, *line), 0)
            loss = 2 * overlap + 8 * needed * (overlap > 0)
            scores[clear] -= weights[_move(some, start, end)][:, None] * loss
        return scores

    def _overlap(self, here: Numbers, step: Cell, starts: Lengths) -> Lengths:
        """Return how far a robot that makes a move would run into one that stands beside it."""
        end = self._beside(here, step)
        overlap = np.zeros((here.shape[1], starts.shape[2]), np.float32)
        for flank in _flanks(step):
            depth = self._diameter - _distance(self._beside(here, flank), starts, end)
            np.maximum(overlap, depth * self._free[_shifted(here, flank)][:, None], out=overlap)
        return overlap

    def _crowding(self, here: Numbers, places: Lengths) -> Lengths:
        """Sum the squares of how far a robot at each place would overlap its neighbours."""
        crowding = np.zeros((here.shape[1], places.shape[2]), np.float32)
        for step in _RING:
            overlap = np.maximum(self._diameter - _distance(places, self._beside(here, step)), 0)
            crowding += overlap * overlap * self._free[_shifted(here, step)][:, None]
        return crowding

    def _beside(self, here: Numbers, step: Cell) -> Lengths:
        """Return the waypoints one step from some cells, measured from those cells' centres."""
        rows, cols = _shifted(here, step)
        way = (np.reshape(step, (2, 1, 1)) * self._outline.side).astype(np.float32)
        places: Lengths = self._at[:, rows, cols, None] + way
        return places

    def _choose(self, some: Numbers, scores: Lengths) -> None:
        (rows, cols), chosen = self._cells[:, some] + 1, self._choices[:, scores.argmax(axis=1)]
        moved = (self._at[:, rows, cols] != chosen).any(axis=0) | ~self._free[rows, cols]
        self._at[:, rows, cols] = chosen
        for down, right in ((0, 0), *_RING):
            self._stirred[rows[moved] + down, cols[moved] + right] = True

    def _worth(self, room: Lengths) -> Lengths:
        """Coarse steps, so that no waypoint slides along a wall for the sake of a millimetre."""
        step = np.float32(self._outline.side / 50)
        worth: Lengths = np.ceil(room / step) * step
        return worth


def _shifted(here: Numbers, step: Cell) -> tuple[Numbers, Numbers]:
    return here[0] + step[0], here[1] + step[1]


def _move(here: Numbers, start: Cell, end: Cell) -> tuple[int, Numbers, Numbers]:
    """Return the index of the moves between two cells, each given as a step from `here`."""
    return abs(start[0] - end[0]), *_shifted(here, min(start, end))


def _flanks(step: Cell) -> list[Cell]:
    """Return the steps to the four cells beside a move."""
    return [_RING[(_RING.index(step) + turn) % 8] for turn in (-2, -1, 1, 2)]


def _distance(point: Lengths, start: Lengths, end: Lengths | None = None) -> Lengths:
    """Return the distance from points to others, or to straight moves."""
    down, right = point - start
    if end is not None:
        fall, run = end - start
        share = ((down * fall + right * run) / (fall * fall + run * run)).clip(0, 1)
        down, right = down - share * fall, right - share * run
    distance: Lengths = np.sqrt(down * down + right * right)
    return distance
