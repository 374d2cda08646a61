"""The world's side of a problem: a robot names a goal, and gets a report of what it found."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from decoac_ros.method.history import Site


@dataclass(frozen=True)
class Goal:
    """Where the robot wants to be at the end of a step. Step 0 asks where it starts."""

    step: int
    site: Site
    sights: tuple[Site, ...] | None = field(default=None, compare=False)
    """For a stay with a camera, the sites that it must face. It may read others too."""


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

    def answer(self, goals: Sequence[Goal]) -> Sequence[Report]:
        """Carry out one step's goals, one for each robot."""
        return self.step(goals[0].step, [goal.site for goal in goals])
