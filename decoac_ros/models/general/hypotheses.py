"""The two things that the planner's questions are answered from, whatever the model."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Ints

BUDGET = 2**29
"""The work that one question may take, in multiplications within a matrix product."""
BATCH = 2**20
"""How many numbers to work on at once."""
ROUNDING = 1e-10
"""A value is trusted to within this fraction of its scale, far more than CPUs differ by."""


class Objective(ABC):
    """The paper's J. A row of `beliefs` is one belief; joint actions are numbered in tie order."""

    cost: int
    """The work of valuing every action on one belief."""
    width: int
    """How many numbers that holds at once."""
    scales: Floats
    """[state, action]: the expected sum of the rewards' absolute values.

    Rounding errors grow with it, so ties are judged against it and not in any fixed unit. It is
    kept for each state and action, so that one huge penalty does not make all other actions tie.
    """

    @abstractmethod
    def values(self, beliefs: Floats) -> Floats:
        """Return the value of each action on each belief."""

    @abstractmethod
    def value(self, beliefs: Floats, action: int) -> Floats:
        """Return the value of one action on each belief."""

    @abstractmethod
    def within(self, states: Ints) -> Objective:
        """Return the objective for beliefs that list only these states."""

    def gap_bounds(self, belief: Floats, action: int) -> tuple[float, float]:
        """Return bounds on the mean and the largest change in value that readings can bring."""
        return math.inf, math.inf

    def winners(self, beliefs: Floats) -> Ints:
        """Return the best action on each belief."""
        parts = self.batches(beliefs)
        return np.concatenate([self.tied_for_best(part).argmax(axis=1) for part in parts])

    def tied_for_best(self, beliefs: Floats) -> NDArray[np.bool_]:
        """Return [belief, action]: whether no other action is better by more than rounding."""
        values = self.values(beliefs)
        tied: NDArray[np.bool_] = values >= values.max(axis=1, keepdims=True) - self._widest_tie
        # Most beliefs have a clear winner, and need no second matrix product.
        if (close := np.flatnonzero(np.count_nonzero(tied, axis=1) > 1)).size:
            values, errors = values[close], ROUNDING * (beliefs[close] @ self.scales)
            tied[close] = values + errors >= (values - errors).max(axis=1, keepdims=True)
        return tied

    @cached_property
    def _widest_tie(self) -> float:
        return 2 * ROUNDING * float(self.scales.max())

    def batches(self, beliefs: Floats) -> list[Floats]:
        """Split beliefs so that no batch takes much memory."""
        size = max(BATCH // self.width, 1)
        return [beliefs[first : first + size] for first in range(0, len(beliefs), size)]


class LocalHistories(NamedTuple):
    """Unshared readings that a robot may hold. Each model encodes them in its own way."""

    histories: Ints
    weights: Floats
    samples: int | None


class Completions(NamedTuple):
    """The full-information beliefs that one robot's local history leaves possible."""

    beliefs: Floats
    weights: Floats
    samples: int | None


class Hypotheses(ABC):
    """The readings that the two robots may have taken since the anchor."""

    mine: Ints
    """One local history: the one that I hold."""

    @abstractmethod
    def objective(self, horizon: int) -> Objective:
        """Return the objective for the beliefs that the other methods return."""

    @abstractmethod
    def possible(self, robot: int, given_mine: bool) -> LocalHistories:
        """Return what a robot may hold, given the common history and perhaps my local history."""

    @abstractmethod
    def beliefs(self, robot: int, histories: Ints, given_mine: bool) -> Floats:
        """Return the belief that each of a robot's local histories gives, perhaps with mine."""

    @abstractmethod
    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        """Yield what a robot would think possible, for each local history that it might hold."""


def normalized(weights: Floats, axis: int = -1) -> Floats:
    """Scale weights to sum to one."""
    scaled: Floats = weights / weights.sum(axis=axis, keepdims=True)
    return scaled


def pick(odds: Floats, luck: Floats | float) -> Ints:
    """Draw along the first axis of unnormalized odds, with numbers from [0, 1)."""
    cdf = np.cumsum(odds, axis=0)
    drawn: Ints = (cdf[:-1] <= luck * cdf[-1]).sum(axis=0)
    return drawn
