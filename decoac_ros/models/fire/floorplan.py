"""The free cells of a grid as a graph, and walking distances on it."""

from __future__ import annotations

from array import array
from collections.abc import Container, Iterable, Iterator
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
        front: Any = list(set(sources))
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

    def wavefronts(self, start: int, closed: Container[int] = ()) -> Iterator[dict[int, int]]:
        """Yield the nodes 1, 2, ... moves away, each with the node before it on a shortest path.

        Unlike `distances`, this costs only as much as is taken from it.
        """
        is_free, behind, front = self._is_free, dict[int, int](), {start: start}
        while front:
            onward: dict[int, int] = {}
            for node in front:
                for move in self.moves:
                    near = node + move
                    if is_free[near] and not (near in behind or near in onward or near in closed):
                        onward[near] = node
            behind, front = front, onward
            yield front

    def path(self, start: int, goals: Container[int], closed: Container[int] = ()) -> list[int]:
        """Return the nodes of a shortest path to any goal, or none if there is no path.

        It is the first in the order of `moves`, so from any of its nodes the rest of it is found.
        """
        before: dict[int, int] = {}
        for front in self.wavefronts(start, closed):
            before |= front
            if path := next(([node] for node in front if node in goals), None):
                while before[path[-1]] != start:
                    path.append(before[path[-1]])
                return path[::-1]
        return []
