"""When a robot raises an alarm, and how a run's alarms become one entry for each hot thing."""

import random

import numpy as np
import pytest

from builders import grid_scenario
from decoac_ros import load_scenario
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import read_hazards
from decoac_ros.search.alarms import Alarm, HotCells, Lookout
from decoac_ros.search.outcome import likely_fires


def floor(prior=0.2, camera=True, **changes):
    """At this prior, one Fire lists a cell, and one Empty takes it off the list again."""
    camera = Camera(3.0, 6.0) if camera else None
    starts = (0, 0), (7, 7)
    return grid_scenario(np.full((8, 8), prior), starts, (), (0.9, 0.1), camera=camera, **changes)


class Robot:
    def __init__(self, scenario):
        self.history, self.alarms, self.seen = scenario.mission.model.history(0), [], []
        self.restart()

    def restart(self):
        self.hot = HotCells(self.history)
        self.lookout = Lookout(self.history.grid, self.hot, self.alarms)
        return self._review(self.hot.refresh() | {*self.lookout.cells}, self.seen)

    def reads(self, cell, values, robot=0):
        """Return what it says after each reading."""
        said = []
        for value in values:
            seq = len(self.history.slots[robot])
            self.history.add_common(Reading(Slot(robot, seq, seq, cell), value == "F"))
            seen = [cell] * (value == "F" and not robot)
            self.seen += seen
            said += self._review(self.hot.refresh(), seen) or ["-"]
        return " ".join(said)

    def ends(self):
        return self._review(self.lookout.cells, (), final=True)

    def _review(self, changed, seen, final=False):
        new = self.lookout.review(len(self.history.slots[0]), changed, seen, final)
        self.alarms += new
        return ["withdrawn" if a.withdrawn else "fire" if a.fire else "sighting" for a in new]


def test_an_alarm_goes_up_once_and_is_withdrawn_once():
    assert Robot(floor()).reads((3, 3), "FFFeeee") == "fire - - - - withdrawn -"


def test_an_alarm_that_has_gone_up_twice_stays_up_until_the_end():
    robot = Robot(floor())
    assert robot.reads((3, 3), "FeFeFeFe") == "fire withdrawn fire - - - - -"
    assert (robot.ends(), robot.ends()) == (["withdrawn"], [])
    assert [(each.number, each.place) for each in robot.alarms] == [(n, 0) for n in range(4)]


def test_a_sighting_is_raised_again_when_it_becomes_a_fire():
    robot = Robot(floor(prior=1e-7))
    assert robot.reads((3, 3), "F" * 8) == "- - - - sighting - - fire"
    assert (robot.reads((3, 3), "eF" * 2 + "e"), robot.ends()) == ("- - - - -", ["sighting"])


@pytest.mark.parametrize(("camera", "second"), [(True, "-"), (False, "fire")])
def test_a_camera_raises_no_alarm_for_more_of_the_same_fire(camera, second):
    robot = Robot(floor(camera=camera))
    said = [robot.reads(cell, "F") for cell in ((3, 3), (4, 4), (1, 3))]
    assert said == ["fire", second, "fire"]


def test_all_sides_of_a_known_hot_place_above_its_limit_are_one_alarm(write_scenario):
    boiler = {"name": "boiler", "x": 4.5, "y": 4.5, "radius": 1.2, "up_to": 90}
    grid, sensor = {"rows": 9, "cols": 9}, {"accuracy": 0.9, "range": 3}
    scenario = load_scenario(
        write_scenario(grid=grid, prior=0.2, sensor=sensor, known_hot=[boiler])
    )
    robot = Robot(scenario)

    assert (robot.reads((4, 3), "F"), robot.reads((4, 5), "F")) == ("fire", "-")
    assert (robot.reads((4, 3), "e"), robot.reads((4, 5), "e")) == ("-", "withdrawn")

    record = RunRecord(scenario.mission, tells_alarms=True)
    for me in record.robots:
        record.add(me, Alarm(0, 0, 1, True, ((4, 3 + 2 * me),), time=1.0))
    assert [len(spot.robots) for spot in hot_spots(record)] == [2]


def test_a_robot_raises_only_what_it_has_seen_itself():
    robot = Robot(floor())
    assert (robot.reads((3, 3), "FF", robot=1), robot.reads((3, 3), "F")) == ("- -", "fire")
    assert robot.reads((3, 3), "eee", robot=1) == "- - withdrawn"


@pytest.mark.parametrize("seed", range(12))
def test_under_noise_no_listed_fire_lacks_an_alarm_and_a_restart_adds_none(seed):
    draw, robot = random.Random(seed), Robot(floor(camera=seed % 3))
    for _ in range(150):
        robot.reads((draw.randrange(5), draw.randrange(5)), draw.choice("FFeee"))
        standing = [a for a in {a.place: a for a in robot.alarms}.values() if not a.withdrawn]
        for cells in likely_fires(robot.history):
            gaps = (np.subtract(c, d) for a in standing if a.fire for c in a.cells for d in cells)
            assert min(abs(gap).max() for gap in gaps) <= bool(seed % 3)
        assert draw.random() < 0.8 or robot.restart() == []
    places = [each.place for each in robot.alarms if each.fire and not each.withdrawn]
    assert max(map(places.count, places)) == 2


