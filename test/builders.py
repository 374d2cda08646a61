"""Scenarios built in code, for tests that need many."""

import random

import numpy as np

from decoac_ros.fire.cells import Sensor
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth
from decoac_ros.team.mission import MAX_STEPS, Mission


def grid_scenario(
    prior,
    starts=((0, 0), (0, 0)),
    earlier=(),
    sensor=(0.75, 0.25),
    blocked=(),
    steps=1,
    stay=False,
    avoid_collisions=False,
    link_timeout=1.0,
    on_link_loss="hold",
    until="steps",
    blocked_after=3,
    confidence=0.95,
    camera=None,
    floor=None,
    **planner,
):
    grid = FireGrid(
        prior,
        [Sensor(*each) for each in sensor] if isinstance(sensor, list) else Sensor(*sensor),
        starts,
        blocked,
        stay=stay,
        avoid_collisions=avoid_collisions,
        floor=floor,
        camera=camera,
    )
    mission = Mission(
        grid,
        steps,
        PlannerSettings(**planner),
        tuple(f"robot{i + 1}" for i in range(len(starts))),
        link_timeout,
        on_link_loss,
        until,
        blocked_after,
        confidence,
    )
    return Scenario(mission, FireTruth(grid, tuple(map(tuple, earlier))))


def random_prior(seed, rows, cols):
    return np.random.RandomState(seed).uniform(0.1, 0.6, (rows, cols))


def random_maze(draw, rows, cols, loops=0):
    """The free cells of a maze with corridors one cell wide. `loops` walls are knocked out."""
    free = np.zeros((2 * rows - 1, 2 * cols - 1), dtype=bool)
    free[0, 0], stack = True, [(0, 0)]
    while stack:
        row, col = stack[draw.choice([-1, -1, draw.randrange(len(stack))])]
        onward = [
            (r, c)
            for r, c in ((row, col + 2), (row + 2, col), (row, col - 2), (row - 2, col))
            if 0 <= r < len(free) and 0 <= c < len(free[0]) and not free[r, c]
        ]
        if not onward:
            stack.remove((row, col))
            continue
        r, c = draw.choice(onward)
        free[r, c] = free[(r + row) // 2, (c + col) // 2] = True
        stack.append((r, c))
    for _ in range(loops):
        free[draw.randrange(len(free)), draw.randrange(len(free[0]))] = True
    return free


def maze_search(seed, **changes):
    """A team sweeps a random maze, under the collision rule more often than not."""
    draw = random.Random(seed)
    free = random_maze(draw, draw.randint(1, 4), draw.randint(2, 5), draw.choice([0, 0, 3, 12]))
    size = min(changes.pop("robots", draw.choice([1, 2, 2, 3, 4, 6])), free.sum())
    horizon, accuracy = (
        draw.choice([1, 1, 1, 2, 3 if size < 3 else 1]),
        draw.choice([0.5, 0.75, 0.9, 1]),
    )
    priors = draw.choice([[0.05], [0, 0.02, 0.3, 0.9, 1]])
    settings = {
        "starts": draw.sample(cells(free), size) if draw.random() < 0.5 else cells(free)[:size],
        "sensor": (accuracy, 1 - accuracy),
        "blocked": cells(~free),
        "steps": 1000,
        "avoid_collisions": draw.random() < 0.8,
        "until": "covered",
        "search": "sweep",
        "algorithm": "mpomdp",
        "horizon": horizon,
        "execute": draw.randint(1, horizon),
    }
    prior = np.random.RandomState(seed).choice(priors, free.shape)
    return grid_scenario(prior, **settings | changes)


def rooms(rows, cols):
    """The free cells of rooms of 6x6, with a door in each inner wall."""
    row, col = np.indices((7 * rows - 1, 7 * cols - 1)) % 7
    return ((row < 6) | (col == 2)) & ((col < 6) | (row == 3))


def search_of(free, robots=2, accuracy=0.9, **changes):
    """A sweep of all the free cells, by robots that start side by side in the top-left corner."""
    settings = {
        "starts": sorted(cells(free[:16, :16]), key=max)[:robots],
        "sensor": (accuracy, round(1 - accuracy, 15)),
        "blocked": cells(~free),
        "steps": MAX_STEPS,
        "link_timeout": 5.0,
        "until": "covered",
        "search": "sweep",
        "algorithm": "on_demand",
    }
    return grid_scenario(changes.pop("prior", np.full(free.shape, 0.05)), **settings | changes)


def paths(record):
    return [[trace.sites[step] for step in range(len(trace.sites))] for trace in record.traces]


def cells(mask):
    return [(row, col) for row, col in np.argwhere(mask).tolist()]


def readings_around(random, centre, radius, count):
    """Readings of random cells near a centre, with values left to the sensor."""
    near = [
        (centre[0] + down, centre[1] + right)
        for down in range(-radius, radius + 1)
        for right in range(-radius, radius + 1)
        if abs(down) + abs(right) <= radius
    ]
    return [(random.choice(near), None) for _ in range(count)]
