"""The topics that make up a recording, within a robot's namespace, and their types."""

from __future__ import annotations

from collections.abc import Sequence

from decoac_ros.wire import codec
from decoac_ros.wire.migration import SETTINGS_KINDS

DEFAULT_ROBOTS = ("robot1", "robot2")
LATCHED = (*SETTINGS_KINDS, "GroundTruth")
"""The types of which only the latest message matters."""
OWN = {topic: kind for kind, topic in codec.TOPICS.items()}
"""What a robot says and observes."""
HEARD = {f"{codec.HEARD}/{codec.TOPICS[kind]}": kind for kind in codec.RADIO_KINDS}
"""Its echoes of its teammates, by which a recorder beside it needs no reader across the radio."""
ANALYZED = {topic: kind for topic, kind in OWN.items() if kind != "CellGoal"}


def qos_overrides(names: Sequence[str], namespace: str = "") -> str:
    """Return the file for `ros2 bag record --qos-profile-overrides-path`, for a team."""
    team = f"/{namespace.strip('/')}".rstrip("/")
    first, *rest = (
        f"{team}/{name}/{topic}"
        for name in names
        for topic, kind in (OWN | HEARD).items()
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
