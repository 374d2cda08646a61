"""What a robot observes at the end of a step, from a simulated world or from its hardware."""

from dataclasses import dataclass
from typing import Any

from decoac_ros.method.history import Site


@dataclass(frozen=True)
class Report:
    """The answer to a goal: where the robot really is, and the (site, value) pairs it read."""

    step: int
    site: Site
    readings: tuple[tuple[Site, Any], ...] = ()
