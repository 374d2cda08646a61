"""An exact belief on a tabular model, and the choice between listing and drawing hypotheses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.models.history import Belief, FilteredHistory, Hypotheses, StepEvidence
from decoac_ros.models.objective import BUDGET, Objective
from decoac_ros.models.tabular.enumeration import TabularEnumeration
from decoac_ros.models.tabular.smoother import Slice, Smoother
from decoac_ros.models.tabular.sparse import Transitions

MAX_WINDOW = 256
"""The most steps of unshared readings to draw."""
MIN_DRAWS, MAX_DRAWS = 16, 1024
_DRAWING_BUDGET = BUDGET // 4
"""Less than for an exact answer, since a silent run spends all of it at every step."""


class Tables(Protocol):
    """What a belief needs of a tabular model."""

    actions: Sequence[Sequence[str]]
    transition: Transitions
    observation: Floats

    def objective(self, horizon: int) -> Objective:
        """Return J at a horizon."""


class StateBelief(Belief):
    """The probability of each state."""

    def __init__(self, model: Tables, weights: Floats) -> None:
        self._model = model
        self.weights = weights

    def after(self, evidence: StepEvidence) -> StateBelief:
        model = self._model
        seen = self._sensor(evidence, (False, False))[:, 0, 0]
        weights = (self.weights @ model.transition[evidence.action]) * seen
        if not weights.any():
            action = "+".join(
                names[i] for names, i in zip(model.actions, evidence.action, strict=True)
            )
            raise ImpossibleReadingsError(
                f"step {evidence.step}: the observations {list(evidence.values)} cannot follow "
                f"{action} from any state still believed possible, "
                f"{np.flatnonzero(self.weights)[:20]}"
            )
        return StateBelief(model, weights / weights.sum())

    def objective(self, horizon: int) -> Objective:
        return self._model.objective(horizon)

    def hypotheses(self, history: FilteredHistory, horizon: int, nested: bool) -> Hypotheses | None:
        table = self._enumerate(history, nested)
        if table and table.pairs <= max(BUDGET // table.objective(horizon).cost, 1):
            return table
        return self._sample(history, horizon, nested)

    def _enumerate(self, history: FilteredHistory, nested: bool) -> TabularEnumeration | None:
        me = history.me

        def begin() -> TabularEnumeration | None:
            states = np.flatnonzero(self.weights)
            return TabularEnumeration(
                self.weights[None, None, states], states, me, 0, self.objective
            )

        def advance(
            table: TabularEnumeration | None, evidence: StepEvidence
        ) -> TabularEnumeration | None:
            if table is None:
                return None
            return table.after(
                self._model.transition[evidence.action],
                *self._uncertain_sensor(evidence, me, nested),
            )

        return history.fold("nested" if nested else "single", begin, advance)

    def _sample(self, history: FilteredHistory, horizon: int, nested: bool) -> Smoother | None:
        window = history.window(MAX_WINDOW)
        if not window:
            return None
        states = np.flatnonzero(self.weights)
        start, slices, cost = self.weights[states], [], 0
        for evidence in window:
            transition = self._model.transition[evidence.action]
            sensor, mine = self._uncertain_sensor(evidence, history.me, nested)
            reached = np.flatnonzero(transition[states].any(axis=0))
            slices.append(Slice(transition[np.ix_(states, reached)], sensor[reached], mine))
            states, cost = reached, cost + slices[-1].cost
            if cost * MIN_DRAWS > _DRAWING_BUDGET:
                return None
        objective = lru_cache(maxsize=None)(lambda moves: self.objective(moves).within(states))
        affordable = _DRAWING_BUDGET // (cost + objective(horizon).cost)
        # Nested reasoning draws as many completions as it draws views, for each of them.
        count = min(math.isqrt(affordable) if nested else affordable, MAX_DRAWS)
        if count < MIN_DRAWS:
            return None
        return Smoother(start, slices, objective, count, (history.step, history.digest))

    def _uncertain_sensor(
        self, evidence: StepEvidence, me: int, nested: bool
    ) -> tuple[Floats, int]:
        """Return the sensor with an axis for each uncertain reading, and my place on my axis."""
        uncertain = [evidence.unshared[robot] and (nested or robot != me) for robot in (0, 1)]
        mine = evidence.values[me] if uncertain[me] else 0
        return self._sensor(evidence, (uncertain[0], uncertain[1])), mine

    def _sensor(self, evidence: StepEvidence, uncertain: tuple[bool, bool]) -> Floats:
        """Return [state, o1, o2]. Unless uncertain, an axis is cut to its value or else summed."""
        sensor: Floats = self._model.observation[evidence.action]
        for robot, value in enumerate(evidence.values):
            count = sensor.shape[1 + robot]
            if value is not None and not (
                isinstance(value, int | np.integer) and 0 <= value < count
            ):
                raise ImpossibleReadingsError(
                    f"step {evidence.step}: robot {robot + 1} observed {value!r}, but its "
                    f"observations are the whole numbers 0 to {count - 1}"
                )
            if uncertain[robot]:
                continue
            if value is None:
                sensor = sensor.sum(axis=1 + robot, keepdims=True)
            else:
                sensor = sensor.take([int(value)], axis=1 + robot)
        return sensor
