"""A rehearsal's base, laser and thermal camera, in a building that differs from its map."""

import math

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.rehearsal import KinematicBase
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from floor_builder import DOOR, furnished, two_rooms

HEIGHT = 0.3
OPTICS = Optics(Lens.of_angle(81, 240, 1.0), Mount.at(0, 0, HEIGHT, 0, 0))


@pytest.fixture
def base(tmp_path, write_scenario):
    """Return a base that faces the doorway from 1.75 m away, with some boxes in the rooms."""
    scenario = load_scenario(write_scenario(**two_rooms(tmp_path)))

    def make(*boxes):
        walls = scenario.with_real_map(furnished(tmp_path, *boxes)).truth.building(0).walls
        return KinematicBase(GridMap(scenario), Pose(2.25, 1.25, 0), walls=walls)

    return make


def drive(base, speed, seconds):
    for _ in range(20 * seconds):
        base.command(speed, 0)
        base.roll(0.05)
    return base.pose.x


def heat_ahead(base, *cells, posts=()):
    """Return the metres to the foot of what is hot in the middle of the frame."""
    hot = base.thermal_frame(OPTICS, cells.__contains__, posts)[:, 40] > 100
    return HEIGHT / math.tan(OPTICS.dips[hot, 40].max()) if hot.any() else None


def test_the_laser_shows_the_real_walls_and_a_teammate(base):
    ahead_left_behind = [0, 45, 90]
    assert base().scan((), 0.1)[ahead_left_behind] == pytest.approx([3.65, 1.65, 2.15], abs=0.002)
    ranges = base(DOOR).scan([Pose(1.25, 1.25)], 0.1)
    assert ranges[ahead_left_behind] == pytest.approx([1.75, 1.65, 0.9], abs=0.002)
    assert np.isfinite(ranges).all()


def test_the_base_stops_at_a_door_that_the_map_lacks_and_can_back_away(base):
    assert drive(base(), 0.2, 15) == pytest.approx(5.25)
    assert drive(stopped := base(DOOR), 0.2, 15) == pytest.approx(3.89, abs=0.015)
    assert drive(stopped, -0.2, 1) == pytest.approx(3.69, abs=0.015)


def test_the_camera_sees_a_fire_only_along_an_open_line(base):
    assert heat_ahead(base(), (3, 9)) == pytest.approx(2.5, rel=0.12)
    assert heat_ahead(base(), posts=[4.5 + 1.25j]) == pytest.approx(2.25, rel=0.12)
    assert heat_ahead(base(DOOR), (3, 8), (3, 9), posts=[4.5 + 1.25j]) is None


def test_a_burning_crate_is_hot_at_its_face(base):
    assert heat_ahead(base((2.95, 1, 3.5, 1.5)), (3, 6)) == pytest.approx(0.7, rel=0.05)
