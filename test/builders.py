"""Scenarios built in code, for tests that need many."""

import numpy as np

from decoac_ros.models.fire.cells import Sensor
from decoac_ros.models.fire.model import FireGrid
from decoac_ros.models.fire.world import FireSetting
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.mission import Mission
from decoac_ros.scenario.scenario import Scenario


def grid_scenario(
    prior,
    starts=((0, 0), (0, 0)),
    earlier=((), ()),
    sensor=(0.75, 0.25),
    blocked=(),
    steps=1,
    stay=False,
    avoid_collisions=False,
    link_timeout=1.0,
    on_link_loss="hold",
    **planner,
):
    grid = FireGrid(
        prior, Sensor(*sensor), starts, blocked, stay=stay, avoid_collisions=avoid_collisions
    )
    mission = Mission(
        grid,
        steps,
        PlannerSettings(**planner),
        link_timeout=link_timeout,
        on_link_loss=on_link_loss,
    )
    return Scenario(mission, FireSetting(grid, tuple(map(tuple, earlier))))


def random_prior(seed, rows, cols):
    return np.random.RandomState(seed).uniform(0.1, 0.6, (rows, cols))


def readings_around(random, centre, radius, count):
    """Readings of random cells near a centre, with values left to the sensor."""
    near = [
        (centre[0] + down, centre[1] + right)
        for down in range(-radius, radius + 1)
        for right in range(-radius, radius + 1)
        if abs(down) + abs(right) <= radius
    ]
    return [(random.choice(near), None) for _ in range(count)]
