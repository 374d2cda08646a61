"""Tours that go round a region and visit hardly a cell twice, wherever the robot starts.

Each square of four cells is a small loop, and two loops that lie side by side can be spliced into
one. That is spanning-tree coverage, but the squares need not line up, or cover every cell.
The splices follow the *grain*: the way in which lanes should run, so that there are few of them.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import product

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Ints
from decoac_ros.floor.floorplan import Floorplan
from decoac_ros.search.tour.ways import DOWN, HEADINGS, RIGHT, Ways

_PASSES = 4


def squares(plan: Floorplan, groups: Ints) -> Ints:
    """Return rows of four nodes, clockwise from the top left, that tile most of each group."""
    right, down = plan.moves[:2]
    nodes: Ints = np.flatnonzero(groups)[:, None] + np.array([0, right, right + down, down])
    whole = plan.allowed[np.arange(HEADINGS), nodes] & (groups[nodes] == groups[nodes[:, :1]])
    taken, found = set[int](), []
    for square in nodes[whole.all(axis=1)].tolist():
        if taken.isdisjoint(square):
            taken.update(square)
            found.append(square)
    return np.array(found, dtype=np.intp).reshape(-1, 4)


class Circuits:
    """The loops that the squares of each group make. A node in no square is a loop by itself."""

    def __init__(self, ways: Ways, tiles: Ints, groups: Ints) -> None:
        self._plan, self._closed, self._groups = ways.plan, ways.closed, groups
        self._may_stay = ways.may_stay
        nodes, following = tiles.ravel().tolist(), np.roll(tiles, -1, axis=1).ravel().tolist()
        self._after: dict[int, int] = dict(zip(nodes, following, strict=True))
        if len(tiles) > 1:
            self._splice(tiles)

    def extend(self, tour: list[int], group: int) -> None:
        """Take a tour through all of a group, turning off into each loop that it passes."""
        left = set(np.flatnonzero(self._groups == group).tolist())
        later = self._on_the_way_out(tour[-1], left)

        def turnings(node: int) -> Iterator[int]:
            return (n for n in self._plan.neighbours(node) if n in left and n not in later)

        def go_round(first: int) -> Iterator[int]:
            left.difference_update(loop := list(self._loop(first)))
            if first == tour[-1] and not self._may_stay:
                loop.append(loop.pop(0))
            for node in loop:
                tour.append(node)
                yield from turnings(node)

        begun = [(go_round if tour[-1] in left else turnings)(tour[-1])]
        while begun or left:
            if not begun:
                nearby = self._plan.outward(tour[-1], self._closed)
                begun.append(go_round(next(node for node, _ in nearby if node in left)))
            elif turning := next(begun[-1], 0):
                begun.append(go_round(turning))
            else:
                begun.pop()

    def _on_the_way_out(self, start: int, nodes: set[int]) -> set[int]:
        """Return the loops on the way to the farthest node, from which no tour need return."""
        walks, found = self._plan.distances([start], self._closed).item, set[int]()
        node = max(sorted(nodes), key=walks)
        while node != start:
            if node not in found:
                found.update(self._loop(node))
            node = min(self._plan.neighbours(node), key=walks)
        return found

    def _loop(self, first: int) -> Iterator[int]:
        yield (node := first)
        while (node := self._after.get(node, first)) != first:
            yield node

    def _splice(self, tiles: Ints) -> None:
        """Join the loops as in Kruskal's algorithm: for the fewest turns, then along the grain.

        A splice replaces the moves a to b and d to c, which face each other, by a to c and d to b.
        """
        plan, after, group = self._plan, self._after, self._groups.item
        before = {b: a for a, b in after.items()}
        parent = {node: square[0] for square in tiles.tolist() for node in square}
        axis = grain(plan, self._groups).item

        def root(node: int) -> int:
            while (above := parent[node]) != node:
                parent[node], node = parent[above], parent[above]
            return node

        splices = []
        for heading in (RIGHT, DOWN):
            # The two nodes of each square's right side, or of its lower one.
            for a, b in tiles[:, 1 + heading : 3 + heading].tolist():
                c, d = a + plan.moves[heading], b + plan.moves[heading]
                facing = after.get(d) == c and group(a) == group(c)
                if facing and plan.allowed.item(heading, a) and plan.allowed.item(heading, b):
                    splices.append((0, (axis(a) != heading) + (axis(c) != heading), a, b, c, d))
        heapify(splices)
        while splices:
            known, askew, a, b, c, d = heappop(splices)
            if root(a) == root(c):
                continue
            # Each of the four that the loops now pass straight through would become a corner.
            corners = [a - before[a], after[b] - b, before[d] - d, c - after[c]].count(b - a)
            if corners > known:
                heappush(splices, (corners, askew, a, b, c, d))
            else:
                after[a], before[c], after[d], before[b] = c, a, b, d
                parent[root(a)] = root(c)


def grain(plan: Floorplan, groups: Ints) -> Ints:
    """Return the axis of each node's lane: `RIGHT` or `DOWN`. A lane is in one group."""
    moves, nodes = plan.moves[:2], np.arange(len(groups))
    orders = nodes, nodes.reshape(-1, moves[DOWN]).T.ravel()
    # Each *join* is named by the first of two nodes that a lane along an axis could pass in turn.
    joins, runs = [], []
    for move, allowed, order in zip(moves, plan.allowed, orders, strict=False):
        first = np.flatnonzero(allowed[:-move] & (groups[:-move] == groups[move:]))
        joins.append(first := first[groups[first] > 0])
        begins = np.ones(len(nodes), dtype=bool)
        begins[first + move] = False
        runs.append(run := np.empty_like(nodes))
        run[order] = np.cumsum(begins[order]) - 1

    def kept(axis: int) -> NDArray[np.bool_]:
        return np.asarray((axes[joins[axis]] == axis) & (axes[joins[axis] + moves[axis]] == axis))

    # Each node begins along its longer run. Then a whole run turns if that makes no more lanes.
    across, down = (np.bincount(run)[run] for run in runs)
    axes = (down > across).astype(np.intp)
    odd = [line % 2 for line in np.divmod(nodes, moves[DOWN])]
    for _ in range(_PASSES):
        before = axes.copy()
        for axis, parity in product((RIGHT, DOWN), (0, 1)):
            run, crossing = runs[axis], joins[1 - axis][kept(1 - axis)]
            gained = np.bincount(run[joins[axis][~kept(axis)]], minlength=len(nodes))
            broken = run[np.concatenate([crossing, crossing + moves[1 - axis]])]
            turns = gained >= np.bincount(broken, minlength=len(nodes))
            axes[turns[run] & (odd[axis] == parity) & (groups > 0)] = axis
        if np.array_equal(axes, before):
            break
    return axes
