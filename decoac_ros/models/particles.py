"""A Dec-POMDP known only through a sampler and a likelihood, and the paper's estimator for it.

The estimator of Section 4.5 takes the expectation in Equation 14 over one set of samples from the
common belief. Each sample is carried from the anchor to the present, and a hypothesis only
reweights the samples by its likelihood. So g is estimated once. Each sample also draws every
robot's unshared readings along its way, and those draws are the hypotheses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
from decoac_ros.method.history import History, Site
from decoac_ros.method.loss import LossTable, Stake, least
from decoac_ros.method.sampling import uniform
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import World
from decoac_ros.models.dynamics import (
    CONTRADICTED,
    Action,
    Dynamics,
    SampledWorld,
    Samples,
    Simulator,
)
from decoac_ros.models.general import GeneralModel, GeneralProblem, checksum
from decoac_ros.models.history import (
    Belief,
    Completions,
    Draws,
    FilteredHistory,
    LocalHistories,
    StepEvidence,
    normalized,
)
from decoac_ros.models.objective import BUDGET, Objective, Reused

MAX_ROBOTS = 8
MIN_SAMPLES, MAX_SAMPLES = 50, 20_000
MAX_SEQUENCES = 2**12
MAX_VALUES = 2**22
"""Entries in g(x, a)."""
MAX_WINDOW = 32
"""The most steps of unshared readings to reweight by."""
MAX_LIKELIHOODS = 2**22
"""Pairs of a local history and a sample."""
MIN_POOL = 16
MIN_EFFECTIVE = 5
"""A full history that leaves fewer effective samples than this has no belief worth the name."""


class SampledModel(GeneralModel, Dynamics):
    """A model to subclass: set `actions`, and write the five abstract methods of `Dynamics`.

    `states` is an array with one sample in each row, of any shape and type that suits the model.
    `action` holds each robot's action name. The robots' observations are independent given the
    state. All randomness must come from `rng`, so that all robots draw alike.
    """

    why_not_tables = "a sampled model has no list of states on which to value a plan"
    samples: int = 1000
    """How many samples stand for a belief."""

    def prior(self) -> Particles:
        simulator = Simulator(self, "belief")
        return Particles(simulator, simulator.initial(self.samples), 0)

    def world(self, seed: int) -> World:
        return SampledWorld(Simulator(self, "world", seed))

    def problem(self, history: History, settings: PlannerSettings) -> SampledProblem:
        return SampledProblem(self.actions, history, settings)

    def check(self, settings: PlannerSettings) -> None:
        if not isinstance(self.samples, int) or not MIN_SAMPLES <= self.samples <= MAX_SAMPLES:
            raise InputError(
                f"samples: {self.samples} is not a whole number from {MIN_SAMPLES} to "
                f"{MAX_SAMPLES:,}"
            )
        if self.team_size > MAX_ROBOTS:
            raise InputError(
                f"actions: lists {self.team_size} robots, and the limit is {MAX_ROBOTS}"
            )
        if settings.evidence:
            raise InputError(
                "evidence: needs a list of every hypothesis, and a sampled model can only draw "
                "some; give the model as tables"
            )
        super().check(settings)

    def past_limit(self, horizon: int) -> str | None:
        sequences = self.sequences(horizon)
        if sequences > MAX_SEQUENCES or sequences * self.samples > MAX_VALUES:
            return (
                f"{MAX_SEQUENCES:,} joint action sequences, and {MAX_VALUES:,} pairs of a sample "
                "and a sequence"
            )
        return None

    def describe(self) -> dict[str, str]:
        answers = Simulator(self, "trial").trial(self.samples)
        checksums = {method: checksum(*arrays) for method, arrays in answers.items()}
        return super().describe() | {"samples": str(self.samples)} | checksums

    def example_observation(self, robot: int, site: Site) -> Samples:
        known = vars(self).setdefault("_examples", {})
        if (robot, site) not in known:
            simulator = Simulator(self, "example")
            action = tuple(site if r == robot else names[0] for r, names in enumerate(self.actions))
            states = simulator.move(simulator.initial(1), action)
            known[robot, site] = np.asarray(simulator.observe(robot, states, action, 1)[0])
        example: Samples = known[robot, site]
        return example

    def objection_to(self, robot: int, site: Site, value: Any) -> str:
        example = self.example_observation(robot, site)
        if example.dtype.kind not in "biuf":
            return ""
        try:
            given = np.asarray(value, np.float64)
        except (TypeError, ValueError, OverflowError):
            return "it is not an array of numbers"
        if given.shape != example.shape:
            return f"it has shape {given.shape}, and the model's have {example.shape}"
        return "it holds a NaN" if np.isnan(given).any() else ""


class Particles(Belief):
    """Equally weighted samples of the state at one step."""

    def __init__(self, simulator: Simulator, states: Samples, step: int) -> None:
        self._simulator = simulator
        self._states = states
        self._step = step
        self._objectives: dict[int, Objective] = {}
        self.weights = np.full(len(states), 1 / len(states))

    def after(self, evidence: StepEvidence) -> Particles:
        simulator, count = self._simulator, len(self._states)
        action = simulator.named(evidence.action)
        states, logs = simulator.move(self._states, action, evidence.step), np.zeros(count)
        for robot, value in enumerate(evidence.values):
            if value is not None:
                logs += simulator.log_likelihood(robot, value, states, action)
        # Systematic resampling: evenly spaced marks along the cumulative weights.
        cdf = np.cumsum(_weights(logs))
        marks = (np.arange(count) + uniform("resample", evidence.step)) / count
        return Particles(
            simulator, states[cdf[:-1].searchsorted(marks, side="right")], evidence.step
        )

    def outline(self, most: int) -> tuple[list[tuple[str, float]], list[str]]:
        columns = self._states.reshape(len(self._states), -1).T
        if columns.dtype.kind not in "biuf" or not np.isfinite(columns).all():
            return [], ["The states are not finite numbers."]
        remarks = [
            f"state{f'[{n}]' * (len(columns) > 1)} = {column.mean():.3g} ± {column.std():.2g}"
            for n, column in enumerate(columns[:most])
        ]
        values, counts = np.unique(columns[0], return_counts=True)
        names = [f"{value:.3g}" for value in values]
        if len(values) > most:
            counts, edges = np.histogram(columns[0], most)
            names = [f"{low:.3g} to {high:.3g}" for low, high in pairwise(edges)]
        remarks += ["The bars are of state[0]."] * (len(columns) > 1)
        return list(zip(names, (counts / counts.sum()).tolist(), strict=True)), remarks

    def objective(self, horizon: int) -> Objective:
        """Return the objective, for any weights on these samples."""
        if horizon not in self._objectives:
            g, scales = self._simulator.state_values(self._states, self._step, horizon)
            self._objectives[horizon] = Reused(g, scales)
        return self._objectives[horizon]

    def hypotheses(self, history: FilteredHistory[Particles], horizon: int) -> Reweighting | None:
        """Return what may have been read since this common belief, or None past every budget."""
        window = history.window(MAX_WINDOW)
        if window is None:
            return None
        simulator, states = self._simulator, self._states
        common = np.zeros(len(states))
        drawn: list[list[_Drawn]] = [[] for _ in history.sites]
        for evidence in window:
            action = simulator.named(evidence.action)
            states = simulator.move(states, action, evidence.step)
            for robot, value in enumerate(evidence.values):
                if evidence.unshared[robot]:
                    values = simulator.observe(robot, states, action, evidence.step)
                    drawn[robot].append(_Drawn(states, action, values, value))
                elif value is not None:
                    common += simulator.log_likelihood(robot, value, states, action)
        present = Particles(simulator, states, history.step) if window else self
        count = len(states)
        kinds = [_kinds([c for d in each for c in d.columns], count) for each in drawn]
        size = _pool_size(kinds, len(window), present.objective(horizon).cost)
        if size < MIN_POOL:
            return None
        pools = [
            _pool(simulator, r, drawn[r], kinds[r][:size], history.me) for r in range(len(drawn))
        ]
        reweighting = Reweighting(common, pools, history.me, present.objective)
        return reweighting if reweighting.usable else None


class SampledProblem(GeneralProblem[Particles]):
    """The planner's questions, all answered from one set of samples."""

    exact = False

    def stake(self) -> Stake | None:
        """Estimate it. Whether an earlier robot asks would take a third level of samples."""
        nested, numbering = self._nested, self._numbering
        if nested is None:
            return None
        objective = nested.objective(self.settings.horizon)
        theirs, (beliefs, weights, samples) = nested.teammates()
        if not samples:
            return None
        selected = []
        for robot, histories in enumerate([*theirs[: self.me], nested.mine, *theirs[self.me :]]):
            each = nested.completions(robot, histories)
            selected.append(
                least(np.array([c.weights @ objective.losses(c.beliefs) for c in each]))
            )
        held = np.array([np.arange(len(weights)) * (r != self.me) for r in range(len(selected))])
        losses = objective.losses(beliefs)
        table = LossTable(held, weights, losses, numbering.parts, numbering.action, selected)
        return table.stake(self.me, 0, samples)

    def _objective(self, moves: int) -> Objective:
        return self.history.own_belief().objective(moves)

    @cached_property
    def _nested(self) -> Reweighting | None:
        return self.history.common_belief().hypotheses(self.history, self.settings.horizon)


