"""Resuming a run that another version of the planner began.

Its moves cannot be planned again, and its logs hold entries that only that planner would write,
such as redraws and claims. So every log is cut down to what happened: where its robot went, and
what it read there. A robot knows that from its reports, and its teammates from its old log, so all
of them arrive at the same entries. Each step is logged as made alone, since nothing guarantees it.

Obstacles, openings and the operator's orders are logged anew. Who is absent shows again by itself.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from decoac_ros.errors import ImpossibleReadingsError, InputError
from decoac_ros.floor.known import SCANNED, Finding, Found, KnownFloor
from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.method.world import Report
from decoac_ros.team.entries import PARTING, Entry, Kind, Mark, Note, Presence, Read, reads
from decoac_ros.team.journal import Planned, Received, Record, Upgraded
from decoac_ros.team.log import ARRIVALS, Log
from decoac_ros.team.machine import Heard, Learned, Machine, Notice
from decoac_ros.team.messages import PeerError
from decoac_ros.team.mission import Mission

_ORDERS = (Kind.RETIRED, Kind.RECALLED, Kind.RESUMED)


def take_over(machine: Machine, journal: Iterable[Record]) -> None:
    """Bring a new machine to where a journal ends, with no planning."""
    past = _Past(machine.mission, machine.me)
    for record in journal:
        for fact in record.facts if isinstance(record, Received) else (record,):
            past.note(fact)
    logs = (Heard(log.robot, tuple(past.log(log.robot))) for log in machine.logs)
    machine.retrace(logs, [*past.mine, *past.learned], past.findings())
    machine.handle(*past.orders)


class _Past:
    """What a journal tells of the run, whichever planner made it."""

    def __init__(self, mission: Mission, me: int) -> None:
        self._mission, self._me = mission, me
        self._arrivals = [dict[int, Site]() for _ in mission.names]
        self._read = [dict[int, list[Site]]() for _ in mission.names]
        self.mine: list[Reading] = []
        self.learned: list[Reading] = []
        self.orders: list[Notice] = []
        self._floor = KnownFloor()
        self._heard = [Log(robot) for robot in range(len(mission.names))]
        """The teammates' logs as they came, which show whether a line of the journal is missing."""
        self._parted = False
        self._lasers = [dict[int, Found]() for _ in mission.names]
        self._plan = ""
        """The moves that are left of my latest plan."""
        self._failures = Counter[Site]()
        self._known, self._unweighed = mission.model.history(me), list[Reading]()

    def note(self, fact: object) -> None:
        """Take the next thing that the robot heard or did."""
        self._parted |= isinstance(fact, Notice)
        match fact:
            case Report():
                self._note_report(fact)
            case Planned():
                self._plan = fact.action.split("+")[self._me]
            case Heard():
                log = self._heard[fact.robot]
                try:
                    log.news(len(log.entries), fact.entries, self._mission)
                except PeerError:
                    raise InputError(
                        f"a line about {self._mission.names[log.robot]} is missing"
                    ) from None
                for entry in fact.entries:
                    log.append(entry)
                    self._note_entry(fact.robot, entry)
            case Learned():
                self.learned += fact.readings
                self._unweighed += fact.readings
            case Notice() if fact.kind in _ORDERS:
                self.orders.append(fact)
            case Upgraded():
                # Readings that came without their arrival were then sent again.
                for read, arrivals in zip(self._read, self._arrivals, strict=True):
                    for step in read.keys() - arrivals.keys():
                        del read[step]
                self._heard = [Log(log.robot) for log in self._heard]
                for log in self._heard:
                    for entry in self.log(log.robot):
                        log.append(entry)

    def log(self, robot: int) -> Iterator[Entry]:
        """Yield a robot's new log, as far as its arrivals are known."""
        last, place = -1, None
        for step, site in self._arrivals[robot].items():
            if step > last + 1:
                yield Mark(Kind.STAYED, step - 1, place)
            if step in self._lasers[robot]:
                yield Note(step, self._lasers[robot][step], site)
            yield from reads(step, self._read[robot].get(step, ()))
            yield Mark(Kind.ARRIVED, step, site)
            if step < self._mission.steps:
                yield Mark(Kind.GAVE_UP, step, site)
            last, place = step, site

    def findings(self) -> list[tuple[Found, Site]]:
        """Return the obstacles that stand, and the openings."""
        floor = self._floor
        floor.note(visits=(visit for arrivals in self._arrivals for visit in arrivals.items()))
        standing = [(floor.obstacles[site], site) for site in sorted(floor.obstacles)]
        return standing + [(Found.OPENING, site) for site in sorted(floor.openings)]

    def _find(self, step: int, robot: int, what: Found, site: Site) -> None:
        self._floor.note([Finding(step, robot, what, site)])
        if what in (Found.LASER, Found.NO_LASER):
            self._lasers[robot][step] = what

    def _note_entry(self, robot: int, entry: Entry) -> None:
        self._parted |= entry.kind in PARTING
        match entry:
            case Read():
                self._read[robot].setdefault(entry.step, []).extend(entry.sites)
            case Mark() if entry.kind in ARRIVALS:
                self._arrivals[robot][entry.step] = entry.site
            case Note():
                self._find(entry.step, robot, entry.what, entry.site)
            case Presence(Kind.RETIRED):
                self.orders.append(Notice(Kind.RETIRED, entry.robot))

    def _note_report(self, report: Report) -> None:
        step, arrivals = report.step, self._arrivals[self._me]
        # Only a robot whose team has parted skips steps.
        if step and step - 1 not in arrivals and not self._parted:
            raise InputError(f"the line with the report of step {step - 1} is missing")
        if arrivals and self._plan:
            goal = self._mission.model.site_after(arrivals[next(reversed(arrivals))], self._plan[0])
            self._plan = self._plan[1:]
            if report.site == goal:
                del self._failures[goal]
            elif goal not in dict(report.readings):  # Else it may have stayed to look.
                self._failures[goal] += 1
                if 0 < self._mission.blocked_after <= self._failures[goal]:
                    self._find(step, self._me, Found.BLOCKED, goal)
        arrivals[step] = report.site
        if step and (report.scan is not None) != self._floor.has_laser(self._me, step):
            self._find(step, self._me, Found.LASER if report.scan else Found.NO_LASER, report.site)
        for what, cells in zip(SCANNED, report.scan or (), strict=False):
            self._floor.note(Finding(step, self._me, what, cell) for cell in cells)
        # As the robot did, drop a reading that the earlier ones make impossible.
        for reading in (each for each in self._unweighed if each.slot.step < step):
            self._weigh(reading)
        self._unweighed = [each for each in self._unweighed if each.slot.step >= step]
        for site, value in report.readings:
            if self._weigh(reading := Reading(Slot(self._me, len(self.mine), step, site), value)):
                self.mine.append(reading)
                self._read[self._me].setdefault(step, []).append(site)

    def _weigh(self, reading: Reading) -> bool:
        """Add a reading to the known ones if it is possible, and return whether it is."""
        with suppress(ImpossibleReadingsError):
            self._known.check([reading])
            self._known.add_common(reading)
            return True
        return False
