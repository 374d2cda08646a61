"""The three histories that a robot plans on, as in Section IV-A of the paper.

`common` is the common history, and `mine` my unshared part. Of my teammates' unshared parts,
`theirs` holds when and where each reading was taken. The planner reasons about their values.
"""

from __future__ import annotations

import zlib
from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple

from decoac_ros.method.parameters import Parameters

Site = Any
"""What a step makes public about a robot: its cell on a grid, or else the action it took."""


class Slot(NamedTuple):
    """Who took a reading, when and where: all that a teammate knows until it is shared."""

    robot: int
    seq: int
    step: int
    site: Site


class Reading(NamedTuple):
    """A slot and the value that was read there."""

    slot: Slot
    value: Any


class Silence(NamedTuple):
    """A step at which the logs show that every robot planned, and that none asked to talk."""

    step: int
    settings: Parameters
    """The rule by which they planned."""
    moves: tuple[tuple[Site, ...], ...]
    """What each robot has done under that plan so far, up to any move that failed."""


class History:
    """What one robot knows: the common readings, its unshared ones, and its teammates' slots.

    It grows in place, so that a step costs the same however long the run is. A model that keeps
    running totals subclasses it.
    """

    def __init__(self, me: int, sites: Sequence[Site]) -> None:
        self.me = me
        self.teammates = tuple([robot for robot in range(len(sites)) if robot != me])
        self.peer = 1 - me
        """The other robot of a pair. It means nothing in a larger team."""
        self.plans_for_all = len(sites) == 2
        """If False, a joint action on a grid holds only the moves of the robots in my cluster."""
        self.step = 0
        self.sites = tuple(sites)
        """Each robot's site now, or else the last one heard."""
        self.trail: list[tuple[Site, ...]] = []
        """All robots' sites at each step that `advance` was given."""
        self.paths: list[list[Site]] = [[] for _ in sites]
        """Each robot's sites at step 0, 1, ..., as far as they are known."""
        self.slots: list[list[Slot]] = [[] for _ in sites]
        """Each robot's readings, shared or not."""
        self.findings: list[Any] = []
        """What the robots have found out about the sites themselves, where those are places."""
        self.common: list[Reading] = []
        self.mine: dict[int, Reading] = {}
        """My unshared readings, by sequence number."""
        self.theirs: dict[tuple[int, int], Slot] = {}
        """The teammates' unshared readings, by robot and sequence number."""
        self.digest = 0
        """A checksum of the common readings that does not depend on their order."""

    @property
    def moves_made(self) -> int:
        """How many moves I have made. During an outage this runs ahead of `step`."""
        return max(len(self.paths[self.me]) - 1, 0)

    def advance(self, sites: Sequence[Site]) -> None:
        """Note all robots' sites at the next step, beginning with step 0."""
        self.sites = tuple(sites)
        self.step = len(self.trail)
        self.trail.append(self.sites)
        for path, site in zip(self.paths, sites, strict=True):
            if len(path) == self.step:
                path.append(site)

    def extend_path(self, robot: int, sites: Iterable[Site]) -> None:
        """Note one robot's next sites, after its findings and its readings there."""
        self.paths[robot] += sites

    def withheld(self, absent: Container[int]) -> set[Slot]:
        """Return the readings whose values only these teammates hold."""
        return {slot for slot in self.theirs.values() if slot.robot in absent}

    def add_finding(self, finding: Any) -> None:
        """Note what a robot found out about a site."""
        self.findings.append(finding)

    def add_silence(self, silence: Silence) -> None:
        """Note a silent step, or more of the moves that followed it, on a model that can use it."""

    def check(self, readings: Iterable[Reading]) -> None:
        """Raise `ImpossibleReadingsError` if these new readings cannot join the known ones."""

    def rules_out(self, step: int, site: Site, value: Any) -> bool:
        """Whether I cannot have read this after my next move, whatever my teammates have done."""
        return False

    def add_mine(self, reading: Reading) -> None:
        """Note a reading that I took."""
        self.mine[reading.slot.seq] = reading
        self.slots[self.me].append(reading.slot)

    def add_theirs(self, slot: Slot) -> None:
        """Note that a teammate took a reading."""
        self.theirs[slot.robot, slot.seq] = slot
        self.slots[slot.robot].append(slot)

    def share(self, reading: Reading) -> None:
        """Move one robot's unshared reading into the common history."""
        robot, seq, _, _ = reading.slot
        if robot == self.me:
            del self.mine[seq]
        else:
            del self.theirs[robot, seq]
        self._make_common(reading)

    def add_common(self, reading: Reading) -> None:
        """Note a reading that all robots know from the moment it is taken."""
        if reading.slot.robot == self.me:
            self.add_mine(reading)
        else:
            self.add_theirs(reading.slot)
        self.share(reading)

    def _make_common(self, reading: Reading) -> None:
        self.common.append(reading)
        self.digest += zlib.crc32(
            f"{reading.slot.robot} {reading.slot.seq} {reading.value}".encode()
        )
