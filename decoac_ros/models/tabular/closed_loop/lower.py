"""The lower bound: α-vectors, each the value in every state of a plan that the team can follow.

A plan is an action, and for each observation a *link* to the plan that follows. No plan is dropped
while another links to it, so no vector exceeds its own backup. The bound on the loss rests on that.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.models.tabular.closed_loop.pomdp import MAX_POLICY, Pomdp, batches
from decoac_ros.models.tabular.closed_loop.tables import sums


class Plans(NamedTuple):
    """One stage's plans. `links[plan, o]` is a place among the next stage's."""

    vectors: Floats
    actions: Ints
    links: Ints

    def best(self, beliefs: Floats) -> tuple[Ints, Floats]:
        """Return the best plan on each belief, and its value."""
        best = np.zeros(len(beliefs), np.intp)
        for part in batches(len(beliefs), 4 * len(self.vectors)):
            best[part] = (beliefs[part] @ self.vectors.T).argmax(axis=1)
        return best, np.einsum("ns,ns->n", beliefs, self.vectors[best])

    def only(self, which: Ints | Mask | slice) -> Plans:
        """Return some of the plans."""
        return Plans(self.vectors[which], self.actions[which], self.links[which])

    def joined(self, *others: Plans) -> Plans:
        """Return these plans and others."""
        return Plans(*map(np.concatenate, zip(self, *others, strict=True)))

    def pruned(self, loads: Floats, slack: float) -> Plans:
        """Return a few plans that come within `slack` of the best on each load."""
        best, values = self.best(loads)
        order = np.argsort(-sums(best, loads.sum(axis=1), len(self.vectors)), kind="stable")
        order = order[np.isin(order, best)]
        wanting, kept = np.ones(len(loads), np.bool_), []
        for part in batches(len(order), len(loads)):
            misses = self.vectors[order[part]] @ loads.T < values - slack
            for plan, missed in zip(order[part], misses, strict=True):
                if wanting[best == plan].any():
                    kept.append(plan)
                    wanting &= missed
        return self.only(np.array(kept))

    def gathered(self, loads: Floats) -> Floats:
        """Return [plan, s]: the sum of the loads on which each plan is the best."""
        count, states = self.vectors.shape
        places = self.best(loads)[0][:, None] * states + np.arange(states)
        return sums(places, loads, count * states).reshape(count, states)


class Wanted(NamedTuple):
    """Where one stage's plans are to be good, and the actions that might make them better."""

    loads: Floats
    """A *load* is a belief times its weight."""
    actions: Mask


