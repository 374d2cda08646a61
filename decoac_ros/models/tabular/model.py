"""A Dec-POMDP given as tables."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from decoac_ros._arrays import Floats
from decoac_ros.errors import InputError
from decoac_ros.inputs.user_code import is_loading
from decoac_ros.method.history import History, Site
from decoac_ros.method.sampling import uniform
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.method.world import Report, World
from decoac_ros.models.general import GeneralModel, check_basics, checksum
from decoac_ros.models.history import normalized, pick
from decoac_ros.models.objective import BUDGET, Objective, Reused
from decoac_ros.models.tabular.belief import StateBelief
from decoac_ros.models.tabular.closed_loop.file import write_policy
from decoac_ros.models.tabular.closed_loop.policy import Policy
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp, check_size
from decoac_ros.models.tabular.closed_loop.source import find_policy
from decoac_ros.models.tabular.objectives import (
    BeliefReward,
    BeliefTree,
    Searched,
    expected_rewards,
    state_values,
)
from decoac_ros.models.tabular.problem import TabularProblem
from decoac_ros.models.tabular.sparse import SparseTransitions, Transitions

MAX_AGENTS = 8
MAX_TABLE = 2**24
"""Entries in any one table, g(x, a) included."""
MAX_SEQUENCES = 2**20
MAX_SEARCHED_SEQUENCES = 2**12
MAX_REWARD = 1e12
SUM_TOLERANCE = 1e-4
"""A row this close to 1 was rounded when it was typed, and is rescaled."""


class TabularModel(GeneralModel):
    """Finite states, actions and observations.

    The tables are `start[s]`, `transition[a1, a2, s, s']`, `observation[a1, a2, s', o1, o2]`, and
    `reward[a1, a2, s]` or `reward[a1, a2, s, s', o1, o2]`. An action axis, or any axis of the
    reward, may have length 1 if it makes no difference. `reward` may also be a function of beliefs.
    For a team that is not a pair, there is one axis of actions and of observations for each robot.
    """

    _closed: tuple[PlannerSettings, int] | None = None
    """With a closed loop, the run's settings and steps."""

    def __init__(
        self,
        actions: Sequence[Sequence[str]],
        start: ArrayLike,
        transition: ArrayLike | SparseTransitions,
        observation: ArrayLike,
        reward: ArrayLike | BeliefReward,
        discount: float = 1.0,
    ) -> None:
        if len(actions) > MAX_AGENTS:
            raise InputError(f"actions: lists {len(actions)} robots, and the limit is {MAX_AGENTS}")
        check_basics(actions, discount)
        self.actions = tuple(map(tuple, actions))
        self.discount = float(discount)
        joint, agents = tuple(map(len, actions)), len(actions)
        a, o = (" ".join(f"{letter}{n + 1}" for n in range(agents)) for letter in "ao")
        self.initial = _probabilities("start", _array("start", start, "s"), 1)
        states = len(self.initial)

        self.transition: Transitions
        if isinstance(transition, SparseTransitions):  # From a file, whose reader has checked it.
            self.transition = transition.normalized()
        else:
            table = _array("transition", transition, f"{a} s s'")
            _fit("transition", table, (*joint, states, states), agents)
            self.transition = _spread(_probabilities("transition", table, 1), joint)
        table = _array("observation", observation, f"{a} s' {o}")
        _fit("observation", table, (*joint, states, *table.shape[-agents:]), agents)
        self.observation = _spread(_probabilities("observation", table, agents), joint)

        self.reward: Floats | BeliefTree
        if callable(reward):
            self.reward = BeliefTree(
                self.actions, self.transition, self.observation, reward, self.discount
            )
        else:
            table = _array("reward", reward, f"{a} s", f"{a} s s' {o}")
            shape = (*joint, states, *self.observation.shape[agents:])
            table = table.reshape(table.shape + (1,) * (len(shape) - table.ndim))
            _fit("reward", table, shape, len(shape))
            if np.abs(table).max() > MAX_REWARD:
                raise InputError(f"reward: holds a number past the limit, ±{MAX_REWARD:g}")
            self.reward = table.copy()
        self._objectives: dict[int, Objective] = {}
        self._possible: dict[tuple[int, Site], list[bool]] = {}
        self._policies: dict[object, Policy] = {}
        """Shared with the copies that `for_run` makes, so that each is found once."""

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_objectives": {}, "_possible": {}}

    def for_run(self, settings: PlannerSettings, steps: int) -> TabularModel:
        if settings.loop == "open" and not self._closed:
            return self
        model = copy.copy(self)
        model._closed = (settings, steps) if settings.loop == "closed" else None
        # Whoever loads a user's file may yet name a policy to read, so do not solve before that.
        if model._closed and not is_loading():
            model._policy(settings, steps)
        return self if model._closed == self._closed else model

    @property
    def policy(self) -> Policy | None:
        return self._policy(*self._closed) if self._closed else None

    def save_policy(self, path: Path) -> None:
        if self._closed and self.policy:
            write_policy(path, self.policy, self._solved_for(self._closed[1]))

    def example_observation(self, robot: int, site: Site) -> NDArray[Any]:
        return np.zeros((), np.int64)

    def objection_to(self, robot: int, site: Site, value: Any) -> str:
        key = robot, site
        if key not in self._possible:
            size = self.team_size
            odds = self.observation[(slice(None),) * robot + (self.actions[robot].index(site),)]
            others = tuple(axis for axis in range(2 * size) if axis != size + robot)
            self._possible[key] = np.ravel(odds.any(axis=others)).tolist()
        possible = self._possible[key]
        if not (isinstance(value, int | np.integer) and 0 <= value < len(possible)):
            return f"it is {value!r:.40}, and not one of the whole numbers 0 to {len(possible) - 1}"
        return "" if possible[value] else f"in the model, {value} cannot follow {site}"

    def return_bound(self, settings: PlannerSettings, steps: int) -> float | None:
        if not (self.policy and settings.uses_evidence and settings.bounds_loss):
            return None
        lost = (settings.max_loss or 0) * math.fsum(self.discount**step for step in range(steps))
        if self.discount < 1:  # The policy's value also counts what it would earn after the run.
            lost += self.discount**steps * float(self.policy.objective(steps).vectors.max())
        return self.policy.value - lost

    def _policy(self, settings: PlannerSettings, steps: int) -> Policy:
        if settings.horizon != 1:
            raise InputError(
                f"horizon: is {settings.horizon}, but a closed loop chooses one move at a time, "
                "and its policy looks to the end; set horizon to 1"
            )
        end = steps if self.discount == 1 else None
        key = end, settings.policy, settings.time_limit
        if key not in self._policies:
            self._policies[key] = find_policy(self.pomdp(end), self._solved_for(steps), settings)
        return self._policies[key]

    def _solved_for(self, steps: int) -> dict[str, str]:
        shapes = self.observation.shape, np.shape(self.reward)  # type: ignore[arg-type]
        end = str(steps) if self.discount == 1 else "endless"
        return self._terms() | {"shapes": repr(shapes), "steps": end}

    def pomdp(self, steps: int | None) -> Pomdp:
        """Return the problem of a team that shares everything, for some steps or for ever."""
        if isinstance(self.reward, BeliefTree):
            raise InputError(
                "loop: closed needs a table of rewards; with a reward of beliefs, a plan's value "
                "is not linear in the belief, so it has no α-vector"
            )
        joint, states = tuple(map(len, self.actions)), len(self.initial)
        actions = math.prod(joint)
        check_size(actions, states, math.prod(self.observation.shape[len(joint) + 1 :]), steps)
        transition = np.empty((actions, states, states))
        for number, action in enumerate(np.ndindex(*joint)):
            transition[number] = self.transition[action]
        sensor = self.observation.reshape(actions, states, -1)
        reward = expected_rewards(self.reward, self.transition, self.observation)
        return Pomdp(
            self.initial, transition, sensor, reward.reshape(actions, -1), self.discount, steps
        )

    def objective(self, horizon: int, step: int = 0) -> Objective:
        """Return J at a horizon, after some steps. With state rewards, g is computed here, once."""
        if self.policy:
            return self.policy.objective(step)
        if horizon not in self._objectives:
            self._objectives[horizon] = self._new_objective(horizon)
        return self._objectives[horizon]

    def _new_objective(self, horizon: int) -> Objective:
        def summed(reward: Floats) -> Floats:
            return state_values(self.transition, reward, self.discount, horizon)

        if isinstance(self.reward, BeliefTree):
            return Searched(self.reward, horizon, summed(self.reward.sizes()))
        g, scales = (
            summed(expected_rewards(reward, self.transition, self.observation))
            for reward in (self.reward, np.abs(self.reward))
        )
        return Reused(g, scales)

    def prior(self) -> StateBelief:
        return StateBelief(self, self.initial)

    def world(self, seed: int) -> World:
        return TabularWorld(self, seed)

    def problem(self, history: History, settings: PlannerSettings) -> TabularProblem:
        return TabularProblem(self, history, settings)

    def past_limit(self, horizon: int) -> str | None:
        sequences = self.sequences(horizon)
        if isinstance(self.reward, BeliefTree):
            if sequences > MAX_SEARCHED_SEQUENCES or self.reward.cost(horizon) > BUDGET:
                return (
                    f"{MAX_SEARCHED_SEQUENCES:,} joint action sequences with a belief reward, and "
                    f"{BUDGET:,} operations to search them"
                )
        elif sequences > MAX_SEQUENCES or sequences * len(self.initial) > MAX_TABLE:
            return (
                f"{MAX_SEQUENCES:,} joint action sequences, and {MAX_TABLE:,} pairs of a state "
                "and a sequence"
            )
        return None

    def describe(self) -> dict[str, str]:
        return self._terms() | ({"policy": self.policy.checksum} if self.policy else {})

    def _terms(self) -> dict[str, str]:
        transition, reward = self.transition, self.reward
        if isinstance(reward, BeliefTree):
            reward = reward.sizes().round(9)
        parts = (
            (transition.places >> 20, transition.places % 2**20, transition.values)
            if isinstance(transition, SparseTransitions)
            else (transition,)
        )
        return super().describe() | {
            "states": str(len(self.initial)),
            "start": checksum(self.initial),
            "transition": checksum(*parts),
            "observation": checksum(self.observation),
            "reward": checksum(reward),
        }


