"""Every hypothesis about a tabular model's unshared readings, with equivalent ones merged.

A robot's local history is the readings that it has not shared. The table holds P(the first robot's
local history, the second's, the present state). Growing it a step at a time sums out the earlier
states, which the belief of Equation 1 keeps. Two local histories of one robot whose rows are
proportional tell the same about the state and about the teammate, now and after any later step. So
they merge, and nothing is lost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.sampling import uniforms
from decoac_ros.models.history import Completions, Hypotheses, LocalHistories, normalized
from decoac_ros.models.objective import Objective

MAX_ENTRIES = 2**20
"""In the table, before merging."""
MAX_HISTORIES = 2**10
"""For one robot, after merging."""
_SAME = 1e-11
"""Probabilities whose ratio is this close to one differ by rounding alone."""


class TabularEnumeration(Hypotheses):
    """Hypotheses that are listed.

    A local history is a row or column of the table. Only states that are possible are listed.
    """

    def __init__(
        self, table: Floats, states: Ints, me: int, row: int, whole: Callable[[int], Objective]
    ) -> None:
        self._table = table
        self._states = states
        self._me = me
        self._whole = whole
        self.mine = np.array([row])

    def after(self, transition: Floats, sensor: Floats, reading: int) -> TabularEnumeration | None:
        """Return the next table, or None past the budget. `sensor` is [state, first, second]."""
        first, second, _ = self._table.shape
        reached = np.flatnonzero(transition[self._states].any(axis=0) & sensor.any(axis=(1, 2)))
        sensor = sensor[reached]
        if first * second * sensor.size > MAX_ENTRIES:
            return None
        moved = self._table.reshape(first * second, -1) @ transition[np.ix_(self._states, reached)]
        table = moved.reshape(first, 1, second, 1, -1) * sensor.transpose(1, 2, 0)[:, None]
        table = table.reshape(first * sensor.shape[1], second * sensor.shape[2], -1)
        table, rows = _merge(table)
        table, columns = _merge(table.swapaxes(0, 1))
        row = (rows, columns)[self._me][self.mine[0] * sensor.shape[1 + self._me] + reading]
        # My local history is missing only if its probability has underflowed.
        if row < 0 or max(table.shape[:2]) > MAX_HISTORIES:
            return None
        table = np.ascontiguousarray(table.swapaxes(0, 1)) / table.sum()
        return TabularEnumeration(table, reached, self._me, int(row), self._whole)

    @property
    def pairs(self) -> int:
        """How many full histories there are to value."""
        return int(self._table.any(axis=2).sum())

    def objective(self, horizon: int) -> Objective:
        return self._whole(horizon).within(self._states)

    def possible(self, robot: int, given_mine: bool) -> LocalHistories:
        mass = self._joint(robot, given_mine).sum(axis=1)
        histories = np.flatnonzero(mass)
        return LocalHistories(histories, normalized(mass[histories]), None)

    def beliefs(self, robot: int, histories: Ints, given_mine: bool) -> Floats:
        return normalized(self._joint(robot, given_mine)[histories])

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        table = self._table.swapaxes(0, robot)
        for local in histories:
            mass = table[local].sum(axis=1)
            possible = mass > 0
            beliefs = table[local][possible] / mass[possible, None]
            yield Completions(beliefs, normalized(mass[possible]), None)

    def _joint(self, robot: int, given_mine: bool) -> Floats:
        table = self._table.swapaxes(0, robot)
        joint: Floats = table[:, self.mine[0]] if given_mine else table.sum(axis=1)
        return joint


def _merge(table: Floats) -> tuple[Floats, Ints]:
    """Sum proportional rows and drop empty ones. Also return where each row went, or -1."""
    flat = table.reshape(len(table), -1)
    rows = np.flatnonzero(flat.any(axis=1))
    # Logarithms, because a tiny probability can become a large one after the teammate's readings.
    shapes = normalized(flat[rows][:, flat.any(axis=0)])
    shapes = np.log(shapes, out=np.full(shapes.shape, -800.0), where=shapes > 0)
    # Equal rows have equal projections, so sorting makes them neighbours.
    order = np.argsort(shapes @ _direction()[: shapes.shape[1]], kind="stable")
    begins = np.ones(len(rows), dtype=np.bool_)
    begins[1:] = np.abs(np.diff(shapes[order], axis=0)).max(axis=1, initial=0) > _SAME
    went = np.full(len(table), -1)
    went[rows[order]] = np.cumsum(begins) - 1
    return np.add.reduceat(table[rows[order]], np.flatnonzero(begins)), went


@lru_cache(maxsize=1)
def _direction() -> Floats:
    return uniforms((MAX_ENTRIES,), "merge") - 0.5
