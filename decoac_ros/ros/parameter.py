"""A ROS parameter that accepts any spelling of its value, and shows the value in its own type."""

from __future__ import annotations

from array import array
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from decoac_ros.inputs.document import Value

T = TypeVar("T")


class Parameter(Value):
    """It takes the type in which its node reads it, and `seal` then tells ROS."""

    def __init__(self, node: Node, name: str, default: Any, description: str) -> None:
        self._node, self._name, self._description = node, name, description
        lenient = ParameterDescriptor(dynamic_typing=True)
        self.given = node.declare_parameter(name, default, lenient).value
        text = _text(self.given)
        super().__init__(text, node.get_fully_qualified_name(), name)
        self.in_use: Any = text if self or isinstance(default, str) else default

    def flag(self) -> bool:
        return self._use(super().flag())

    def number(self, *bounds: Any, **named: Any) -> float:
        return self._use(super().number(*bounds, **named))

    def integer(self, *bounds: Any, **named: Any) -> int:
        whole = super().integer(*bounds, **named)
        self.in_use = whole if abs(whole) < 2**63 else str(whole)  # ROS has 64 bits.
        return whole

    def seal(self) -> None:
        """Give ROS the value in use, with a fixed type, and refuse changes from now on."""
        typed = rclpy.Parameter(self._name, value=self.in_use)
        self._node.set_parameters([typed])
        self._node.set_descriptor(
            self._name,
            ParameterDescriptor(
                type=typed.type_.value, description=self._description, read_only=True
            ),
        )

    def _use(self, value: T) -> T:
        self.in_use = value
        return value


def _text(value: object) -> str:
    if isinstance(value, list | array):
        return f"[{','.join(map(str, value))}]"
    return "" if value is None else str(value)