class _Drawn(NamedTuple):
    """One unshared reading, as each sample would have it."""

    states: Samples
    action: Action
    values: Samples
    actual: object

    @property
    def columns(self) -> Samples:
        return self.values.reshape(len(self.values), -1).T


class _Pool(NamedTuple):
    """The local histories that some of the samples drew for one robot."""

    kinds: Ints
    """The local history that each of those samples drew."""
    logs: Floats
    """The log-likelihood of each local history at every sample. My real one is the last of mine."""


class Reweighting(Draws):
    """Hypotheses that reweight one set of samples.

    A local history is a row of log-likelihoods. `samples` is always an effective sample size.
    """

    def __init__(
        self,
        common: Floats,
        pools: Sequence[_Pool],
        me: int,
        objective: Callable[[int], Objective],
    ) -> None:
        self._common = common
        self._pools = pools
        self._me = me
        self._objective = objective
        self.mine = np.array([len(pools[me].logs) - 1])

    @property
    def usable(self) -> bool:
        """Whether a typical full history leaves enough samples. All robots judge this alike."""
        logs = sum((pool.logs[pool.kinds[:MIN_POOL]] for pool in self._pools), self._common)
        sizes = 1 / (_weights(logs) ** 2).sum(axis=1)
        return bool(np.median(sizes) >= MIN_EFFECTIVE)

    def objective(self, horizon: int) -> Objective:
        return self._objective(horizon)

    def possible(self, robot: int) -> LocalHistories:
        return _histories(self._pools[robot], self._common)

    def beliefs(self, robot: int, histories: Ints) -> Floats:
        return _weights(self._common + self._pools[robot].logs[histories])

    def teammates(self) -> tuple[list[Ints], Completions]:
        given = self._common + self._pools[self._me].logs[-1]
        together, held = self._together(self._me)
        histories, weights, samples = _histories(together, given)
        beliefs = _weights(given + together.logs[histories])
        return [each[histories] for each in held], Completions(beliefs, weights, samples)

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        together = self._together(robot)[0]
        logs = together.logs
        likelihoods = _weights(logs)
        for local in histories:
            given = self._common + self._pools[robot].logs[local]
            others, weights, samples = _histories(together, given)
            # Products are far cheaper than exponentials, and serve unless they underflow.
            beliefs = likelihoods[others] * _weights(given)
            totals = beliefs.sum(axis=1, keepdims=True)
            if totals.min() > 1e-200:
                beliefs *= 1 / totals
            else:
                beliefs = _weights(given + logs[others])
            yield Completions(beliefs, weights, samples)

    def _together(self, robot: int) -> tuple[_Pool, list[Ints]]:
        """Join a robot's teammates into one. Also return what each holds in each joint history."""
        pools = [pool for other, pool in enumerate(self._pools) if other != robot]
        kinds = _kinds([pool.kinds for pool in pools], len(self._pools[robot].kinds))
        sources = np.unique(kinds, return_index=True)[1]
        held = [pool.kinds[sources] for pool in pools]
        each = (pool.logs[its] for pool, its in zip(pools, held, strict=True))
        return _Pool(kinds, sum(each, np.zeros((len(sources), 1)))), held


