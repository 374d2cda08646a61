"""A robot's belief in the form that it publishes, kept up to date one reading at a time."""

from __future__ import annotations

import numpy as np

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import TIE
from decoac_ros.search.outcome import group_fires

MAX_UNREAD_FIRES = 1000
"""A prior may put a whole building above 50%. Only this many such cells are listed unread."""


class BeliefMap:
    """An update touches only the cells that were read since the last one."""

    def __init__(self, history: GridHistory) -> None:
        self._history, grid = history, history.grid
        self._seen = 0, 0
        self.percent = np.where(grid.free | grid.visible, np.rint(100 * grid.prior), -1).astype(
            np.int8
        )
        """P(fire) from 0 to 100, and -1 for a blocked cell that no view reaches."""
        cells = np.argwhere(grid.prior > 0.5 + TIE)
        likeliest = np.argsort(-grid.prior[tuple(cells.T)], kind="stable")[:MAX_UNREAD_FIRES]
        self.fires: dict[Cell, float] = {
            (row, col): grid.prior.item(row, col) for row, col in cells[likeliest].tolist()
        }
        """The cells that are more likely on fire than not, with their probabilities."""

    def update(self) -> bool:
        """Take in the new readings, and return whether there were any."""
        history = self._history
        own, common = history.slots[history.me], history.common
        slots = own[self._seen[0] :] + [reading.slot for reading in common[self._seen[1] :]]
        self._seen = len(own), len(common)
        for cell in {slot.site for slot in slots}:
            probability = history.tally(cell).own.probability
            self.percent[cell] = round(100 * probability)
            if probability > 0.5 + TIE:
                self.fires[cell] = probability
            else:
                self.fires.pop(cell, None)
        return bool(slots)

    def listed(self) -> list[tuple[Cell, float]]:
        """Return each fire's central cell, with the probability of its likeliest."""
        fires = group_fires(self.fires, self._history.grid)
        return [(cells[0], max(map(self.fires.__getitem__, cells))) for cells in fires]
