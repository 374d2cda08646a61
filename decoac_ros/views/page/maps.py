"""Beliefs as the cells that change at each step, so that a page grows with the run alone."""

from __future__ import annotations

from collections.abc import Container
from itertools import takewhile
from typing import Any

import numpy as np

from decoac_ros.fire.cells import CellBelief, entropies
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.history import Slot
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.search.model import FireGrid
from decoac_ros.search.outcome import is_certain

_DIGITS = 4
_LEAST, _MOST = 0.0001, 0.9999
"""Rounding never makes a doubtful cell certain."""


def grid_as_json(grid: FireGrid, record: RunRecord, last: Coverage | None) -> dict[str, Any]:
    """Return what no step changes. Cells are numbered row by row.

    `last` is the coverage at the end of the record, if that is known.
    """
    prior = np.where(
        grid.in_doubt, grid.prior.round(_DIGITS).clip(_LEAST, _MOST), grid.prior
    ).ravel()
    fires = record.fires
    found = record.obstacles()
    return {
        "rows": grid.rows,
        "cols": grid.cols,
        "prior": (prior[:1] if (prior == prior[0]).all() else prior).tolist(),
        "walls": np.flatnonzero(~grid.free).tolist(),
        "edges": [[row * grid.cols + col for row, col in sorted(w)] for w in grid.floor.walls],
        "waypoints": _waypoints(grid),
        "leftOut": _left_out(last or Coverage(grid)),
        "fires": None if fires is None else sorted(row * grid.cols + col for row, col in fires),
        "obstacles": sorted((step, row * grid.cols + col) for step, (row, col) in found),
    }


def _waypoints(grid: FireGrid) -> list[list[float]]:
    """Return `[cell, right, down]`, in cells, for each waypoint that is off its cell's centre."""
    cells, shifts = np.flatnonzero(grid.free), grid.floor.shifts(np.argwhere(grid.free)).round(2)
    each = zip(cells.tolist(), shifts.tolist(), strict=True)
    return [[cell, right, down] for cell, (down, right) in each if down or right]


def _left_out(coverage: Coverage) -> list[dict[str, Any]]:
    """Return each cause of unsearched floor, with `[cell, how much of it is floor]` for each."""
    grid = coverage.grid
    fill = np.where(grid.free, 1, coverage.areas / grid.floor.cell_size**2).round(2).ravel()
    return [
        {
            "kind": why.name.lower(),
            "why": why.value,
            "cells": [[cell, fill.item(cell)] for cell in np.flatnonzero(cells).tolist()],
        }
        for why, cells in coverage.left_out.items()
        if why != Omission.UNREAD and cells.any()
    ]


class Changes:
    """Follows one history while it grows."""

    def __init__(self, history: GridHistory) -> None:
        self._history = history
        self._common = 0
        self._seen: set[Slot] = set()
        self._shown: dict[Cell, tuple[float, int]] = {}

    def since_last(self, received: Container[int] | None) -> dict[str, Any]:
        """Return what changed up to a step's exchange, and then what the exchange changed.

        `received` numbers the peer's readings in that exchange. None: all that are newly common.
        A change is `[cell, P(fire), how many readings of it the peer has not shared]`.
        """
        history = self._history
        shared, self._common = history.common[self._common :], len(history.common)
        slots = [reading.slot for reading in shared]
        for latest_first in (
            (reading.slot for reading in reversed(history.mine.values())),
            reversed(history.theirs.values()),
        ):
            slots += takewhile(lambda slot: slot not in self._seen, latest_first)
        self._seen.update(slots)
        cells = sorted({slot.site for slot in slots})
        after = {cell: history.tally(cell)[1:] for cell in cells}

        # The history is already past the exchange, so take the peer's readings out again.
        before, entropy = dict(after), history.entropy
        for slot, value in shared:
            if slot.robot != history.me and (received is None or slot.seq in received):
                belief, hidden = before[slot.site]
                earlier = belief.after(-int(value), -1)
                before[slot.site] = earlier, hidden + 1
                entropy += entropies(earlier, 0)[0] - entropies(belief, 0)[0]
        return {
            "cells": [self._differences(before), self._differences(after)],
            "entropy": [round(entropy, _DIGITS), round(history.entropy, _DIGITS)],
        }

    def _differences(self, cells: dict[Cell, tuple[CellBelief, int]]) -> list[list[float]]:
        changes = []
        for (row, col), (belief, hidden) in cells.items():
            p = round(belief.probability, _DIGITS)
            state = p if is_certain(belief) else min(max(p, _LEAST), _MOST), hidden
            if self._shown.get((row, col)) != state:
                self._shown[row, col] = state
                changes.append([row * self._history.grid.cols + col, *state])
        return changes
