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
from decoac_ros.models.tabular.closed_loop.lower import LowerBound, Wanted
from decoac_ros.models.tabular.closed_loop.policy import GAP, Policy, describe_gap
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp
from decoac_ros.models.tabular.closed_loop.rollouts import met, objectives
from decoac_ros.models.tabular.closed_loop.upper import UpperBound

LOG = logging.getLogger("decoac_ros")
_REPORT_EVERY = 2.0
_EXACT = 1e-6
_SPARE = 2**16
"""Rounds are quick while the upper bound is smaller than this, so they go on towards `_EXACT`."""
_ROUNDING = 1e-11
"""The share by which one step's arithmetic may put the upper bound too low."""


class _LimitError(Exception):
    """The search has run out of time or memory."""


def solve(pomdp: Pomdp, seconds: float) -> Policy:
    """Return a finished policy, or the best so far at a limit or on Ctrl-C."""
    search = Search(pomdp, seconds)
    try:
        search.run()
    except (_LimitError, KeyboardInterrupt) as error:
        LOG.info("the search for a policy stopped %s", str(error) or "on Ctrl-C")
    return search.policy()


class Search:
    """Both bounds, and the rounds that bring them together. Only a limit depends on the clock."""

    def __init__(self, pomdp: Pomdp, seconds: float) -> None:
        self._pomdp, self._seconds = pomdp, seconds
        self._began = self._reported = time.monotonic()
        self._upper = UpperBound(pomdp, self._tick)
        self._lower = LowerBound(pomdp, self._tick)
        self._care = 1.0
        """Divides the lower bound's slack. It grows while only that slack keeps the gap open."""
        self._best = self._lower.value, list(self._lower.stages)
        """Dropping plans can cost a little, so the latest need not be the best."""
        sizes = np.abs(pomdp.reward)
        sizes = sizes[sizes > 1e-14 * sizes.max()]
        self._unit = 0.01 * float(sizes.min()) if sizes.size else 1.0
        """Stands for a value that is too near zero to take a share of."""

    def run(self) -> None:
        """Search until the policy is finished."""
        upper = self._upper
        visited = [np.array([upper.start]) for _ in self._pomdp.stages]
        upper.settle(0.05 * self._gap)
        while True:
            value, before = self._lower.value, self._share(self._lower.value)
            arms, visits = self._tighten_upper(visited)
            visited = [np.flatnonzero(each) for each in visits]
            self._tighten_lower(visits)
            share = self._share(self._lower.value)
            is_rising = self._share(value) - share > GAP / 50
            is_cheap = upper.size < _SPARE and share < 0.99 * before
            if share <= _EXACT or (share <= GAP and not (is_rising or is_cheap)):
                return
            if self._lower.is_full or (upper.is_full and not is_rising):
                raise _LimitError("at its limit of memory")
            added = {} if upper.is_full else self._add_points(arms, visits)
            if not added and share > 0.99 * before:
                self._care = min(2 * self._care, 1e6)
            for stage, points in added.items():
                upper.remix(stage, points)
                upper.back_up(stage)
                visited[stage] = np.union1d(visited[stage], points)

    def policy(self) -> Policy:
        """Return the best policy so far."""
        if self._lower.value < self._best[0]:
            self._lower.stages = self._best[1]
        self._lower.tick = lambda: None
        slack = 0.1 * GAP * self._scale(self._lower.value) / self._pomdp.length
        stages = list(objectives(self._pomdp, self._lower, slack))
        value = float(stages[0].values(self._pomdp.start[None]).max())
        return Policy(stages, value, max(self._bound, value), self._share(value) <= GAP)

    @property
    def _bound(self) -> float:
        bound = float(self._upper.values[0, self._upper.start])
        gains = max(float(self._pomdp.reward.max()), 0.0)  # Costs may cancel them in the bound.
        return bound + _ROUNDING * self._pomdp.length * (abs(bound) + gains)

    @property
    def _gap(self) -> float:
        return max(self._bound - self._lower.value, _EXACT * self._scale(self._lower.value))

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
            gap = describe_gap(self._lower.value, self._bound)
            LOG.info("searching for a policy, %.0f s: %s", now - self._began, gap)

    def _tighten_upper(self, visited: list[Ints]) -> tuple[list[Ints], Floats]:
        """Mix the arms of some points anew, and then of those that the better arms lead to."""
        while True:
            for stage, points in enumerate(visited):
                self._upper.remix(stage, points)
            self._upper.settle(0.05 * self._gap)
            arms, visits = self._visits()
            ends = visits * ~self._upper.is_mixed(np.array(arms))
            if ends.sum() < 0.2 or self._upper.is_full:
                return arms, visits
            visited = [np.flatnonzero(each) for each in ends]

    def _visits(self) -> tuple[list[Ints], Floats]:
        """Return the best arms, and [stage, point]: the discounted visits that they lead to."""
        pomdp, upper = self._pomdp, self._upper
        arms = [upper.best_arms(stage) for stage in pomdp.stages]
        visits = np.zeros((len(arms), len(upper.points)))
        visits[0, upper.start] = 1.0
        for stage in pomdp.stages[1:]:
            visits[stage] = upper.flow(arms[stage - 1])(visits[stage - 1])
        if not pomdp.steps:
            visits[0] = pomdp.total(visits[0], upper.flow(arms[0]), 1e-4)
        visits[visits < 1e-9] = 0
        return arms, visits

    def _tighten_lower(self, visits: Floats) -> None:
        upper, wanted, slack = self._upper, [], 0.02 * self._gap / self._care
        for stage, weights in enumerate(visits / visits.sum()):
            points = np.flatnonzero(weights)
            beliefs = upper.points[points]
            values = self._lower.stages[stage].best(beliefs)[1] + slack / self._pomdp.length
            better = upper.action_values(stage)[points] > values[:, None]
            wanted.append(Wanted(beliefs * weights[points, None], better))
        if self._share(self._lower.value) > 10 * GAP:
            # The upper bound's team is still told too much to meet the beliefs that ours does.
            count = np.count_nonzero(visits) // len(visits) // 3
            for stage, loads in enumerate(met(self._pomdp, self._lower, count, errors=0.0)):
                every = np.ones((len(loads), self._pomdp.actions), np.bool_)
                wanted[stage] = Wanted(
                    np.vstack([wanted[stage].loads, loads / len(visits)]),
                    np.vstack([wanted[stage].actions, every]),
                )
        self._lower.improve(wanted, slack)
        if self._lower.value >= self._best[0]:
            self._best = self._lower.value, list(self._lower.stages)

    def _add_points(self, arms: list[Ints], visits: Floats) -> dict[int, Ints]:
        """Make points of the beliefs whose mixtures add most to the gap. Return them by stage."""
        pomdp, upper = self._pomdp, self._upper
        most = max(np.count_nonzero(visits.any(axis=0)) // 3, 8)
        errors: Floats = np.zeros(0)
        beliefs: Floats = np.zeros((0, pomdp.states))
        stages: Ints = np.zeros(0, np.intp)
        for stage in pomdp.stages[: -1 if pomdp.steps else None]:
            points = np.flatnonzero((visits[stage] > 0) & upper.is_mixed(arms[stage]))
            later = self._lower.stages[pomdp.after(stage)]
            values = later.best(upper.points)[1]
            for part in pomdp.batches(len(points)):
                self._tick()
                after, mixed = upper.outcomes(arms[stage][points[part]], values)
                reached = visits[stage, points[part]][after.pair]
                errors = np.append(errors, reached * (mixed - later.best(after.joint)[1]))
                stages = np.append(stages, np.full(len(reached), pomdp.after(stage)))
                top = np.argsort(-errors, kind="stable")[: most * len(pomdp.stages)]
                beliefs = np.vstack([beliefs, after.normalized()[1]])[top]
                errors, stages = errors[top], stages[top]
        wanted = errors > max(1e-9 * self._gap, 0.01 * errors.max(initial=0))
        numbers, stages = upper.add(beliefs[wanted]), stages[wanted]
        return {stage: np.unique(numbers[stages == stage]) for stage in np.unique(stages)[::-1]}
