"""Writing and reading rosbag2 bags. Reading needs no ROS."""

from __future__ import annotations

import importlib.util

from decoac_ros.errors import InputError

READING_LIBRARIES = ("rosbags", "mcap", "lz4", "zstandard")


def is_installed(library: str) -> bool:
    """Whether a library can be imported."""
    return importlib.util.find_spec(library) is not None


def require_reading_libraries() -> None:
    """Refuse in words if a library is missing, as it is after a colcon build."""
    if missing := [name for name in READING_LIBRARIES if not is_installed(name)]:
        raise InputError(
            f"reading bags needs {', '.join(missing)}, which this Python lacks. Run "
            "`python3 -m venv --system-site-packages ~/decoac-bags && ~/decoac-bags/bin/pip "
            f"install {' '.join(READING_LIBRARIES)}`, and then use `~/decoac-bags/bin/python -m "
            "decoac_ros` in place of `decoac`"
        )
