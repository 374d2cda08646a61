"""Hindsight: which readings were taken through something that the map lacks.

A robot with no laser reports every cell to which the map shows a line. If that line passes through
an obstacle, which may be found only much later, the reading is *void*.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from operator import attrgetter

from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import KnownFloor, near
from decoac_ros.floor.sight import Sight
from decoac_ros.method.history import History, Slot


class Hindsight:
    """The void readings of a history, by one known floor. The order of news does not matter."""

    def __init__(self, history: History, sight: Sight, known: KnownFloor) -> None:
        self._paths, self._slots = history.paths, history.slots
        self._sight, self._known = sight, known
        self.void: set[Slot] = set()
        self._judged = [0] * len(history.slots)
        """How many readings of each robot."""
        self._looks: dict[Cell, set[tuple[int, int]]] = {}
        """Each robot and step at which one with no laser read from a cell."""
        self._revised = 0

    def review(self, lengths: Sequence[int]) -> list[Slot]:
        """Judge the first steps of each robot. Return the readings that joined or left `void`."""
        known, reach = self._known, self._sight.reach
        if not (reach and known.hid_until):
            return []
        looks = set(self._new_looks(lengths))
        for cell in known.revised[self._revised :]:
            looks.update(*(self._looks[site] for site in near(self._looks, cell, reach)))
        self._revised = len(known.revised)
        changed = [slot for look in looks for slot in self._misjudged(*look)]
        self.void.symmetric_difference_update(changed)
        return changed

    def _new_looks(self, lengths: Sequence[int]) -> Iterator[tuple[int, int]]:
        for robot, (path, slots) in enumerate(zip(self._paths, self._slots, strict=True)):
            first = self._judged[robot]
            self._judged[robot] = end = _before(slots, min(lengths[robot], len(path)), first)
            for step in {slot.step for slot in slots[first:end]}:
                if step and not self._known.has_laser(robot, step):
                    self._looks.setdefault(path[step], set()).add((robot, step))
                    yield robot, step

    def _misjudged(self, robot: int, step: int) -> list[Slot]:
        sight, site, slots = self._sight, self._paths[robot][step], self._slots[robot]
        hidden = set[Cell]()
        if solid := self._known.solid(site, sight.reach, step):
            hidden = set(sight.view(site, "S")).difference(sight.view(site, "S", solid))
        taken = slots[_before(slots, step) : _before(slots, step + 1)]
        return [slot for slot in taken if (slot.site in hidden) != (slot in self.void)]


def _before(slots: Sequence[Slot], step: int, least: int = 0) -> int:
    """Return how many of a robot's readings come before a step."""
    return bisect_left(slots, step, least, key=attrgetter("step"))
