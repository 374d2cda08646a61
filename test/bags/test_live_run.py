"""What the monitor and the recorder make of messages as they arrive."""

import random

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun, restarted
from builders import grid_scenario, random_prior
from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.live_run import PATIENCE, SILENCE, LiveRun


@pytest.fixture(scope="module")
def runs():
    """Two different runs with one `run_id`, each as its summary and its messages."""
    taped = [
        TapedRun(grid_scenario(random_prior(seed, 4, 4), steps=steps), seed)
        for seed, steps in ((1, 8), (2, 6))
    ]
    for run in taped:
        run.record.fires = None
    said = [m for m in taped[0].messages() if m.kind != "GroundTruth"]
    tapes = said, restarted(taped[1].messages())
    return [(summarize(run.record), tape) for run, tape in zip(taped, tapes, strict=True)]


def hear(live, messages, now=0.0):
    for message in messages:
        live.add(message.kind, message.read(), now)
        live.update(now)


@pytest.mark.parametrize("seed", range(5))
def test_two_starts_of_one_run_id_are_never_mixed(runs, seed):
    live, messages = LiveRun(), runs[0][1] + runs[1][1]
    random.Random(seed).shuffle(messages)

    hear(live, messages)

    assert live.complete
    assert summarize(live.record) in (runs[0][0], runs[1][0])


def test_a_fresh_start_is_followed_once_the_old_one_is_silent(runs):
    (_, old), (summary, new) = runs
    live = LiveRun()
    hear(live, old[: len(old) // 2])
    followed = live.record

    hear(live, new, now=SILENCE / 2)
    assert (live.record is followed, live.complete, live.starts) == (True, False, 1)

    live.update(SILENCE)
    assert (summarize(live.record), live.complete, live.starts) == (summary, True, 2)


def test_a_run_with_no_beginning_is_over_when_patience_ends(runs):
    live, messages = LiveRun(), runs[0][1]
    hear(live, messages[len(messages) // 2 :])
    hear(live, [m for m in messages[-20:] if m.kind == "RobotStatus"], now=PATIENCE)

    assert not live.over(PATIENCE)
    assert live.over(PATIENCE + 1)
    assert not live.complete


def test_robots_that_have_not_finished_are_waited_for(runs):
    live = LiveRun()
    hear(live, runs[0][1][:100])
    assert not live.over(1e6)


def test_a_robot_that_is_not_of_the_team_is_refused(runs):
    with pytest.raises(InputError, match="'robot3' is not one of robot1, robot2"):
        hear(LiveRun(["robot3"]), runs[0][1])
