"""A few cells from which looking all round shows all the cells that are to be read."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Ints
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import FAR, Distances

_CANDIDATES = 48
"""How many places are tried for each viewpoint."""


def viewpoints(grid: Grid, to_read: Ints, walks: Distances, misses: NDArray[np.int32]) -> Ints:
    """Return the nodes to visit. With no camera, those are the nodes to read.

    `misses` says how often each node has been missed by a look all round.
    """
    if not grid.sight.reach:
        return to_read
    return _cover(grid, to_read.tobytes(), walks.tobytes(), misses[to_read].tobytes())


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
