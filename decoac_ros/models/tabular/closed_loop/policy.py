"""A solved policy, and the objective that it gives the planner."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.models.objective import Objective

GAP = 0.005
"""A policy is finished when its bound is within this share of its value."""


class AlphaVectors(Objective):
    """J in a closed loop: the largest b · α among an action's vectors, which take the place of g.

    No vector exceeds the reward of its action plus the discounted value of the next step's vectors.
    So on every belief, a team that takes an action and then always the best earns at least J.
    """

    def __init__(self, vectors: Floats, counts: Ints) -> None:
        """`vectors` is [vector, state], in order of action. Each action has `counts` of them."""
        self.vectors, self.counts = vectors, counts
        self._ends = np.cumsum(counts)
        self.width, states = vectors.shape
        self.cost = (states + 16) * (self.width + 16)
        # A plan that risks a huge penalty in some state is not the best where that state is likely.
        self.scales = np.abs(np.maximum.reduceat(vectors, self._ends - counts)).T

    def values(self, beliefs: Floats) -> Floats:
        return np.maximum.reduceat(beliefs @ self.vectors.T, self._ends - self.counts, axis=1)

    def value(self, beliefs: Floats, action: int) -> Floats:
        values: Floats = (self._of(action) @ beliefs.T).max(axis=0)
        return values

    def within(self, states: Ints) -> AlphaVectors:
        if len(states) == self.vectors.shape[1]:
            return self
        return AlphaVectors(self.vectors[:, states], self.counts)

    def gap_bounds(self, belief: Floats, action: int) -> tuple[float, float]:
        # On any belief, J lies between the vector that is best now and the best of each state.
        vectors = self._of(action)
        now = vectors[(vectors @ belief).argmax()]
        changes = np.maximum(vectors.max(axis=0) - belief @ now, belief @ now - now)
        return float(belief @ changes), float(changes[belief > 0].max())

    def _of(self, action: int) -> Floats:
        return self.vectors[self._ends[action] - self.counts[action] : self._ends[action]]


@dataclass(frozen=True, eq=False)
class Policy:
    """What a team that shared every observation would do, and what it would earn."""

    stages: Sequence[AlphaVectors]
    """One for each step, or one for all steps of a discounted run."""
    value: float
    """The expected return from the start is at least this."""
    bound: float
    """No policy's is more than this."""
    finished: bool

    def objective(self, step: int) -> AlphaVectors:
        """Return J after some steps."""
        return self.stages[min(step, len(self.stages) - 1)]

    @cached_property
    def checksum(self) -> str:
        """Equal only for the very same numbers."""
        figures = np.array([self.value, self.bound, self.finished], "<f8")
        digest = hashlib.blake2b(figures.tobytes(), digest_size=8)
        for stage in self.stages:
            digest.update(stage.counts.astype("<i8").tobytes())
            digest.update(stage.vectors.astype("<f8").tobytes())
        return digest.hexdigest()


def describe_gap(value: float, bound: float) -> str:
    """Say how far a value may be from the optimum."""
    least = min(abs(value), abs(bound))
    share = f" ({100 * (bound - value) / least:.3g}%)" if value * bound > 0 else ""
    return f"value {value:.6g}, upper bound {bound:.6g}, gap {bound - value:.3g}{share}"
