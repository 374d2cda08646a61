"""Distributions over the winner when there are too many hypotheses to enumerate.

The budget counts work, never time, and every random number comes from what all robots know. So a
robot can compute exactly the estimate that a peer would get from any history.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.fire.candidates import Candidates
from decoac_ros.fire.counts import counts_of, size
from decoac_ros.method.actions import JointAction
from decoac_ros.method.distributions import Distribution, PeerView, PeerViews
from decoac_ros.method.sampling import uniforms

BUDGET = 2**23
"""In units of `Candidates.cost`."""

Spell = Callable[..., JointAction]
"""Makes a joint action of one plan for each candidate set."""


class Draws(NamedTuple):
    """Hypotheses about the readings that a robot lacks, for each of several of its histories."""

    fires: Ints
    """By given history, hypothesis and uncertain cell."""
    weights: Floats
    samples: int | None


class Sampler:
    """Reasoning about all candidate sets. `me` and `fires` are as in `GridEnumeration`."""

    def __init__(
        self,
        candidate_sets: Sequence[Candidates],
        spell: Spell,
        me: int,
        fires: list[int],
        weighting: str,
        nested: bool,
    ) -> None:
        self._candidate_sets = candidate_sets
        self._uncertain_cells = [
            uncertain for candidates in candidate_sets for uncertain in candidates.uncertain_cells
        ]
        self._spell = spell
        self._me = me
        self._fires = np.array([fires], dtype=np.intp)
        self._weighting = weighting
        self._seed = [
            (float(b.prior), *b.said_fire, *b.said_empty, unknown)
            for b, unknown, _ in self._uncertain_cells
        ]
        self._evaluations = BUDGET // sum(candidates.cost for candidates in candidate_sets)
        most = min(math.isqrt(self._evaluations), 256) if nested else min(self._evaluations, 2048)
        self._inner = max(most, 8)

    def optimal(self) -> Distribution[JointAction]:
        """Estimate the winner's distribution over my teammates' readings: Equation 6."""
        return self._odds(self._me, self._fires)[0]

    def views(self, peers: Sequence[int], action: JointAction) -> PeerViews:
        """Return what `optimal` gives each peer, for a draw of their histories: Equation 11."""
        given = self._fires if self._weighting == "bayes" else None
        count = min(max(self._evaluations // self._inner, 1), self._inner)
        divided = [
            k
            for k, cell in enumerate(self._uncertain_cells)
            if any(0 < held < cell.lacked_by(self._me) for held in cell.held_by(peers))
        ]
        (lacked,), (weights,), samples = self._draw(self._me, given, count, "views", not divided)
        held = np.array([cell.held_by(peers) for cell in self._uncertain_cells])
        fires = lacked * (held.T[:, None] > 0)
        for k in divided:
            fires[..., k] = self._deal(k, lacked[:, k], held[k])
        each = []
        for peer, histories in zip(peers, fires, strict=True):
            distinct, which = np.unique(histories, axis=0, return_inverse=True)
            odds = self._odds(peer, distinct)
            each.append([odds[i] for i in which.ravel().tolist()])
        truths = self._winners(self._fires + lacked).tolist()
        views = [
            PeerView(weight, theirs, float(self._action(truth) == action))
            for weight, theirs, truth in zip(
                weights.tolist(), zip(*each, strict=True), truths, strict=True
            )
            if weight > 0
        ]
        return PeerViews(views, samples)

    def _deal(self, k: int, fires: Ints, held: Ints) -> Ints:
        """Shuffle each draw's Fires among the readings of a cell that I lack. Count each peer's."""
        cell = self._uncertain_cells[k]
        lacked, shape = counts_of(cell.lacked_by(self._me), cell.most), np.add(cell.most, 1)
        luck = uniforms((len(fires), sum(lacked)), "deal", k, self._me, self._seed)
        dealt: Ints = np.zeros((len(held), len(fires)), dtype=np.intp)
        for sensor, deck in enumerate(np.split(luck, np.cumsum(lacked), 1)[:-1]):
            said, its = (np.unravel_index(each, shape)[sensor] for each in (fires, held))
            hands = np.split(deck.argsort() < said[:, None], its.cumsum(), 1)[:-1]
            dealt += np.array([hand.sum(axis=1) for hand in hands]) * size(cell.most[sensor + 1 :])
        return dealt

    def _odds(self, robot: int, given: Ints) -> list[Distribution[JointAction]]:
        """Return the winner's distribution as a robot sees it, for each of some histories."""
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

    def _draw(
        self, robot: int, given: Ints | None, count: int, purpose: str, may_list: bool = True
    ) -> Draws:
        """List the counts of Fire that a robot may lack if there are at most `count`, or sample."""
        outcomes = [cell.outcomes(cell.lacked_by(robot)) for cell in self._uncertain_cells]
        sizes = list(map(len, outcomes))
        rows = 1 if given is None else len(given)
        if may_list and math.prod(sizes) <= count:
            listed = np.array(list(product(*outcomes)), dtype=np.intp)
            weights = np.ones((rows, len(listed)))
            for k in range(len(sizes)):
                table, row = self._chances(k, robot, given)
                weights *= table[:, listed[:, k]][row]
            return Draws(np.broadcast_to(listed, (rows, *listed.shape)), weights, None)
        first_teammate = int(robot == 0)
        luck = uniforms((len(sizes), count), purpose, first_teammate, self._seed)
        fires = np.zeros((len(sizes), rows, count), dtype=np.intp)
        for k in np.flatnonzero(np.array(sizes) > 1).tolist():
            table, row = self._chances(k, robot, given)
            drawn = [cdf.searchsorted(luck[k] * cdf[-1], side="right") for cdf in table.cumsum(1)]
            fires[k] = np.array(drawn)[row]
        return Draws(fires.transpose(1, 2, 0), np.full((rows, count), 1 / count), count)

    def _chances(self, k: int, robot: int, given: Ints | None) -> tuple[Floats, Ints]:
        """Return the distinct distributions of one cell's count, and which one each row has."""
        cell = self._uncertain_cells[k]
        held, lacked = cell.unknown[robot], cell.lacked_by(robot)
        beliefs = [cell]
        row: Ints = np.zeros(1, dtype=np.intp)
        if given is not None and len(given) == 1:
            beliefs = [cell.after(given.item(k), held)]
        elif given is not None:
            counts, row = np.unique(given[:, k], return_inverse=True)
            beliefs = [cell.after(fires, held) for fires in counts.tolist()]
        return np.array([b.chances(lacked, self._weighting) for b in beliefs]), row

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
        plans = []
        for candidates in reversed(self._candidate_sets):
            code, winner = divmod(code, len(candidates.alive))
            plans.append(candidates.moves(winner))
        return self._spell(*plans[::-1])
