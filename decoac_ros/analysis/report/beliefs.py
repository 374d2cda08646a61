"""Beliefs as the cells that change at each step, so that a page grows with the run alone."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any

import numpy as np

from decoac_ros.models.fire.cells import Belief, Cell, entropies
from decoac_ros.models.fire.grid import FireGrid
from decoac_ros.models.fire.history import GridHistory

_DIGITS = 4


def grid_as_json(grid: FireGrid, fires: Iterable[Cell] | None) -> dict[str, Any]:
    """Return what no step changes. Cells are numbered row by row."""
    prior = grid.prior.round(_DIGITS).ravel()
    return {
        "rows": grid.rows,
        "cols": grid.cols,
        "prior": (prior[:1] if (prior == prior[0]).all() else prior).tolist(),
        "walls": np.flatnonzero(~grid.free).tolist(),
        "fires": None if fires is None else sorted(row * grid.cols + col for row, col in fires),
    }


class Changes:
    """Follows one history while it grows."""

    def __init__(self, history: GridHistory) -> None:
        self._history = history
        self._common = 0
        self._shown: dict[Cell, tuple[float, int]] = {}

    def since_last(self, read: Iterable[Cell], received: Container[int] = ()) -> dict[str, Any]:
        """Return what a step's readings changed, and then what its exchange did.

        `read` are the cells that either robot read, and `received` the sequence numbers of the
        readings that the peer sent. A change is `[cell, P(fire), the peer's unshared readings]`.
        """
        history = self._history
        shared, self._common = history.common[self._common :], len(history.common)
        cells = sorted({*read, *(reading.slot.site for reading in shared)})
        after = {cell: history.tally(cell)[1:] for cell in cells}

        # The history is already past the exchange, so take the peer's readings out again.
        before, entropy = dict(after), history.entropy
        for slot, value in shared:
            if slot.robot == history.peer and slot.seq in received:
                belief, hidden = before[slot.site]
                earlier = belief.after(-int(value), -1)
                before[slot.site] = earlier, hidden + 1
                entropy += entropies(earlier, 0)[0] - entropies(belief, 0)[0]
        return {
            "cells": [self._differences(before), self._differences(after)],
            "entropy": [round(entropy, _DIGITS), round(history.entropy, _DIGITS)],
        }

    def _differences(self, cells: dict[Cell, tuple[Belief, int]]) -> list[list[float]]:
        changes = []
        for (row, col), (belief, hidden) in cells.items():
            state = round(belief.probability, _DIGITS), hidden
            if self._shown.get((row, col)) != state:
                self._shown[row, col] = state
                changes.append([row * self._history.grid.cols + col, *state])
        return changes
