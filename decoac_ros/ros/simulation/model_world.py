"""The simulator node's work on a model that is not a grid."""

from __future__ import annotations

import time
from functools import partial

from decoac_ros.msg import Action, Reward, Sensed
from decoac_ros.ros.base import FRESH, KEPT, LATEST, BaseNode
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.wire import codec, model_codec


class ModelWorld:
    """Takes a step once every robot has chosen its action, and tells each what it observed."""

    def __init__(self, node: BaseNode, scenario: Scenario, run_id: str) -> None:
        self._mission, self._run_id = scenario.mission, run_id
        self._step_time: float = node.setting("step_time")
        self._world = scenario.world(node.setting("seed"))
        names = self._mission.names
        self._world.step(0, [None] * len(names))
        self._step = 0
        self._actions: dict[int, dict[int, str]] = {}
        """Those of the steps to come, by step and robot."""
        self._due: float | None = None
        self._answers: list[Sensed] = []
        self._outlets = [
            node.create_publisher(Sensed, f"{name}/{codec.SENSED_TOPIC}", FRESH) for name in names
        ]
        self._reward = node.create_publisher(Reward, codec.REWARD_TOPIC, LATEST)
        for robot, name in enumerate(names):
            node.listen("Action", name, partial(self._on_action, robot), KEPT)
        node.every(0.02, self._advance)

    def _on_action(self, robot: int, action: Action) -> None:
        if action.run_id != self._run_id or action.name not in self._mission.model.moves(robot):
            return
        if 0 < action.step == self._step:
            self._outlets[robot].publish(self._answers[robot])
        elif self._step < action.step <= self._mission.steps:
            self._actions.setdefault(action.step, {}).setdefault(robot, action.name)
            self._advance()

    def _advance(self) -> None:
        while len(self._actions.get(step := self._step + 1, ())) == len(self._outlets):
            self._due = self._due or time.monotonic() + self._step_time
            if time.monotonic() < self._due:
                return
            chosen, self._step, self._due = self._actions.pop(step), step, None
            reports = self._world.step(step, [chosen[robot] for robot in sorted(chosen)])
            self._answers = [
                Sensed(step=step, values=model_codec.flat([value for _, value in each.readings]))
                for each in reports
            ]
            for outlet, answer in zip(self._outlets, self._answers, strict=True):
                outlet.publish(answer)
            if step == self._mission.steps:
                total = codec.or_nan(self._world.reward)
                self._reward.publish(Reward(run_id=self._run_id, total=total))
