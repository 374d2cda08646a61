"""What has been read and found, as far as the rounds have counted it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from decoac_ros.fire.hindsight import Hindsight
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import FAR
from decoac_ros.floor.known import KnownFloor
from decoac_ros.method.history import Slot
from decoac_ros.search.confidence import Evidence
from decoac_ros.team.search import Party

_SILENT_DETECTOR = 16
"""A robot that has taken no reading for this many steps is given no region."""


class Ledger:
    """How often each node has been read and missed, up to the latest redraw."""

    def __init__(self, history: GridHistory, party: Party, evidence: Evidence | None) -> None:
        self.grid, self._plan = history.grid, history.grid.floorplan
        self._history, self._party = history, party
        self.viewer = self.grid
        """The grid as every robot that is given a region in the latest round can see it."""
        self.known = KnownFloor()
        self._hindsight = Hindsight(history, self.grid.sight, self.known)
        self._taken = np.zeros(len(self._plan.free), dtype=np.int32)
        self.readings = self._taken
        """Those that count: none that is void, or that an absent teammate never shared."""
        self.misses = np.zeros_like(self.readings)
        """How often a camera's look all round has failed to read each node."""
        self.last_news = 0
        """The latest step at which a cell was read for the first time, if only in vain."""
        self.evidence = evidence
        """What the readings said, if the rounds rest on their values."""
        self._counted = [0] * len(history.slots)
        self._written_off: set[Slot] = set()

    def count(self, lengths: Sequence[int]) -> None:
        """Count the findings and the readings in the first steps of each robot's path."""
        history, first = self._history, dict[int, int]()
        self.known.follow(history.findings, history.paths, lengths)
        changed, void = set(self._hindsight.review(lengths)), self._hindsight.void
        for robot, slots in enumerate(history.slots):
            count = self._counted[robot]
            while count < len(slots) and (slot := slots[count]).step < lengths[robot]:
                node = self._plan.node(slot.site)
                if not self._taken[node] or node in first:
                    first[node] = min(slot.step, first.get(node, FAR))
                self._taken[node] += 1
                count += 1
            if self.grid.cameras[robot].range:
                self._count_misses(robot, slots[self._counted[robot] : count])
            self._counted[robot] = count
        # What an absent teammate read and never shared has to be read again.
        for slot in history.withheld(self._party.absent) - self._written_off:
            if slot.step < lengths[slot.robot]:
                self._taken[self._plan.node(slot.site)] -= 1
                self._written_off.add(slot)
        self.readings = self._taken.copy()
        np.subtract.at(
            self.readings, [self._plan.node(s.site) for s in void - self._written_off], 1
        )
        self.last_news = max([self.last_news, *first.values()])
        if self.evidence and max(lengths) > 1:
            self.evidence.weigh(lengths, void, changed)

    def is_reading(self, robot: int, step: int) -> bool:
        """Whether a robot has taken a reading lately. Steps that it sat out do not count."""
        count = self._counted[robot]
        last = self._history.slots[robot][count - 1].step if count else 0
        rests = self._party.rests.get(robot, ())
        sat_out = sum(until - since for since, until in rests if since >= last and until <= step)
        return step - last - sat_out < _SILENT_DETECTOR

    def _count_misses(self, robot: int, slots: Sequence[Slot]) -> None:
        path, sight = self._history.paths[robot], self.grid.seen_by(robot).sight
        for step, taken in groupby(slots, attrgetter("step")):
            # The edges of a cone are missed as a matter of course, so only a look all round counts.
            if 0 < step < len(path) and (sight.all_round or path[step - 1] == path[step]):
                solid = self.known.solid(path[step], sight.reach, step)
                missed = set(sight.view(path[step], "S", solid)) - {slot.site for slot in taken}
                self.misses[list(map(self._plan.node, missed))] += 1
