"""Teams, and `on_demand`, under seeded fault schedules."""

import random
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest

from builders import grid_scenario, random_prior
from decoac_ros import InputError, load_scenario
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.entries import Kind
from decoac_ros.team.messages import LogMessage, Phase
from decoac_ros.wire.journal_file import Journal
from fault_sim import Faults, FaultyRun, draw_doors, simulate_faults

SCHEDULES = 76


def draw_case(seed, policy):
    draw = random.Random(seed)
    algorithm = draw.choice(["on_demand"] * 3 + ["own_move", "mpomdp", "decpomdp"])
    algorithm = "decoac" if seed % 4 == 3 else algorithm
    size = draw.randint(2 if algorithm == "on_demand" else 3, 5)
    horizon = draw.choice([1, 1, 2 if size < 4 else 1])
    scenario = grid_scenario(
        random_prior(seed % 8, 2, 9),
        starts=[divmod(n, 9) for n in draw.sample(range(18), size)],
        earlier=[[((0, 1), None)] * draw.randint(0, 1) for _ in range(size)],
        steps=draw.randint(3, 9),
        avoid_collisions=draw.random() < 0.5,
        link_timeout=1,
        on_link_loss=policy,
        until=draw.choice(["steps", "covered"]),
        algorithm=algorithm,
        epsilon=draw.choice([0, 0.3]),
        max_loss=0.02 if seed % 8 == 7 else None,
        horizon=horizon,
        execute=draw.randint(1, horizon),
        share=draw.choice(["all", "relevant"]),
        search=draw.choice(["local", ("sweep", "tour")[seed % 2]]),
    )

    def outages():
        starts = [draw.uniform(0, 3) for _ in range(draw.randint(0, 2))]
        sides = (draw.sample(range(size), draw.randint(1, size - 1)) for _ in starts)
        return tuple(
            (t, t + draw.uniform(0.5, 4), who) for t, who in zip(starts, sides, strict=True)
        )

    faults = Faults(
        loss=draw.choice([0, 0.2, 0.5]),
        duplication=draw.choice([0, 0.3]),
        delay=draw.choice([0, 0.1, 0.6]),
        partitions=outages(),
        splits=outages(),
        crash=draw.choice([0, 0.01]),
        miss=draw.choice([0, 0.2]),
        mute=draw.choice([0, 0.2]),
        late=tuple(draw.choice([0, 0, 0, 1.5]) for _ in range(size)),
        slowness=tuple(draw.choice([1, 1, 10]) for _ in range(size)),
    )
    return scenario, faults


def check_exactly_once(result):
    """Each robot holds each reading once, and any value that it holds is the one that was read."""
    taken = [reading for robot in result.robots for reading in robot.machine.readings]
    for robot in result.robots:
        history = robot.machine.history
        known = [*history.common, *history.mine.values()]
        slots = [reading.slot for reading in known] + list(history.theirs.values())
        assert sorted(slots) == [reading.slot for reading in taken]
        assert set(known) <= set(taken)
        assert set(history.common) == set(result.robots[0].machine.history.common)


def check_agreement(result):
    """A robot that was certain of its peers was right, even if one gave up at that very step."""
    if result.mission.planner.algorithm != "decoac":
        return
    traces = result.record.traces
    for trace, step in product(traces, range(result.record.last_step)):
        mine = trace.acted_on(step)
        if mine and mine.exact and list(mine.peer) == [mine.action]:
            for other, moves in zip(traces, mine.action, strict=True):
                assert not moves or other.acted_on(step).action == mine.action
    assert replay(result.record).mismatches == []


@pytest.mark.many_runs
def test_a_holding_team_makes_the_run_of_a_perfect_link():
    for seed in range(SCHEDULES):
        scenario, faults = draw_case(seed, "hold")
        result = simulate_faults(scenario, seed, faults)
        perfect = simulate_faults(scenario, seed, Faults(miss=faults.miss, mute=faults.mute))

        assert (result.paths, result.rejections) == (perfect.paths, []), seed
        assert result.record.complete, seed
        assert not (scenario.mission.model.avoid_collisions and result.collisions), seed
        check_exactly_once(result)
        check_agreement(result)


@pytest.mark.many_runs
def test_a_continuing_team_reconciles():
    went_alone = 0
    for seed in range(SCHEDULES):
        scenario, faults = draw_case(seed, "continue")
        result = simulate_faults(scenario, seed, faults)

        assert (len(set(map(len, result.paths))), result.rejections) == (1, []), seed
        check_exactly_once(result)
        check_agreement(result)
        went_alone += any(
            k == Kind.GAVE_UP for trace in result.record.traces for _, k in trace.marks
        )
    assert went_alone > SCHEDULES / 3


