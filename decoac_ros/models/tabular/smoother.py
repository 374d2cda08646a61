"""Independent draws of a tabular model's unshared readings, for when there are too many to list.

It filters forward on what is given, draws a path of states backward, and draws the readings along
that path. The belief that follows from a draw is exact, so only the frequencies are estimates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.sampling import uniforms
from decoac_ros.models.history import Completions, Hypotheses, LocalHistories, normalized, pick
from decoac_ros.models.objective import Objective


class Slice(NamedTuple):
    """One time slice of the model, cut down to the states possible before and after it."""

    transition: Floats
    sensor: Floats
    """[state, the first robot's unshared reading, the second's]"""
    mine: int
    """My own reading, as an index into my axis of `sensor`."""

    @property
    def cost(self) -> int:
        """The work of taking one draw through this slice."""
        return self.transition.size + 100 * sum(self.sensor.shape)


class Smoother(Hypotheses):
    """Hypotheses that are drawn.

    A local history is a row of readings, one for each slice. Arrays here put the state first.
    """

    def __init__(
        self,
        start: Floats,
        slices: Sequence[Slice],
        objective: Callable[[int], Objective],
        count: int,
        key: tuple[int, ...],
    ) -> None:
        self._start = start[:, None]
        self._slices = slices
        self._objective = objective
        self._count = count
        self._key = key
        self.mine = np.array([[slice_.mine for slice_ in slices]])

    def objective(self, horizon: int) -> Objective:
        return self._objective(horizon)

    def possible(self, robot: int, given_mine: bool) -> LocalHistories:
        drawn = self._draw(robot, self.mine if given_mine else None, "views")
        return LocalHistories(drawn[0], np.full(self._count, 1 / self._count), self._count)

    def beliefs(self, robot: int, histories: Ints, given_mine: bool) -> Floats:
        return self._last(robot, histories, self.mine if given_mine else None)

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        # Every local history gets the same random numbers: those that its holder would use.
        count = self._count
        others = self._draw(1 - robot, histories, "completions").reshape(-1, len(self._slices))
        beliefs = self._last(robot, histories.repeat(count, axis=0), others)
        for first in range(0, len(beliefs), count):
            yield Completions(beliefs[first : first + count], np.full(count, 1 / count), count)

    def _filter(self, robot: int, its: Ints | None, others: Ints | None) -> Iterator[Floats]:
        belief = self._start
        for t, slice_ in enumerate(self._slices):
            sensor = slice_.sensor.swapaxes(1, 1 + robot)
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
        """Draw a robot's local histories for each of the other's. Return [given, draw, slice]."""
        filtered = list(self._filter(1 - robot, given, None))
        luck = uniforms((len(filtered), 2, self._count), purpose, robot, *self._key)
        drawn = np.empty((len(filtered), filtered[0].shape[1], self._count), dtype=np.intp)
        onward: Floats = np.ones((1, 1, self._count))
        for t in reversed(range(len(filtered))):
            slice_ = self._slices[t]
            states = pick(filtered[t][:, :, None] * onward, luck[t, 0])
            sensor = slice_.sensor.transpose(1 + robot, 2 - robot, 0)
            if given is None:
                odds = sensor.sum(axis=1)[:, states]
            else:
                odds = _columns(sensor, given[:, t, None], states)
            drawn[t] = pick(odds, luck[t, 1])
            onward = slice_.transition.take(states, axis=1)
        return drawn.transpose(1, 2, 0)


def _columns(table: Floats, second: Ints, third: Ints) -> Floats:
    """Return `table[:, second, third]`, laid out so that sums over the first axis are fast."""
    columns: Floats = table.reshape(len(table), -1).take(second * table.shape[2] + third, axis=1)
    return columns
