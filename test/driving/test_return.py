"""The return to the starts."""

import math
import random

import pytest

from builders import rooms, search_of
from decoac_ros.driving.returning import Return, plan_return
from decoac_ros.floor.sight import Camera
from decoac_ros.scenario.loader import load_scenario
from driving_bench import PERIOD, Bench


def carry_out(routes, cells, rng):
    """Begin and complete moves in a random order. A robot on its way holds both cells."""
    held, done = [[cell] for cell in cells], [0] * len(cells)

    def can_act(robot):
        if done[robot] == len(routes[robot]):
            return False
        after = routes[robot][done[robot]].after
        return after is None or done[after[0]] >= after[1]

    while able := list(filter(can_act, range(len(cells)))):
        robot = rng.choice(able)
        cell = routes[robot][done[robot]].cell
        if len(held[robot]) == 1:
            assert math.dist(held[robot][0], cell) == 1
            assert not any(cell in others for others in held)
            held[robot].append(cell)
        else:
            held[robot], done[robot] = [cell], done[robot] + 1
    assert done == list(map(len, routes))
    return [cell for (cell,) in held]


@pytest.mark.parametrize("robots", [1, 2, 4, 16])
def test_at_any_pace_no_two_robots_hold_one_cell_and_none_waits_for_ever(robots):
    grid, rng = load_scenario("office").truth.grid, random.Random(robots)
    free = [(r, c) for r in range(grid.rows) for c in range(grid.cols) if grid.free[r, c]]
    starts, all_home = sorted(free, key=max)[:robots], 0
    for _ in range(20):
        cells = rng.sample(free, robots)
        routes = plan_return(grid.floorplan, cells, starts, ())
        assert all(grid.has_site(leg.cell) for route in routes for leg in route)
        all_home += carry_out(routes, cells, rng) == starts
    assert all_home == 20


def test_robots_that_cannot_pass_each_other_stay_apart(write_scenario):
    robots = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 3]}]
    grid = load_scenario(write_scenario(grid={"rows": 1, "cols": 4}, robots=robots)).truth.grid
    cells = [(0, 2), (0, 1)]
    routes = plan_return(grid.floorplan, cells, grid.starts, ())
    assert carry_out(routes, cells, random.Random(0)) == cells


def finish_at(scenario, paths, obstacles=()):
    """Drive each robot along its path, and return the benches with their returns."""
    benches = [Bench(scenario, me=me, obstacles=obstacles).started() for me in range(len(paths))]
    for bench, path in zip(benches, paths, strict=True):
        for step, cell in enumerate(path, 1):
            bench.go(step, cell)
        bench.answers.clear()
    return benches, [Return(b.driver, scenario.mission.names, b.me) for b in benches]


def go_home(benches, trips, seconds=200):
    """Return how close the robots came."""
    closest = 9.0
    for _ in range(round(seconds / PERIOD)):
        if all(trip.over for trip in trips):
            break
        for bench, trip, other in zip(benches, trips, reversed(trips), strict=True):
            bench.run(PERIOD)
            trip.hear(1 - bench.me, other.progress)
            trip.tick()
        closest = min(closest, benches[0].base.pose.distance(benches[1].base.pose))
    return closest


SWAP = [(0, 1), (0, 2), (0, 3), (1, 3), (2, 3)], [(2, 2), (2, 1), (2, 0), (1, 0), (0, 0)]


def test_robots_on_each_others_starts_get_home_even_if_one_is_paused_for_a_while(scenario):
    benches, trips = finish_at(scenario, SWAP)
    trips[0].tick()
    assert "waiting for b to finish" in trips[0].state
    benches[1].tell("pause")
    closest = go_home(benches, trips, 60)
    assert "waiting for b to clear" in trips[0].state
    benches[1].tell("resume")
    assert min(closest, go_home(benches, trips)) > 0.43
    assert [trip.state for trip in trips] == ["back at the start"] * 2
    assert max(benches[0].off_centre((0, 0)), benches[1].off_centre((2, 3))) < 0.05
    assert not benches[0].answers


def test_a_team_that_has_parted_does_not_return_and_nobody_waits(scenario):
    benches, trips = finish_at(scenario, SWAP)
    trips[1].call_off()
    go_home(benches, trips, 1)
    assert all(trip.over and "lost or retired" in trip.state for trip in trips)
    assert [bench.driver.travel.cell for bench in benches] == [path[-1] for path in SWAP]


def test_once_the_return_has_begun_no_goal_is_taken(scenario):
    benches, trips = finish_at(scenario, SWAP)
    go_home(benches, trips)
    assert benches[0].go(6, (0, 1)) is None


def test_the_way_home_leads_round_a_wall_and_ends_on_the_waypoint(with_floor):
    round_the_wall = [(0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]
    benches, trips = finish_at(with_floor, (round_the_wall, ()))
    go_home(benches, trips)
    assert (trips[0].state, trips[0].progress.moves) == ("back at the start", 7)
    assert benches[0].off_centre((0, 0)) < 0.05


def test_the_way_home_avoids_what_a_teammate_ran_into(scenario):
    paths = [(1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2)], [(1, 3), (0, 3), (0, 2), (0, 1)]
    benches, trips = finish_at(scenario, (paths[0], [*paths[1], (0, 3)]), obstacles={(0, 1)})
    go_home(benches, trips)
    assert [trip.state for trip in trips] == ["back at the start"] * 2
    assert not benches[0].warnings


def test_the_way_home_avoids_the_fires_that_a_camera_has_seen():
    scenario = search_of(rooms(1, 2), 1, camera=Camera(3))
    driver = Bench(scenario, detector="thermal").started().driver
    driver.reader.record.note([((1, 1), True), ((2, 2), True), ((0, 6), True)], heard=True)
    driver.reader.record.note([((2, 2), False)], heard=True)
    assert Return(driver, ["robot1"], 0).progress.obstacles == ((1, 1),)


def test_a_move_that_keeps_failing_ends_the_return_for_all(scenario):
    obstacles = set()
    benches, trips = finish_at(scenario, SWAP, obstacles)
    obstacles |= {(0, 1), (2, 1)}
    assert go_home(benches, trips) > 0.25
    assert all(trip.over and "failed" in trip.state for trip in trips)
