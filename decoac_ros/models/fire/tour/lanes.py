"""Covering cells with few straight lanes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from decoac_ros.models.fire.floorplan import Floorplan
from decoac_ros.planning.actions import Ints

_PASSES = 4


def lanes(plan: Floorplan, groups: Ints) -> list[list[int]]:
    """Return lanes, as poses, that cover every node whose group is not 0 and stay in one group."""
    moves, nodes = plan.moves[:2], np.arange(len(groups))
    orders = nodes, nodes.reshape(-1, moves[1]).T.ravel()
    joined = [
        allowed & (groups > 0) & (groups == np.roll(groups, -move))
        for move, allowed in zip(moves, plan.allowed, strict=False)
    ]

    def runs(axis: int, joins: NDArray[np.bool_]) -> Ints:
        """Number the stretches of nodes that are joined along an axis."""
        numbers = np.empty_like(nodes)
        numbers[orders[axis]] = np.cumsum(~np.roll(joins[orders[axis]], 1))
        return numbers

    def kept(axis: int) -> NDArray[np.bool_]:
        return np.asarray(joined[axis] & (axes == axis) & (np.roll(axes, -moves[axis]) == axis))

    # Each node begins along its longer run. Then a whole run turns if that makes no more lanes.
    longest = [runs(axis, joined[axis]) for axis in (0, 1)]
    across, down = (np.bincount(run)[run] for run in longest)
    axes = (down > across).astype(np.intp)
    lines = np.divmod(nodes, moves[1])
    for axis, parity in [(0, 0), (0, 1), (1, 0), (1, 1)] * _PASSES:
        run, crossing = longest[axis], kept(1 - axis)
        gained = np.bincount(run[joined[axis] & ~kept(axis)], minlength=len(nodes) + 1)
        broken = np.concatenate([run[crossing], run[np.roll(crossing, moves[1 - axis])]])
        turns = gained >= np.bincount(broken, minlength=len(gained))
        axes[turns[run] & (lines[axis] % 2 == parity)] = axis

    found = []
    for axis, order in enumerate(orders):
        along = order[(groups[order] > 0) & (axes[order] == axis)]
        ends = np.flatnonzero(~kept(axis)[along]) + 1
        found += [lane.tolist() for lane in np.split(4 * along + axis, ends)[:-1]]
    return found