class LowerBound:
    """Each stage's plans. They are replaced all at once, so they are whole at all times."""

    def __init__(self, pomdp: Pomdp, tick: Callable[[], None]) -> None:
        self._pomdp, self.tick = pomdp, tick
        self.stages = _blind_plans(pomdp)

    @property
    def value(self) -> float:
        """That of the best plan from the start."""
        return float((self.stages[0].vectors @ self._pomdp.start).max())

    @property
    def is_full(self) -> bool:
        """Whether it has no room for more plans."""
        return sum(plans.vectors.size + plans.links.size for plans in self.stages) > MAX_POLICY

    def improve(self, wanted: Sequence[Wanted], slack: float) -> None:
        """Add the best plan for each load, and drop plans that are worth about `slack` together."""
        if self._pomdp.steps:
            self._sweep(wanted, slack)
        else:
            self._iterate(wanted[0], slack)

    def back_up(self, loads: Floats, actions: Ints, later: Plans) -> Plans:
        """Return each load's best plan that begins with its action, and goes on as in `later`."""
        links = self._links(loads, actions, later)
        return Plans(self._pomdp.plan_values(actions, links, later.vectors), actions, links)

    def _sweep(self, wanted: Sequence[Wanted], slack: float) -> None:
        """Make each stage anew, from the last. It is to be good on what the old plans bring it."""
        pomdp, carried = self._pomdp, []
        loads = np.zeros(self.stages[0].vectors.shape)
        for stage in pomdp.stages:
            plans, count = self.stages[stage], len(self.stages[stage + 1].vectors)
            loads = loads + plans.gathered(wanted[stage].loads)
            used = loads.any(axis=1)
            carried.append((loads[used], plans.actions[used]))
            loads = pomdp.plan_loads(plans.actions, plans.links, loads, count)
        stages = self.stages[-1:]
        for (brought, actions), each in zip(carried[::-1], wanted[::-1], strict=True):
            plans = self.back_up(brought, actions, stages[-1]).joined(self._best(each, stages[-1]))
            loads = np.vstack([brought, each.loads * pomdp.length])
            stages.append(plans.pruned(loads, slack / len(loads) / len(wanted)))
        self.stages = stages[::-1]

    def _iterate(self, wanted: Wanted, slack: float) -> None:
        """Take a step of policy iteration: add plans, and link the useful ones to each other."""
        pomdp, [plans] = self._pomdp, self.stages
        new = self._best(wanted, plans)
        plans = self.stages[0] = plans.joined(new)

        def step(loads: Floats) -> Floats:
            self.tick()
            return pomdp.plan_loads(plans.actions, plans.links, loads, len(loads))

        loads = pomdp.total(plans.gathered(wanted.loads), step, 0.3)
        loads = loads[loads.any(axis=1)]
        # A new plan gains only once so far, but once it is linked it will gain at every step.
        both = np.vstack([loads, wanted.loads * pomdp.length])
        kept = plans.pruned(both, slack / len(both))
        links = self._links(kept.gathered(np.vstack([loads, wanted.loads])), kept.actions, kept)
        linked = self._evaluated(kept._replace(links=links), slack / 2)
        before, after = (each.best(wanted.loads)[1].sum() for each in (plans, linked))
        # A new link serves other beliefs than the one that it was chosen for, and may do harm.
        if after < before - 2 * slack:
            linked = plans.joined(linked._replace(links=links + len(plans.links)))
            linked = _reachable(linked, linked.best(wanted.loads)[0])
        self.stages = [linked]

    def _evaluated(self, plans: Plans, slack: float) -> Plans:
        """Return plans that link to each other, with vectors that are at most `slack` too low."""

        def step(vectors: Floats) -> Floats:
            self.tick()
            return self._pomdp.plan_values(plans.actions, plans.links, vectors)

        [(vectors, _)] = deque(self._pomdp.iterate(plans.vectors, step, slack), maxlen=1)
        return plans._replace(vectors=vectors)

    def _best(self, wanted: Wanted, later: Plans) -> Plans:
        pomdp, (actions, rows) = self._pomdp, np.nonzero(wanted.actions.T)
        values = np.where(wanted.actions, wanted.loads @ pomdp.reward.T, -np.inf)
        for part in pomdp.batches(len(rows)):
            self.tick()
            pair, _, joint = pomdp.successors(wanted.loads[rows[part]], actions[part])
            onward = sums(pair, later.best(joint)[1], len(rows[part]))
            values[rows[part], actions[part]] += pomdp.discount * onward
        some = wanted.actions.any(axis=1)
        return self.back_up(wanted.loads[some], values[some].argmax(axis=1), later)

    def _links(self, loads: Floats, actions: Ints, later: Plans) -> Ints:
        pomdp = self._pomdp
        # For an observation that a belief rules out, go by that observation alone.
        used, which = np.unique(actions, return_inverse=True)
        alone = pomdp.sensor.whole[used].swapaxes(1, 2).reshape(-1, pomdp.states)
        links = later.best(alone)[0].reshape(len(used), pomdp.outcomes)[which]
        for part in pomdp.batches(len(loads)):
            self.tick()
            pair, seen, joint = pomdp.successors(loads[part], actions[part])
            links[part][pair, seen] = later.best(joint)[0]
        return links


def _blind_plans(pomdp: Pomdp) -> list[Plans]:
    """Return, for each stage, the plans that repeat one action whatever is observed."""
    actions = np.arange(pomdp.actions)
    links = np.broadcast_to(actions[:, None], (pomdp.actions, pomdp.outcomes))
    if not pomdp.steps:
        eye = np.eye(pomdp.states)
        vectors = [
            np.linalg.solve(eye - pomdp.discount * transition, reward)
            for transition, reward in zip(pomdp.transition.whole, pomdp.reward, strict=True)
        ]
        return [Plans(np.array(vectors), actions, links)]
    stages = [Plans(np.zeros(pomdp.reward.shape), actions, links)]
    for _ in pomdp.stages:
        onward = pomdp.transition.backward(stages[-1].vectors, actions)
        stages.append(Plans(pomdp.reward + onward, actions, links))
    return stages[::-1]


def _reachable(plans: Plans, first: Ints) -> Plans:
    """Return some plans, and all that they lead to."""
    kept = np.zeros(len(plans.links), np.bool_)
    while len(first):
        kept[first] = True
        first = np.unique(plans.links[first])
        first = first[~kept[first]]
    return plans._replace(links=(np.cumsum(kept) - 1)[plans.links]).only(kept)
