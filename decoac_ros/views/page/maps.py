"""Beliefs as the cells that change at each step, so that a page grows with the run alone."""

from __future__ import annotations

from collections.abc import Container, Iterable
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoac_ros.fire.cells import CellBelief
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.history import Slot
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.model import FireGrid
from decoac_ros.search.outcome import is_likely, shown_chance
from decoac_ros.views.cells import CellMap
from decoac_ros.views.palette import FIRE, READ, STATES

_DIGITS = 4
_CELLS_A_STEP = 500
"""A survey walks the whole grid, so it waits for a step of the run for each this many cells."""


def grid_as_json(grid: FireGrid, record: RunRecord) -> dict[str, Any]:
    """Return what no step changes. Cells are numbered row by row."""
    least, fires, frame = 10**-_DIGITS, record.fires, record.frame
    rounded = grid.prior.round(_DIGITS).clip(least, round(1 - least, _DIGITS))
    prior = np.where(grid.in_doubt, rounded, grid.prior).ravel()
    return {
        "rows": grid.rows,
        "cols": grid.cols,
        "prior": (prior[:1] if (prior == prior[0]).all() else prior).tolist(),
        "edges": [[row * grid.cols + col for row, col in sorted(w)] for w in grid.floor.walls],
        "waypoints": _waypoints(grid),
        "frame": frame and {"origin": frame.origin, "yaw": frame.yaw, "cellSize": frame.cell_size},
        "fires": None if fires is None else sorted(row * grid.cols + col for row, col in fires),
    }


def palette_as_json() -> dict[str, Any]:
    """Return how to draw each state, and the indices of the two that are shaded by P(fire)."""
    states = [
        {
            "meaning": state.meaning,
            "colour": state.colour,
            "inDoubt": state.in_doubt or state.colour,
            "hasFigure": state.has_figure,
            "unsearched": state.unsearched,
        }
        for state in STATES
    ]
    return {"states": states, "read": STATES.index(READ), "fire": STATES.index(FIRE)}


def _waypoints(grid: FireGrid) -> list[list[float]]:
    """Return `[cell, right, down]`, in cells, for each waypoint that is off its cell's centre."""
    cells, shifts = np.flatnonzero(grid.free), grid.floor.shifts(np.argwhere(grid.free)).round(5)
    each = zip(cells.tolist(), shifts.tolist(), strict=True)
    return [[cell, right, down] for cell, (down, right) in each if down or right]


def _runs(before: NDArray[np.uint8], after: NDArray[np.uint8]) -> list[list[int]]:
    """Return `[first cell, count, state]` for each run of cells that have changed to one state."""
    changes = np.where(before == after, -1, after.astype(np.int16)).ravel()
    firsts = np.flatnonzero(np.diff(changes, prepend=-2))
    runs = np.stack([firsts, np.diff(firsts, append=changes.size), changes[firsts]], axis=1)
    return list(runs[runs[:, 2] >= 0].tolist())


class Changes:
    """The changes to one history's map, while the history grows."""

    def __init__(self, history: GridHistory) -> None:
        self._history, self._cells = history, CellMap(history)
        self._common = self._surveyed_at = 0
        self._seen: set[Slot] = set()
        self._shown: dict[Cell, tuple[float, int]] = {}
        self._states, self._edition = self._cells.states.copy(), self._cells.edition
        self.start = _runs(np.zeros_like(self._states), self._states)
        """The states before any reading."""

    def since_last(
        self, received: Container[int] | None, absent: Iterable[int] = (), last: bool = False
    ) -> dict[str, Any]:
        """Return what changed up to a step's exchange, and then what the exchange changed.

        `received` numbers the peer's readings in that exchange. None: all that are newly common.
        A change is `[cell, P(fire), how many readings of it the peer has not shared, state]`.
        `states` has the runs of cells that changed without being read.
        """
        self._cells.update(absent)
        step = self._history.step
        if last or (step - self._surveyed_at) * _CELLS_A_STEP >= self._states.size:
            self._cells.survey()
            self._surveyed_at = step
        changes = self._readings(received)
        if self._edition != self._cells.edition:
            changes["states"] = _runs(self._states, self._cells.states)
            self._states, self._edition = self._cells.states.copy(), self._cells.edition
        return changes

    def _readings(self, received: Container[int] | None) -> dict[str, Any]:
        history = self._history
        shared, self._common = history.common[self._common :], len(history.common)
        slots = [reading.slot for reading in shared]
        for latest_first in (
            (reading.slot for reading in reversed(history.mine.values())),
            reversed(history.theirs.values()),
        ):
            slots += takewhile(lambda slot: slot not in self._seen, latest_first)
        self._seen.update(slots)
        cells = sorted({slot.site for slot in slots} | self._cells.revised)
        after = {cell: (history.tally(cell).own, history.tally(cell).hidden) for cell in cells}

        # The history is already past the exchange, so take the peer's readings out again.
        before, entropy = dict(after), history.entropy
        for slot, value in (each for each in shared if each.slot not in history.void):
            if slot.robot != history.me and (received is None or slot.seq in received):
                belief, hidden = before[slot.site]
                earlier = belief.read(history.grid.carried[slot.robot], value, -1)
                before[slot.site] = earlier, hidden + 1
                entropy += earlier.entropy - belief.entropy
        return {
            "cells": [self._differences(before), self._differences(after)],
            "entropy": [round(entropy, _DIGITS), round(history.entropy, _DIGITS)],
        }

    def _differences(self, cells: dict[Cell, tuple[CellBelief, int]]) -> list[list[float]]:
        changes = []
        for cell, (belief, hidden) in cells.items():
            shown = shown_chance(belief, _DIGITS), hidden
            state = self._cells.state_if(cell, is_likely(belief.probability))
            if self._shown.get(cell) != shown or self._states[cell] != state:
                self._shown[cell], self._states[cell] = shown, state
                changes.append([cell[0] * self._history.grid.cols + cell[1], *shown, state])
        return changes
