"""A bag that lacks any one message gives only figures that are right or absent."""

import csv
import io
from dataclasses import replace

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import TapedRun
from builders import grid_scenario, random_prior
from decoac_ros.method.decision import Decision, Stage
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Trace
from decoac_ros.runs.bags.findings import Findings
from decoac_ros.runs.bags.reader import BagRecording
from decoac_ros.team.messages import Goal, Phase, Status
from decoac_ros.views.page.content import content
from fault_sim import Faults

ABOUT_THE_BAG = {"complete", "complete_steps", "warnings", "radio", "planning_time"}
OF_A_WHOLE_RECORD = {"verdict", "headline", "alarms"}


def findings(run, tape):
    record = RunRecord(run.mission, fires=run.record.fires)
    for me, item in tape:
        record.traces[me].add(item)
    found, table = Findings(BagRecording(record, "run", "test", (), [], [], {})), io.StringIO()
    found.write_csv(table)
    rows = {row["step"]: row for row in csv.DictReader(table.getvalue().splitlines())}
    return record, found.summary, rows


def right_or_absent(found, true):
    if isinstance(found, dict):
        return all(right_or_absent(found[key], true[key]) for key in found)
    return found in (None, "", true)


def taped(**settings):
    earlier = ([((0, 1), None)], [((1, 0), None)])
    run = TapedRun(grid_scenario(random_prior(5, 4, 4), earlier=earlier, steps=5, **settings))
    return run, [
        (me, replace(item, planning_time=0.25) if isinstance(item, Decision) else item)
        for me, item, _ in run.tape
        if not isinstance(item, Goal)
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"epsilon": 0.1},
        {"algorithm": "mpomdp"},
        {"share": "relevant", "horizon": 2, "execute": 2},
        {"algorithm": "on_demand", "search": "sweep"},
    ],
    ids=str,
)
def test_without_any_one_message_each_figure_is_right_or_absent(settings):
    run, tape = taped(**settings)
    _, whole, true_rows = findings(run, tape)
    assert whole["exchanges"]
    for i in range(len(tape)):
        _, summary, rows = findings(run, tape[:i] + tape[i + 1 :])
        assert right_or_absent(rows, true_rows), tape[i]
        assert summary["verdict"] in ("incomplete", whole["verdict"]), tape[i]
        # A bag with gaps still lists the alarms that it can, and says that it has gaps.
        assert summary["alarms"] == whole["alarms"] or not summary["complete"], tape[i]
        if summary["steps"] == whole["steps"]:
            keys = summary.keys() - ABOUT_THE_BAG - OF_A_WHOLE_RECORD
            figures = {key: summary[key] for key in keys}
            assert right_or_absent(figures, whole), tape[i]


def test_the_decision_after_an_exchange_never_stands_in_for_a_lost_first_one():
    run, tape = taped(epsilon=0.1)
    step = min(step for step, stage in run.record.traces[0].decisions if stage == Stage.EXCHANGED)
    lost = [
        (me, item)
        for me, item in tape
        if not (isinstance(item, Decision) and (me, item.step, item.stage) == (0, step, 0))
    ]
    record, _, rows = findings(run, lost)

    row = rows[str(step + 1)]
    assert (row["robot1_stage"], row["robot1_p_optimal"]) == ("exchanged", "")
    assert row["robot2_p_optimal"]
    page = content(record)
    frame = page["frames"][step]
    assert "lacks the first decision of robot1" in frame["headline"]
    assert page["choices"][frame["robots"][0]]["decisions"][0]["panels"] == []


@pytest.mark.parametrize("algorithm", ["decoac", "on_demand"])
def test_a_status_shows_without_its_words_that_a_robot_finished_alone(algorithm):
    settings = {"algorithm": algorithm, "on_link_loss": "continue", "link_timeout": 1.0}
    scenario = grid_scenario(random_prior(5, 4, 4), steps=5, **settings)
    run = TapedRun(scenario, 0, Faults(splits=((0.5, 20, (0,)),)))
    ends = [s for _, s, _ in run.tape if isinstance(s, Status) and s.phase == Phase.FINISHED]

    alone = [Trace(status=replace(status, detail="")).ended_alone for status in ends]

    assert alone == [" alone after " in status.detail for status in ends]
    assert set(alone) == {True, False}
    assert not any(trace.ended_alone for trace in run.record.traces)
