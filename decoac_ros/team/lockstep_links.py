"""When robots that keep in step send: every entry at once, and the readings in an exchange."""

from __future__ import annotations

from itertools import chain

from decoac_ros.method.history import Reading
from decoac_ros.team.journal import News
from decoac_ros.team.link import RESEND_PERIOD, Backoff, Identity, Link, Links, MoveTimes
from decoac_ros.team.lockstep import LockstepMachine
from decoac_ros.team.machine import Machine, Need
from decoac_ros.team.messages import MAX_ENTRIES, MAX_READINGS, Fragment, LogMessage, parcels
from decoac_ros.team.mission import Mission


class LockstepLink(Link):
    """A link on which every entry goes out at once, and a heartbeat fills any long silence."""

    def __init__(self, machine: Machine, me: Identity, robot: int, pace: MoveTimes) -> None:
        super().__init__(machine, me, robot, pace)
        self._backoff = Backoff(RESEND_PERIOD, min(1.0, machine.mission.link_timeout / 5))
        self._prompted = False

    def heard(self, message: LogMessage, fresh: bool, now: float) -> list[News]:
        news = super().heard(message, fresh, now)
        if fresh:
            self._backoff.restart(now)
        else:
            over = self._machine.need is Need.NOTHING
            self._prompted |= self._acked < self.announced or (over and bool(message.entries))
        return news

    def news(self, now: float) -> list[LogMessage]:
        messages, total = [], len(self._machine.log.entries)
        while self.announced < total:
            fits = total - self._acked <= MAX_ENTRIES
            first = min(self._acked, self.announced) if fits else self.announced
            messages.append(self.message(first, now))
            self.announced = first + len(messages[-1].entries)
            self._backoff.restart(now)
            self._prompted = False
        return [*messages, self._repeat(now)] if self._owes_last_ack else messages

    def repeats(self, now: float) -> list[LogMessage]:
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

    def _repeat(self, now: float) -> LogMessage:
        self._prompted = False
        return self.message(self._acked, now, repeat=True)


class LockstepLinks(Links):
    """The links of a robot in lockstep. Readings go to all teammates, until each has them."""

    machine: LockstepMachine

    def __init__(self, mission: Mission, robot: int, me: Identity) -> None:
        super().__init__(LockstepMachine(mission, robot), me)
        self._offered: list[Reading] | None = None
        self._offers = Backoff(RESEND_PERIOD, 4 * RESEND_PERIOD)
        self._shared: set[int] = set()

    @property
    def readings_sent(self) -> int:
        return len(self._shared)

    def news(self, now: float) -> list[LogMessage | Fragment]:
        messages = super().news(now)
        if self.machine.outgoing is not self._offered:
            self._offered = self.machine.outgoing
            self._offers.restart(now)
            messages += self._fragments()
        return messages

    def repeats(self, now: float) -> list[LogMessage | Fragment]:
        messages = super().repeats(now)
        if self._offered and self._offer_is_awaited() and self._offers.is_due(now):
            messages += self._fragments()
        return messages

    def recall(self) -> None:
        self._shared.update(reading.slot.seq for reading in self.machine.outgoing or ())

    def _link(self, robot: int) -> Link:
        return LockstepLink(self.machine, self._me, robot, self.pace)

    def _offer_is_awaited(self) -> bool:
        lacking = self.machine.lacking_receipt()
        return any(link.robot in lacking and not link.monitor.lost for link in self)

    def _fragments(self) -> list[Fragment]:
        self.recall()
        groups, step = parcels(self._offered or []), self.machine.step
        return [
            Fragment(*self._me, step, tuple(chain(*groups[i : i + MAX_READINGS])))
            for i in range(0, len(groups), MAX_READINGS)
        ]
