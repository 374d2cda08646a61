"""Searches of a building that differs from its map."""

import random
from dataclasses import replace

import numpy as np
import pytest

from builders import cells, maze_search, random_prior, rooms, search_of
from decoac_ros.floor.floorplan import FAR, Floorplan
from decoac_ros.floor.known import Finding, Found, KnownFloor
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.simulation.run import run
from decoac_ros.search.verdict import Account
from decoac_ros.team.endpoint import Endpoint
from fault_sim import Faults, FaultyRun, draw_doors, passes_through, simulate_faults
from full_information import check_against_full_information
from regroup_cases import run_schedule

LEPTON, DOOR, EVER = Camera(3, 1), (3, 6), 10**6
CUPBOARD = tuple(((row, 3), 0, EVER) for row in range(1, 5))
both_searches = pytest.mark.parametrize("search", ["sweep", "tour"])
both_sensors = pytest.mark.parametrize("camera", [None, LEPTON])


def building(free, *fires, **settings):
    scenario = search_of(free, **{"accuracy": 0.99, "steps": 2000} | settings)
    return replace(scenario, world=replace(scenario.truth, fires=fires))


def history_of(result):
    return result.robots[0].machine.history


def evidence(history):
    return {slot.site for slot, _ in history.common if slot not in history.void}


@pytest.mark.parametrize("seed", range(4))
def test_a_solid_cell_hides_what_a_wall_there_would_hide(seed):
    free = np.random.RandomState(seed).rand(9, 9) > 0.1
    here, *solid = random.Random(seed).sample(cells(free), 7)
    walled = free.copy()
    walled[tuple(np.transpose(solid))] = False
    mapped, real = (search_of(f, camera=Camera(6)).mission.model for f in (free, walled))

    view = set(mapped.sight.view(here, "S", solid))

    assert view - set(solid) == set(real.view(here)) - set(solid)
    assert view & set(solid) <= set(real.view(here))
    assert here not in view


@pytest.mark.parametrize("seed", range(6))
def test_what_an_obstacle_cuts_off_is_found_without_measuring_the_grid(seed):
    free = np.random.RandomState(seed).rand(12, 12) > 0.2
    plan = Floorplan(free)
    start, *closed = map(plan.node, random.Random(seed).sample(cells(free), 20))
    before, after = (plan.distances([start], each) < FAR for each in (closed[:9], closed))

    lost = plan.cut_off(start, set(closed), closed[9:])

    assert {node for node in lost if before[node]} == set(np.flatnonzero(before & ~after))


def test_the_known_floor_tells_what_stood_at_each_step_whatever_the_order_of_news():
    words = [(2, Found.SOLID), (4, Found.CLEAR), (6, Found.BLOCKED), (10, Found.THIN)]
    news = [([Finding(step, 0, what, DOOR)], []) for step, what in words] + [([], [(8, DOOR)])]
    for seed in range(10):
        known = KnownFloor()
        for each in random.Random(seed).sample(news, len(news)):
            known.note(*each)
        stood = [known.standing(DOOR, step) for step in range(1, 12, 2)]
        assert stood == [None, Found.SOLID, None, Found.BLOCKED, None, Found.THIN]
        assert (known.obstacles, known.hid_until) == ({DOOR: Found.THIN}, {DOOR: 8})


@both_sensors
@both_searches
def test_a_robot_goes_round_a_cupboard_and_finds_the_fire_behind_it(search, camera):
    scenario = building(rooms(1, 1), (3, 5), robots=1, search=search, camera=camera)
    result = simulate_faults(scenario, 0, Faults(doors=CUPBOARD))

    history, unreadable = history_of(result), {cell for cell, _, _ in CUPBOARD if not camera}
    assert evidence(history) == set(cells(rooms(1, 1))) - unreadable
    assert history.probabilities()[3, 5] > 0.5
    assert result.knocks == 0


def test_a_camera_reads_the_floor_that_it_sees_between_legs():
    legs = tuple((row, col) for row in range(6) for col in (3, 4))
    result = simulate_faults(building(rooms(1, 1), camera=LEPTON), 0, Faults(legs=legs))
    assert evidence(history_of(result)) == set(cells(rooms(1, 1)))
    assert result.knocks == 0


