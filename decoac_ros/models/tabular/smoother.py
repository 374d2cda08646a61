"""Independent draws of a tabular model's unshared readings, for when there are too many to list.

It filters forward on what is given, draws a path of states backward, and draws the readings along
that path. The belief that follows from a draw is exact, so only the frequencies are estimates.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.sampling import uniforms
from decoac_ros.models.history import (
    Completions,
    Draws,
    FilteredHistory,
    LocalHistories,
    normalized,
    pick,
)
from decoac_ros.models.objective import BUDGET, Objective
from decoac_ros.models.tabular.belief import StateBelief, Tables, uncertain_sensor

MAX_WINDOW = 256
"""The most steps of unshared readings to draw."""
MIN_DRAWS, MAX_DRAWS = 16, 1024
_DRAWING_BUDGET = BUDGET // 4
"""Less than for an exact answer, since a silent run spends all of it at every step."""


class Slice(NamedTuple):
    """One time slice of the model, cut down to the states possible before and after it."""

    transition: Floats
    sensor: Floats
    """[state, the first robot's unshared reading, the second's, ...]"""
    mine: int
    """My own reading, as an index into my axis of `sensor`."""

    @property
    def cost(self) -> int:
        """The work of taking one draw through this slice."""
        states, first, *others = self.sensor.shape
        return self.transition.size + 100 * (states + first + math.prod(others))

    def seen_by(self, robot: int) -> Floats:
        """Return the sensor as [state, a robot's reading, all its teammates' as one number]."""
        sensor = np.moveaxis(self.sensor, 1 + robot, 1)
        return sensor.reshape(*sensor.shape[:2], -1)


class Smoother(Draws):
    """Hypotheses that are drawn.

    A local history is a row of readings, one for each slice. Arrays here put the state first.
    """

    def __init__(
        self,
        start: Floats,
        slices: Sequence[Slice],
        objective: Callable[[int], Objective],
        me: int,
        count: int,
        key: tuple[int, ...],
    ) -> None:
        self._start = start[:, None]
        self._slices = slices
        self._objective = objective
        self._me = me
        self._robots = range(slices[0].sensor.ndim - 1)
        self._count = count
        self._key = key
        self.mine = np.array([[slice_.mine for slice_ in slices]])

    def objective(self, horizon: int) -> Objective:
        return self._objective(horizon)

    def possible(self, robot: int) -> LocalHistories:
        other = 0 if robot else 1
        histories = self._apart(other, self._draw(other, None, "views")[0])[robot]
        return LocalHistories(histories, self._equal, self._count)

    def beliefs(self, robot: int, histories: Ints) -> Floats:
        return self._last(robot, histories, None)

    def teammates(self) -> tuple[list[Ints], Completions]:
        others = self._draw(self._me, self.mine, "views")[0]
        beliefs = self._last(self._me, self.mine.repeat(self._count, axis=0), others)
        held = list(self._apart(self._me, others).values())
        return held, Completions(beliefs, self._equal, self._count)

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        # Every local history gets the same random numbers: those that its holder would use.
        count = self._count
        others = self._draw(robot, histories, "completions").reshape(-1, len(self._slices))
        beliefs = self._last(robot, histories.repeat(count, axis=0), others)
        for first in range(0, len(beliefs), count):
            yield Completions(beliefs[first : first + count], self._equal, count)

    @property
    def _equal(self) -> Floats:
        return np.full(self._count, 1 / self._count)

    def _apart(self, robot: int, others: Ints) -> dict[int, Ints]:
        """Split draws of all a robot's teammates into the local histories of each."""
        teammates = [each for each in self._robots if each != robot]
        readings = [
            np.unravel_index(others[:, t], [slice_.sensor.shape[1 + each] for each in teammates])
            for t, slice_ in enumerate(self._slices)
        ]
        return dict(zip(teammates, np.transpose(readings, (1, 2, 0)), strict=True))

    def _filter(self, robot: int, its: Ints | None, others: Ints | None) -> Iterator[Floats]:
        belief = self._start
        for t, slice_ in enumerate(self._slices):
            sensor = slice_.seen_by(robot)
            if its is None:
                seen = sensor.sum(axis=(1, 2))[:, None]
            elif others is None:
                seen = sensor.sum(axis=2)[:, its[:, t]]
            else:
                seen = _columns(sensor, its[:, t], others[:, t])
            belief = normalized((slice_.transition.T @ belief) * seen, axis=0)
            yield belief

    def _last(self, robot: int, its: Ints, others: Ints | None) -> Floats:
        last = self._start
        for belief in self._filter(robot, its, others):
            last = belief
        return last.T

    def _draw(self, robot: int, given: Ints | None, purpose: str) -> Ints:
        """Draw the teammates' readings for each of a robot's histories: [given, draw, slice]."""
        filtered = list(self._filter(robot, given, None))
        teammates = [each for each in self._robots if each != robot]
        luck = uniforms((len(filtered), 2, self._count), purpose, *teammates, *self._key)
        drawn = np.empty((len(filtered), filtered[0].shape[1], self._count), dtype=np.intp)
        onward: Floats = np.ones((1, 1, self._count))
        for t in reversed(range(len(filtered))):
            slice_ = self._slices[t]
            states = pick(filtered[t][:, :, None] * onward, luck[t, 0])
            sensor = slice_.seen_by(robot).transpose(2, 1, 0)
            if given is None:
                odds = sensor.sum(axis=1)[:, states]
            else:
                odds = _columns(sensor, given[:, t, None], states)
            drawn[t] = pick(odds, luck[t, 1])
            onward = slice_.transition.take(states, axis=1)
        return drawn.transpose(1, 2, 0)


def smoother(
    model: Tables, history: FilteredHistory[StateBelief], horizon: int, nested: bool
) -> Smoother | None:
    """Return as many draws as the budget allows, or None if that is too few."""
    window = history.window(MAX_WINDOW)
    if not window:
        return None
    common = history.common_belief().weights
    states = np.flatnonzero(common)
    start, slices, cost = common[states], [], 0
    for evidence in window:
        transition = model.transition[evidence.action]
        sensor, mine = uncertain_sensor(model, evidence, history.me, nested)
        reached = np.flatnonzero(transition[states].any(axis=0))
        slices.append(Slice(transition[np.ix_(states, reached)], sensor[reached], mine))
        states, cost = reached, cost + slices[-1].cost
        if cost * MIN_DRAWS > _DRAWING_BUDGET:
            return None
    step = history.step
    objective = cache(lambda moves: model.objective(moves, step).within(states))
    count = _DRAWING_BUDGET // (cost + objective(horizon).cost)
    if nested:  # It draws as many completions as it draws views, for each teammate in each view.
        count = math.isqrt(count // max(len(history.teammates), 1))
    if count < MIN_DRAWS:
        return None
    key = step, history.digest
    return Smoother(start, slices, objective, history.me, min(count, MAX_DRAWS), key)


def _columns(table: Floats, second: Ints, third: Ints) -> Floats:
    """Return `table[:, second, third]`, laid out so that sums over the first axis are fast."""
    columns: Floats = table.reshape(len(table), -1).take(second * table.shape[2] + third, axis=1)
    return columns
