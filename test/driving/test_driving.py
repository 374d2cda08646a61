"""The driver's logic, against all that goes wrong with wheels."""

import math
import random
import shutil
from collections import deque
from itertools import cycle, pairwise
from pathlib import Path

import pytest

from decoac_ros.driving.detector import Detector
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.settings import read_settings
from decoac_ros.driving.states import MovePhase
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.method.world import Report
from decoac_ros.scenario.loader import load_scenario
from driving_bench import PERIOD, STOP, Bench, found


def restart_odometry(bench):
    origin = bench.base.pose
    bench.odometry = lambda: origin.to(bench.base.pose)


class TestSteering:
    @pytest.mark.parametrize("seed", range(12))
    def test_a_late_lopsided_base_keeps_to_its_two_cells_and_its_limits(self, make_scenario, seed):
        rng = random.Random(seed)
        size, speed = rng.choice([0.25, 0.5, 2]), rng.choice([0.1, 0.2, 0.5])
        bench = Bench(make_scenario(size, heading=rng.uniform(-4, 4)), max_speed=speed).started()
        late = deque([STOP] * rng.randrange(4))
        slip, pull = rng.uniform(0.8, 1.2), rng.uniform(-0.1, 0.1)

        def wheels(speed, turn_rate):
            late.append((speed * slip, turn_rate * slip + speed * pull))
            bench.base.command(*late.popleft())

        bench.wheels, here = wheels, (0, 0)
        for step in range(1, 13):
            near = [bench.grid_map.grid.site_after(here, move) for move in "RDLUS"]
            goal = rng.choice(list(filter(bench.grid_map.grid.has_site, near)))
            bench.trail.clear()
            assert bench.go(step, goal) == found(step, goal)
            assert set(map(bench.grid_map.cell, bench.trail)) <= {here, goal}
            assert bench.off_centre(goal) < 0.2 * size
            assert bench.commands[-1] == STOP
            here = goal
        assert all(0 <= v <= speed and abs(w) <= 1 for v, w in bench.commands)
        assert not bench.warnings

    def test_turning_round_on_a_jittery_pose_it_keeps_to_one_direction(self, scenario):
        bench, jitter = Bench(scenario, pose_source="pose"), cycle([-0.02, 0.02])
        bench.base.pose = bench.base.pose.then(Pose(yaw=math.pi))
        bench.measured = lambda: bench.base.pose.then(Pose(yaw=next(jitter)))
        bench.odometry = lambda: None
        assert bench.started().go(1, (0, 1)) == found(1, (0, 1))
        assert not bench.warnings

    def test_speed_builds_up_over_the_ramp_time(self, bench):
        bench.go(1, (0, 1))
        speeds = [speed for speed, _ in bench.commands]
        gains = [after - before for before, after in pairwise(speeds)]
        assert max(gains) == pytest.approx(0.2 * PERIOD / 0.5)

    def test_a_stay_takes_a_reading_and_does_not_move(self, bench):
        assert bench.go(1, (0, 0)) == found(1, (0, 0))
        assert set(bench.commands) == {STOP}

    def test_cmd_vel_is_left_to_a_joystick_between_moves(self, bench):
        bench.go(1, (0, 1))
        bench.run(2)
        bench.commands.clear()
        bench.run(2)
        assert not bench.commands

    def test_a_stuck_robot_backs_off_to_its_centre_so_each_try_is_a_real_one(self, scenario):
        bench = Bench(scenario, obstacles={(0, 1)}).started()
        for step in (1, 2, 3):
            assert bench.go(step, (0, 1)) == found(step, (0, 0))
            assert bench.off_centre((0, 0)) < 0.05
        assert bench.warned("does not move")
        assert (bench.driver.travel.failed_moves, bench.driver.travel.obstacles) == (3, {(0, 1)})

    def test_with_its_motors_off_it_uses_up_no_step(self, bench):
        working, bench.wheels = bench.wheels, lambda *_: None
        assert bench.go(1, (0, 1)) is None
        assert "has not begun" in bench.driver.travel.move.hindrance
        bench.wheels = working
        bench.go_halfway()
        assert not bench.driver.travel.move.hindrance
        assert bench.result() == found(1, (0, 1))
        assert bench.driver.travel.failed_moves == 0

    def test_a_slow_move_times_out(self, scenario):
        bench = Bench(scenario, max_speed=0.02, move_timeout=3).started()
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("move_timeout")

    def test_a_base_that_is_wired_backwards_is_stopped_within_its_cell(self, bench):
        bench.go(1, (0, 1))
        bench.wheels = lambda speed, turn_rate: bench.base.command(-speed, turn_rate)
        assert bench.go(2, (0, 2)) == found(2, (0, 1))
        assert bench.warned("left its lane")

    def test_a_goal_that_is_not_next_door_is_not_driven_to(self, bench):
        assert bench.go(1, (2, 2)) == found(1, (0, 0))
        assert set(bench.commands) == {STOP}

    def test_stale_odometry_stops_the_base_until_it_returns(self, bench):
        bench.go_halfway()
        working, bench.odometry = bench.odometry, lambda: None
        bench.run(0.6)
        assert bench.commands[-1] == STOP
        assert bench.result() is None
        assert "odometry" in bench.driver.lacks(bench.now)
        bench.odometry = working
        assert bench.result() == found(1, (0, 1))
        assert bench.off_centre((0, 1)) < 0.05

    def test_closing_stops_the_base(self, bench):
        bench.go_halfway()
        bench.driver.close(bench.now)
        assert bench.commands[-2][0] > 0
        assert bench.commands[-1] == STOP


