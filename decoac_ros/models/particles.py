"""A Dec-POMDP known only through a sampler and a likelihood, and the paper's estimator for it.

The estimator of Section 4.5 takes the expectation in Equation 14 over one set of samples from the
common belief. Each sample is carried from the anchor to the present, and a hypothesis only
reweights the samples by its likelihood. So g is estimated once. Each sample also draws both robots'
unshared readings along its way, and those draws are the hypotheses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints
from decoac_ros.errors import InputError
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
from decoac_ros.models.general import GeneralModel
from decoac_ros.models.history import (
    Belief,
    Completions,
    FilteredHistory,
    Hypotheses,
    LocalHistories,
    StepEvidence,
    normalized,
)
from decoac_ros.models.objective import BUDGET, Objective, Reused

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
    `action` is the pair of the two robots' action names. The robots' observations are independent
    given the state. All randomness must come from `rng`, so that both robots draw alike.
    """

    samples: int = 1000
    """How many samples stand for a belief."""

    def prior(self) -> Particles:
        simulator = Simulator(self, "belief")
        return Particles(simulator, simulator.initial(self.samples), 0)

    def world(self, seed: int) -> World:
        return SampledWorld(Simulator(self, "world", seed))

    def check(self, settings: PlannerSettings) -> None:
        if not isinstance(self.samples, int) or not MIN_SAMPLES <= self.samples <= MAX_SAMPLES:
            raise InputError(
                f"samples: {self.samples} is not a whole number from {MIN_SAMPLES} to "
                f"{MAX_SAMPLES:,}"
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
        return super().describe() | {"samples": str(self.samples)}


class Particles(Belief):
    """Equally weighted samples of the state at one step."""

    exact = False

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

    def objective(self, horizon: int) -> Objective:
        if horizon not in self._objectives:
            g, scales = self._simulator.state_values(self._states, self._step, horizon)
            self._objectives[horizon] = Reused(g, scales)
        return self._objectives[horizon]

    def hypotheses(self, history: FilteredHistory, horizon: int, nested: bool) -> Hypotheses | None:
        window = history.window(MAX_WINDOW)
        if window is None:
            return None
        simulator, states = self._simulator, self._states
        common = np.zeros(len(states))
        drawn: tuple[list[_Drawn], list[_Drawn]] = [], []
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
        kinds = [_kinds(each, len(states)) for each in drawn]
        size = _pool_size(kinds, len(window), present.objective(horizon).cost)
        if size < MIN_POOL:
            return None
        pools = [_pool(simulator, r, drawn[r], kinds[r][:size], history.me) for r in (0, 1)]
        reweighting = Reweighting(common, pools, history.me, present.objective)
        return reweighting if reweighting.usable else None


class _Drawn(NamedTuple):
    """One unshared reading, as each sample would have it."""

    states: Samples
    action: Action
    values: Samples
    actual: object


class _Pool(NamedTuple):
    """The local histories that some of the samples drew for one robot."""

    kinds: Ints
    """The local history that each of those samples drew."""
    logs: Floats
    """The log-likelihood of each local history at every sample. My real one is the last of mine."""


class Reweighting(Hypotheses):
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
        """Whether a typical full history leaves enough samples. Both robots judge this alike."""
        first, second = (pool.logs[pool.kinds[:MIN_POOL]] for pool in self._pools)
        sizes = 1 / (_weights(self._common + first + second) ** 2).sum(axis=1)
        return bool(np.median(sizes) >= MIN_EFFECTIVE)

    def objective(self, horizon: int) -> Objective:
        return self._objective(horizon)

    def possible(self, robot: int, given_mine: bool) -> LocalHistories:
        return self._histories(robot, self._given(given_mine))

    def beliefs(self, robot: int, histories: Ints, given_mine: bool) -> Floats:
        return _weights(self._given(given_mine) + self._pools[robot].logs[histories])

    def completions(self, robot: int, histories: Ints) -> Iterator[Completions]:
        logs = self._pools[1 - robot].logs
        likelihoods = _weights(logs)
        for local in histories:
            given = self._common + self._pools[robot].logs[local]
            others, weights, samples = self._histories(1 - robot, given)
            # Products are far cheaper than exponentials, and serve unless they underflow.
            beliefs = likelihoods[others] * _weights(given)
            totals = beliefs.sum(axis=1, keepdims=True)
            if totals.min() > 1e-200:
                beliefs *= 1 / totals
            else:
                beliefs = _weights(given + logs[others])
            yield Completions(beliefs, weights, samples)

    def _given(self, mine: bool) -> Floats:
        return self._common + self._pools[self._me].logs[-1] if mine else self._common

    def _histories(self, robot: int, given: Floats) -> LocalHistories:
        kinds = self._pools[robot].kinds
        logs = given[: len(kinds)]
        weights = _weights(logs)
        mass = np.bincount(kinds, weights).astype(np.float64)
        histories = np.flatnonzero(mass)
        effective = int(1 / (weights @ weights) + 1e-6) if logs.max() > CONTRADICTED / 2 else 0
        return LocalHistories(histories, mass[histories], effective)


def _weights(logs: Floats) -> Floats:
    """Turn log-weights into weights."""
    return normalized(np.exp(logs - logs.max(axis=-1, keepdims=True)))


def _kinds(drawn: Sequence[_Drawn], count: int) -> Ints:
    """Number the samples' distinct local histories, in order of first appearance."""
    codes = np.zeros(count, dtype=np.intp)
    for each in drawn:
        for column in each.values.reshape(count, -1).T:
            digits = np.unique(column, return_inverse=True)[1]
            codes = np.unique(codes * count + digits, return_inverse=True)[1]
    firsts = np.unique(codes, return_index=True)[1]
    kinds: Ints = firsts.argsort().argsort()[codes]
    return kinds


def _pool_size(kinds: Sequence[Ints], steps: int, cost: int) -> int:
    """Return how many samples can lend local histories within the budget. Repeats are free."""
    first, second = (np.maximum.accumulate(each) + 1.0 for each in kinds)
    count = len(first)
    # A call of the model's likelihood is far dearer than a product, and has an overhead.
    work = first * second * cost + (first + second) * steps * 128 * (count + 1000)
    # The budget grows with the samples, or else asking for more would leave fewer hypotheses.
    fits = (work <= BUDGET * max(count / 1000, 1)) & ((first + second) * count <= MAX_LIKELIHOODS)
    return int(fits.sum())


def _pool(simulator: Simulator, robot: int, drawn: Sequence[_Drawn], kinds: Ints, me: int) -> _Pool:
    sources = np.unique(kinds, return_index=True)[1]
    logs = np.zeros((len(sources) + (robot == me), len(drawn[0].states) if drawn else 1))
    for states, action, values, actual in drawn:
        for row, value in enumerate([*values[sources], actual][: len(logs)]):
            logs[row] += simulator.log_likelihood(robot, value, states, action)
    return _Pool(kinds, logs)
