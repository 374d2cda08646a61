"""Everything that was said in one run, whether it was heard in process, live or in a bag."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NoReturn

from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.known import OBSTACLES, Finding
from decoac_ros.method.decision import Stage
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.trace import Item, Trace
from decoac_ros.team.entries import PARTING, Kind, sites_read
from decoac_ros.team.messages import LogUpdate
from decoac_ros.team.mission import Mission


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
    dead: frozenset[int] | None = None
    """The robots that died, if a simulation is known to have gone as far as it ever will."""
    seconds: float | None = None
    """When the last thing happened, if the run was simulated with a clock."""
    lossy: bool = False
    """Whether that simulation lost a message."""
    driver: DriverSettings = field(default_factory=DriverSettings)
    """The speeds by which the run is timed."""
    silent: frozenset[int] = frozenset()
    """The robots that a live listener has ceased to hear."""
    apart_from: int | None = None
    """Set by `as_survivors_know`: the first step at which the team did not plan as one."""
    tells_totals: bool = True
    """Whether robots under `on_demand` say, at the end, how many messages they have sent."""
    tells_alarms: bool = False
    """Whether the robots raise alarms. Those of a simulation or an old bag do not."""
    started_at: float | None = None
    """When the first robot started, in seconds since 1970. A simulation has no such time."""

    def __post_init__(self) -> None:
        self.traces = self.traces or tuple(Trace() for _ in self.mission.names)

    def add(self, me: int, item: Item) -> None:
        """File something that a robot said, and any logs that it passed on under their authors."""
        self.traces[me].add(item)
        for stretch in item.relayed if isinstance(item, LogUpdate) else ():
            self.traces[stretch.robot].add_log(stretch.first, stretch.entries, stretch.readings)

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
        ended = self.dead is not None or (bool(self.survivors) and not self.ends_apart)
        return self.mission.until == "steps" or ended

    @property
    def ends_apart(self) -> bool:
        """Whether the team had parted, and the record ends with some robot still searching."""
        if self.dead is not None or self.parted_at is None:
            return False
        lost = self.lost
        heard = (trace for me, trace in enumerate(self.traces) if trace.status and me not in lost)
        return not self.survivors or not all(trace.finished for trace in heard)

    @property
    def furthest_step(self) -> int:
        """The latest step that any robot is known to have reached."""
        return max(max(trace.sites, default=0) for trace in self.traces)

    @property
    def last_step(self) -> int:
        """The step at which the run ended. If that is not known, no step in the record is later."""
        if self.dead is not None and (self.stuck or not self.survivors):
            return self.furthest_step
        if self.mission.until == "steps":
            return self.mission.steps
        ends = (t.status.step for t in self.traces if t.status and t.finished)
        return self.furthest_step if self.ends_apart else max(ends, default=self.mission.steps)

    @property
    def survivors(self) -> list[int]:
        """The robots that are known to have lasted to the end of the run."""
        if self.dead is not None:
            return [me for me in self.robots if me not in self.dead]
        return [me for me, trace in enumerate(self.traces) if trace.finished]

    @property
    def stuck(self) -> list[int]:
        """The survivors that will never finish."""
        return [me for me in self.survivors if not self.traces[me].finished]

    @property
    def parted_at(self) -> int | None:
        """The first step at which a robot was found absent, retired or recalled."""
        steps = (e.step for t in self.traces for e in t.roll.values() if e.kind in PARTING)
        return min(steps, default=None)

    @property
    def retired(self) -> set[int]:
        """The robots that an operator has taken out of the run."""
        entries = (entry for trace in self.traces for entry in trace.roll.values())
        return {entry.robot for entry in entries if entry.kind == Kind.RETIRED}

    @property
    def lost(self) -> list[int]:
        """The robots that never came back: they died, or all that finished did so without them."""
        retired = self.retired
        finished = [t for me, t in enumerate(self.traces) if t.finished and me not in retired]

        without = [retired | trace.absent | self.silent for trace in finished]
        return [
            me
            for me, trace in enumerate(self.traces)
            if me in (self.dead or ())
            or (without and not trace.finished and all(me in robots for robots in without))
        ]

    @property
    def came_apart(self) -> bool:
        """Whether the robots' paths may differ in length, with nothing missing from the record."""
        return self.parted_at is not None or bool(self.lost or self.stuck)

    @property
    def complete(self) -> bool:
        """Whether the run is over, and nothing is missing that the survivors said or heard."""
        lost = self.lost
        return all(
            not self.lacks_entries_of(me) if me in lost else trace.complete
            for me, trace in enumerate(self.traces)
        )

    def held(self, me: int, author: int) -> int:
        """Return how many entries of a teammate's log a robot is known to hold."""
        trace = self.traces[me]
        updates = trace.updates.get(self.mission.names[author], ())
        return max([trace.held.get(author, 0), *(update.ack for update in updates)])

    def passed_on(self, author: int) -> int:
        """Return how many entries of a robot's log have reached some other survivor."""
        return max((self.held(me, author) for me in self.survivors if me != author), default=0)

    def lacks_entries_of(self, author: int) -> bool:
        """Whether a survivor holds some of a robot's log that the record does not."""
        return len(self.traces[author].log()) < self.passed_on(author)

    def other_planner_from(self) -> float:
        """Return the first step at which today's planner may not do what the recorded one did.

        The paper's objective and `sweep` are the same in every version, until something goes wrong.
        """
        mission = self.mission
        if mission.plans_as_begun:
            return math.inf
        if mission.planner.search == "tour" or mission.model.most_readings > 1:
            return 0
        marks = (mark for trace in self.traces for mark in trace.marks)
        mishaps = [at for at, kind in marks if kind in (Kind.MISSED, Kind.GAVE_UP, *PARTING)]
        mishaps += [step for step, _ in self.obstacles()]
        unread = (r.step for t in self.traces for r in t.reports.values() if not r.readings)
        return min([*mishaps, *filter(None, unread)], default=math.inf)

    def is_apart(self, step: int) -> bool:
        """Whether the move from a step comes after the team has ceased to plan as one."""
        return self.apart_from is not None and step >= self.apart_from

    def placed(self, step: int) -> bool:
        """Whether it is known where every robot ended a step."""
        return all(step in trace.sites for trace in self.traces)

    def heard_everything(self, me: int) -> bool:
        """Whether a robot is known to have ended the run with every robot's readings."""
        trace = self.traces[me]
        if self.mission.planner.traits.lockstep:
            return (self.last_step, Kind.RECEIVED) in trace.marks
        if self.parted_at is not None:
            return trace.finished and all(
                self.held(me, author) >= self._entries_with_readings(author)
                for author in self.robots
                if author != me
            )
        # It finishes once it has every log, unless it may give up waiting for them.
        return trace.finished and not trace.ended_alone

    def _entries_with_readings(self, author: int) -> int:
        """Return how much of a log it takes to have all its readings that reached a survivor."""
        trace = self.traces[author]
        most = len(trace.entries) if author in self.survivors else self.passed_on(author)
        arrivals = (trace.arrivals.get(step, most) for step in trace.sent)
        return 1 + max((index for index in arrivals if index < most), default=-1)

    def findings(self, last: float = math.inf) -> list[Finding]:
        """Return what the robots found out about the floor, up to a step."""
        return [
            Finding(step, me, note.what, note.site)
            for me, trace in enumerate(self.traces)
            for step, notes in trace.notes.items()
            for note in notes
            if step <= last
        ]

    def obstacles(self, last: float = math.inf) -> list[tuple[int, Cell]]:
        """Return each step up to the last at which a robot found a cell blocked, and that cell."""
        return [(step, cell) for step, _, what, cell in self.findings(last) if what in OBSTACLES]

    def blocked_cells(self, last: float = math.inf) -> list[Cell]:
        """Return the cells that a robot has found blocked, up to a step."""
        return sorted({cell for _, cell in self.obstacles(last)})

    def anyone(self, step: int, kind: Kind) -> bool:
        """Whether any robot logged this at a step."""
        return any((step, kind) in trace.marks for trace in self.traces)


