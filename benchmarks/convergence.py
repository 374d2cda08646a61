"""How the estimates on a sampled model approach the exact answer: Dec-Tiger, given both ways."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import Result
from benchmarks.reuse import history_after
from decoac_ros import SampledModel, load_scenario
from decoac_ros.method.model import Model
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.settings import PlannerSettings

DRAWS = 50
Array = NDArray[Any]
Action = tuple[str, str]
LISTEN = ("listen", "listen")


class Tiger(SampledModel):
    """The state is the tiger's side, 0 or 1. `draw` picks an independent set of samples."""

    def __init__(self, samples: int, draw: int) -> None:
        self._tables: Any = load_scenario("dectiger").mission.model
        self.actions, self.samples, self._draw = self._tables.actions, samples, draw

    def _random(self, count: int, rng: np.random.Generator) -> Array:
        return np.random.default_rng([self._draw, rng.integers(2**62)]).random(count)

    def initial_states(self, count: int, rng: np.random.Generator) -> Array:
        return (self._random(count, rng) < 0.5).astype(int)

    def transition(self, states: Array, action: Action, rng: np.random.Generator) -> Array:
        return states if action == LISTEN else self.initial_states(len(states), rng)

    def observe(self, robot: int, states: Array, action: Action, rng: np.random.Generator) -> Array:
        heard = self._random(len(states), rng) < self.likelihood(robot, 1, states, action)
        return heard.astype(int)

    def likelihood(self, robot: int, observation: int, states: Array, action: Action) -> Array:
        accuracy = 0.85 if action == LISTEN else 0.5
        return np.where(states == observation, accuracy, 1 - accuracy)

    def reward(self, states: Array, action: Action) -> Array:
        first, second = map(self.actions[0].index, action)
        return self._tables.reward[first, second].ravel()[states]


def _problem(model: Model) -> PlanningProblem:
    history = history_after(model, [LISTEN] * 3, [0, 0, 1])
    return model.problem(history, PlannerSettings(horizon=1))


def run() -> list[Result]:
    """Compare estimates with the exact answer, after three steps of listening in silence."""
    exact = _problem(load_scenario("dectiger").mission.model)
    optimal, action = exact.optimal(), exact.best()
    results = []
    for samples in (100, 500, 2_500, 12_500):
        errors = []
        for draw in range(DRAWS):
            problem = _problem(Tiger(samples, draw))
            estimate = problem.optimal()
            errors.append(
                [
                    1 - sum(min(p, estimate.get(each, 0)) for each, p in optimal.items()),
                    abs(problem.value(action) - exact.value(action)),
                    abs(problem.gap(action).normalized - exact.gap(action).normalized),
                ]
            )
        distance, value, gap = np.mean(errors, axis=0)
        results.append(
            Result(
                f"Sampled Dec-Tiger, {samples:,} samples, mean error over {DRAWS} draws",
                f"optimal-action distribution {distance:.4f}; J {value:.3f} "
                f"(of {exact.value(action):.3f}); gap {gap:.4f} "
                f"(of {exact.gap(action).normalized:.4f})",
            )
        )
    return results
