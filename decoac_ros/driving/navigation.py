"""Moving with Nav2. A move is judged by its goal's status: Humble's result has no error code."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Locator
from decoac_ros.driving.mover import Ended
from decoac_ros.models.fire.cells import Cell

CANCEL_TIME = 3.0
"""Seconds for which Nav2 is given to confirm that it has stopped."""
_RETRY_AFTER = 1.0


class State(Enum):
    """What has become of a goal, in words for a move that ends there."""

    SENT = "Nav2 did not answer"
    ACCEPTED = "Nav2 did not finish"
    REJECTED = "Nav2 rejected the goal; is it active, and has it an initial pose?"
    ABORTED = "Nav2 aborted the goal"
    CANCELED = "the Nav2 goal was cancelled"
    SUCCEEDED = ""


@dataclass
class Attempt:
    """One goal. The navigator keeps it up to date."""

    state: State = State.SENT
    feedback: Pose | None = None
    """Where Nav2 last said that the robot is, in the grid's frame."""

    @property
    def open(self) -> bool:
        """Whether it may still move the robot."""
        return self.state in (State.SENT, State.ACCEPTED)


class Navigator(Protocol):
    """A client of `NavigateToPose`."""

    def lacks(self) -> str:
        """Return what must be waited for before a goal can be sent, or nothing."""

    def send(self, pose: Pose) -> Attempt:
        """Send a goal."""

    def cancel(self) -> None:
        """Cancel the latest goal: now, or as soon as it is accepted."""


class Navigation:
    """A `Mover` that leaves the path, the speed and the localization to Nav2."""

    needs_pose = False

    def __init__(self, navigator: Navigator, grid_map: GridMap, locator: Locator) -> None:
        self._navigator = navigator
        self._grid_map = grid_map
        self._locator = locator
        self._goal: Cell = (0, 0)
        self._attempt: Attempt | None = None
        self._located = False
        self._retry_at = -math.inf
        self._cancelled_at: float | None = None

    def lacks(self, now: float) -> str:
        return self._navigator.lacks()

    def begin(self, goal: Cell, now: float) -> None:
        self._goal, self._located = goal, False
        self._attempt = self._cancelled_at = None

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        attempt = self._attempt
        if attempt is None:
            return self._send(now)
        self._take_feedback()
        if attempt.state is State.SUCCEEDED:
            return self._arrive(now)
        if attempt.open:
            if overdue:
                self.halt(now)
            if self._cancelled_at is None or now - self._cancelled_at < CANCEL_TIME:
                return None
            return Ended(f"{attempt.state.value} within move_timeout, nor confirm that it stopped")
        self._retry_at = now + _RETRY_AFTER
        # Nav2 rejects every goal while it starts up, and that must not use up the run's steps.
        if attempt.state is State.REJECTED and not overdue:
            self._attempt = None
            return None
        timed_out = attempt.state is State.CANCELED and overdue
        return Ended("it took longer than move_timeout" if timed_out else attempt.state.value)

    def halt(self, now: float) -> None:
        self._take_feedback()
        if self._attempt and self._attempt.open and self._cancelled_at is None:
            self._cancelled_at = now
            self._navigator.cancel()

    def _send(self, now: float) -> Ended | None:
        pose, target = self._locator.pose, self._grid_map.centre(self._goal)
        if pose is not None:
            if self._grid_map.cell(pose) == self._goal:
                return Ended()
            target = target.reached_from(self._grid_map.centre(self._grid_map.cell(pose)))
        if now >= self._retry_at:
            self._attempt = self._navigator.send(target)
        return None

    def _take_feedback(self) -> None:
        if self._attempt and self._attempt.feedback is not None:
            self._locator.place(self._attempt.feedback)
            self._attempt.feedback, self._located = None, True

    def _arrive(self, now: float) -> Ended:
        pose = self._locator.pose
        if pose is not None and self._grid_map.cell(pose) == self._goal:
            return Ended()
        # Only Nav2's own pose, kept up to date by odometry, outweighs its word that it arrived.
        if self._located and self._locator.is_fresh(now):
            return Ended("Nav2 stopped outside that cell; lower its xy_goal_tolerance")
        centre = self._grid_map.centre(self._goal)
        self._locator.place(centre.reached_from(pose) if pose else centre)
        return Ended()
