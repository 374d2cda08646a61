"""The upper bound: a team that is told more than it observes can only do better.

After each observation this team is moved to one of a few known beliefs, the *points*, at random and
so that their mean is its true belief. That is a small MDP, and its value bounds the optimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.models.tabular.closed_loop.mixtures import mixtures
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp, Successors
from decoac_ros.models.tabular.closed_loop.tables import sums

MAX_NUMBERS = 2**24
_PER_WAY = 6


class UpperBound:
    """The MDP on the points. The first points are the corners, at which the state is known.

    A point and an action make an *arm*. An arm leads to the corners until it is first mixed.
    """

    def __init__(self, pomdp: Pomdp, tick: Callable[[], None]) -> None:
        self._pomdp, self._tick = pomdp, tick
        self.points: Floats = np.eye(pomdp.states)
        self._numbers = {key: number for number, key in enumerate(_keys(self.points))}
        self.values: Floats = np.zeros((len(pomdp.stages) + bool(pomdp.steps), pomdp.states))
        """[stage, point]. Each is a true bound at all times."""
        for stage in pomdp.stages:
            self.values[stage] = pomdp.reward.max() * (pomdp.length - stage)
        self._rewards = pomdp.reward.T
        self._mixed: Mask = np.zeros(self._rewards.shape, np.bool_)
        self._fresh = self._mixed.copy()
        # One entry for each way from an arm, by an observation, to a point.
        self._arm, self._seen, self._target = np.zeros((3, 0), np.intp)
        self._chance: Floats = np.zeros(0)
        [self.start] = self.add(pomdp.start[None])

    @property
    def size(self) -> int:
        """About how many numbers it holds."""
        return (
            2 * self.points.size
            + 2 * self.values.size
            + 6 * self._mixed.size
            + _PER_WAY * len(self._arm)
        )

    @property
    def is_full(self) -> bool:
        """Whether it has no room to improve. It is still a bound."""
        return self.size > MAX_NUMBERS

    def add(self, beliefs: Floats) -> Ints:
        """Make points of some beliefs, unless they are already, and return their numbers."""
        known = len(self.points)
        numbers = np.array(
            [self._numbers.setdefault(key, len(self._numbers)) for key in _keys(beliefs)], np.intp
        )
        distinct, first = np.unique(numbers, return_index=True)
        new = beliefs[first[distinct >= known]]
        self.points = np.vstack([self.points, new])
        self.values = np.hstack([self.values, self.values[:, : self._pomdp.states] @ new.T])
        self._rewards = np.vstack([self._rewards, new @ self._pomdp.reward.T])
        self._mixed = np.pad(self._mixed, ((0, len(new)), (0, 0)))
        self._fresh = np.zeros_like(self._mixed)
        return numbers

    def action_values(self, stage: int) -> Floats:
        """Return [point, action]: a bound on the value of each arm."""
        return self._looking_to(self.values[self._pomdp.after(stage)])

    def _best_values(self, later: Floats) -> Floats:
        self._tick()
        best: Floats = self._looking_to(later).max(axis=1)
        return best

    def _looking_to(self, values: Floats) -> Floats:
        pomdp = self._pomdp
        later = pomdp.discount * values
        told: Floats = (
            self.points @ (pomdp.reward + pomdp.transition.means(later[: pomdp.states])).T
        )
        onward = sums(self._arm, self._chance * later[self._target], told.size)
        np.minimum(told, self._rewards + onward.reshape(told.shape), out=told, where=self._mixed)
        return told

    def back_up(self, stage: int) -> None:
        """Take one step of value iteration."""
        best = self._best_values(self.values[self._pomdp.after(stage)])
        self.values[stage] = np.minimum(self.values[stage], best)

    def settle(self, slack: float) -> None:
        """Solve the MDP, to within about `slack`."""
        if self._pomdp.steps:
            for stage in reversed(self._pomdp.stages):
                self.back_up(stage)
            return
        steps = self._pomdp.iterate(self.values[0].copy(), self._best_values, slack)
        for _, bound in steps:
            self.values[0] = np.minimum(self.values[0], bound)

    def remix(self, stage: int, points: Ints) -> None:
        """Mix the arms of some points anew, best first, until the best of each is a fresh one."""
        actions, tried = self._pomdp.actions, 1
        while not (self._fresh[points].all() or self.is_full):
            values, fresh = self.action_values(stage)[points], self._fresh[points]
            values[values <= np.where(fresh, values, -np.inf).max(axis=1, keepdims=True)] = -np.inf
            best = np.argsort(-values, axis=1, kind="stable")[:, :tried]
            arms = (points[:, None] * actions + best)[np.take_along_axis(values, best, 1) > -np.inf]
            if not len(arms):
                return
            self._mix(stage, arms)
            tried *= 3

    def best_arms(self, stage: int) -> Ints:
        """Return each point's best arm. Of equal arms, it takes one that is mixed."""
        values = self.action_values(stage)
        ranks = (values == values.max(axis=1, keepdims=True)) * (1 + self._mixed)
        actions: Ints = ranks.argmax(axis=1)
        return np.arange(len(actions)) * self._pomdp.actions + actions

    def flow(self, arms: Ints) -> Callable[[Floats], Floats]:
        """Return what takes the discounted chance of each point one step on, along these arms."""
        ways = self._ways(arms)
        source, target = self._arm[ways] // self._pomdp.actions, self._target[ways]
        chance = self._pomdp.discount * self._chance[ways]

        def step(visits: Floats) -> Floats:
            self._tick()
            return sums(target, visits[source] * chance, len(visits))

        return step

    def outcomes(self, arms: Ints, values: Floats) -> tuple[Successors, Floats]:
        """Return the successors of some sorted arms, and the sum of `values` over each mixture."""
        ways, outcomes = self._ways(arms), self._pomdp.outcomes
        after = self._successors(arms)
        places = arms.searchsorted(self._arm[ways]) * outcomes + self._seen[ways]
        terms = self._chance[ways] * values[self._target[ways]]
        return after, sums(places, terms, len(arms) * outcomes)[after.pair * outcomes + after.seen]

    def is_mixed(self, arms: Ints) -> Mask:
        """Return whether each arm has been mixed."""
        return self._mixed.ravel()[arms]

    def _successors(self, arms: Ints) -> Successors:
        points, actions = np.divmod(arms, self._pomdp.actions)
        return self._pomdp.successors(self.points[points], actions)

    def _ways(self, arms: Ints) -> Mask:
        chosen = np.zeros(self._mixed.size, np.bool_)
        chosen[arms] = True
        return chosen[self._arm]

    def _mix(self, stage: int, arms: Ints) -> None:
        """Mix as many of the arms as there is room for."""
        arms = arms[np.argsort(arms % self._pomdp.actions, kind="stable")]
        later, room = self.values[self._pomdp.after(stage)], MAX_NUMBERS - self.size
        ways = []
        for part in self._pomdp.batches(len(arms)):
            after = self._successors(arms[part])
            arm, seen, (chances, beliefs) = arms[part][after.pair], after.seen, after.normalized()
            same = np.array([self._numbers.get(key, -1) for key in _keys(beliefs)])
            known, others = same >= 0, np.flatnonzero(same < 0)
            ways.append((arm[known], seen[known], same[known], chances[known]))
            for rows, targets, weights in mixtures(beliefs[others], self.points, later):
                self._tick()
                at, room = others[rows], room - _PER_WAY * len(rows)
                ways.append((arm[at], seen[at], targets, chances[at] * weights))
            if room < 0:
                arms = arms[: part.stop]
                break
        kept = ~self._ways(arms)
        ways.append((self._arm[kept], self._seen[kept], self._target[kept], self._chance[kept]))
        self._arm, self._seen, self._target, self._chance = map(
            np.concatenate, zip(*ways, strict=True)
        )
        self._mixed.flat[arms] = self._fresh.flat[arms] = True


def _keys(beliefs: Floats) -> list[bytes]:
    """Return keys that are equal for beliefs that agree to twelve digits in every state."""
    rounded = (np.ascontiguousarray(beliefs).view(np.int64) + 2**11) >> 12
    keys: list[bytes] = rounded.view(f"V{8 * beliefs.shape[1]}").ravel().tolist()
    return keys