def _histories(pool: _Pool, given: Floats) -> LocalHistories:
    logs = given[: len(pool.kinds)]
    weights = _weights(logs)
    mass = np.bincount(pool.kinds, weights).astype(np.float64)
    histories = np.flatnonzero(mass)
    effective = int(1 / (weights @ weights) + 1e-6) if logs.max() > CONTRADICTED / 2 else 0
    return LocalHistories(histories, mass[histories], effective)


def _weights(logs: Floats) -> Floats:
    """Turn log-weights into weights."""
    return normalized(np.exp(logs - logs.max(axis=-1, keepdims=True)))


def _kinds(columns: Sequence[Samples], count: int) -> Ints:
    """Number the distinct rows of some columns, in order of first appearance."""
    codes = np.zeros(count, dtype=np.intp)
    for column in columns:
        digits = np.unique(column, return_inverse=True)[1]
        codes = np.unique(codes * count + digits, return_inverse=True)[1]
    firsts = np.unique(codes, return_index=True)[1]
    kinds: Ints = firsts.argsort().argsort()[codes]
    return kinds


def _pool_size(kinds: Sequence[Ints], steps: int, cost: int) -> int:
    """Return how many samples can lend local histories within the budget. Repeats are free."""
    count, robots = len(kinds[0]), range(len(kinds))
    others = [_kinds([*kinds[:robot], *kinds[robot + 1 :]], count) for robot in robots]
    own, joint = np.maximum.accumulate([kinds, others], axis=2) + 1.0
    beliefs, histories = (joint * (joint.sum(axis=0) - joint)).max(axis=0), own.sum(axis=0)
    # A call of the model's likelihood is far dearer than a product, and has an overhead.
    work = beliefs * cost + histories * steps * 128 * (count + 1000)
    # The budget grows with the samples, or else asking for more would leave fewer hypotheses.
    rows = np.maximum(histories, joint.max(axis=0))
    fits = (work <= BUDGET * max(count / 1000, 1)) & (rows * count <= MAX_LIKELIHOODS)
    return int(fits.sum())


def _pool(simulator: Simulator, robot: int, drawn: Sequence[_Drawn], kinds: Ints, me: int) -> _Pool:
    sources = np.unique(kinds, return_index=True)[1]
    logs = np.zeros((len(sources) + (robot == me), len(drawn[0].states) if drawn else 1))
    for states, action, values, actual in drawn:
        for row, value in enumerate([*values[sources], actual][: len(logs)]):
            logs[row] += simulator.log_likelihood(robot, value, states, action)
    return _Pool(kinds, logs)
