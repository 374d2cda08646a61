"""When `on_demand` sends: on request. Once the team has parted, every log is passed on too."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from decoac_ros.method.decision import Reason
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import News, Paired
from decoac_ros.team.link import RESEND_PERIOD, Backoff, Identity, Link, Links, log_update
from decoac_ros.team.machine import Confirmed, GaveUp, Heard, Learned, Need, Notice
from decoac_ros.team.messages import MAX_UPDATE_ENTRIES, Fragment, LogMessage, LogUpdate, PeerError
from decoac_ros.team.mission import Mission
from decoac_ros.team.regroup import TIMED, RegroupMachine
from decoac_ros.team.relay import Relay, stretches

USUAL_LAG = 3
"""A teammate may well be this many moves behind, so a request is not repeated any sooner."""
_MOST_REPEATED = 8
"""How many updates of a backlog are sent again at once."""
_MOVES_PER_PROBE = 3, 12
"""How often a robot calls an absent teammate that comes after it in the list, and one before.

A robot that has finished calls both as often, since its last readings may have reached nobody.
"""
_AT_ONCE = (Reason.STRAY, Reason.REJOIN, Reason.PROBE)


def _is_probe(message: LogMessage) -> bool:
    """A probe does not show that the teammate hears me too. Any other message does."""
    return isinstance(message, LogUpdate) and message.reason == Reason.PROBE


class OnDemandLink(Link):
    """A link on which a log is sent only when it is asked for.

    A request carries the asker's log, and is answered once the teammate has reached its step.
    Requests that cross answer each other. A repeated request is answered at once, with whatever
    there is, which tells a slow teammate from a lost one.
    """

    _machine: RegroupMachine

    def __init__(self, machine: RegroupMachine, me: Identity, robot: int, links: Links) -> None:
        super().__init__(machine, me, robot, links.pace)
        self._backoff = Backoff(2 * RESEND_PERIOD, machine.mission.link_timeout / 2)
        self._asked: object = None
        self._expecting = False
        """Whether a request has gone out since the teammate was last heard."""
        self._owed: int | None = None
        """The step up to which the teammate has asked for my log."""
        self._owes_claim: int | None = None
        self._answer_from: int | None = None
        """Where its copy of my log ends, if it must be answered at once."""
        self._relay = Relay(machine, robot, links.session_of)
        self.first_time = 0
        """How many messages have gone out that said something for the first time."""
        self._unsent_request = False

    @property
    def confirmed(self) -> bool:
        if self._machine.need is Need.NOTHING and self._relays:
            has_mine = self._confirmed >= self._machine.log.lasting
            return has_mine and not self._relay.is_short(self._relay.held)
        return super().confirmed

    def start(self, now: float) -> None:
        # What was logged before a restart has most likely been sent. If not, it will be asked for.
        self.announced = len(self._machine.log.entries)

    def heard(self, message: LogMessage, fresh: bool, now: float) -> list[News]:
        news, machine = super().heard(message, fresh, now), self._machine
        # If it has my request and I have its log, it is only behind, and will answer by itself.
        behind = self.confirmed and self._is_latest(message)
        self._backoff.restart(now, self._backoff.longest if behind else 0)
        if isinstance(message, LogUpdate):
            self._note_request(message)
        if machine.need is Need.NOTICE and self.is_awaited and self.confirmed:
            news.append(Confirmed(self.robot))
        back = Notice(Kind.BACK, self.robot)
        if self._is_absent and not _is_probe(message) and back not in machine.notices:
            news.append(back)
        return news

    def news(self, now: float) -> list[LogMessage]:
        machine = self._machine
        if machine.voided_from is not None:
            return []  # A teammate that strayed may go on only once this robot is at rest.
        if self.robot in machine.awaited and self._asked != machine.request:
            self._asked = machine.request
            if self.monitor.lost:
                self._unsent_request = True
                return self.repeats(now)
            self._backoff.restart(now, USUAL_LAG * self.pace.last)
            return self._send(self.announced, now, machine.reason)
        if self._answer_from is not None:
            repeat = self.announced == len(machine.log.entries)
            return self._send(self._answer_from, now, repeat=repeat)
        if self._owes_claim is not None and machine.has_claimed(self._owes_claim):
            self._owes_claim = None
            if self.announced < len(machine.log.entries):
                return self._send(self.announced, now)
        if self._owed is not None and self._owed <= machine.step:
            owed, self._owed = self._owed, None
            if self.announced <= machine.log.arrivals[owed]:
                return self._send(self.announced, now)
        if not self._relays:
            return self._send(self.announced, now) if self._owes_last_ack else []
        relay = self._relay
        unsent = machine.need is Need.NOTHING and (
            self.announced < machine.log.lasting or (relay.sent and relay.is_short(relay.sent))
        )
        return self._send(self.announced, now, Reason.REJOIN) if unsent and self.is_awaited else []

    def repeats(self, now: float) -> list[LogMessage]:
        if self._expecting:
            self.monitor.update(now)
        if self.is_awaited and self._backoff.is_due(now):
            return self._send(self._acked, now, self._machine.reason, repeat=True)
        if self._is_absent and now - self._sent_at >= self._probe_period:
            fields = {"repeat": True, "reason": Reason.PROBE, "held": self._relay.lengths}
            return [self.message(self._acked, now, most=0, **fields)]
        return []

    @property
    def _relays(self) -> bool:
        return self._machine.search.party.parted

    @property
    def _probe_period(self) -> float:
        machine = self._machine
        moves = _MOVES_PER_PROBE[self.robot < machine.me and machine.need is not Need.NOTHING]
        return max(moves * self.pace.usual, machine.mission.link_timeout)

    @property
    def _is_absent(self) -> bool:
        roll = self._machine.roll
        return self.robot in roll.absent_to[self._machine.me] and self.robot not in roll.retired

    def _end_silence(self, message: LogMessage, now: float) -> None:
        # Or the probes of a teammate that cannot hear me would keep me waiting for ever.
        if not (_is_probe(message) and self._expecting and not self.monitor.lost):
            self._expecting = False
            super()._end_silence(message, now)

    def _is_latest(self, message: LogMessage) -> bool:
        if isinstance(message, LogUpdate) and message.held:
            return self._relay.completes(message)
        return super()._is_latest(message)

    def _note_request(self, update: LogUpdate) -> None:
        self._relay.heard(update)
        if update.reason is None:
            return
        self._owed = max(update.step, self._owed or 0)
        if update.reason == Reason.COLLISION:
            self._owes_claim = update.step
        if update.repeat or update.reason in _AT_ONCE:
            self._answer_from = self._acked
        if update.repeat:
            self._relay.rewind()

    def _send(
        self, first: int, now: float, reason: Reason | None = None, repeat: bool = False
    ) -> list[LogMessage]:
        if self._answer_from is not None:
            first, self._answer_from = min(first, self._answer_from), None
        if repeat and reason is not None:
            self._relay.rewind()
        parts = list(self._parts(min(first, len(self._machine.log.entries))))
        if repeat:
            parts = parts[: 1 if self.monitor.lost else _MOST_REPEATED]
        if reason is not None:
            parts[-1] |= {"reason": reason, "step": max(self._machine.step, 0)}
        updates = [self.message(now=now, repeat=repeat, **part) for part in parts]
        self.announced = max(self.announced, updates[-1].first + len(updates[-1].entries))
        self._relay.note_sent(stretch for part in parts for stretch in part.get("relayed", ()))
        self.first_time += (self._unsent_request and reason is not None) if repeat else len(updates)
        self._unsent_request &= reason is None
        if reason is not None and not self._expecting:
            self._expecting = True
            self.monitor.begin(now)
        return updates

    def _parts(self, first: int) -> Iterator[dict[str, Any]]:
        """Yield the fields of the updates that hold my log from an entry on."""
        if self._relays:
            return self._relay.parts(first)
        # The last update is never full, which is how the teammate knows that it is the last.
        firsts = range(first, len(self._machine.log.entries) + 1, MAX_UPDATE_ENTRIES)
        return ({"first": each} for each in firsts)


class OnDemandLinks(Links):
    """The links of a robot under `on_demand`. Each value travels with its log entry."""

    machine: RegroupMachine

    def __init__(self, mission: Mission, robot: int, me: Identity) -> None:
        self._each: list[OnDemandLink] = []
        super().__init__(RegroupMachine(mission, robot), me)
        self._deadlines: dict[object, float] = {}
        """When each timed wait ends, however often it is interrupted."""
        self._restarted = False
        self._told: tuple[int, tuple[int, ...]] = (0, ())

    @property
    def readings_sent(self) -> int:
        return self.machine.log.readings_before[max([k.announced for k in self], default=0)]

    def facts(self, link: Link, message: LogMessage) -> list[News | Paired]:
        machine, found = self.machine, list[News | Paired]()
        if not isinstance(message, LogUpdate):
            raise PeerError("it is not how on_demand sends a log")
        authors = [stretch.robot for stretch in message.relayed]
        others = set(machine.teammates) - {link.robot}
        strange = len(others.intersection(authors)) < len(authors)
        if strange or len(message.held) not in (0, len(machine.logs)):
            raise PeerError("it passes on logs that are not those of this team")
        for robot, session, first, entries, readings in stretches(link.robot, message):
            known, log = self.session_of(robot), machine.logs[robot]
            if known not in (0, session) or not session:
                raise PeerError("it passes on a log from another start of this run")
            if fresh := log.news(first, entries, machine.mission):
                found += [Heard(robot, fresh), Learned(log.values_of(fresh, readings))]
                found += [] if known or robot == link.robot else [Paired(robot, session)]
        return found

    def timeout(self, now: float) -> GaveUp | Notice | None:
        machine = self.machine
        regroups = machine.mission.on_link_loss == "regroup" or machine.search.party.parted
        if regroups and self.impatient and not self.refusal:
            for link in self._each:
                if link.monitor.lost and link.is_awaited:
                    return Notice(Kind.ABSENT, link.robot)
        if machine.need in TIMED:
            wait, steps = machine.deadline
            if now >= self._deadlines.setdefault(wait, now + self._seconds(steps)):
                del self._deadlines[wait]
                return Notice(Kind.CALL, machine.me)
        return super().timeout(now)

    def news(self, now: float) -> list[LogMessage | Fragment]:
        return [*super().news(now), *self._total()]

    def repeats(self, now: float) -> list[LogMessage | Fragment]:
        return [*super().repeats(now), *self._total()]

    def recall(self) -> None:
        self._restarted = True  # The messages of the robot's last life are beyond counting.

    def _link(self, robot: int) -> Link:
        self._each.append(OnDemandLink(self.machine, self._me, robot, self))
        return self._each[-1]

    def _total(self) -> list[LogUpdate]:
        """At the end, let a recording tell whether it holds every message, and all that I do."""
        machine = self.machine
        if machine.need is not Need.NOTHING or not self._each:
            return []
        total = 0 if self._restarted else 1 + sum(link.first_time for link in self._each)
        held = tuple(len(log.entries) for log in machine.logs if machine.search.party.parted)
        if self._told == (total, held):
            return []
        self._told = total, held
        return [log_update(machine, self._me, self._published, ack=total, held=held)]

    def _seconds(self, steps: float) -> float:
        timeout = self.machine.mission.link_timeout
        return max(steps * (self.pace.usual or timeout), 2 * timeout)
