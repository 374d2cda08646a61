"""The two promises of the waypoints, checked by brute force against the maps' pixels."""

import math
import zlib
from itertools import product

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.errors import InputError
from decoac_ros.floor.frame import cos_sin
from decoac_ros.floor.masks import grow, parts
from decoac_ros.scenario.grid_file import GridFile
from floor_builder import draw, save_map

SIZES = [(0.5, 0.175), (0.5, 0.25), (0.4, 0.17), (0.25, 0.175), (0.8, 0.1), (0.6, 0.27)]


def clutter(rng, resolution):
    corners = rng.uniform(0, 4, (5, 2))
    boxes = [(*at, *(at + rng.permutation([0.12, rng.uniform(0.1, 1.5)]))) for at in corners]
    shades = draw(5, 4, *boxes, resolution=resolution, turn=rng.uniform(-0.2, 0.2))
    shades[tuple(rng.integers(0, shades.shape, (12, 2)).T)] = rng.choice([0, 205], 12)
    return shades


def lines_of(scenario):
    """Return each waypoint and each move: its cells, and its two ends as complex numbers."""
    grid, frame = scenario.truth.grid, scenario.frame
    cells = list(map(tuple, np.argwhere(grid.free).tolist()))
    steps = [
        (cell, (cell[0] + down, cell[1] + right))
        for cell in cells
        for down, right in ((0, 0), (0, 1), (1, 0))
    ]
    moves = [step for step in steps if grid.can_move(*step)]
    return moves, np.array([[complex(*frame.waypoint(cell, grid)) for cell in m] for m in moves])


def least_gap(ends, black, resolution, origin):
    """Return how near some lines come to the squares of some pixels, sampled every centimetre."""
    points = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * np.linspace(0, 1, 80)
    points = (points - complex(*origin[:2])) * np.exp(-1j * origin[2])
    rows, cols = black.nonzero()
    pixels = (cols + 0.5 + 1j * (len(black) - rows - 0.5)) * resolution
    least = math.inf
    for line in points:
        apart = line[:, None] - pixels[abs(pixels - line[40]) < 1.2]
        gaps = (np.maximum(abs(part) - resolution / 2, 0) for part in (apart.real, apart.imag))
        least = np.hypot(*gaps).min(initial=least)
    return least


@pytest.fixture
def load(write_scenario):
    """Load a scenario whose robots start in the first free cell."""

    def load(grid, frame, names="ab"):
        def write(start):
            robots = [{"name": name, "start": start} for name in names]
            return write_scenario(grid=grid, frame=frame, robots=robots)

        return load_scenario(write(np.argwhere(GridFile(write([0, 0])).board.free)[0].tolist()))

    return load


@pytest.mark.parametrize("seed", range(12))
def test_no_robot_touches_a_wall_a_zone_or_another_robot(seed, tmp_path, load):
    rng, (size, radius) = np.random.default_rng(seed), SIZES[seed % len(SIZES)]
    resolution = [0.05, 0.1, 0.04, 0.2][seed % 4]
    origin, mask_origin = (1.5, -2, rng.uniform(-3, 3)), (rng.uniform(0, 1), -3, 0.1)
    shades, zones = clutter(rng, resolution), np.where(rng.random((60, 60)) < 0.01, 0, 254)
    save_map(tmp_path, shades, resolution=resolution, origin=origin)
    save_map(tmp_path, zones.astype(np.uint8), "mask", 0.07, mask_origin)
    grid = {"map": "map.yaml", "keepout": "mask.yaml", "robot_radius": radius}
    scenario = load(grid, {"cell_size": size, "yaw": rng.uniform(-3, 3)})
    moves, ends = lines_of(scenario)
    offsets = scenario.truth.grid.floor.offsets
    assert abs(offsets).max() <= 250 * size
    assert offsets.any() == (size != 2 * radius)
    assert len(moves) > 1.5 * scenario.truth.grid.free.sum() > 20

    rim = complex(*origin[:2]) - (1 + 1j) * resolution * np.exp(1j * origin[2])
    black = np.pad(shades != 254, 1, constant_values=True)
    assert least_gap(ends, black, resolution, (rim.real, rim.imag, origin[2])) >= radius
    assert least_gap(ends, zones == 0, 0.07, mask_origin) >= radius

    if 2 * radius <= size:
        points = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * np.linspace(0, 1, 25)
        middles = points[:, 12]
        for i, j in np.argwhere(np.triu(abs(middles[:, None] - middles) < 2.2 * size)):
            if not set(moves[i]) & set(moves[j]):
                assert abs(points[i][:, None] - points[j]).min() > 2 * radius - 1e-6


def test_a_waypoint_leaves_its_centre_only_near_a_wall(tmp_path, load):
    save_map(tmp_path, draw(4, 3))
    grid = load({"map": "map.yaml", "robot_radius": 0.175}, {"cell_size": 0.5}).truth.grid
    assert grid.free.all()
    assert not grid.floor.offsets[1:-1, 1:-1].any()
    assert grid.floor.offsets[0, 0].tolist() == [125, -125]
    assert grid.floor.offsets[-1, 3].tolist() == [0, 125]


