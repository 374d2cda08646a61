"""Which way the lanes of a region should run, so that there are few of them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Ints
from decoac_ros.floor.floorplan import Floorplan

_PASSES = 4


def grain(plan: Floorplan, groups: Ints) -> Ints:
    """Return 0 for each node whose lane runs along its row, or else 1. A lane is in one group."""
    moves, nodes = plan.moves[:2], np.arange(len(groups))
    orders = nodes, nodes.reshape(-1, moves[1]).T.ravel()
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
    odd = [line % 2 for line in np.divmod(nodes, moves[1])]
    for _ in range(_PASSES):
        before = axes.copy()
        for axis, parity in (0, 0), (0, 1), (1, 0), (1, 1):
            run, crossing = runs[axis], joins[1 - axis][kept(1 - axis)]
            gained = np.bincount(run[joins[axis][~kept(axis)]], minlength=len(nodes))
            broken = run[np.concatenate([crossing, crossing + moves[1 - axis]])]
            turns = gained >= np.bincount(broken, minlength=len(nodes))
            axes[turns[run] & (odd[axis] == parity) & (groups > 0)] = axis
        if np.array_equal(axes, before):
            break
    return axes