def _unrecorded(_: object) -> NoReturn:
    raise LookupError("a record names a strategy, and does not hold its code")


def as_survivors_know(record: RunRecord) -> RunRecord:
    """Return a record in which each robot rests from the end of its path to the end of the run.

    Readings that never reached a survivor are left out of it. If the team kept together, this is
    the record itself, which may go on growing.
    """
    if record.apart_from is not None or not record.came_apart:
        return record
    ends = [_end(record, me) for me in record.robots]
    traces = tuple(_completed(record, me, *end) for me, end in enumerate(ends))
    firsts = [
        math.inf if record.parted_at is None else record.parted_at,
        *(known + 1 for _, known in ends),
        *(min(trace.idle, default=math.inf) for trace in traces),
        *(_first_without_cause(trace) for trace in traces if record.parted_at is not None),
    ]
    return replace(record, traces=traces, apart_from=int(min(*firsts, record.last_step + 1)))


def _end(record: RunRecord, me: int) -> tuple[int | None, float]:
    """Return the last step of a robot's path, if known, and the last whose readings count."""
    trace, survivors = record.traces[me], record.survivors
    last = max(trace.sites, default=-1)
    if me in survivors:
        return trace.status.step if trace.status else last, math.inf
    if record.ends_apart and me not in record.lost:
        return last, math.inf  # It may be dead or only slower. Either way, the others went on.
    # Of a teammate whose own bag is missing, too, there is only what the others heard.
    if me not in record.lost and (trace.status or not survivors):
        return None, math.inf
    if not survivors:
        return last, math.inf
    if record.lacks_entries_of(me):
        return None, math.inf
    if record.mission.planner.traits.lockstep:
        steps = (step for step, _ in sites_read(trace.log()))
        unshared = (step for seq, step in enumerate(steps) if seq not in trace.sent_ids)
        return last, next(unshared, max(trace.arrivals, default=-1) + 1) - 1
    held = record.passed_on(me)
    return last, max((step for step, index in trace.arrivals.items() if index < held), default=-1)


def _completed(record: RunRecord, me: int, end: int | None, known: float) -> Trace:
    trace = record.traces[me]
    if end is None:
        return trace
    rest = range(end + 1, (record.furthest_step if record.ends_apart else record.last_step) + 1)
    place = trace.sites.get(end) or record.mission.model.start(me)
    sites = trace.sites | dict.fromkeys(rest, place)
    unread = {step: Report(step, site) for step, site in sites.items() if step > min(known, end)}
    return replace(
        trace,
        end=end,
        sites=sites,
        reports=trace.reports | unread,
        idle=trace.idle | {step - 1 for step in rest if step},
        sent={step: values for step, values in trace.sent.items() if step <= known},
        notes={step: notes for step, notes in trace.notes.items() if step <= known},
    )


def _first_without_cause(trace: Trace) -> float:
    """A robot that is behind drops its guarantee as soon as it hears that the team has parted."""
    alone = (step for step, stage in trace.decisions if stage == Stage.UNGUARANTEED)
    return min(
        (step for step in alone if (step, Kind.GAVE_UP) not in trace.marks), default=math.inf
    )
