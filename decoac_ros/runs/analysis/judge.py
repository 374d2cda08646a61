"""What a planner with every reading would have done, and whether the robots did that."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from decoac_ros.method.actions import JointAction
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.step_decisions import UNRECORDED, StepDecisions


class Judgement(NamedTuple):
    """A full-information optimum, and whether the moves made under it so far begin some optimum."""

    optimum: JointAction
    optimal: bool


class Judge:
    """Show it each step while the full history is at that step."""

    def __init__(self, record: RunRecord, beliefs: Beliefs) -> None:
        self._mission = mission = record.mission
        has_routes = mission.planner.search != "local"
        self._other_planner_from = record.other_planner_from() if has_routes else math.inf
        self._other_routes = False
        self._beliefs = beliefs
        self._verdicts: dict[int, Judgement] = {}
        self._recent = deque[tuple[int, JointAction]](maxlen=mission.planner.execute)
        self._inexact = -mission.planner.execute

    def verdict(self, decided: StepDecisions) -> Judgement | None:
        """Return None if the record does not tell, or if even the optimum is only approximate.

        A move that today's routes would not give may have been the best on another planner's.
        """
        verdict = None if self._other_routes else self._verdict(decided)
        if verdict and not verdict.optimal and decided.number >= self._other_planner_from:
            self._other_routes, verdict = True, None
        return verdict

    def _verdict(self, decided: StepDecisions) -> Judgement | None:
        if any(decision is UNRECORDED for decision in decided.acted_on):
            self._verdicts = {}
        elif not self._mission.planner.traits.lockstep:
            return self._of_one_move(decided)
        elif any(decision.step == decided.number for decision in decided.acted_on):
            self._verdicts = self._of_plan(decided)
        return self._verdicts.get(decided.number)

    def problem(self, number: int) -> PlanningProblem | None:
        """Return the full-information problem of this step, if it can be set up."""
        beliefs, mission = self._beliefs, self._mission
        if not (beliefs.full_is_right and beliefs.can_plan(number)):
            return None
        return mission.problem(beliefs.full)

    def plans(self, number: int, optimum: JointAction) -> list[JointAction]:
        """Take this step's optimum, and return the rest of each one that may still be under way.

        Robots that go at their own pace log a move at every step, and not when a plan began. The
        list is empty unless every one of those optima is known.
        """
        self._recent.append((number, optimum))
        steps = range(max(number + 1 - self._mission.planner.execute, 0), number + 1)
        if [made for made, _ in self._recent] != list(steps):
            return []
        return [JointAction(part[number - made :] for part in plan) for made, plan in self._recent]

    def _of_plan(self, decided: StepDecisions) -> dict[int, Judgement]:
        """Judge each move of a plan now, before the full history moves on."""
        number = decided.number
        if (problem := self.problem(number)) is None:
            return {}
        optimum = problem.best()
        parts = [d.action[me][number - d.step :] for me, d in enumerate(decided.acted_on)]
        verdicts = {
            number + i: Judgement(
                optimum, problem.begins_best(JointAction(part[: i + 1] for part in parts))
            )
            for i in range(self._mission.planner.execute)
        }
        return {} if problem.approximate else verdicts

    def _of_one_move(self, decided: StepDecisions) -> Judgement | None:
        if (problem := self.problem(decided.number)) is None:
            return None
        optimum = problem.best()
        plans = self.plans(decided.number, optimum)
        self._inexact = decided.number if problem.approximate else self._inexact
        if not plans or decided.number - self._inexact < self._mission.planner.execute:
            return None
        moves = JointAction(d.action[me][:1] for me, d in enumerate(decided.acted_on))
        for plan in plans:
            if all(part[:1] == move for part, move in zip(plan, moves, strict=True)):
                return Judgement(plan, True)
        return Judgement(optimum, problem.begins_best(moves))
