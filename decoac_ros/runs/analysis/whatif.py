"""What other settings would have decided, on what a robot really knew.

Each answer rests on readings that were taken, and held by that robot, at that moment. None follows
a changed decision to its consequences, since the robots would then have read other cells.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from decoac_ros.method.actions import label
from decoac_ros.method.decision import Decision, Reason, Stage
from decoac_ros.method.history import History
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.narration import shows_own_part
from decoac_ros.team.mission import Mission


@dataclass(frozen=True)
class Choice:
    """The part of a decision that has consequences."""

    reasons: tuple[Reason, ...]
    """Why it asks for an exchange, if it does."""
    action: str | None
    """What it does otherwise."""


@dataclass(frozen=True)
class Change:
    """A decision that the other settings make otherwise."""

    step: int
    stage: Stage
    robot: int
    recorded: Choice
    instead: Choice


class WhatIf:
    """Other settings, tried on one robot's history as it grows through a recorded run."""

    def __init__(self, mission: Mission, history: History, settings: PlannerSettings) -> None:
        self._mission = mission
        self._history = history
        self._settings = settings
        self._other = replace(mission, planner=settings)
        self._before = mission.model.history(history.me)
        """For `mpomdp`, which plans only after its exchange: the history just before that."""

    def compare(self, recorded: Decision) -> Change | None:
        """Return how the decision that was made on the history as it is now would change."""
        if recorded.stage == Stage.UNGUARANTEED:
            return None  # No algorithm or threshold has a say in it.
        forced = Reason.ALWAYS in recorded.reasons
        stage = Stage.FIRST if forced else recorded.stage
        was = self._choice(recorded, stage)
        if stage == Stage.FIRST and self._settings.always_shares and len(self._mission.names) > 1:
            instead = Choice((Reason.ALWAYS,), None)
        else:
            history = self._before_exchange() if forced else self._history
            instead = self._choice(self._other.decide(history), stage)
        if was.action == instead.action:
            return None
        return Change(recorded.step, stage, self._history.me, was, instead)

    def _choice(self, decision: Decision, stage: Stage) -> Choice:
        if stage == Stage.FIRST and decision.communicate and len(self._mission.names) > 1:
            return Choice(decision.reasons, None)
        if any(shows_own_part(decision, each) for each in (self._settings, self._mission.planner)):
            return Choice((), label(decision.action[self._history.me][: self._settings.execute]))
        return Choice((), str(decision.action))

    def _before_exchange(self) -> History:
        after, before = self._history, self._before
        for finding in after.findings[len(before.findings) :]:
            before.add_finding(finding)
        for sites in after.trail[len(before.trail) :]:
            before.advance(sites)
        before.step = after.step
        unshared = {*(reading.slot for reading in before.mine.values()), *before.theirs.values()}
        for reading in after.common[len(before.common) :]:
            slot = reading.slot
            if slot.robot == before.me and slot not in unshared:
                before.add_mine(reading)
            elif slot.robot != before.me and slot not in unshared:
                before.add_theirs(slot)
            if slot.step < after.step:
                before.share(reading)
        return before
