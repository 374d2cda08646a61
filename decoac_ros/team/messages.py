"""What enters and leaves a robot. `msg/` holds the same things as ROS messages."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, NamedTuple

from decoac_ros.floor.sight import follows
from decoac_ros.method.decision import Reason
from decoac_ros.method.history import Reading
from decoac_ros.method.world import Goal as Goal
from decoac_ros.team.entries import Entry

MAX_ENTRIES = 64
"""In one beacon. With `MAX_READINGS`, this keeps each message within one Ethernet frame."""
MAX_READINGS = 32
"""In one fragment, where those of one block count as one."""
MAX_UPDATE_ENTRIES = 112
"""In one update, whose entries are smaller."""


@dataclass(frozen=True)
class LogMessage:
    """A stretch of the sender's log, and an acknowledgement of the receiver's."""

    noun: ClassVar[str]
    capacity: ClassVar[int]

    run_id: str
    sender: str
    session: int
    peer_session: int
    fingerprint: int
    ack: int
    first: int
    entries: tuple[Entry, ...] = ()
    terms: tuple[tuple[str, str], ...] = ()
    """The sender's settings, sent only after a fingerprint did not match."""

    @property
    def size(self) -> int:
        """How much of its capacity it fills."""
        return len(self.entries)


@dataclass(frozen=True)
class Beacon(LogMessage):
    """What a pair in lockstep sends. It names no recipient, since there is only the one."""

    noun: ClassVar[str] = "beacon"
    capacity: ClassVar[int] = MAX_ENTRIES


class Stretch(NamedTuple):
    """Some of a third robot's log, passed on."""

    robot: int
    session: int
    first: int
    entries: tuple[Entry, ...]
    readings: tuple[Reading, ...]


STRETCH_HEADER = 3
"""How many entries' room a stretch takes, beside its own."""


@dataclass(frozen=True)
class LogUpdate(LogMessage):
    """What any other team sends, to one teammate. With no recipient it is only for recording.

    Such a copy acknowledges nothing. Its `ack`, unless that is 0, is one more than the number of
    messages that its robot has sent, repeats aside.
    """

    noun: ClassVar[str] = "log update"
    capacity: ClassVar[int] = MAX_UPDATE_ENTRIES

    recipient: str = ""
    repeat: bool = False
    """Whether it only repeats or acknowledges."""
    readings: tuple[Reading, ...] = ()
    """Under `on_demand`, the reading of each READ entry."""
    reason: Reason | None = None
    """If there is one, the sender is waiting for the recipient's log up to `step`."""
    step: int = 0
    held: tuple[int, ...] = ()
    """Once the team has parted, how many entries the sender holds of each robot's log."""
    relayed: tuple[Stretch, ...] = ()

    @property
    def size(self) -> int:
        relayed = sum(STRETCH_HEADER + len(stretch.entries) for stretch in self.relayed)
        return len(self.entries) + len(self.held) + relayed


@dataclass(frozen=True)
class Fragment:
    """Some of the readings of one exchange in lockstep. It goes to every teammate."""

    noun: ClassVar[str] = "fragment"

    run_id: str
    sender: str
    session: int
    step: int
    readings: tuple[Reading, ...]


def parcels(readings: Iterable[Reading]) -> list[list[Reading]]:
    """Group the readings that travel as one: those in a row, of one move and one block."""
    groups: list[list[Reading]] = []
    for reading in readings:
        robot, seq, step, site = reading.slot
        last = groups[-1][-1].slot if groups and step else None
        if last and last[:3] == (robot, seq - 1, step) and follows(last.site, site):
            groups[-1].append(reading)
        else:
            groups.append([reading])
    return groups


class Phase(IntEnum):
    """What a robot is doing."""

    MOVING = 0
    PLANNING = 1
    WAITING = 2
    FINISHED = 3
    REFUSED = 4


@dataclass(frozen=True)
class Status:
    """A robot's account of itself. The counts let a listener tell that it has missed nothing."""

    phase: Phase
    step: int
    detail: str
    link_up: bool
    outages: int
    outage_seconds: float
    rejected: int
    entries: int
    decisions: int
    readings_sent: int


@dataclass(frozen=True)
class Rejected:
    """An input was set aside, for this reason. The robot carries on."""

    reason: str


class PeerError(Exception):
    """The peer's message breaks the protocol. The fault is remote, so it never stops a robot."""
