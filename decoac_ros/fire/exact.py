"""Exact distributions over one candidate set's winner, from a single tensor of winners."""

from __future__ import annotations

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.candidates import Candidates, UncertainCell
from decoac_ros.fire.cells import chances
from decoac_ros.method.actions import Moves

MAX_HYPOTHESES = 2**16
MAX_VALUES = 2**21
"""The budget: how many (hypothesis, plan) values one tensor may hold."""
_MAX_MATRIX = 2**14

Odds = list[tuple[tuple[Moves, ...], float]]
"""The moves of each plan that may win, in order, with its probability."""


class View(NamedTuple):
    """A `PeerView` of one candidate set."""

    weight: float
    odds: Odds
    mine_is_optimal: float


def affordable(candidates: Candidates) -> bool:
    """Whether the candidate set can be enumerated. Both robots reach the same verdict."""
    size = candidates.size
    if size > MAX_HYPOTHESES or size * len(candidates.alive) > MAX_VALUES:
        return not candidates.uncertain_cells
    return all(
        min(uncertain.unknown) * sum(uncertain.unknown) <= _MAX_MATRIX
        for uncertain in candidates.uncertain_cells
    )


class GridEnumeration:
    """One robot's reasoning about a candidate set.

    `held` counts, for each uncertain cell, the Fire readings that the `other` robot lacks.
    """

    def __init__(self, candidates: Candidates, other: int, held: list[int], weighting: str) -> None:
        self._candidates = candidates
        self._other = other
        self._held = held
        self._weighting = weighting
        if candidates.uncertain_cells:
            self._winners = candidates.all_winners()
            window = [
                slice(fires, fires + uncertain.unknown[other] + 1)
                for uncertain, fires in zip(candidates.uncertain_cells, held, strict=True)
            ]
            self._truth = self._winners[tuple(window)].ravel()
            """The winner, given what I hold, for each history of the other robot."""

    def optimal(self) -> Odds:
        """Return the winner's distribution over the other robot's unknown readings: Equation 6."""
        if not self._candidates.uncertain_cells:
            return [(self._candidates.moves(0), 1.0)]
        return self._odds(self._truth, self._weights)

    def views(self, mine: tuple[Moves, ...]) -> list[View]:
        """Return each distribution that the other robot may compute: Equation 11."""
        candidates = self._candidates
        if not any(uncertain.unknown[1 - self._other] for uncertain in candidates.uncertain_cells):
            # I hold nothing that matters here, so the other robot knows the winner.
            return [View(p, [(moves, 1.0)], float(moves == mine)) for moves, p in self.optimal()]
        if len(self._truth) == 1:
            # It holds nothing that matters here, so I know both the winner and its view.
            odds = self._odds(self._winners.ravel(), self._common_weights(1 - self._other))
            return [View(1.0, odds, float(candidates.moves(self._truth[0]) == mine))]
        return self._nested_views(mine)

    def _nested_views(self, mine: tuple[Moves, ...]) -> list[View]:
        candidates = self._candidates
        winners = np.flatnonzero(np.bincount(self._winners.ravel()))
        moves = [candidates.moves(winner) for winner in winners]

        # Each product turns one leading axis of sums into a trailing axis of the other's counts.
        odds = (self._winners[..., None] == winners).astype(np.float64)
        for uncertain in candidates.uncertain_cells:
            odds = odds.reshape(sum(uncertain.unknown) + 1, -1).T @ self._sum_given_theirs(
                uncertain
            )
        odds = odds.reshape(len(winners), -1).T

        weights = self._weights if self._weighting == "bayes" else self._common_weights(self._other)
        hits = weights * (self._truth == (winners[moves.index(mine)] if mine in moves else -1))
        merged: dict[bytes, list[float]] = {}
        rows = {}
        keys = odds.round(13)
        for i, (weight, hit) in enumerate(zip(weights.tolist(), hits.tolist(), strict=True)):
            if weight > 0:
                totals = merged.setdefault(key := keys[i].tobytes(), [0.0, 0.0])
                totals[0] += weight
                totals[1] += hit
                rows[key] = i
        return [
            View(
                weight,
                [(m, p) for m, p in zip(moves, odds[rows[key]].tolist(), strict=True) if p > 0],
                hit / weight,
            )
            for key, (weight, hit) in merged.items()
        ]

    def _odds(self, winners: Ints, weights: Floats) -> Odds:
        mass = np.bincount(winners, weights).tolist()
        return [(self._candidates.moves(winner), p) for winner, p in enumerate(mass) if p > 0]

    @cached_property
    def _weights(self) -> Floats:
        """The probability of each history of the other robot, given mine."""
        other = self._other
        return _product(
            [
                chances(belief.after(fires, unknown[1 - other]), unknown[other], self._weighting)
                for (belief, unknown), fires in zip(
                    self._candidates.uncertain_cells, self._held, strict=True
                )
            ]
        )

    def _common_weights(self, robot: int) -> Floats:
        return _product(
            [
                chances(belief, unknown[robot], self._weighting)
                for belief, unknown in self._candidates.uncertain_cells
            ]
        )

    def _sum_given_theirs(self, uncertain: UncertainCell) -> Floats:
        """Return P(the cell's sum | the other robot's count), one column for each count."""
        theirs, mine = uncertain.unknown[self._other], uncertain.unknown[1 - self._other]
        if not mine:
            return np.eye(theirs + 1)
        matrix = np.zeros((mine + theirs + 1, theirs + 1))
        for fires in range(theirs + 1):
            belief = uncertain.belief.after(fires, theirs)
            matrix[fires : fires + mine + 1, fires] = chances(belief, mine, self._weighting)
        return matrix


def _product(factors: list[Floats]) -> Floats:
    return reduce(np.multiply.outer, factors).ravel()
