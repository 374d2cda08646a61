"""One robot's end of the radio link to one teammate: pairing, acknowledging and repeating.

A robot's session is a random number that lives as long as its journal. Two robots pair on first
contact, and from then on hear no other session: a teammate that restarts without its memory, or a
robot left over from an earlier run, is never mixed in.

Acknowledgements ride on whatever is sent next, and only a robot that is waiting repeats itself.
Its repeat also shows what it lacks, so the teammate can send that again.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from decoac_ros.planning.decision import Reason
from decoac_ros.protocol.link_monitor import LinkMonitor
from decoac_ros.protocol.machine import Machine, Need
from decoac_ros.protocol.messages import MAX_ENTRIES, MAX_UPDATE_ENTRIES, Beacon, Update
from decoac_ros.protocol.on_demand import OnDemandMachine

RESEND_PERIOD = 0.1
"""The fewest seconds between repeats."""
_USUAL_LAG = 3
"""A teammate may well be this many moves behind, so a request is not repeated any sooner."""
_MOST_REPEATED = 8
"""How many updates of a backlog are sent again at once."""


class Identity(NamedTuple):
    """What a robot says of itself in every message."""

    run_id: str
    sender: str
    session: int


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
    machine: Machine, me: Identity, first: int, peer_session: int = 0, ack: int = 0, **fields: Any
) -> Update:
    """Return as much of a robot's log as fits in one update."""
    entries = tuple(machine.log.entries[first : first + MAX_UPDATE_ENTRIES])
    readings = []
    if isinstance(machine, OnDemandMachine):
        before = machine.log.readings_before
        readings = machine.readings[before[first] : before[first + len(entries)]]
    fingerprint = machine.mission.fingerprint
    head = *me, peer_session, fingerprint, ack
    return Update(*head, first, entries, readings=tuple(readings), **fields)


class Link(ABC):
    """Subclasses decide when to send."""

    def __init__(self, machine: Machine, me: Identity, robot: int) -> None:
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
        self.move_time = 0.0
        """How many seconds my last move took."""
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
        return not self.confirmed if machine.need is Need.NOTHING else self.robot in machine.awaited

    def start(self, now: float) -> None:
        """Begin to listen."""
        self.monitor.begin(now)

    def heard(self, beacon: Beacon, fresh: bool, now: float) -> None:
        """Note a good message, before the machine is given its `fresh` entries."""
        self.monitor.heard(now)
        self._acked = max(self._acked, beacon.ack)
        if self._is_latest(beacon):
            self._confirmed = max(self._confirmed, beacon.ack)

    @abstractmethod
    def news(self, now: float) -> list[Beacon]:
        """Return what the machine's last change gives the teammate to know."""

    @abstractmethod
    def repeats(self, now: float) -> list[Beacon]:
        """Note that time has passed, and return what is due to be sent again."""

    def message(self, first: int, now: float, **fields: Any) -> Beacon:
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

    def _is_latest(self, beacon: Beacon) -> bool:
        """Whether, with this message, I hold all that its sender had logged."""
        no_gap = beacon.first <= len(self._machine.logs[self.robot].entries)
        return no_gap and len(beacon.entries) < beacon.capacity


class LockstepLink(Link):
    """Every entry goes out at once, and a heartbeat fills any long silence."""

    def __init__(self, machine: Machine, me: Identity, robot: int) -> None:
        super().__init__(machine, me, robot)
        self._backoff = Backoff(RESEND_PERIOD, min(1.0, machine.mission.link_timeout / 5))
        self._prompted = False

    def heard(self, beacon: Beacon, fresh: bool, now: float) -> None:
        super().heard(beacon, fresh, now)
        if fresh:
            self._backoff.restart(now)
        else:
            over = self._machine.need is Need.NOTHING
            self._prompted |= self._acked < self.announced or (over and bool(beacon.entries))

    def news(self, now: float) -> list[Beacon]:
        messages, total = [], len(self._machine.log.entries)
        while self.announced < total:
            fits = total - self._acked <= MAX_ENTRIES
            first = min(self._acked, self.announced) if fits else self.announced
            messages.append(self.message(first, now))
            self.announced = first + len(messages[-1].entries)
            self._backoff.restart(now)
            self._prompted = False
        return [*messages, self._repeat(now)] if self._owes_last_ack else messages

    def repeats(self, now: float) -> list[Beacon]:
        if self.is_awaited or self._machine.need is not Need.NOTHING:
            self.monitor.update(now)
        quiet = now - self._sent_at
        if (
            quiet >= self._backoff.longest
            or (self._prompted and quiet >= RESEND_PERIOD)
            or (self.is_awaited and self._backoff.is_due(now))
        ):
            return [self._repeat(now)]
        return []

    def _repeat(self, now: float) -> Beacon:
        self._prompted = False
        return self.message(self._acked, now, repeat=True)


