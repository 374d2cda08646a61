"""Joins a driver's `Return` to its robot node and to its teammates' drivers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from decoac_ros.driving.driver import Driver
from decoac_ros.driving.returning import Progress, Return
from decoac_ros.msg import Cell, ReturnProgress, RobotStatus, RunEnd
from decoac_ros.ros.base import LATEST, BaseNode, deliver
from decoac_ros.wire.codec import RUN_END_TOPIC

TOPIC = "return_progress"


class ReturnLink:
    """The return's topics. Nothing crosses the radio here until the robot has finished the run."""

    def __init__(
        self, node: BaseNode, driver: Driver, names: Sequence[str], me: int, run_id: str
    ) -> None:
        self._driver, self._names, self._me, self._run_id = driver, names, me, run_id
        self.trip: Return | None = None
        """None until the run is over."""
        self._status: Any = None
        self._run_end: Any = None
        self._heard: dict[int, Progress] = {}
        self._told: Progress | None = None
        self._publisher = node.create_publisher(ReturnProgress, TOPIC, LATEST)
        node.listen("RobotStatus", "", self._on_status, LATEST)
        node.create_subscription(RunEnd, RUN_END_TOPIC, self._on_run_end, LATEST)
        for robot, name in enumerate(names):
            if robot != me:
                topic, take = node.team_topic(f"{name}/{TOPIC}"), partial(self._on_progress, robot)
                node.create_subscription(ReturnProgress, topic, take, LATEST)

    def tick(self) -> None:
        """Go on with the return, and tell the teammates what has changed."""
        finished = self._has_finished()
        if self.trip is None:
            if not finished:
                return
            self.trip = Return(self._driver, self._names, self._me)
        if not (self.trip.has_begun or (finished and self._run_end.whole_team)):
            self.trip.call_off()
        while self._heard:
            self.trip.hear(*self._heard.popitem())
        if finished or self.trip.has_begun:
            self.trip.tick()
        if (progress := self.trip.progress) != self._told:
            self._told = progress
            finish, *obstacles = (
                Cell(row=r, col=c) for r, c in (progress.finish, *progress.obstacles)
            )
            fields = progress._asdict() | {"finish": finish, "obstacles": obstacles}
            name = self._names[self._me]
            self._publisher.publish(ReturnProgress(run_id=self._run_id, robot=name, **fields))

    def close(self) -> None:
        """Give the last word time to reach the teammates, who may be waiting for it."""
        if self.trip and self.trip.over:
            deliver(self._publisher, seconds=10)

    def _has_finished(self) -> bool:
        driver, status, end = self._driver, self._status, self._run_end
        if not (status and end and driver.travel.cell) or driver.goal:
            return False
        # Under regroup, a finished robot is woken by a teammate that had gone on without it.
        # Only its status shows that: a `RunEnd` is never taken back.
        is_current = status.phase == RobotStatus.FINISHED and status.step == end.step
        return bool(is_current and end.session == driver.session)

    def _on_status(self, status: Any) -> None:
        if (status.run_id, status.session) == (self._run_id, self._driver.session):
            self._status = status

    def _on_run_end(self, end: Any) -> None:
        if end.run_id == self._run_id:
            self._run_end = end

    def _on_progress(self, robot: int, message: Any) -> None:
        if (message.run_id, message.robot) == (self._run_id, self._names[robot]):
            finish, *obstacles = ((c.row, c.col) for c in (message.finish, *message.obstacles))
            self._heard[robot] = Progress(finish, tuple(obstacles), message.moves, message.gave_up)
