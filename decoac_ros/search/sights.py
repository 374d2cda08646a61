"""What a stay looks at: the cells of its view of which another reading would be of use."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection
from functools import lru_cache
from itertools import compress
from operator import attrgetter

import numpy as np

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import TIE
from decoac_ros.search.confidence import SURE_OF_FIRE
from decoac_ros.search.rounds import Round

_SETTLED = 0.5
"""A cell is settled below this part of its even share of the hazard that `confidence` allows."""
_SLACK = 1e-9


def sights(
    history: GridHistory, round_: Round, target: Cell, confidence: float | None
) -> tuple[Cell, ...]:
    """Return the cells that my next step must face, if it is a stay. I wish to be in `target`."""
    grid, plan, known = history.grid.seen_by(history.me), history.grid.floorplan, history.known
    path = history.paths[history.me]
    here, step = path[-1], len(path) - 1
    view = grid.sight.view(here, "S", known.solid(here, grid.sight.reach))
    wanted = {cell for cell in view if _is_unsettled(history, cell, confidence)}
    if plan.node(here) in round_.to_read and not _has_stayed(path, round_.start):
        # A look with no reading passes for a dead camera's, so what it missed is never given up.
        if _has_looked_in_vain(history):
            return grid.view(here)
        if confidence is not None:  # It may need settled cells, to make up for unreadable ones.
            wanted.update(compress(view, np.isin(list(map(plan.node, view)), round_.cells)))
        wanted.update(known.obstacles)  # The laser may not see all round.
    elif step and path[-2] == here:
        # What the last look missed, this one would too. A round sends the robot closer instead.
        slots = history.slots[history.me][-len(grid.sight.offsets) :]
        wanted.intersection_update(slot.site for slot in slots if slot.step == step)
    return tuple(cell for cell in grid.view(here) if cell in wanted or cell == target)


def faced(grid: Grid, here: Cell, cells: Collection[Cell]) -> set[Cell]:
    """Return what a simulated camera sees from a cell, as it turns past some others."""
    if not cells:
        return set(next(filter(None, (grid.view(here, move) for move in "RDLU")), ()))

    def bearing(cell: Cell) -> float:
        return math.atan2(here[0] - cell[0], cell[1] - here[1])

    ends = sorted(map(bearing, cells))
    gaps = zip(ends, [*ends[1:], ends[0] + math.tau], strict=True)
    first, last = max(gaps, key=lambda gap: round(gap[1] - gap[0], 6))
    # The camera turns through all but the widest gap, and sees at least one frame's width.
    unseen, middle = min(last - first, math.tau - grid.camera.fov) / 2, (first + last) / 2
    off = {cell: abs(math.remainder(bearing(cell) - middle, math.tau)) for cell in grid.view(here)}
    return {cell for cell in off if off[cell] >= unseen - _SLACK}


def _has_stayed(path: list[Cell], since: int) -> bool:
    return len(path) - 1 > since and path[-2] == path[-1]


def _has_looked_in_vain(history: GridHistory) -> bool:
    """Whether a stay of mine in this cell gave no reading at all, as one that faces a door may."""
    path, slots, step = history.paths[history.me], history.slots[history.me], attrgetter("step")
    stays = (at for at in range(1, len(path)) if path[at] == path[at - 1] == path[-1])
    return any(
        bisect_left(slots, at, key=step) == bisect_right(slots, at, key=step) for at in stays
    )


def _is_unsettled(history: GridHistory, cell: Cell, confidence: float | None) -> bool:
    belief = history.tally(cell).own
    if not history.grid.in_doubt[cell]:
        return belief.fires > belief.empties == 0
    least = belief.prior if confidence is None else _even_share(history.grid, confidence)
    is_unread = not belief.fires + belief.empties
    return is_unread or least + TIE < belief.probability < SURE_OF_FIRE


@lru_cache(maxsize=4)
def _even_share(grid: Grid, confidence: float) -> float:
    return -_SETTLED * math.log(confidence) / max(np.count_nonzero(grid.in_doubt), 1)
