"""What a camera sees from a cell.

A line of sight ends in a free cell, or at the middle of a blocked cell's side. It must pass two
tests. Drawn from the cell's centre, it goes from cell to cell only where a robot could, and where
it meets a corner exactly, both ways round must be open. Drawn from the waypoint, it touches no
wall of the map. Both use only arithmetic that every processor rounds alike, so all robots agree.

A free cell may be *solid*: something there that the map lacks ends every line that comes into it.
A camera looks outward, so no view holds the cell that it is taken from.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.floorplan import Cell

MAX_RANGE = 16
"""In cells."""
STEPS = {"R": (0, 1), "D": (1, 0), "L": (0, -1), "U": (-1, 0), "S": (0, 0)}
_SIDES = list(STEPS.values())[:4]
_FREE, _FACES = 4, 5
"""The tests of a cell: 0 to 3, that a side is open; that it is free; that a side is a face."""
GRAZING = 4
"""A face is not seen from more than this many times as far along it as in front of it."""
_SLACK = 1e-9
"""A cell that lies just on the edge of a view is in it, whatever the rounding."""


BLOCK = (2, 4)
"""The rows and columns of the blocks in which a view is listed, and its readings travel."""


def by_block(cell: Cell) -> tuple[int, int, int, int]:
    """Return the key that sorts cells block by block."""
    return cell[0] // BLOCK[0], cell[1] // BLOCK[1], *cell


def follows(first: Cell, second: Cell) -> bool:
    """Whether one cell comes after another in the same block."""
    return by_block(first)[:2] == by_block(second)[:2] and first < second


class Camera(NamedTuple):
    """How far a sensor sees, in metres, and how wide, in radians. With no range, its own cell."""

    range: float = 0.0
    fov: float = math.tau

    def cells(self, cell_size: float) -> float:
        """Return the range in cells, or raise `InputError`."""
        cells = self.range / cell_size + _SLACK
        if not 0 < self.fov <= math.tau + _SLACK:
            raise InputError(f"fov: {math.degrees(self.fov):g} deg is not above 0 and up to 360")
        if self.range and not 1 <= cells <= MAX_RANGE + 2 * _SLACK:
            raise InputError(
                f"range: {self.range:g} m is not between one cell, {cell_size:g} m, and the limit "
                f"of {MAX_RANGE} cells, {MAX_RANGE * cell_size:g} m; change it or the cell size"
            )
        return cells


class Sight:
    """The views on one grid."""

    def __init__(self, free: Mask, floor: Floor, camera: Camera) -> None:
        self.radius = radius = camera.cells(floor.cell_size)
        """The range, in cells."""
        self.reach = reach = int(radius)
        """How many rows or columns away a cell in view can be. 0: there is no camera."""
        self.all_round = not reach or camera.fov >= math.tau - _SLACK
        """Whether a move sees as much as a stay."""
        span = range(-reach, reach + 1)
        disc = [cell for cell in product(span, span) if math.hypot(*cell) <= radius]
        self.offsets: Ints = np.array(disc, dtype=np.intp)
        """The cells within range, relative to the robot."""
        self._cones = {
            move: np.array([_in_cone(cell, step, camera.fov) for cell in disc])
            for move, step in STEPS.items()
        }
        self._floor, self._rim = floor, reach + 1
        self._tests = self._test_cells(free)
        self._strides = np.array(self._tests.strides)
        seen = [(i, cell) for i, cell in enumerate(disc) if any(cell) or not reach]
        lines = [(i, *line) for i, cell in seen for line in _lines_to(cell)]
        self._targets, self._aims = (np.array([line[i] for line in lines]) for i in (0, 1))
        longest = max(len(tests) for *_, tests in lines)
        padded = [tests + tests[-1:] * (longest - len(tests)) for *_, tests in lines]
        self._lines = np.array(padded) @ self._strides
        self._index = index = {cell: i for i, cell in enumerate(disc)}
        self._between = np.array(
            [[index[(0, 0) if test == _FREE else (r, c)] for r, c, test in line] for line in padded]
        )
        """The offsets that each line leaves on its way, filled up with the robot's own."""

    def clear(self, cells: Ints, roughly: bool = False, solid: Mask | None = None) -> Mask:
        """Return, for each row and column, which of the `offsets` are in line of sight.

        `roughly` is quicker, and overlooks the pillars and door frames within free cells.
        `solid` has the shape of the result.
        """
        starts = (cells + self._rim) @ self._strides[:2]
        viewers, lines = self._tests.take(starts[:, None] + self._lines[:, -1]).nonzero()
        passed = self._tests.take(starts[viewers, None] + self._lines[lines]).all(axis=1)
        viewers, lines = viewers[passed], lines[passed]
        if solid is not None and solid.any():
            hiding = solid & self.offsets.any(axis=1)
            passed = ~hiding[viewers[:, None], self._between[lines]].any(axis=1)
            viewers, lines = viewers[passed], lines[passed]
        if self._floor.opaque is not None and not roughly:
            # The tests of a cell have settled what is seen of its neighbours.
            aims = self._aims[lines]
            passed = (abs(aims).sum(axis=1) <= 1) | ~self._is_hidden(cells[viewers], aims)
            viewers, lines = viewers[passed], lines[passed]
        clear = np.zeros((len(cells), len(self.offsets)), np.bool_)
        clear[viewers, self._targets[lines]] = True
        return clear

    def beside(self, cells: Mask) -> Mask:
        """Return some free cells, and the neighbours that can be seen from them."""
        seen = standing = np.pad(cells, self._rim)
        for side, step in enumerate(_SIDES if self.reach else ()):
            seen = seen | np.roll(standing & self._tests[..., side], step, (0, 1))
        return seen[self._rim : -self._rim, self._rim : -self._rim]

    def fronts(self, cell: Cell) -> list[Cell]:
        """Return the free neighbours from which a cell can be seen."""
        near = ((cell[0] - down, cell[1] - right) for down, right in _SIDES)
        rim = self._rim
        return [(r, c) for side, (r, c) in enumerate(near) if self._tests[r + rim, c + rim, side]]

    def view(self, cell: Cell, move: str, solid: Iterable[Cell] = ()) -> tuple[Cell, ...]:
        """Return the cells that are seen when a move ends in a cell."""
        if not self.reach:
            return (cell,)
        near = (self._index.get((row - cell[0], col - cell[1])) for row, col in solid)
        return self._view(cell, move, frozenset(i for i in near if i is not None))

    @lru_cache(maxsize=512)  # noqa: B019 - a cache of its own would keep a grid from being pickled
    def _view(self, cell: Cell, move: str, solid: frozenset[int]) -> tuple[Cell, ...]:
        seen = self.offsets[self._around(cell, solid) & self._cones[move]] + cell
        return tuple(sorted(map(tuple, seen.tolist()), key=by_block))

    @lru_cache(maxsize=512)  # noqa: B019
    def _around(self, cell: Cell, solid: frozenset[int]) -> Mask:
        marks = np.zeros((1, len(self.offsets)), np.bool_)
        marks[0, list(solid)] = True
        return np.asarray(self.clear(np.array([cell]), solid=marks)[0])

    def _test_cells(self, free: Mask) -> Mask:
        rim = self._rim
        tests = np.pad(free, rim)[..., None].repeat(_FACES + len(_SIDES), axis=2)
        for start, end in (pair for wall in self._floor.walls for pair in permutations(wall)):
            tests[start[0] + rim, start[1] + rim, _side(start, end)] = False
        inside, blocked = np.pad(np.ones_like(free), rim), np.pad(~free, rim)
        for side, step in enumerate(np.array(_SIDES)):
            tests[..., side] &= np.roll(inside, -step, (0, 1))
            faces = np.roll(blocked, -step, (0, 1))
            if self._floor.opaque is not None:
                cells = np.argwhere(tests[..., side] & faces)
                hidden = self._is_hidden(cells - rim, np.broadcast_to(step / 2, cells.shape))
                tests[..., side][tuple(cells[hidden].T)] = False
            tests[..., _FACES + side] = tests[..., side] & faces
        return tests

    def _is_hidden(self, cells: Ints, aims: Floats) -> Mask:
        """Return which lines touch a wall. An aim is the offset of a free cell, or of a face."""
        starts, ends = cells + self._floor.shifts(cells), cells + aims
        to_cell = (aims % 1 == 0).all(axis=1)
        ends[to_cell] += self._floor.shifts(ends[to_cell].astype(np.intp))
        return self._floor.is_hidden(starts, ends)


