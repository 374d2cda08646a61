"""A scenario, once it has been read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.method.world import World
from decoac_ros.search.world import FireTruth
from decoac_ros.team.mission import Mission


@dataclass(frozen=True)
class Scenario:
    """What the robots know, and the world that they are simulated in."""

    mission: Mission
    world: Callable[[int], World]
    """Takes a seed."""
    name: str = "scenario"
    frame: Frame = field(default_factory=Frame)
    headings: tuple[float, ...] = ()
    """Where each robot faces at the start, in radians anticlockwise from the move R. Default: 0."""
    warnings: tuple[str, ...] = ()
    """What is doubtful in the files but does not stop a run. Each is a message fit to print."""
    keepout: Obstacle | None = None
    """The zones that no part of a robot may enter."""
    obstacles: tuple[Obstacle, ...] = field(default=(), compare=False, repr=False)
    """Those zones, the map's walls, and the cells that are blocked by hand."""

    def __post_init__(self) -> None:
        missing = len(self.mission.names) - len(self.headings)
        object.__setattr__(self, "headings", (*self.headings, *[0.0] * missing))

    def with_planner(self, **settings: Any) -> Scenario:
        """Return a copy with some of the planner's settings changed.

        Under an algorithm that cannot regroup, robots that lose the link hold.
        """
        planner, policy = replace(self.mission.planner, **settings), self.mission.on_link_loss
        if policy == "regroup" and planner.traits.lockstep:
            policy = "hold"
        return replace(self, mission=replace(self.mission, planner=planner, on_link_loss=policy))

    @property
    def truth(self) -> FireTruth:
        """The fire grid and its truth, for the commands that can run nothing else."""
        if not isinstance(self.world, FireTruth):
            raise InputError(
                f"{self.name}: is not a fire grid; other models run with plan, simulate and compare"
            )
        return self.world

    setting = truth  # Its released name.
