"""A history that keeps counts for each cell, and running totals over the grid."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, compress, islice
from typing import Any, NamedTuple

from decoac_ros._arrays import Floats
from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.fire.cells import CellBelief
from decoac_ros.fire.counts import Counts
from decoac_ros.fire.gap import Term, term
from decoac_ros.fire.grid import Grid
from decoac_ros.fire.hindsight import Hindsight
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import Finding, KnownFloor
from decoac_ros.method.history import History, Reading, Slot

_UNIT = 2.0**-70
"""Totals are whole multiples of this, so they neither drift nor depend on the order of updates."""


class Tally(NamedTuple):
    """One cell, as one robot knows it."""

    common: CellBelief
    own: CellBelief
    lacked: Counts
    """The readings of it that the teammates have not shared."""

    @property
    def hidden(self) -> int:
        """How many those are."""
        return sum(self.lacked)

    @property
    def held(self) -> Counts:
        """The readings of it that I have not shared."""
        return tuple(map(operator.sub, self.own.readings, self.common.readings))


class GridHistory(History):
    """A `Tally` for each cell. An update touches one, so no cost grows with grid or run."""

    def __init__(self, grid: Grid, me: int) -> None:
        super().__init__(me, grid.starts)
        self.grid = grid
        self._known = KnownFloor()
        self._hindsight = Hindsight(self, grid.sight, self._known)
        self.void = self._hindsight.void
        """The readings that have turned out to be no evidence. No tally counts them."""
        self.read_fire: set[Cell] = set()
        """The cells of which I know a reading that said Fire."""
        self.searches: dict[object, Any] = {}
        """Each search that follows this history, by its settings."""
        self._tallies: dict[Cell, Tally] = {}
        self._hidden: dict[Cell, list[int]] = {}
        """Each cell's `hidden`, robot by robot."""
        self._none, self._nobody = (0,) * len(grid.sensors), (0,) * len(grid.starts)
        self._entropy_change = 0
        self._terms: dict[Cell, Term] = {}
        self._stale: dict[Cell, None] = {}
        self._terms_for = (0, "")
        self._mean = self._variance = 0

    def tally(self, cell: Cell) -> Tally:
        """Return what is known about a cell."""
        tally = self._tallies.get(cell)
        if tally is None:
            prior = self.grid.unread(cell)
            tally = self._tallies[cell] = Tally(prior, prior, self._none)
        return tally

    def unshared(self, cell: Cell) -> tuple[int, ...]:
        """Return how many readings of a cell each robot has not shared."""
        counts, (common, own, _) = self._hidden.get(cell, self._nobody), self.tally(cell)
        if own == common:
            return tuple(counts)
        held = sum(own.said_fire + own.said_empty) - sum(common.said_fire + common.said_empty)
        return (*counts[: self.me], held, *counts[self.me + 1 :])

    @property
    def known(self) -> KnownFloor:
        """The floor as this history tells it. Only the thread that may change it may ask."""
        self._known.follow(self.findings, self.paths)
        return self._known

    @property
    def obstacles(self) -> list[tuple[int, Cell]]:
        """The cells that were found BLOCKED, each after the step at which it was."""
        return [(bump.step, bump.cell) for bump in self.known.bumps]

    @property
    def entropy(self) -> float:
        """The entropy of my belief about the whole grid, in nats."""
        return max(self.grid.prior_entropy + self._entropy_change * _UNIT, 0.0)

    def probabilities(self) -> Floats:
        """Return my belief as a map of P(fire)."""
        belief, none = self.grid.prior.copy(), self._none
        for cell, (_, own, _) in list(self._tallies.items()):
            if own.said_empty != none or own.said_fire != none:  # Else the prior, to the last bit.
                belief[cell] = own.probability
        return belief

    def gap_terms(self, moves: int, weighting: str) -> tuple[dict[Cell, Term], float, float]:
        """Return each cell's term of the gap, were it not visited, and their mean and variance."""
        if self._terms_for != (moves, weighting):
            self._terms_for = moves, weighting
            self._stale = dict.fromkeys(self._tallies)
        for cell in self._stale:
            if (old := self._terms.pop(cell, None)) is not None:
                self._count(old, -1)
            _, own, lacked = self._tallies[cell]
            if any(lacked):
                self._terms[cell] = term(own, lacked, (), moves, weighting)
                self._count(self._terms[cell], 1)
        self._stale = {}
        return self._terms, self._mean * _UNIT, self._variance * _UNIT

    def check(self, readings: Iterable[Reading]) -> None:
        grid, beliefs = self.grid, dict[Cell, CellBelief]()
        if all(0 < p < 1 for sensor in grid.sensors for p in sensor):
            return  # A sensor that can err either way can say anything.
        for slot, fire in readings:
            belief = beliefs.get(slot.site) or self.tally(slot.site).own
            beliefs[slot.site] = belief.read(grid.carried[slot.robot], bool(fire))
        for cell, belief in beliefs.items():
            if not belief.possible:
                rates = " or ".join(
                    f"detection {sensor.detection:g} and false_alarm {sensor.false_alarm:g}"
                    for sensor in compress(belief.sensors, belief.readings)
                )
                raise ImpossibleReadingsError(
                    f"{belief.fires} Fire and {belief.empties} Empty readings of cell {list(cell)} "
                    f"are impossible with prior {belief.prior:g}, {rates}"
                )

    def advance(self, sites: Sequence[Cell]) -> None:
        super().advance(sites)
        self._review()

    def extend_path(self, robot: int, sites: Iterable[Cell]) -> None:
        super().extend_path(robot, sites)
        self._review()

    def add_finding(self, finding: Finding) -> None:
        super().add_finding(finding)
        self._review()

    def add_mine(self, reading: Reading) -> None:
        super().add_mine(reading)
        common, own, lacked = self.tally(reading.slot.site)
        self._add(reading.slot, Tally(common, self._believe(own, reading), lacked))

    def add_theirs(self, slot: Slot) -> None:
        super().add_theirs(slot)
        common, own, _ = self.tally(slot.site)
        self._add(slot, Tally(common, own, self._hide(slot, 1)))

    def share(self, reading: Reading) -> None:
        super().share(reading)
        if reading.slot in self.void:
            return
        common, own, lacked = self.tally(reading.slot.site)
        if reading.slot.robot != self.me:
            own, lacked = self._believe(own, reading), self._hide(reading.slot, -1)
        self._store(reading.slot.site, Tally(self._after(common, reading)[0], own, lacked))

    def add_common(self, reading: Reading) -> None:
        # In one update, since a robot of a large team takes in many for each move that it makes.
        self.slots[reading.slot.robot].append(reading.slot)
        self._make_common(reading)
        common, own, lacked = self.tally(reading.slot.site)
        after = self._believe(own, reading)
        common = after if common is own else self._after(common, reading)[0]
        self._add(reading.slot, Tally(common, after, lacked))

    def _add(self, slot: Slot, tally: Tally) -> None:
        self._store(slot.site, tally)
        late = self._known.hid_until and slot.step < len(self.paths[slot.robot])
        if late and not self._known.has_laser(slot.robot, slot.step):
            self._review()

    def _review(self) -> None:
        """Bring the known floor up to date, and count no reading that it makes void."""
        if not self.known.hid_until:
            return
        changed = set(self._hindsight.review(list(map(len, self.paths))))
        for slot in [slot for slot in changed if slot[:2] in self.theirs]:
            common, own, _ = self.tally(slot.site)
            self._store(slot.site, Tally(common, own, self._hide(slot, self._sign(slot))))
            changed.remove(slot)
        known = chain(reversed(self.mine.values()), reversed(self.common))
        for reading in islice((each for each in known if each.slot in changed), len(changed)):
            slot = reading.slot
            (common, own, lacked), sign = self.tally(slot.site), self._sign(slot)
            if slot.robot != self.me or slot.seq not in self.mine:
                common = self._after(common, reading, sign)[0]
            self._store(slot.site, Tally(common, self._believe(own, reading, sign), lacked))

    def _hide(self, slot: Slot, change: int) -> Counts:
        """Count a teammate's unshared reading in or out, and return its cell's new `lacked`."""
        counts = self._hidden.pop(slot.site, None) or [0] * len(self.sites)
        counts[slot.robot] += change
        if any(counts):
            self._hidden[slot.site] = counts
        lacked = list(self.tally(slot.site).lacked)
        lacked[self.grid.carried[slot.robot]] += change
        return tuple(lacked)

    def _sign(self, slot: Slot) -> int:
        return -1 if slot in self.void else 1

    def _believe(self, belief: CellBelief, reading: Reading, sign: int = 1) -> CellBelief:
        """Return my own belief about a cell after a reading, and update the grid's entropy."""
        after, change = self._after(belief, reading, sign)
        self._entropy_change += change
        return after

    def _after(self, belief: CellBelief, reading: Reading, sign: int = 1) -> tuple[CellBelief, int]:
        return _after(belief, self.grid.carried[reading.slot.robot], reading.value, sign)

    def _store(self, cell: Cell, tally: Tally) -> None:
        self._tallies[cell] = tally
        if tally.own.said_fire != self._none:
            self.read_fire.add(cell)
        else:
            self.read_fire.discard(cell)
        if tally.lacked != self._none or cell in self._terms:
            self._stale[cell] = None

    def _count(self, each: Term, sign: int) -> None:
        self._mean += sign * _units(each.mean)
        self._variance += sign * _units(each.variance)


@lru_cache(maxsize=4096)
def _after(belief: CellBelief, sensor: int, fire: bool, sign: int) -> tuple[CellBelief, int]:
    """Return the belief with one reading more, or one less, and the change in its entropy."""
    after = belief.read(sensor, fire, sign)
    return after, _units(after.entropy) - _units(belief.entropy)


def _units(value: float) -> int:
    return round(value / _UNIT)