class TestWaypoints:
    @pytest.fixture
    def bench(self, with_floor):
        return Bench(with_floor).started()

    def test_it_keeps_to_the_lines_between_them(self, bench):
        for step, (here, goal) in enumerate(pairwise([(0, 0), (0, 1), (0, 2), (0, 3), (1, 3)]), 1):
            bench.trail.clear()
            assert bench.go(step, goal) == found(step, goal)
            assert max(map(bench.grid_map.leg(here, goal).distance, bench.trail)) < 0.035
        assert bench.base.pose.distance(bench.grid_map.centre((1, 3))) > 0.09

    def test_it_is_not_driven_through_a_wall(self, bench):
        assert bench.go(1, (1, 0)) == found(1, (0, 0))
        assert set(bench.commands) == {STOP}

    def test_a_rehearsals_base_cannot_pass_a_wall_either(self, bench):
        bench.base.pose = bench.grid_map.leg((0, 0), (1, 0)).end.then(Pose(-0.4))
        bench.each_period = lambda: bench.base.command(0.2, 0)
        bench.run(3)
        assert bench.grid_map.cell(bench.base.pose) == (0, 0)

    def test_found_behind_a_wall_it_asks_a_person(self, bench):
        bench.measured = lambda: bench.grid_map.waypoint((1, 0))
        assert bench.go(1, (0, 1)) is None
        assert "[1, 0], more than one move from [0, 0]" in bench.driver.control.reason


