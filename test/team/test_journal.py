"""The journal gives back what was written, whenever the robot was killed."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from builders import grid_scenario, search_of
from decoac_ros import InputError, load_scenario
from decoac_ros.method.world import Report
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.journal import Paired, Planned
from decoac_ros.wire.journal_file import Journal
from fault_sim import Faults, simulate_faults

SCENARIO = grid_scenario([[0.3, 0.4], [0.5, 0.6]], steps=4, epsilon=0, on_link_loss="continue")
MISSION = SCENARIO.mission


@pytest.fixture(scope="module")
def memories():
    run = simulate_faults(SCENARIO, 0, Faults(partitions=((0.4, 1.6, [0, 1]),)))
    assert len(set(map(type, run.journals[0]))) == 5, "every kind of record should occur"
    return run.journals[0]


def opened(folder, mission=MISSION, run_id="run"):
    return Journal(folder, mission, "robot1", run_id)


def written(folder, memories, finished=False):
    journal = opened(folder)
    journal.append(memories)
    journal.close(finished)
    return journal


def reopened(folder):
    journal = opened(folder)
    journal.close(finished=False)
    return journal


def test_a_file_cut_anywhere_keeps_its_whole_records_and_can_grow(tmp_path, memories, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    first = written(tmp_path, memories)
    data = first.path.read_bytes()
    for size in range(0, len(data) + 1, 3):
        first.path.write_bytes(data[:size])
        whole = data[:size].count(b"\n")

        again = written(tmp_path, [Paired(1, 9)])

        assert again.memories == memories[: max(whole - 1, 0)]
        assert again.was_stopped == (size == len(data))
        assert (again.session == first.session) == (whole > 0)
        assert reopened(tmp_path).memories == [*again.memories, Paired(1, 9)]


def test_a_garbled_last_line_is_dropped(tmp_path, memories):
    path = written(tmp_path, memories).path
    killed = b"".join(path.read_bytes().splitlines(keepends=True)[:-1])
    path.write_bytes(killed[:-9] + b"\0" * 8 + b"\n")
    assert reopened(tmp_path).memories == memories[:-1]


def test_damage_further_back_is_refused_and_left_as_it_is(tmp_path, memories):
    path = written(tmp_path, memories).path
    damaged = path.read_bytes().replace(b"paired", b"pAired")
    path.write_bytes(damaged)
    with pytest.raises(InputError, match=r"run\.robot1\.journal: line 2 is damaged"):
        opened(tmp_path)
    assert path.read_bytes() == damaged


def test_a_journal_that_lacks_a_line_or_has_one_twice_is_refused(tmp_path, memories):
    path = written(tmp_path, memories).path
    lines = path.read_bytes().splitlines(keepends=True)
    for at in range(1, len(lines) - 1):
        for edited in (lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]):
            path.write_bytes(b"".join(edited))
            with pytest.raises(InputError, match="so lines are missing or out of order"):
                opened(tmp_path)
            assert path.read_bytes() == b"".join(edited)


def test_another_runs_journal_is_never_resumed(tmp_path, memories):
    path = written(tmp_path, memories).path
    with pytest.raises(InputError, match=r"epsilon is 0\.5 here and 0 in the journal"):
        opened(tmp_path, SCENARIO.with_planner(epsilon=0.5).mission)
    shutil.copy(path, tmp_path / "other.robot1.journal")
    with pytest.raises(InputError, match="that of robot1 in run 'run'"):
        opened(tmp_path, run_id="other")


def test_a_finished_journal_is_set_aside_and_a_new_run_begins(tmp_path, memories):
    old = written(tmp_path, memories, finished=True)
    content = old.path.read_bytes()

    new = reopened(tmp_path)

    assert (new.memories, new.session != old.session) == ([], True)
    assert (tmp_path / "run.robot1.journal.1").read_bytes() == content


def test_a_robot_that_never_ran_may_change_its_settings(tmp_path):
    written(tmp_path, [])
    journal = opened(tmp_path, SCENARIO.with_planner(epsilon=0.5).mission)
    journal.close(finished=False)
    assert journal.memories == []


def test_two_nodes_cannot_share_a_journal(tmp_path):
    journal = opened(tmp_path)
    with pytest.raises(InputError, match="is in use"):
        opened(tmp_path)
    journal.close(finished=False)


def test_a_planner_that_now_decides_otherwise_does_not_resume(memories):
    changed = [Planned("U+U", False) if isinstance(m, Planned) else m for m in memories]
    with pytest.raises(InputError, match="no longer decides as it did at step 0"):
        Endpoint(MISSION, 0).restore(changed)


def test_a_journal_of_format_1_resumes(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "data" / "format1.robot1.journal", tmp_path)
    mission = load_scenario("paper_4x4", steps=8, on_link_loss="continue").mission
    journal = opened(tmp_path, mission, "format1")
    journal.close(finished=False)
    robot = Endpoint(journal.mission, 0, "format1", journal.session)

    robot.restore(journal.memories)

    assert robot.machine.log.sites == [
        (0, 0),
        (0, 1),
        (0, 2),
        (0, 3),
        (1, 3),
        (2, 3),
        (3, 3),
        (3, 2),
        (3, 3),
    ]
    assert robot.machine.history.entropy == pytest.approx(5.7394228)


def test_a_journal_of_format_2_resumes(tmp_path):
    """It is that of one of three robots, which strayed and met an obstacle."""
    shutil.copy(Path(__file__).parents[1] / "data" / "format2.robot1.journal", tmp_path)
    mission = search_of(np.ones((3, 8), dtype=bool), 3, avoid_collisions=True).mission
    journal = opened(tmp_path, mission, "format2")
    journal.close(finished=False)
    robot = Endpoint(journal.mission, 0, "format2", journal.session)

    robot.restore(journal.memories)

    assert (robot.machine.step, robot.machine.log.sites[-1]) == (17, (2, 3))
    robot.report(Report(18, (2, 3)), 0)
    assert robot.machine.history.obstacles == [(18, (1, 4))]
    assert robot.machine.history.entropy == pytest.approx(0.8344252)


def test_a_journal_of_format_3_resumes(tmp_path):
    """It is that of one of three robots. One teammate was out of touch, and the other died."""
    shutil.copy(Path(__file__).parents[1] / "data" / "format3.robot1.journal", tmp_path)
    settings = {"avoid_collisions": True, "on_link_loss": "regroup", "link_timeout": 2}
    mission = search_of(np.ones((3, 8), dtype=bool), 3, **settings).mission
    journal = opened(tmp_path, mission, "format3")
    journal.close(finished=False)
    robot = Endpoint(journal.mission, 0, "format3", journal.session)

    robot.restore(journal.memories)

    assert robot.machine.log.sites[-1] == (0, 0)
    known = mission.model.history(0)
    for reading in (*robot.machine.readings, *robot.machine.learned.values()):
        known.add_common(reading)
    assert known.entropy == pytest.approx(0.7413757)
