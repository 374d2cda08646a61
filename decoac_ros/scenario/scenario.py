"""A scenario, once it has been read."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.floor.hot import cells_of
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.inputs.document import Sources
from decoac_ros.method.world import World
from decoac_ros.scenario.real_map import read_real_map, with_doors, with_fires_placed
from decoac_ros.search.building import Building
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
    """Those zones, the map's walls, the cells that are blocked by hand, and known-hot places."""
    map_walls: Obstacle | None = field(default=None, compare=False, repr=False)
    """The walls alone, if the grid lies on a map."""

    def __post_init__(self) -> None:
        missing = len(self.mission.names) - len(self.headings)
        object.__setattr__(self, "headings", (*self.headings, *[0.0] * missing))

    @property
    def robots(self) -> tuple[str, ...]:
        """The robots' names, in order."""
        return self.mission.names

    def with_planner(self, **settings: Any) -> Scenario:
        """Return a copy with some of the planner's settings changed.

        Under an algorithm that cannot regroup, robots that lose the link hold.
        """
        if settings.get("loop") == "open":
            settings.setdefault("policy", None)
        planner, policy = replace(self.mission.planner, **settings), self.mission.on_link_loss
        if policy == "regroup" and planner.traits.lockstep:
            policy = "hold"
        return replace(self, mission=replace(self.mission, planner=planner, on_link_loss=policy))

    def with_real_map(self, source: str | Path, since: int = 0) -> Scenario:
        """Return a copy whose simulated building is that of a Nav2 map, from a step on.

        The robots are not told. Give several, and doors shut and open during a run.
        """
        if not isinstance(self.world, FireTruth):
            raise InputError(f"real_map: {self.name} is not a fire grid, so it has no building")
        truth, cells, mapped, sources = self.world, self._cells, self.walls, Sources()
        places = (self.frame.waypoint(start, truth.grid) for start in truth.grid.starts)
        starts = {} if since else dict(zip(self.mission.names, places, strict=True))
        walls = read_real_map(source, sources, cells, mapped, starts)
        buildings = dict(truth.buildings) | {since: Building(truth.grid, cells, mapped, walls)}
        if 0 not in buildings:
            buildings[0] = Building(truth.grid, cells, mapped, mapped)
        truth = replace(truth, buildings=tuple(sorted(buildings.items())))
        truth = truth if since else with_fires_placed(truth, cells, mapped)
        return replace(self, world=truth, warnings=(*self.warnings, *sources.warnings))

    def with_doors(self, doors: Mapping[Cell, range]) -> Scenario:
        """Return a copy in whose simulated building each of some cells is shut during its steps."""
        return replace(self, world=with_doors(self.truth, self._cells, self.walls, doors))

    @property
    def walls(self) -> Obstacle:
        """The walls that the robots know of. With no map, the blocked cells and the grid's edge."""
        grid = self.truth.grid
        hot = cells_of(grid.floor.known_hot, grid.free.shape)
        return self.map_walls or Obstacle(self._cells, ~(grid.free | hot), rim=True)

    @property
    def _cells(self) -> Raster:
        return Raster(self.frame, self.truth.grid.free.shape)

    @property
    def truth(self) -> FireTruth:
        """The fire grid and its truth, for the commands that can run nothing else."""
        if not isinstance(self.world, FireTruth):
            raise InputError(
                f"{self.name}: is not a fire grid; other models have no driver, Gazebo or RViz"
            )
        return self.world

    setting = truth  # Its released name.