class TestWhereItIs:
    def shift(self, bench, right, up):
        """Have odometry say that the robot was pushed, a little at a time."""
        for part in range(1, 21):
            push = Pose(right * part / 20, up * part / 20)
            bench.odometry = lambda push=push: bench.base.odometry.then(push)
            bench.run(PERIOD)

    @pytest.mark.parametrize(("up", "right", "nearest"), [(0.3, 0, (0, 0)), (-0.3, 0.45, (0, 1))])
    def test_off_the_free_cells_it_reports_the_nearest_and_no_reading(
        self, bench, up, right, nearest
    ):
        bench.wheels = lambda *_: None
        self.shift(bench, right, up)
        assert bench.go(1, (0, 0)) == Report(1, nearest)
        assert bench.warned("off the grid or on a blocked cell")

    def test_far_off_the_grid_it_waits_for_a_person(self, bench):
        self.shift(bench, 0, 1.5)
        assert bench.go(1, (0, 1)) is None
        assert set(bench.commands) == {STOP}
        assert "drive the robot back" in bench.driver.lacks(bench.now)

    def test_off_the_free_cells_the_nearest_is_that_with_the_nearest_waypoint(self, with_floor):
        grid_map, rng = GridMap(with_floor), random.Random(0)
        free = [(r, c) for r in range(3) for c in range(4) if (r, c) != (1, 1)]
        for _ in range(200):
            pose = Pose(rng.uniform(0, 4), rng.uniform(-2, 2))
            nearest = min(
                free, key=lambda c: (c != grid_map.cell(pose), grid_map.off_waypoint(pose, c))
            )
            assert grid_map.nearest_free(pose) == nearest

    @pytest.mark.parametrize("silence", [0, 30])
    def test_a_base_that_restarts_at_rest_loses_nothing(self, bench, silence):
        bench.go(1, (0, 1))
        bench.odometry = lambda: None
        bench.run(silence)
        restart_odometry(bench)
        assert bench.go(2, (0, 2)) == found(2, (0, 2))
        assert bench.off_centre((0, 2)) < 0.05
        assert bench.warned("began anew")

    def test_a_base_that_restarts_in_the_middle_of_a_move_is_lost(self, bench):
        bench.go_halfway()
        bench.odometry = lambda: None
        bench.run(10)
        restart_odometry(bench)
        assert bench.result() is None
        assert "placed_at" in bench.driver.lacks(bench.now)

    def test_driving_back_through_odometrys_zero_is_no_restart(self, scenario):
        bench = Bench(scenario)
        restart_odometry(bench)
        bench.started()
        for step, cell in enumerate([(0, 1), (0, 0), (1, 0), (0, 0), (0, 1)], 1):
            assert bench.go(step, cell) == found(step, cell)
        assert not bench.warnings

    def test_odometry_in_the_grids_frame_is_believed_over_the_scenario(self, scenario):
        bench = Bench(scenario, odom_in_frame=True)
        bench.base.pose, bench.odometry = bench.grid_map.centre((2, 0), 2), lambda: bench.base.pose
        assert bench.go(0, (0, 0)) == Report(0, (2, 0))
        assert bench.warned("starts in [2, 0], and not in [0, 0]")
        assert bench.go(1, (2, 1)) == found(1, (2, 1))

    @pytest.mark.parametrize("source", ["tf", "pose"])
    def test_a_measured_pose_steers_and_must_begin_in_the_start_cell(self, scenario, source):
        bench = Bench(scenario, pose_source=source)
        bench.odometry = lambda: None
        assert bench.go(0, (0, 0)) is None
        bench.measured = lambda: bench.grid_map.centre((2, 0))
        assert bench.result() is None
        assert "its start cell, [0, 0]" in bench.driver.lacks(bench.now)
        bench.base.pose = bench.grid_map.centre((0, 0), 2).then(Pose(0.15))
        bench.measured = lambda: bench.base.pose
        assert bench.result() == Report(0, (0, 0))
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.off_centre((0, 1)) < 0.05


class TestGoals:
    def test_step_0_waits_for_the_base_and_invents_no_reading(self, make_scenario):
        unshared = [{"cell": [0, 1]}, {"cell": [0, 2], "fire": False}]
        bench = Bench(make_scenario(unshared=unshared))
        bench.lack = "a base"
        assert bench.go(0, (0, 0)) is None
        bench.lack = ""
        assert bench.result() == Report(0, (0, 0), (((0, 2), False),))

    def test_a_repeat_gets_the_same_answer_with_no_move_or_reading(self, bench):
        bench.go_halfway()
        first = bench.go(1, (0, 1))
        bench.reading = 0.0
        bench.ask(1, (0, 1))
        assert bench.answers == [first] == [found(1, (0, 1))]

    @pytest.mark.parametrize(
        ("step", "cell", "session"),
        [(1, (0, 1), 7), (3, (1, 2), 8), (0, (0, 0), 8), (3, (1, 1), 7), (3, (0, 9), 7)],
        ids=["old", "other session", "begun afresh", "blocked", "off the grid"],
    )
    def test_a_foreign_or_impossible_goal_moves_nothing(self, bench, step, cell, session):
        bench.go(1, (0, 1))
        bench.go(2, (0, 2))
        assert bench.go(step, cell, session) is None
        assert bench.off_centre((0, 2)) < 0.05
        assert bench.go(3, (0, 3)) == found(3, (0, 3))

    def test_steps_may_jump_ahead_even_across_a_restart(self, bench):
        assert bench.go(40, (0, 1)) == found(40, (0, 1))
        bench.restart()
        assert bench.go(900, (0, 2)) == found(900, (0, 2))

    def test_before_the_first_move_a_new_session_takes_over(self, bench):
        assert bench.go(0, (0, 0), session=8) == Report(0, (0, 0))
        assert bench.go(1, (0, 1), session=8) == found(1, (0, 1))


