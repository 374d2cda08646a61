"""The world. It answers each robot's goals, to that robot alone."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from decoac_ros.driving.geometry import Pose
from decoac_ros.floor.floorplan import Cell
from decoac_ros.msg import GroundTruth, LookGoal
from decoac_ros.ros.base import FRESH, LATEST, BaseNode, make
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.simulation.model_world import ModelWorld
from decoac_ros.search.world import FireTruth
from decoac_ros.wire import codec

_LOOK_GOAL_WAIT = 1.0
"""Seconds. Two topics keep no order between them, and a seed must give one run."""


class SimulatorNode(BaseNode):
    """The simulator. It may restart, unless it is `solid` or has a real map.

    Only then does where a move ends depend on more than its goal.
    """

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario = self.declare_real_scenario()
        self._run_id = self.declare_run_id()
        if not scenario.mission.on_grid:
            ModelWorld(self, scenario, self._run_id)
            return
        self._names, self._grid = scenario.mission.names, scenario.truth.grid
        self._world = self._with_fires(scenario.truth)(self.setting("seed"))
        self._step_time: float = self.setting("step_time")
        self._solid: bool = self.setting("solid") and self._grid.avoid_collisions
        self._cells = list(self._grid.starts)
        self._moves: dict[int, tuple[codec.Message, Cell]] = {}
        """Each robot's latest goal, and the cell in which that move ends."""
        self._due: dict[int, float] = {}
        self._looks: dict[int, codec.Message] = {}
        """Each robot's latest `LookGoal`."""

        self._outlets = [self.advertise("Observation", name) for name in self._names]
        self._lasers = [self.advertise("ScanReport", name) for name in self._names]
        for robot, name in enumerate(self._names):
            topic, take = f"{name}/{codec.LOOK_GOAL_TOPIC}", partial(self._on_look_goal, robot)
            self.create_subscription(LookGoal, topic, take, 1)
            self.listen("CellGoal", name, partial(self._on_goal, robot), FRESH)
        self._truth = self.create_publisher(GroundTruth, codec.TRUTH_TOPIC, LATEST)
        encoder = codec.Encoder(make, self._names, self._run_id, "", 0)
        self._truth.publish(encoder.ground_truth(self._world.fires))
        if transforms.AVAILABLE:
            # RViz wants its fixed frame in TF, and no robot is there to publish it.
            frame = scenario.frame
            transforms.publish_frame(self, frame.id, "decoac_grid", Pose(*frame.origin, frame.yaw))
        self.every(0.02, self._answer)

    def _with_fires(self, truth: FireTruth) -> FireTruth:
        pairs = self.cells_parameter("fires")
        if pairs is None:
            return truth
        fires = tuple((row.integer(), col.integer()) for row, col in pairs)
        for (item, _), cell in zip(pairs, fires, strict=True):
            if not self._grid.can_read(cell):
                item.fail(f"{list(cell)} is off the grid or blocked")
        return replace(truth, fires=fires, points=(), out_of_sight=())

    def _on_goal(self, robot: int, goal: codec.Message) -> None:
        cell = goal.cell.row, goal.cell.col
        if goal.run_id != self._run_id or not self._grid.has_site(cell):
            return
        if robot not in self._moves or self._moves[robot][0] != goal:
            blocked = self._solid and goal.step and self._is_taken(cell, robot)
            cell = self._cells[robot] if blocked else cell
            self._moves[robot] = goal, self._world.arrival(robot, goal.step, cell)
            self._due.pop(robot, None)
        self._due.setdefault(robot, time.monotonic() + (self._step_time if goal.step else 0))
        self._answer()

    def _on_look_goal(self, robot: int, look: codec.Message) -> None:
        if look.run_id == self._run_id:
            self._looks[robot] = look
            self._answer()

    def _sights(self, robot: int) -> list[Cell] | None:
        goal, look = self._moves[robot][0], self._looks.get(robot)
        if look is None or (look.session, look.step) != (goal.session, goal.step):
            return None
        return list(map(codec.decode_cell, look.cells))

    def _is_taken(self, cell: Cell, robot: int) -> bool:
        """Whether another robot is in a cell, or on its way into it."""
        held = [*enumerate(self._cells), *((other, end) for other, (_, end) in self._moves.items())]
        return any(other != robot and each == cell for other, each in held)

    def _answer(self) -> None:
        for robot, due in list(self._due.items()):
            goal, sights = self._moves[robot][0], self._sights(robot)
            stays = goal.step and codec.decode_cell(goal.cell) == self._cells[robot]
            waits = bool(stays and self._grid.cameras[robot].range and sights is None)
            if time.monotonic() >= due + _LOOK_GOAL_WAIT * waits:
                del self._due[robot]
                goal, self._cells[robot] = self._moves[robot]
                report = self._world.report(robot, goal.step, self._cells[robot], sights)
                encoder = codec.Encoder(make, self._names, goal.run_id, goal.robot, goal.session)
                if report.scan:
                    self._lasers[robot].publish(encoder.scan_report(report))
                self._outlets[robot].publish(encoder.encode(report))


NODE = SimulatorNode
