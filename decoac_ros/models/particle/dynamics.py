"""The five methods through which a user's code describes a sampled model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Action = tuple[str, str]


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
