"""The world's side of a problem: a robot names a goal, and gets a report of what it found."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from decoac_ros.method.history import Site


@dataclass(frozen=True)
class Report:
    """The answer to a goal: where the robot really is, and the (site, value) pairs it read."""

    step: int
    site: Site
    readings: tuple[tuple[Site, Any], ...] = ()
    scan: Any = None
    """What a laser shows of the robot's surroundings, on a model that has places."""


class World(ABC):
    """One run's hidden truth."""

    reward: float | None = None
    """The discounted reward collected so far, where the model has one."""

    @abstractmethod
    def step(self, step: int, sites: Sequence[Site]) -> Sequence[Report]:
        """Carry out all robots' moves, and return what each finds.

        Step 0 moves nothing: it returns the readings that the robots hold at the start.
        """
