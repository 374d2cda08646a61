"""An exact belief on a tabular model."""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import product
from typing import Protocol

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.errors import ImpossibleReadingsError
from decoac_ros.models.history import Belief, StepEvidence
from decoac_ros.models.objective import Objective
from decoac_ros.models.tabular.sparse import Transitions


class Tables(Protocol):
    """What beliefs and hypotheses need of a tabular model."""

    actions: Sequence[Sequence[str]]
    transition: Transitions
    observation: Floats

    def objective(self, horizon: int, step: int) -> Objective:
        """Return J at a horizon, after some steps."""


class StateBelief(Belief):
    """The probability of each state."""

    def __init__(self, model: Tables, weights: Floats) -> None:
        self._model = model
        self.weights = weights

    def after(self, evidence: StepEvidence) -> StateBelief:
        model = self._model
        seen = _sensor(model, evidence, ()).ravel()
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

    def rules_out(self, robot: int, action: int, value: int) -> bool:
        model = self._model
        choices = [range(len(names)) for names in model.actions]
        choices[robot] = range(action, action + 1)
        for joint in product(*choices):
            reached = self.weights @ model.transition[joint] > 0
            if model.observation[joint].take(value, axis=1 + robot)[reached].any():
                return False
        return True


def uncertain_sensor(
    model: Tables, evidence: StepEvidence, me: int, nested: bool
) -> tuple[Floats, int]:
    """Return the sensor with an axis for each uncertain reading, and my place on my axis.

    My own unshared reading counts as uncertain only in `nested` reasoning, which all robots share.
    """
    unshared = (robot for robot, is_unshared in enumerate(evidence.unshared) if is_unshared)
    uncertain = [robot for robot in unshared if nested or robot != me]
    return _sensor(model, evidence, uncertain), evidence.values[me] if me in uncertain else 0


def _sensor(model: Tables, evidence: StepEvidence, uncertain: Container[int]) -> Floats:
    """Return [state, o1, o2, ...]. But for the uncertain, an axis is cut to its value or summed."""
    sensor: Floats = model.observation[evidence.action]
    for robot, value in enumerate(evidence.values):
        count = sensor.shape[1 + robot]
        if value is not None and not (isinstance(value, int | np.integer) and 0 <= value < count):
            raise ImpossibleReadingsError(
                f"step {evidence.step}: robot {robot + 1} observed {value!r}, but its "
                f"observations are the whole numbers 0 to {count - 1}"
            )
        if robot in uncertain:
            continue
        if value is None:
            sensor = sensor.sum(axis=1 + robot, keepdims=True)
        else:
            sensor = sensor.take([int(value)], axis=1 + robot)
    return sensor