class TestDetector:
    def test_only_a_reading_after_the_arrival_counts(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.phase is MovePhase.ARRIVED)
        bench.reading = 0.0
        assert bench.result() == found(1, (0, 1), False)

    def test_a_reading_waits_until_the_robot_is_at_rest(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.phase is MovePhase.SETTLING)
        bench.each_period = lambda: setattr(
            bench.base, "pose", bench.base.pose.then(Pose(yaw=0.02))
        )
        assert bench.result() is None
        assert bench.driver.travel.move.is_restless
        bench.each_period = lambda: None
        assert bench.result() == found(1, (0, 1))

    def test_silence_gives_no_reading(self, bench):
        bench.go_halfway()
        bench.reading = None
        assert bench.result() == Report(1, (0, 1))
        assert bench.warned("detector is silent")

    @pytest.mark.parametrize(
        ("detector", "fire", "no_fire"),
        [
            (Detector("bool", None, falls=False), True, False),
            (Detector("bool", None, falls=True), False, True),
            (Detector("float32", 0.7, falls=False), 0.699999988079071, 0.69),
            (Detector("float32", 0.1, falls=True), 0.10000000149011612, 0.11),
            (Detector("int32", 300, falls=True), 300, 301),
            (Detector("uint8", 0.5, falls=False), 1, 0),
            (Detector("uint8", 0.5, falls=True), 0, 1),
        ],
    )
    def test_the_threshold_itself_is_a_fire_in_either_direction(self, detector, fire, no_fire):
        values = fire, detector.example(True), no_fire, detector.example(False)
        assert list(map(detector.is_fire, values)) == [True, True, False, False]
        assert {type(value) for value in values} == {type(fire)}

    @pytest.mark.parametrize("fire_when", ["above", "below"])
    def test_a_falling_value_that_is_taken_for_a_rising_one_is_noticed(self, scenario, fire_when):
        bench = Bench(scenario, detector="int32", threshold=300, fire_when=fire_when).started()
        bench.reading, mistaken = 1023, fire_when == "above"
        for step, cell in enumerate([(0, 1), (0, 2), (0, 3), (1, 3), (1, 2)], 1):
            assert bench.go(step, cell) == found(step, cell, mistaken)
        assert bench.driver.reader.record.are_all_fires == mistaken