@pytest.mark.many_runs
@pytest.mark.parametrize("policy", ["hold", "continue"])
def test_a_team_among_doors_that_shut_and_open_ends_with_one_floor(policy):
    for seed in range(SCHEDULES // 3):
        scenario, faults = draw_case(seed, policy)
        doors = draw_doors(seed, scenario.mission.model, steps=4)
        result = simulate_faults(scenario, seed, replace(faults, **doors))

        floors = [robot.machine.history.known.obstacles for robot in result.robots]
        assert (floors, result.rejections) == (floors[:1] * len(floors), []), seed
        check_exactly_once(result)
        check_agreement(result)
        if policy == "hold":
            perfect = Faults(miss=faults.miss, mute=faults.mute, **doors)
            assert result.paths == simulate_faults(scenario, seed, perfect).paths, seed


def team(size=4, **changes):
    starts = [(0, col) for col in range(size)]
    return grid_scenario(np.full((3, 16), 0.3), starts, **{"steps": 6} | changes)


@pytest.mark.parametrize("algorithm", ["own_move", "on_demand"])
def test_a_waiting_robot_names_whom_it_waits_for(algorithm):
    result = FaultyRun(team(algorithm=algorithm), 0, Faults(late=(0, 99, 0, 99)))
    result.run_until(5)
    assert result.robots[0].status().detail == (
        "waiting for robot2, robot4 to arrive at step 0 "
        "(no contact yet with robot2, robot4; on_link_loss is hold)"
    )


def introduce(missions):
    """Let robots, each with a mission of its own, hear each other."""
    robots = [Endpoint(mission, me, session=me + 1) for me, mission in enumerate(missions)]
    for now in (1, 2, 3):
        for robot in robots:
            for message in (m for m in robot.tick(now) if isinstance(m, LogMessage)):
                for other in robot.recipients(message):
                    robots[other].receive(message, now)
    return robots


@pytest.mark.parametrize(
    ("size", "usual", "odd"),
    [(4, "own_move", "mpomdp"), (3, "on_demand", "mpomdp"), (2, "decoac", "on_demand")],
)
def test_a_robot_whose_settings_differ_is_named_by_all(size, usual, odd):
    missions = [team(size, algorithm=odd if me == 1 else usual).mission for me in range(size)]
    robots = introduce(missions)

    for robot in robots[:1] + robots[2:]:
        assert robot.status().phase == Phase.REFUSED
        assert robot.status().detail == (
            f"will not run with robot2, whose settings differ: algorithm is {usual} here and "
            f"{odd} on robot2"
        )


def test_an_algorithm_for_pairs_refuses_a_team():
    with pytest.raises(InputError, match=r"defined for two robots, and this team has 3.*decoac"):
        team(3, algorithm="rverifyac")


@pytest.mark.parametrize("algorithm", ["on_demand", "decoac"])
def test_a_journal_restores_every_robot_of_a_team(tmp_path, algorithm):
    scenario = team(3, algorithm=algorithm, search="sweep", avoid_collisions=True)
    faults = Faults(strays=((0, 2, (2, 9)),), obstacles=((1, 2),))
    result = simulate_faults(scenario, 0, faults)
    for me, name in enumerate(scenario.mission.names):
        journal = Journal(tmp_path, scenario.mission, name, "run")
        journal.append(result.journals[me])
        journal.close(finished=False)
        journal = Journal(tmp_path, replace(scenario.mission, blocked_after=9), name, "run")
        journal.close(finished=False)
        robot = Endpoint(scenario.mission, me)
        robot.restore(journal.memories)

        assert (journal.memories, journal.mission.blocked_after) == (result.journals[me], 3)
        assert robot.machine.log.entries == result.robots[me].machine.log.entries


def picker(module):
    namespace = {"__name__": module}
    exec("def pick(optimal):\n    return None", namespace)
    return namespace["pick"]


@pytest.mark.parametrize(
    ("key", "first", "second"),
    [
        ("gap_test", partial(max, 0.1), partial(max, 0.99)),
        ("selection", picker("bold"), picker("timid")),
    ],
)
def test_robots_whose_strategies_differ_do_not_pair(key, first, second):
    for robot in introduce([team(2, **{key: each}).mission for each in (first, second)]):
        assert (robot.status().phase, f"{key} is " in robot.refusal) == (Phase.REFUSED, True)


@pytest.mark.parametrize(
    ("frame", "refusal"),
    [
        ("{cell_size: 0.8}", "cell_size is 0.5 here and 0.8 on b"),
        ("{cell_size: 0.5, id: b/odom, origin: [1, 2], yaw: 0.3}", ""),
    ],
)
def test_robots_pair_only_on_what_can_be_the_same_floor(tmp_path, frame, refusal):
    missions = []
    for text in ("{cell_size: 0.5}", frame):
        (path := tmp_path / "lab.yaml").write_text(
            f"grid: {{rows: 2, cols: 2}}\nframe: {text}\nprior: 0.1\nsensor: {{accuracy: 0.9}}\n"
            "robots: [{name: a, start: [0, 0]}, {name: b, start: [1, 1]}]"
        )
        missions.append(load_scenario(path).mission)
    first, _ = introduce(missions)

    assert first.refusal.partition("differ: ")[2] == refusal
    assert bool(first.links["b"].session) == (not refusal)