class TabularWorld(World):
    """A hidden state that follows the tables. Its draws depend only on the seed and the step."""

    reward: float = 0.0

    def __init__(self, model: TabularModel, seed: int) -> None:
        self._model = model
        self._seed = seed
        self._belief = model.initial
        self.state = int(pick(model.initial, uniform("start", seed)))

    def step(self, step: int, sites: Sequence[Site]) -> list[Report]:
        if step == 0:
            return [Report(0, site) for site in sites]
        model, before = self._model, self.state
        action = tuple(names.index(site) for names, site in zip(model.actions, sites, strict=True))
        row = (*action, before)
        self.state = int(pick(model.transition[row], uniform("state", self._seed, step)))
        seen: list[int] = []
        for robot in range(len(action)):
            sensor = model.observation[action][self.state][tuple(seen)]
            odds = sensor.reshape(len(sensor), -1).sum(axis=1)
            seen.append(int(pick(odds, uniform("sensor", self._seed, robot, step))))

        if isinstance(model.reward, BeliefTree):
            # A belief reward is paid on the belief that all the readings give.
            reward = model.reward.reward(self._belief[None], action)[0]
            moved = self._belief @ model.transition[action]
            self._belief = normalized(moved * model.observation[action].T[tuple(seen[::-1])])
        else:
            index = np.array([*action, before, self.state, *seen]) % model.reward.shape
            reward = model.reward[tuple(index)]
        self.reward += model.discount ** (step - 1) * float(reward)
        values = zip(sites, seen, strict=True)
        return [Report(step, site, ((site, value),)) for site, value in values]


