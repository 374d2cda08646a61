"""Lasers as users have them: other limits, units and codes, and the robot's own parts."""

import math
import re
from types import SimpleNamespace

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.scan_screen import ScanScreen
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.errors import InputError
from floor_builder import draw, save_map

ANGLES = np.radians(np.arange(-180, 180))
CENTRE, POSTS = (0, 1, 1j), np.r_[40:46, 130:136, 220:226, 310:316]


def room(pose=None, left=1.2, ends=(-1.0, 2.0)):
    """Return the ranges in a room, whose walls are at some x and y."""
    x, y, yaw = pose or Pose()
    cos, sin = np.cos(ANGLES + yaw + 1e-9), np.sin(ANGLES + yaw + 1e-9)
    along, across = np.where(cos > 0, ends[1], ends[0]) - x, np.where(sin > 0, left, -0.8) - y
    return np.minimum(along / cos, across / sin)


def message(ranges, **fields):
    usual = {"angle_min": ANGLES[0], "angle_max": ANGLES[-1], "angle_increment": math.tau / 360}
    usual |= {"range_min": 0.05, "range_max": 3.5, "time_increment": 0.0}
    return SimpleNamespace(ranges=ranges, **usual | fields)


def spoiled(rays, value, ranges=None):
    ranges = room() if ranges is None else ranges
    ranges[rays] = value
    return ranges


@pytest.fixture
def screen_of(write_scenario, tmp_path):
    save_map(tmp_path, draw(3.2, 2.2))
    grid = {"map": "map.yaml", "rows": 4, "cols": 6, "robot_radius": 0.175}
    grid_map = GridMap(
        load_scenario(write_scenario(grid=grid, frame={"cell_size": 0.5, "origin": [0.1, 0.1]}))
    )
    return lambda **settings: ScanScreen(DriverSettings(**settings), grid_map)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"range_max": 0.0},
        {"range_min": 0.0, "range_max": 0.0, "angle_max": 0.0},
        {"range_min": math.nan, "range_max": math.nan},
        {"range_min": -1.0, "range_max": -1.0},
        {"range_max": math.inf},
        {"angle_max": math.pi},
    ],
)
def test_limits_that_are_not_set_lose_no_echo(screen_of, fields):
    screen = screen_of()
    scan = screen(message(room(), **fields), CENTRE, Pose())
    np.testing.assert_allclose(scan.echoes, room() * np.exp(1j * ANGLES))
    assert room().max() <= scan.reach <= 3.5
    assert not screen.doubts


def test_a_laser_may_count_clockwise(screen_of):
    turned = {"angle_min": ANGLES[-1], "angle_max": ANGLES[0], "angle_increment": -math.tau / 360}
    scan = screen_of()(message(room()[::-1], **turned), CENTRE, Pose())
    np.testing.assert_allclose(scan.echoes[::-1], room() * np.exp(1j * ANGLES))


@pytest.mark.parametrize("code", [3.5, 4.5, 65.535, math.inf])
def test_a_code_for_no_echo_is_no_obstacle(screen_of, code):
    scan = screen_of()(message(spoiled(np.s_[90:], code)), CENTRE, Pose())
    assert np.isposinf(scan.ranges[90:]).all()
    assert len(scan.echoes) == 90