@pytest.mark.parametrize("algorithm", ["mpomdp", "on_demand"])
def test_a_plan_under_way_stops_short_of_what_the_laser_has_just_found(algorithm):
    settings = {"algorithm": algorithm, "horizon": 4, "execute": 4}
    scenario = building(np.ones((1, 8), bool), robots=1, **settings)
    result = simulate_faults(scenario, 0, Faults(doors=(((0, 3), 0, EVER),)))
    assert (result.knocks, history_of(result).obstacles, max(result.paths[0])) == (0, [], (0, 2))


@pytest.mark.parametrize("radio", [{}, {"deaths": ((1, 2),)}])
@both_sensors
@both_searches
def test_the_team_looks_again_at_a_door_that_has_opened_behind_its_back(search, camera, radio):
    free = np.ones((6, 26), bool)
    free[:, 2], free[3, 2] = False, True
    settings = {"search": search, "camera": camera, "on_link_loss": "regroup", "link_timeout": 1}
    scenario = building(free, starts=[(3, 3), (5, 5)], **settings)
    shut = simulate_faults if not radio else run_schedule
    stays = shut(scenario, 0, Faults(doors=(((3, 2), 0, EVER),), **radio))
    last_near = max(
        step
        for path in (robot.machine.log.sites for robot in stays.robots if robot)
        for step, cell in enumerate(path)
        if cell == (3, 3)
    )
    opens = shut(scenario, 0, Faults(doors=(((3, 2), 0, last_near - 1),), **radio))

    news = {}
    for slot, _ in history_of(stays).common:
        news[slot.site] = min(slot.step, news.get(slot.site, EVER))
    assert last_near >= max(news.values())
    assert (history_of(stays).obstacles, min(col for _, col in news)) == ([], 2 + (not camera))
    assert evidence(history_of(opens)) >= set(cells(free))


@pytest.mark.parametrize("period", [2, 5])
@both_sensors
def test_a_search_ends_though_a_door_shuts_whenever_a_robot_comes_near(camera, period):
    scenario = building(rooms(1, 2), robots=1, camera=camera, search="tour")

    class Teasing(FaultyRun):
        def _found(self, me, goal):
            near = abs(goal.site[0] - DOOR[0]) + abs(goal.site[1] - DOOR[1]) <= 1
            during = (0, EVER) if near or goal.step % period == 0 else (0, 0)
            self.faults = Faults(doors=((DOOR, *during),))
            return super()._found(me, goal)

    result = Teasing(scenario, 0, Faults()).finish(600)
    assert result.robots[0].machine.step < 200


@pytest.mark.parametrize("algorithm", ["on_demand", "decoac"])
@both_searches
def test_with_no_laser_what_was_read_through_a_shut_door_is_no_evidence(search, algorithm):
    settings = {"camera": LEPTON, "search": search, "algorithm": algorithm, "until": "confident"}
    scenario = building(rooms(1, 2), (3, 8), **settings)
    result = simulate_faults(scenario, 0, Faults(doors=((DOOR, 0, EVER),), no_laser=(0, 1)))

    for history in (robot.machine.history for robot in result.robots):
        assert (3, 8) in {slot.site for slot in history.void}
        assert max(col for _, col in evidence(history)) == 6
        assert (history.probabilities()[:, 7:] == 0.05).all()


def test_with_no_laser_the_floor_behind_a_cupboard_is_read_again():
    scenario = building(rooms(1, 1), (2, 4), robots=1, camera=LEPTON, until="confident")
    result = simulate_faults(scenario, 0, Faults(doors=CUPBOARD, no_laser=(0,)))

    history, path = history_of(result), result.paths[0]
    found = {cell for _, cell in history.obstacles}
    assert found
    for slot, _ in history.common:
        through = any(passes_through(path[slot.step], slot.site, cell) for cell in found)
        assert slot in history.void or not through
    assert evidence(history) == set(cells(rooms(1, 1)))


