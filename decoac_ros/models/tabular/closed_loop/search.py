"""A point-based search that keeps a lower and an upper bound, as HSVI and SARSOP do.

They follow one path of beliefs at a time. This search works in rounds on all beliefs at once, so
that its work is matrix products. The gap at the start is a sum, over the beliefs that the upper
bound's team visits, of what that team gains by being told more. Each round makes points of the
beliefs with the largest terms, and brings both bounds up to date.
"""

from __future__ import annotations

import logging
import time

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.method.sampling import uniforms
from decoac_ros.models.tabular.closed_loop import lower
from decoac_ros.models.tabular.closed_loop.policy import GAP, AlphaVectors, Policy, describe_gap
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp
from decoac_ros.models.tabular.closed_loop.upper import UpperBound

LOG = logging.getLogger("decoac_ros")
MAX_NUMBERS = 2**25
"""The search stops before its bounds hold more than about this many."""
_REPORT_EVERY = 2.0
_EXACT = 1e-6
_SPARE = 2**14
"""While the upper bound is smaller than this, the search goes on until the gap is `_EXACT`."""
_ROUNDING = 1e-11
"""The share by which one step's arithmetic may put the upper bound too low."""


class _LimitError(Exception):
    """The search has run out of time or memory."""


def solve(pomdp: Pomdp, seconds: float) -> Policy:
    """Return a finished policy, or the best so far at a limit or on Ctrl-C."""
    search = Search(pomdp, seconds)
    try:
        return search.run()
    except (_LimitError, KeyboardInterrupt) as error:
        LOG.info("the search for a policy stopped %s", str(error) or "on Ctrl-C")
    return search.policy()