class TestRestart:
    def test_it_gives_the_saved_answer_again(self, bench):
        first = bench.go(1, (0, 1))
        bench.restart()
        bench.reading = 0.0
        assert bench.go(1, (0, 1)) == first

    def test_state_of_version_1_resumes(self, tmp_path):
        shutil.copy(Path(__file__).parents[1] / "data" / "format1.robot1.driver", tmp_path)
        bench = Bench(load_scenario("office"), StateFile(tmp_path, "format1", "robot1"))
        bench.base.pose = bench.grid_map.centre((0, 1)).then(Pose(-0.03))
        bench.reading = 0.0
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.go(2, (1, 1)) == found(2, (1, 1), False)
        assert bench.off_centre((1, 1)) < 0.05

    @pytest.mark.parametrize("odometry_first", [False, True])
    def test_killed_in_a_move_it_finishes_that_move(self, bench, odometry_first):
        bench.go(1, (0, 1))
        bench.go_halfway(2, (0, 2))
        bench.restart()
        bench.run(odometry_first)
        assert bench.go(2, (0, 2)) == found(2, (0, 2))
        assert bench.off_centre((0, 2)) < 0.05

    def test_a_whole_robot_that_reboots_at_rest_goes_on(self, bench):
        bench.go(1, (1, 0))
        bench.restart()
        restart_odometry(bench)
        assert bench.go(2, (2, 0)) == found(2, (2, 0))
        assert bench.off_centre((2, 0)) < 0.05

    def test_odometry_that_went_far_in_the_meantime_is_not_trusted(self, bench):
        bench.go(1, (0, 1))
        bench.restart()
        bench.odometry = lambda: Pose(0.3, 0.1, 0)
        assert bench.go(2, (0, 2)) is None
        assert "placed_at" in bench.driver.lacks(bench.now)

    @pytest.mark.parametrize(
        "content", ["", "[]", "\xff", '{"version": 1, "pose": [NaN, 0, 0]}', "other session"]
    )
    def test_with_nothing_saved_it_waits_to_be_placed(self, bench, content):
        bench.go(1, (0, 1))
        session = 8 if content == "other session" else 7
        if session == 7:
            bench.state_file.path.write_text(content, "latin-1")
        bench.restart()
        assert bench.go(2, (0, 2), session) is None
        bench.base.pose = bench.grid_map.centre((0, 1), math.pi)
        bench.restart(placed_at=(0, 1, math.pi))
        assert bench.go(2, (0, 2), session) == found(2, (0, 2))
        assert bench.off_centre((0, 2)) < 0.05

    def test_a_folder_that_cannot_be_written_is_refused_at_the_start(self, tmp_path):
        (tmp_path / "file").touch()
        with pytest.raises(InputError, match="cannot be written"):
            StateFile(tmp_path / "file", "run", "a")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"motion": "fly"}, "motion: 'fly' is not one of cmd_vel, nav2"),
        ({"max_speed": "0"}, "max_speed: 0 is not between"),
        ({"max_speed": "nan"}, "max_speed: should be a number"),
        ({"detector": "Temperature"}, "threshold: is missing"),
        ({"threshold": "60"}, "threshold: needs a detector"),
        ({"detector": "UInt8", "threshold": "300"}, "threshold: has every value of a uint8 on"),
        ({"odom_topic": "my odom"}, "odom_topic: 'my odom' is not a ROS name"),
        ({"placed_at": "1,2"}, "placed_at: should be row, col, heading"),
        ({"placed_at": "1,2,east"}, "placed_at: should be row, col, heading"),
        ({"placed_at": "1,2,90"}, "heading: 90 is more than a full turn, because angles are in"),
        ({"base_frame": "base link"}, "base_frame: 'base link' is not the name of a TF frame"),
        ({"pose_topic": "pose", "base_frame": "base"}, "base_frame: has no effect"),
        ({"pose_source": "tf", "odom_in_frame": "true"}, "odom_in_frame: has no effect"),
    ],
)
def test_a_bad_setting_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        read_settings(Value(given, "").__getitem__)


@pytest.mark.parametrize(
    ("given", "source"),
    [
        ({}, "odom"),
        ({"motion": "nav2"}, "auto"),
        ({"motion": "nav2", "odom_in_frame": "true"}, "odom"),
        ({"base_frame": "/base_footprint"}, "tf"),
        ({"motion": "nav2", "pose_topic": "mocap"}, "pose"),
    ],
)
def test_the_pose_source_follows_from_the_other_settings(given, source):
    assert read_settings(Value(given, "").__getitem__).source == source


def test_a_placement_may_be_in_degrees():
    settings = read_settings(Value({"placed_at": "1,2,90deg"}, "").__getitem__)
    assert settings.placed_at == (1, 2, math.pi / 2)
