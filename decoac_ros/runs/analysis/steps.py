"""A run, step by step, with each move judged against the full-information planner."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from decoac_ros.method.actions import TIE, JointAction
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import Site
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.beliefs import Beliefs
from decoac_ros.runs.analysis.judge import Judge
from decoac_ros.runs.analysis.parting import as_survivors_know
from decoac_ros.runs.analysis.record import RunRecord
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
    """Goes through a record once, keeping each robot's history and the full one up to date.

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
