"""Which joint actions exist, and which cells they read.

This depends only on the walls near each robot and on the robots' offset, so it is worked out once
for each such arrangement, wherever on the grid it occurs. A camera's views tie it to one place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations, product, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.counts import Columns, Counts
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.sight import STEPS, Sight
from decoac_ros.method.actions import Moves

MOVES = "RDLUS"
"""In tie-breaking order."""
FREE, WALL_RIGHT, WALL_BELOW = 1, 2, 4


class Surroundings(NamedTuple):
    """All that decides where one robot can go, and what it sees there."""

    marks: bytes
    """The square of cells within `horizon` of the robot, row by row: `FREE`, and the walls."""
    horizon: int
    stay: bool
    camera: tuple[Sight, Cell, frozenset[Cell]] | None = None
    """The grid's views, where the robot stands, and the solid cells near it."""

    @property
    def view_size(self) -> int:
        """The most cells that one move can read."""
        return len(self.camera[0].offsets) if self.camera else 1

    def view(self, cell: Cell, move: str) -> tuple[Cell, ...]:
        """Return the cells that a move reads when it ends in a cell."""
        if self.camera is None:
            return (cell,)
        sight, (row, col), solid = self.camera
        seen = sight.view((row + cell[0], col + cell[1]), move, solid)
        return tuple([(r - row, c - col) for r, c in seen])

    def allows(self, cell: Cell, step: Cell) -> bool:
        """Whether a step can be taken from a cell."""
        side = 2 * self.horizon + 1
        start = (cell[0] + self.horizon) * side + cell[1] + self.horizon
        end = start + step[0] * side + step[1]
        wall = WALL_BELOW * abs(step[0]) | WALL_RIGHT * abs(step[1])
        return bool(self.marks[end] & FREE) and not self.marks[min(start, end)] & wall


class Walks(NamedTuple):
    """One robot's legal move sequences, in order. Cells are relative to where it stands."""

    moves: list[Moves]
    cells: list[list[Cell]]
    reach: list[frozenset[Cell]]
    """The cells that it can enter within 1, 2, ... moves."""
    views: dict[tuple[Cell, str], tuple[Cell, ...]]
    """By the cell that a move ends in, and the move."""
    seen: frozenset[Cell]
    """The cells that it can read or enter."""


class Trail(NamedTuple):
    """One robot's walks, in the cell numbers of its cluster."""

    stands: NDArray[np.int16]
    """By move and walk."""
    reads: Ints
    """By move, place in the view, and walk. Short views are filled up with `len(cells)`."""
    readings: NDArray[np.int8]
    """By move, walk and cell: how often the walk has read the cell by then. 0 for the filling."""


@dataclass(frozen=True, eq=False)
class Plans:
    """The joint plans of the robots of one cluster, in order.

    But for a constant, a plan's J of Equation 2 is `weights @ gain[visits[:, plan]]`. There
    `gain[cell * depth + k]` is what the reading in column k takes off a cell's entropy, and each
    reading pays for every move that remains.

    `gain` has one cell more than `cells`, which gains nothing and fills up short views.
    """

    cells: list[Cell]
    """Relative to the first robot."""
    visits: NDArray[np.signedinteger]
    weights: Floats
    depth: int
    further: Counts
    """The most readings of one cell that `gain` covers."""
    walks: tuple[Walks, ...]
    choices: NDArray[np.int32]
    """For each robot and plan, the index of the robot's walk."""
    _spelt: dict[int, tuple[Moves, ...]] = field(default_factory=dict)

    def moves(self, plan: int) -> tuple[Moves, ...]:
        """Return each robot's moves in a plan."""
        if plan not in self._spelt:
            each = enumerate(self.walks)
            self._spelt[plan] = tuple([w.moves[self.choices.item(i, plan)] for i, w in each])
        return self._spelt[plan]

    def pay(self, cell: int, plans: Ints) -> Floats:
        """Return the weight that each of these plans gives to each further reading of a cell."""
        if self._all_pay is not None:
            return np.asarray(self._all_pay[cell].take(plans, axis=1))
        readings = np.arange(cell * self.depth, (cell + 1) * self.depth, dtype=self.visits.dtype)
        pay = np.zeros((self.depth, len(plans)))
        for weight, visit in zip(self.weights, self.visits.take(plans, axis=1), strict=True):
            np.add(pay, weight, out=pay, where=visit == readings[:, None])
        return pay

    @cached_property
    def _all_pay(self) -> Floats | None:
        """Worked out at once for few plans, and for views, which have too many cells for a loop."""
        readings, count = self.visits.shape
        rows = (len(self.cells) + 1) * self.depth
        if (self.visits.size > 2**10 and readings <= self.depth) or rows * count > 2**24:
            return None
        pay = np.zeros((rows, count))
        pay[self.visits, np.arange(count)] = self.weights[:, None]
        return pay.reshape(-1, self.depth, count)


def walks(around: Surroundings) -> Walks:
    """List a robot's move sequences."""
    return (_wide_walks if around.camera else _narrow_walks)(around)


