"""Buildings for the benchmarks."""

import numpy as np

from decoac_ros.models.fire.cells import Sensor
from decoac_ros.models.fire.model import FireGrid
from decoac_ros.models.fire.world import FireSetting
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.mission import MAX_STEPS, Mission
from decoac_ros.scenario.scenario import Scenario


def rooms(rows: int, cols: int) -> np.ndarray:
    """Return the free cells of rooms of 6x6, with a door in each inner wall."""
    row, col = np.indices((7 * rows - 1, 7 * cols - 1)) % 7
    return ((row < 6) | (col == 2)) & ((col < 6) | (row == 3))


def search(
    free: np.ndarray,
    robots: int = 2,
    accuracy: float = 0.9,
    avoid_collisions: bool = False,
    steps: int = MAX_STEPS,
    **planner: object,
) -> Scenario:
    """Return a search of all the free cells, by robots that start side by side in a corner."""
    cells = sorted(map(tuple, np.argwhere(free[:8, :8]).tolist()), key=lambda c: (max(c), c))
    grid = FireGrid(
        np.full(free.shape, 0.05),
        Sensor(accuracy, round(1 - accuracy, 15)),
        cells[:robots],
        map(tuple, np.argwhere(~free)),
        avoid_collisions=avoid_collisions,
    )
    settings = PlannerSettings(**{"algorithm": "on_demand", "search": "sweep"} | planner)
    names = tuple(f"robot{i + 1}" for i in range(robots))
    return Scenario(Mission(grid, steps, settings, names, until="covered"), FireSetting(grid))
