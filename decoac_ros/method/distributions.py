"""The distributions that the planner reasons with."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.method.actions import TIE, JointAction
from decoac_ros.method.sampling import lower_bound

T = TypeVar("T")


class Distribution(dict[T, float]):
    """Outcomes and their probabilities, in tie-breaking order. Impossible outcomes are left out.

    When `samples` is a number, the values are frequencies in that many independent draws.
    When `complete` is False, some cases were not examined, and the values are lower bounds.
    """

    __slots__ = ("complete", "samples")

    def __init__(self, items: Iterable[tuple[T, float]] = (), samples: int | None = None) -> None:
        super().__init__(items)
        self.samples = samples
        self.complete = True

    def likeliest(self) -> T:
        """Return the first outcome of the highest probability."""
        cutoff = max(self.values()) - TIE
        return next(outcome for outcome, probability in self.items() if probability >= cutoff)

    def at_least(self, outcome: T) -> float:
        """Return an outcome's probability or, from a sample, a 99% lower bound on it."""
        return min(lower_bound(self.get(outcome, 0.0), self.samples), 1.0)

    def is_certain(self, outcome: T) -> bool:
        """Whether nothing else can happen, however unlikely. No sample shows that."""
        return self.samples is None and self.complete and len(self) == 1 and outcome in self


class PeerView(NamedTuple):
    """Histories that some peers may hold together, or several such that look alike to each."""

    weight: float
    """How likely they are to hold them."""
    optimal: tuple[Distribution[JointAction], ...]
    """The optimum's distribution that each would then compute: Equation 11.

    Views that share a distribution should share the object, which is then selected from once.
    """
    mine_is_optimal: float
    """How likely my action is to be the optimum, given this view and my own readings."""


class PeerViews(NamedTuple):
    """All the views of one group of peers, or a sample of them."""

    views: Sequence[PeerView]
    samples: int | None = None


@dataclass(frozen=True, eq=False)
class Gap:
    """The distribution of the performance gap ΔJ, Equation 13.

    It is the value of the executed moves with full information, less their value on my own belief.
    """

    values: Floats
    probabilities: Floats
    own_value: float
    """The value J of the executed moves on my own belief."""
    normalized: float
    """E|ΔJ| / |J|, as in Definition 4.6."""
    at_most: float
    """An upper bound on `normalized`, and equal to it when `exact`."""
    exact: bool = True
    scale: float = 1.0
    """The size of the rewards behind these values. What counts as zero is relative to it."""

    @classmethod
    def of(cls, values: Floats, probabilities: Floats, own_value: float, scale: float = 1.0) -> Gap:
        """Build the gap from all its possible values."""
        normalized = normalize(float(np.abs(values) @ probabilities), own_value, scale)
        return cls(values, probabilities, own_value, normalized, normalized, scale=scale)

    def coarse(self, most: int = 41) -> tuple[Floats, Floats]:
        """Return values and probabilities to draw: equal values merge, and many share a bin."""
        _, bins = np.unique((self.values / self.scale).round(9), return_inverse=True)
        if bins.max() >= most:
            edges = np.linspace(self.values.min(), self.values.max(), most + 1)
            bins = np.digitize(self.values, edges[1:-1])
        mass = np.bincount(bins, self.probabilities).astype(np.float64)
        moment = np.bincount(bins, self.probabilities * self.values)
        return moment[mass > 0] / mass[mass > 0], mass[mass > 0]


def normalize(expected_gap: float, own_value: float, scale: float = 1.0) -> float:
    """Divide by |J|. Where J is zero, any gap at all is infinitely large."""
    if abs(own_value) > 1e-12 * scale:
        return expected_gap / abs(own_value)
    return float("inf") if expected_gap > TIE * scale else 0.0
