"""The three histories that a robot plans on."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

Site = Any
"""What a step makes public about a robot: its cell on a grid, or else the action it took."""


class Slot(NamedTuple):
    """Who took a reading, when and where: all that the teammate knows until it is shared."""

    robot: int
    seq: int
    step: int
    site: Site


class Reading(NamedTuple):
    """A slot and the value that was read there."""

    slot: Slot
    value: Any


class History:
    """What one robot knows: the common readings, its own unshared ones, and the peer's slots.

    It grows in place, so that a step costs the same however long the run is. A model that keeps
    running totals subclasses it.
    """

    def __init__(self, me: int, sites: Sequence[Site]) -> None:
        self.me = me
        self.peer = 1 - me
        self.step = 0
        self.sites = tuple(sites)
        """Both robots' sites now. During an outage, the peer's is the last one heard."""
        self.trail: list[tuple[Site, ...]] = []
        """Both robots' sites at step 0, 1, ..., as far as both are known."""
        self.common: list[Reading] = []
        self.mine: dict[int, Reading] = {}
        """My unshared readings, by sequence number."""
        self.theirs: dict[int, Slot] = {}
        """The peer's unshared readings, by sequence number."""
        self.digest = 0
        """A checksum of the common readings that does not depend on their order."""

    def advance(self, sites: Sequence[Site]) -> None:
        """Note both robots' sites at the next step, beginning with step 0."""
        self.sites = tuple(sites)
        self.step = len(self.trail)
        self.trail.append(self.sites)

    def check(self, readings: Iterable[Reading]) -> None:
        """Raise `ImpossibleReadingsError` if these new readings cannot join the known ones."""

    def add_mine(self, reading: Reading) -> None:
        """Note a reading that I took."""
        self.mine[reading.slot.seq] = reading

    def add_theirs(self, slot: Slot) -> None:
        """Note that the peer took a reading."""
        self.theirs[slot.seq] = slot

    def share(self, reading: Reading) -> None:
        """Move one robot's unshared reading into the common history."""
        robot, seq, _, _ = reading.slot
        del (self.mine if robot == self.me else self.theirs)[seq]
        self.common.append(reading)
        self.digest += zlib.crc32(f"{robot} {seq} {reading.value}".encode())

    def add_common(self, reading: Reading) -> None:
        """Note a reading that both robots know from the moment it is taken."""
        if reading.slot.robot == self.me:
            self.add_mine(reading)
        else:
            self.add_theirs(reading.slot)
        self.share(reading)
