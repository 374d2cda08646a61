"""A few cells from which looking all round shows all the cells that are to be read."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from decoac_ros.models.fire.floorplan import FAR, Distances
from decoac_ros.models.fire.grid import Grid
from decoac_ros.planning.actions import Ints

_CANDIDATES = 48
"""How many places are tried for each viewpoint."""


def viewpoints(grid: Grid, to_read: Ints, walks: Distances) -> Ints:
    """Return the nodes to visit. With no camera, those are the nodes to read."""
    return _cover(grid, to_read.tobytes(), walks.tobytes()) if grid.sight.reach else to_read


@lru_cache(maxsize=4)  # The robots of a simulated run all ask the same.
def _cover(grid: Grid, to_read: bytes, distances: bytes) -> Ints:
    """Take the farthest cell left, and of the places that see it, the one that sees the most."""
    plan, sight = grid.floorplan, grid.sight
    targets, walks = np.frombuffer(to_read, dtype=np.intp), np.frombuffer(distances, np.int32)
    width = plan.moves[1]
    offsets, left = sight.offsets @ [width, 1], np.zeros_like(plan.free)
    left[targets] = True

    def seen_from(nodes: Ints) -> Ints:
        clear = sight.clear(np.stack(np.divmod(nodes, width), axis=1) - 1)
        return np.where(clear, nodes[:, None] + offsets, 0)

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
        best = np.lexsort((walks[places], -worth))[0]
        left[seen[best]] = False
        chosen[places[best]] = seen[best][wanted[seen[best]]]
    # Later viewpoints may have made an earlier one needless.
    views = np.zeros(len(left), dtype=np.int32)
    for cells in chosen.values():
        views[cells] += 1
    for place, cells in list(chosen.items()):
        if views[cells].min() > 1:
            views[chosen.pop(place)] -= 1
    return np.array(sorted(chosen), dtype=np.intp)
