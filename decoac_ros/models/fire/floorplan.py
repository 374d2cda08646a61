"""The free cells of a grid as a graph, and walking distances on it."""

from __future__ import annotations

from array import array
from collections.abc import Container, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoac_ros.models.fire.cells import Cell

FAR = 2**30
"""The distance to a cell that no walk leads to."""
_WIDE = 64
"""From this many cells on, NumPy advances a wavefront faster than a loop does."""

Distances = NDArray[np.int32]


class Floorplan:
    """A *node* is a cell's number, row by row within a rim of walls. So a move is one addition."""

    def __init__(self, free: NDArray[np.bool_]) -> None:
        self._width = free.shape[1] + 2
        self.free = self.by_node(free)
        self.moves = (1, self._width, -1, -self._width)
        """R, D, L and U."""
        self._is_free = self.free.tobytes()
        self._free_bits = int.from_bytes(
            np.packbits(self.free, bitorder="little").tobytes(), "little"
        )
        self._unvisited = np.where(self.free, FAR, -1).astype(np.int32).tobytes()

    def node(self, cell: Cell) -> int:
        """Return a cell's node."""
        return (cell[0] + 1) * self._width + cell[1] + 1

    def cell(self, node: int) -> Cell:
        """Return a node's cell."""
        row, col = divmod(node, self._width)
        return row - 1, col - 1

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
        while len(front):
            length += 1
            onward: list[Any] = []
            if len(front) >= _WIDE:
                for move in self.moves:
                    near = np.add(front, move)
                    onward.append(near[view[near] == FAR])
                    view[onward[-1]] = length
                front = np.concatenate(onward)
                continue
            for node in map(int, front):
                for move in self.moves:
                    if walks[node + move] == FAR:
                        walks[node + move] = length
                        onward.append(node + move)
            front = onward
        view[view < 0] = FAR
        return view

    def widen(self, nodes: int, moves: int) -> int:
        """Add all that lies within some moves to a set of nodes, which has one bit for each."""
        width, free = self._width, self._free_bits
        for _ in range(moves):
            nodes = (nodes | nodes << 1 | nodes >> 1 | nodes << width | nodes >> width) & free
        return nodes

    def outward(self, start: int, closed: Container[int] = ()) -> Iterator[tuple[int, int]]:
        """Yield the other reachable nodes, nearest first, each with the node before it.

        Unlike `distances`, this costs only as much as is taken from it.
        """
        is_free, seen, queue = self._is_free, {start}, [start]
        for node in queue:
            for move in self.moves:
                near = node + move
                if is_free[near] and near not in seen and near not in closed:
                    seen.add(near)
                    queue.append(near)
                    yield near, node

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