def _in_cone(cell: Cell, step: Cell, fov: float) -> bool:
    ahead, aside = cell[0] * step[0] + cell[1] * step[1], cell[0] * step[1] - cell[1] * step[0]
    return math.atan2(abs(aside), ahead) <= fov / 2 + _SLACK


def _side(start: Cell, end: Cell) -> int:
    return _SIDES.index((end[0] - start[0], end[1] - start[1]))


def _lines_to(cell: Cell) -> list[tuple[tuple[float, float], list[tuple[int, int, int]]]]:
    """Return the aim of each line from (0, 0) to a cell, and each row, column and test on it."""
    lines = [((float(cell[0]), float(cell[1])), [*_crossings(cell, cell), (*cell, _FREE)])]
    for side, (down, right) in enumerate(_SIDES):
        aim = cell[0] - down / 2, cell[1] - right / 2
        if GRAZING * (aim[0] * down + aim[1] * right) >= max(abs(aim[0]), abs(aim[1])):
            before = cell[0] - down, cell[1] - right
            lines.append((aim, [*_crossings(aim, before), (*before, _FACES + side)]))
    return lines


def _crossings(aim: tuple[float, float], end: Cell) -> list[tuple[int, int, int]]:
    """Return each row, column and side through which a line leaves a cell, on its way to `end`."""
    down, right = (1 if n > 0 else -1 for n in aim)
    vertical, level = _SIDES.index((down, 0)), _SIDES.index((0, right))
    row = col = 0
    crossings = []
    while (row, col) != end:
        lead = (2 * abs(row) + 1) * abs(aim[1]) - (2 * abs(col) + 1) * abs(aim[0])
        if lead <= 0:
            crossings.append((row, col, vertical))
        if lead >= 0:
            crossings.append((row, col, level))
        if lead == 0:
            crossings += [(row + down, col, level), (row, col + right, vertical)]
        row, col = row + down * (lead <= 0), col + right * (lead >= 0)
    return crossings
