"""Which plan wins, as a function of the readings that are unknown: Equations 5 and 10."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.cells import ROUNDING, CellBelief, chances, gains
from decoac_ros.fire.counts import Counts, counts_of, numbers_within, size
from decoac_ros.fire.plans import Plans
from decoac_ros.method.actions import TIE, Moves, first_best

_WORTH_PRUNING = 2**11
"""Below this many values, enumerating them all is quicker than comparing plans in pairs."""
_MAX_TABLE = 2**21
"""The most numbers in any one working array."""
_RIVALS = 12
_PRUNING_BUDGET = 2**20


class UncertainCell(NamedTuple):
    """A cell: the belief from the known readings, and how many unknown ones each robot took.

    Here, a count of unknown readings or of their Fires is one number, as `counts.py` explains.
    """

    belief: CellBelief
    unknown: tuple[int, ...]
    most: Counts
    """All the unknown readings, by sensor."""

    def after(self, fires: int, of: int) -> UncertainCell:
        """Return the cell as one sees it who knows `of` the readings, `fires` of them Fire."""
        belief, unknown, most = self
        after = belief.after(counts_of(fires, most), counts_of(of, most))
        return UncertainCell(after, unknown, most)

    def outcomes(self, readings: int) -> tuple[int, ...]:
        """Return each count of Fires that some of the unknown readings may hold."""
        return numbers_within(readings, self.most)

    def ways(self, readings: int) -> int:
        """Return how many such counts there are."""
        return size(counts_of(readings, self.most))

    def chances(self, readings: int, weighting: str) -> Floats:
        """Return the chance of each count of Fires among some of the unknown readings."""
        return chances(self.belief, self.most, weighting, readings)

    def lacked_by(self, robot: int) -> int:
        """Return how many of the unknown readings the other robots took."""
        return sum(self.unknown) - self.unknown[robot]

    def held_by(self, robots: Sequence[int]) -> tuple[int, ...]:
        """Return how many of the unknown readings each of some robots took."""
        return tuple([self.unknown[robot] for robot in robots])


class Contest(Protocol):
    """A cluster's winning plan, for each combination of the sums of some uncertain cells."""

    uncertain_cells: list[UncertainCell]
    open: list[int]
    """Those cells' indices among all of the cluster's."""

    def all_winners(self) -> Ints:
        """Return the winners, with one axis per uncertain cell. They sort as their plans do."""

    def moves(self, winner: int) -> tuple[Moves, ...]:
        """Return each member's moves in a winner."""


