"""The paper's objective J on a general model, and its calculation reuse."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError

BUDGET = 2**29
"""The work that one question may take, in multiplications within a matrix product."""
BATCH = 2**20
"""How many numbers to work on at once."""
ROUNDING = 1e-10
"""A value is trusted to within this fraction of its scale, far more than CPUs differ by."""


class Objective(ABC):
    """J, Equation 2. A row of `beliefs` is one belief; joint actions are numbered in tie order."""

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
        """Return the best action on each belief: Equation 3."""
        parts = self.batches(beliefs)
        return np.concatenate([self.tied_for_best(part).argmax(axis=1) for part in parts])

    def losses(self, beliefs: Floats) -> Floats:
        """Return [belief, action]: how much better the best action is. A tie loses nothing."""
        values = self.values(beliefs)
        behind = values.max(axis=1, keepdims=True) - values
        return np.where(self._tied(beliefs, values), 0.0, behind)

    def tied_for_best(self, beliefs: Floats) -> NDArray[np.bool_]:
        """Return [belief, action]: whether no other action is better by more than rounding."""
        return self._tied(beliefs, self.values(beliefs))

    def _tied(self, beliefs: Floats, values: Floats) -> NDArray[np.bool_]:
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


class Reused(Objective):
    """The calculation reuse of Lemma 4.7: J = b · g, with one g for every hypothesis.

    g(x, a) is the value of a joint action from a known state. Each belief b is the common one,
    weighted by the likelihood of the unshared readings, so the product is Equation 14.
    """

    def __init__(self, g: Floats, scales: Floats) -> None:
        self._g = g
        self.scales = scales
        points, self.width = g.shape
        # Finding the winner and forming the belief take about as long as 16 products an entry.
        self.cost = (points + 16) * (self.width + 16)

    def values(self, beliefs: Floats) -> Floats:
        return beliefs @ self._g

    def value(self, beliefs: Floats, action: int) -> Floats:
        return beliefs @ self._g[:, action]

    def within(self, states: Ints) -> Reused:
        return self if len(states) == len(self._g) else Reused(self._g[states], self.scales[states])

    def gap_bounds(self, belief: Floats, action: int) -> tuple[float, float]:
        # No readings can tell more than the state itself would.
        changes = np.abs(self._g[:, action] - belief @ self._g[:, action])
        return float(belief @ changes), float(changes[belief > 0].max())


def one_each(method: str, answer: ArrayLike, count: int, of: str) -> Floats:
    """Check that a user's function returned one finite number for each row that it was given."""
    numbers = np.asarray(answer, dtype=np.float64)
    if numbers.shape != (count,):
        raise InputError(
            f"{method}: should return one number for each {of}, so shape ({count},), but "
            f"returned shape {numbers.shape}"
        )
    if not np.isfinite(numbers).all():
        raise InputError(f"{method}: returned a number that is not finite")
    return numbers
