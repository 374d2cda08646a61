"""The cheapest way from one pose to another, where turns cost as well as moves.

A *pose* is `4 * node + heading`, with the headings in the order of `Floorplan.moves`. So `pose ^ 2`
faces the other way. Costs are in quarter turns.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from heapq import heappop, heappush
from itertools import pairwise, permutations

from decoac_ros.floor.floorplan import FAR, Distances, Floorplan

MOVE = 2
"""A move costs as much as this many quarter turns."""

_TURN = [[min((new - old) % 4, (old - new) % 4) for new in range(4)] for old in range(4)]


def _fewest_turns(down: int, right: int, first: int, last: int) -> int:
    needed = [1 - right] * abs(right) + [2 - down] * abs(down)
    orders = permutations(needed)
    return min(sum(_TURN[a][b] for a, b in pairwise([first, *order, last])) for order in orders)


_SIGNS = 0, 1, -1
_FEWEST_TURNS = [
    [[_fewest_turns(down, right, *divmod(ends, 4)) for ends in range(16)] for right in _SIGNS]
    for down in _SIGNS
]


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
        self._width = plan.moves[1]
        self._landmarks = [walks.data for walks in landmarks]
        self.work = 0
        """Counts the effort of all who plan on these ways, in about microseconds."""

    def at_least(self, start: int, goal: int, moves: int | None = None) -> int:
        """Return a cost that no way is below, and a closer one if its least `moves` are known."""
        width, here, there = self._width, start >> 2, goal >> 2
        down, right = there // width - here // width, there % width - here % width
        if moves is None:
            moves = abs(down) + abs(right)
            for walks in self._landmarks if moves > 1 else ():
                if (apart := abs(walks[here] - walks[there])) > moves:
                    moves = apart
        turns = _FEWEST_TURNS[(down > 0) - (down < 0)][(right > 0) - (right < 0)]
        return MOVE * moves + turns[(start & 3) << 2 | goal & 3]

    def find(self, start: int, goal: int, most: int = FAR) -> tuple[int, list[int]]:
        """Return the cost of the cheapest way, and the pose in which it enters each node (by A*).

        If that cost is above `most`, return a bound that is also above it, and no poses.
        """
        if start >> 2 == goal >> 2 and (self.may_stay or self._is_shut_in(start >> 2)):
            return MOVE + _TURN[start & 3][goal & 3], [start]
        before: dict[int, int] = {}
        cheapest: dict[int, tuple[int, int]] = {}
        heap: list[tuple[int, int, int, int]] = []
        pose, cost = start, 0
        while True:
            self.work += 8
            exits, turns = self.plan.exits[pose >> 2], _TURN[pose & 3]
            for heading, move in enumerate(self.plan.moves):
                node, spent = (pose >> 2) + move, cost + MOVE + turns[heading]
                if not exits >> heading & 1 or node in self.closed:
                    continue
                known, facing = cheapest.get(node, (FAR, 0))
                if spent < known + _TURN[facing][heading]:
                    cheapest[node] = min((known, facing), (spent, heading))
                    left = self.at_least(4 * node + heading, goal)
                    heappush(heap, (spent + left, left, 4 * node + heading, pose))
            while heap and heap[0][2] in before:
                heappop(heap)
            if not heap or heap[0][0] > most:
                return heap[0][0] if heap else FAR, []
            total, left, pose, before[pose] = heappop(heap)
            cost = total - left
            if pose >> 2 == goal >> 2:
                way = [pose]
                while before[way[-1]] != start:
                    way.append(before[way[-1]])
                return total, way[::-1]

    def _is_shut_in(self, node: int) -> bool:
        return all(near in self.closed for near in self.plan.neighbours(node))
