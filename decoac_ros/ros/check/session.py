"""A check from beginning to end, on a node of its own."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity
from rclpy.signals import SignalHandlerOptions

from decoac_ros.driving.motion.steering import STOP_FOR
from decoac_ros.driving.settings import read_settings
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros.bringup.description import Member
from decoac_ros.ros.check.findings import Finding, Status, findings
from decoac_ros.ros.check.inspection import Inspection
from decoac_ros.ros.check.spin_findings import hindrance, spin_findings
from decoac_ros.ros.lifetime import Stop
from decoac_ros.scenario.scenario import Scenario

_TICK, _SURVEY = 0.025, 0.2
_ENOUGH = 5
"""The messages of each input after which a check with nothing bad need listen no longer."""


class Session(ExitStack):
    """Enter it, and then call `listen` and perhaps `spin`. A signal raises `KeyboardInterrupt`."""

    def __init__(self, scenario: Scenario, name: str, driver: Member, spins: bool) -> None:
        super().__init__()
        settings = read_settings(Value(driver.parameters, driver.path).__getitem__)
        simulated = driver.typed_parameters.get("use_sim_time", False)
        with ExitStack() as cleanup:
            self._stop = cleanup.enter_context(Stop())
            try:
                rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
            except RuntimeError as error:
                raise InputError(f"ROS did not start: {error}") from None
            cleanup.callback(rclpy.shutdown)
            node = rclpy.create_node(
                "decoac_check",
                namespace=f"/{driver.namespace}",
                parameter_overrides=[rclpy.Parameter("use_sim_time", value=simulated)],
                start_parameter_services=False,
                enable_rosout=False,
            )
            cleanup.callback(node.destroy_node)
            node.get_logger().set_level(LoggingSeverity.ERROR)  # The findings say it all.
            self._executor = SingleThreadedExecutor()
            cleanup.callback(self._executor.shutdown)
            self._executor.add_node(node)
            self.robot = Inspection(node, scenario, name, settings, spins)
            self.push(cleanup.pop_all())

    def listen(self, timeout: float) -> list[Finding]:
        """Listen until nothing is bad, or for at most this many seconds."""
        robot, deadline = self.robot, time.monotonic() + timeout

        def is_done() -> bool:
            if time.monotonic() > deadline:
                return True
            heard_enough = all(len(times) >= _ENOUGH for times in robot.heard.values())
            return (
                heard_enough
                and not robot.awaits_news
                and all(each.status is not Status.BAD for each in findings(robot))
            )

        self._run(is_done)
        return list(findings(robot))

    def spin(self, before: list[Finding]) -> list[Finding]:
        """Turn the robot once, if a driver would move it. However that ends, stop the base."""
        robot = self.robot
        if why := hindrance(robot, before):
            return [Finding("turn", Status.UNSURE, f"the robot was not turned, because {why}")]
        assert robot.wheels is not None
        try:
            robot.begin_spin()
            self._run(lambda: bool(robot.spin and robot.spin.is_over))
        finally:
            for _ in range(round(STOP_FOR / _TICK)):
                robot.wheels.command(0, 0)
                time.sleep(_TICK)
            robot.wheels.close()
        return list(spin_findings(robot))

    def _run(self, is_done: Callable[[], bool]) -> None:
        surveyed_at = ticked_at = 0.0
        while not self._stop.signal:
            self._executor.spin_once(timeout_sec=_TICK)
            if (now := time.monotonic()) - ticked_at >= _TICK:
                ticked_at = now
                self.robot.tick()
            if now - surveyed_at >= _SURVEY:
                surveyed_at = now
                self.robot.survey()
                if is_done():
                    return
        raise KeyboardInterrupt
