"""Declaring the driver's settings as parameters."""

from __future__ import annotations

from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.ros.base import BaseNode


def declare_settings(node: BaseNode) -> DriverSettings:
    """Declare those of the driver's settings that a node has, and return them."""
    return read_settings(node.parameter)
