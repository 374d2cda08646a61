"""Everything that was said in one run, whether it was heard in process, live or in a bag."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from typing import NamedTuple, NoReturn

from decoac_ros.models.fire.cells import Cell
from decoac_ros.planning.decision import Decision, Reason, Stage
from decoac_ros.planning.history import Reading, Site
from decoac_ros.planning.observation import Report
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.log import ARRIVALS, VOTES
from decoac_ros.protocol.messages import Beacon, Entry, Fragment, Kind, Phase, Status, Update
from decoac_ros.protocol.mission import Mission
from decoac_ros.scenario.frame import Frame

Item = Report | Beacon | Fragment | Decision | Status


class Sending(NamedTuple):
    """What tells one update to a teammate from another."""

    first: int
    end: int
    """It holds the entries from `first` up to this one."""
    ack: int
    repeat: bool
    reason: Reason | None
    step: int


@dataclass
class Trace:
    """One robot's part of a run. Items are filed by number, so order and repeats do not matter."""

    reports: dict[int, Report] = field(default_factory=dict)
    entries: dict[int, Entry] = field(default_factory=dict)
    marks: set[tuple[int, Kind]] = field(default_factory=set)
    """The step and kind of each entry."""
    decisions: dict[tuple[int, Stage], Decision] = field(default_factory=dict)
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
    status: Status | None = None
    """The furthest one."""
    sites: dict[int, Site] = field(default_factory=dict)
    """Where it ended each step, by its reports or else by its log."""
    arrivals: dict[int, int] = field(default_factory=dict)
    """The index of the entry that announces each arrival."""
    obstacles: dict[int, Cell] = field(default_factory=dict)
    """The cells that it found blocked, by step."""
    link_down: set[int] = field(default_factory=set)
    """The steps at which it reported an outage."""
    outage_totals: dict[int, tuple[int, float]] = field(default_factory=dict)
    """The highest count and length of outages that it reported, by the length of its log."""

    def add(self, item: Item) -> None:
        """File something that this robot said or observed."""
        match item:
            case Report():
                self.sites[item.step] = self.reports.setdefault(item.step, item).site
            case Beacon():
                for index, entry in enumerate(item.entries, item.first):
                    if index not in self.entries:
                        self._add_entry(index, entry)
                if isinstance(item, Update):
                    self._add_update(item)
            case Fragment():
                self.sent.setdefault(item.step, {}).update((r.slot.seq, r) for r in item.readings)
                self.sent_ids.update(reading.slot.seq for reading in item.readings)
            case Decision():
                # A restarted robot publishes its decisions again, without their planning time.
                known = self.decisions.setdefault((item.step, item.stage), item)
                if item.planning_time and not known.planning_time:
                    self.decisions[item.step, item.stage] = item
            case Status():
                if self.status is None or _progress(item) >= _progress(self.status):
                    self.status = item
                if item.outages and not item.link_up:
                    self.link_down.add(item.step)
                totals = item.outages, item.outage_seconds
                self.outage_totals[item.entries] = max(
                    totals, self.outage_totals.get(item.entries, totals)
                )

    def _add_entry(self, index: int, entry: Entry) -> None:
        self.entries[index] = entry
        self.marks.add((entry.step, entry.kind))
        if entry.kind in ARRIVALS:
            self.arrivals[entry.step] = index
            self.sites.setdefault(entry.step, entry.site)
        elif entry.kind == Kind.BLOCKED:
            self.obstacles[entry.step] = entry.site

    def _add_update(self, update: Update) -> None:
        for reading in update.readings:
            self.sent.setdefault(reading.slot.step, {})[reading.slot.seq] = reading
        end = update.first + len(update.entries)
        if not update.recipient:
            self.copies.add((update.first, end))
            return
        self.sent_ids.update([reading.slot.seq for reading in update.readings])
        sending = Sending(update.first, end, update.ack, update.repeat, update.reason, update.step)
        self.updates.setdefault(update.recipient, set()).add(sending)
        if update.reason is not None:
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
        if (
            status is not None
            and len(self.reports) > status.step
            and len(self.entries) >= status.entries
            and len(self.decisions) >= status.decisions
            and len(self.sent_ids) >= status.readings_sent
        ):
            return status
        return None

    @property
    def finished(self) -> bool:
        """Whether the robot has said that its run is over."""
        return self.status is not None and self.status.phase == Phase.FINISHED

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


@dataclass
class RunRecord:
    """One run."""

    mission: Mission
    traces: tuple[Trace, ...] = ()
    """One for each robot. By default they start empty."""
    fires: frozenset[Cell] | None = None
    """The truth, which only a simulator knows."""
    reward: float | None = None
    """The reward collected, on a model that has one."""
    frame: Frame | None = None
    """Where the grid lies in the world. Bags of format 1 do not say."""
    custom: tuple[str, ...] = ()
    """The names of users' own strategies, which a mission that was read from messages lacks."""

    def __post_init__(self) -> None:
        self.traces = self.traces or tuple(Trace() for _ in self.mission.names)

    @property
    def robots(self) -> range:
        """The robots' numbers."""
        return range(len(self.traces))

    @property
    def planner(self) -> PlannerSettings:
        """The settings by which to explain a decision, though not to make one."""
        if not self.custom:
            return self.mission.planner
        # The names do not tell which strategy was replaced, so trust neither threshold.
        return replace(self.mission.planner, selection=_unrecorded, gap_test=_unrecorded)

    @property
    def length_is_known(self) -> bool:
        """Whether `last_step` is where the run ends, and not just its cap."""
        return self.mission.until == "steps" or any(trace.finished for trace in self.traces)

    @property
    def last_step(self) -> int:
        """The step at which the run ended, or the latest at which it can if that is not known."""
        if self.mission.until == "steps":
            return self.mission.steps
        ends = (t.status.step for t in self.traces if t.status and t.finished)
        return max(ends, default=self.mission.steps)

    @property
    def complete(self) -> bool:
        """Whether the run is over and nothing of it is missing."""
        return all(trace.complete for trace in self.traces)

    def placed(self, step: int) -> bool:
        """Whether it is known where every robot ended a step."""
        return all(step in trace.sites for trace in self.traces)

    def heard_everything(self, me: int) -> bool:
        """Whether a robot is known to have ended the run with every robot's readings."""
        trace = self.traces[me]
        if self.mission.planner.traits.lockstep:
            return (self.last_step, Kind.RECEIVED) in trace.marks
        # It finishes once it has every log, unless it may give up waiting for them.
        return trace.status is not None and trace.finished and not _is_alone(trace.status)

    def blocked_cells(self, last: int) -> list[Cell]:
        """Return the cells that a robot has found blocked, up to a step."""
        found = (item for trace in self.traces for item in trace.obstacles.items())
        return sorted({cell for step, cell in found if step <= last})

    def anyone(self, step: int, kind: Kind) -> bool:
        """Whether any robot logged this at a step."""
        return any((step, kind) in trace.marks for trace in self.traces)


def _unrecorded(_: object) -> NoReturn:
    raise LookupError("a record names a strategy, and does not hold its code")


def _is_alone(status: Status) -> bool:
    return " alone" in status.detail.partition(";")[0]


def _progress(status: Status) -> tuple[int, int, bool, bool, float]:
    over = status.phase >= Phase.FINISHED
    return status.entries, status.decisions, over, not _is_alone(status), status.outage_seconds
