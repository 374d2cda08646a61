"""The planner of `search: tour`, apart from any run."""

import random
from itertools import pairwise

import numpy as np
import pytest

from builders import cells, rooms
from decoac_ros.floor.floorplan import FAR, Floorplan
from decoac_ros.search.tour.circuits import grain
from decoac_ros.search.tour.planner import plan_tours
from decoac_ros.search.tour.ways import Ways, heading_of, node_of, pose_of


def ruin(seed, side=9):
    """A floor with pillars, thin walls and closed nodes, which often part it."""
    draw = random.Random(seed)
    free = np.array([[draw.random() < 0.85 for _ in range(side)] for _ in range(side + 2)])
    pairs = [(a, b) for a in cells(free[:-1, :-1]) for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1))]
    plan = Floorplan(free, draw.sample(pairs, draw.choice([0, 10, 40])))
    nodes = np.flatnonzero(plan.free).tolist()
    return draw, plan, nodes, frozenset(draw.sample(nodes, draw.choice([0, 6])))


def walk(tour, start):
    nodes = [node_of(start)]
    for pose in tour.poses:
        nodes += tour.ways.get(node_of(pose), [nodes[-1], node_of(pose)])[1:]
    return nodes


def cost(plan, nodes):
    headings = [plan.moves.index(b - a) for a, b in pairwise(nodes)]
    return len(headings) + sum(min((a - b) % 4, (b - a) % 4) for a, b in pairwise(headings)) / 2


def costs(free, starts):
    plan = Floorplan(free)
    poses = [pose_of(plan.node(start), 0) for start in starts]
    to_read = np.setdiff1d(np.flatnonzero(plan.free), node_of(np.array(poses)))
    tours = plan_tours(plan, to_read, poses)
    return [cost(plan, walk(*each)) for each in zip(tours, poses, strict=True)]


@pytest.mark.parametrize("seed", range(8))
def test_a_way_is_the_cheapest(seed):
    draw, plan, nodes, closed = ruin(seed, side=6)
    start = pose_of(draw.choice(nodes), draw.randrange(4))
    cheapest, front = {start: 0}, [start]
    for pose in front:
        steps = [(pose_of(node_of(pose), (heading_of(pose) + turn) % 4), 1) for turn in (1, 3)]
        ahead = node_of(pose) + plan.moves[heading_of(pose)]
        if ahead in plan.neighbours(node_of(pose)) and ahead not in closed:
            steps.append((pose_of(ahead, heading_of(pose)), 2))
        for onward, price in steps:
            if cheapest[pose] + price < cheapest.get(onward, FAR):
                cheapest[onward] = cheapest[pose] + price
                front.append(onward)

    ways = Ways(plan, closed, False, [plan.distances([nodes[0]])])

    goals = [pose_of(node, draw.randrange(4)) for node in nodes if node != node_of(start)]
    found = [min(ways.find(start, goal)[0], FAR) for goal in goals]
    assert found == [cheapest.get(g, FAR) for g in goals]


@pytest.mark.parametrize("seed", range(40))
def test_each_cell_within_reach_is_in_one_tour_that_can_be_walked_in_the_order_of_tiers(seed):
    draw, plan, nodes, closed = ruin(seed)
    wanted = sorted(draw.sample(nodes, draw.choice([0, 1, 3, 20, len(nodes)])))
    sites = draw.choices([node for node in nodes if node not in closed], k=draw.choice([1, 2, 7]))
    starts = [pose_of(site, draw.randrange(4)) for site in sites]
    tiers = np.array(draw.choices([1, 1 + seed % 2, 1 + seed % 3], k=len(plan.free)), np.uint8)

    tours = plan_tours(plan, np.array(wanted, int), starts, closed=closed, tiers=tiers)

    within_reach = plan.distances(sites, closed) < FAR
    planned = [node_of(pose) for tour in tours for pose in tour.poses]
    assert sorted(planned) == [node for node in wanted if within_reach[node]]
    for tour, start in zip(tours, starts, strict=True):
        assert all(tiers[node_of(a)] >= tiers[node_of(b)] for a, b in pairwise(tour.poses))
        for a, b in pairwise(walk(tour, start)):
            assert b in (set(plan.neighbours(a)) - closed or {a})


def test_a_robot_on_a_closed_door_does_not_open_it_for_the_others():
    plan = Floorplan(np.ones((1, 7), bool))
    nodes = np.flatnonzero(plan.free)
    tours = plan_tours(
        plan, nodes[4:], [pose_of(int(n), 0) for n in nodes[[0, 3]]], closed={nodes[3]}
    )
    assert [{node_of(pose) for pose in tour.poses} for tour in tours] == [set(), set(nodes[4:])]


def test_a_robot_that_is_shut_in_keeps_its_own_cell():
    plan = Floorplan(np.array([[True, False, True]]))
    nodes = np.flatnonzero(plan.free)
    (tour,) = plan_tours(plan, nodes, [pose_of(int(nodes[0]), 0)])
    assert [node_of(pose) for pose in tour.poses] == [nodes[0]]


def test_an_l_shaped_corridor_has_its_lanes_along_each_arm():
    free = np.zeros((10, 10), bool)
    free[:3], free[:, :3] = True, True
    plan = Floorplan(free)
    down = plan.by_cell(grain(plan, plan.free.astype(int)))
    assert (down[:3, 3:].any(), down[3:, :3].all()) == (False, True)


def test_one_robot_goes_round_a_rectangle_in_lanes_along_its_length():
    assert costs(np.ones((12, 4), bool), [(0, 0)]) == [47 + 7 / 2]


@pytest.mark.parametrize("start", [(0, 0), (5, 4), (7, 11)])
def test_a_robot_goes_round_pillars_and_visits_no_cell_twice_wherever_it_starts(start):
    free = np.ones((12, 12), bool)
    free[2:4, 2:6] = free[8:10, 6:8] = False
    plan = Floorplan(free)
    pose = pose_of(plan.node(start), 0)
    (tour,) = plan_tours(plan, np.setdiff1d(np.flatnonzero(plan.free), node_of(pose)), [pose])
    assert len(walk(tour, pose)) == free.sum()


def test_a_robot_takes_each_dead_end_as_it_passes_and_stays_in_the_last():
    row, col = np.indices((6, 9))
    moves, quarter_turns = 8 + 5 * (2 * 4 + 1), 4 * 4
    assert costs((row == 0) | (col % 2 == 0), [(0, 0)]) == [moves + quarter_turns / 2]


def test_small_rooms_with_odd_sides_are_not_left_as_they_were_drafted():
    row, col = np.indices((3, 7))
    assert costs((col != 3) | (row == 1), [(0, 0)])[0] <= 24


def test_the_robot_that_has_far_to_walk_gets_less():
    free = np.ones((6, 30), bool)
    free[1:, 6:] = False
    near, far = costs(free, [(5, 0), (0, 29)])
    assert max(near, far) <= 34


def test_a_robot_that_is_done_with_the_first_room_walks_on_to_help():
    free = np.ones((6, 21), bool)
    free[:-1, 4] = free[1:, 7] = free[:-1, 11] = False
    shorter, longer = sorted(costs(free, [(3, 0), (3, 1)]))
    assert longer <= min(75, shorter + 3)


def test_a_team_that_starts_together_searches_rooms_with_few_wasted_moves():
    team = costs(rooms(3, 4), [(0, 0), (0, 2), (2, 0), (2, 2)])
    assert max(team) <= 1.5 * rooms(3, 4).sum() / 4
