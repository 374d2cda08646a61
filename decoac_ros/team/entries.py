"""The entries of a robot's public log."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from decoac_ros.floor.known import Found
from decoac_ros.floor.sight import follows
from decoac_ros.method.history import Site


class Kind(IntEnum):
    """What a log entry announces."""

    READ = 0
    """I took a reading of each of these sites. Readings are numbered in order."""
    ARRIVED = 1
    MISSED = 2
    """I ended the step at this site, which was not my goal."""
    QUIET = 3
    """I planned, and need no exchange."""
    ASK = 4
    """I ask for the readings that can affect this choice."""
    ASK_ALL = 5
    RECEIVED = 6
    """I hold all the readings of this step's exchange."""
    GAVE_UP = 7
    """I have stopped waiting, and make the next move without you."""
    FOUND = 8
    """I found out something about this site that the map does not show."""
    STAYED = 9
    """I stood at this site, and read nothing, from my last step to this one."""
    CLAIM = 10
    """My next move is to this site, unless a teammate before me in the list claims it too."""

    ABSENT = 11
    """I go on without this robot."""
    BACK = 12
    """I wait for this robot again."""
    RETIRED = 13
    """The operator has taken this robot out of the search, for good."""
    RECALLED = 14
    """The operator has sent me home."""
    RESUMED = 15
    CALL = 16
    """I ask who is there, before I redraw."""
    HOMING = 17
    """I go to the meeting place."""
    MEMBER = 18
    """This robot gets a region."""
    OUTSIDER = 19
    """This robot is absent or retired."""
    SENT_HOME = 20
    """This robot has been recalled."""


PARTING = (Kind.ABSENT, Kind.RETIRED, Kind.RECALLED)

ROLES = (Kind.MEMBER, Kind.OUTSIDER, Kind.SENT_HOME)


class Mark(NamedTuple):
    """What a robot did at a site: any kind from ARRIVED to CLAIM, but for FOUND."""

    kind: Kind
    step: int
    site: Site
    heard: int = 0
    """In a `Beacon`, how many of the peer's entries the writer had: an order without a clock."""


class Read(NamedTuple):
    """Readings that were taken, with no word of their values."""

    step: int
    sites: tuple[Site, ...]
    heard: int = 0
    kind: Kind = Kind.READ


class Note(NamedTuple):
    """A finding about the floor."""

    step: int
    what: Found
    site: Site
    heard: int = 0
    kind: Kind = Kind.FOUND


class Presence(NamedTuple):
    """A change in a robot's place in the team: any kind from ABSENT to RESUMED, or HOMING."""

    kind: Kind
    step: int
    robot: int
    heard: int = 0


class Call(NamedTuple):
    """A roll call."""

    step: int
    robot: int
    afresh: bool
    """Whether every obstacle so far is to be tried again."""
    heard: int = 0
    kind: Kind = Kind.CALL


class Role(NamedTuple):
    """One robot's part in a redraw, which has one such entry for each."""

    kind: Kind
    step: int
    robot: int
    length: int
    """How many steps of its path count."""
    heard: int = 0


Entry = Mark | Read | Note | Presence | Call | Role


def reads(step: int, sites: Sequence[Site]) -> list[Read]:
    """Return the entries that announce a step's readings. A view takes one for each block."""
    groups: list[list[Site]] = []
    for site in sites:
        if step and groups and follows(groups[-1][-1], site):
            groups[-1].append(site)
        else:
            groups.append([site])
    return [Read(step, tuple(group)) for group in groups]


def sites_read(entries: Iterable[Entry]) -> list[tuple[int, Site]]:
    """Return the step and the site of each reading that some entries announce."""
    return [(e.step, site) for e in entries if isinstance(e, Read) for site in e.sites]
