"""What calculation reuse gains: one g(x, a), against a search of future observations per belief."""

from __future__ import annotations

import numpy as np

from benchmarks.measure import Result, median_seconds
from decoac_ros import TabularModel
from decoac_ros._arrays import Floats
from decoac_ros.method.algorithms import decide
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import History, Reading, Slot
from decoac_ros.method.model import Model
from decoac_ros.method.settings import PlannerSettings

STATES, UNSHARED = 20, 2
ACTIONS = ("a", "b", "c")


def history_after(model: Model, actions: list[tuple[str, str]], values: list[int]) -> History:
    """Return the first robot's history after some steps in which nothing was shared."""
    history = model.history(0)
    history.advance((None, None))
    for seq, (action, value) in enumerate(zip(actions, values, strict=True)):
        history.advance(action)
        history.add_mine(Reading(Slot(0, seq, seq + 1, action[0]), value))
        history.add_theirs(Slot(1, seq, seq + 1, action[1]))
    return history


def _model(reuse: bool) -> TabularModel:
    rng = np.random.default_rng(0)
    transition = 0.8 * np.eye(STATES) + 0.2 * rng.dirichlet(np.ones(STATES), (3, 3, STATES))
    observation = rng.dirichlet(np.ones(4), (3, 3, STATES)).reshape(3, 3, STATES, 2, 2)
    reward = rng.normal(size=(3, 3, STATES))

    def on_beliefs(beliefs: Floats, action: tuple[str, str]) -> Floats:
        # The same reward, but the planner cannot see that it is linear in the belief.
        return beliefs @ reward[ACTIONS.index(action[0]), ACTIONS.index(action[1])]

    start = np.full(STATES, 1 / STATES)
    return TabularModel(
        [ACTIONS] * 2, start, transition, observation, reward if reuse else on_beliefs
    )


def _measure(horizon: int) -> Result:
    def decision(model: TabularModel) -> Decision:
        history = history_after(model, [("a", "b")] * UNSHARED, [0] * UNSHARED)
        return decide(model.problem(history, PlannerSettings(horizon=horizon)))

    reusing, searching = _model(reuse=True), _model(reuse=False)
    fast, slow = decision(reusing), decision(searching)
    same = fast.exact and slow.exact and (fast.optimal, fast.peer) == (slow.optimal, slow.peer)
    fresh = [_model(reuse=True) for _ in range(9)]
    first = median_seconds(lambda: decision(fresh.pop()), len(fresh))
    later = median_seconds(lambda: decision(reusing), 9)
    search = median_seconds(lambda: decision(searching))
    return Result(
        f"Calculation reuse, {STATES} states, {UNSHARED} unshared steps, horizon {horizon}",
        f"{search / later:.1f} times faster ({search * 1e3:.1f} ms without; {later * 1e3:.1f} ms "
        f"with, or {first * 1e3:.1f} ms at the step that computes g)",
        "the same exact answer",
        same,
    )


def run() -> list[Result]:
    """Time one full decision with and without reuse."""
    return [_measure(horizon) for horizon in (2, 3)]