def _array(name: str, table: ArrayLike, *layouts: str) -> Floats:
    try:
        array = np.asarray(table, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: is not a rectangular table of numbers") from None
    if array.size == 0 or all(array.ndim != len(layout.split()) for layout in layouts):
        wanted = " or ".join(f"[{', '.join(layout.split())}]" for layout in layouts)
        raise InputError(f"{name}: should be indexed {wanted}, but has shape {array.shape}")
    _check_size(name, array.size)
    if not np.isfinite(array).all():
        raise InputError(f"{name}: holds a number that is not finite")
    return array


def _fit(name: str, table: Floats, shape: tuple[int, ...], loose: int) -> None:
    """Insist on a shape. The first `loose` axes may have length 1."""
    for axis, (length, wanted) in enumerate(zip(table.shape, shape, strict=True)):
        if length != wanted and not (length == 1 and axis < loose):
            raise InputError(f"{name}: should have shape {shape}, but has {table.shape}")
    if loose < table.ndim:
        _check_size(name, math.prod(shape))


def _check_size(name: str, entries: int) -> None:
    if entries > MAX_TABLE:
        raise InputError(f"{name}: has {entries:,} entries, and the limit is {MAX_TABLE:,}")


def _probabilities(name: str, table: Floats, axes: int) -> Floats:
    if table.min() < 0:
        raise InputError(f"{name}: holds {table.min():g}, which is not a probability")
    sums = table.sum(axis=tuple(range(-axes, 0)), keepdims=True)
    wrong = np.argwhere(np.abs(sums - 1) > SUM_TOLERANCE)
    if len(wrong):
        row = wrong[0, :-axes].tolist() or ""
        raise InputError(f"{name}{row}: sums to {sums[tuple(wrong[0])]:.6g}, not 1")
    scaled: Floats = table / sums
    return scaled


def _spread(table: Floats, joint: tuple[int, ...]) -> Floats:
    return np.broadcast_to(table, joint + table.shape[len(joint) :])
