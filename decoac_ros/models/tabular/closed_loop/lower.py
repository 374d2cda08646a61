"""The lower bound: α-vectors, each the value in every state of a plan that the team can follow."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp, batches


class Plans(NamedTuple):
    """Some α-vectors, with the first action of each and the belief for which it was made."""

    vectors: Floats
    actions: Ints
    beliefs: Floats

    def best(self, beliefs: Floats) -> tuple[Ints, Floats]:
        """Return the best plan on each belief, and its value."""
        best = np.zeros(len(beliefs), np.intp)
        for part in batches(len(beliefs), 4 * len(self.vectors)):
            best[part] = (beliefs[part] @ self.vectors.T).argmax(axis=1)
        return best, np.einsum("ns,ns->n", beliefs, self.vectors[best])

    def only(self, which: Ints | Mask) -> Plans:
        """Return some of the plans."""
        return Plans(*(part[which] for part in self))  # type: ignore[arg-type]

    def joined(self, *others: Plans) -> Plans:
        """Return these plans and others."""
        return Plans(*map(np.concatenate, zip(self, *others, strict=True)))

    def pruned(self, beliefs: Floats, slack: float) -> Plans:
        """Return a few plans that come within `slack` of the best on each belief."""
        best, values = self.best(beliefs)
        winners, first, wins = np.unique(best, return_index=True, return_counts=True)
        enough, order = values - slack, np.argsort(-wins, kind="stable")
        wanting, kept = np.ones(len(beliefs), np.bool_), []
        for part in batches(len(order), len(beliefs)):
            covers = self.vectors[winners[order[part]]] @ beliefs.T >= enough
            for each, covered in zip(order[part], covers, strict=True):
                if (mine := wanting & (best == winners[each])).any():
                    kept.append(each)
                    first[each] = mine.argmax()
                    wanting &= ~covered
        plans = self.only(winners[kept])
        return plans._replace(beliefs=beliefs[first[kept]])


def blind_plans(pomdp: Pomdp) -> list[Plans]:
    """Return, for each stage, the plans that repeat one action whatever is observed."""
    actions = np.arange(pomdp.actions)
    beliefs = np.broadcast_to(pomdp.start, pomdp.reward.shape)
    if not pomdp.steps:
        eye = np.eye(pomdp.states)
        vectors = [
            np.linalg.solve(eye - pomdp.discount * transition, reward)
            for transition, reward in zip(pomdp.transition, pomdp.reward, strict=True)
        ]
        return [Plans(np.array(vectors), actions, beliefs)]
    plans = [Plans(np.zeros(beliefs.shape), actions, beliefs)]
    for _ in pomdp.stages:
        onward = (pomdp.transition @ plans[-1].vectors[:, :, None])[:, :, 0]
        plans.append(Plans(pomdp.reward + pomdp.discount * onward, actions, beliefs))
    return [each.pruned(beliefs[:1], 0) for each in reversed(plans)]


def back_up(
    pomdp: Pomdp, beliefs: Floats, actions: Ints, later: Plans, tick: Callable[[], None]
) -> Plans:
    """Return each belief's best plan that begins with its action, and goes on as in `later`."""
    links, _ = _links(pomdp, beliefs, actions, later, tick)
    return Plans(pomdp.plan_values(actions, links, later.vectors), actions, beliefs)


def improvements(
    pomdp: Pomdp, beliefs: Floats, tried: Mask, later: Plans, tick: Callable[[], None]
) -> Plans:
    """Return the best plan for each belief, among those that begin with an action in `tried`."""
    rows, actions = np.nonzero(tried)
    values = np.full(tried.shape, -np.inf)
    for part in pomdp.batches(len(rows)):
        values[rows[part], actions[part]] = _links(
            pomdp, beliefs[rows[part]], actions[part], later, tick
        )[1]
    some = tried.any(axis=1)
    return back_up(pomdp, beliefs[some], values[some].argmax(axis=1), later, tick)


def controller(pomdp: Pomdp, plans: Plans, slack: float, tick: Callable[[], None]) -> Plans:
    """Link the plans of an endless run to each other, and return what they are then worth.

    The vectors are at most `slack` too low, and none exceeds its own backup in any state.
    """
    links, _ = _links(pomdp, plans.beliefs, plans.actions, plans, tick)
    vectors, rest = plans.vectors, pomdp.discount / (1 - pomdp.discount)
    while True:
        tick()
        before, vectors = vectors, pomdp.plan_values(plans.actions, links, vectors)
        change = vectors - before
        if np.ptp(change) <= max(slack * (1 - pomdp.discount), 1e-14 * np.abs(vectors).max()):
            # MacQueen's bound: each later change is at least the least of these, discounted.
            return plans._replace(vectors=vectors + rest * change.min())


def _links(
    pomdp: Pomdp, beliefs: Floats, actions: Ints, later: Plans, tick: Callable[[], None]
) -> tuple[Ints, Floats]:
    """Return the best later plan for each belief and observation, and the value of following it."""
    links = np.empty((len(beliefs), pomdp.outcomes), np.intp)
    values = np.einsum("ns,ns->n", beliefs, pomdp.reward[actions])
    # For an observation that a belief rules out, go by that observation alone.
    used, which = np.unique(actions, return_inverse=True)
    alone = pomdp.sensor[used].swapaxes(1, 2).reshape(-1, pomdp.states)
    links[:] = later.best(alone)[0].reshape(len(used), pomdp.outcomes)[which]
    for part in pomdp.batches(len(beliefs)):
        tick()
        pair, seen, chances, after = pomdp.successors(beliefs[part], actions[part])
        links[part][pair, seen], onward = later.best(after)
        values[part] += pomdp.discount * np.bincount(pair, chances * onward)
    return links, values
