"""Stops a base that has no command timeout of its own, once the commands for it have ceased."""

from __future__ import annotations

import time
from typing import Any

from decoac_ros.driving.motion.watchdog import Watchdog
from decoac_ros.driving.settings import read_settings
from decoac_ros.ros import health
from decoac_ros.ros.base import BaseNode
from decoac_ros.ros.driver.sensors import SENSOR
from decoac_ros.ros.driver.wheels import TYPES, CmdVel

_DISCOVERY_TIME = 3.0


class WatchdogNode(BaseNode):
    """It listens on `cmd_vel` beside the base, so nothing needs to be remapped."""

    def __init__(self) -> None:
        super().__init__("watchdog")
        self._settings = settings = read_settings(self.parameter)
        self._timeout: float = self.setting("timeout")
        self._base = CmdVel(self, settings.cmd_vel_topic, settings.cmd_vel_type)
        self._health = health.Health(self, self.get_namespace().rpartition("/")[2] or "robot")
        self._watchdog: Watchdog | None = None
        self._commanded = False
        self._stops = 0
        self._started_at = time.monotonic()
        self.every(min(0.05, self._timeout / 5), self._tick)
        self.every(0.2, self._survey)
        self.every(1.0, self._report_health)

    def close(self) -> None:
        if self._watchdog and self._watchdog.rolling:
            self._base.command(0, 0)
            self._base.close()

    def _survey(self) -> None:
        # Once it listens, the type stays: a node cannot use one topic with two types.
        if self._watchdog is None:
            self._base.survey()
            if not self._base.lacks():
                kind, topic = TYPES[self._base.kind], self._settings.cmd_vel_topic
                self.create_subscription(kind, topic, self._on_command, SENSOR)
                self._watchdog = Watchdog(self._timeout, time.monotonic())

    def _on_command(self, message: Any) -> None:
        assert self._watchdog is not None
        twist = getattr(message, "twist", message)
        moves = any(part.x or part.y or part.z for part in (twist.linear, twist.angular))
        self._commanded = moves
        self._watchdog.on_command(moves, time.monotonic())

    def _tick(self) -> None:
        if self._watchdog and self._watchdog.must_stop(time.monotonic()):
            self._base.command(0, 0)
            if self._commanded:
                self._commanded, self._stops = False, self._stops + 1
                self._health.warn(f"stopped the base: no command came for {self._timeout:g} s")

    def _report_health(self) -> None:
        values = {"base": "commanded to move" if self._commanded else "idle", "stops": self._stops}
        if self._watchdog:
            self._health.publish(health.OK, f"watching {self._base.topic}", values)
        else:
            self._health.publish(health.WARN, f"waiting for {self._base.lacks()}", values)
            if time.monotonic() - self._started_at > _DISCOVERY_TIME:
                self._health.warn(f"waiting for {self._base.lacks()}")


NODE = WatchdogNode
