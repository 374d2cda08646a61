"""Seeded fault schedules for `on_link_loss: regroup`, and what must hold after each."""

import random
from dataclasses import replace

import numpy as np

from builders import cells, random_maze, search_of
from decoac_ros.floor.floorplan import FAR
from decoac_ros.floor.sight import Camera
from fault_sim import Faults, FaultyRun, draw_doors


def small_rooms(rows, cols):
    """The free cells of rooms of 3x3, with a door in each inner wall."""
    row, col = np.indices((4 * rows - 1, 4 * cols - 1)) % 4
    return ((row < 3) | (col == 1)) & ((col < 3) | (row == 1))


def draw_schedule(seed, search=None, camera=None):
    draw = random.Random(seed)
    size = draw.choice([2] * 16 + [3] * 10 + [4] * 5 + [5, 6, 7, 8])
    maze = random_maze(draw, 2, draw.randint(3, 4), draw.choice([0, 4]))
    free = draw.choice([small_rooms(1, 2), small_rooms(1, 3), np.ones((2, 8), bool), maze])
    scenario = search_of(
        free,
        starts=draw.sample(cells(free), size) if draw.random() < 0.25 else cells(free)[:size],
        accuracy=draw.choice([0.9, 0.99, 1]),
        prior=np.full(free.shape, 0.02),
        steps=3000,
        link_timeout=2,
        on_link_loss="regroup",
        until=draw.choice(["covered", "covered", "covered", "confident"]),
        avoid_collisions=draw.random() < 0.85,
        search=search or ("sweep", "tour")[seed % 3 == 2],
        camera=camera,
    )

    def outages():
        for _ in range(draw.choice([0, 0, 1, 2])):
            start, length = draw.uniform(0, 25), draw.choice([1, 5, 20, 60, np.inf])
            yield start, start + length, draw.sample(range(size), draw.randint(1, size - 1))

    doomed = draw.sample(range(size), draw.choice([0, 1, 1, size - 1]))
    faults = Faults(
        radio_range=draw.choice([None, 2.5, 4]),
        deaths=tuple((robot, draw.randint(0, 12)) for robot in doomed),
        partitions=tuple(outages()),
        splits=tuple(outages()),
        loss=draw.choice([0, 0, 0.2]),
        duplication=draw.choice([0, 0, 0.2]),
        delay=draw.choice([0, 0.3]),
        crash=draw.choice([0, 0, 0, 0.002]),
        miss=draw.choice([0, 0, 0.05]),
        late=tuple(draw.choice([0] * 6 + [1, 15]) for _ in range(size)),
        slowness=tuple(draw.choice([1, 1, 1, 2]) for _ in range(size)),
        move_time=1,
        solid=True,
        tick=0.5,
    )
    return scenario, faults


def draw_schedule_with_doors(seed):
    """The same schedule, in a building whose doors shut and open. One team in three has cameras."""
    scenario, faults = draw_schedule(seed, camera=Camera(2, 1) if seed % 3 == 1 else None)
    return scenario, replace(faults, **draw_doors(seed, scenario.mission.model, steps=20))


def run_schedule(scenario, seed, faults):
    """Run until the survivors have been at rest, and the radio as it will stay, for a while."""
    result = FaultyRun(scenario, seed, faults)
    ends = [end for _, end, _ in (*faults.partitions, *faults.splits) if end < np.inf]
    calm = max([*ends, *faults.late, *(order[0] for order in faults.orders), 0])
    quiet = 80 if faults.loss else 25
    while result.now < max(result.last_change, calm) + quiet or _is_under_way(result):
        result.next_event()
        assert result.now < 5000, [robot and robot.status() for robot in result.robots]
    result.close()
    return result


def _is_under_way(result):
    """A finished robot that has just restarted is unsettled until it has heard the others again."""
    unsettled = not all(robot.settled for robot in result.robots if robot)
    return result.is_busy() or (unsettled and result.mission.on_link_loss == "regroup")


def check_outcome(result):
    grid, faults = result.mission.model, result.faults
    survivors = {me: robot.machine for me, robot in enumerate(result.robots) if robot}
    assert (result.rejections, result.bumps * grid.avoid_collisions) == ([], [])
    assert all(result.robots[me].settled for me in survivors), "a survivor has not finished"
    assert all(machine.step < result.mission.steps for machine in survivors.values())

    # Each reading counts once, and has the value that was read.
    for machine in survivors.values():
        common = machine.history.common
        assert len({reading.slot[:2] for reading in common}) == len(common)
        for (robot, _, step, site), value in common:
            assert (site, value) in result.record.traces[robot].reports[step].readings

    # The dead are obstacles, and so is a survivor that never hears or answers another.
    for_ever = [who for _, end, who in (*faults.partitions, *faults.splits) if end == np.inf]
    plan, at = grid.floorplan, [next(iter(cells)) for cells in result.occupied]
    dead = [plan.node(at[me]) for me in range(len(at)) if me not in survivors]
    closed = dead * grid.avoid_collisions
    closed += map(plan.node, [*faults.legs, *(cell for cell, _, _ in faults.doors)])
    if grid.camera.range:
        closed += [plan.node(cell) for m in survivors.values() for _, cell in m.history.obstacles]
    walks = {me: plan.distances([plan.node(at[me])], closed) for me in survivors}
    read = {reading.slot.site for m in survivors.values() for reading in m.history.common}
    for me, walk in walks.items():
        within = set(cells(plan.by_cell(walk) < FAR))
        shut_in = grid.camera.range and len(within) == 1
        assert within <= read or shut_in, "a cell within reach is unread"
        for other, machine in survivors.items() if not for_ever else ():
            if walk[plan.node(at[other])] < FAR:
                assert machine.history.digest == survivors[me].history.digest, "the maps differ"
                mine, theirs = survivors[me].history, machine.history
                assert set(mine.findings) == set(theirs.findings), "the floors differ"
