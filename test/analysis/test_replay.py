"""`decoac replay`."""

import json
from dataclasses import replace

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, heard_by, write_mcap
from builders import grid_scenario, random_prior
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.simulation.run import run as run_scenario


def scenario(**settings):
    return grid_scenario(random_prior(5, 4, 4), ((0, 0), (0, 1)), steps=10, **settings)


@pytest.fixture(scope="module")
def run():
    return TapedRun(scenario())


@pytest.fixture(scope="module")
def messages(run):
    return run.messages()


@pytest.fixture
def bag(messages, tmp_path):
    return write_mcap(tmp_path / "clean.mcap", messages)


def tampered(messages, path, topic, step, edit):
    def hit(message):
        read = message.topic == topic and message.read()
        return read and read.step == step and not getattr(read, "stage", 0)

    return write_mcap(path, [m.edited(edit) if hit(m) else m for m in messages])


def test_every_decision_is_recomputed(decoac, run, bag):
    total = sum(len(trace.decisions) for trace in run.record.traces)
    found = decoac.json("replay", bag)

    assert (found["decisions"], found["mismatches"], found["unchecked"]) == (total, 0, 0)
    assert decoac("replay", bag) == (
        0,
        f"All {total} recomputed decisions are the recorded ones.\n",
        "",
    )


def test_one_robots_bag_checks_that_robot(decoac, run, messages, tmp_path):
    found = decoac.json("replay", write_mcap(tmp_path / "a.mcap", heard_by("robot2", messages)))
    assert (found["decisions"], found["complete"]) == (len(run.record.traces[1].decisions), False)


@pytest.mark.parametrize(
    ("field", "value"), [("action", "U+U"), ("p_optimal", 0.123), ("common_digest", 5)]
)
def test_a_changed_decision_is_named(decoac, messages, tmp_path, field, value):
    def edit(decision):
        setattr(decision, field, value)

    path = tampered(messages, tmp_path / "a.mcap", "/robot2/decision", 1, edit)

    code, out, err = decoac("replay", path, "--json")

    found = json.loads(out)
    assert (code, found["mismatches"]) == (1, 1)
    assert (found["first_mismatch"]["robot"], found["first_mismatch"]["step"]) == ("robot2", 2)
    assert "robot2's decision for step 2" in err
    assert f"{field}: recorded {value}" in decoac("replay", path)[1]


def test_a_changed_reading_shows_in_the_next_decision(decoac, messages, tmp_path):
    def flip(observation):
        observation.detections[0].fire = not observation.detections[0].fire

    path = tampered(messages, tmp_path / "a.mcap", "/robot1/observation", 4, flip)
    code, out, _ = decoac("replay", path, "--json")

    first = json.loads(out)["first_mismatch"]
    assert (code, first["robot"], first["moves_before"]) == (1, "robot1", 4)


def test_an_observation_that_contradicts_the_log_is_a_mismatch(decoac, messages, tmp_path):
    def mute(observation):
        observation.detections = []

    code, out, _ = decoac(
        "replay", tampered(messages, tmp_path / "a.mcap", "/robot1/observation", 4, mute)
    )
    assert code == 1
    assert "the robot logged READ" in out


def test_strategies_that_a_bag_names_are_never_loaded(decoac, messages, tmp_path):
    def customize(info):
        info.custom = ["my_module:cautious"]

    edited = [m.edited(customize) if m.kind == "RunInfo" else m for m in messages]
    path = write_mcap(tmp_path / "a.mcap", edited)

    assert "my_module:cautious" in decoac.refusal("replay", path)
    assert "own strategies" in decoac.json("analyze", path)["warnings"][0]


OTHERS = [
    {"epsilon": 0.02},
    {"epsilon": 0.7},
    {"delta": 0.005},
    *({"algorithm": a} for a in ("decoac", "own_move", "mpomdp", "decpomdp", "rverifyac")),
]


@pytest.mark.parametrize("algorithm", ["decoac", "mpomdp", "decpomdp"])
def test_the_first_change_is_where_a_real_run_with_those_settings_parts(algorithm):
    recorded, changed = scenario(algorithm=algorithm), 0
    record = run_scenario(recorded, seed=2)
    for settings in OTHERS:
        other = recorded.with_planner(**settings)
        changes = replay(record, other.mission.planner).changes
        real = run_scenario(other, seed=2)
        first = changes[0].step if changes else 10
        changed += bool(changes)

        for ours, theirs in list(zip(Walk(record), Walk(real), strict=True))[:first]:
            assert (ours.ended_at, ours.exchanged) == (theirs.ended_at, theirs.exchanged)
        for change in (c for c in changes if (c.step, c.stage) == (first, Stage.FIRST)):
            trace = real.traces[change.robot]
            made = trace.decisions.get((first, Stage.FIRST)) or trace.acted_on(first)
            assert change.instead.reasons == made.reasons
            assert change.instead.action in (None, str(made.action), *made.action[change.robot])
    assert changed >= 3


def test_other_settings_never_see_what_the_robot_did_not_hold():
    """With every reading shared beforehand, any algorithm would be certain and never ask."""
    record = run_scenario(scenario(algorithm="mpomdp"), seed=2)
    wary = replace(record.mission.planner, algorithm="decoac", epsilon=0)
    assert 0 < len(replay(record, wary).changes) < 20


def test_a_counterfactual_is_told_with_its_limits(decoac, bag):
    found = decoac.json("replay", bag, "--epsilon", "9e-1", "--delta", "none")
    code, out, _ = decoac("replay", bag, "--epsilon", "0.9")

    assert (code, found["mismatches"]) == (0, 0)
    assert found["settings"] == {"epsilon": 0.9, "delta": None}
    assert {change["instead"]["decision"] for change in found["changes"]} == {"act"}
    assert f"The first change is at step {found['changes'][0]['step']}." in out
    assert "none of them changes" in decoac("replay", bag, "--epsilon", "0.3")[1]


@pytest.mark.parametrize(
    ("flag", "value"), [("epsilon", "2"), ("epsilon", ""), ("delta", "-1"), ("algorithm", "x")]
)
def test_bad_settings_are_refused(decoac, bag, flag, value):
    assert flag in decoac.refusal("replay", bag, f"--{flag}={value}")
