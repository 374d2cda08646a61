"""Every joint hypothesis of a team, in one table that all its members can build.

The table rests on the common history alone. So from it each robot can work out what any teammate
concludes from any readings, and one computation serves them all.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.actions import JointAction
from decoac_ros.method.distributions import Distribution

NOTHING = -1
"""In place of an action's number, where a robot selects none."""


class Agreement(NamedTuple):
    """One outcome of my teammates' selections, and the hypotheses that lead to it."""

    outcome: int
    """`NOTHING` if any selects none, else the first action that is not mine, else mine."""
    weight: float
    mine_is_optimal: float
    """Given this outcome."""
    example: int
    """One of the hypotheses."""


class HypothesisTable:
    """A hypothesis gives each member a local history, and so settles the optimum.

    `held[member, hypothesis]` numbers each member's local histories from 0, and leaves none out.
    Joint actions are numbered in tie-breaking order, and `action` names them.
    """

    def __init__(
        self, held: Ints, weights: Floats, optima: Ints, action: Callable[[int], JointAction]
    ) -> None:
        self.held = held
        self.weights = weights
        self.optima = optima
        self.action = action
        self._optimal: dict[int, list[Distribution[JointAction]]] = {}

    def given(self, member: int, local: int) -> tuple[Ints, Floats]:
        """Return the hypotheses that a local history leaves, and their probabilities."""
        order, starts = self._groups[member]
        left = order[starts[local] : starts[local + 1]]
        weights = self.weights[left]
        return left, weights / weights.sum()

    def expected(self, member: int, values: Floats) -> Floats:
        """Return the mean of one row of values for each hypothesis, given each local history."""
        order, starts = self._groups[member]
        # Dividing first keeps a local history of tiny probability from underflowing.
        held = self.held[member]
        chances = self.weights / np.bincount(held, self.weights)[held]
        means: Floats = np.add.reduceat((values.T * chances).T[order], starts[:-1])
        return means

    def optimal(self, member: int) -> list[Distribution[JointAction]]:
        """Return the optimum's distribution for each local history: Equations 6 and 11."""
        if member not in self._optimal:
            held, count = self.held[member], int(self.optima.max()) + 1
            cases, which = np.unique(held * count + self.optima, return_inverse=True)
            chances = (
                np.bincount(which, self.weights) / np.bincount(held, self.weights)[cases // count]
            )
            each = [Distribution[JointAction]() for _ in range(held.max() + 1)]
            for case, chance in zip(cases.tolist(), chances.tolist(), strict=True):
                each[case // count][self.action(case % count)] = chance
            self._optimal[member] = each
        return self._optimal[member]

    def agreements(
        self, me: int, local: int, mine: int, selected: Mapping[int, Ints]
    ) -> list[Agreement]:
        """Return what my teammates select, given what each would for each local history."""
        left, weights = self.given(me, local)
        outcomes: Ints = np.full(len(left), mine)
        for member in sorted(selected, reverse=True):
            theirs = selected[member][self.held[member, left]]
            outcomes = np.where((theirs == mine) | (outcomes == NOTHING), outcomes, theirs)
        kinds, firsts, which = np.unique(outcomes, return_index=True, return_inverse=True)
        mass = np.bincount(which, weights)
        hits = np.bincount(which, weights * (self.optima[left] == mine)) / mass
        return list(map(Agreement, *(a.tolist() for a in (kinds, mass, hits, left[firsts]))))

    @cached_property
    def _groups(self) -> list[tuple[Ints, Ints]]:
        """For each member, the hypotheses by local history, and where each history's begin."""
        return [
            (np.argsort(held, kind="stable"), np.concatenate([[0], np.bincount(held).cumsum()]))
            for held in self.held
        ]
