"""The known floor: what the robots have found of the building that its map does not show."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from decoac_ros.floor.floorplan import Cell


class Found(Enum):
    """What a robot can find out about a cell."""

    BLOCKED = auto()
    """Moves into it keep failing, or it burns. Only a robot that enters it shows otherwise."""
    SOLID = auto()
    """The laser shows something in the way there, which hides what lies behind it."""
    THIN = auto()
    """The laser shows something in the way there that hides nothing, such as a chair's legs."""
    CLEAR = auto()
    """What a laser showed there is gone."""
    OPENING = auto()
    """Beside it there is a gap, wide enough for the robot, where the map has a wall."""
    LASER = auto()
    """From this step on, a laser checks the robot's readings. The cell is where it stands."""
    NO_LASER = auto()


OBSTACLES = (Found.BLOCKED, Found.SOLID, Found.THIN)


class Finding(NamedTuple):
    """One thing that a robot logged about the floor."""

    step: int
    robot: int
    what: Found
    cell: Cell


class ScanReport(NamedTuple):
    """What a laser shows at the end of a step. Each field lists free cells of the map.

    Something is *in the way* in a cell if the map lacks it, and a robot would touch it at the
    waypoint, or on the half of a move that lies in the cell. If that is the robot's own cell, the
    neighbour that the move leads to stands for it. A cell that cannot be judged is in no list.
    """

    solid: tuple[Cell, ...] = ()
    thin: tuple[Cell, ...] = ()
    clear: tuple[Cell, ...] = ()
    openings: tuple[Cell, ...] = ()


SCANNED = (Found.SOLID, Found.THIN, Found.CLEAR, Found.OPENING)
"""What each field of a `ScanReport` finds."""


class KnownFloor:
    """The obstacles that stand, and the openings. The order in which news comes does not matter."""

    def __init__(self) -> None:
        self.obstacles: dict[Cell, Found] = {}
        """If both a laser and a failed move have found one, this has the laser's word."""
        self.openings: set[Cell] = set()
        self._blocked: dict[Cell, int] = {}
        self._scanned: dict[Cell, tuple[int, int]] = {}
        self._entered: dict[Cell, int] = {}
        self._lasers: dict[int, list[tuple[int, bool]]] = {}
        self._followed: dict[int | None, int] = {}

    def note(
        self, findings: Iterable[Finding] = (), visits: Iterable[tuple[int, Cell]] = ()
    ) -> set[Cell]:
        """Take in findings, and robots' steps in cells. Return the cells that have changed."""
        touched, changed = set[Cell](), set[Cell]()
        for step, robot, what, cell in findings:
            if what is Found.OPENING:
                changed |= {cell} - self.openings
                self.openings.add(cell)
            elif what in (Found.LASER, Found.NO_LASER):
                self._lasers[robot] = sorted(
                    [*self._lasers.get(robot, ()), (step, what is Found.LASER)]
                )
            elif what is Found.BLOCKED:
                self._blocked[cell] = max(step, self._blocked.get(cell, step))
                touched.add(cell)
            else:
                word = step, _CAUTION.index(what)
                self._scanned[cell] = max(word, self._scanned.get(cell, word))
                touched.add(cell)
        for step, cell in visits:
            self._entered[cell] = max(step, self._entered.get(cell, step))
            if cell in self.obstacles:
                touched.add(cell)
        for cell in touched:
            before = self.obstacles.pop(cell, None)
            if now := self._standing(cell):
                self.obstacles[cell] = now
            if now is not before:
                changed.add(cell)
        return changed

    def follow(self, findings: Sequence[Finding], paths: Sequence[Sequence[Cell]]) -> set[Cell]:
        """Take in what has been added to these growing lists, and return the cells that changed."""
        followed = self._followed
        changed = self.note(findings[followed.get(None, 0) :])
        followed[None] = len(findings)
        for robot, path in enumerate(paths if self._blocked or self._scanned else ()):
            first, followed[robot] = followed.get(robot, 0), len(path)
            changed |= self.note(visits=enumerate(path[first:], first))
        return changed

    def has_laser(self, robot: int, step: int) -> bool:
        """Whether a laser checked a robot's readings of a step."""
        changes = self._lasers.get(robot, [])
        at = bisect_right(changes, (step, True))
        return at > 0 and changes[at - 1][1]

    def _standing(self, cell: Cell) -> Found | None:
        entered, (step, word) = self._entered.get(cell, -1), self._scanned.get(cell, (-1, 0))
        if word and step > entered:
            return _CAUTION[word]
        return Found.BLOCKED if self._blocked.get(cell, -1) > entered else None


_CAUTION = (Found.CLEAR, Found.THIN, Found.SOLID)
"""Of two lasers that disagree at one step, the later in this order is believed."""
