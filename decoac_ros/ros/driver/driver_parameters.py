"""Declaring the driver's settings as parameters."""

from __future__ import annotations

from collections.abc import Container

from decoac_ros.driving.settings import DEFAULTS, DESCRIPTIONS, DriverSettings, read_settings
from decoac_ros.inputs.document import Value
from decoac_ros.ros.base import BaseNode


def declare_settings(node: BaseNode, names: Container[str] = DEFAULTS) -> DriverSettings:
    """Declare some of the settings on a node, and return them. The others keep their defaults."""

    def declare(name: str) -> Value:
        if name not in names:
            return Value("", "")
        return node.parameter(name, DEFAULTS[name], DESCRIPTIONS[name])

    return read_settings(declare)
