"""The known floor: what the robots have found of the building that its map does not show."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Collection, Iterable, Sequence
from enum import Enum, auto
from itertools import product
from typing import NamedTuple

from decoac_ros.floor.floorplan import FAR, Cell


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


SEEN = (Found.SOLID, Found.THIN)
"""The obstacles that a laser finds."""
OBSTACLES = (Found.BLOCKED, *SEEN)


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
        self.bumps: list[Finding] = []
        """Every finding of BLOCKED, whether or not it stands."""
        self.scanned: dict[tuple[int, int], list[Cell]] = {}
        """By robot and step, the cells that its laser found to be in the way."""
        self.hid_until: dict[Cell, int] = {}
        """For each cell that has hidden what lay behind it, the step since which it has not."""
        self.revised: list[Cell] = []
        """A cell for each change to `hid_until`, in order."""
        self._found: dict[Cell, list[tuple[int, Found]]] = {}
        self._entered: dict[Cell, list[int]] = {}
        self._lasers: dict[int, list[tuple[int, bool]]] = {}
        self._followed: dict[int | None, int] = {None: 0}
        self._not_yet_due: list[Finding] = []

    def note(
        self, findings: Iterable[Finding] = (), visits: Iterable[tuple[int, Cell]] = ()
    ) -> set[Cell]:
        """Take in findings, and robots' steps in cells. Return the cells that have changed."""
        touched, changed = set[Cell](), set[Cell]()
        for finding in findings:
            step, robot, what, cell = finding
            if what is Found.OPENING:
                changed |= {cell} - self.openings
                self.openings.add(cell)
            elif what in (Found.LASER, Found.NO_LASER):
                insort(self._lasers.setdefault(robot, []), (step, what is Found.LASER))
            else:
                insort(self._found.setdefault(cell, []), (step, what), key=_caution)
                self.bumps += [finding] * (what is Found.BLOCKED)
                if what in SEEN:
                    self.scanned.setdefault((robot, step), []).append(cell)
                touched.add(cell)
        for step, cell in visits:
            insort(self._entered.setdefault(cell, []), step)
            if cell in self._found:
                touched.add(cell)
        for cell in touched:
            before = self.obstacles.pop(cell, None)
            if now := self.standing(cell):
                self.obstacles[cell] = now
            if now is not before:
                changed.add(cell)
            if (until := self._hiding_ends(cell)) != self.hid_until.get(cell, 0):
                self.hid_until[cell] = until
                self.revised.append(cell)
        return changed

    def follow(
        self,
        findings: Sequence[Finding],
        paths: Sequence[Sequence[Cell]],
        lengths: Sequence[int] | None = None,
    ) -> set[Cell]:
        """Take in what has been added to these growing lists, and return the cells that changed.

        `lengths` says how many steps of each robot count so far.
        """
        followed, changed = self._followed, set()
        if self._not_yet_due or len(findings) > followed[None]:
            fresh = [*self._not_yet_due, *findings[followed[None] :]]
            ends = lengths or [FAR] * len(paths)
            changed = self.note(each for each in fresh if each.step < ends[each.robot])
            self._not_yet_due = [each for each in fresh if each.step >= ends[each.robot]]
            followed[None] = len(findings)
        for robot, path in enumerate(paths if self._found else ()):
            first = followed.get(robot, 0)
            if steps := path[first : lengths[robot] if lengths else None]:
                followed[robot] = first + len(steps)
                changed |= self.note(visits=enumerate(steps, first))
        return changed

    def standing(self, cell: Cell, step: int = FAR) -> Found | None:
        """Return the obstacle in a cell, going by what had been found by the end of a step."""
        if cell not in self._found:
            return None
        entered = self.last_entered(cell, step)
        since = [what for at, what in self._found[cell] if entered < at <= step]
        scanned = [what for what in since if what is not Found.BLOCKED]
        if scanned and scanned[-1] is not Found.CLEAR:
            return scanned[-1]
        return Found.BLOCKED if Found.BLOCKED in since else None

    def last_entered(self, cell: Cell, step: int = FAR) -> int:
        """Return the latest step up to this one at which a robot was in a cell, or else -1."""
        visits = self._entered.get(cell, ())
        count = bisect_right(visits, step)
        return visits[count - 1] if count else -1

    def solid(self, centre: Cell, reach: int, step: int = FAR - 1) -> list[Cell]:
        """Return the cells near a centre that hide what is behind them, or may have at a step.

        Nobody knows since when an obstacle has stood, so it counts for every step before its end.
        """
        return [cell for cell in near(self.hid_until, centre, reach) if step < self.hid_until[cell]]

    def has_laser(self, robot: int, step: int) -> bool:
        """Whether a laser checked a robot's readings of a step."""
        changes = self._lasers.get(robot, [])
        at = bisect_right(changes, (step, True))
        return at > 0 and changes[at - 1][1]

    def was_without_laser(self, steps: Sequence[int]) -> bool:
        """Whether some robot has had no laser at a step from 1 on, given the latest of each."""
        return any(self._lasers.get(r) != [(1, True)] for r, step in enumerate(steps) if step > 0)

    def _hiding_ends(self, cell: Cell) -> int:
        found = self._found[cell]
        if self.obstacles.get(cell) in _HIDING:
            return FAR
        last = max((at for at, what in found if what in _HIDING), default=0)
        ends = [at for at, _ in found if at > last]
        ends += [at for at in self._entered.get(cell, ()) if at >= last]
        return last and min(ends, default=last)


def near(cells: Collection[Cell], centre: Cell, reach: int) -> list[Cell]:
    """Return those of some cells that lie within some rows and columns of a centre."""
    rows, cols = (range(at - reach, at + reach + 1) for at in centre)
    if len(cells) < len(rows) * len(cols):
        return [cell for cell in cells if cell[0] in rows and cell[1] in cols]
    return [cell for cell in product(rows, cols) if cell in cells]


def _caution(found: tuple[int, Found]) -> tuple[int, int]:
    return found[0], _CAUTION.index(found[1])


_HIDING = (Found.BLOCKED, Found.SOLID)
_CAUTION = (Found.BLOCKED, Found.CLEAR, Found.THIN, Found.SOLID)
"""Of two lasers that disagree at one step, the later in this order is believed."""
