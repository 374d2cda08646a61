"""How robots follow their tours. `test_sweep` has what holds for a sweep as well."""

import hashlib
from collections import Counter
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from builders import cells, paths, rooms, search_of
from decoac_ros.runs.analysis.traffic import messages_sent
from decoac_ros.runs.simulation.run import run
from decoac_ros.search import regions
from decoac_ros.search.world import FireTruth
from decoac_ros.team import machine
from decoac_ros.team.endpoint import Endpoint
from fault_sim import Faults, FaultyRun, simulate_faults

HALL = np.ones((4, 9), bool)


def first_visits(path):
    return list(dict.fromkeys(path[1:]))


@pytest.mark.parametrize("stay", [False, True])
def test_a_robot_that_checks_a_cell_goes_on_where_it_left_off(stay):
    sure = search_of(HALL, 1, accuracy=1, search="tour", stay=stay)
    unsure = search_of(HALL, 1, search="tour", stay=stay, sensor=(0.9999, 0.1))
    unsure = replace(unsure, world=FireTruth(unsure.mission.model, fires=((1, 4), (2, 8))))

    (straight,), (checking,) = paths(run(sure, 0)), paths(run(unsure, 0))

    assert min(Counter(checking)[fire] for fire in ((1, 4), (2, 8))) >= 2
    assert first_visits(checking) == first_visits(straight)


def test_a_robot_on_its_way_is_not_lured_onto_the_unread_cells_beside_it():
    prior = np.full((2, 12), 0.3)
    prior[0, :11] = 0
    scenario = search_of(prior >= 0, prior=prior, search="tour", starts=[(0, 0)], horizon=2)
    history = scenario.mission.model.history(0)
    history.advance([(0, 0)])
    planned = scenario.mission.search(history).routes.route(0, 99)

    (path,) = paths(run(scenario, 0))

    assert first_visits(path) == first_visits([(0, 0), *planned])


def test_a_robot_that_is_done_stands_still_while_its_teammate_works():
    free = np.ones((3, 12), bool)
    free[:, 2] = False
    scenario = search_of(free, search="tour", avoid_collisions=True, starts=[(0, 0), (0, 3)])

    done, busy = paths(run(scenario, 0))

    last_new_cell = done.index(first_visits(done)[-1], 1)
    assert len(busy) > last_new_cell + 10
    assert len(set(done[last_new_cell:])) == 1


def test_a_tour_goes_on_past_a_cell_that_is_blocked():
    scenario = search_of(HALL, 1, accuracy=1, search="tour", stay=True)
    (path,) = simulate_faults(scenario, 0, Faults(obstacles=((0, 4),))).paths

    read_by = max(path.index(cell) for cell in cells(HALL) if cell != (0, 4))
    assert max(len(list(steps)) for _, steps in groupby(path[:read_by])) == 4
    assert read_by <= 35 + 3 + 4


def test_tours_take_fewer_steps_and_messages_than_sweeps():
    sweep, tour = (
        run(search_of(rooms(2, 3), 3, avoid_collisions=True, search=search), 0)
        for search in ("sweep", "tour")
    )
    assert tour.last_step < sweep.last_step
    assert messages_sent(tour) < messages_sent(sweep)


@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        ({}, Faults(dead_detectors=(1,))),
        ({"algorithm": "mpomdp", "horizon": 2, "execute": 2}, Faults(dead_detectors=(1,))),
        ({"algorithm": "own_move", "until": "confident"}, Faults()),
        ({"on_link_loss": "regroup"}, Faults(deaths=((2, 5),))),
    ],
)
def test_tours_are_planned_only_in_jobs_so_that_the_radio_is_answered(
    settings, faults, monkeypatch
):
    jobs, plans = [], []

    def in_job(stage, work):
        def run():
            jobs.append(stage)
            decision = work()
            jobs.pop()
            return decision

        return job(stage, run)

    job, draw = machine.Job, regions._draw
    monkeypatch.setattr(machine, "Job", in_job)
    monkeypatch.setattr(regions, "_draw", lambda *task: plans.append(bool(jobs)) or draw(*task))
    scenario = search_of(HALL, 3, search="tour", avoid_collisions=True, **settings)

    record = FaultyRun(scenario, 0, faults).run()

    assert (len(plans) > 3, all(plans)) == (True, True)
    assert {cell for trace in record.traces for cell in trace.sites.values()} == set(cells(HALL))


@pytest.mark.parametrize("search", ["sweep", "tour"])
@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        ({"algorithm": "decoac"}, Faults(obstacles=((1, 4),))),
        ({"on_link_loss": "regroup"}, Faults(radio_range=3, deaths=((1, 9),), solid=True)),
    ],
)
def test_looking_ahead_after_each_plan_changes_no_move(monkeypatch, search, settings, faults):
    """A robot node does so for its driver, but not when it goes through its journal again."""

    def looking_ahead(robot, decision, now):
        routes.append(robot.machine.search.route(2))
        return planned(robot, decision, now)

    scenario = search_of(HALL, search=search, avoid_collisions=True, **settings)
    routes, plain = [], paths(FaultyRun(scenario, 0, faults).run())
    planned = Endpoint.planned
    monkeypatch.setattr(Endpoint, "planned", looking_ahead)

    assert paths(FaultyRun(scenario, 0, faults).run()) == plain
    assert sum(len(route) == 2 for route in routes) > HALL.size / 2


def test_every_version_of_python_and_numpy_draws_the_same_tours():
    """Any change to the planner changes this, and with it every seeded run of a tour."""
    team = paths(run(search_of(rooms(2, 2), 3, accuracy=1, search="tour"), 0))
    assert hashlib.sha256(repr(team).encode()).hexdigest()[:12] == "f82d5559aae6"
