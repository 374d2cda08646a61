"""Small general models for the tests, and the paper's equations enumerated literally."""

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np

from decoac_ros import JointAction, SampledModel, TabularModel
from decoac_ros.method.algorithms import ALGORITHMS
from decoac_ros.method.history import Reading, Slot

LOCKSTEP = [name for name, algorithm in ALGORITHMS.items() if algorithm.lockstep]
"""The algorithms that run on general models."""


def random_tables(seed, states=3, actions=(2, 2), observations=(2, 2), zeros=0.0, sharp=0.6):
    """Return the arguments of a TabularModel whose observations are correlated."""
    rng = np.random.default_rng(seed)

    def rows(shape, size):
        table = rng.dirichlet(np.full(size, sharp), shape) + 1e-3
        table[(rng.random(table.shape) < zeros) & (table < table.max(-1, keepdims=True))] = 0
        return table / table.sum(-1, keepdims=True)

    joint = np.prod(observations)
    reward = rng.normal(size=(*actions, states))
    return {
        "actions": [list("abcdefgh"[:count]) for count in actions],
        "start": rows((), states),
        "transition": 0.5 * rows((*actions, states), states) + 0.5 * np.eye(states),
        "observation": rows((*actions, states), joint).reshape(*actions, states, *observations),
        # Centred, so that no action is best in every state.
        "reward": reward - reward.mean(axis=-1, keepdims=True),
        "discount": 0.9,
    }


def random_model(seed, **sizes):
    return TabularModel(**random_tables(seed, **sizes))


def random_past(model, steps, seed):
    """Return (action names, observations) for each step of a run with random actions."""
    rng, world = np.random.default_rng(seed), model.world(seed)
    past = []
    for step in range(1, steps + 1):
        action = tuple(names[rng.integers(len(names))] for names in model.actions)
        past.append((action, tuple(r.readings[0][1] for r in world.step(step, action))))
    return past


def history_of(model, me, past, shared=()):
    """Return a robot's history. `shared` holds (robot, index into `past`) pairs."""
    history = model.history(me)
    history.advance([None] * len(model.actions))
    for t, (action, values) in enumerate(past):
        history.advance(action)
        for robot in range(len(action)):
            reading = Reading(Slot(robot, t, t + 1, action[robot]), values[robot])
            if (robot, t) in shared:
                history.add_common(reading)
            elif robot == me:
                history.add_mine(reading)
            else:
                history.add_theirs(reading.slot)
    return history


class AsSampled(SampledModel):
    """A tabular model with independent observations, hidden behind a sampler and a likelihood."""

    def __init__(self, tables, samples):
        self.tables, self.samples = tables, samples
        self.actions, self.discount = tables.actions, tables.discount

    def _index(self, action):
        return tuple(names.index(name) for names, name in zip(self.actions, action, strict=True))

    def _sensor(self, robot, action):
        others = tuple(1 + other for other in range(len(action)) if other != robot)
        return self.tables.observation[self._index(action)].sum(axis=others)

    def initial_states(self, count, rng):
        return rng.choice(len(self.tables.initial), count, p=self.tables.initial)

    def transition(self, states, action, rng):
        return _choose(self.tables.transition[self._index(action)][states], rng)

    def observe(self, robot, states, action, rng):
        return _choose(self._sensor(robot, action)[states], rng)

    def likelihood(self, robot, observation, states, action):
        return self._sensor(robot, action)[states, observation]

    def reward(self, states, action):
        return self.tables.reward[self._index(action)].ravel()[states]


def _choose(rows, rng):
    return (rows.cumsum(axis=1)[:, :-1] <= rng.random((len(rows), 1))).sum(axis=1)


