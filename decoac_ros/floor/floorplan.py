"""The free cells of a grid as a graph, and walking distances on it."""

from __future__ import annotations

import math
from array import array
from collections.abc import Collection, Container, Iterable, Iterator
from itertools import islice, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_SIDE = 512
"""The most rows or columns of a grid."""
FAR = 2**30
"""The distance to a cell that no walk leads to."""
_WIDE = 64
"""From this many cells on, NumPy advances a wavefront faster than a loop does."""
_POCKET = 4096
"""How many cells to explore behind an obstacle, before measuring the whole grid."""

Cell = tuple[int, int]
"""A row and a column."""
Distances = NDArray[np.int32]
Wall = tuple[Cell, Cell]
"""Two neighbouring cells with no way between them."""


class Floorplan:
    """The graph of the moves between free cells.

    A *node* is a cell's number, row by row within a rim of walls. So a move is one addition.
    """

    def __init__(self, free: NDArray[np.bool_], walls: Iterable[Wall] = ()) -> None:
        self._width = free.shape[1] + 2
        self.free = self.by_node(free)
        self.moves = (1, self._width, -1, -self._width)
        """R, D, L and U."""
        self.allowed = np.array([self.free & np.roll(self.free, -move) for move in self.moves])
        """For each move, the nodes from which it can be made."""
        for wall in walls:
            for start, end in permutations(map(self.node, wall)):
                self.allowed[self.moves.index(end - start), start] = False
        self.exits: bytes = np.packbits(self.allowed, axis=0, bitorder="little").tobytes()
        """For each node, one bit for each move that can be made from it."""
        self._moves_by_exits = [
            tuple(move for bit, move in enumerate(self.moves) if exits >> bit & 1)
            for exits in range(16)
        ]
        self._allowed_bits = [
            int.from_bytes(np.packbits(each, bitorder="little").tobytes(), "little")
            for each in self.allowed
        ]
        self._unvisited = np.where(self.free, FAR, -1).astype(np.int32).tobytes()

    def node(self, cell: Cell) -> int:
        """Return a cell's node."""
        return (cell[0] + 1) * self._width + cell[1] + 1

    def cell(self, node: int) -> Cell:
        """Return a node's cell."""
        row, col = divmod(node, self._width)
        return row - 1, col - 1

    def neighbours(self, node: int) -> list[int]:
        """Return the nodes that are one move away, in the order of `moves`."""
        return [node + move for move in self._moves_by_exits[self.exits[node]]]

    @staticmethod
    def by_node(values: NDArray[Any]) -> NDArray[Any]:
        """Rearrange an array of rows and columns so that nodes index it."""
        return np.pad(values, 1).ravel()

    def by_cell(self, values: NDArray[Any]) -> NDArray[Any]:
        """Undo `by_node`."""
        return values.reshape(-1, self._width)[1:-1, 1:-1]

    def distances(self, sources: Iterable[int], closed: Iterable[int] = ()) -> Distances:
        """Return every node's walk from the nearest source, around the `closed` nodes."""
        walks = array("i", self._unvisited)
        view: Distances = np.frombuffer(walks, dtype=np.int32)
        view[list(closed)] = -1
        front: Any = sources if isinstance(sources, np.ndarray) else list(sources)
        view[front] = length = 0
        moves, exits = self._moves_by_exits, self.exits
        while len(front):
            length += 1
            onward: list[Any] = []
            if len(front) >= _WIDE:
                front = np.asarray(front)
                for move, allowed in zip(self.moves, self.allowed, strict=True):
                    near = front[allowed[front]] + move
                    onward.append(near[view[near] == FAR])
                    view[onward[-1]] = length
                front = np.concatenate(onward)
                continue
            for node in map(int, front):
                for move in moves[exits[node]]:
                    if walks[node + move] == FAR:
                        walks[node + move] = length
                        onward.append(node + move)
            front = onward
        view[view < 0] = FAR
        return view

    def widen(self, nodes: int, moves: int) -> int:
        """Add all that lies within some moves to a set of nodes, which has one bit for each."""
        width, (right, down, left, up) = self._width, self._allowed_bits
        for _ in range(moves):
            sideways = (nodes & right) << 1 | (nodes & left) >> 1
            nodes |= sideways | (nodes & down) << width | (nodes & up) >> width
        return nodes

    def holds_near(self, nodes: int, cell: Cell, radius: float) -> bool:
        """Whether such a set has a node within a straight line of this length from a cell."""
        for row in range(max(cell[0] - int(radius), 0), cell[0] + int(radius) + 1):
            half = math.isqrt(int(radius * radius) - (row - cell[0]) ** 2)
            first, last = max(cell[1] - half, 0), min(cell[1] + half, self._width - 3)
            if nodes >> self.node((row, first)) & (2 << last - first) - 1:
                return True
        return False

    def outward(self, start: int, closed: Container[int] = ()) -> Iterator[tuple[int, int]]:
        """Yield the other reachable nodes, nearest first, each with the node before it.

        Unlike `distances`, this costs only as much as is taken from it.
        """
        moves, exits, seen, queue = self._moves_by_exits, self.exits, {start}, [start]
        for node in queue:
            for move in moves[exits[node]]:
                near = node + move
                if near not in seen and near not in closed:
                    seen.add(near)
                    queue.append(near)
                    yield near, node

    def cut_off(self, start: int, closed: Collection[int], newly: Iterable[int]) -> set[int]:
        """Return nodes that `start` cannot reach: at least those behind the `newly` closed.

        Most obstacles have a short way round, or a small pocket behind. Those cost little.
        """
        lost, joined = set(newly) - {start}, {start, *self.neighbours(start)}
        for side in [near for node in lost for near in self.neighbours(node)]:
            if side in closed or side in lost or side in joined:
                continue
            piece = {side}
            for node, _ in self.outward(side, closed):
                if node in joined:
                    joined |= piece
                    break
                if len(piece) > _POCKET:
                    walks = self.distances([start], closed)
                    return set(np.flatnonzero(self.free & (walks == FAR)).tolist())
                piece.add(node)
            else:
                lost |= piece
        return lost

    def path(
        self,
        start: int,
        goals: Container[int],
        closed: Container[int] = (),
        most: int | None = None,
    ) -> list[int]:
        """Return the nodes of a shortest path to any goal, or none if `most` nodes hold no goal.

        It is the first in the order of `moves`, so from any of its nodes the rest of it is found.
        """
        before = {}
        for node, previous in islice(self.outward(start, closed), most):
            before[node] = previous
            if node in goals:
                path = [node]
                while before[path[-1]] != start:
                    path.append(before[path[-1]])
                return path[::-1]
        return []
