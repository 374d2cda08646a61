"""The POMDP of a team that shares every observation, and the steps that both bounds take in it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
from decoac_ros.models.objective import BATCH
from decoac_ros.models.tabular.closed_loop.tables import Tables, sums

MAX_STATES = 1024
MAX_ENTRIES = 2**23
MAX_STEPS = 1000
MAX_POLICY = 2**22
"""About how many numbers the plans may hold. The vectors for other actions add up to half."""
_PACE = 0.8
"""Iterations take only this much of each step, so that they settle soon on a policy that cycles."""


class Successors(NamedTuple):
    """What can follow some pairs of a belief and an action, one row for each possible outcome."""

    pair: Ints
    seen: Ints
    joint: Floats
    """[row, s']: the chance of the observation and the state."""

    def normalized(self) -> tuple[Floats, Floats]:
        """Return the chance of each observation, and the belief that it leaves."""
        chances = self.joint.sum(axis=1)
        return chances, self.joint / chances[:, None]


class Pomdp:
    """Tables over numbered joint actions and joint observations.

    A run of `steps` steps has a *stage* for each, and one more that is worth nothing. With no
    `steps` the run never ends, and its one stage follows itself.
    """

    def __init__(
        self,
        start: Floats,
        transition: Floats,
        sensor: Floats,
        reward: Floats,
        discount: float,
        steps: int | None,
    ) -> None:
        """The tables are `transition[a, s, s']`, `sensor[a, s', o]` and `reward[a, s]`."""
        self.start, self.reward = start, reward
        self.transition, self.sensor = Tables(transition), Tables(sensor)
        self.discount, self.steps = discount, steps
        self.actions, self.states, self.outcomes = sensor.shape
        self.stages = range(steps or 1)
        self.length = steps or 1 / (1 - discount)
        """The number of discounted steps."""

    def after(self, stage: int) -> int:
        """Return the stage that follows one."""
        return stage + 1 if self.steps else 0

    def iterate(
        self, values: Floats, step: Callable[[Floats], Floats], slack: float
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield bounds on the fixed point of value iteration, until they are within `slack`.

        They are MacQueen's: each later change lies between this step's least and most, discounted.
        """
        rest = self.discount / (1 - self.discount)
        while True:
            after = step(values)
            change = after - values
            least, most = rest * change.min(), rest * change.max()
            yield after + least, after + most
            if most - least <= max(slack, 1e-14 * rest * np.abs(after).max()):
                return
            values = values + _PACE * change

    def total(self, first: Floats, step: Callable[[Floats], Floats], error: float) -> Floats:
        """Return the sum of some discounted chances over an endless run, to about `error`."""
        total, now, fading = 0 * first, first, 1 - _PACE * (1 - self.discount)
        while True:
            total += _PACE * now
            before, now = now, (1 - _PACE) * now + _PACE * step(now)
            if np.abs(now - fading * before).sum() <= error * (1 - fading):
                return total + now / (1 - self.discount)

    def successors(self, beliefs: Floats, actions: Ints) -> Successors:
        """Return the Bayes update of each belief, after its action, for every observation."""
        moved = self.transition.forward(beliefs, actions)
        pair, seen = np.nonzero(self.sensor.forward(moved, actions))
        return Successors(pair, seen, moved[pair] * self.sensor.whole[actions[pair], :, seen])

    def plan_values(self, actions: Ints, links: Ints, later: Floats) -> Floats:
        """Return [plan, s]: the value of an action, and then of `later[links[plan, o]]`."""
        onward = np.empty((len(actions), self.states))
        for part, places, odds in self._outcomes(actions, links):
            onward[part] = np.einsum("nsk,nsk->ns", later.take(places), odds)
        return self.reward[actions] + self.discount * self.transition.backward(onward, actions)

    def plan_loads(self, actions: Ints, links: Ints, loads: Floats, count: int) -> Floats:
        """Take the chance of each plan and state one discounted step on, to `count` later plans."""
        later, used = np.zeros(count * self.states), loads.any(axis=1)
        moved = self.discount * self.transition.forward(loads[used], actions[used])
        for part, places, odds in self._outcomes(actions[used], links[used]):
            later += sums(places, odds * moved[part, :, None], len(later))
        return later.reshape(count, self.states)

    def _outcomes(self, actions: Ints, links: Ints) -> Iterator[tuple[slice, Ints, Floats]]:
        """Yield batches of [plan, s', entry]: a place in [later plan, s'], and its odds."""
        for part in batches(len(actions), 16 * self.states * self.sensor.most):
            seen, odds = self.sensor.entries(actions[part])
            seen += self.outcomes * np.arange(len(seen))[:, None, None]
            places = (self.states * links[part]).take(seen)
            places += np.arange(self.states)[:, None]
            yield part, places, odds

    def batches(self, pairs: int) -> Iterator[slice]:
        """Split pairs of a belief and an action, so that their successors take little memory."""
        return batches(pairs, self.states * self.outcomes)


def check_size(actions: int, states: int, outcomes: int, steps: int | None) -> None:
    """Refuse a problem whose tables, or whose smallest policy, would take too much memory."""
    if states > MAX_STATES or actions * states * max(states, outcomes) > MAX_ENTRIES:
        raise InputError(
            f"loop: closed takes up to {MAX_STATES:,} states and {MAX_ENTRIES:,} entries in a "
            f"table, and this model has {states:,} states, {actions:,} joint actions and "
            f"{outcomes:,} joint observations"
        )
    most = max(min(MAX_STEPS, MAX_POLICY // 2 // (actions * states)), 1)
    if steps and steps > most:
        raise InputError(
            f"steps: {steps} is past the limit, which is {most} for a closed loop on this model "
            "with no discount; a discount below 1 gives one policy for any number of steps"
        )


def batches(count: int, width: int) -> Iterator[slice]:
    """Split rows of so many numbers each."""
    size = max(BATCH // width, 1)
    return (slice(first, first + size) for first in range(0, count, size))
