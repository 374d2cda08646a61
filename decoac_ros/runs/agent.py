"""One robot for a program of the user's, which carries out its moves and carries its messages."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.method.decision import Decision
from decoac_ros.method.world import Goal, Report
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.team.endpoint import Endpoint, Output
from decoac_ros.team.machine import Job, Need
from decoac_ros.team.messages import Fragment, LogMessage, LogUpdate, Rejected


class Agent:
    """One robot of a scenario, with no ROS and no simulator.

    It is the `Endpoint` of the robot node and of `simulate`, and plans as soon as it can. Carry out
    its `goal`, `observe` the outcome, and pass `fragments` around until it has its next goal.
    Whatever it refuses raises `InputError`, and the run can go on.
    """

    def __init__(self, scenario: Scenario, name: str) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("scenario: should come from load_scenario or make_scenario")
        if name not in scenario.robots:
            raise InputError(f"name: {name!r} is none of the robots: {', '.join(scenario.robots)}")
        self.name = name
        self.decision: Decision | None = None
        """The latest. Until there is a goal, an exchange may yet replace it."""
        self._endpoint = Endpoint(
            scenario.mission, scenario.robots.index(name), frame=scenario.frame
        )
        self._on_grid = scenario.mission.on_grid
        self._outbox: list[LogMessage | Fragment] = []
        self._now = 0.0
        self._act(self._endpoint.start(self._now))

    @property
    def goal(self) -> Goal | None:
        """What to do next, or None while it waits. The first, of step 0, is to stay as it is."""
        return self._endpoint.machine.goal

    @property
    def finished(self) -> bool:
        """Whether it has made its last move. It may still have fragments for its teammates."""
        return self._endpoint.machine.need is Need.NOTHING

    @property
    def status(self) -> str:
        """What it is doing or whom it waits for, and at the end the result."""
        return self._endpoint.status().detail

    def observe(self, observation: Any = None) -> None:
        """Take what it sensed on reaching its goal, or None if it sensed nothing.

        On a grid that is whether its cell read Fire, or a dict of such readings by cell. A `Report`
        can also say that the move failed.
        """
        goal = self.goal
        if goal is None:
            raise InputError(f"{self.name}: has no goal to observe the outcome of: {self.status}")
        report = observation if isinstance(observation, Report) else self._report(goal, observation)
        if objection := self._objection_to(report, goal):
            raise InputError(f"{self.name}: {objection}")
        # A copy, since the robot keeps its readings, and the caller may fill the same array again.
        report = replace(report, readings=deepcopy(report.readings))
        self._act(self._endpoint.report(report, self._now))

    def fragments(self) -> list[LogMessage | Fragment]:
        """Return what it has to send since the last call: its log, and any readings to share."""
        fragments, self._outbox = self._outbox, []
        return fragments

    def receive(self, fragment: LogMessage | Fragment) -> None:
        """Take one of the `fragments`. It ignores its own, and those for another teammate."""
        if not isinstance(fragment, LogMessage | Fragment):
            raise InputError(f"{self.name}: a {type(fragment).__name__} is not a fragment")
        recipient = fragment.recipient if isinstance(fragment, LogUpdate) else self.name
        if fragment.sender == self.name or recipient != self.name:
            return
        self._act(self._endpoint.receive(fragment, self._now))
        # Only a teammate's second message lists its settings, and so tells what differs.
        if isinstance(fragment, LogMessage) and fragment.terms and self._endpoint.refusal:
            raise InputError(f"{self.name} {self._endpoint.refusal}")

    def tick(self, now: float) -> None:
        """Give it the seconds since it was made, so that it repeats what may have been lost."""
        self._now = now
        self._act(self._endpoint.tick(now))

    def _report(self, goal: Goal, observation: Any) -> Report:
        if observation is None:
            return Report(goal.step, goal.site)
        if self._on_grid and isinstance(observation, Mapping):
            return Report(goal.step, goal.site, tuple(observation.items()))
        if isinstance(observation, list):
            with suppress(ValueError):  # The model refuses a ragged one.
                observation = np.array(observation)
        return Report(goal.step, goal.site, ((goal.site, observation),))

    def _objection_to(self, report: Report, goal: Goal) -> str:
        """Check what a node's message types would. The endpoint checks the rest."""
        if report.step != goal.step:
            return f"its goal is of step {goal.step}, not {report.step}"
        if not self._on_grid:
            if not goal.step:
                nothing = report.site is None and not report.readings
                return "" if nothing else "nothing is sensed at step 0, so call observe() first"
            known = report.site in self._endpoint.mission.model.moves(self._endpoint.machine.me)
            return "" if known else f"{report.site!r:.40} is none of its actions"
        for cell, value in ((report.site, False), *report.readings):
            if not (isinstance(cell, tuple) and [isinstance(x, Integral) for x in cell] == [1, 1]):
                return f"a cell should be (row, col), not {cell!r:.40}"
            if not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
                return f"a reading should be True for Fire or False for Empty, not {value!r:.40}"
        return ""

    def _act(self, outputs: list[Output]) -> None:
        queue, refused = deque(outputs), []
        while queue:
            match output := queue.popleft():
                case Job():
                    queue += self._endpoint.planned(output.run(), self._now)
                case Decision():
                    self.decision = output
                case LogMessage() | Fragment() if self._endpoint.recipients(output):
                    self._outbox.append(output)
                case Rejected():
                    refused.append(output.reason)
        if refused:
            raise InputError(f"{self.name} {'; '.join(refused)}")
