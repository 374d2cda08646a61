"""A bound on the expected loss of a step, in place of ε. This is our own, and not the paper's.

The loss under a hypothesis is J of its optimum, less J of the moves that are really made: each
robot's own part of the action that it selects. An exchange leaves no loss.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.actions import TIE, JointAction
from decoac_ros.method.distributions import Distribution
from decoac_ros.method.table import HypothesisTable

MAX_LOSSES = 2**22
"""The budget: how many pairs of a hypothesis and a joint action one table may hold."""


class Stake(NamedTuple):
    """What one robot selects, and what it expects to follow if it stays silent."""

    action: JointAction
    expected_loss: float
    optimal: Distribution[JointAction]
    peer: Distribution[JointAction | None]
    both: float
    """The weight of the hypotheses under which my action is everyone's, and the optimum."""


class LossTable(HypothesisTable):
    """What each member selects, and expects to lose, for each of its local histories.

    `losses[hypothesis, action]` is 0 where the action ties with the optimum, and infinite where it
    is not allowed. The actions are every combination of the members' parts, `parts` of each.
    """

    def __init__(
        self,
        held: Ints,
        weights: Floats,
        losses: Floats,
        parts: Sequence[int],
        action: Callable[[int], JointAction],
        selected: Sequence[Ints] = (),
    ) -> None:
        """Take `selected` as given where the table is too small a sample to work it out."""
        super().__init__(held, weights, losses.argmin(axis=1), action)
        members = range(len(held))
        self._selected = selected or [least(self.expected(member, losses)) for member in members]
        own = [np.unravel_index(self._selected[m], parts)[m][held[m]] for m in members]
        self._lost = losses[np.arange(len(weights)), np.ravel_multi_index(own, parts)]
        self._in_turn: list[Floats] = []

    def take_turns(self, max_loss: float) -> None:
        """Take the members in order, and count no loss where an earlier one asks."""
        lost = self._lost
        for member, held in enumerate(self.held):
            self._in_turn.append(self.expected(member, lost))
            lost = np.where(exceeds(self._in_turn[-1], max_loss)[held], 0.0, lost)

    def stake(self, me: int, local: int, samples: int | None = None) -> Stake:
        """Return a member's selection on a local history, and the paper's figures for it."""
        mine = int(self._selected[me][local])
        loss = self._in_turn[me] if self._in_turn else self.expected(me, self._lost)
        left, weights = self.given(me, local)
        optima, which = np.unique(self.optima[left], return_inverse=True)
        optimal = zip(optima.tolist(), np.bincount(which, weights).tolist(), strict=True)
        theirs = {member: each for member, each in enumerate(self._selected) if member != me}
        agreements = self.agreements(me, local, mine, theirs)
        return Stake(
            self.action(mine),
            float(loss[local]),
            Distribution([(self.action(number), p) for number, p in optimal], samples),
            Distribution([(self.action(a.outcome), a.weight) for a in agreements], samples),
            sum(a.weight * a.mine_is_optimal for a in agreements if a.outcome == mine),
        )


def least(losses: Floats) -> Ints:
    """Return the first action of least loss in each row. Ties are judged in no fixed unit."""
    first: Ints = (losses <= losses.min(axis=1, keepdims=True) * (1 + TIE)).argmax(axis=1)
    return first


def exceeds(losses: ArrayLike, max_loss: float) -> NDArray[np.bool_]:
    """Whether a robot asks, at each of some expected losses."""
    return np.greater(losses, max_loss * (1 + TIE))
