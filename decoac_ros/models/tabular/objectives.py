"""The objective on tables: g for a reward of states, and a search for a reward of beliefs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros._arrays import Floats, Ints
from decoac_ros.models.objective import Objective, one_each
from decoac_ros.models.tabular.sparse import Transitions

BeliefReward = Callable[[Floats, tuple[str, ...]], ArrayLike]
"""Takes beliefs, one a row, and the robots' actions. Returns one reward for each belief."""


def expected_rewards(reward: Floats, transition: Transitions, observation: Floats) -> Floats:
    """Return R[a1, ..., s], averaged over the next state and the observations."""
    *counts, states, _ = transition.shape
    expected = np.empty((*counts, states))
    reward = np.broadcast_to(reward, (*counts, *reward.shape[len(counts) :]))
    for action in np.ndindex(*counts):
        paid, sensor = reward[action], observation[action]
        ignored = tuple(axis - 1 for axis in range(2, paid.ndim) if paid.shape[axis] == 1)
        sensor = sensor.sum(axis=ignored, keepdims=True).reshape(states, -1)
        paid = paid.reshape(*paid.shape[:2], -1)
        by_next = paid[:, 0] @ sensor.T if paid.shape[1] == 1 else (paid * sensor).sum(axis=2)
        expected[action] = (transition[action] * by_next).sum(axis=1)
    return expected


def state_values(transition: Transitions, reward: Floats, discount: float, horizon: int) -> Floats:
    """Return g (Equation 15) as [state, joint action], putting each move before the rest."""
    *counts, states = reward.shape
    g = np.zeros((states,) + (1,) * len(counts))
    for moves in range(1, horizon + 1):
        longer = np.empty((states, *(count**moves for count in counts)))
        for action in np.ndindex(*counts):
            onward = transition[action] @ g.reshape(states, -1)
            total = reward[action][:, None] + discount * onward
            _beginning_with(longer, action, g.shape[1:])[:] = total.reshape(g.shape)
        g = longer
    return g.reshape(states, -1)


class BeliefTree:
    """Equation 2 for a belief reward: a sum over every sequence of future joint observations."""

    def __init__(
        self,
        actions: Sequence[Sequence[str]],
        transition: Transitions,
        observation: Floats,
        reward: BeliefReward,
        discount: float,
    ) -> None:
        self._actions = actions
        self._transition = transition
        self._observation = observation.reshape(*observation.shape[: len(actions) + 1], -1)
        self._reward = reward
        self._discount = discount
        *self.shape, self.states, self.outcomes = self._observation.shape

    def reward(self, beliefs: Floats, action: tuple[int, ...]) -> Floats:
        """Return the user's reward for each belief."""
        return one_each("reward", self._ask(beliefs, action), len(beliefs), "belief")

    def _ask(self, beliefs: Floats, action: tuple[int, ...]) -> ArrayLike:
        names = tuple(names[i] for names, i in zip(self._actions, action, strict=True))
        return self._reward(beliefs.copy(), names)

    def sizes(self) -> Floats:
        """Return [a1, ..., s]: how large an action's reward gets, on beliefs that lean each way.

        Its value on one belief would not tell, since large terms may cancel inside the function.
        """
        beliefs = (np.eye(self.states) + 1 / self.states) / 2
        sizes = np.empty((*self.shape, self.states))
        for action in np.ndindex(*self.shape):
            rewards = self._ask(beliefs, action)
            # The run may never reach these beliefs, so the function need not be finite on them.
            sizes[action] = np.nan_to_num(np.abs(rewards), posinf=0).max(initial=0)
        return sizes

    def cost(self, horizon: int) -> int:
        """Return the work of valuing every action on one belief."""
        choices = math.prod(self.shape)
        nodes = sum((choices * self.outcomes) ** depth for depth in range(horizon))
        return int(nodes * choices * (self.states + 4) * (self.states + 64))

    def values(self, beliefs: Floats, horizon: int) -> Floats:
        """Return J as [belief, the first robot's sequence, the second's, ...]."""
        later = [count ** (horizon - 1) for count in self.shape]
        values = np.empty((len(beliefs), *(count**horizon for count in self.shape)))
        for action in np.ndindex(*self.shape):
            total = self.reward(beliefs, action)[:, None]
            if horizon > 1:
                joint = (beliefs @ self._transition[action])[:, None] * self._observation[action].T
                chances = joint.sum(axis=2)
                possible = chances > 0
                onward = np.zeros((*chances.shape, math.prod(later)))
                posteriors = joint[possible] / chances[possible][:, None]
                onward[possible] = self.values(posteriors, horizon - 1).reshape(len(posteriors), -1)
                total = total + self._discount * np.einsum("no,noi->ni", chances, onward)
            _beginning_with(values, action, later)[:] = total.reshape(-1, *later)
        return values


def _beginning_with(values: Floats, action: tuple[int, ...], later: Sequence[int]) -> Floats:
    """Return the part of [row, each robot's sequence] whose first moves are these.

    `later` says in how many ways each robot's sequence can go on.
    """
    parts = (slice(i * ways, (i + 1) * ways) for i, ways in zip(action, later, strict=True))
    index = (slice(None), *parts)
    return values[index]


class Searched(Objective):
    """J for a belief reward. Nothing carries over from one belief to the next."""

    def __init__(
        self, tree: BeliefTree, horizon: int, scales: Floats, states: Ints | None = None
    ) -> None:
        self.scales = scales
        self._tree = tree
        self._horizon = horizon
        self._states = slice(None) if states is None else states
        self.cost = tree.cost(horizon)
        self.width = max(self.cost // (tree.states + 64), 1)

    def values(self, beliefs: Floats) -> Floats:
        whole = np.zeros((len(beliefs), self._tree.states))
        whole[:, self._states] = beliefs
        return self._tree.values(whole, self._horizon).reshape(len(beliefs), -1)

    def value(self, beliefs: Floats, action: int) -> Floats:
        return np.concatenate([self.values(part)[:, action] for part in self.batches(beliefs)])

    def within(self, states: Ints) -> Searched:
        return Searched(self._tree, self._horizon, self.scales[states], states)
