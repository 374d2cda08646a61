"""Alarms: when a robot says that it has found a fire or a sighting, and when it takes that back.

An alarm goes up as soon as the robot lists a place that it has itself read as Fire. It covers the
cells that touch it, so a fire that turns out larger raises no more. A noisy detector can take a
place on and off the list many times, so an alarm that has gone up twice stays up until the end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, product
from typing import NamedTuple

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.hot import limited_place
from decoac_ros.method.history import Slot
from decoac_ros.search.outcome import group_fires, is_likely
from decoac_ros.search.sightings import is_sighting

PICTURE_SIZE = 160, 120
MAX_PICTURE_BYTES = 24_000
"""A picture has a byte for each pixel, so even one that does not compress is within this."""
_MOST_RAISED = 2


@dataclass(frozen=True)
class Alarm:
    """What `Alarm.msg` holds."""

    number: int
    place: int
    step: int
    fire: bool
    cells: tuple[Cell, ...]
    withdrawn: bool = False
    time: float | None = None
    """None if no robot sent it, and it was worked out from the readings."""
    peak: float | None = None
    picture: bytes | None = field(default=None, repr=False)


class Snapshot(NamedTuple):
    """One frame or value of a detector, and the peak temperature of each cell that it read Fire."""

    peaks: Mapping[Cell, float | None]
    picture: bytes | None = None


def is_picture(data: bytes) -> bool:
    """Whether some bytes begin as a PNG file does that is within the bounds."""
    size = int.from_bytes(data[16:20], "big"), int.from_bytes(data[20:24], "big")
    fits = all(0 < side <= most for side, most in zip(size, PICTURE_SIZE, strict=True))
    return data.startswith(b"\x89PNG\r\n\x1a\n") and fits and len(data) <= MAX_PICTURE_BYTES


class HotCells(dict[Cell, bool]):
    """The cells that have read Fire and are listed: True for a fire, and False for a sighting."""

    def __init__(self, history: GridHistory) -> None:
        self._history = history
        self._common = self._mine = 0
        self._void: set[Slot] = set()

    def refresh(self) -> set[Cell]:
        """Take in what is new in the history, and return the cells that have changed."""
        history, mine = self._history, self._history.slots[self._history.me]
        slots = [*(each.slot for each in history.common[self._common :]), *mine[self._mine :]]
        if history.void != self._void:
            slots += history.void ^ self._void
            self._void = set(history.void)
        self._common, self._mine = len(history.common), len(mine)
        changed = set()
        for cell in {slot.site for slot in slots}:
            before = self.pop(cell, None)
            if cell in history.read_fire:
                fire = is_likely(history.tally(cell).own.probability)
                if fire or is_sighting(history, cell):
                    self[cell] = fire
            if self.get(cell) != before:
                changed.add(cell)
        return changed


class Lookout:
    """One robot's alarms. It reads the belief, and has no part in any decision."""

    def __init__(self, grid: Grid, hot: Mapping[Cell, bool], earlier: Iterable[Alarm] = ()) -> None:
        self._grid, self._hot = grid, hot
        self._seen: set[Cell] = set()
        """The cells that this robot has read as Fire."""
        self._latest: dict[int, Alarm] = {}
        self._places: dict[Cell, set[int]] = {}
        self._raised = Counter[int]()
        self._count = 0
        for alarm in earlier:
            self._file(alarm)

    @property
    def cells(self) -> Collection[Cell]:
        """The cells that any alarm has named."""
        return self._places.keys()

    def review(
        self, step: int, changed: Iterable[Cell], seen: Collection[Cell], final: bool = False
    ) -> list[Alarm]:
        """Return the new alarms, given the changed cells and the robot's new Fire readings.

        `final` says that the search is over, so the alarms must now agree with the result.
        """
        self._seen.update(seen)
        area = self._around({*changed, *seen})
        places = sorted({place for cell in area for place in self._places.get(cell, ())})
        alarms, covering = [], dict[int, list[Cell]]()
        for cells in group_fires(area & self._hot.keys(), self._grid):
            near = [
                self._latest[place]
                for place in sorted(places_near(cells, self._places, self._grid))
                if touch(cells, self._latest[place].cells, self._grid)
            ]
            fire, standing = self._is_fire(cells), [each for each in near if not each.withdrawn]
            is_news = not standing or (fire and not any(each.fire for each in standing))
            if is_news and (standing or not self._seen.isdisjoint(cells)):
                place = (standing or near)[0].place if near else self._count
                alarms.append(self._file(Alarm(self._count, place, step, fire, tuple(cells))))
                standing.append(alarms[-1])
            for each in standing:
                covering.setdefault(each.place, []).extend(cells)
        for alarm in map(self._latest.__getitem__, places):
            cells = covering.get(alarm.place, [])
            if cells:
                is_stale = final and alarm.fire and not self._is_fire(cells)
            else:
                is_stale = final or self._raised[alarm.place] < _MOST_RAISED
            if is_stale and not alarm.withdrawn:
                fire = alarm.fire and not cells
                later = Alarm(self._count, alarm.place, step, fire, alarm.cells, not cells)
                alarms.append(self._file(later))
        return alarms

    def _is_fire(self, cells: Iterable[Cell]) -> bool:
        return any(map(self._hot.__getitem__, cells))

    def _around(self, cells: set[Cell]) -> set[Cell]:
        """Return all the hot or alarmed cells that a change in these may bear on."""
        area, queue = set[Cell](), list(cells)
        for cell in queue:
            for near in neighbourhood(cell, self._grid):
                if near not in area and (near in self._hot or near in self._places):
                    area.add(near)
                    queue.append(near)
        return area

    def _file(self, alarm: Alarm) -> Alarm:
        before = self._latest.get(alarm.place)
        self._raised[alarm.place] += not alarm.withdrawn and (before is None or before.withdrawn)
        self._latest[alarm.place], self._count = alarm, alarm.number + 1
        for cell in alarm.cells:
            self._places.setdefault(cell, set()).add(alarm.place)
        return alarm


def places_near(cells: Iterable[Cell], places: Mapping[Cell, set[int]], grid: Grid) -> set[int]:
    """Return the places that may touch some cells, given the places that each cell is part of."""
    around = (near for cell in cells for near in neighbourhood(cell, grid))
    return {place for near in around for place in places.get(near, ())}


def touch(some: Collection[Cell], others: Collection[Cell], grid: Grid) -> bool:
    """Whether two groups of cells would be listed as one fire."""
    return not set(some).isdisjoint(others) or len(group_fires([*some, *others], grid)) == 1


def neighbourhood(cell: Cell, grid: Grid) -> Iterable[Cell]:
    """Return a cell and those that could be one fire with it."""
    (row, col), reach = cell, bool(grid.camera.range)
    touching = product(range(row - reach, row + reach + 1), range(col - reach, col + reach + 1))
    place = limited_place(grid.floor.known_hot, [cell])
    return chain(touching, place.cells if place else ())