class Literal:
    """Sums over every path of states and every observation. It shares no code with the planner.

    A history is a frozenset of ((robot, t), value) pairs.
    """

    def __init__(self, tables, past, shared, horizon):
        self.tables, self.horizon = tables, horizon
        self.names = names = tables["actions"]
        self.taken = [tuple(names[r].index(action[r]) for r in (0, 1)) for action, _ in past]
        true = {(r, t): values[r] for t, (_, values) in enumerate(past) for r in (0, 1)}
        self.common = frozenset((key, true[key]) for key in shared)
        self.hidden = [[key for key in true if key[0] == r and key not in shared] for r in (0, 1)]
        self.held = [frozenset((key, true[key]) for key in keys) for keys in self.hidden]
        self.plans = [
            JointAction(plan) for plan in product(*(product(n, repeat=horizon) for n in names))
        ]
        self.joint, self.best = cache(self._joint), cache(self._best)

    def _joint(self, history):
        """P(the history, the present state)."""
        tables, known = self.tables, dict(history)
        joint = np.zeros(len(tables["start"]))
        for path in product(range(len(joint)), repeat=len(self.taken) + 1):
            p = tables["start"][path[0]]
            for t, action in enumerate(self.taken):
                seen = known.get((0, t), slice(None)), known.get((1, t), slice(None))
                p *= tables["transition"][action][path[t], path[t + 1]]
                p *= tables["observation"][action][path[t + 1]][seen].sum()
            joint[path[-1]] += p
        return joint

    def value(self, history, plan, moves=None):
        joint = self.joint(history)
        return self._objective(joint / joint.sum(), list(zip(*plan, strict=True))[:moves])

    def _objective(self, belief, moves):
        tables, reward = self.tables, self.tables["reward"]
        action = tuple(self.names[r].index(moves[0][r]) for r in (0, 1))
        total = reward(belief[None], moves[0])[0] if callable(reward) else belief @ reward[action]
        for seen in np.ndindex(tables["observation"].shape[3:]) if moves[1:] else ():
            after = belief @ tables["transition"][action]
            after = after * tables["observation"][action][:, seen[0], seen[1]]
            if chance := after.sum():
                total += tables["discount"] * chance * self._objective(after / chance, moves[1:])
        return total

    def _best(self, history):
        return likeliest({plan: self.value(history, plan) for plan in self.plans})

    def possible(self, robot, given):
        """Yield each possible set of a robot's unshared readings, with its probability."""
        count, keys = self.tables["observation"].shape[3 + robot], self.hidden[robot]
        for values in product(range(count), repeat=len(keys)):
            readings = frozenset(zip(keys, values, strict=True))
            if p := self.joint(given | readings).sum() / self.joint(given).sum():
                yield readings, p

    def bests(self, robot, given):
        odds = defaultdict(float)
        for readings, p in self.possible(robot, given):
            odds[self.best(given | readings)] += p
        return {plan: odds[plan] for plan in self.plans if plan in odds}

    def decision(self, me, epsilon, execute):
        own = self.common | self.held[me]
        optimal = self.bests(1 - me, own)
        action = likeliest(optimal)
        own_value = self.value(own, action, execute)
        peer, both, gap = defaultdict(float), 0.0, 0.0
        for readings, p in self.possible(1 - me, own):
            theirs = self.bests(me, self.common | readings)
            choice = likeliest(theirs) if max(theirs.values()) >= 1 - epsilon - 1e-9 else None
            peer[choice] += p
            both += p * (choice == action == self.best(own | readings))
            gap += p * abs(self.value(own | readings, action, execute) - own_value)
        return action, optimal, dict(peer), both, gap


def likeliest(scores):
    return next(key for key, score in scores.items() if score >= max(scores.values()) - 1e-9)


TRIO = """\
import numpy as np
from decoac_ros import SampledModel

class Trio(SampledModel):
    actions = (("a", "b"), ("go", "wait?"), ("a", "ab"))
    samples = 50
    def initial_states(self, count, rng): return rng.normal(size=(count, 2))
    def transition(self, states, action, rng): return states + rng.normal(0, 0.3, states.shape)
    def observe(self, robot, states, action, rng): return rng.normal(states)[:, None]
    def likelihood(self, robot, z, states, action): return np.exp(-((z - states) ** 2).sum(1) / 2)
    def reward(self, states, action): return states[:, 0] * (action.count("a") - 1)
"""
"""A file with a team of three, awkward names of actions, and observations of shape (1, 2)."""
