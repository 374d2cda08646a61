"""The one place that decides what each cell is shown as. The views only draw it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from itertools import chain

import numpy as np

from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import KnownFloor
from decoac_ros.method.history import Slot
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import LikelyFire, chance_of_fire, is_likely, list_fires
from decoac_ros.search.sightings import is_sighting
from decoac_ros.views.palette import BLOCKED, FIRE, OPENING, READ, SIGHTING, STATES, State

MAX_UNREAD_FIRES = 1000
"""A prior may put a whole building above 50%. Only this many such cells are listed unread."""
_READ, _FIRE = map(STATES.index, (READ, FIRE))


class CellMap:
    """The state of every cell and the list of fires, as a growing history tells them.

    `update` touches only the cells that there is news of. What an obstacle cuts off takes a walk
    over the whole grid, so that waits for `survey`, which a view calls as often as it can afford.
    """

    def __init__(self, history: GridHistory, absent: Iterable[int] = ()) -> None:
        """The team counts neither on the reach nor on the unshared readings of `absent` robots."""
        self.history, grid = history, history.grid
        self._absent = frozenset(absent)
        self._known = KnownFloor()
        self._slots = [0 for _ in history.slots]
        self._visits = [0 for _ in history.paths]
        self._common = self._obstacles = 0
        self._void: set[Slot] = set()
        self.revised: set[Cell] = set()
        """The cells of which the last update found a reading void, or valid again."""
        self._sighted: set[Cell] = set()
        self._marked: dict[State, Collection[Cell]] = {
            SIGHTING: self._sighted,
            OPENING: self._known.openings,
            BLOCKED: self._known.obstacles,
        }
        self._stale = True
        self._burning = is_likely(grid.prior)
        self.states = np.zeros(grid.prior.shape, np.uint8)
        """Each cell's index in `STATES`."""
        self.ground = self.states.copy()
        """What each cell would be with no fire or obstacle in it."""
        self.read = np.zeros_like(grid.free)
        """The cells that count as searched."""
        self.edition = 0
        """It rises at each survey, and whenever the obstacles, openings or sightings change."""
        known = grid.free | grid.visible
        self.percent = np.where(known, np.rint(100 * grid.prior), -1).astype(np.int8)
        """P(fire) from 0 to 100, and -1 for a blocked cell that no view reaches."""
        cells = np.argwhere(self._burning)
        likeliest = np.argsort(-grid.prior[tuple(cells.T)], kind="stable")[:MAX_UNREAD_FIRES]
        self.fire_cells: dict[Cell, float] = {
            (row, col): grid.prior.item(row, col) for row, col in cells[likeliest].tolist()
        }
        """The cells that are believed on fire, with their probabilities."""
        self.update(absent)
        self.survey()

    def update(self, absent: Iterable[int] = ()) -> bool:
        """Take in what is new in the history. Return whether the belief has changed."""
        history, grid, absent = self.history, self.history.grid, frozenset(absent)
        self._stale |= absent != self._absent
        self._absent = absent
        valued = {reading.slot.site for reading in history.common[self._common :]}
        valued.update(slot.site for slot in history.slots[history.me][self._slots[history.me] :])
        self.revised = {slot.site for slot in history.void ^ self._void}
        if self.revised:
            self._void, self._stale = set(history.void), True
        read = set(valued)
        valued |= self.revised
        for robot, (slots, seen) in enumerate(zip(history.slots, self._slots, strict=True)):
            read.update(slot.site for slot in slots[seen:] if robot not in absent)
        self._common, self._slots = len(history.common), list(map(len, history.slots))

        for cell in valued:
            probability = chance_of_fire(history.tally(cell).own)
            self.percent[cell] = round(100 * probability)
            burning = is_likely(probability)
            sighted = not burning and cell in history.read_fire and is_sighting(history, cell)
            covers_obstacle = cell in self._known.obstacles and burning != self._burning[cell]
            self.edition += covers_obstacle or sighted != (cell in self._sighted)
            (self._sighted.add if sighted else self._sighted.discard)(cell)
            self._burning[cell] = burning
            if burning:
                self.fire_cells[cell] = probability
            else:
                self.fire_cells.pop(cell, None)
        for cell in read:
            if grid.in_doubt[cell] and grid.visible[cell]:
                self.read[cell] = True
                self.ground[cell] = _READ if grid.free[cell] else self.ground[cell]
        for cell in read | valued | self._follow_obstacles():
            self.states[cell] = self.state_if(cell, self._burning.item(cell))
        return bool(valued)

    def survey(self) -> None:
        """Work out what is within reach, if that may have changed."""
        if not self._stale:
            return
        self._stale, self.edition = False, self.edition + 1
        self.coverage = Coverage.of(self.history, self._absent)
        """As it was at the last survey."""
        self.read[:], self.ground[:] = self.coverage.searched, _READ
        for index, state in enumerate(STATES):
            if state.where:
                self.ground[state.where(self.coverage)] = index
        self.states[:] = self.ground
        for cell in chain(*self._marked.values()):
            self.states[cell] = self.state_if(cell, False)
        self.states[self._burning] = _FIRE

    def state_if(self, cell: Cell, burning: bool) -> int:
        """Return the state that a cell would have, were it believed on fire or not."""
        if burning:
            return _FIRE
        for state, cells in self._marked.items():
            if cell in cells:
                return STATES.index(state)
        return int(self.ground[cell])

    def fires(self) -> list[LikelyFire]:
        """Return the list of fires."""
        return list_fires(self.fire_cells, self.history.grid)

    def _follow_obstacles(self) -> set[Cell]:
        """Return the cells that have become blocked, clear or an opening."""
        history, changed = self.history, set[Cell]()
        for path, seen in zip(history.paths, self._visits, strict=True):
            for step in range(seen, len(path)) if self._known.obstacles else ():
                # Only a robot that strays, or leaves an obstacle, can change the side it is on.
                before, here = path[max(step - 1, 0)], path[step]
                self._stale = self._stale or not history.grid.can_move(before, here)
                self._stale |= not self._known.obstacles.keys().isdisjoint((before, here))
            changed |= self._known.note(visits=enumerate(path[seen:], seen))
        changed |= self._known.note(history.findings[self._obstacles :])
        self._obstacles, self._visits = len(history.findings), list(map(len, history.paths))
        if changed:
            self._stale, self.edition = True, self.edition + 1
        return changed
