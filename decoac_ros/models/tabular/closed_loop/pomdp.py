"""The POMDP of a team that shares every observation, and the steps that both bounds take in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
from decoac_ros.models.objective import BATCH

MAX_STATES = 1024
MAX_ENTRIES = 2**23
MAX_STEPS = 1000
MAX_POLICY = 2**22
"""About how many numbers a policy may hold."""


class Successors(NamedTuple):
    """What can follow some pairs of a belief and an action, one row for each possible outcome."""

    pair: Ints
    seen: Ints
    chances: Floats
    beliefs: Floats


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
        self.start, self.transition, self.sensor, self.reward = start, transition, sensor, reward
        self.discount, self.steps = discount, steps
        self.actions, self.states, self.outcomes = sensor.shape
        self.stages = range(steps or 1)
        # Most sensors can say only a few things in each state.
        most = int(np.count_nonzero(sensor, axis=2).max())
        self._said = np.argsort(sensor == 0, axis=2, kind="stable")[:, :, :most].copy()
        self._odds = np.take_along_axis(sensor, self._said, axis=2)

    def after(self, stage: int) -> int:
        """Return the stage that follows one."""
        return stage + 1 if self.steps else 0

    def successors(self, beliefs: Floats, actions: Ints) -> Successors:
        """Return the Bayes update of each belief, after its action, for every observation."""
        moved = _times(beliefs, actions, self.transition)
        chances = _times(moved, actions, self.sensor)
        pair, seen = np.nonzero(chances)
        chances = chances[pair, seen]
        joint = moved[pair] * self.sensor[actions[pair], :, seen]
        return Successors(pair, seen, chances, joint / chances[:, None])

    def plan_values(self, actions: Ints, links: Ints, later: Floats) -> Floats:
        """Return [plan, s]: the value of an action, and then of `later[links[plan, o]]`."""
        onward = np.empty((len(actions), self.states))
        states = np.arange(self.states)[:, None]
        for part in batches(len(actions), 8 * self._said[0].size):
            plans, mine = np.arange(len(actions))[part, None, None], actions[part]
            followed = links.take(plans * self.outcomes + self._said[mine])
            values = later.take(followed * self.states + states)
            onward[part] = np.einsum("nsk,nsk->ns", values, self._odds[mine])
        backward = self.transition.swapaxes(1, 2)
        return self.reward[actions] + self.discount * _times(onward, actions, backward)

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


def _times(rows: Floats, actions: Ints, tables: Floats) -> Floats:
    """Multiply each row by the table of its action."""
    if len(rows) * tables[0].size < 4096 * len(tables):  # Then copying beats a loop.
        return (rows[:, None] @ tables[actions])[:, 0]
    products = np.empty((len(rows), tables.shape[2]))
    for action in np.unique(actions):
        mine = np.flatnonzero(actions == action)
        products[mine] = rows[mine] @ tables[action]
    return products
