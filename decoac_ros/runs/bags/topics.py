"""The topics that make up a recording, within a robot's namespace, with their types and QoS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import yaml

from decoac_ros.wire import codec
from decoac_ros.wire.migration import SETTINGS_KINDS

DEFAULT_ROBOTS = ("robot1", "robot2")
LATCHED = (*SETTINGS_KINDS, "GroundTruth", "Reward")
"""The types of which only the latest message matters."""
UNANALYZED = ("CellGoal", "Action", "ScanReport")


def own(on_grid: bool) -> dict[str, str]:
    """Return the types of what a robot says and observes, by topic."""
    return {topic: kind for kind, topic in codec.topics(on_grid).items()}


def heard(on_grid: bool) -> dict[str, str]:
    """Return its echoes of its teammates. So its recorder reads nothing across the radio."""
    return {f"{codec.HEARD}/{codec.ALL_TOPICS[kind]}": kind for kind in codec.radio_kinds(on_grid)}


def qos_overrides(names: Sequence[str], namespace: str = "", on_grid: bool = True) -> str:
    """Return the file for `ros2 bag record --qos-profile-overrides-path`, for a team."""
    team = f"/{namespace.strip('/')}".rstrip("/")
    first, *rest = (
        f"{team}/{name}/{topic}"
        for name in names
        for topic, kind in (own(on_grid) | heard(on_grid)).items()
        if kind not in LATCHED
    )
    lines = [
        "# For `ros2 bag record --qos-profile-overrides-path`, which needs each topic's full name.",
        "# rosbag2 queues 10 messages of a topic, and so loses most of what the robots have kept",
        "# for a recorder that starts late.",
        f"{first}: &kept",
        "  history: keep_last",
        "  depth: 4096",
        "  reliability: reliable",
        "  durability: transient_local",
        *(f"{topic}: *kept" for topic in rest),
    ]
    return "\n".join(lines) + "\n"


METADATA_VERSION = 8
"""The last to give QoS policies as numbers, which every release since Humble reads."""


class Topic(NamedTuple):
    """What a bag says about a topic."""

    name: str
    type: str
    definition: str
    type_hash: str
    """Empty on Humble, which has no type hashes."""
    depth: int
    latched: bool

    @property
    def offered_qos(self) -> str:
        """The QoS with which `ros2 bag play` offers it, as rosbag2 spells it. It is reliable."""
        unset = {"sec": 0, "nsec": 0}
        profile = {
            "history": 1,
            "depth": self.depth,
            "reliability": 1,
            "durability": 1 if self.latched else 2,
            "deadline": dict(unset),
            "lifespan": dict(unset),
            "liveliness": 1,
            "liveliness_lease_duration": dict(unset),
            "avoid_ros_namespace_conventions": False,
        }
        return yaml.safe_dump([profile], sort_keys=False).strip()