def spots_of(burning, *said):
    """Return the entries of a live run, given the team's fires and each robot's alarms."""
    scenario = floor()
    record, team = RunRecord(scenario.mission, frame=scenario.frame), Robot(scenario)
    record.tells_alarms = True
    for cell in burning:
        team.reads(cell, "F")
    for robot, alarm in said:
        record.add(robot, alarm)
    return hot_spots(record, team.history)


def test_two_robots_on_two_sides_of_a_fire_make_one_entry():
    west = 1, Alarm(0, 0, 9, True, ((3, 2),), time=100.0, peak=210.0, picture=b"west")
    east = 0, Alarm(0, 0, 7, True, ((3, 4),), time=105.0, peak=340.0, picture=b"east")
    cells = (3, 2), (3, 3), (3, 4)

    (alone,), (spot,) = spots_of(cells, west), spots_of(cells, east, west)

    assert (spot.kind, spot.cell, spot.cells, spot.x, spot.y) == ("fire", (3, 3), cells, 3.5, 4.5)
    assert (spot.robots, spot.step, spot.time) == (("robot2", "robot1"), 9, 100)
    assert (spot.peak, spot.picture, spot.key) == (340, b"west", alone.key)
    assert (spot.withdrawn, spot.reconstructed) == (False, False)


def test_a_false_alarm_between_two_fires_neither_joins_nor_finds_them():
    false = [(0, Alarm(n, 0, n, True, ((3, 3),), bool(n), 1.0 + n)) for n in range(2)]
    true = [(1, Alarm(n, n, 9, True, ((3, 2 + 2 * n),), time=9.0)) for n in range(2)]

    spots = spots_of([(3, 2), (3, 4)], *false, *true)

    assert [(s.cell, s.robots, s.time) for s in spots] == [((3, c), ("robot2",), 9) for c in (2, 4)]


def test_an_entry_stands_while_any_robot_holds_to_it_and_its_key_changes_only_with_news():
    def alarm(robot, number, fire, withdrawn=False):
        return robot, Alarm(
            number, 0, number, fire, ((3, 3),), withdrawn, 10.0 * number + robot + 1
        )

    said = [alarm(0, 0, False), alarm(1, 0, False), alarm(0, 1, True), alarm(1, 1, True)]
    said += [alarm(0, 2, True, True), alarm(1, 2, True, True), alarm(1, 3, True)]

    spots = [spot for count in range(len(said)) for spot in spots_of((), *said[: count + 1])]

    assert [spot.kind for spot in spots] == ["sighting"] * 2 + ["fire"] * 5
    assert [spot.withdrawn for spot in spots] == [False] * 5 + [True, False]
    assert [spot.key for spot in spots] == ["robot1:0"] * 2 + ["robot1:1"] * 4 + ["robot2:3"]
    assert {spot.time for spot in spots} == {1}


@pytest.mark.parametrize(("name", "seed"), [("office", 1), ("office", 2), ("two_rooms", 1)])
def test_a_simulation_has_a_reconstructed_entry_for_each_fire(name, seed):
    record = run(load_scenario(name), seed)

    spots = [spot for spot in hot_spots(record) if not spot.withdrawn]

    listed = [(fire["cell"], fire["x"], fire["y"]) for fire in summarize(record)["fire_list"]]
    assert sorted((list(spot.cell), spot.x, spot.y) for spot in spots) == listed != []
    for spot in spots:
        trace = record.traces[record.mission.names.index(spot.robots[0])]
        assert any(fire and cell in spot.cells for cell, fire in trace.reports[spot.step].readings)
        assert (spot.reconstructed, spot.time, spot.picture) == (True, None, None)
    assert record.started_at is None


def test_there_is_no_all_clear_while_a_lost_robots_alarm_stands(write_scenario):
    path = write_scenario(
        grid={"rows": 3, "cols": 4},
        prior=0.01,
        fires=[],
        sensor={"accuracy": 1},
        robots=[{"name": "a", "start": [0, 0]}, {"name": "b", "start": [2, 3]}],
        planner={"algorithm": "on_demand", "search": "sweep"},
        on_link_loss="regroup",
        until="confident",
        steps=100,
    )
    record = run(load_scenario(path), 0, hazards=read_hazards("ab", None, ["b@2"]))
    assert summarize(record)["verdict"] == "clear"

    record.add(1, Alarm(0, 0, 2, True, ((1, 2),), time=1.0))
    assert summarize(record)["headline"].startswith(
        "Incomplete: a robot that left the search never withdrew its alarm at cell [1, 2] (x = 2.50"
    )
    record.add(1, Alarm(1, 0, 2, True, ((1, 2),), True, 2.0))
    assert summarize(record)["verdict"] == "clear"
