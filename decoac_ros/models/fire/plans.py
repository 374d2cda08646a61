"""Which joint actions exist, and which cells they read.

This depends only on the walls near each robot and on the robots' offset, so it is worked out once
for each such arrangement, wherever on the grid it occurs.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.sight import STEPS as STEPS  # noqa: PLC0414
from decoac_ros.planning.actions import Floats, Ints, Moves

MOVES = "RDLUS"
"""In tie-breaking order."""
FREE, WALL_RIGHT, WALL_BELOW = 1, 2, 4


class Surroundings(NamedTuple):
    """All that decides where one robot can go."""

    marks: bytes
    """The square of cells within `horizon` of the robot, row by row: `FREE`, and the walls."""
    horizon: int
    stay: bool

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
    """The cells that it can read within 1, 2, ... moves."""


@dataclass(frozen=True, eq=False)
class Plans:
    """The joint plans of the robots of one cluster, in order.

    A plan's value is `weights @ gain[visits[:, plan]]`, where `gain[cell * depth + k]` is what a
    cell's reading number k takes off its entropy: each reading pays for every move that remains.
    """

    cells: list[Cell]
    """Relative to the first robot."""
    visits: NDArray[np.int16]
    weights: Floats
    depth: int
    walks: tuple[Walks, ...]
    choices: NDArray[np.int32]
    """For each robot and plan, the index of the robot's walk."""

    def moves(self, plan: int) -> tuple[Moves, ...]:
        """Return each robot's moves in a plan."""
        return tuple([w.moves[self.choices.item(i, plan)] for i, w in enumerate(self.walks)])

    def pay(self, cell: int, plans: Ints) -> Floats:
        """Return the weight that each of these plans gives to each further reading of a cell."""
        if self._all_pay is not None:
            return self._all_pay[cell].take(plans, axis=1)
        return self._pay(cell, self.visits.take(plans, axis=1))

    @cached_property
    def _all_pay(self) -> list[Floats] | None:
        if self.visits.size > 2**10:
            return None
        return [self._pay(cell, self.visits) for cell in range(len(self.cells))]

    def _pay(self, cell: int, visits: NDArray[np.int16]) -> Floats:
        readings = np.arange(cell * self.depth, (cell + 1) * self.depth, dtype=np.int16)
        pay = np.zeros((self.depth, visits.shape[1]))
        for weight, visit in zip(self.weights, visits, strict=True):
            np.add(pay, weight, out=pay, where=visit == readings[:, None])
        return pay


@lru_cache(maxsize=256)
def walks(around: Surroundings) -> Walks:
    """List a robot's move sequences."""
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
    return Walks([moves for moves, _ in paths], [cells for _, cells in paths], reach[1:])


def overlap(first: Surroundings, second: Surroundings, offset: Cell, moves: int) -> bool:
    """Whether some cell is within this many moves of both robots."""
    down, right = offset
    mine = walks(first).reach[moves - 1] | {(0, 0)}
    theirs = walks(second).reach[moves - 1] | {(0, 0)}
    return any((row + down, col + right) in mine for row, col in theirs)


def joint_plans(
    around: tuple[Surroundings, ...], offsets: tuple[Cell, ...], avoid_collisions: bool
) -> Plans:
    """Return the plans of robots at these offsets from the first."""
    size = 0
    if len(around) > 1:
        size = math.prod([len(walks(each).moves) for each in around]) * len(around) ** 2
    return (_few_plans if size < 2**16 else _many_plans)(around, offsets, avoid_collisions)


def number_cells(
    each: Sequence[Walks], sites: Sequence[Cell]
) -> tuple[list[Cell], list[NDArray[np.int16]]]:
    """Return the cells that some walk reads, and each robot's cell numbers by move and walk."""
    numbers: dict[Cell, int] = {}
    trails = [
        np.array(
            [
                [numbers.setdefault((row + down, col + right), len(numbers)) for row, col in cells]
                for cells in walk.cells
            ],
            dtype=np.int16,
        ).T
        for walk, (down, right) in zip(each, sites, strict=True)
    ]
    return list(numbers), trails


def _build(
    around: tuple[Surroundings, ...], offsets: tuple[Cell, ...], avoid_collisions: bool
) -> Plans:
    horizon = around[0].horizon
    each = tuple(map(walks, around))
    cells, trails = number_cells(each, offsets)
    counts = [len(walk.moves) for walk in each]
    choices: NDArray[np.int32] = np.indices(counts, dtype=np.int32).reshape(len(each), -1)
    trails = [trail[:, choice] for trail, choice in zip(trails, choices, strict=True)]
    if avoid_collisions:
        safe = _safe(trails, [cells.index(start) if start in cells else -1 for start in offsets])
        choices, trails = choices[:, safe], [trail[:, safe] for trail in trails]

    read = np.stack(trails, axis=1).reshape(horizon * len(each), -1)
    depth = max(len(each), 2) * horizon
    visits = read * np.int16(depth)
    for i in range(1, len(read)):
        visits[i] += (read[:i] == read[i]).sum(axis=0, dtype=np.int16)
    weights = np.repeat(np.arange(horizon, 0.0, -1), len(each))
    return Plans(cells, visits, weights, depth, each, choices)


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
