"""One robot's end of the radio link to one teammate: pairing, acknowledging and repeating.

A robot's session is a random number that lives as long as its journal. Two robots pair on first
contact, and from then on hear no other session: a teammate that restarts without its memory, or a
robot left over from an earlier run, is never mixed in.

Acknowledgements ride on whatever is sent next, and only a robot that is waiting repeats itself.
Its repeat also shows what it lacks, so the teammate can send that again.
"""

from __future__ import annotations

import statistics
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from decoac_ros.team.journal import News, Paired
from decoac_ros.team.machine import GaveUp, Heard, Machine, Need, Notice
from decoac_ros.team.messages import (
    MAX_ENTRIES,
    MAX_UPDATE_ENTRIES,
    Beacon,
    Fragment,
    LogMessage,
    LogUpdate,
)

RESEND_PERIOD = 0.1
"""The fewest seconds between repeats."""


class Identity(NamedTuple):
    """What a robot says of itself in every message."""

    run_id: str
    sender: str
    session: int


class MoveTimes:
    """How many seconds the robot's moves take."""

    def __init__(self) -> None:
        self.last = 0.0
        self._recent = deque[float](maxlen=64)
        self._usual: float | None = None

    def note(self, seconds: float) -> None:
        """Take the time of a move."""
        self._recent.append(seconds)
        self.last, self._usual = seconds, None

    @property
    def usual(self) -> float:
        """The mean of late, in which a pause counts for little. 0 before the first move."""
        if self._usual is None and self._recent:
            longest = 3 * statistics.median(self._recent)
            self._usual = statistics.fmean(min(each, longest) for each in self._recent)
        return self._usual or 0.0


class Backoff:
    """When to try again: each wait is twice as long as the last, up to a limit."""

    def __init__(self, shortest: float, longest: float) -> None:
        self._shortest, self.longest = min(shortest, longest), longest
        self.restart(0.0)

    def restart(self, now: float, patience: float = 0.0) -> None:
        """Begin again from the shortest wait, after a first one of at least `patience`."""
        self._wait = self._shortest
        self._due = now + (min(patience, self.longest) if patience > self._wait else self._wait)

    def is_due(self, now: float) -> bool:
        """Whether it is time. If so, the next wait begins."""
        if now < self._due:
            return False
        self._wait = min(2 * self._wait, self.longest)
        self._due = now + self._wait
        return True


def log_update(
    machine: Machine,
    me: Identity,
    first: int,
    peer_session: int = 0,
    ack: int = 0,
    most: int = MAX_UPDATE_ENTRIES,
    **fields: Any,
) -> LogUpdate:
    """Return as much of a robot's log as fits in one update."""
    entries = tuple(machine.log.entries[first : first + most])
    readings = machine.values(machine.me, first, first + len(entries))
    fingerprint = machine.mission.fingerprint
    head = *me, peer_session, fingerprint, ack
    return LogUpdate(*head, first, entries, readings=readings, **fields)


class Link(ABC):
    """One robot's end of its link to one teammate. Subclasses decide when to send."""

    def __init__(self, machine: Machine, me: Identity, robot: int, pace: MoveTimes) -> None:
        self.robot = robot
        self.name = machine.mission.names[robot]
        self.session = 0
        """The teammate's, once it has been heard."""
        self.refusal = ""
        """Why this robot will not run with the teammate."""
        self.uses_beacons = machine.mission.uses_beacons
        self.monitor = LinkMonitor(machine.mission.link_timeout)
        self.announced = 0
        """How many entries of my log have been sent."""
        self.pace = pace
        self._machine, self._me = machine, me
        self._acked = self._confirmed = self._ack_sent = 0
        self._sent_at = 0.0

    @property
    def confirmed(self) -> bool:
        """Whether the teammate holds my whole log, and I all that it had logged by then."""
        return self._confirmed >= len(self._machine.log.entries)

    @property
    def is_awaited(self) -> bool:
        """Whether the robot cannot go on, or cannot end, until it hears from the teammate."""
        machine = self._machine
        if machine.need is not Need.NOTHING:
            return self.robot in machine.awaited
        return not self.confirmed and not machine.does_without(self.robot)

    def start(self, now: float) -> None:
        """Begin to listen."""
        self.monitor.begin(now)

    def heard(self, message: LogMessage, fresh: bool, now: float) -> list[News]:
        """Note a good message before the machine has its `fresh` entries. Return what it shows."""
        self._end_silence(message, now)
        self._acked = max(self._acked, message.ack)
        if self._is_latest(message):
            self._confirmed = max(self._confirmed, message.ack)
        return []

    @abstractmethod
    def news(self, now: float) -> list[LogMessage]:
        """Return what the machine's last change gives the teammate to know."""

    @abstractmethod
    def repeats(self, now: float) -> list[LogMessage]:
        """Note that time has passed, and return what is due to be sent again."""

    def message(self, first: int, now: float, **fields: Any) -> LogMessage:
        """Return my log from an entry on, as far as one message holds. `fields` are an update's."""
        machine, mission = self._machine, self._machine.mission
        self._sent_at, self._ack_sent = now, len(machine.logs[self.robot].entries)
        terms = tuple(mission.terms.items()) if self.refusal else ()
        if self.uses_beacons:
            entries = tuple(machine.log.entries[first : first + MAX_ENTRIES])
            head = *self._me, self.session, mission.fingerprint
            return Beacon(*head, self._ack_sent, first, entries, terms)
        fields |= {"terms": terms, "recipient": self.name}
        return log_update(machine, self._me, first, self.session, self._ack_sent, **fields)

    @property
    def _owes_last_ack(self) -> bool:
        """Whether the run is over, so that no later entry will carry an acknowledgement."""
        machine = self._machine
        return machine.need is Need.NOTHING and self._ack_sent < len(
            machine.logs[self.robot].entries
        )

    def _end_silence(self, message: LogMessage, now: float) -> None:
        self.monitor.heard(now)

    def _is_latest(self, message: LogMessage) -> bool:
        """Whether, with this message, I hold all that its sender had logged."""
        no_gap = message.first <= len(self._machine.logs[self.robot].entries)
        return no_gap and len(message.entries) < message.capacity