@pytest.mark.parametrize(
    ("ranges", "fields", "cause"),
    [
        ([], {}, "no valid range"),
        (room() * math.nan, {}, "no valid range"),
        (room() * 0, {}, "no valid range"),
        (room() * 0 + 0.06, {}, "no valid range"),
        (room(), {"angle_min": math.nan}, "no valid range"),
        (room(), {"angle_increment": 0.0}, "angle_increment of 0"),
        (room(), {"angle_min": -180, "angle_max": 179, "angle_increment": 1}, "not be in degrees"),
        (room()[::2], {}, "has 180 rays, which end at -0.02 and not at its angle_max of 3.12"),
        (room()[:90], {"angle_max": -math.pi / 2}, "does not look ahead .* scan_pose"),
        (room() * 1000, {}, "in metres"),
        (room() * 100, {"range_max": 350}, "in metres"),
        (room() * 1000, {"range_min": 120, "range_max": 0.0}, "in metres"),
        (room(), {"range_max": 0.2}, "range_max of 0.2, which hide"),
        (room(), {"range_min": 0.9, "range_max": 0.12}, "range_min of 0.9"),
        (room(), {"range_min": 1.5}, "range_min of 1.5"),
    ],
)
def test_a_scan_that_would_hide_obstacles_is_refused(screen_of, ranges, fields, cause):
    with pytest.raises(InputError, match=cause):
        screen_of()(message(ranges, **fields), CENTRE, Pose())


@pytest.mark.parametrize(
    ("ranges", "detector", "doubt"),
    [
        (spoiled(np.s_[:120], 0), "thermal", "many rays .* set scan_gaps:=open"),
        (spoiled(np.s_[150:210], math.nan), "bool", "no valid range ahead"),
        (spoiled(np.s_[150:210], 0.06), "thermal", "may be covered"),
        (room() * math.inf, "bool", "no echo at all"),
    ],
)
def test_a_scan_that_shows_little_is_doubted(screen_of, ranges, detector, doubt):
    screen = screen_of(detector=detector)
    screen(message(ranges), CENTRE, Pose())
    (said,) = screen.doubts
    assert re.search(doubt, said)


@pytest.mark.parametrize("step", [Pose(yaw=0.15), Pose(0.12)])
def test_a_frozen_scan_is_refused_once_the_robot_has_moved(screen_of, step):
    screen, pose = screen_of(), Pose()
    for _ in range(3):
        for _ in range(5):
            screen(message(room()), CENTRE, pose)
        pose = pose.then(step)
    with pytest.raises(InputError, match="is frozen"):
        screen(message(room()), CENTRE, pose)
    assert screen(message(room(pose)), CENTRE, pose)


def test_a_simulators_corridor_is_not_frozen(screen_of):
    screen = screen_of()
    for x in range(9):
        assert screen(message(room(ends=(-99, 99))), CENTRE, Pose(x))


def turn(screen, ranges_at, **fields):
    """Yield the scans of a full turn on the spot."""
    for yaw in np.arange(0, math.tau, 0.2):
        yield screen(message(ranges_at(Pose(yaw=yaw)), **fields), CENTRE, Pose(yaw=yaw))


@pytest.mark.parametrize(
    ("post", "range_min", "body"),
    [(0.07, 0.05, None), (0.07, 0.12, None), (0.14, 0.05, 0.15), (-math.inf, 0.12, 0.13)],
)
def test_posts_inside_the_body_are_no_obstacle(screen_of, post, range_min, body):
    screen = screen_of(body_radius=body)
    for scan in turn(screen, lambda pose: spoiled(POSTS, post, room(pose)), range_min=range_min):
        assert abs(scan.echoes).min() > 0.79
        assert not screen.doubts


@pytest.mark.parametrize(("post", "far"), [(0.14, "0.14"), (-math.inf, "0.12")])
def test_posts_outside_it_are_doubted_at_once_and_refused_after_a_turn(screen_of, post, far):
    screen = screen_of(body_radius=0.105)
    scans = turn(screen, lambda pose: spoiled(POSTS, post, room(pose)), range_min=0.12)
    next(scans)
    assert "raise body_radius" in screen.doubts[0]
    with pytest.raises(InputError, match=f"{far} m from .* set body_radius above that"):
        list(scans)


def test_a_corner_beside_the_robot_is_no_part_of_it(screen_of):
    screen = screen_of(body_radius=0.105)
    for scan in turn(screen, lambda pose: room(pose, left=0.11, ends=(-0.11, 2))):
        assert abs(scan.echoes).min() == pytest.approx(0.11, abs=0.001)
    assert not screen.doubts
