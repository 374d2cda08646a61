"""Whatever a record lacks, each figure is either right or null."""

import random
from dataclasses import replace

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun
from builders import grid_scenario, random_prior
from decoac_ros.method.decision import Decision
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.missing_data import missing, recorded_robots
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.step_decisions import UNRECORDED
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize, summarize_steps
from decoac_ros.team.messages import Fragment, Goal, LogMessage
from fault_sim import Faults, draw_case

CASES = 20
KNOWN = ("optimal", "coverage", "unfound", "fire_cells", "failed_moves", "blocked_cells")


def rebuild(run, tape):
    record = RunRecord(run.mission, fires=run.record.fires, frame=run.record.frame)
    for me, item, _ in tape:
        if not isinstance(item, Goal):
            record.traces[me].add(item)
    return record


def damaged(tape, draw):
    """Yield the tape with its start, its end, its middle, a robot, a topic or odd items gone."""
    a, b = sorted(draw.sample(range(len(tape)), 2))
    robot, kind = (
        draw.randrange(1 + max(x[0] for x in tape)),
        draw.choice([Report, LogMessage, Fragment, Decision]),
    )
    yield tape[a // 2 :]
    yield tape[:b]
    yield tape[:a] + tape[b:]
    yield [x for x in tape if x[0] == robot or isinstance(x[1], LogMessage | Fragment)]
    yield [x for x in tape if x[0] == robot]
    yield tape[:a] + [x for x in tape[a:] if not isinstance(x[1], kind)]
    yield [x for x in tape if draw.random() > 0.2]


def walk_through(record):
    """Return the steps by number, each with the entropies that are claimed, and the summary."""
    walk, seen = Walk(record, recorded_robots(record)), {}
    for step in walk:
        seen[step.number] = step, [h and h.entropy for h in walk.beliefs.known()]
    return seen, summarize_steps(record, walk, [step for step, _ in seen.values()])


def check_step(step, true_step):
    if step.judged:
        assert (step.optimum, step.optimal) == (true_step.optimum, true_step.optimal)
    for mine, theirs in zip(step.acted_on, true_step.acted_on, strict=True):
        assert mine is UNRECORDED or (mine.step, mine.stage) == (theirs.step, theirs.stage)
    assert all(a in (None, b) for a, b in zip(step.ended_at, true_step.ended_at, strict=True))
    # A robot that gave up cannot tell whether its peer had finished the exchange.
    if all(d.guaranteed for d in step.acted_on) or UNRECORDED not in step.acted_on:
        assert step.exchanged in (None, true_step.exchanged)


def draw_team_case(seed, policy):
    """One to three robots that search a room with an obstacle in it, and may stray."""
    draw, (_, faults) = random.Random(seed), draw_case(seed, policy)
    starts, horizon = (
        ((0, 0), (2, 3), (1, 1))[: draw.choice([1, 2, 2, 3, 3])],
        draw.choice([1, 1, 2]),
    )
    scenario = grid_scenario(
        random_prior(seed % 8, 3, 4),
        starts,
        steps=draw.randint(4, 9),
        link_timeout=0.5,
        on_link_loss=policy,
        until=draw.choice(["steps", "covered", "confident"]),
        blocked_after=draw.randint(1, 2),
        algorithm=draw.choice(["on_demand"] * 3 + ["own_move", "mpomdp", "decpomdp"]),
        search=draw.choice(["local", "sweep"]),
        horizon=horizon,
        execute=draw.randint(1, horizon),
    )
    strays = draw.choice([(), (), ((0, 2, (2, 2)),)])
    return scenario, replace(faults, late=(), obstacles=((0, 2),), strays=strays)


@pytest.mark.parametrize("policy", ["hold", "continue"])
@pytest.mark.parametrize("draw", [draw_case, draw_team_case])
def test_what_a_damaged_record_claims_is_true(draw, policy):
    claimed = 0
    for seed in range(CASES):
        scenario, faults = draw(seed, policy)
        run = TapedRun(scenario, seed, faults)
        truth, whole = walk_through(run.record)
        result = replay(run.record)
        assert len(truth) == run.record.last_step, seed
        assert None not in (*map(whole.get, KNOWN), *whole["returns"].values()), seed
        assert result.mismatches == [], seed
        assert result.unchecked == (0 if run.mission.uses_beacons else result.alone), seed

        for case, tape in enumerate(damaged(run.tape, random.Random(seed))):
            record = rebuild(run, tape)
            seen, summary = walk_through(record)
            where = seed, case
            for number, (step, entropies) in seen.items():
                check_step(step, truth[number][0])
                for entropy, true in zip(entropies, truth[number][1], strict=True):
                    assert entropy in (None, true), where
                    claimed += entropy is not None
            assert not replay(record).mismatches, where
            assert record.complete or summary["verdict"] != "clear", where
            if any(t.ended_alone for t in record.traces):
                continue  # A run may end so. This one went on, but the record cannot know.
            if len(seen) == len(truth):
                for key in whole.keys() - {"paths", "returns", "verdict", "headline"}:
                    assert summary[key] in (None, whole[key]), (where, key)
            if run.record.last_step - 1 in seen:
                for name, value in summary["returns"].items():
                    assert value in (None, whole["returns"][name]), where
            assert summary == whole if record.complete else missing(record), where
    assert claimed > 10 * CASES


def first_move(run, step):
    """The place on the tape at which the robots are told to make a move."""
    return next(i for i, (_, x, _) in enumerate(run.tape) if isinstance(x, Goal) and x.step == step)


@pytest.fixture(scope="module")
def quiet_at_first():
    run = TapedRun(grid_scenario(random_prior(0, 5, 5), steps=14))
    run.exchanges = [step.number for step in Walk(run.record) if step.exchanged]
    assert run.exchanges[0] >= 3
    return run


def test_readings_from_before_a_late_start_are_recovered_from_the_first_exchange(quiet_at_first):
    run = quiet_at_first
    late = rebuild(run, run.tape[first_move(run, 3) :])
    summary, whole = summarize(late), summarize(run.record)

    assert 1 not in late.traces[0].reports
    assert summary["steps"] == 11
    assert summary["paths"]["robot1"] == whole["paths"]["robot1"][3:]
    assert summary["returns"] == whole["returns"]
    assert summary["optimal"] is not None
    assert replay(late).checked >= 2 * 11


def test_readings_shared_before_a_late_start_are_gone(quiet_at_first):
    run, start = quiet_at_first, quiet_at_first.exchanges[0] + 2
    late = rebuild(run, run.tape[first_move(run, start) :])
    summary = summarize(late)

    assert summary["steps"] == 14 - start
    assert summary["exchanges"] == sum(number >= start for number in run.exchanges)
    assert summary["inconsistent"] is not None
    assert summary["readings_sent"] == summarize(run.record)["readings_sent"]
    assert (summary["optimal"], summary["fires"]) == (None, None)
    assert set(summary["returns"].values()) == {None}
    assert replay(late).checked == 0


def test_a_record_that_ends_early_reads_as_a_shorter_run(quiet_at_first):
    run = quiet_at_first
    shorter = replace(run.scenario, mission=replace(run.mission, steps=9))

    cut = rebuild(run, run.tape[: first_move(run, 10)])

    found = summarize(cut)
    unknown = {"closing_exchange": None, "messages_sent": None, "headline": found["headline"]}
    assert found == summarize(TapedRun(shorter).record) | unknown
    assert "There may be more: the record ends before the search did" in found["headline"]


def test_decisions_stand_in_for_lost_beacons(quiet_at_first):
    run = quiet_at_first
    record = rebuild(run, [x for x in run.tape if not isinstance(x[1], LogMessage)])

    found = summarize(record)
    assert found == summarize(run.record) | {"messages_sent": None, "headline": found["headline"]}
    assert "There may be more: part of the record is missing" in found["headline"]


def test_a_cell_may_have_been_found_blocked_by_moves_that_ended_in_a_third_cell():
    settings = {"blocked": [(1, 2)], "steps": 40, "search": "sweep", "until": "covered"}
    scenario = grid_scenario(random_prior(0, 2, 3), [(0, 0)], algorithm="on_demand", **settings)
    run = TapedRun(scenario, 0, Faults(deflections=(((0, 2), (1, 1)),)))
    record = rebuild(run, [x for x in run.tape if not isinstance(x[1], LogMessage)])

    assert summarize(run.record)["blocked_cells"] == [[0, 2]]
    assert summarize(record)["blocked_cells"] is None
