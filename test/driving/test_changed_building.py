"""What a robot with a laser and a camera reports of rooms that differ from their map, in MuJoCo."""

import math

import numpy as np
import pytest

pytest.importorskip("mujoco")

from changed_bench import (
    CUPBOARD,
    DOOR,
    NEW_ROOM,
    PANE,
    ROOMS,
    Walk,
    box,
    fire,
    mapped,
    table,
)
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.optics import Mount

START, BY_THE_DOOR = (0.75, 1.25), (3.25, 1.25)
ROUND = (1.25, 0.25), (2.75, 0.25)
"""Past the middle of the first room, which is 3.5 m by 2.5 m."""


@pytest.fixture(scope="module")
def rooms(tmp_path_factory):
    return mapped(tmp_path_factory.mktemp("rooms"), ROOMS, START)


@pytest.fixture(scope="module")
def shut(tmp_path_factory):
    return mapped(tmp_path_factory.mktemp("shut"), [*ROOMS, DOOR], START)


def test_a_right_map_and_a_teammate_leave_nothing_to_log(tmp_path):
    scenario = mapped(tmp_path, ROOMS, START, (1.75, 1.25))
    walk = Walk(scenario, ROOMS, [], START).run()
    assert walk.cell(1.25, 1.25) in walk.read(False)
    assert not {walk.cell(x, 1.25) for x in (1.75, 2.25, 2.75)} & {*walk.read(False)}
    walk = Walk(scenario, ROOMS, [], *ROUND, BY_THE_DOOR, (4.75, 1.25)).run()
    assert not any(map(walk.scanned, ("solid", "thin", "openings")))
    assert len(set(walk.read(False))) >= walk.grid_map.grid.free.sum() - 3
    assert not walk.bench.warnings


def test_nothing_is_read_through_a_shut_door_but_its_face(rooms):
    walk = Walk(rooms, [*ROOMS, DOOR], [fire(4.75, 1.25)], START, (2.75, 1.25)).run()
    face = walk.cell(3.55, 1.25)
    assert face in walk.scanned("solid")
    assert face in walk.read(False)
    assert max(col for _, col in walk.read(False)) == face[1]
    assert walk.furthest(walk.scanned("solid"), 3.55, 1.5) < 0.5
    assert not walk.read(True)


def test_a_fire_behind_a_cupboard_is_never_empty_and_is_seen_from_the_side(rooms):
    walk = Walk(rooms, [*ROOMS, CUPBOARD], [fire(2.75, 1.25)], START, *ROUND).run()
    assert set(walk.read(True)) == {walk.cell(2.75, 1.25)}
    assert walk.cell(2.75, 1.25) not in walk.read(False)
    assert walk.cell(2.25, 1.25) in walk.scanned("solid")


def test_a_fire_on_a_crate_reads_in_the_crate(rooms):
    crate = box(2.05, 2.45, 1.05, 1.45, top=0.3)
    walk = Walk(rooms, [*ROOMS, crate], [fire(2.25, 1.25, 0.3)], START, *ROUND).run()
    assert set(walk.read(True)) == {walk.cell(2.25, 1.25)}
    assert walk.cell(2.25, 1.25) not in walk.read(False)


def test_a_fire_on_a_table_is_placed_from_two_sides_and_close_looks_do_not_clear_it(rooms):
    places = (0.25, 2.25), (0.25, 0.25), (1.25, 1.25), (2.25, 0.75)
    level = Mount.at(0.05, 0, 0.2, 0, 0)
    walk = Walk(rooms, [*ROOMS, *table(2.65, 1.65)], [fire(2.2, 1.4, 0.72)], *places, mount=level)
    assert walk.run().cell(2.2, 1.4) in walk.read(True)
    assert walk.cell(2.2, 1.4) not in walk.read(False)
    assert walk.furthest(walk.read(True), 2.2, 1.4) < 0.75
    assert walk.scanned("thin")
    assert not walk.scanned("solid")
    assert walk.cell(3.25, 2.25) in walk.read(False), "legs hide nothing"


def test_a_floor_that_mirrors_a_hot_body_makes_no_second_fire(rooms):
    def read(**settings):
        hot = [fire(2.75, 1.25, side=0.3)]
        return set(Walk(rooms, ROOMS, hot, START, mirror=True, **settings).run().read(True))

    assert read() == {(2, 5)}
    assert read(scan_topic=None) - {(2, 5)}


@pytest.mark.parametrize("camera", [True, False])
def test_a_doorway_that_the_map_lacks_is_one_opening(tmp_path, camera):
    scenario = mapped(tmp_path, ROOMS, BY_THE_DOOR, camera=camera)
    walk = Walk(scenario, NEW_ROOM, [fire(4.5, 3.4)], (4.25, 1.25), (4.75, 1.75)).run()
    assert len(walk.scanned("openings")) == 1
    assert walk.furthest(walk.scanned("openings"), 4.55, 2.5) < 0.5
    assert not (camera and walk.read(True))


def test_a_fire_beyond_a_door_that_is_shut_on_the_map_is_not_put_in_this_room(shut):
    walk = Walk(shut, ROOMS, [fire(4.25, 1.4)], START, *ROUND, BY_THE_DOOR).run()
    assert not walk.read(True)
    assert len(walk.scanned("openings")) == 1
    assert walk.furthest(walk.scanned("openings"), 3.5, 1.5) < 0.5


def test_glass_clears_nothing_behind_it_and_its_glint_shows_that_it_is_no_opening(shut):
    walk = Walk(shut, [*ROOMS, PANE], [], (2.25, 1.25), (2.75, 0.75))
    through, body = walk.bench.scan, walk.bench.base

    def scan():
        if (ranges := through()) is not None and 1 < body.pose.y < 2:
            bearings = np.exp(1j * (body.pose.yaw + np.arange(180) * math.tau / 180))
            ranges[abs(np.angle(bearings)) < math.radians(2.5)] = 3.5 - body.pose.x
        return ranges

    walk.bench.scan = scan
    assert max(col for _, col in walk.run().read(False)) == walk.cell(3.25, 1.25)[1]
    assert not any(map(walk.scanned, ("solid", "openings")))


def test_a_robot_that_is_lost_reads_nothing_and_goes_on_once_its_pose_is_right(rooms):
    walk = Walk(rooms, ROOMS, [fire(2.75, 1.25)], START)
    bench, right = walk.bench, walk.bench.measured
    bench.measured = lambda: right().then(Pose(yaw=math.radians(112)))
    with pytest.raises(AssertionError, match=r"paused because it is lost: .* localizer"):
        walk.run(patience=6)
    assert [report.step for report in walk.reports] == [0]
    bench.measured = right
    assert bench.tell("resume")
    assert set(walk.run().read(True)) == {walk.cell(2.75, 1.25)}
