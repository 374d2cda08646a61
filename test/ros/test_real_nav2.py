"""A whole search under the real Nav2 and AMCL."""

import json

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")

from std_srvs.srv import Trigger

from floor_builder import draw, save_map
from nav2_bench import Search, lack_of_nav2, nav2_parameters

pytestmark = pytest.mark.skipif(bool(lack_of_nav2()), reason=lack_of_nav2())


@pytest.mark.parametrize(
    ("controller", "source"), [("MPPI", "tf"), ("MPPI", "odom"), ("pure pursuit", "auto")]
)
def test_driving_through_a_robot_is_paused_and_restarted_and_reads_every_cell(
    lab, tmp_path, controller, source
):
    floor, nav2 = save_map(tmp_path, draw(3.2, 1.4)), nav2_parameters(controller, 0.26)
    search = Search(lab, tmp_path, floor, 1, nav2, "tour", drive_through=True, pose_source=source)
    (body,), (answers,) = search.bodies, search.answers

    def is_under_way_after(step):
        return len(answers) > step and body.velocity[0] > 0.2

    def has_stood_for_a_second():
        return not any(speed for _, _, speed in body.trail[-25:])

    lab.wait_for(lambda: is_under_way_after(3))
    assert lab.ask(Trigger, "/robot1/pause").success
    lab.wait_for(has_stood_for_a_second)
    assert lab.ask(Trigger, "/robot1/resume").success

    lab.wait_for(lambda: is_under_way_after(7))
    search.drivers[0].kill()
    lab.wait_for(has_stood_for_a_second)
    # Nav2 finishes the goal that it has, which is at most one move beyond the last answer.
    grid = search.grid_map.grid
    assert grid.can_move(answers[-1].cell, search.grid_map.cell(body.pose))
    search.start_driver("robot1")

    search.run()
    assert (search.unread, search.misfiled) == (0, [])
    assert search.least_gap > 0


def test_a_shut_door_that_the_map_lacks_is_named_and_the_floor_is_not_clear(lab, tmp_path):
    partition, door = [(1.5, 0, 1.6, 0.4), (1.5, 1.3, 1.6, 1.7)], (1.5, 0.4, 1.6, 1.3)
    floor = save_map(tmp_path, draw(4, 1.7, *partition))
    real = save_map(tmp_path, draw(4, 1.7, *partition, door), "real")
    nav2 = nav2_parameters("pure pursuit", 0.26)
    search = Search(lab, tmp_path, floor, 1, nav2, "tour", real, drive_through=True)
    monitor = search.start_monitor()
    search.run()
    lab.wait_for(lambda: not monitor.running)

    result = json.loads(monitor.stdout)
    assert result["verdict"] == "incomplete"
    assert result["in_the_way"]
    assert all(abs(place["x"] - 1.55) < 0.5 for place in result["in_the_way"])
    assert (search.misfiled, result["openings"]) == ([], [])
    assert search.least_gap > 0
