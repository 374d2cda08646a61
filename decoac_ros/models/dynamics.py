"""The five methods with which a user describes a sampled model, and the calls made to them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros._arrays import Floats
from decoac_ros.errors import InputError
from decoac_ros.method.history import Site
from decoac_ros.method.sampling import seed_of
from decoac_ros.method.world import Report, World
from decoac_ros.models.objective import one_each

Action = tuple[str, ...]
Samples = NDArray[Any]

_TRIAL_ACTIONS = 64

CONTRADICTED = -1e6
"""Stands for the logarithm of zero, and is below any sum of real log-likelihoods.

It is finite so that, when readings conflict, the samples that contradict the fewest are kept.
"""


class Dynamics(ABC):
    """A generative model: it draws states and observations, and scores them."""

    actions: Sequence[Sequence[str]]
    discount: float

    @abstractmethod
    def initial_states(self, count: int, rng: np.random.Generator) -> ArrayLike:
        """Draw states from the initial belief."""

    @abstractmethod
    def transition(
        self, states: NDArray[Any], action: Action, rng: np.random.Generator
    ) -> ArrayLike:
        """Draw a successor for each state."""

    @abstractmethod
    def observe(
        self, robot: int, states: NDArray[Any], action: Action, rng: np.random.Generator
    ) -> ArrayLike:
        """Draw what a robot observes in each state, which the action has just led to."""

    @abstractmethod
    def likelihood(
        self, robot: int, observation: Any, states: NDArray[Any], action: Action
    ) -> ArrayLike:
        """Return the probability or density of one observation in each state, up to a factor."""

    @abstractmethod
    def reward(self, states: NDArray[Any], action: Action) -> ArrayLike:
        """Return the reward for taking the action in each state."""


class Simulator:
    """Calls to a user's model: each with a seed of its own, and each answer checked.

    Two simulators with the same key draw the same numbers, whatever else either has drawn.
    """

    def __init__(self, model: Dynamics, *key: object) -> None:
        self.model = model
        self._key = key

    def named(self, action: tuple[int, ...]) -> Action:
        """Return the names of each robot's action number."""
        return tuple([names[i] for names, i in zip(self.model.actions, action, strict=True)])

    def initial(self, count: int) -> Samples:
        """Draw states from the initial belief."""
        return _rows("initial_states", self.model.initial_states(count, self._rng("start")), count)

    def move(self, states: Samples, action: Action, *when: object) -> Samples:
        """Draw successors. The model gets a copy, which it may change in place."""
        moved = self.model.transition(states.copy(), action, self._rng("move", *when))
        return _rows("transition", moved, len(states))

    def observe(self, robot: int, states: Samples, action: Action, step: int) -> Samples:
        """Draw a robot's observation of each state."""
        seen = self.model.observe(robot, states.copy(), action, self._rng("observe", robot, step))
        return _rows("observe", seen, len(states))

    def reward(self, states: Samples, action: Action) -> Floats:
        """Return the reward in each state."""
        return one_each("reward", self.model.reward(states, action), len(states), "state")

    def log_likelihood(self, robot: int, value: Any, states: Samples, action: Action) -> Floats:
        """Return how well each state explains an observation. One that none explains is ignored."""
        answer = self.model.likelihood(robot, np.asarray(value)[()], states, action)
        likelihood = one_each("likelihood", answer, len(states), "state")
        if likelihood.min() < 0:
            raise InputError("likelihood: returned a negative number; is it a log-likelihood?")
        logs = np.full(len(states), CONTRADICTED if likelihood.any() else 0.0)
        np.log(likelihood, out=logs, where=likelihood > 0)
        return logs

    def state_values(self, states: Samples, step: int, horizon: int) -> Floats:
        """Estimate g (Equation 15) and its scales, each as [sample, joint action].

        Each sample gets one rollout. Every action gets the same random numbers, so that noise
        cancels when they are compared.
        """
        counts = list(map(len, self.model.actions))

        def rollout(states: Samples, left: int) -> Floats:
            # Each robot has an axis for its first move, and one for the rest.
            g = np.empty((2, len(states), *[n for c in counts for n in (c, c ** (left - 1))]))
            for numbers in np.ndindex(*counts):
                action = self.named(numbers)
                reward = self.reward(states, action)
                where = (..., *[index for first in numbers for index in (first, slice(None))])
                begun = g[where]
                begun.T[...] = np.array([reward, np.abs(reward)]).T
                if left > 1:
                    moved = self.move(states, action, step, "rollout", horizon - left)
                    begun += self.model.discount * rollout(moved, left - 1)
            return g.reshape(2, len(states), *[count**left for count in counts])

        return rollout(states, horizon).reshape(2, len(states), -1)

    def trial(self, count: int) -> dict[str, list[Samples]]:
        """Return what each of the model's methods answers for some states and joint actions.

        Robots compare these, and so notice a changed constant as well as changed code.
        """
        counts = list(map(len, self.model.actions))
        total, states = math.prod(counts), self.initial(count)
        answers: dict[str, list[Samples]] = {"initial_states": [states]}
        for step, number in enumerate(range(0, total, -(-total // _TRIAL_ACTIONS))):
            action = self.named(tuple(map(int, np.unravel_index(number, counts))))
            found = [("reward", self.reward(states, action))]
            found.append(("transition", self.move(states, action, step)))
            for robot in range(len(counts)):
                seen = self.observe(robot, found[1][1], action, step)
                logs = self.log_likelihood(robot, seen[0], found[1][1], action)
                found += [("observe", seen), ("likelihood", np.exp(logs))]
            for method, answer in found:
                answers.setdefault(method, []).append(answer)
        return {
            method: [a.round(9) + 0.0 if a.dtype.kind == "f" else a for a in arrays]
            for method, arrays in answers.items()
        }

    def _rng(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng(seed_of(*self._key, *purpose))


def _rows(method: str, answer: ArrayLike, count: int) -> Samples:
    rows = np.asarray(answer)
    if rows.shape[:1] != (count,) or rows.dtype == object:
        raise InputError(
            f"{method}: should return a plain array with one row for each of {count} samples, but "
            f"returned shape {rows.shape} of {rows.dtype}"
        )
    return rows


class SampledWorld(World):
    """One sample of the model. Its random numbers depend only on the seed and the step."""

    reward: float = 0.0

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._state = simulator.initial(1)

    def step(self, step: int, sites: Sequence[Site]) -> list[Report]:
        if step == 0:
            return [Report(0, site) for site in sites]
        simulator, action = self._simulator, tuple(sites)
        reward = float(simulator.reward(self._state, action)[0])
        self.reward += simulator.model.discount ** (step - 1) * reward
        self._state = simulator.move(self._state, action, step)
        robots = range(len(sites))
        values = (simulator.observe(r, self._state, action, step).tolist()[0] for r in robots)
        return [Report(step, s, ((s, value),)) for s, value in zip(sites, values, strict=True)]
