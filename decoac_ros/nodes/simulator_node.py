"""The grid world. It answers each robot's goals, to that robot alone."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from decoac_ros.driving.geometry import Pose
from decoac_ros.models.fire.world import FireSetting
from decoac_ros.msg import GroundTruth
from decoac_ros.nodes import transforms
from decoac_ros.nodes.base import FRESH, LATEST, BaseNode, make
from decoac_ros.serialization import wire


class SimulatorNode(BaseNode):
    """Its answers depend only on the seed and the goal, so it can be restarted at any time."""

    def __init__(self) -> None:
        super().__init__("simulator")
        scenario = self.declare_scenario()
        self._names, self._grid = scenario.mission.names, scenario.setting.grid
        self._run_id = self.declare_run_id()
        seed = self.parameter("seed", 0, "draws the truth and the sensor's noise").integer()
        self._world = self._with_fires(scenario.setting)(seed)
        self._step_time = self.parameter("step_time", 0.4, "seconds that a move takes").number(0)
        self._moving: dict[int, tuple[wire.Message, float]] = {}

        self._outlets = [self.advertise("Observation", name) for name in self._names]
        for robot, name in enumerate(self._names):
            self.listen("CellGoal", name, partial(self._on_goal, robot), FRESH)
        self._truth = self.create_publisher(GroundTruth, wire.TRUTH_TOPIC, LATEST)
        encoder = wire.Encoder(make, self._names, self._run_id, "", 0)
        self._truth.publish(encoder.ground_truth(self._world.fires))
        if transforms.AVAILABLE:
            # RViz wants its fixed frame in TF, and no robot is there to publish it.
            frame = scenario.frame
            transforms.publish_frame(self, frame.id, "decoac_grid", Pose(*frame.origin, frame.yaw))
        self.every(0.02, self._answer)

    def _with_fires(self, setting: FireSetting) -> FireSetting:
        pairs = self.cells_parameter(
            "fires", "row, col, row, col, ... in place of the scenario's fires"
        )
        if pairs is None:
            return setting
        fires = tuple((row.integer(), col.integer()) for row, col in pairs)
        for (item, _), cell in zip(pairs, fires, strict=True):
            if not self._grid.has_site(cell):
                item.fail(f"{list(cell)} is off the grid or blocked")
        return replace(setting, fires=fires)

    def _on_goal(self, robot: int, goal: wire.Message) -> None:
        if goal.run_id != self._run_id or not self._grid.has_site((goal.cell.row, goal.cell.col)):
            return
        if robot not in self._moving or self._moving[robot][0] != goal:
            self._moving[robot] = goal, time.monotonic() + (self._step_time if goal.step else 0)
        self._answer()

    def _answer(self) -> None:
        for robot, (goal, due) in list(self._moving.items()):
            if time.monotonic() >= due:
                del self._moving[robot]
                report = self._world.report(robot, goal.step, (goal.cell.row, goal.cell.col))
                encoder = wire.Encoder(make, self._names, goal.run_id, goal.robot, goal.session)
                self._outlets[robot].publish(encoder.encode(report))


NODE = SimulatorNode
