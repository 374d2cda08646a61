"""What stands in the known-hot places of a rehearsal, or of a world in Gazebo."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.hot import HotPlace
from decoac_ros.scenario.scenario import Scenario

FIRE_CELSIUS = 300.0
BODY = 0.7
"""The share of a place's radius that its body takes."""
_WITH_NO_LIMIT, _UNDER, _OVER = 150.0, 10.0, 50.0
_CORNER = 0.35
"""In cells, from the centre along each axis."""


class HotBody(NamedTuple):
    """The hot thing in a place. A wall of the map within the place is part of it."""

    place: HotPlace
    celsius: float
    flames: tuple[Pose, ...]
    """The fires that lie in the place's cells, but outside the place."""


def hot_bodies(scenario: Scenario, fires: Container[Cell]) -> list[HotBody]:
    """Return a body for each place, given the cells that burn."""
    grid_map, truth, bodies = GridMap(scenario), scenario.truth, []
    given = {point.cell: Pose(point.x, point.y, scenario.frame.yaw) for point in truth.points}
    for place in truth.grid.floor.known_hot:
        inside = {point.cell for point in truth.out_of_sight if place.holds(point.x, point.y)}
        burning = [cell for cell in place.cells if cell in fires]
        if place.up_to is None:
            usual = _WITH_NO_LIMIT
        else:
            usual = place.up_to - _UNDER
            inside.update(cell for cell in burning if cell not in given)
        flames = (given.get(c) or _corner(grid_map, c, place) for c in burning if c not in inside)
        celsius = max(FIRE_CELSIUS, usual + _OVER) if inside else usual
        bodies.append(HotBody(place, celsius, tuple(flames)))
    return bodies


def _corner(grid_map: GridMap, cell: Cell, place: HotPlace) -> Pose:
    """Return a spot in a cell that is as far from a place as may be."""
    centre, side = grid_map.centre(cell), _CORNER * grid_map.frame.cell_size
    spots = [centre.then(Pose(x, y)) for x in (-side, side) for y in (-side, side)]
    return max(spots, key=Pose(place.x, place.y).distance)