class Search:
    """Both bounds, and the rounds that bring them together. Only a limit depends on the clock."""

    def __init__(self, pomdp: Pomdp, seconds: float) -> None:
        self._pomdp, self._seconds = pomdp, seconds
        self._began = self._reported = time.monotonic()
        self._upper = UpperBound(pomdp, self._tick)
        self._plans = lower.blind_plans(pomdp)
        self._length = pomdp.steps or 1 / (1 - pomdp.discount)
        rewards = np.abs(pomdp.reward[pomdp.reward != 0])
        self._unit = 0.01 * float(np.median(rewards)) if rewards.size else 1.0
        """Stands for a value that is too near zero to take a share of."""

    def run(self) -> Policy:
        """Search until the policy is finished."""
        upper, wanted = self._upper, 0.95 * GAP
        visited = [np.array([upper.start]) for _ in self._pomdp.stages]
        self._settle()
        while True:
            for stage, points in enumerate(visited):
                upper.remix(stage, points)
            self._settle()
            arms, visits = self._visits()
            visited = [np.flatnonzero(each) for each in visits]
            self._raise_lower(visited)
            share = self._share(self._value)
            if share <= _EXACT or (share <= wanted and upper.size > _SPARE):
                if (policy := self.policy()).finished:
                    return policy
                wanted = 0.8 * share
            if upper.size + sum(2 * each.vectors.size for each in self._plans) > MAX_NUMBERS:
                raise _LimitError("at its limit of memory")
            for stage, points in self._add_points(arms, visits).items():
                upper.remix(stage, points)
                upper.back_up(stage)
                visited[stage] = np.union1d(visited[stage], points)

    def policy(self) -> Policy:
        """Return the plans so far, with vectors for every action.

        Pruning has dropped plans that others go on with, so their values are worked out again.
        """
        pomdp, stages = self._pomdp, []
        slack = 0.01 * min(self._gap, GAP * self._scale(self._value)) + 1e-9 * self._unit
        later = self._plans[-1]
        if not pomdp.steps:
            later = lower.controller(pomdp, later, slack, _go_on)
        samples = self._samples()
        for stage in reversed(pomdp.stages):
            own = later
            if pomdp.steps:
                own = self._plans[stage]
                own = lower.back_up(pomdp, own.beliefs, own.actions, later, _go_on)
            beliefs, every = samples[stage], []
            for action in range(pomdp.actions):
                plans = lower.back_up(pomdp, beliefs, np.full(len(beliefs), action), later, _go_on)
                mine = own.only(own.actions == action)
                needed = plans.pruned(beliefs, slack)
                if len(mine.vectors):
                    values = mine.best(needed.beliefs)[1] + slack
                    needed = needed.only(needed.best(needed.beliefs)[1] > values)
                every.append(mine.joined(needed))
            later = every[0].joined(*every[1:])
            stages.append(AlphaVectors(later.vectors, np.bincount(later.actions)))
        value = float(later.best(pomdp.start[None])[1][0])
        return Policy(stages[::-1], value, max(self._bound, value), self._share(value) <= GAP)

    @property
    def _value(self) -> float:
        return float((self._plans[0].vectors @ self._pomdp.start).max())

    @property
    def _bound(self) -> float:
        bound = float(self._upper.values[0, self._upper.start])
        return bound + _ROUNDING * self._length * (abs(bound) + self._unit)

    @property
    def _gap(self) -> float:
        return max(self._bound - self._value, _EXACT * self._scale(self._value))

    def _scale(self, value: float) -> float:
        return max(min(abs(value), abs(self._bound)), self._unit)

    def _share(self, value: float) -> float:
        return (self._bound - value) / self._scale(value)

    def _tick(self) -> None:
        now = time.monotonic()
        if now - self._began > self._seconds:
            raise _LimitError(f"at its time limit of {self._seconds:g} s")
        if now - self._reported > _REPORT_EVERY:
            self._reported = now
            gap = describe_gap(self._value, self._bound)
            LOG.info("searching for a policy, %.0f s: %s", now - self._began, gap)

    def _settle(self) -> None:
        """Solve the upper bound's MDP, well enough for the present gap."""
        if self._pomdp.steps:
            for stage in reversed(self._pomdp.stages):
                self._upper.back_up(stage)
        else:
            while self._upper.back_up(0) * self._length > 0.05 * self._gap:
                pass

    def _visits(self) -> tuple[list[Ints], Floats]:
        """Return the best arms, and [stage, point]: the discounted visits that they lead to."""
        pomdp, upper = self._pomdp, self._upper
        arms = [upper.best_arms(stage) for stage in pomdp.stages]
        visits = np.zeros((len(arms), len(upper.points)))
        visits[0, upper.start] = 1.0
        for stage in pomdp.stages[1:]:
            visits[stage] = upper.flow(arms[stage - 1])(visits[stage - 1])
        if not pomdp.steps:
            flow, now = upper.flow(arms[0]), visits[0]
            while now.sum() > 1e-4:
                now = flow(now)
                visits[0] += now
        visits[visits < 1e-9] = 0
        return arms, visits

    def _raise_lower(self, visited: list[Ints]) -> None:
        pomdp, upper = self._pomdp, self._upper
        slack = 0.02 * self._gap / self._length
        for stage in reversed(pomdp.stages):
            beliefs, plans = upper.points[visited[stage]], self._plans[stage]
            witnesses = np.vstack([pomdp.start, plans.beliefs, beliefs])
            values = plans.best(beliefs)[1]
            tried = upper.action_values(stage)[visited[stage]] > values[:, None] + slack
            later = self._plans[pomdp.after(stage)]
            better = lower.improvements(pomdp, beliefs, tried, later, self._tick)
            plans = plans.joined(better).pruned(witnesses, slack)
            if not pomdp.steps:
                linked = lower.controller(pomdp, plans, 0.02 * self._gap, self._tick)
                plans = plans.joined(linked).pruned(witnesses, slack)
            self._plans[stage] = plans

    def _add_points(self, arms: list[Ints], visits: Floats) -> dict[int, Ints]:
        """Make points of the beliefs whose mixtures add most to the gap. Return them by stage."""
        pomdp, upper = self._pomdp, self._upper
        most = max(np.count_nonzero(visits.any(axis=0)) // 3, 8)
        errors: Floats = np.zeros(0)
        beliefs: Floats = np.zeros((0, pomdp.states))
        stages: Ints = np.zeros(0, np.intp)
        for stage in pomdp.stages[: -1 if pomdp.steps else None]:
            points = np.flatnonzero((visits[stage] > 0) & upper.is_mixed(arms[stage]))
            later = self._plans[pomdp.after(stage)]
            values = later.best(upper.points)[1]
            for part in pomdp.batches(len(points)):
                self._tick()
                after, mixed = upper.outcomes(arms[stage][points[part]], values)
                reached = visits[stage, points[part]][after.pair] * after.chances
                errors = np.append(errors, reached * (mixed - later.best(after.beliefs)[1]))
                stages = np.append(stages, np.full(len(reached), pomdp.after(stage)))
                top = np.argsort(-errors, kind="stable")[: most * len(pomdp.stages)]
                beliefs = np.vstack([beliefs, after.beliefs])[top]
                errors, stages = errors[top], stages[top]
        wanted = errors > max(1e-9 * self._gap, 0.01 * errors.max(initial=0))
        numbers, stages = upper.add(beliefs[wanted]), stages[wanted]
        return {stage: np.unique(numbers[stages == stage]) for stage in np.unique(stages)[::-1]}

    def _samples(self) -> list[Floats]:
        """Return, for each stage, beliefs that a team meets if it sometimes errs."""
        pomdp = self._pomdp
        runs = 64 if pomdp.steps else 16
        beliefs = np.tile(pomdp.start, (runs, 1))
        met: list[list[Floats]] = [[] for _ in pomdp.stages]
        for step in range(pomdp.steps or 32):
            stage = step if pomdp.steps else 0
            plans = self._plans[stage]
            met[stage].append(beliefs)
            errs, guess, luck = uniforms((3, runs), "samples", step)
            best = plans.actions[plans.best(beliefs)[0]]
            actions = np.where(errs < 0.1, (guess * pomdp.actions).astype(np.intp), best)
            after = pomdp.successors(beliefs, actions)
            drawn = np.cumsum(after.chances).searchsorted(np.arange(runs) + luck)
            beliefs = after.beliefs[np.minimum(drawn, len(after.pair) - 1)]
        return [np.unique(np.vstack(each).round(12), axis=0) for each in met]


def _go_on() -> None:
    """Let work run past the time limit."""
