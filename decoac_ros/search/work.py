"""The work of a round: the cells that are left to read, and the places to read them from."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints, Mask
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances
from decoac_ros.search.ledger import Ledger

_HIDDEN = 8
"""A cell is given up once a camera has missed it this many times for each reading, and one more."""
_CANDIDATES = 48
"""How many places are tried for each viewpoint."""


class Obstacles(NamedTuple):
    """The nodes that a round takes to be in the way."""

    closed: frozenset[int]
    solid: frozenset[int]
    """These hide what is behind them, even if they are to be tried again."""


class Work(NamedTuple):
    """What is left to do within the robots' reach."""

    walks: Distances
    """To each node, from the nearest robot."""
    to_read: Ints
    """The least-read cells, or once all have been read, those in the way of confidence."""
    fewest: int
    """How often the least-read cell has been read."""
    done: bool
    """Whether all have been read, and the team is as confident as it has to be, or can be."""
    cut_off: Mask
    """The nodes that would have to be read too, if they could be seen."""
    to_scan: tuple[int, ...] = ()
    """Places from which a laser is to look again at an obstacle."""


def work_left(ledger: Ledger, sources: Sequence[int], obstacles: Obstacles) -> Work:
    """Return the work among the cells that robots at some nodes can get to see."""
    grid, plan = ledger.grid, ledger.grid.floorplan
    walks, in_doubt = plan.distances(sources, obstacles.closed), plan.by_node(grid.in_doubt)
    wanted = in_doubt & _in_sight(ledger.viewer, walks < FAR, sources, obstacles)
    read = ledger.readings > 0
    # A real camera does not see every cell, and the search must not wait for one for ever.
    patience = np.full(len(read), _HIDDEN)
    patience[list(obstacles.solid)] //= 2  # A shut door hides its own cell.
    hidden = ledger.misses >= patience * (ledger.readings + 1)
    cells, cut_off = np.flatnonzero(wanted & ~hidden), in_doubt & ~wanted
    counts = ledger.readings[cells]
    fewest = int(counts.min(initial=FAR))
    if ledger.evidence and fewest:
        lost = np.flatnonzero((cut_off & plan.by_node(grid.visible)) | (wanted & hidden))
        to_read, attainable = ledger.evidence.in_the_way(cells, lost)
        return Work(walks, to_read, fewest, not len(to_read), cut_off & ~(read & attainable))
    cut_off &= ledger.readings < max(fewest, 1)
    return Work(walks, cells[counts == fewest], fewest, fewest > 0, cut_off)


def viewpoints(ledger: Ledger, to_read: Ints, walks: Distances, solid: frozenset[int]) -> Ints:
    """Return a few nodes from which looking all round shows some cells: with no camera, those."""
    if not ledger.viewer.sight.reach:
        return to_read
    misses = ledger.misses[to_read].tobytes()
    return _cover(ledger.viewer, to_read.tobytes(), walks.tobytes(), misses, solid)


class _Views:
    """The views all round from nodes, on a floor with some solid ones."""

    def __init__(self, grid: Grid, solid: Collection[int]) -> None:
        self._sight, self._width = grid.sight, grid.floorplan.moves[1]
        self.offsets: Ints = grid.sight.offsets @ np.array([self._width, 1])
        self._solid = np.zeros_like(grid.floorplan.free) if solid else None
        if self._solid is not None:
            self._solid[list(solid)] = True

    def of(self, nodes: Ints, roughly: bool) -> Ints:
        """Return a row for each node: the node at each of the `offsets`, or 0 if it is unseen."""
        around = nodes[:, None] + self.offsets
        solid = None if self._solid is None else self._solid.take(around, mode="clip")
        cells = np.stack(np.divmod(nodes, self._width), axis=1) - 1
        return np.where(self._sight.clear(cells, roughly, solid), around, 0)


def _in_sight(grid: Grid, reached: Mask, sources: Sequence[int], obstacles: Obstacles) -> Mask:
    """Return the nodes that can be read from the reached ones."""
    plan = grid.floorplan
    seen = plan.by_node(grid.sight.beside(plan.by_cell(reached)))
    if not grid.sight.reach:
        return seen
    for node in sources:  # A robot that is shut in has nowhere to see its own cell from.
        seen[node] = reached[plan.neighbours(node)].any()
    # A camera sees under a table, and so on past it.
    thin = np.array(sorted(obstacles.closed - obstacles.solid), dtype=np.intp)
    sides = thin[:, None] + plan.moves
    sides = sides[(~seen & plan.by_node(grid.visible))[sides].any(axis=1)]
    places, views = np.unique(sides[reached[sides]]), _Views(grid, obstacles.solid)
    for first in range(0, len(places), _CANDIDATES):
        seen[views.of(places[first : first + _CANDIDATES], roughly=False)] = True
    return seen


@lru_cache(maxsize=4)  # The robots of a simulated run all ask the same.
def _cover(
    grid: Grid, to_read: bytes, distances: bytes, misses: bytes, solid: frozenset[int]
) -> Ints:
    """Take the farthest cell left, and of the places that see it, the one that sees the most."""
    plan, sight, sights = grid.floorplan, grid.sight, _Views(grid, solid)
    targets, walks = np.frombuffer(to_read, dtype=np.intp), np.frombuffer(distances, np.int32)
    left, reached = np.zeros_like(plan.free), walks < FAR
    left[targets] = True
    # What a real camera misses from one place it misses from there again, so it must come closer.
    lengths, limits = np.sqrt((sight.offsets**2).sum(axis=1)), np.full(len(left), sight.radius)
    limits[targets] = np.ldexp(sight.radius, -np.frombuffer(misses, np.int32)).clip(1)
    afar = ~plan.by_node(sight.beside(plan.by_cell(reached)))
    limits[afar] = sight.radius

    def seen_from(nodes: Ints, roughly: bool = True) -> Ints:
        seen = sights.of(nodes, roughly)
        return np.where(lengths <= limits[seen], seen, 0)

    sides = np.array([0, *plan.moves])
    nearest = walks[targets[:, None] + sides].min(axis=1)
    wanted, chosen = left.copy(), {}
    for target in targets[np.argsort(-nearest, kind="stable")].tolist():
        if not left[target]:
            continue
        if afar[target]:
            places = np.unique((target + sights.offsets).clip(0, len(left) - 1))
            places = places[reached[places]]
        else:
            # Sight is mutual, but a blocked cell sees nothing, so its neighbours stand in for it.
            beside = target + sides
            around = np.unique(seen_from(beside[plan.free[beside]]))
            around = around[reached[around]]
            around = around[:: -(-len(around) // _CANDIDATES) or 1]
            places = np.union1d(around, beside[reached[beside]])
        seen = seen_from(places)
        worth = left[seen].sum(axis=1) * (seen == target).any(axis=1)
        # A neighbour of the target sees it, if a pillar hides it from all the better places.
        for place in places[np.lexsort((walks[places], -worth))]:
            if target in (view := seen_from(place[None], roughly=False)[0]):
                break
        left[view] = False
        chosen[place] = view[wanted[view]]
    # Later viewpoints may have made an earlier one needless.
    views = np.zeros(len(left), dtype=np.int32)
    for cells in chosen.values():
        views[cells] += 1
    for place, cells in list(chosen.items()):
        if views[cells].min() > 1:
            views[chosen.pop(place)] -= 1
    return np.array(sorted(chosen), dtype=np.intp)
