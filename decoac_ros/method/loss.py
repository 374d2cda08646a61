"""A bound on the expected loss of a step, in place of ε. This is our own, and not the paper's.

The loss under a hypothesis is J of its optimum, less J of the moves that are really made: each
robot's own part of the action that it selects. An exchange leaves no loss.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.actions import TIE, JointAction
from decoac_ros.method.table import HypothesisTable

MAX_LOSSES = 2**22
"""The budget: how many pairs of a hypothesis and a joint action one table may hold."""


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
        max_loss: float,
    ) -> None:
        super().__init__(held, weights, losses.argmin(axis=1), action)
        members = range(len(held))
        self.selected = [_least(self.expected(member, losses)) for member in members]
        own = [np.unravel_index(self.selected[m], parts)[m][held[m]] for m in members]
        lost = losses[np.arange(len(weights)), np.ravel_multi_index(own, parts)]

        self.expected_loss: list[Floats] = []
        self.asks = []
        for member in members:
            self.expected_loss.append(self.expected(member, lost))
            self.asks.append(self.expected_loss[-1] > max_loss * (1 + TIE))
            lost = np.where(self.asks[-1][held[member]], 0.0, lost)


class Stake(NamedTuple):
    """One robot's place in a `LossTable`."""

    table: LossTable
    member: int
    local: int


def _least(losses: Floats) -> Ints:
    """Return the first action of least loss in each row. Ties are judged in no fixed unit."""
    least: Ints = (losses <= losses.min(axis=1, keepdims=True) * (1 + TIE)).argmax(axis=1)
    return least
