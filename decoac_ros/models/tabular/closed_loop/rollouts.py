"""The beliefs that a team meets, and the value of every action on them.

The search needs only the best action. Robots that stay silent also weigh what the others cost.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.method.sampling import uniforms
from decoac_ros.models.tabular.closed_loop.lower import LowerBound
from decoac_ros.models.tabular.closed_loop.policy import AlphaVectors
from decoac_ros.models.tabular.closed_loop.pomdp import MAX_POLICY, Pomdp

_STEPS = 32
"""How far to follow an endless run."""
_MOST_BELIEFS = 512
_MOST_WORK = 2**25
_MOST_ADDED = 2**19
"""How many numbers to add to one stage's vectors, each of which a decision has to read."""


def objectives(pomdp: Pomdp, lower: LowerBound, slack: float) -> Iterator[AlphaVectors]:
    """Yield J for each stage: its plans, and more that begin with each action."""
    entries, stages = pomdp.reward.size, len(pomdp.stages)
    count = min(_MOST_WORK // (entries * pomdp.sensor.most * stages), _MOST_BELIEFS)
    quota = max(min(_MOST_ADDED, MAX_POLICY // 2 // stages) // entries, 1)
    for stage, loads in enumerate(met(pomdp, lower, count, errors=0.1)):
        own, later, more = lower.stages[stage], lower.stages[pomdp.after(stage)], []
        enough = slack / len(loads)
        for action in range(pomdp.actions):
            plans = lower.back_up(loads, np.full(len(loads), action), later)
            known = (loads @ own.vectors[own.actions == action].T).max(axis=1, initial=-np.inf)
            if (gaining := plans.best(loads)[1] > known + enough).any():
                more.append(plans.pruned(loads[gaining], enough).only(slice(quota)))
        plans = own.joined(*more)
        order = np.argsort(plans.actions, kind="stable")
        yield AlphaVectors(plans.vectors[order], np.bincount(plans.actions))


def met(pomdp: Pomdp, lower: LowerBound, count: int, errors: float) -> list[Floats]:
    """Return about `count` loads for each stage, from runs that act at random at some steps."""
    steps = pomdp.steps or _STEPS
    runs = max(count * len(pomdp.stages) // steps, 1)
    beliefs = np.tile(pomdp.start, (runs, 1))
    found: list[list[Floats]] = [[] for _ in pomdp.stages]
    for step, (errs, guess, luck) in enumerate(uniforms((steps, 3, runs), "policy", count)):
        lower.tick()
        stage = step if pomdp.steps else 0
        found[stage].append(beliefs)
        best = lower.stages[stage].actions[lower.stages[stage].best(beliefs)[0]]
        actions = np.where(errs < errors, (guess * pomdp.actions).astype(np.intp), best)
        chances, after = pomdp.successors(beliefs, actions).normalized()
        drawn = np.cumsum(chances).searchsorted(np.arange(runs) + luck)
        beliefs = after[np.minimum(drawn, len(after) - 1)]
    return [_tallied(np.vstack(each)) for each in found]


def _tallied(beliefs: Floats) -> Floats:
    """Return each distinct belief once, times its share of them."""
    keys = (beliefs @ uniforms(beliefs.shape[1:], "tally")).round(10)
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    loads: Floats = beliefs[first] * counts[:, None] / len(beliefs)
    return loads
