"""The driver's logic, against all that goes wrong with wheels."""

import math
import random
from collections import deque
from itertools import pairwise

import pytest

from decoac_ros.driving.driver import DriverPhase
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.memory import Memory
from decoac_ros.driving.navigation import State
from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.errors import InputError
from decoac_ros.planning.observation import Report
from decoac_ros.scenario.document import Value
from decoac_ros.scenario.loader import load_scenario
from driving_bench import PERIOD, Bench

STOP = (0.0, 0.0)


def found(step, cell, fire=True):
    return Report(step, cell, ((cell, fire),))


@pytest.fixture
def make_scenario(write_scenario):
    def make(cell_size=0.5, **first):
        robots = [{"name": "a", "start": [0, 0], **first}, {"name": "b", "start": [2, 3]}]
        frame = {"origin": [2, -1], "yaw": 0.7, "cell_size": cell_size}
        grid = {"rows": 3, "cols": 4, "blocked": [[1, 1]]}
        return load_scenario(write_scenario(grid=grid, frame=frame, robots=robots))

    return make


@pytest.fixture
def scenario(make_scenario):
    return make_scenario()


@pytest.fixture
def bench(scenario, tmp_path):
    return Bench(scenario, Memory(tmp_path, "run", "a")).started()


def halfway(bench, step=1, cell=(0, 1)):
    bench.ask(step, cell)
    assert bench.run(until=lambda: bench.off_centre(cell) < 0.3)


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

    def test_a_stuck_robot_reports_where_it_is_then_leaves_by_the_centre(self, scenario):
        bench = Bench(scenario, obstacles={(0, 1)}).started()
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("does not move")
        bench.trail.clear()
        assert bench.go(2, (1, 0)) == found(2, (1, 0))
        assert min(pose.distance(bench.grid_map.centre((0, 0))) for pose in bench.trail) < 0.05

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
        halfway(bench)
        working, bench.odometry = bench.odometry, lambda: None
        bench.run(0.6)
        assert bench.commands[-1] == STOP
        assert bench.result() is None
        assert "odometry" in bench.driver.lacks(bench.now)
        bench.odometry = working
        assert bench.result() == found(1, (0, 1))
        assert bench.off_centre((0, 1)) < 0.05

    def test_closing_stops_the_base(self, bench):
        halfway(bench)
        bench.driver.close(bench.now)
        assert bench.commands[-2][0] > 0
        assert bench.commands[-1] == STOP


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

    def test_the_nearest_free_cell_is_the_nearest(self, scenario):
        grid_map, rng = GridMap(scenario), random.Random(0)
        free = [(r, c) for r in range(3) for c in range(4) if (r, c) != (1, 1)]
        for _ in range(200):
            pose = Pose(rng.uniform(0, 4), rng.uniform(-2, 2))
            assert grid_map.nearest_free(pose) == min(
                free, key=lambda c: pose.distance(grid_map.centre(c))
            )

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
        halfway(bench)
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
        assert bench.go(1, (2, 1)) == found(1, (2, 1))


class TestGoals:
    def test_step_0_waits_for_the_base_and_invents_no_reading(self, make_scenario):
        unshared = [{"cell": [0, 1]}, {"cell": [0, 2], "fire": False}]
        bench = Bench(make_scenario(unshared=unshared))
        bench.lack = "a base"
        assert bench.go(0, (0, 0)) is None
        bench.lack = ""
        assert bench.result() == Report(0, (0, 0), (((0, 2), False),))

    def test_a_repeat_gets_the_same_answer_with_no_move_or_reading(self, bench):
        halfway(bench)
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

    def test_before_the_first_move_a_new_session_takes_over(self, bench):
        assert bench.go(0, (0, 0), session=8) == Report(0, (0, 0))
        assert bench.go(1, (0, 1), session=8) == found(1, (0, 1))


class TestDetector:
    def test_only_a_reading_after_the_arrival_counts(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.driver.phase is DriverPhase.LISTENING)
        bench.reading = 0.0
        assert bench.result() == found(1, (0, 1), False)

    def test_silence_gives_no_reading(self, bench):
        halfway(bench)
        bench.reading = None
        assert bench.result() == Report(1, (0, 1))
        assert bench.warned("detector is silent")

    def test_a_float32_meets_a_threshold_that_it_cannot_represent(self):
        settings = DriverSettings(detector="float32", threshold=0.7)
        assert [settings.is_fire(value) for value in (0.69, 0.699999988079071)] == [False, True]


