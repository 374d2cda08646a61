"""What other settings would have decided, on what a robot really knew.

Each answer rests on readings that were taken, and held by that robot, at that moment. None follows
a changed decision to its consequences, since the robots would then have read other cells.
"""

from __future__ import annotations

from dataclasses import dataclass

from decoac_ros.planning.actions import label
from decoac_ros.planning.decision import Decision, Reason, Stage
from decoac_ros.planning.history import History
from decoac_ros.planning.planner import decide
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.machine import Machine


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
    """Looks over the shoulder of a machine that is being taken through a recorded run."""

    def __init__(self, machine: Machine, settings: PlannerSettings) -> None:
        self._machine = machine
        self._settings = settings
        self._before = machine.mission.model.history(machine.me)
        """For `mpomdp`, which plans only after its exchange: the history just before that."""

    def compare(self, recorded: Decision) -> Change | None:
        """Return how the decision that the machine is about to make would change, if at all."""
        machine, settings = self._machine, self._settings
        if recorded.stage == Stage.ALONE:
            return None  # No algorithm or threshold has a say in it.
        forced = Reason.ALWAYS in recorded.reasons
        stage = Stage.FIRST if forced else recorded.stage
        was = self._choice(recorded, stage)
        if stage == Stage.FIRST and settings.always_shares:
            instead = Choice((Reason.ALWAYS,), None)
        else:
            history = self._before_exchange() if forced else machine.history
            instead = self._choice(decide(machine.mission.model, history, settings), stage)
        if was.action == instead.action:
            return None
        return Change(recorded.step, stage, machine.me, was, instead)

    def _choice(self, decision: Decision, stage: Stage) -> Choice:
        if stage == Stage.FIRST and decision.communicate:
            return Choice(decision.reasons, None)
        machine = self._machine
        if "own_move" in (self._settings.algorithm, machine.mission.planner.algorithm):
            return Choice((), label(decision.action[machine.me][: self._settings.execute]))
        return Choice((), str(decision.action))

    def _before_exchange(self) -> History:
        after, before = self._machine.history, self._before
        for sites in after.trail[len(before.trail) :]:
            before.advance(sites)
        for reading in after.common[len(before.common) :]:
            slot = reading.slot
            if slot.step < after.step:
                unshared = before.mine if slot.robot == before.me else before.theirs
                (before.share if slot.seq in unshared else before.add_common)(reading)
            elif slot.robot == before.me:
                before.add_mine(reading)
            else:
                before.add_theirs(slot)
        return before
