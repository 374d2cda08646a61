"""A better planner still resumes the journals and opens the bags of an earlier one."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from builders import grid_scenario, search_of
from decoac_ros import load_scenario
from decoac_ros.method.world import Report
from decoac_ros.search import routes
from decoac_ros.team import mission as missions
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import Received, Upgraded
from decoac_ros.team.machine import Learned
from decoac_ros.wire.journal_file import Journal
from fault_sim import Faults, FaultyRun

DATA = Path(__file__).parents[1] / "data"
TOUR = DATA / "format3_tour.scenario.yaml"


def upgrade(monkeypatch):
    """Release a planner that gives each robot the tour that its teammate would have had."""
    draw = routes.draw_tours

    def swapped(grid, round_, regions):
        tours, readers = draw(grid, round_, ()), round_.readers
        other = dict(zip(readers, readers[1:] + readers[:1], strict=True))
        return tuple(tours[other.get(robot, robot)] for robot in range(len(tours)))

    monkeypatch.setattr(routes, "draw_tours", swapped)
    monkeypatch.setattr(missions, "PLANNER_VERSION", missions.PLANNER_VERSION + 1)


def stored(folder, name, records=None):
    """Open a copy of a released journal, cut after some records."""
    file = f"format3_tour.{name}.journal"
    lines = (DATA / file).read_bytes().splitlines(keepends=True)
    (folder / file).write_bytes(b"".join(lines[: records and records + 1]))
    return reopened(folder, name)


def reopened(folder, name):
    journal = Journal(folder, load_scenario(TOUR).mission, name, "format3_tour")
    journal.close(finished=False)
    return journal


def restored(journal, me):
    robot = Endpoint(journal.mission, me, "format3_tour", journal.session)
    robot.restore(journal.memories)
    return robot.machine


def assert_whole(machine, journal):
    reports = [record for record in journal if isinstance(record, Report)]
    assert [machine.log.sites[report.step] for report in reports] == [r.site for r in reports]
    mine = [(reading.slot.site, reading.value) for reading in machine.readings]
    assert mine[: len(taken := [each for r in reports for each in r.readings])] == taken
    facts = (fact for each in journal if isinstance(each, Received) for fact in each.facts)
    learned = {reading for fact in facts if isinstance(fact, Learned) for reading in fact.readings}
    assert learned <= set(machine.learned.values())


class Upgrading(FaultyRun):
    """All robots are stopped at once, and start again under the next planner."""

    def restart(self):
        self.mission = replace(self.mission)  # Its terms are cached.
        for me, robot in enumerate(self.robots):
            if robot:
                if not self.mission.plans_as_begun:
                    self.journals[me].append(Upgraded(missions.PLANNER_VERSION))
                self.robots[me] = None
                self._at(self.faults.delay + 0.1, self._boot, me)

    def _drive(self, me, goal):
        """A driver finishes the move that it has begun."""
        super()._drive(me, self._moves[me].get(goal.step, (goal,))[0])


@pytest.mark.parametrize("records", [12, 40, 75, 100, None])
@pytest.mark.parametrize("me", [0, 1])
def test_a_released_journal_resumes_whole_under_other_tours(tmp_path, monkeypatch, me, records):
    upgrade(monkeypatch)
    journal = stored(tmp_path, f"robot{me + 1}", records)

    machine = restored(journal, me)

    assert journal.memories[-1] == Upgraded(missions.PLANNER_VERSION)
    assert_whole(machine, journal.memories)
    again = reopened(tmp_path, f"robot{me + 1}")
    assert again.memories == journal.memories
    assert restored(again, me).log.entries == machine.log.entries


@pytest.mark.parametrize("word", [b'"is":"report","step":2', b'"is":"heard","robot":1'])
def test_a_released_journal_that_lacks_a_line_is_refused(tmp_path, word):
    path = stored(tmp_path, "robot1").path
    lines = path.read_bytes().splitlines(keepends=True)[:-2]
    lines.remove([line for line in lines if word in line][word.startswith(b'"is":"h')])
    path.write_bytes(b"".join(lines))
    with pytest.raises(ValueError, match="is missing"):
        restored(reopened(tmp_path, "robot1"), 0)


def test_the_other_tours_would_not_have_made_the_recorded_moves(tmp_path, monkeypatch):
    upgrade(monkeypatch)
    journal = stored(tmp_path, "robot1")
    with pytest.raises(ValueError, match="no longer decides as it did"):
        Endpoint(journal.mission, 0).restore(journal.memories[:-1])


def test_the_survivors_of_a_released_run_finish_it_and_know_all_that_they_knew(
    tmp_path, monkeypatch
):
    upgrade(monkeypatch)
    journals = [stored(tmp_path, f"robot{n}") for n in (1, 2, 3)]
    scenario = replace(load_scenario(TOUR), mission=journals[0].mission)
    run = FaultyRun(scenario, 0, Faults(late=(0, 0, math.inf), solid=True))
    run.journals = [journal.memories for journal in journals]
    run._sites = [restored(journal, me).log.sites[-1] for me, journal in enumerate(journals)]
    run.occupied = [{site} for site in run._sites]

    run.run_until(120)

    assert (run.bumps, run.rejections) == ([], [])
    for robot in run.robots[:2]:
        assert robot.settled
        assert robot.machine.history.entropy <= 0.0887482
        assert np.argwhere(robot.machine.history.probabilities() > 0.5).tolist() == [[5, 7]]
        assert "without robot3" in robot.status().detail


@pytest.mark.parametrize("when", [0.9, 2.1, 4.3, 7.7])
@pytest.mark.parametrize(
    ("settings", "faults"),
    [
        ({}, Faults(loss=0.2, delay=0.1, obstacles=((1, 4),))),
        ({"algorithm": "own_move", "until": "confident"}, Faults(loss=0.2, delay=0.1)),
        ({"algorithm": "mpomdp", "horizon": 2, "execute": 2}, Faults(slowness=(1, 2, 1))),
        ({"on_link_loss": "regroup", "link_timeout": 1}, Faults(deaths=((2, 4),), solid=True)),
        ({}, Faults(orders=((0.5, 0, "retire", 2),), solid=True)),
    ],
)
def test_a_team_that_is_upgraded_in_mid_run_finishes_its_search(
    monkeypatch, settings, faults, when
):
    free = np.ones((5, 9), dtype=bool)
    scenario = search_of(free, 3, search="tour", avoid_collisions=True, **settings)
    run = Upgrading(scenario, 0, faults)
    run.run_until(when)
    before = [list(journal) for journal in run.journals]

    upgrade(monkeypatch)
    run.restart()
    run.run()

    alive = [robot for robot in run.robots if robot]
    assert len(alive) == 3 - len(faults.deaths)
    assert all(robot.settled for robot in alive)
    assert (run.bumps, run.rejections) == ([], [])
    for robot in alive:
        assert_whole(robot.machine, before[robot.machine.me])
    read = {slot.site for slots in alive[0].machine.history.slots for slot in slots}
    assert len(read | set(faults.obstacles)) == free.size
    if faults.orders:
        assert alive[0].machine.retired == {2}


def test_the_papers_setting_goes_on_as_if_nothing_had_happened(monkeypatch):
    scenario = grid_scenario([[0.3, 0.4], [0.5, 0.6]], steps=8)
    plain, run = FaultyRun(scenario, 0, Faults()).finish(60), Upgrading(scenario, 0, Faults())
    run.run_until(0.9)
    assert 0 < run.robots[0].machine.step < 8

    upgrade(monkeypatch)
    run.restart()
    run.run()

    assert run.paths == plain.paths
    assert all(entry.kind != Kind.GAVE_UP for entry in run.robots[0].machine.log.entries)


def test_robots_with_different_planners_refuse_to_pair(monkeypatch):
    old = Endpoint(load_scenario("paper_2x2").mission, 0, session=1)
    hello = old.report(Report(0, old.mission.model.start(0)), 0)[-1]
    upgrade(monkeypatch)
    new = Endpoint(load_scenario("paper_2x2").mission, 1, session=2)

    [answer] = new.receive(hello, 0)
    old.receive(answer, 0)

    now = missions.PLANNER_VERSION
    assert f"planner_version is {now - 1} here and {now} on robot2" in old.refusal


def test_a_released_bag_opens_whole_under_other_tours(decoac, monkeypatch, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    bag = shutil.copytree(DATA / "bag_format_3_tour", tmp_path / "bag")
    released = json.loads((DATA / "format3_tour.analyze.json").read_text())
    upgrade(monkeypatch)

    found, replayed = decoac.json("analyze", bag), decoac.json("replay", bag)

    for key in ("paths", "steps", "exchanges", "messages_sent", "lost", "fires", "complete"):
        assert found[key] == released[key]
    assert [fire["cell"] for fire in found["fire_cells"]] == [[5, 7]]
    assert found["optimal"] is None
    assert (replayed["mismatches"], replayed["planner_version"]) == (0, 1)
    assert replayed["decisions"] + replayed["unchecked"] == 60
    [warning] = replayed["warnings"]
    assert warning.startswith(f"{replayed['unchecked']} recorded decisions were only held against")
    assert "made by planner version 1" in warning
    assert decoac("analyze", bag, "--html", tmp_path / "report.html")[0] == 0