class TestRestart:
    def test_it_gives_the_saved_answer_again(self, bench):
        first = bench.go(1, (0, 1))
        bench.restart()
        bench.reading = 0.0
        assert bench.go(1, (0, 1)) == first

    @pytest.mark.parametrize("odometry_first", [False, True])
    def test_killed_in_a_move_it_finishes_that_move(self, bench, odometry_first):
        bench.go(1, (0, 1))
        halfway(bench, 2, (0, 2))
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
            bench.memory.path.write_text(content, "latin-1")
        bench.restart()
        assert bench.go(2, (0, 2), session) is None
        bench.base.pose = bench.grid_map.centre((0, 1), math.pi)
        bench.restart(placed_at=(0, 1, math.pi))
        assert bench.go(2, (0, 2), session) == found(2, (0, 2))
        assert bench.off_centre((0, 2)) < 0.05

    def test_a_folder_that_cannot_be_written_is_refused_at_the_start(self, tmp_path):
        (tmp_path / "file").touch()
        with pytest.raises(InputError, match="cannot be written"):
            Memory(tmp_path / "file", "run", "a")


class TestNav2:
    @pytest.fixture
    def bench(self, scenario):
        bench = Bench(scenario, motion="nav2", move_timeout=10).started()
        bench.run(1)
        bench.ask(1, (1, 0))
        return bench

    def test_the_goal_is_the_cells_centre_facing_the_way_it_came(self, bench):
        assert bench.targets == [pytest.approx(bench.grid_map.centre((1, 0), -math.pi / 2))]

    def test_success_is_believed_and_a_stay_sends_no_goal(self, bench):
        bench.attempts[0].state = State.SUCCEEDED
        assert bench.result() == found(1, (1, 0))
        assert bench.go(2, (1, 0)) == found(2, (1, 0))
        assert len(bench.targets) == 1

    @pytest.mark.parametrize("state", [State.ABORTED, State.CANCELED, State.SUCCEEDED])
    def test_nav2s_own_pose_says_where_the_move_ended(self, bench, state):
        bench.attempts[0].feedback, bench.attempts[0].state = bench.grid_map.centre((0, 1)), state
        assert bench.result() == found(1, (0, 1))
        assert bench.driver.failed_moves == 1

    def test_a_rejected_goal_is_sent_again_until_the_timeout(self, bench):
        def reject():
            bench.attempts[-1].state = State.REJECTED
            return bench.answers

        assert bench.run(until=reject)
        assert bench.answers == [found(1, (0, 0))]
        assert 9 <= len(bench.targets) <= 12

    @pytest.mark.parametrize("state", [State.SENT, State.ACCEPTED])
    def test_a_goal_that_never_ends_is_cancelled_once(self, bench, state):
        bench.attempts[0].state = state
        assert bench.result() == found(1, (0, 0))
        assert bench.cancels == 1
        assert bench.warned("nor confirm")

    def test_stale_odometry_cancels_the_goal_and_it_is_sent_again(self, bench):
        working, bench.odometry = bench.odometry, lambda: None
        assert bench.result() is None
        assert (bench.cancels, len(bench.targets)) == (1, 1)
        bench.odometry = working
        assert bench.run(until=lambda: len(bench.targets) == 2)

    def test_a_restarted_driver_reports_nothing_until_nav2_has_located_the_robot(self, bench):
        bench.restart(motion="nav2")
        bench.ask(5, (2, 0))
        bench.attempts[-1].state = State.ABORTED
        assert bench.run(until=lambda: len(bench.targets) == 3)
        assert not bench.answers
        bench.attempts[-1].state = State.SUCCEEDED
        assert bench.result() == found(5, (2, 0))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"motion": "fly"}, "motion: 'fly' is not one of cmd_vel, nav2"),
        ({"max_speed": "0"}, "max_speed: 0 is not between"),
        ({"max_speed": "nan"}, "max_speed: should be a number"),
        ({"detector": "Temperature"}, "threshold: is missing"),
        ({"threshold": "60"}, "threshold: needs a detector"),
        ({"odom_topic": "my odom"}, "odom_topic: 'my odom' is not a ROS name"),
        ({"placed_at": "1,2"}, "placed_at: should be row, col, heading"),
        ({"placed_at": "1,2,east"}, "placed_at: should be row, col, heading"),
    ],
)
def test_a_bad_setting_is_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        read_settings(Value(given, "").__getitem__)
