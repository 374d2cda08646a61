"""Poses, and the cheapest way from one to another, where turns cost as well as moves.

A *pose* is a node and a heading in one number. Costs are in quarter turns.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from itertools import pairwise, permutations
from typing import TypeVar

from decoac_ros._arrays import Ints
from decoac_ros.floor.floorplan import FAR, Distances, Floorplan

MOVE = 2
"""A move costs as much as this many quarter turns."""
HEADINGS = 4
RIGHT, DOWN, LEFT, UP = range(HEADINGS)
"""In the order of `Floorplan.moves`."""

_Poses = TypeVar("_Poses", int, Ints)
_ABOUT_TURN = [LEFT - RIGHT, UP - DOWN, RIGHT - LEFT, DOWN - UP]
"""What facing the other way adds to each heading."""
_TURN = [[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]]
"""The quarter turns from one heading to another."""


def pose_of(node: int, heading: int) -> int:
    """Return the pose at a node, with a heading."""
    return node * HEADINGS + heading


def node_of(pose: _Poses) -> _Poses:
    """Return a pose's node, or those of an array of poses."""
    return pose // HEADINGS


def heading_of(pose: int) -> int:
    """Return a pose's heading."""
    return pose % HEADINGS


def opposite(pose: int) -> int:
    """Return the pose at the same node that faces the other way."""
    return pose + _ABOUT_TURN[pose % HEADINGS]


def _fewest_turns(down: int, right: int, first: int, last: int) -> int:
    needed = {1: [RIGHT], 0: [], -1: [LEFT]}[right] + {1: [DOWN], 0: [], -1: [UP]}[down]
    orders = permutations(needed)
    return min(sum(_TURN[a][b] for a, b in pairwise([first, *order, last])) for order in orders)


_SIGNS = 0, 1, -1  # In this order, each is its own index.
_EACH = range(HEADINGS)
_FEWEST_TURNS = [
    [[[_fewest_turns(down, right, a, b) for b in _EACH] for a in _EACH] for right in _SIGNS]
    for down in _SIGNS
]
"""On open floor, by the signs of the way down and to the right, and the first and last heading."""


class Ways:
    """The ways over a floorplan around some closed nodes. A way takes at least one step."""

    def __init__(
        self,
        plan: Floorplan,
        closed: Collection[int],
        may_stay: bool,
        landmarks: Iterable[Distances] = (),
    ) -> None:
        """`landmarks` are the walks from a few nodes. They only make the searches shorter."""
        self.plan, self.closed, self.may_stay = plan, closed, may_stay
        self._width = plan.moves[DOWN]
        self._landmarks = [walks.data for walks in landmarks]
        self._steps = [
            [(heading, move) for heading, move in enumerate(plan.moves) if exits & 2**heading]
            for exits in range(2**HEADINGS)
        ]
        """The headings and moves that each value of `Floorplan.exits` allows."""
        self.work = 0
        """Counts the effort of all who plan on these ways, in about microseconds."""

    def at_least(self, start: int, goal: int, moves: int | None = None) -> int:
        """Return a cost that no way is below, and a closer one if its least `moves` are known."""
        # This is the innermost loop, so it spells out `node_of` and `heading_of`.
        here, first = start // HEADINGS, start % HEADINGS
        there, last = goal // HEADINGS, goal % HEADINGS
        width = self._width
        down, right = there // width - here // width, there % width - here % width
        if moves is None:
            moves = abs(down) + abs(right)
            for walks in self._landmarks if moves > 1 else ():
                if (apart := abs(walks[here] - walks[there])) > moves:
                    moves = apart
        turns = _FEWEST_TURNS[(down > 0) - (down < 0)][(right > 0) - (right < 0)]
        return MOVE * moves + turns[first][last]

    def find(self, start: int, goal: int, most: int = FAR) -> tuple[int, list[int]]:
        """Return the cost of the cheapest way, and the pose in which it enters each node (by A*).

        If that cost is above `most`, return a bound that is also above it, and no poses.
        """
        (here, facing), there = divmod(start, HEADINGS), node_of(goal)
        if here == there and (self.may_stay or self._is_shut_in(here)):
            return MOVE + _TURN[facing][heading_of(goal)], [start]
        before: dict[int, int] = {}
        cheapest: dict[int, tuple[int, int]] = {}  # The cost and heading of each node's best entry.
        heap: list[tuple[int, int, int, int]] = []
        pose, cost = start, 0
        while True:
            self.work += 8
            for heading, move in self._steps[self.plan.exits[here]]:
                if (node := here + move) in self.closed:
                    continue
                spent = cost + MOVE + _TURN[facing][heading]
                known, faced = cheapest.get(node, (FAR, 0))
                if spent < known + _TURN[faced][heading]:
                    cheapest[node] = min((known, faced), (spent, heading))
                    left = self.at_least(onward := pose_of(node, heading), goal)
                    heappush(heap, (spent + left, left, onward, pose))
            while heap and heap[0][2] in before:
                heappop(heap)
            if not heap or heap[0][0] > most:
                return heap[0][0] if heap else FAR, []
            total, left, pose, before[pose] = heappop(heap)
            cost, (here, facing) = total - left, divmod(pose, HEADINGS)
            if here == there:
                way = [pose]
                while before[way[-1]] != start:
                    way.append(before[way[-1]])
                return total, way[::-1]

    def goes_straight_on(self, start: int, goal: int) -> bool:
        """Whether one move ahead leads from one pose to another."""
        node, heading = divmod(start, HEADINGS)
        ahead = pose_of(node + self.plan.moves[heading], heading)
        return goal == ahead and self.plan.allowed.item(heading, node)

    def _is_shut_in(self, node: int) -> bool:
        return all(near in self.closed for near in self.plan.neighbours(node))
