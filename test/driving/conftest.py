"""A small turned grid with one wall, and a driver on it."""

from dataclasses import replace

import numpy as np
import pytest

from decoac_ros.driving.recovery import StateFile
from decoac_ros.floor.floor import Floor
from decoac_ros.scenario.loader import load_scenario
from driving_bench import Bench


@pytest.fixture
def make_scenario(write_scenario):
    def make(cell_size=0.5, **first):
        robots = [{"name": "a", "start": [0, 0], **first}, {"name": "b", "start": [2, 3]}]
        frame = {"origin": [2, -1], "yaw": 0.7, "cell_size": cell_size}
        grid = {"rows": 3, "cols": 4, "blocked": [[1, 1]]}
        return load_scenario(write_scenario(grid=grid, frame=frame, robots=robots))

    return make


@pytest.fixture
def scenario(make_scenario):
    return make_scenario()


@pytest.fixture
def with_floor(scenario):
    """The same grid, with a wall below [0, 0] and waypoints well off the centres."""
    offsets, old = np.zeros((3, 4, 2), np.int32), scenario.truth.grid
    offsets[0], offsets[1, 3] = [(0, 90), (60, -100), (0, 120), (-80, 0)], (125, 0)
    floor = Floor(0.5, 0.175, walls=(((0, 0), (1, 0)),), offsets=offsets)
    grid = type(old)(old.prior, old.sensor, old.starts, old.blocked, floor=floor)
    return replace(scenario, world=replace(scenario.truth, grid=grid))


@pytest.fixture
def bench(scenario, tmp_path):
    return Bench(scenario, StateFile(tmp_path, "run", "a")).started()
