"""What a camera sees from a cell.

A line of sight runs from one cell's centre to another's. It passes from cell to cell only where a
robot could, and where it meets a corner exactly, both ways round must be open. So it ends at the
first blocked cell, which is seen, and no wall lets it through. Lines are traced in whole numbers,
so all robots agree on every view.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.floorplan import Wall
from decoac_ros.planning import patches
from decoac_ros.planning.actions import Ints

MAX_RANGE = 16
"""In cells."""
STEPS = {"R": (0, 1), "D": (1, 0), "L": (0, -1), "U": (-1, 0), "S": (0, 0)}
_SIDES = list(STEPS.values())[:4]
_SLACK = 1e-9
"""A cell that lies just on the edge of a view is in it, whatever the rounding."""

Mask = NDArray[np.bool_]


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

    def __init__(self, free: Mask, walls: Iterable[Wall], radius: float, fov: float) -> None:
        self.radius = radius
        """The range, in cells."""
        self.reach = reach = int(radius)
        """How many rows or columns away a cell in view can be. 0: there is no camera."""
        self.all_round = not reach or fov >= math.tau - _SLACK
        """Whether a move sees as much as a stay."""
        span = range(-reach, reach + 1)
        disc = [cell for cell in product(span, span) if math.hypot(*cell) <= radius]
        self.offsets: Ints = np.array(disc, dtype=np.intp)
        """The cells within range, relative to the robot."""
        self._cones = {
            move: np.array([_in_cone(cell, step, fov) for cell in disc])
            for move, step in STEPS.items()
        }
        # The sides through which each cell can be looked out of, and a fifth that is always open.
        inside, self._rim = np.pad(np.ones_like(free), reach + 1), reach + 1
        exits = [np.pad(free, self._rim) & np.roll(inside, (-r, -c), (0, 1)) for r, c in _SIDES]
        self._open = np.stack([*exits, inside], axis=2)
        for start, end in (pair for wall in walls for pair in permutations(wall)):
            side = _SIDES.index((end[0] - start[0], end[1] - start[1]))
            self._open[start[0] + self._rim, start[1] + self._rim, side] = False
        self._strides = np.array(self._open.strides)
        lines = list(map(_crossings, disc))
        longest = max(map(len, lines)) + 1
        padded = [line + [(0, 0, 4)] * (longest - len(line)) for line in lines]
        self._lines = np.array(padded) @ self._strides

    def clear(self, cells: Ints) -> Mask:
        """Return, for each row and column, which of the `offsets` are in line of sight."""
        starts = (cells + self._rim) @ self._strides[:2]
        return np.asarray(self._open.take(starts[:, None, None] + self._lines).all(axis=2))

    def beside(self, cells: Mask) -> Mask:
        """Return some free cells, and the neighbours that can be seen from them."""
        seen = standing = np.pad(cells, self._rim)
        for side, step in enumerate(_SIDES if self.reach else ()):
            seen = seen | np.roll(standing & self._open[..., side], step, (0, 1))
        return seen[self._rim : -self._rim, self._rim : -self._rim]

    def view(self, cell: Cell, move: str) -> tuple[Cell, ...]:
        """Return the cells that are seen when a move ends in a cell."""
        return self._view(cell, move) if self.reach else (cell,)

    @lru_cache(maxsize=512)  # noqa: B019 - a cache of its own would keep a grid from being pickled
    def _view(self, cell: Cell, move: str) -> tuple[Cell, ...]:
        seen = self.offsets[self.clear(np.array([cell]))[0] & self._cones[move]] + cell
        return tuple(sorted(map(tuple, seen.tolist()), key=patches.place))


def _in_cone(cell: Cell, step: Cell, fov: float) -> bool:
    ahead, aside = cell[0] * step[0] + cell[1] * step[1], cell[0] * step[1] - cell[1] * step[0]
    return math.atan2(abs(aside), ahead) <= fov / 2 + _SLACK


def _crossings(end: Cell) -> list[tuple[int, int, int]]:
    """Return each row, column and side through which the line from (0, 0) leaves a cell."""
    down, right = (1 if n > 0 else -1 for n in end)
    vertical, level = _SIDES.index((down, 0)), _SIDES.index((0, right))
    row = col = 0
    crossings = []
    while (row, col) != end:
        lead = (2 * abs(row) + 1) * abs(end[1]) - (2 * abs(col) + 1) * abs(end[0])
        if lead <= 0:
            crossings.append((row, col, vertical))
        if lead >= 0:
            crossings.append((row, col, level))
        if lead == 0:
            crossings += [(row + down, col, level), (row, col + right, vertical)]
        row, col = row + down * (lead <= 0), col + right * (lead >= 0)
    return crossings
