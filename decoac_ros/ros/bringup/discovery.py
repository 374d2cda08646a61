"""Keeping a run's ROS traffic on this machine."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from decoac_ros._resources import config_dir

WIDENING = (
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS2_EASY_MODE",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_STATISTICS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
)


def confined(environment: Mapping[str, str]) -> dict[str, str]:
    """Return a copy of an environment in which a node neither seeks nor answers another machine."""
    local = {
        # Each middleware has its own ways out, so a confined run always uses ROS's default one.
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        # Fast DDS would also load a DEFAULT_FASTRTPS_PROFILES.xml from the working directory.
        "SKIP_DEFAULT_XML_FILE": "1",
        **profile_variables("fastdds_local.xml"),
    }
    if environment.get("ROS_DISTRO") == "humble":
        local["ROS_LOCALHOST_ONLY"] = "1"
    return {name: value for name, value in environment.items() if name not in WIDENING} | local


def profile_variables(name: str) -> dict[str, str]:
    """Return the variables that make Fast DDS load one of the profiles in config/."""
    # Version 2 knows only the old name, and version 3 warns of it.
    prefixes = ["FASTDDS"] if _has_fast_dds_3() else ["FASTDDS", "FASTRTPS"]
    return {f"{prefix}_DEFAULT_PROFILES_FILE": str(config_dir() / name) for prefix in prefixes}


def _has_fast_dds_3() -> bool:
    """ROS_DISTRO cannot tell, because the pip wheels of ROS do not set it."""
    rclpy = find_spec("rclpy")
    folders = Path(rclpy.origin).parents[:5] if rclpy and rclpy.origin else ()
    return any(any(f.glob("libfastdds.*")) for f in folders if f.name == "lib")


def set_aside(environment: Mapping[str, str]) -> list[str]:
    """Return the user's variables that `confined` overrules, and that their tools still obey."""
    local = confined(environment)
    return [
        name
        for name in ("RMW_IMPLEMENTATION", *WIDENING)
        if environment.get(name, "0") not in ("", "0", local.get(name))
    ]
