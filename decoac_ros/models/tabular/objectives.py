"""The objective on tables: g for a reward of states, and a search for a reward of beliefs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from decoac_ros._arrays import Floats, Ints
from decoac_ros.models.objective import Objective, one_each
from decoac_ros.models.tabular.sparse import Transitions

BeliefReward = Callable[[Floats, tuple[str, str]], ArrayLike]
"""Takes beliefs, one a row, and the two robots' actions. Returns one reward for each belief."""


def expected_rewards(reward: Floats, transition: Transitions, observation: Floats) -> Floats:
    """Return R[a1, a2, s], averaged over the next state and the observations."""
    first, second, states, _ = transition.shape
    expected = np.empty((first, second, states))
    for a, b in np.ndindex(first, second):
        paid, sensor = reward[a % reward.shape[0], b % reward.shape[1]], observation[a, b]
        ignored = tuple(axis - 1 for axis in (2, 3) if paid.shape[axis] == 1)
        sensor = sensor.sum(axis=ignored, keepdims=True).reshape(states, -1)
        paid = paid.reshape(*paid.shape[:2], -1)
        by_next = paid[:, 0] @ sensor.T if paid.shape[1] == 1 else (paid * sensor).sum(axis=2)
        expected[a, b] = (transition[a, b] * by_next).sum(axis=1)
    return expected


def state_values(transition: Transitions, reward: Floats, discount: float, horizon: int) -> Floats:
    """Return g (Equation 15) as [state, joint action], putting each move before the rest."""
    first, second, states = reward.shape
    g = np.zeros((states, 1, 1))
    for _ in range(horizon):
        longer = np.empty((states, first, g.shape[1], second, g.shape[2]))
        for a, b in np.ndindex(first, second):
            onward = (transition[a, b] @ g.reshape(states, -1)).reshape(g.shape)
            longer[:, a, :, b] = reward[a, b][:, None, None] + discount * onward
        g = longer.reshape(states, first * g.shape[1], -1)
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
        self._observation = observation.reshape(*observation.shape[:3], -1)
        self._reward = reward
        self._discount = discount
        first, second, self.states, self.outcomes = self._observation.shape
        self.shape = first, second

    def reward(self, beliefs: Floats, a: int, b: int) -> Floats:
        """Return the user's reward for each belief."""
        rewards = self._reward(beliefs.copy(), (self._actions[0][a], self._actions[1][b]))
        return one_each("reward", rewards, len(beliefs), "belief")

    def sizes(self) -> Floats:
        """Return [a1, a2, s]: how large an action's reward gets, on beliefs that lean each way.

        Its value on one belief would not tell, since large terms may cancel inside the function.
        """
        beliefs = (np.eye(self.states) + 1 / self.states) / 2
        sizes = np.empty((*self.shape, self.states))
        for a, b in np.ndindex(*self.shape):
            rewards = self._reward(beliefs.copy(), (self._actions[0][a], self._actions[1][b]))
            # The run may never reach these beliefs, so the function need not be finite on them.
            sizes[a, b] = np.nan_to_num(np.abs(rewards), posinf=0).max(initial=0)
        return sizes

    def cost(self, horizon: int) -> int:
        """Return the work of valuing every action on one belief."""
        choices = self.shape[0] * self.shape[1]
        nodes = sum((choices * self.outcomes) ** depth for depth in range(horizon))
        return int(nodes * choices * (self.states + 4) * (self.states + 64))

    def values(self, beliefs: Floats, horizon: int) -> Floats:
        """Return J as [belief, the first robot's sequence, the second's]."""
        first, second = self.shape
        later = first ** (horizon - 1), second ** (horizon - 1)
        values = np.empty((len(beliefs), first, later[0], second, later[1]))
        for a, b in np.ndindex(first, second):
            values[:, a, :, b] = self.reward(beliefs, a, b)[:, None, None]
            if horizon > 1:
                joint = (beliefs @ self._transition[a, b])[:, None] * self._observation[a, b].T
                chances = joint.sum(axis=2)
                possible = chances > 0
                onward = np.zeros((*chances.shape, *later))
                posteriors = joint[possible] / chances[possible][:, None]
                onward[possible] = self.values(posteriors, horizon - 1)
                values[:, a, :, b] += self._discount * np.einsum("no,noij->nij", chances, onward)
        return values.reshape(len(beliefs), first**horizon, second**horizon)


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
