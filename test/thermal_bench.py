"""Two rooms with hot things in MuJoCo, and thermal frames that are traced through its geometry."""

import math
import random
from dataclasses import replace

import numpy as np

from builders import search_of
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.sight import Camera
from decoac_ros.search.outcome import likely_fires
from driving_bench import PERIOD
from physics_bench import BODY, Search, cell_walls

FOV = math.radians(57)
_MOUNT = Mount.at(0.05, 0, 0.35, 0, 0.22)
_ROOMS = """
#############
#.....#.....#
#.....#..T..#
#...........#
#.....#.....#
#.....#.....#
#############
"""
_TABLE = 2, 9
HOT = {
    "on the floor": ((4, 3), Pose(0.05, 0.05), 0.2, 0.2, 0, 0.25),
    "on a table": (_TABLE, Pose(-0.1, -0.1), 0.2, 0.2, 0.45, 0.65),
    "on a wall": ((0, 4), Pose(0, -0.26), 0.3, 0.04, 0.3, 0.55),
    "behind a door frame": ((5, 7), Pose(-0.1, 0.1), 0.2, 0.2, 0, 0.3),
}
"""Each thing's cell, place in it, length, width, bottom and top."""


def two_rooms(sensor=(0.8, 0.02), **changes):
    free = np.array([[mark == "." for mark in row] for row in _ROOMS.split()])
    settings = {"starts": [(1, 1), (2, 1)], "sensor": sensor, "avoid_collisions": True} | changes
    prior = np.full(free.shape, 0.02)
    scenario = search_of(free, prior=prior, camera=Camera(3, FOV), floor=Floor(0.5), **settings)
    return replace(scenario, frame=Frame(cell_size=0.5))


def drawn_things(scenario, seed, highest):
    """Return a thing for each fire that the prior draws: on the floor, or `highest` up a wall."""
    grid, rng, things = scenario.truth.grid, random.Random(seed), []
    for cell in sorted(scenario.world(seed).fires - set(grid.starts)):
        side = rng.uniform(0.1, 0.25)
        if grid.has_site(cell):
            place = Pose(rng.uniform(-0.1, 0.1), rng.uniform(-0.1, 0.1))
            things.append((cell, place, side, side, 0, side))
            continue
        faces = [yaw for yaw, m in enumerate("RULD") if grid.has_site(grid.site_after(cell, m))]
        place = Pose(yaw=rng.choice(faces) * math.pi / 2).then(Pose(0.26))
        bottom = rng.uniform(0, 0.3 if cell == _TABLE else highest)
        things.append((cell, place, 0.04, side, bottom, bottom + side))
    return things


def tally(run, things):
    """Return the things with no listed fire in or next to their cell, and the fires with none."""
    listed = [fire[0] for fire in likely_fires(run.robots[0].machine.history)]
    cells = [thing[0] for thing in things]
    missed = [cell for cell in cells if all(math.dist(cell, fire) > 1.5 for fire in listed)]
    return missed, [fire for fire in listed if all(math.dist(cell, fire) > 1.5 for cell in cells)]


def thermal_search(scenario, width, seed=0, things=None, **settings):
    """Return a search of `two_rooms`."""
    grid_map = GridMap(scenario)
    things = HOT.values() if things is None else things
    hot = [(grid_map.centre(cell).then(place), *box) for cell, place, *box in things]
    table = grid_map.centre(_TABLE)
    walls = [(*wall, 0, 0.45) if wall[0] == table else wall for wall in cell_walls(grid_map)]
    return filmed_search(scenario, hot, walls, width, seed, **settings)


def filmed_search(
    scenario, hot, walls, width=80, seed=0, mirror=False, mount=_MOUNT, celsius=None, **settings
):
    """Return a search among boxes, in which each robot's pose is off by 5 cm and 2 degrees.

    With `mirror`, the floor reflects a tenth of the radiance of the hot ones, which are at 400 °C.
    `celsius` gives each hot one a temperature of its own.
    """
    detector = "thermal" if scenario.truth.grid.camera.range else "bool"
    settings = {"camera_delay": 0} | settings
    run = Search(scenario, seed, hot + walls, detector=detector, body_radius=BODY, **settings)
    rng = random.Random(seed)
    optics = Optics(Lens.of_angle(width, 3 * width // 4, FOV), mount)
    optics.check(0.5)
    noise = np.random.default_rng(seed)
    heats = np.array([21, *(celsius or [400 if mirror else 200] * len(hot)), 21])
    for bench in run.benches:
        shift, turn = Pose(yaw=rng.uniform(0, math.tau)).then(Pose(0.05)), rng.choice([-2, 2])

        def measured(body=bench.base, shift=shift, turn=turn):
            x, y, yaw = body.pose
            return Pose(x + shift.x, y + shift.y, yaw + math.radians(turn))

        def film(bench=bench):
            # Tracing is slow, so a robot on its way to another cell gets no frames.
            goal, driver = bench.driver.goal, bench.driver
            is_due = round(bench.now / PERIOD) % 4 == 0
            if not (is_due and goal and (driver.is_listening or goal.site == driver.travel.cell)):
                return None
            geoms, _ = bench.base.trace(optics.mount.position, optics.rays, 10)
            # The floor is geom 0, and the hot things come next.
            degrees = heats.take(geoms, mode="clip")
            if mirror:
                below = np.multiply(optics.mount.position, (1, 1, -1))
                images, _ = bench.base.trace(below, optics.rays * [[[1]], [[1]], [[-1]]], 10)
                degrees[(geoms == 0) & (images > 0) & (images <= len(hot))] = 130
            pixels = noise.normal(degrees, 0.5).astype(np.float32).reshape(optics.dips.shape)
            return pixels, optics, bench.now

        def scan(exact=bench.scan):
            if (ranges := exact()) is None:
                return None
            dropped = noise.random(len(ranges)) < 0.01
            return np.where(dropped, np.nan, noise.normal(ranges, 0.015))

        bench.measured, bench.scan = measured, scan
        if detector == "thermal":
            bench.film, bench.reading = film, None
    return run