class Links(ABC):
    """A robot's machine and its links: all that differs between the protocols."""

    def __init__(self, machine: Machine, me: Identity) -> None:
        self.machine, self._me, self.pace = machine, me, MoveTimes()
        self.by_name = {link.name: link for link in map(self._link, machine.teammates)}
        self.impatient = machine.mission.on_link_loss != "hold"
        """Whether silence may end a wait."""
        self._published = 0

    def __iter__(self) -> Iterator[Link]:
        return iter(self.by_name.values())

    def session_of(self, robot: int) -> int:
        """Return a teammate's session, or 0 if it is not known yet."""
        return self.by_name[self.machine.mission.names[robot]].session

    @abstractmethod
    def _link(self, robot: int) -> Link:
        """Return a new link to a teammate."""

    @property
    def awaited(self) -> list[Link]:
        """The links on which the robot is waiting."""
        return [link for link in self if link.is_awaited]

    @property
    def refusal(self) -> str:
        """Why this robot will not run with some of its teammates."""
        return "; ".join([link.refusal for link in self if link.refusal])

    @property
    def goes_on_alone(self) -> bool:
        """Whether, under `continue`, all that the robot waits for are silent."""
        machine = self.machine
        if machine.mission.on_link_loss != "continue" or not self.impatient or self.refusal:
            return False
        awaited = [] if machine.search.party.parted else self.awaited
        return bool(awaited) and all(link.monitor.lost for link in awaited)

    @property
    @abstractmethod
    def readings_sent(self) -> int:
        """How many of my readings have gone out."""

    def facts(self, link: Link, message: LogMessage) -> list[News | Paired]:
        """Return what a message adds to the logs, or raise `PeerError`."""
        machine = self.machine
        fresh = machine.logs[link.robot].news(message.first, message.entries, machine.mission)
        return [Heard(link.robot, fresh)] if fresh else []

    def timeout(self, now: float) -> GaveUp | Notice | None:
        """Return what follows from a wait that has lasted too long."""
        return GaveUp() if self.goes_on_alone and self.machine.can_give_up else None

    def news(self, now: float) -> list[LogMessage | Fragment]:
        """Return what is new. Every entry is published at once, so a bag holds the whole log."""
        messages, machine = list[LogMessage | Fragment](), self.machine
        while self._published < len(machine.log.entries) and not machine.mission.uses_beacons:
            messages.append(update := log_update(machine, self._me, self._published))
            self._published += len(update.entries)
        for link in self:
            messages += link.news(now)
        return messages

    def repeats(self, now: float) -> list[LogMessage | Fragment]:
        """Note that time has passed, and return what is due to be sent again."""
        return [message for link in self if not link.refusal for message in link.repeats(now)]

    def recall(self) -> None:  # noqa: B027
        """Note what the machine would have sent, while it goes through its journal again."""


class LinkMonitor:
    """Tracks how long the peer has not been heard, on the robot's own clock."""

    def __init__(self, timeout: float) -> None:
        self.lost = False
        self.outages = 0
        """Silences longer than the timeout. Waiting for a teammate to start is not one."""
        self.seconds = 0.0
        """Their total length, each counted from the last message before it."""
        self._timeout = timeout
        self._counted_to = 0.0
        self._ever_heard = False

    def begin(self, now: float) -> None:
        """Start listening."""
        self._counted_to = now

    def heard(self, now: float) -> None:
        """Note a good message from the peer."""
        self.lost, self._ever_heard, self._counted_to = False, True, now

    def update(self, now: float) -> None:
        """Note that time has passed."""
        if self.lost or now - self._counted_to >= self._timeout:
            if self._ever_heard:
                self.outages += not self.lost
                self.seconds += now - self._counted_to
            self.lost, self._counted_to = True, now
