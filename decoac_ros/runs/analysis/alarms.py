"""A run's alarms, as one entry for each hot thing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.record import RunRecord, as_survivors_know
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.search.alarms import Alarm, HotCells, Lookout, neighbourhood, places_near, touch
from decoac_ros.search.outcome import group_fires, is_likely
from decoac_ros.search.sightings import is_sighting


@dataclass(frozen=True)
class HotSpot:
    """One hot thing, however many robots raised an alarm for it."""

    key: str
    """It changes only with news: an alarm that goes up again, or a sighting that becomes a fire."""
    kind: str
    """`fire` or `sighting`."""
    withdrawn: bool
    """Whether every robot that raised it has taken it back."""
    cell: Cell
    """The most central of its cells."""
    cells: tuple[Cell, ...]
    x: float | None
    y: float | None
    step: int
    time: float | None
    """When it was first found, in seconds since 1970."""
    robots: tuple[str, ...]
    """Those that found it, in that order."""
    peak: float | None
    """In degrees Celsius."""
    picture: bytes | None = field(repr=False)
    """A PNG file."""

    @property
    def reconstructed(self) -> bool:
        """Whether the record has no alarm for it, so that the readings give its step and robots."""
        return self.time is None

    def as_json(self) -> dict[str, Any]:
        """Return it as a summary has it, without its picture."""
        values = {k: v for k, v in asdict(self).items() if k not in ("key", "picture")}
        lists = {"cell": list(self.cell), "cells": list(map(list, self.cells))}
        return values | lists | {"robots": list(self.robots), "reconstructed": self.reconstructed}


class _Thread(NamedTuple):
    """All that one robot has said about one place."""

    robot: int
    alarms: list[Alarm]

    @property
    def latest(self) -> Alarm:
        return self.alarms[-1]


_Said = tuple[Alarm, int]
"""An alarm and its robot."""
_Thing = tuple[list[Cell], list[_Thread]]


def hot_spots(record: RunRecord, history: GridHistory | None = None) -> list[HotSpot]:
    """Return what the robots have raised alarms for, oldest first.

    `history` is the team's, and may lag behind the record. It tells which alarms are about one
    thing. With it, a call does not go through the readings unless the record may lack alarms.
    """
    grid = record.mission.model
    if not isinstance(grid, Grid):
        return []
    sent = [t for me in record.robots for t in _threads(me, record.traces[me].alarms)]
    if history is not None and record.tells_alarms:
        things = _things(sent, history)
        if all(threads for _, threads in things) or not _is_over(record):
            return _entries(record, grid, things)
    rebuilt, guessed = _reconstruct(record, grid)
    if record.tells_alarms:
        # Only a fire whose alarm was not recorded is added, once that alarm can no longer come.
        unraised = {c for cells, ts in _things(sent, rebuilt) if not ts for c in cells}
        guessed = [t for t in guessed if _is_over(record) and unraised & set(t.latest.cells)]
    return _entries(record, grid, _things([*sent, *guessed], rebuilt))


def standing_alarms(record: RunRecord, robots: Iterable[int]) -> list[Alarm]:
    """Return the alarms that some robots have sent and not withdrawn."""
    threads = (thread for me in sorted(robots) for thread in _threads(me, record.traces[me].alarms))
    return [thread.latest for thread in threads if not thread.latest.withdrawn]


def _is_over(record: RunRecord) -> bool:
    lost = record.lost
    heard = [trace for me, trace in enumerate(record.traces) if trace.status and me not in lost]
    return record.dead is not None or (bool(heard) and all(trace.finished for trace in heard))


def _threads(robot: int, alarms: dict[int, Alarm]) -> list[_Thread]:
    threads: dict[int, _Thread] = {}
    for _, alarm in sorted(alarms.items()):
        threads.setdefault(alarm.place, _Thread(robot, [])).alarms.append(alarm)
    return list(threads.values())


def _things(threads: Sequence[_Thread], history: GridHistory) -> list[_Thing]:
    """Return each listed fire with its alarms, if any, and then the other alarms in groups."""
    grid = history.grid
    burning = (c for c in history.read_fire if is_likely(history.tally(c).own.probability))
    things: list[_Thing] = []

    def add(cells: Iterable[Cell], threads: Sequence[_Thread]) -> list[_Thread]:
        things.extend((group, []) for group in group_fires(cells, grid))
        index = {cell: {at} for at, (group, _) in enumerate(things) for cell in group}
        return [thread for thread in threads if not _attach(thread, things, index, grid)]

    # In this order, so that a false alarm between two things does not make one of them.
    left = add(burning, threads)
    standing = {cell for t in left if not t.latest.withdrawn for cell in t.latest.cells}
    beside = {near for cell in standing for near in neighbourhood(cell, grid)} - standing
    sighted = {cell for cell in beside & history.read_fire if is_sighting(history, cell)}
    left = add(standing | sighted, left)
    add({cell for thread in left for cell in thread.latest.cells}, left)
    return things


def _attach(thread: _Thread, things: list[_Thing], index: dict[Cell, set[int]], grid: Grid) -> bool:
    cells = thread.latest.cells
    found = {at for cell in cells for at in index.get(cell, ())} or {
        at for at in places_near(cells, index, grid) if touch(cells, things[at][0], grid)
    }
    for at in found:
        things[at][1].append(thread)
    return bool(found)


def _entries(record: RunRecord, grid: Grid, things: Sequence[_Thing]) -> list[HotSpot]:
    spots = (_entry(record, grid, *thing) for thing in things if thing[1])
    return sorted(spots, key=lambda spot: (spot.time or 0, spot.step, spot.cell))


def _entry(record: RunRecord, grid: Grid, cells: list[Cell], threads: list[_Thread]) -> HotSpot:
    standing = [thread for thread in threads if not thread.latest.withdrawn]
    holding = standing or threads
    fire = any(thread.latest.fire for thread in holding)
    latest, by = _news(threads)
    # A false alarm beside a fire was no finding of it.
    there = [
        (alarm, thread.robot)
        for thread in threads
        for alarm in thread.alarms
        if not (alarm.withdrawn or set(cells).isdisjoint(alarm.cells))
    ]
    found = sorted([*there, *(_news([thread]) for thread in holding)], key=_order)
    first, names, frame = found[0][0], record.mission.names, record.frame
    x, y = frame.waypoint(cells[0], grid) if frame else (None, None)
    return HotSpot(
        f"{names[by]}:{latest.number}",
        "fire" if fire else "sighting",
        not standing,
        cells[0],
        tuple(sorted(cells)),
        x,
        y,
        first.step,
        first.time,
        tuple(dict.fromkeys(names[robot] for _, robot in found)),
        max((alarm.peak for alarm, _ in found if alarm.peak is not None), default=None),
        next((alarm.picture for alarm, _ in found if alarm.picture), None),
    )


def _news(threads: Sequence[_Thread]) -> _Said:
    """Return the latest alarm that took the gravest word of any robot on a thing a grade higher."""
    said = sorted(((a, t.robot) for t in threads for a in t.alarms), key=_order)
    grades, news = dict[tuple[int, int], int](), said[0]
    for alarm, robot in said:
        grade = 0 if alarm.withdrawn else 1 + alarm.fire
        if grade > max(grades.values(), default=0):
            news = alarm, robot
        grades[robot, alarm.place] = grade
    return news


def _order(said: _Said) -> tuple[float, int, int]:
    return said[0].time or 0, said[0].step, said[1]


def _reconstruct(record: RunRecord, grid: Grid) -> tuple[GridHistory, list[_Thread]]:
    """Return the alarms of robots that share every reading at once, and the history behind them.

    That history holds only the cells that have ever read Fire.
    """
    final, record = _is_over(record), as_survivors_know(record)
    suspects = {cell for t in record.traces for _, cell, fire in _readings(t) if fire}
    by_step: dict[int, list[tuple[int, Cell, bool]]] = {}
    history = GridHistory(grid, 0)
    for finding in record.findings():
        history.add_finding(finding)
    for me, trace in enumerate(record.traces):
        for step, cell, fire in _readings(trace):
            if cell in suspects:
                by_step.setdefault(step, []).append((me, cell, fire))
        if history.findings:
            last = max(filter(trace.reaches, trace.sites), default=-1)
            history.extend_path(me, _path(trace, grid.starts[me], last))

    hot = HotCells(history)
    lookouts = [Lookout(grid, hot) for _ in record.robots]
    raised = [list[Alarm]() for _ in record.robots]
    for step, readings in sorted(by_step.items()):
        for me, cell, fire in readings:
            reading = Reading(Slot(me, len(history.slots[me]), step, cell), fire)
            with suppress(ImpossibleReadingsError):
                history.check([reading])
                history.add_common(reading)
        changed = hot.refresh()
        for me, lookout in enumerate(lookouts):
            seen = [cell for robot, cell, fire in readings if fire and robot == me]
            if changed or seen:
                raised[me] += lookout.review(step, changed, seen)
    for me, lookout in enumerate(lookouts if final else ()):
        raised[me] += lookout.review(record.furthest_step, lookout.cells, (), final=True)
    return history, [t for me in record.robots for t in _threads(me, dict(enumerate(raised[me])))]


def _readings(trace: Trace) -> Iterator[tuple[int, Cell, bool]]:
    """Yield what a robot observed, and what it shared of steps whose observations are lacking."""
    for step, report in trace.reports.items():
        for cell, fire in report.readings:
            yield step, cell, fire
    shared = chain(*(readings.values() for readings in trace.sent.values()))
    for slot, fire in dict.fromkeys(r for r in shared if r.slot.step not in trace.reports):
        yield slot.step, slot.site, fire


def _path(trace: Trace, site: Cell, last: int) -> Iterator[Cell]:
    for step in range(last + 1):
        site = trace.sites.get(step, site)
        yield site
