"""Writing and reading rosbag2 bags, with no ROS."""

from __future__ import annotations

import importlib.util

from decoac_ros.errors import InputError


def require(*libraries: str) -> None:
    """Refuse in words if a library is missing, as it may be after a colcon build."""
    missing = [name for name in libraries if importlib.util.find_spec(name) is None]
    if missing:
        raise InputError(f"bags need a library that is missing: pip install {' '.join(missing)}")
