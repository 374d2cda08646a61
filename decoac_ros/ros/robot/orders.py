"""The service by which an operator asks a robot how it is, and retires, recalls or resumes one."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.ros.base import BaseNode, make
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.verdict import Account
from decoac_ros.srv import Order
from decoac_ros.team.endpoint import ORDERS, Endpoint, Output
from decoac_ros.team.messages import Phase, Status
from decoac_ros.team.regroup import RegroupMachine
from decoac_ros.views.cells import CellMap

_DONE = {"retire": "is retired", "recall": "is recalled", "resume": "is in the search"}


class Orders:
    """The `order` service. It hands each order to the endpoint, and the answer to `act`."""

    def __init__(
        self,
        node: BaseNode,
        scenario: Scenario,
        robot: Endpoint,
        act: Callable[[list[Output]], None],
    ) -> None:
        self._scenario, self._robot, self._act = scenario, robot, act
        self._held_up_since: float | None = None
        node.create_service(Order, "order", self._serve)

    def note(self, status: Status) -> None:
        """Keep the time for which the robot has stood waiting."""
        if status.phase == Phase.WAITING:
            self._held_up_since = self._held_up_since or time.monotonic()
        elif status.phase != Phase.PLANNING:
            self._held_up_since = None

    def _serve(self, request: Any, reply: Any) -> Any:
        command, name = request.command, request.robot or self._robot.name
        if command == "status":
            reply.success = True
            if self._robot.mission.on_grid:
                self._tell_of_search(reply)
        else:
            try:
                outputs = self._order(command, name)
            except InputError as error:
                reply.message = str(error)
            else:
                self._act(outputs)
                reply.success, reply.message = True, f"{name} {_DONE[command]}"
        self._tell_of_robot(reply)
        return reply

    def _order(self, command: str, name: str) -> list[Output]:
        robot, machine = self._robot, self._robot.machine
        if command not in ORDERS:
            raise InputError(f"{command[:40]!r} is not status, {', '.join(ORDERS)}")
        if robot.refusal:
            raise InputError(f"{robot.name} {robot.refusal}")
        if name in self._names(machine.retired):
            if command == "retire":
                return []
            raise InputError(f"{name} is retired, which cannot be undone")
        if (command, name) == ("resume", robot.name) and robot.mission.planner.traits.lockstep:
            return []
        return robot.order(command, name, time.monotonic())

    def _tell_of_robot(self, reply: Any) -> None:
        robot, machine = self._robot, self._robot.machine
        status, party = robot.status(), machine.search.party
        reply.robot, reply.phase, reply.step = robot.name, int(status.phase), status.step
        reply.detail = status.detail
        if robot.mission.on_grid:
            grid = self._scenario.truth.grid
            row, col = (machine.log.sites or [grid.starts[machine.me]])[-1]
            reply.cell = make("Cell", row=row, col=col)
            reply.x, reply.y = map(float, self._scenario.frame.waypoint((row, col), grid))
        else:
            reply.x = reply.y = math.nan
        if status.phase == Phase.WAITING and self._held_up_since:
            reply.awaited, reply.waited = robot.awaited, time.monotonic() - self._held_up_since
        reply.absent = self._names(party.absent - machine.retired)
        reply.retired = self._names(machine.retired)
        if isinstance(machine, RegroupMachine):
            reply.recalled = self._names(machine.roll.recalled - machine.retired)

    def _tell_of_search(self, reply: Any) -> None:
        robot, frame = self._robot, self._scenario.frame
        finished = robot.status().phase == Phase.FINISHED
        account = Account.of_robot(robot.machine.search, robot.mission, frame, finished)
        reply.headline, reply.searched = account.headline, float(account.coverage.share)
        for (row, col), probability, _ in CellMap(account.history).fires():
            x, y = frame.waypoint((row, col), account.history.grid)
            cell = make("Cell", row=row, col=col)
            reply.fires.append(make("Fire", cell=cell, x=x, y=y, probability=probability))

    def _names(self, robots: Iterable[int]) -> list[str]:
        return [self._robot.mission.names[robot] for robot in sorted(robots)]
