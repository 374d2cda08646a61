"""Telling people what a node is doing: `/diagnostics` and the log."""

from __future__ import annotations

import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_REPEAT_AFTER = 10.0


def status_name(robot: str, node: str) -> str:
    """Return the name of a node's line in `/diagnostics`."""
    return f"decoac_ros: {robot} {node}"


class Health:
    """One node's line in `/diagnostics`, and its warnings."""

    def __init__(self, node: Node, robot: str) -> None:
        self._node = node
        self._robot = robot
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._warned: dict[str, float] = {}

    def publish(self, level: bytes, message: str, values: Mapping[str, object]) -> None:
        """Publish the node's state."""
        status = DiagnosticStatus(
            level=level,
            name=status_name(self._robot, self._node.get_name()),
            message=message,
            hardware_id=self._robot,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    def warn(self, message: str) -> None:
        """Log a warning, unless it was logged a moment ago or the log is being flooded."""
        now = time.monotonic()
        self._warned = {text: at for text, at in self._warned.items() if now - at < _REPEAT_AFTER}
        if message not in self._warned and len(self._warned) < 20:
            self._warned[message] = now
            self._node.get_logger().warning(message)