class OnDemandLink(Link):
    """A request carries the asker's log, and is answered once the teammate has reached its step.

    Requests that cross answer each other. A repeated request is answered at once, with whatever
    there is, which tells a slow teammate from a lost one.
    """

    _machine: OnDemandMachine

    def __init__(self, machine: OnDemandMachine, me: Identity, robot: int) -> None:
        super().__init__(machine, me, robot)
        self._backoff = Backoff(2 * RESEND_PERIOD, machine.mission.link_timeout / 2)
        self._asked: tuple[int, Need] | None = None
        self._expecting = False
        """Whether a request has gone out since the teammate was last heard."""
        self._owed: int | None = None
        """The step up to which the teammate has asked for my log."""
        self._answer_from: int | None = None
        """Where its copy of my log ends, if it must be answered at once."""

    def start(self, now: float) -> None:
        # What was logged before a restart has most likely been sent. If not, it will be asked for.
        self.announced = len(self._machine.log.entries)

    def heard(self, beacon: Beacon, fresh: bool, now: float) -> None:
        super().heard(beacon, fresh, now)
        self._expecting = False
        # If it has my request and I have its log, it is only behind, and will answer by itself.
        behind = self.confirmed and self._is_latest(beacon)
        self._backoff.restart(now, self._backoff.longest if behind else 0)
        if isinstance(beacon, Update) and beacon.reason is not None:
            self._owed = max(beacon.step, self._owed or 0)
            if beacon.repeat or beacon.reason == Reason.STRAY:
                self._answer_from = self._acked

    def news(self, now: float) -> list[Beacon]:
        machine = self._machine
        if machine.voided_from is not None:
            return []  # A teammate that strayed may go on only once this robot is at rest.
        if self.robot in machine.awaited and self._asked != (machine.step, machine.need):
            self._asked = machine.step, machine.need
            if self.monitor.lost:
                return self.repeats(now)
            self._backoff.restart(now, _USUAL_LAG * self.move_time)
            return self._send(self.announced, now, asking=True)
        if self._answer_from is not None:
            repeat = self.announced == len(machine.log.entries)
            return self._send(self._answer_from, now, repeat=repeat)
        if self._owed is not None and self._owed <= machine.step:
            owed, self._owed = self._owed, None
            if self.announced <= machine.log.arrivals[owed]:
                return self._send(self.announced, now)
        return self._send(self.announced, now) if self._owes_last_ack else []

    def repeats(self, now: float) -> list[Beacon]:
        if self._expecting:
            self.monitor.update(now)
        if self.is_awaited and self._backoff.is_due(now):
            return self._send(self._acked, now, asking=True, repeat=True)
        return []

    def _send(
        self, first: int, now: float, asking: bool = False, repeat: bool = False
    ) -> list[Beacon]:
        machine, total = self._machine, len(self._machine.log.entries)
        if self._answer_from is not None:
            first, self._answer_from = min(first, self._answer_from), None
        # The last update is never full, which is how the teammate knows that it is the last.
        firsts = range(min(first, total), total + 1, MAX_UPDATE_ENTRIES)
        if repeat:
            firsts = firsts[: 1 if self.monitor.lost else _MOST_REPEATED]
        request = {"reason": machine.reason, "step": machine.step} if asking else {}
        updates = [self.message(each, now, repeat=repeat) for each in firsts[:-1]]
        updates.append(self.message(firsts[-1], now, repeat=repeat, **request))
        self.announced = max(self.announced, firsts[-1] + len(updates[-1].entries))
        if asking and not self._expecting:
            self._expecting = True
            self.monitor.begin(now)
        return updates
