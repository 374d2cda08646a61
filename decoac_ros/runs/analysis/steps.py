"""A run, step by step, with each move judged against the full-information planner."""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from decoac_ros.method.actions import TIE, JointAction
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import Site
from decoac_ros.method.problem import PlanningProblem
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.record import RunRecord, as_survivors_know
from decoac_ros.runs.analysis.step_decisions import (
    UNRECORDED,
    StepDecisions,
    closing_step,
    first_decision,
    lacks_first,
    step_decisions,
    strayed,
)
from decoac_ros.team.entries import Kind


class Judgement(NamedTuple):
    """A full-information optimum, and whether the moves made under it so far begin some optimum."""

    optimum: JointAction
    optimal: bool


class Judge:
    """The full-information planner's verdicts. Show it each step while the beliefs are at it."""

    def __init__(self, record: RunRecord, beliefs: Beliefs) -> None:
        self._mission = mission = record.mission
        may_differ = mission.planner.search != "local" or mission.model.most_readings > 1
        self._other_planner_from = record.other_planner_from() if may_differ else math.inf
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


@dataclass(frozen=True)
class Step:
    """One move of the team, and the planning before it. Tuples have one item per robot."""

    number: int
    """How many moves came before."""
    first: tuple[Decision | None, ...]
    """The decisions made before the vote on an exchange. None where there was no vote."""
    acted_on: tuple[Decision, ...]
    exchanged: bool | None
    """None under `on_demand`, if a robot that the record lacks may have asked."""
    ended_at: tuple[Site, ...]
    optimum: JointAction
    """What a full-information planner chooses at the step where this plan began."""
    optimal: bool
    """Whether the moves made so far under this plan begin some full-information optimum."""
    judged: bool = True
    """False if the last two cannot be worked out. They are then empty and False."""
    first_lost: frozenset[int] = frozenset()
    """The robots whose `first` is None only because the record lacks it."""
    failed_moves: int | None = 0
    """How many robots ended the step elsewhere than at their goals. None: unknown."""
    apart: bool = False
    """Whether the team had ceased to plan as one. Such a step is not judged."""
    well_chosen: bool = False
    """Whether it would be `optimal`, had every robot made the move that it chose."""

    @property
    def inconsistent(self) -> bool:
        """Whether the robots acted on different joint actions, in the parts that they planned."""
        if self.apart or any(decision is UNRECORDED for decision in self.acted_on):
            return False
        chosen = JointAction(decision.action[me] for me, decision in enumerate(self.acted_on))
        return not all(_part_of(decision.action, chosen) for decision in self.acted_on)

    def was_right(self, decision: Decision, me: int, settings: PlannerSettings) -> bool:
        """Whether the event that a decision's `p_optimal` is about came true."""
        if settings.traits.own_part_only and self.judged:
            return decision.action[me][: settings.execute] == self.optimum[me][: settings.execute]
        return self.judged and _part_of(decision.action, self.optimum)

    def claims(self, settings: PlannerSettings) -> list[tuple[float, bool]]:
        """Return each first decision's `p_optimal` if it is below 1, and whether it came true."""
        return [
            (first.p_optimal, self.was_right(first, me, settings))
            for me, first in enumerate(self.first)
            if self.judged and first and first.p_optimal is not None and first.p_optimal < 1 - TIE
        ]


class Walk:
    """One pass through a record, which keeps each robot's history and the full one up to date.

    While a `Step` is being yielded, the histories are those that its robots acted on. Once the
    walk is over they are the final ones.

    Of an incomplete record it yields the complete steps, and ends with the last of them. The
    histories then lack any reading that was lost, and `beliefs` tells which are still right. Given
    only some `robots`, it also yields steps at which the others' decisions are `UNRECORDED`.
    `individual` is that of `Beliefs`.
    """

    def __init__(
        self, record: RunRecord, robots: Sequence[int] | None = None, individual: bool = True
    ) -> None:
        self.record = record = as_survivors_know(record)
        self._robots = record.robots if robots is None else robots
        self.beliefs = Beliefs(record, individual)
        self.histories = self.beliefs.histories
        self.full = self.beliefs.full
        self.closing_exchange: bool | None = False
        """None if the record does not tell."""

    def __iter__(self) -> Iterator[Step]:
        record, beliefs = self.record, self.beliefs
        waiting: list[StepDecisions] = []
        judge, reached = Judge(record, beliefs), 0
        for decided in step_decisions(record, self._robots):
            waiting.append(decided)
            if not decided.complete:
                continue
            for each in waiting:
                beliefs.arrive(each.number)
                beliefs.confer(each)
            if len(waiting) > 1:
                judge = Judge(record, beliefs)
            number, acted_on = decided.number, decided.acted_on
            verdict = None if record.is_apart(number) else judge.verdict(decided)
            waiting, reached = [], number + 1
            missed = sum(strayed(record, me, reached, acted_on[me]) for me in record.robots)
            told = all(
                reached in trace.arrivals or number in trace.idle or me in self._robots
                for me, trace in enumerate(record.traces)
            )
            yield Step(
                number,
                tuple(first_decision(record, me, number) for me in record.robots),
                acted_on,
                any(decided.received) or (None if self._may_have_asked(decided) else False),
                tuple(t.sites.get(reached) if t.reaches(reached) else None for t in record.traces),
                verdict.optimum if verdict else UNRECORDED.action,
                bool(verdict and verdict.optimal and not missed),
                judged=verdict is not None,
                failed_moves=missed if told else None,
                apart=record.is_apart(number),
                well_chosen=bool(verdict and verdict.optimal),
                first_lost=frozenset(
                    me for me in record.robots if lacks_first(record, me, number, acted_on[me])
                ),
            )
        self._end(reached)

    def _may_have_asked(self, decided: StepDecisions) -> bool:
        record = self.record
        if record.mission.planner.traits.lockstep:
            return False
        # A request that was never answered leaves no mark in the robot's log or decisions.
        gave_up = record.anyone(decided.number, Kind.GAVE_UP) or record.is_apart(decided.number)
        return None in decided.received or (gave_up and not self._has_every_request)

    @cached_property
    def _has_every_request(self) -> bool:
        return self.record.dead is not None or self.record.complete

    def _end(self, reached: int) -> None:
        self.closing_exchange = None
        if reached:
            self.beliefs.arrive(reached)
        if reached == self.record.last_step:
            decided = closing_step(self.record)
            self.beliefs.confer(decided)
            if any(decided.received) or decided.complete:
                self.closing_exchange = any(decided.received)


def _part_of(action: JointAction, whole: JointAction) -> bool:
    """Whether an action agrees with another in every part that it has."""
    return all(not part or part == other for part, other in zip(action, whole, strict=True))


_BINS = 10


def calibration(claims: Sequence[tuple[float, bool]]) -> dict[str, Any] | None:
    """Compare claimed probabilities with how often they came true: in all, and in ten bins."""
    if not claims:
        return None
    bins: dict[int, list[tuple[float, bool]]] = {}
    for claim in claims:
        bins.setdefault(int(claim[0] * _BINS + 1e-9), []).append(claim)
    return _agreement(claims) | {"bins": [_agreement(bins[key]) for key in sorted(bins)]}


def _agreement(claims: Sequence[tuple[float, bool]]) -> dict[str, Any]:
    claimed, observed = map(statistics.fmean, zip(*claims, strict=True))
    return {"claimed": claimed, "observed": observed, "decisions": len(claims)}