def test_a_void_reading_counts_again_once_a_teammate_is_heard_to_have_passed():
    grid = search_of(np.ones((1, 5), bool), starts=[(0, 0), (0, 3)], camera=LEPTON).mission.model
    history, reading = grid.history(0), Reading(Slot(0, 0, 3, (0, 3)), True)
    history.add_finding(Finding(1, 0, Found.BLOCKED, (0, 2)))
    history.add_mine(reading)
    history.extend_path(0, [(0, 0), (0, 1), (0, 1), (0, 1)])
    assert (history.void, history.entropy) == ({reading.slot}, grid.prior_entropy)

    history.share(reading)
    history.extend_path(1, [(0, 3), (0, 3), (0, 2)])
    common, own, _ = history.tally((0, 3))
    assert (history.void, common.fires, own.fires) == (set(), 1, 1)


def two_corridors(seed):
    """Robots that are close through a wall, and far apart on foot."""
    draw, free = random.Random(seed), np.ones((5, 14), bool)
    free[2, :-1] = False
    horizon = 1 + (seed % 4 == 0)
    return search_of(
        free,
        starts=draw.sample(cells(free), 2 + seed % 2),
        prior=random_prior(seed, 5, 14) / 8,
        camera=draw.choice([None, Camera(1, 1), Camera(2), LEPTON]),
        avoid_collisions=draw.random() < 0.7,
        algorithm="mpomdp",
        search=draw.choice(["sweep", "tour", "tour", "local"]),
        horizon=horizon,
        execute=draw.randint(1, horizon),
        steps=60,
    )


def maze(seed):
    camera = [None, Camera(1, 1), Camera(2), LEPTON][seed % 4]
    settings = {"robots": 2 + seed % 3, "horizon": 1, "execute": 1, "camera": camera}
    return maze_search(seed, search=["sweep", "tour"][seed // 4 % 2], **settings)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("build", [two_corridors, maze])
def test_on_demand_walks_the_paths_of_full_information_among_doors(build, seed):
    scenario = build(seed)
    doors = draw_doors(seed, scenario.mission.model, steps=15)
    result = check_against_full_information(scenario, seed, **doors)

    assert result.robots[0].machine.step < 1000
    for me, robot in enumerate(result.robots):
        restored = Endpoint(result.mission, me)
        restored.restore(result.journals[me])
        assert restored.machine.log.entries == robot.machine.log.entries


@both_sensors
def test_with_a_right_map_a_laser_changes_no_move_and_adds_no_message(camera):
    scenario = building(rooms(1, 3), robots=3, camera=camera, search="tour")
    with_laser, without = (
        simulate_faults(scenario, 0, Faults(no_laser=n)) for n in ((), (0, 1, 2))
    )
    assert with_laser.paths == without.paths
    assert len(with_laser.radio) <= len(without.radio)


@pytest.mark.parametrize(("door", "confident"), [(2, True), (20, False)])
def test_cells_that_were_read_and_then_cut_off_stay_in_the_test_of_confidence(door, confident):
    """The other cells can make up for three, but not for most of the corridor."""
    free = np.ones((1, 24), bool)
    settings = {"accuracy": 0.9, "prior": np.full(free.shape, 0.08), "until": "confident"}
    scenario = building(free, starts=[(0, 0)], search="tour", **settings)
    past = simulate_faults(scenario, 0, Faults()).paths[0].index((0, door + 2))
    result = simulate_faults(scenario, 0, Faults(doors=(((0, door), past, EVER),)))

    machine = result.robots[0].machine
    account = Account.of_robot(machine.search, result.mission, None, finished=True)
    assert evidence(machine.history) == set(cells(free))
    assert (account.unfound.p_none >= 0.95, machine.step < 500) == (confident, True)
    assert machine.search.outcome(result.mission, None).complete == confident


@both_searches
def test_a_camera_sees_its_start_from_elsewhere(search):
    settings = {"starts": [(2, 2)], "camera": Camera(6, 1), "search": search}
    record = run(building(np.ones((5, 7), bool), **settings), 0)
    reports = record.traces[0].reports.values()
    assert all(report.site not in dict(report.readings) for report in reports)
    assert len({cell for report in reports for cell, _ in report.readings}) == 35
    assert record.last_step <= 4


def test_a_camera_that_is_shut_in_ends_its_search():
    scenario = building(np.ones((1, 3), bool), starts=[(0, 0)], camera=LEPTON)
    result = simulate_faults(scenario, 0, Faults(doors=(((0, 1), 0, EVER),)))
    assert (evidence(history_of(result)), len(result.paths[0]) < 10) == ({(0, 1)}, True)