class Candidates:
    """The plans that can still win, and the cells whose unknown readings decide between them.

    The winner depends on such a cell only through its *sum*: how many of each sensor's
    unknown readings said Fire, whichever robot took them.
    """

    def __init__(self, plans: Plans, cells: Sequence[UncertainCell], pull: Floats | None) -> None:
        self.plans = plans
        self._pull = pull
        self._gains = [gains(belief, most, plans.further) for belief, _, most in cells]
        self.open = [i for i, gain in enumerate(self._gains) if gain.varies]
        """The cells that decide, by index."""
        self.alive = self._within_bounds()
        """The plans that may win, by index."""
        if len(self.alive) == 1:
            self.open = []
        else:
            self._narrow()
        self.uncertain_cells = [cells[i] for i in self.open]

    def moves(self, winner: int) -> tuple[Moves, ...]:
        """Return the moves of the plan that `winners` or `all_winners` named."""
        return self.plans.moves(self.alive.item(winner))

    @property
    def size(self) -> int:
        """How many combinations of sums there are."""
        size = 1
        for i in self.open:
            size *= len(self._gains[i].table)
        return size

    @property
    def cost(self) -> int:
        """Roughly the work of finding the winner for one combination of sums."""
        return len(self.alive) + 4 * self.plans.depth * len(self.open)

    def all_winners(self) -> Ints:
        """Return the winner for every combination of sums, with one axis per uncertain cell."""
        values = self._settled
        for table in map(self._table, self.open):
            values = values[..., None, :] + table
        return first_best(values)

    def winners(self, sums: Ints) -> Ints:
        """Return the winner for each row of sums, which has one column for each uncertain cell."""
        if not self.open:
            return np.zeros(len(sums), dtype=np.intp)
        rows = max(1, 2**17 // len(self.alive))
        return np.concatenate(
            [first_best(self._values(sums[i : i + rows])) for i in range(0, len(sums), rows)]
        )

    def _within_bounds(self) -> Ints:
        """Keep the plans whose best case reaches the best worst case."""
        plans = self.plans
        least = plans.weights @ np.array([g.least for g in self._gains]).take(plans.visits)
        if self._pull is not None:
            least += self._pull
        if not self.open:
            return first_best(least)[None]
        most = plans.weights @ np.array([g.most for g in self._gains]).take(plans.visits)
        if self._pull is not None:
            most += self._pull
        alive: Ints = (most >= least[least.argmax()] - TIE - ROUNDING).nonzero()[0]
        return alive

    def _narrow(self) -> None:
        """Drop plans that some one rival always beats, then cells that favour no plan."""
        read = np.zeros((len(self._gains), self.plans.depth), dtype=np.bool_)
        read.put(self.plans.visits[:, self.alive], True)
        is_read = np.asarray(read.any(axis=1))
        self.open = [i for i in self.open if is_read[i]]
        rows = sum([len(self._gains[i].table) for i in self.open])
        if self.size * len(self.alive) > _WORTH_PRUNING and rows * len(self.alive) <= _MAX_TABLE:
            keep, tables = _undominated(self._settled, [self._table(i) for i in self.open])
            self.alive, self._settled = self.alive[keep], self._settled[keep]
            for i, table in zip(list(self.open), tables, strict=True):
                lead = table - table[:, :1]
                if np.abs(lead - lead[0]).max() <= ROUNDING:
                    self.open.remove(i)
                    self._settled = self._settled + table[0]
        if not self.open:
            self.alive = self.alive[first_best(self._settled)[None]]

    @cached_property
    def _settled(self) -> Floats:
        """What each live plan gains from the cells that are not uncertain."""
        known = np.array([gain.least for gain in self._gains])
        known[self.open] = 0
        values: Floats = self.plans.weights @ known.take(self.plans.visits[:, self.alive])
        return values if self._pull is None else values + self._pull[self.alive]

    def _table(self, cell: int) -> Floats:
        """What each live plan gains from one cell, with one row for each of the cell's sums."""
        table: Floats = self._gains[cell].table @ self.plans.pay(cell, self.alive)
        return table

    @cached_property
    def _design(self) -> tuple[Ints, Floats] | None:
        """The readings of open cells that live plans take, and their weights, if those fit."""
        plans = self.plans
        every = np.array(self.open)[:, None] * plans.depth + np.arange(plans.depth)
        taken = np.isin(every, plans.visits[:, self.alive])
        if taken.sum() * len(self.alive) > _MAX_TABLE:
            return None
        pay = [plans.pay(i, self.alive)[rows] for i, rows in zip(self.open, taken, strict=True)]
        return np.flatnonzero(taken), np.concatenate(pay)

    def _values(self, sums: Ints) -> Floats:
        plans, values = self.plans, self._settled
        tables = [self._gains[i].table for i in self.open]
        firsts = np.cumsum([0, *map(len, tables[:-1])])
        gain = np.concatenate(tables).take(sums + firsts, axis=0)
        if self._design is not None:
            taken, pay = self._design
            total: Floats = values + gain.reshape(len(sums), -1).take(taken, axis=1) @ pay
            return total
        every = np.zeros((len(sums), len(self._gains), plans.depth))
        every[:, self.open] = gain
        for weight, visits in zip(plans.weights, plans.visits[:, self.alive], strict=True):
            values = values + weight * every.reshape(len(sums), -1)[:, visits]
        return values


def _undominated(settled: Floats, tables: list[Floats]) -> tuple[Ints, list[Floats]]:
    """Return the plans that none of a few strong rivals always beats, and their tables."""
    worst_case = settled + sum(table.min(axis=0) for table in tables)
    keep: Ints = np.arange(len(settled))
    work, rows = 0, sum(map(len, tables))
    for rival in np.argsort(-worst_case.round(12), kind="stable")[:_RIVALS]:
        if len(keep) == 1 or work > _PRUNING_BUDGET:
            break
        if rival not in keep:
            continue
        work += rows * len(keep)
        at = keep.searchsorted(rival)
        # Cells are independent, so the rival's smallest lead is the sum of its smallest in each.
        leads = [(table[:, at, None] - table).min(axis=0) for table in tables]
        lead = settled[rival] - settled[keep] + sum(leads)
        stays = (lead <= TIE + ROUNDING) & ~((keep > rival) & (lead >= -ROUNDING))
        if not stays.all():
            keep, tables = keep[stays], [table.compress(stays, axis=1) for table in tables]
    return keep, tables