def _list_walks(around: Surroundings) -> Walks:
    paths: list[tuple[Moves, list[Cell]]] = [((), [])]
    reach = [frozenset[Cell]()]
    for _ in range(around.horizon):
        longer = []
        for moves, cells in paths:
            row, col = cells[-1] if cells else (0, 0)
            legal = [
                (move, (row + down, col + right))
                for move, (down, right) in STEPS.items()
                if around.allows((row, col), (down, right))
            ]
            if not around.stay and len(legal) > 1:
                legal.pop()
            longer += [((*moves, move), [*cells, cell]) for move, cell in legal]
        paths = longer
        reach.append(reach[-1] | {cells[-1] for _, cells in paths})
    ends = dict.fromkeys(end for moves, cells in paths for end in zip(cells, moves, strict=True))
    views = {end: around.view(*end) for end in ends}
    seen = reach[-1].union(*views.values())
    return Walks([m for m, _ in paths], [cells for _, cells in paths], reach[1:], views, seen)


_narrow_walks = lru_cache(maxsize=256)(_list_walks)
_wide_walks = lru_cache(maxsize=32)(_list_walks)


def overlap(mine: frozenset[Cell], theirs: frozenset[Cell], offset: Cell) -> bool:
    """Whether the cells around two robots, with those that they stand in, have one in common."""
    (down, right), mine = offset, mine | {(0, 0)}
    return offset in mine or any((row + down, col + right) in mine for row, col in theirs)


def joint_plans(
    around: tuple[Surroundings, ...],
    offsets: tuple[Cell, ...],
    columns: Columns,
    avoid_collisions: bool,
) -> Plans:
    """Return the plans of robots at these offsets from the first."""
    size = 0
    if len(around) > 1:
        size = math.prod([len(walks(each).moves) for each in around]) * len(around) ** 2
    return (
        _few_plans if size < 2**16 and not any(each.camera for each in around) else _many_plans
    )(around, offsets, columns, avoid_collisions)


def number_cells(each: Sequence[Walks], sites: Sequence[Cell]) -> tuple[list[Cell], list[Trail]]:
    """Return the cells that some walk reads or enters, and each robot's trail."""
    numbers: dict[Cell, int] = {}
    numbered = [
        {
            end: [numbers.setdefault((row + down, col + right), len(numbers)) for row, col in view]
            for end, view in walk.views.items()
        }
        for walk, (down, right) in zip(each, sites, strict=True)
    ]
    for walk, (down, right) in zip(each, sites, strict=True):
        for (row, col), _ in walk.views:
            numbers.setdefault((row + down, col + right), len(numbers))
    trails = []
    for walk, views, (down, right) in zip(each, numbered, sites, strict=True):
        index = {end: i for i, end in enumerate(views)}
        paths = zip(walk.cells, walk.moves, strict=True)
        ends = np.array([[index[end] for end in zip(*path, strict=True)] for path in paths]).T
        stands = np.array([numbers[row + down, col + right] for (row, col), _ in views], np.int16)
        filled = list(zip_longest(*views.values(), fillvalue=len(numbers)))
        reads = np.array(filled or [(len(numbers),) * len(views)])
        marks = np.zeros((len(views), len(numbers) + 1), dtype=np.int8)
        marks[np.arange(len(views)), reads] = reads < len(numbers)
        readings = marks[ends].cumsum(axis=0, dtype=np.int8)
        trails.append(Trail(stands[ends], reads[:, ends].swapaxes(0, 1), readings))
    return list(numbers), trails


def _build(
    around: tuple[Surroundings, ...],
    offsets: tuple[Cell, ...],
    columns: Columns,
    avoid_collisions: bool,
) -> Plans:
    horizon = around[0].horizon
    each = tuple(map(walks, around))
    cells, trails = number_cells(each, offsets)
    counts = [len(walk.moves) for walk in each]
    choices: NDArray[np.int32] = np.indices(counts, dtype=np.int32).reshape(len(each), -1)
    if avoid_collisions:
        stands = [trail.stands[:, choice] for trail, choice in zip(trails, choices, strict=True)]
        safe = _safe(stands, [cells.index(start) if start in cells else -1 for start in offsets])
        choices = choices[:, safe]

    depth = columns.depth
    dtype = np.int16 if (len(cells) + 1) * depth < 2**15 else np.int32
    visits, weights = [], []
    for move, robot in product(range(horizon), range(len(each))):
        reads = trails[robot].reads[move].take(choices[robot], axis=1)
        visits.append((reads * depth + columns.firsts[robot]).astype(dtype))
        weights += [float(horizon - move)] * len(reads)
        # Within a move, the robots read in their order.
        for other, trail in enumerate(trails):
            if (last := move - (other >= robot)) >= 0:
                earlier = trail.readings[last][choices[other], reads]
                visits[-1] += earlier.astype(dtype) * columns.strides[other]
    return Plans(
        cells, np.concatenate(visits), np.array(weights), depth, columns.most, each, choices
    )


_few_plans = lru_cache(maxsize=768)(_build)
_many_plans = lru_cache(maxsize=2)(_build)


def _safe(trails: list[NDArray[np.int16]], starts: list[int]) -> NDArray[np.bool_]:
    """Mark the plans in which no robot enters a cell that another is in, or is entering.

    That rules out following as well as swapping: the robot in front may be slow, or stuck.
    """
    conflicts = np.zeros(trails[0].shape[1], dtype=np.int8)
    for pair in combinations(range(len(trails)), 2):
        conflict = (trails[pair[0]] == trails[pair[1]]).any(axis=0)
        for mover, other in (pair, pair[::-1]):
            conflict |= (trails[mover][1:] == trails[other][:-1]).any(axis=0)
            if starts[mover] != starts[other]:
                conflict |= trails[mover][0] == starts[other]
        conflicts += conflict
    # Only a failed move can leave two robots in one cell with no way out.
    safest: NDArray[np.bool_] = conflicts == conflicts.min()
    return safest
