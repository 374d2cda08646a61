"""Every hypothesis about a tabular model's unshared readings, with equivalent ones merged.

A robot's local history is the readings that it has not shared. The table holds P(each robot's local
history, the present state). Growing it a step at a time sums out the earlier states, which the
belief of Equation 1 keeps. Two local histories of one robot whose rows are proportional tell the
same about the state and about the teammates, now and after any later step. So they merge, and
nothing is lost.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.parameters import Parameters
from decoac_ros.method.sampling import uniforms
from decoac_ros.method.table import HypothesisTable
from decoac_ros.models.history import Completions, Hypotheses, LocalHistories, normalized
from decoac_ros.models.objective import Objective
from decoac_ros.models.tabular.belief import Tables

MAX_ENTRIES = 2**20
"""In the table, before merging."""
MAX_HISTORIES = 2**10
"""For one robot, after merging."""
_SAME = 1e-11
"""Probabilities whose ratio is this close to one differ by rounding alone."""


class Valued(NamedTuple):
    """The hypotheses of a step, as the planner weighed them under some settings."""

    settings: Parameters
    table: HypothesisTable
    selected: dict[int, Ints]
    """What a robot selects for each local history, for the robots that were asked about."""


class TabularEnumeration(Hypotheses):
    """Hypotheses that are listed, as they stand after `step` moves.

    A local history is an index along its robot's axis. Only states that are possible are listed.
    """

    def __init__(
        self, model: Tables, step: int, table: Floats, states: Ints, me: int, row: int
    ) -> None:
        self._model = model
        self.step = step
        self._table = table
        self._states = states
        self._me = me
        self.mine = np.array([row])
        self.valued: Valued | None = None
        """Kept for the next step, which may need what every robot would have done at this one."""

    def after(self, transition: Floats, sensor: Floats, reading: int) -> TabularEnumeration | None:
        """Return the next table, or None past the budget. `sensor` is [state, o1, o2, ...]."""
        histories, readings = self.histories, sensor.shape[1:]
        sensed = sensor.reshape(len(sensor), -1).any(axis=1)
        reached = np.flatnonzero(transition[self._states].any(axis=0) & sensed)
        sensor = np.moveaxis(sensor[reached], 0, -1)
        if math.prod(histories) * sensor.size > MAX_ENTRIES:
            return None
        moved = self._flat @ transition[np.ix_(self._states, reached)]
        # Each robot's new reading gets an axis after that of its history, and the two then join.
        table = moved.reshape(*[n for count in histories for n in (count, 1)], -1)
        table = table * sensor.reshape(*[n for count in readings for n in (1, count)], -1)
        table = table.reshape(*np.multiply(histories, readings), -1)
        row = self.mine[0] * readings[self._me] + reading
        for robot in range(len(histories)):
            table, went = _merge(table.swapaxes(0, robot))
            table, row = table.swapaxes(0, robot), went[row] if robot == self._me else row
        # My local history is missing only if its probability has underflowed.
        if row < 0 or max(table.shape[:-1]) > MAX_HISTORIES:
            return None
        table = np.ascontiguousarray(table) / table.sum()
        return TabularEnumeration(self._model, self.step + 1, table, reached, self._me, int(row))

    def only(self, kept: Sequence[NDArray[np.bool_]]) -> TabularEnumeration | None:
        """Return the table of these local histories of each robot, or None if mine is not one."""
        mine, row = kept[self._me], int(self.mine[0])
        if not mine[row] or not (table := self._table[np.ix_(*kept)]).any():
            return None
        row = int(mine[:row].sum())
        return TabularEnumeration(self._model, self.step, table, self._states, self._me, row)

    def held_by(self, robot: int, row: int) -> TabularEnumeration:
        """Return the same table, as a robot that holds a local history has it."""
        theirs = copy.copy(self)
        theirs._me, theirs.mine = robot, np.array([row])
        return theirs

    @property
    def histories(self) -> tuple[int, ...]:
        """How many local histories each robot may hold."""
        return self._table.shape[:-1]

    @cached_property
    def _possible(self) -> Ints:
        return np.flatnonzero(self._flat.any(axis=1))

    @property
    def _flat(self) -> Floats:
        return self._table.reshape(-1, len(self._states))

    @property
    def count(self) -> int:
        """How many full histories there are to value."""
        return len(self._possible)

    def listed(self) -> tuple[Ints, Completions]:
        """Return every full history, as [robot, history], and the beliefs that they give."""
        joint = self._flat[self._possible]
        mass = joint.sum(axis=1)
        held = np.array(np.unravel_index(self._possible, self.histories))
        return held, Completions(joint / mass[:, None], mass, None)

    def objective(self, horizon: int) -> Objective:
        return self._model.objective(horizon, self.step).within(self._states)

    def possible(self, robot: int) -> LocalHistories:
        mass = self._rows(robot).sum(axis=(1, 2))
        return LocalHistories(np.arange(len(mass)), normalized(mass), None)

    def beliefs(self, robot: int, histories: Ints) -> Floats:
        return normalized(self._rows(robot, histories).sum(axis=1))

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        for row in self._rows(robot, histories):
            mass = row.sum(axis=1)
            possible = mass > 0
            beliefs = row[possible] / mass[possible, None]
            yield Completions(beliefs, normalized(mass[possible]), None)

    def _rows(self, robot: int, histories: Ints | slice = slice(None)) -> Floats:
        """Return [a robot's local history, all its teammates' as one number, state]."""
        rows = self._table.swapaxes(0, robot)[histories]
        return rows.reshape(len(rows), -1, len(self._states))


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
