"""The work of a round: the cells that are left to read, and the places to read them from."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances
from decoac_ros.search.ledger import Ledger

_HIDDEN = 8
"""A cell is given up once a camera has missed it this many times for each reading, and one more."""
_CANDIDATES = 48
"""How many places are tried for each viewpoint."""


class Work(NamedTuple):
    """What is left to read within the robots' reach."""

    walks: Distances
    """To each node, from the nearest robot."""
    to_read: Ints
    """The least-read cells, or once all have been read, those in the way of confidence."""
    fewest: int
    """How often the least-read cell has been read."""
    done: bool
    """Whether all have been read, and the team is as confident as it has to be."""


def work_left(ledger: Ledger, walks: Distances) -> Work:
    """Return the work among the cells that can be seen from where some walks lead."""
    grid, plan = ledger.grid, ledger.grid.floorplan
    wanted = plan.by_node(grid.in_doubt & grid.sight.beside(plan.by_cell(walks < FAR)))
    # A real camera does not see every cell, and the search must not wait for one for ever.
    hidden = ledger.misses >= _HIDDEN * (ledger.readings + 1)
    cells = np.flatnonzero(wanted & ~hidden)
    counts = ledger.readings[cells]
    fewest = int(counts.min(initial=FAR))
    if ledger.evidence and fewest:
        to_read = ledger.evidence.in_the_way(cells)
        return Work(walks, to_read, fewest, not len(to_read))
    return Work(walks, cells[counts == fewest], fewest, fewest > 0)


def viewpoints(ledger: Ledger, to_read: Ints, walks: Distances) -> Ints:
    """Return a few nodes from which looking all round shows some cells: with no camera, those."""
    if not ledger.grid.sight.reach:
        return to_read
    return _cover(ledger.grid, to_read.tobytes(), walks.tobytes(), ledger.misses[to_read].tobytes())


@lru_cache(maxsize=4)  # The robots of a simulated run all ask the same.
def _cover(grid: Grid, to_read: bytes, distances: bytes, misses: bytes) -> Ints:
    """Take the farthest cell left, and of the places that see it, the one that sees the most."""
    plan, sight = grid.floorplan, grid.sight
    targets, walks = np.frombuffer(to_read, dtype=np.intp), np.frombuffer(distances, np.int32)
    width = plan.moves[1]
    offsets, left = sight.offsets @ [width, 1], np.zeros_like(plan.free)
    left[targets] = True
    # What a real camera misses from one place it misses from there again, so it must come closer.
    lengths, limits = np.sqrt((sight.offsets**2).sum(axis=1)), np.full(len(left), sight.radius)
    limits[targets] = np.ldexp(sight.radius, -np.frombuffer(misses, np.int32)).clip(1)

    def seen_from(nodes: Ints, roughly: bool = True) -> Ints:
        clear = sight.clear(np.stack(np.divmod(nodes, width), axis=1) - 1, roughly)
        seen = np.where(clear, nodes[:, None] + offsets, 0)
        return np.where(lengths <= limits[seen], seen, 0)

    sides = np.array([0, *plan.moves])
    nearest = walks[targets[:, None] + sides].min(axis=1)
    wanted, chosen = left.copy(), {}
    for target in targets[np.argsort(-nearest, kind="stable")].tolist():
        if not left[target]:
            continue
        # Sight is mutual, but a blocked cell sees nothing, so its neighbours stand in for it.
        beside = target + sides
        around = np.unique(seen_from(beside[plan.free[beside]]))
        around = around[walks[around] < FAR]
        around = around[:: -(-len(around) // _CANDIDATES) or 1]
        places = np.union1d(around, beside[walks[beside] < FAR])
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