def test_a_thin_wall_stands_between_two_free_cells(tmp_path, load):
    save_map(tmp_path, draw(4, 3, (1.95, 0, 2.05, 2)))
    grid = load({"map": "map.yaml", "robot_radius": 0.175}, {"cell_size": 0.5}).truth.grid
    assert grid.reachable.all()
    assert grid.floor.walls == tuple(((row, 3), (row, 4)) for row in range(2, 6))


@pytest.mark.parametrize("shift", np.arange(8) / 16)
def test_an_aisle_too_narrow_for_two_lanes_keeps_one(tmp_path, load, shift):
    save_map(tmp_path, draw(6, 3, (1.5, 0, 4.5, 1.2), (1.5, 1.9, 4.5, 3)))
    frame = {"cell_size": 0.5, "origin": [0, -float(shift)]}
    grid = load({"map": "map.yaml", "robot_radius": 0.175}, frame).truth.grid
    assert grid.reachable[3, 1]
    assert grid.reachable[3, 10]


def test_one_robot_gives_up_no_cell_to_keep_clear_of_others(tmp_path, load):
    save_map(tmp_path, draw(4, 3))
    keys = {"map": "map.yaml", "robot_radius": 0.25}, {"cell_size": 0.5}
    assert load(*keys, names="a").truth.grid.reachable.sum() == 6 * 8
    assert load(*keys).truth.grid.reachable.sum() == 4 * 6


def test_a_robot_keeps_its_radius_from_a_cell_blocked_by_hand(tmp_path, load):
    save_map(tmp_path, draw(4, 3))
    grid = {"map": "map.yaml", "robot_radius": 0.3, "blocked": [[2, 3]]}
    scenario = load(grid, {"cell_size": 0.5})
    square = np.zeros((6, 8), bool)
    square[2, 3] = True
    assert least_gap(lines_of(scenario)[1], square, 0.5, (0, 0, 0)) >= 0.3
    assert scenario.truth.grid.floor.areas[2, 3] == 0


def test_robots_wider_than_a_cell_are_refused_under_the_collision_rule(tmp_path, write_scenario):
    save_map(tmp_path, draw(3, 2))
    robots = [{"name": "a", "start": [3, 3]}, {"name": "b", "start": [3, 8]}]
    keys = {"grid": {"map": "map.yaml", "robot_radius": 0.175}, "frame": {"cell_size": 0.25}}
    path = write_scenario(robots=robots, **keys)
    with pytest.raises(InputError, match=r"robot_radius: .* can touch .* cells of at least 0.35 m"):
        load_scenario(path, hardware=True)
    assert "a run with that rule is refused" in load_scenario(path).warnings[0]
    assert not load_scenario(path, avoid_collisions=False).warnings
    assert not load_scenario(write_scenario(robots=robots[:1], **keys), hardware=True).warnings


def test_every_processor_and_numpy_derive_the_same_floor(tmp_path, load):
    """Robots pair only if they agree. A change of this number parts them from older robots."""
    shades = draw(6, 5, (2, 0, 2.1, 2), (2, 2.6, 2.1, 5), (3.3, 1, 4.4, 1.7))
    shades.reshape(-1)[::397] = 0
    save_map(tmp_path, shades)
    grid = load({"map": "map.yaml", "robot_radius": 0.175}, {"cell_size": 0.5, "yaw": 0.4})
    floor = grid.truth.grid.floor
    facts = floor.offsets.tolist(), floor.walls, floor.areas.tolist(), floor.beyond
    assert zlib.crc32(repr(facts).encode()) == 612756522


def test_the_sine_and_cosine_are_the_librarys():
    for angle in (0, 0.3, -1.56, math.pi / 2, 6.3, 100):
        assert cos_sin(angle) == pytest.approx((math.cos(angle), math.sin(angle)), abs=1e-14)


@pytest.mark.parametrize("seed", range(4))
def test_masks_grow_and_fall_into_parts_as_by_brute_force(seed):
    mask = np.random.default_rng(seed).random((14, 17)) < 0.55
    labels, places = parts(mask), np.argwhere(mask)
    joined = abs(places[:, None] - places).sum(axis=2) <= 1
    for _ in range(8):
        joined = joined @ joined
    assert (joined == (labels[mask][:, None] == labels[mask])).all()
    assert (mask == (labels > 0)).all()

    few = np.zeros_like(mask)
    few[tuple(places[::30].T)] = True
    apart = abs(np.indices(mask.shape).reshape(2, -1).T[:, None] - places[::30])
    for radius, edges in product((0.4, 1, 1.5, 3.25), (False, True)):
        gaps = np.linalg.norm(np.maximum(apart - edges / 2, 0), axis=2).min(axis=1)
        assert (grow(few, radius, edges=edges).ravel() == (gaps < radius)).all()
