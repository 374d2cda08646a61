"""Distributions over the winner when there are too many hypotheses to enumerate.

The budget counts work, never time, and every random number comes from what both robots know. So a
robot can compute exactly the estimate that its peer would get from any history.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.candidates import Candidates
from decoac_ros.fire.cells import chances
from decoac_ros.method.actions import JointAction
from decoac_ros.method.distributions import Distribution, PeerView, PeerViews
from decoac_ros.method.sampling import uniforms

BUDGET = 2**23
"""In units of `Candidates.cost`."""


class Draws(NamedTuple):
    """Hypotheses about one robot's readings, for each of several given histories of the other."""

    fires: Ints
    """By given history, hypothesis and uncertain cell."""
    weights: Floats
    samples: int | None


class Sampler:
    """Reasoning about all candidate sets. `other` and `held` as in `GridEnumeration`."""

    def __init__(
        self,
        candidate_sets: Sequence[Candidates],
        other: int,
        held: list[int],
        weighting: str,
        nested: bool,
    ) -> None:
        self._candidate_sets = candidate_sets
        self._uncertain_cells = [
            uncertain for candidates in candidate_sets for uncertain in candidates.uncertain_cells
        ]
        self._other = other
        self._held = np.array([held], dtype=np.intp)
        self._weighting = weighting
        self._seed = [
            (float(b.prior), b.fires, b.empties, unknown) for b, unknown in self._uncertain_cells
        ]
        self._evaluations = BUDGET // sum(candidates.cost for candidates in candidate_sets)
        most = min(math.isqrt(self._evaluations), 256) if nested else min(self._evaluations, 2048)
        self._inner = max(most, 8)

    def optimal(self) -> Distribution[JointAction]:
        """Estimate the winner's distribution over the other robot's readings: Equation 6."""
        return self._odds(self._other, self._held)[0]

    def views(self, action: JointAction) -> PeerViews:
        """Return what `optimal` gives the other robot, for a draw of its histories: Equation 11."""
        given = self._held if self._weighting == "bayes" else None
        count = min(max(self._evaluations // self._inner, 1), self._inner)
        fires, weights, samples = self._draw(self._other, given, count, "views")
        theirs = fires[0]
        truths = self._winners(self._held + theirs).tolist()
        views = [
            PeerView(weight, (odds,), float(self._action(truth) == action))
            for weight, odds, truth in zip(
                weights[0].tolist(), self._odds(1 - self._other, theirs), truths, strict=True
            )
            if weight > 0
        ]
        return PeerViews(views, samples)

    def _odds(self, robot: int, given: Ints) -> list[Distribution[JointAction]]:
        """Return the winner's distribution over one robot's readings, for each given history."""
        fires, weights, samples = self._draw(robot, given, self._inner, "odds")
        sums = (fires + given[:, None]).reshape(-1, len(self._uncertain_cells))
        winners, labels = np.unique(self._winners(sums), return_inverse=True)
        actions = [self._action(winner) for winner in winners.tolist()]
        distributions = []
        for row, weight in zip(labels.reshape(weights.shape), weights, strict=True):
            mass = np.bincount(row, weight)
            items = [(actions[i], float(mass[i])) for i in np.flatnonzero(mass).tolist()]
            distributions.append(Distribution(items, samples))
        return distributions

    def _draw(self, robot: int, given: Ints | None, count: int, purpose: str) -> Draws:
        """List a robot's possible counts of Fire if there are at most `count`, or else sample."""
        sizes = [uncertain.unknown[robot] + 1 for uncertain in self._uncertain_cells]
        rows = 1 if given is None else len(given)
        if math.prod(sizes) <= count:
            listed = np.array(list(product(*map(range, sizes))), dtype=np.intp)
            weights = np.ones((rows, len(listed)))
            for k in range(len(sizes)):
                table, row = self._chances(k, robot, given)
                weights *= table[:, listed[:, k]][row]
            return Draws(np.broadcast_to(listed, (rows, *listed.shape)), weights, None)
        luck = uniforms((len(sizes), count), purpose, robot, self._seed)
        fires = np.zeros((len(sizes), rows, count), dtype=np.intp)
        for k in np.flatnonzero(np.array(sizes) > 1).tolist():
            table, row = self._chances(k, robot, given)
            drawn = [cdf.searchsorted(luck[k] * cdf[-1], side="right") for cdf in table.cumsum(1)]
            fires[k] = np.array(drawn)[row]
        return Draws(fires.transpose(1, 2, 0), np.full((rows, count), 1 / count), count)

    def _chances(self, k: int, robot: int, given: Ints | None) -> tuple[Floats, Ints]:
        """Return the distinct distributions of one cell's count, and which one each row has."""
        belief, unknown = self._uncertain_cells[k]
        beliefs = [belief]
        row: Ints = np.zeros(1, dtype=np.intp)
        if given is not None and len(given) == 1:
            beliefs = [belief.after(given.item(k), unknown[1 - robot])]
        elif given is not None:
            counts, row = np.unique(given[:, k], return_inverse=True)
            beliefs = [belief.after(fires, unknown[1 - robot]) for fires in counts.tolist()]
        return np.array([chances(b, unknown[robot], self._weighting) for b in beliefs]), row

    def _winners(self, sums: Ints) -> Ints:
        """Return one number for all candidate sets' winners, which sorts as joint actions do."""
        code: Ints = np.zeros(len(sums), dtype=np.intp)
        first = 0
        for candidates in self._candidate_sets:
            last = first + len(candidates.uncertain_cells)
            code = code * len(candidates.alive) + candidates.winners(sums[:, first:last])
            first = last
        return code

    def _action(self, code: int) -> JointAction:
        action: tuple[tuple[str, ...], ...] = ()
        for candidates in reversed(self._candidate_sets):
            code, winner = divmod(code, len(candidates.alive))
            action = candidates.moves(winner) + action
        return JointAction(action)
