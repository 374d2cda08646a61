"""All that one robot said and observed in a run."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from typing import NamedTuple

from decoac_ros.method.decision import Decision, ExpectedLoss, Reason, Stage
from decoac_ros.method.history import Reading, Site
from decoac_ros.method.world import Report
from decoac_ros.search.alarms import Alarm
from decoac_ros.team.entries import Entry, Kind, Mark, Note, Presence
from decoac_ros.team.log import ARRIVALS, VOTES
from decoac_ros.team.messages import Fragment, LogMessage, LogUpdate, Phase, Status

Item = Report | LogMessage | Fragment | Decision | ExpectedLoss | Status | Alarm


class Sending(NamedTuple):
    """What tells one update to a teammate from another."""

    first: int
    end: int
    """It holds the entries from `first` up to this one."""
    ack: int
    repeat: bool
    reason: Reason | None
    step: int
    relayed: tuple[tuple[int, int], ...]
    """Whose logs it passes on, and from which entries."""


@dataclass
class Trace:
    """One robot's part of a run. Items are filed by number, so order and repeats do not matter."""

    reports: dict[int, Report] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    marks: set[tuple[int, Kind]] = field(default_factory=set)
    """The step and kind of each entry."""
    decisions: dict[tuple[int, Stage], Decision] = field(default_factory=dict)
    losses: dict[tuple[int, Stage], float] = field(default_factory=dict)
    """The expected losses that came in messages of their own. They join their decisions."""
    sent: dict[int, dict[int, Reading]] = field(default_factory=dict)
    """The values that it gave out, by step and then by sequence number.

    The step of a fragment is that of the exchange, and that of a log's value is when it was read.
    """
    sent_ids: set[int] = field(default_factory=set)
    updates: dict[str, set[Sending]] = field(default_factory=dict)
    """The updates that it sent over the radio, by recipient."""
    requests: dict[int, dict[str, Reason]] = field(default_factory=dict)
    """Whom it asked for a log, and why, by step."""
    copies: set[tuple[int, int]] = field(default_factory=set)
    """The stretches in which it published its log to be recorded. They overlap after a restart."""
    total_sent: int | None = None
    """How many messages it says that it sent, repeats aside."""
    held: dict[int, int] = field(default_factory=dict)
    """How many entries it has said that it holds of each robot's log, once the team has parted."""
    roll: dict[int, Presence] = field(default_factory=dict)
    """Its entries on who is with the team, by index."""
    idle: set[int] = field(default_factory=set)
    """The steps from which it made no move, and so needed no decision."""
    end: int | None = None
    """The last step of its own path, if `as_survivors_know` has filled in the later ones."""
    status: Status | None = None
    """The furthest one."""
    sites: dict[int, Site] = field(default_factory=dict)
    """Where it ended each step, by its reports or else by its log."""
    arrivals: dict[int, int] = field(default_factory=dict)
    """The index of the entry that announces each arrival."""
    notes: dict[int, list[Note]] = field(default_factory=dict)
    """What it found out about the floor, by step."""
    link_down: set[int] = field(default_factory=set)
    """The steps at which it reported an outage."""
    outage_totals: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The highest count and length of outages that it reported, by the length of its log."""
    alarms: dict[int, Alarm] = field(default_factory=dict)

    def add(self, item: Item) -> None:
        """File something that this robot said or observed."""
        match item:
            case Report():
                self.sites[item.step] = self.reports.setdefault(item.step, item).site
            case LogMessage():
                self.add_log(item.first, item.entries)
                if isinstance(item, LogUpdate):
                    self._add_update(item)
            case Fragment():
                self.sent.setdefault(item.step, {}).update((r.slot.seq, r) for r in item.readings)
                self.sent_ids.update(reading.slot.seq for reading in item.readings)
            case Decision():
                # A restarted robot publishes its decisions again, without their planning time.
                known = self.decisions.setdefault((item.step, item.stage), item)
                if item.planning_time and not known.planning_time:
                    self.decisions[item.step, item.stage] = item
                self._join_loss((item.step, item.stage))
            case ExpectedLoss():
                self.losses.setdefault((item.step, item.stage), item.expected_loss)
                self._join_loss((item.step, item.stage))
            case Alarm():
                self.alarms.setdefault(item.number, item)
            case Status():
                if self.status is None or _progress(item) >= _progress(self.status):
                    self.status = item
                if item.outages and not item.link_up:
                    self.link_down.add(item.step)
                totals = item.outages, item.outage_seconds
                self.outage_totals[item.entries] = max(
                    totals, self.outage_totals.get(item.entries, totals)
                )

    def _join_loss(self, key: tuple[int, Stage]) -> None:
        if key in self.losses and key in self.decisions:
            self.decisions[key] = replace(self.decisions[key], expected_loss=self.losses[key])

    def add_log(self, first: int, entries: Iterable[Entry], values: Iterable[Reading] = ()) -> None:
        """File a stretch of this robot's log, whoever passed it on."""
        for index, entry in enumerate(entries, first):
            if index not in self.entries:
                self._add_entry(index, entry)
        for reading in values:
            self.sent.setdefault(reading.slot.step, {})[reading.slot.seq] = reading

    def _add_entry(self, index: int, entry: Entry) -> None:
        self.entries[index] = entry
        self.marks.add((entry.step, entry.kind))
        if isinstance(entry, Mark) and entry.kind in ARRIVALS:
            self.arrivals[entry.step] = index
            self.sites.setdefault(entry.step, entry.site)
        elif isinstance(entry, Note):
            self.notes.setdefault(entry.step, []).append(entry)
        elif isinstance(entry, Presence) and entry.kind is not Kind.HOMING:
            self.roll[index] = entry
        for each in (index, index + 1):
            before, stay = self.entries.get(each - 1), self.entries.get(each)
            if before and isinstance(stay, Mark) and stay.kind is Kind.STAYED:
                self.idle.update(range(before.step, stay.step))
                for step in range(before.step + 1, stay.step + 1):
                    self.add(Report(step, stay.site))

    def _add_update(self, update: LogUpdate) -> None:
        self.add_log(update.first, (), update.readings)
        for robot, length in enumerate(update.held):
            self.held[robot] = max(length, self.held.get(robot, 0))
        end = update.first + len(update.entries)
        if not update.recipient:
            self.copies.add((update.first, end))
            if update.ack:
                self.total_sent = max(update.ack - 1, self.total_sent or 0)
            return
        self.sent_ids.update([reading.slot.seq for reading in update.readings])
        relayed = tuple((stretch.robot, stretch.first) for stretch in update.relayed)
        sending = Sending(
            update.first, end, update.ack, update.repeat, update.reason, update.step, relayed
        )
        self.updates.setdefault(update.recipient, set()).add(sending)
        if update.reason not in (None, Reason.PROBE):
            self.requests.setdefault(update.step, {}).setdefault(update.recipient, update.reason)

    def before_arrival(self, step: int) -> list[Entry] | None:
        """Return what the robot logged at a step before its arrival, if all of that is here."""
        if step not in self.arrivals:
            return None
        entries: list[Entry] = []
        for index in reversed(range(self.arrivals[step])):
            if index not in self.entries:
                return None
            if self.entries[index].step != step:
                break
            entries.append(self.entries[index])
        return entries[::-1]

    def log(self) -> list[Entry]:
        """Return the robot's log, up to the first entry that is missing."""
        return [self.entries[i] for i in takewhile(self.entries.__contains__, count())]

    def logged(self, step: int) -> bool:
        """Whether all that the robot logged at a step, from its arrival on, is here."""
        if step not in self.arrivals:
            return False
        index = self.arrivals[step] + 1
        while index in self.entries and self.entries[index].step == step:
            index += 1
        status = self.status
        ended = status is not None and status.phase == Phase.FINISHED and index >= status.entries
        return index in self.entries or ended

    def reaches(self, step: int) -> bool:
        """Whether a step is part of the robot's own path, and not filled in after its end."""
        return self.end is None or step <= self.end

    def has(self, step: int, kind: Kind) -> bool:
        """Whether the robot is known to have announced this at a step."""
        return (step, kind) in self.marks

    def voted(self, step: int) -> bool:
        """Whether the robot is known to have logged a vote on an exchange at a step."""
        return any((step, vote) in self.marks for vote in VOTES)

    def acted_on(self, step: int) -> Decision | None:
        """Return the last decision of a step, or None in the middle of a plan."""
        stages = (self.decisions.get((step, stage)) for stage in reversed(Stage))
        return next(filter(None, stages), None)

    @property
    def outages(self) -> tuple[int, float] | None:
        """How many outages it had, and their seconds in all. None if no status of it is here."""
        if not self.outage_totals:
            return None
        totals = [self.outage_totals[entries] for entries in sorted(self.outage_totals)]
        # A robot that restarts counts from zero again, so add up the last total of each life.
        lives = [a for a, b in zip(totals, [*totals[1:], (-1, 0.0)], strict=True) if b < a]
        return sum(n for n, _ in lives), sum(seconds for _, seconds in lives if 0 <= seconds < 1e9)

    @property
    def caught_up(self) -> Status | None:
        """The furthest status, if all that the robot had sent by then is here."""
        status = self.status
        filled_in = 0 if self.end is None else sum(step > self.end for step in self.reports)
        if (
            status is not None
            and len(self.reports) - filled_in > status.step
            and len(self.entries) >= status.entries
            and len(self.decisions) >= status.decisions
            # A robot that restarts takes its log for sent, though no teammate may be left to ask.
            and (len(self.sent_ids) >= status.readings_sent or self.absent)
        ):
            return status
        return None

    @property
    def finished(self) -> bool:
        """Whether the robot has said that its run is over."""
        return self.status is not None and self.status.phase == Phase.FINISHED

    @property
    def ended_alone(self) -> bool:
        """Whether it finished without word from some teammate."""
        return self.status is not None and _is_alone(self.status)

    @property
    def absent(self) -> set[int]:
        """The teammates that it goes on without, at the end of its log."""
        entries = (self.roll[index] for index in sorted(self.roll))
        last = {e.robot: e.kind for e in entries if e.kind in (Kind.ABSENT, Kind.BACK)}
        return {robot for robot, kind in last.items() if kind == Kind.ABSENT}

    @property
    def sent_nothing_else(self) -> bool:
        """Whether the robot has finished, and its whole log and all its fragments are here."""
        status = self.status
        return (
            status is not None
            and self.finished
            and len(self.entries) >= status.entries
            and len(self.sent_ids) >= status.readings_sent
        )

    @property
    def complete(self) -> bool:
        """Whether the robot has finished, and nothing that it sent is missing."""
        return self.finished and self.caught_up is not None


def _is_alone(status: Status) -> bool:
    """A robot finishes once it has heard every teammate, or else once a link has fallen silent."""
    return status.phase == Phase.FINISHED and not status.link_up


def _progress(status: Status) -> tuple[int, int, bool, bool, float]:
    over = status.phase >= Phase.FINISHED
    return status.entries, status.decisions, over, not _is_alone(status), status.outage_seconds
