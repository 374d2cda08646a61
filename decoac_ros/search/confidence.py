"""`until: confident`: which cells keep the team from being sure that it has found every fire."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.fire.cells import CellBelief, Sensor
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.method.actions import TIE
from decoac_ros.method.history import Reading, Slot

SURE_OF_FIRE = 0.99
"""A robot with a camera logs a cell as blocked once a fire there is this likely."""
_UNIT = 1e-12
"""Hazards are rounded up to whole multiples of this, so that every processor adds them alike."""
_AIM = 0.9
"""A round aims this far below the allowed hazard, since some of its readings will say Fire."""
_MOST_LOST = 0.9
"""The share of the allowed hazard that the other cells make up for, if some cannot be read."""
_DEPTH = 12
"""The most further readings of one cell that a round foresees."""


class Evidence:
    """Each node's probability of fire, by the readings that the rounds have counted."""

    def __init__(self, history: GridHistory, confidence: float, confirms: bool = False) -> None:
        """If it `confirms`, an empty building seldom lists a fire, however large it is."""
        self._history, self._grid, self._confidence = history, history.grid, confidence
        self._enough = _confirmed(self._grid, confidence) if confirms else confidence
        self._beliefs: dict[int, CellBelief] = {}
        self.chances: Floats = self._grid.floorplan.by_node(self._grid.prior)
        self._common_seen = 0
        self._not_yet_due: list[Reading] = []
        self._weighed_alone: set[Reading] = set()

    def weigh(self, lengths: Sequence[int], void: Collection[Slot], changed: set[Slot]) -> None:
        """Take in the values of the readings in the first steps of each robot's path.

        `changed` are those that have joined or left `void` since the last time.
        """
        history = self._history
        # A robot that is alone goes by its own values too. It draws again when it rejoins.
        known = [*self._not_yet_due, *history.common[self._common_seen :], *history.mine.values()]
        known = [each for each in dict.fromkeys(known) if each not in self._weighed_alone]
        due = [each for each in known if each.slot.step < lengths[each.slot.robot]]
        self._not_yet_due = [each for each in known if each.slot.step >= lengths[each.slot.robot]]
        if earlier := changed and changed.difference(each.slot for each in due):
            weighed = chain(history.common[: self._common_seen], self._weighed_alone)
            for reading in {each for each in weighed if each.slot in earlier}:
                self._believe(reading, -1 if reading.slot in void else 1)
        self._weighed_alone.update(due if history.mine else ())
        self._common_seen = len(history.common)
        for reading in due:
            if reading.slot not in void:
                self._believe(reading, 1)

    def burning(self, nodes: Iterable[int]) -> frozenset[int]:
        """Return those of some obstacles that are fires, and so not worth trying again."""
        sure = (node for node in nodes if self.chances[node] >= SURE_OF_FIRE)
        return frozenset(sure if self._grid.camera.range else ())

    def in_the_way(self, cells: Ints, lost: Ints) -> tuple[Ints, bool]:
        """Return those of some cells that must be read again. None must if the team is confident.

        They are the listed fires that are still in doubt, and as few of the other cells as could
        bring the chance that none of them burns up to `confidence`.

        The `lost` cells count too, but cannot be read, so the others must make up for them. Also
        return whether they can. If not, the others are held to `confidence` on their own.
        """
        wanted, odds = self._doubts(cells, self._enough)
        doubted, lost_odds = self._doubts(lost, self._confidence)
        allowed, beyond = -math.log(self._confidence) / _UNIT, _hazard(lost_odds).sum()
        attainable = bool(beyond < _MOST_LOST * allowed)
        allowed -= beyond * attainable
        if (total := _hazard(odds).sum()) > allowed:
            ratio = max(map(_clearing, self._grid.sensors))  # Any robot may be sent.
            hazards = _hazard(odds[:, None] * ratio ** np.arange(_DEPTH + 1))
            gains = -np.diff(hazards).ravel()
            order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
            needed = np.searchsorted(gains[order].cumsum(), total - _AIM * allowed) + 1
            wanted[order[:needed] // _DEPTH] = True
        return cells[wanted], attainable and not doubted.any()

    def _doubts(self, cells: Ints, enough: float) -> tuple[Mask, Floats]:
        """Return which cells are listed fires that are in doubt, and the odds of the unlisted."""
        chances = self.chances[cells]
        listed = chances > 0.5 + TIE
        odds = np.where(listed, 0, chances) / np.where(listed, 1, 1 - chances)
        return listed & (chances < enough), odds

    def _believe(self, reading: Reading, sign: int) -> None:
        grid, (slot, fire) = self._grid, reading
        node = grid.floorplan.node(slot.site)
        before = self._beliefs.get(node) or grid.unread(slot.site)
        self._beliefs[node] = belief = before.read(grid.carried[slot.robot], fire, sign)
        self.chances[node] = belief.probability


def _clearing(sensor: Sensor) -> float:
    """Return the factor by which a reading that speaks against a fire lowers its odds."""
    hit, false_alarm = sensor
    return min(a / b for a, b in ((hit, false_alarm), (1 - hit, 1 - false_alarm)) if b)


def _confirmed(grid: Grid, confidence: float) -> float:
    """Return the P(fire) that false alarms bring any cell to in at most 1 - `confidence` of runs.

    By Ville's inequality, an empty cell's odds ever grow n-fold with a chance of at most 1/n.
    """
    prior = grid.prior[grid.in_doubt & (grid.prior <= 0.5)]
    odds = math.fsum((prior / (1 - prior)).tolist()) / (1 - confidence)
    return max(confidence, odds / (1 + odds))


def _hazard(odds: Floats) -> Ints:
    """Return minus the logarithm of the chance of no fire, which adds up over the cells."""
    return np.asarray(np.ceil(np.log1p(odds) / _UNIT), dtype=np.int64)
