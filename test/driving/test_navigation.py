"""The driver's logic, against all that goes wrong under Nav2."""

import math
from collections import deque
from itertools import pairwise, permutations

import numpy as np
import pytest

from decoac_ros.driving.geometry import GridMap, Leg, Pose, Turn
from decoac_ros.driving.motion.navigation import GoalState, Navigation
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.rehearsal import ANGLES
from decoac_ros.driving.states import Mode, MovePhase
from decoac_ros.method.world import Report
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.team.messages import Goal
from driving_bench import PERIOD, Bench, found
from floor_builder import draw, save_map


class ScriptedNav2:
    """Slides a bench's base to each goal, as far as the public fields let it."""

    def __init__(self, bench):
        self._bench, bench.each_period = bench, self._work
        self.speed = 0.3
        self.tolerance = 0.03
        self.feedback = lambda: bench.base.pose
        self.detour = lambda target: target
        self.refusal = None
        """A state and an error code, with which every goal ends at once."""
        self._cancels = 0

    def _work(self):
        bench = self._bench
        cancelled, self._cancels = bench.cancels > self._cancels, bench.cancels
        for replaced in bench.attempts[-2:-1]:
            if replaced.open and (cancelled or bench.attempts[-1].state is GoalState.ACCEPTED):
                replaced.state = GoalState.ABORTED
        if not (bench.attempts and (attempt := bench.attempts[-1]).open):
            return
        pose, target = bench.base.pose, bench.targets[-1]
        attempt.state, attempt.feedback = GoalState.ACCEPTED, self.feedback()
        if cancelled:
            attempt.state = GoalState.CANCELED
        elif self.refusal:
            attempt.state, attempt.error_code = self.refusal
            attempt.error = f"error code {attempt.error_code}" if attempt.error_code else ""
        elif pose.distance(target) <= self.tolerance:
            attempt.state = GoalState.SUCCEEDED
        else:
            heading = self.detour(target).reached_from(pose).yaw
            ahead = pose._replace(yaw=heading).then(Pose(self.speed * PERIOD))
            bench.base.pose = ahead._replace(yaw=pose.yaw)


def make_bench(scenario, source, **settings):
    bench = Bench(scenario, motion="nav2", **{"move_timeout": 10} | settings)
    bench.nav2 = ScriptedNav2(bench)
    if source == "tf":
        bench.measured = lambda: bench.base.pose
    elif source == "feedback alone":
        bench.odometry = lambda: None
    bench.run(1)
    return bench.started()


@pytest.fixture(params=["tf", "odometry", "feedback alone"])
def bench(request, scenario):
    return make_bench(scenario, request.param)


def relocalize(bench, cell):
    """Move the robot in the map, and not in its odometry."""
    before, bench.base.pose = bench.odometry(), bench.grid_map.centre(cell)
    origin = bench.base.pose
    bench.odometry = lambda: before and before.then(origin.to(bench.base.pose))
    bench.run(1)


def test_the_goal_is_the_cell_facing_the_way_it_came_and_a_stay_sends_none(bench):
    assert bench.go(1, (1, 0)) == found(1, (1, 0))
    assert bench.go(2, (1, 0)) == found(2, (1, 0))
    assert bench.targets == [pytest.approx(bench.grid_map.centre((1, 0), -math.pi / 2))]
    assert not bench.warnings


@pytest.mark.parametrize(("tolerance", "warned"), [(0.1, False), (0.23, True)])
def test_a_stop_near_the_cells_edge_names_the_setting(bench, tolerance, warned):
    bench.nav2.tolerance = tolerance
    assert bench.go(1, (0, 1)) == found(1, (0, 1))
    assert bench.warned("really be outside the cell that its reading is filed under") == warned
    assert bench.warned("xy_goal_tolerance is 0.08 or less") == warned


@pytest.mark.parametrize("turns", [True, False])
def test_a_heading_is_sent_at_the_robots_own_position(scenario, turns):
    bench = make_bench(scenario, "tf")
    locator, start = bench.driver.locator, bench.base.pose.then(Pose(0.04))
    locator.measure(start, bench.now)
    mover = Navigation(bench, bench.grid_map, locator, bench.settings, None)
    mover.begin((0, 0), (0, 0), bench.now, Turn(2.0), onward=None)
    assert mover.advance(bench.now, False, False) is None
    assert bench.targets == [start._replace(yaw=2.0)]
    locator.measure(bench.targets[0] if turns else start, bench.now)
    bench.attempts[-1].state = GoalState.SUCCEEDED
    assert not mover.advance(bench.now, True, False).failure
    assert bench.warned("yaw_goal_tolerance") != turns


class TestOnAFloor:
    @pytest.fixture
    def scenario(self, tmp_path, write_scenario):
        """Two rows of three cells. A thin wall parts the first column, and a zone lies above it."""
        walls, zones = np.zeros((2, 30, 40), bool)
        walls[15, :11] = zones[:7] = True
        for name, black in (("map", walls), ("mask", zones)):
            pixels = np.where(black, 0, 254).astype(np.uint8).tobytes()
            (tmp_path / f"{name}.pgm").write_bytes(b"P5 40 30 255\n" + pixels)
            (tmp_path / f"{name}.yaml").write_text(
                f"{{image: {name}.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, "
                "occupied_thresh: 0.65, free_thresh: 0.196}"
            )
        files = {"map": str(tmp_path / "map.yaml"), "keepout": str(tmp_path / "mask.yaml")}
        return load_scenario(
            write_scenario(
                grid={"rows": 2, "cols": 3, "robot_radius": 0.16, **files},
                frame={"origin": [0, 0.25], "cell_size": 0.5},
                robots=[{"name": "a", "start": [0, 0]}],
                planner={"algorithm": "on_demand"},
            )
        )

    def test_the_goal_is_the_waypoint(self, bench):
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        (target,) = bench.targets
        assert target.distance(bench.grid_map.centre((0, 1))) > 0.02
        assert target.distance(bench.grid_map.waypoint((0, 1))) < 1e-9
        assert not bench.warnings

    def test_nav2_is_not_sent_round_a_wall(self, bench):
        assert bench.grid_map.grid.has_site((1, 0))
        assert bench.go(1, (1, 0)) == found(1, (0, 0))
        assert not bench.targets

    def test_a_path_into_a_keep_out_zone_is_cancelled_and_the_robot_is_let_out(self, bench):
        home = bench.grid_map.waypoint((0, 0))
        bench.nav2.detour = lambda target: target if target.distance(home) < 0.01 else Pose(1, 1.3)
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("reached a keep-out zone; give Nav2 the same mask")
        assert 1.15 < max(pose.y for pose in bench.trail) + 0.6 * 0.16 < 1.165
        assert bench.base.pose.distance(home) < 0.04


class TestDrivingThrough:
    @pytest.fixture(params=["tf", "odometry", "feedback alone"])
    def bench(self, request, scenario):
        """A robot that has reported [0, 1], and is still driving to its waypoint."""
        bench = make_bench(scenario, request.param, drive_through=True, body_radius=0.105)
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.attempts[-1].open
        return bench

    def test_the_next_goal_replaces_the_last_and_the_robot_never_stands(self, bench):
        bench.trail.clear()
        for step, cell in enumerate([(0, 2), (0, 3)], 2):
            assert bench.go(step, cell) == found(step, cell)
        assert min(a.distance(b) for a, b in pairwise(bench.trail)) == pytest.approx(0.3 * PERIOD)
        assert (bench.cancels, len(bench.targets), bench.warnings) == (0, 3, [])
        bench.run(2)
        assert bench.off_centre((0, 3)) < 0.035

    def test_a_goal_lies_past_its_waypoint_only_where_the_run_could_go_on(self, bench):
        bench.go(2, (0, 2))
        bench.go(3, (0, 3))
        seen = [bench.grid_map.waypoint((0, i + 1)).to(at) for i, at in enumerate(bench.targets)]
        # This grid gives the robots no margin, and yet two that face each other must not touch.
        past = (0.5 - 2 * 0.105 - bench.grid_map.slack) / 2
        assert np.array(seen) == pytest.approx(np.array([[past, 0, 0], [past, 0, 0], [0, 0, 0]]))

    def test_no_goal_brings_it_too_near_to_a_teammate_in_the_next_cell(self, with_floor):
        bench = make_bench(with_floor, "tf", drive_through=True)
        with_floor.truth.grid.floor.offsets[0, 2] = 40, 0
        for step, cell in enumerate([(0, 1), (0, 2)], 1):
            assert bench.go(step, cell) == found(step, cell)
        assert bench.targets[1] == bench.grid_map.leg((0, 1), (0, 2)).end

    def test_a_robot_that_nav2_stops_short_is_read_without_settling(self, scenario):
        bench = make_bench(scenario, "tf", drive_through=True, body_radius=0.105, settle_time=9)
        bench.nav2.tolerance = 0.28
        began = bench.now
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.off_centre((0, 1)) > 0.25 - 0.105
        assert bench.now - began < 2

    def test_success_that_belongs_to_the_replaced_goal_is_not_believed(self, bench):
        bench.ask(2, (0, 2))
        bench.run(PERIOD)
        bench.attempts[-1].state = GoalState.SUCCEEDED
        bench.run(PERIOD)
        assert bench.targets[1:] == [bench.targets[1]] * 2
        assert bench.result() == found(2, (0, 2))
        assert not bench.warnings

    def test_a_rejection_cancels_the_goal_before_it_and_uses_up_no_step(self, bench):
        bench.ask(2, (0, 2))
        bench.attempts[-1].state = GoalState.REJECTED
        bench.base.pose = bench.base.pose.then(Pose(0.05))
        bench.run(2 * PERIOD)
        assert bench.cancels == 1
        assert bench.result() == found(2, (0, 2))
        assert bench.driver.travel.failed_moves == 0

    def test_a_pause_cancels_at_once(self, bench):
        bench.tell("pause")
        assert bench.cancels == 1
        assert bench.go(2, (0, 2)) is None
        bench.tell("resume")
        assert bench.result() == found(2, (0, 2))

    def test_a_move_that_fails_ends_on_the_last_waypoint(self, bench):
        bench.nav2.refusal = GoalState.ABORTED, 208
        bench.ask(2, (0, 2))
        assert bench.run(until=lambda: bench.driver.travel.move.failure)
        bench.nav2.refusal = None
        assert bench.result() == found(2, (0, 1))
        assert bench.off_centre((0, 1)) < 0.035

    @pytest.mark.parametrize("error_code", [0, 208])
    def test_an_obstacle_past_the_waypoint_fails_no_move(self, bench, error_code):
        bench.nav2.refusal = GoalState.ABORTED, error_code
        bench.ask(2, (0, 2))
        assert bench.run(until=lambda: len(bench.targets) == 3)
        bench.nav2.refusal = None
        assert bench.targets[-1] == bench.grid_map.leg((0, 1), (0, 2)).end
        assert bench.result() == found(2, (0, 2))
        assert not bench.warnings


class TestALikelyGoal:
    @pytest.fixture
    def floor(self, write_scenario):
        def load(**changes):
            grid, frame = {"rows": 3, "cols": 4, "robot_radius": 0.175}, {"cell_size": 0.5}
            return load_scenario(write_scenario(grid=grid, frame=frame, **changes))

        return load

    def aim(self, scenario, likely, session=7, step=2, drive_through=True):
        """Send a robot to [0, 1]. Return its bench, and Nav2's goal as seen from that waypoint."""
        bench = make_bench(scenario, "tf", drive_through=drive_through, body_radius=0.105)
        bench.driver.on_likely_goal(session, Goal(step, likely))
        bench.ask(1, (0, 1))
        return bench, pytest.approx(bench.grid_map.waypoint((0, 1)).to(bench.targets[0])[:2])

    @pytest.mark.parametrize(
        ("likely", "expected"),
        [
            ((1, 1), (0, -0.11)),
            ((0, 2), (0.11, 0)),
            ((0, 1), (0, 0)),
            ((0, 0), (0, 0)),
            ((2, 3), (0, 0)),
            ((900, 1), (0, 0)),
        ],
        ids=["corner", "straight on", "stay", "back", "far away", "off the grid"],
    )
    def test_shifts_the_goal_toward_it_and_grants_nothing(self, floor, likely, expected):
        bench, aim = self.aim(floor(), likely)
        assert aim == expected
        assert bench.result() == found(1, (0, 1))
        bench.run(5)
        assert (len(bench.targets), bench.warnings) == (1, [])
        assert bench.off_centre((0, 1)) < 0.25 - 0.105

    def test_need_not_come_true(self, floor):
        bench, _ = self.aim(floor(), (1, 1))
        bench.run(5)
        assert bench.go(2, (0, 2)) == found(2, (0, 2))
        assert not bench.warnings

    @pytest.mark.parametrize("other", [{"session": 8}, {"step": 1}, {"step": 3}])
    def test_counts_only_for_its_own_session_and_step(self, floor, other):
        assert self.aim(floor(), (1, 1), **other)[1] == (0.11, 0)

    def test_changes_nothing_for_a_robot_that_stops_in_every_cell(self, floor):
        assert self.aim(floor(), (1, 1), drive_through=False)[1] == (0, 0)

    def test_never_turns_a_camera_from_its_move(self, floor):
        scenario = floor(sensor={"detection": 0.9, "false_alarm": 0.01, "range": 2, "fov": 1})
        bench = make_bench(scenario, "tf", drive_through=True, detector="thermal")
        bench.driver.on_likely_goal(7, Goal(2, (1, 1)))
        bench.ask(1, (0, 1))
        assert bench.grid_map.waypoint((0, 1)).to(bench.targets[0])[1:] == pytest.approx((0, 0))

    def test_on_a_cluttered_floor_every_goal_clears_obstacles_and_teammates(
        self, write_scenario, tmp_path
    ):
        corners = np.random.default_rng(3).uniform(0.8, 3.4, (9, 2))
        shades = draw(4, 4, *((x, y, x + 0.15, y + 0.15) for x, y in corners))
        zone = draw(4, 4, (1.9, 0, 2.2, 0.8))
        grid = {"map": str(save_map(tmp_path, shades)), "robot_radius": 0.175}
        grid["keepout"] = str(save_map(tmp_path, zone, "zone"))
        robots = [{"name": name, "start": [7, col]} for col, name in enumerate("ab")]
        scenario = load_scenario(write_scenario(grid=grid, frame={"cell_size": 0.5}, robots=robots))
        grid_map, plan = GridMap(scenario), scenario.truth.grid.floorplan
        edges = [
            Pose(*point)
            for each in scenario.obstacles
            for xs, ys in each.outline(0.05)
            for point in zip(xs, ys, strict=True)
        ]
        aims = []
        for node in np.flatnonzero(plan.free).tolist():
            cell, around = plan.cell(node), map(plan.cell, plan.neighbours(node))
            for origin, onward in permutations(around, 2):
                if aim := grid_map.toward(origin, cell, onward, 0.105, 0.28):
                    line = Leg.between(grid_map.waypoint(origin), aim)
                    assert min(map(line.distance, edges)) > 0.97 * 0.175
                    assert grid_map.is_well_inside(aim, cell)
                    aims.append((cell, aim))
        shifts = {round(grid_map.off_waypoint(aim, cell), 3) for cell, aim in aims}
        assert len(scenario.obstacles) == 2
        assert {0.11, 0.088, 0.066} <= shifts
        assert all(
            a.distance(b) > 0.279 for (one, a), (other, b) in permutations(aims, 2) if one != other
        )


class TestMovesThatFail:
    def test_a_detour_is_cancelled_and_the_robot_comes_back(self, bench):
        home, beyond = bench.grid_map.centre((0, 1)), bench.grid_map.centre((1, 3))
        bench.go(1, (0, 1))
        bench.nav2.detour = lambda target: target if target.distance(home) < 0.01 else beyond
        for step in (2, 3, 4):
            assert bench.go(step, (0, 2)) == found(step, (0, 1))
            assert bench.off_centre((0, 1)) < 0.05
        furthest = max(bench.grid_map.outside(p, (0, 0), (0, 1), (0, 2)) for p in bench.trail)
        assert 0.05 < furthest < 0.09
        assert bench.warned("lane_margin")
        assert not bench.warned("near the edge")
        assert bench.driver.travel.failed_moves == 3

    @pytest.mark.parametrize("strayed", [0.01, 0.05])
    def test_a_detour_during_which_the_pose_drops_out_is_no_relocalization(self, scenario, strayed):
        bench = make_bench(scenario, "tf")
        grid_map, measured = bench.grid_map, bench.measured
        bench.go(1, (0, 1))
        bench.nav2.detour = lambda _: grid_map.centre((1, 3))
        bench.ask(2, (0, 2))
        assert bench.run(until=lambda: grid_map.outside(bench.base.pose, (0, 1), (0, 2)) > strayed)
        bench.measured = lambda: None
        bench.run(2)
        bench.measured, bench.nav2.detour = measured, lambda target: target
        assert bench.result() == found(2, (0, 1))
        assert bench.warned("lane_margin")

    @pytest.mark.parametrize("code", [104, 106, 206, 208])
    def test_an_obstacle_that_nav2_sees_fails_the_move_with_no_motion(self, bench, code):
        bench.nav2.refusal = GoalState.ABORTED, code
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned(f"failed: Nav2 aborted the goal with error code {code}")

    def test_if_it_cannot_come_back_it_reports_where_it_is(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.off_centre((0, 1)) < 0.2)
        bench.nav2.refusal = GoalState.ABORTED, 0
        assert bench.result() == found(1, (0, 1))
        assert len(bench.targets) == 1 + 3
        assert bench.warned("could not drive back")
        assert bench.warned("the failed move ended near the edge of [0, 1]")

    def test_an_abort_at_the_goal_is_an_arrival(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.off_centre((0, 1)) < 0.08)
        bench.nav2.refusal = GoalState.ABORTED, 105
        assert bench.result() == found(1, (0, 1))
        assert not bench.warnings

    def test_success_outside_the_cell_is_not_believed(self, bench):
        bench.nav2.tolerance = 0.3
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("xy_goal_tolerance")

    def test_a_slow_move_times_out(self, bench):
        bench.nav2.speed = 0.01
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("failed: it took longer than move_timeout")

    @pytest.mark.parametrize("drive_through", [False, True])
    @pytest.mark.parametrize("distance", [0.25, 0.4, 0.5])
    def test_the_laser_ends_a_move_that_creeps_into_something(
        self, scenario, distance, drive_through
    ):
        settings = {"scan_topic": "scan", "body_radius": 0.1, "drive_through": drive_through}
        bench = make_bench(scenario, "tf", **settings)
        dead, gaps = bench.base.pose.then(Pose(distance)), []

        def scan():
            gaps.append(bench.base.pose.distance(dead) - 0.2)
            return bench.base.scan([dead], 0.1)

        bench.scan, bench.nav2.speed = scan, 0.1
        bench.run(1)
        assert bench.go(1, (0, 1)) == found(1, (0, 0))
        assert bench.warned("failed: the laser shows something just ahead")
        assert min(gaps) > 0.03

    def test_the_laser_lets_a_robot_pass_close_beside_something(self, scenario):
        bench = make_bench(scenario, "tf", scan_topic="scan", body_radius=0.1)
        beside = bench.base.pose.then(Pose(0.25, 0.23))
        bench.scan = lambda: bench.base.scan([beside], 0.1)
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert not bench.warnings


class TestMovesThatNeverBegin:
    @pytest.mark.parametrize("feedback", [True, False])
    @pytest.mark.parametrize(
        ("refusal", "words"),
        [
            ((GoalState.REJECTED, 0), "Nav2 rejected the goal"),
            ((GoalState.ABORTED, 0), "Nav2 aborted the goal"),
            ((GoalState.ABORTED, 202), "error code 202"),
            ((GoalState.ABORTED, 105), "error code 105"),
            ((GoalState.ACCEPTED, 0), "move_timeout"),
        ],
    )
    def test_they_use_up_no_step(self, bench, refusal, words, feedback):
        working, bench.nav2.refusal = bench.nav2.feedback, refusal
        bench.nav2.feedback = working if feedback else lambda: None
        bench.ask(1, (0, 1))
        assert not bench.run(60, until=lambda: bench.answers)
        assert words in bench.driver.travel.move.hindrance
        assert 4 < len(bench.targets) < 60
        bench.nav2.refusal, bench.nav2.feedback = None, working
        assert bench.result() == found(1, (0, 1))
        assert bench.driver.travel.failed_moves == 0

    @pytest.mark.parametrize(("error_code", "teammate"), [(0, (0, 1)), (0, (1, 0)), (202, (0, 1))])
    def test_without_an_error_code_the_laser_tells_an_obstacle(
        self, scenario, error_code, teammate
    ):
        bench = make_bench(scenario, "tf", scan_topic="scan")
        bench.scan = lambda: bench.base.scan([bench.grid_map.waypoint(teammate)], 0.1)
        bench.nav2.refusal = GoalState.ABORTED, error_code
        bench.ask(1, (0, 1))
        bench.run(3)
        has_failed = (error_code, teammate) == (0, (0, 1))
        assert bench.answers == [found(1, (0, 0))] * has_failed

    def test_a_noisy_wall_at_the_edge_of_the_lane_is_no_obstacle(self, scenario):
        bench, rng = make_bench(scenario, "tf", scan_topic="scan"), np.random.default_rng(0)
        wall = bench.grid_map.clearance / np.maximum(np.sin(ANGLES), 0.1)
        bench.scan = lambda: wall + rng.normal(0, 0.01, len(wall))
        bench.nav2.refusal = GoalState.ABORTED, 0
        bench.ask(1, (0, 1))
        bench.run(3)
        assert bench.attempts
        assert (bench.answers, bench.driver.travel.failed_moves) == ([], 0)

    def test_each_goal_that_gets_no_answer_is_cancelled_once(self, bench):
        bench.each_period = lambda: None
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: len(bench.targets) == 2)
        assert (bench.cancels, bench.answers) == (1, [])
        assert bench.warned("Nav2 did not answer")

    @pytest.mark.parametrize("drive_through", [False, True])
    def test_a_lost_goal_is_sent_again_long_before_the_move_times_out(
        self, scenario, drive_through
    ):
        bench = make_bench(scenario, "tf", move_timeout=100, drive_through=drive_through)
        bench.go(1, (0, 1))
        bench.nav2.refusal = GoalState.SENT, 0
        bench.ask(2, (0, 2))
        bench.base.pose = bench.base.pose.then(Pose(0.05))  # It rolls on to the goal before.
        assert bench.run(10, until=lambda: len(bench.targets) == 3)
        bench.nav2.refusal = None
        assert bench.result() == found(2, (0, 2))
        assert bench.driver.travel.failed_moves == 0


class TestSomeoneElse:
    def test_an_outside_cancel_pauses_the_robot(self, bench):
        bench.go_halfway()
        bench.attempts[-1].state = GoalState.CANCELED
        assert bench.result() is None
        assert (bench.driver.control.mode, len(bench.targets)) == (Mode.PAUSED, 1)
        assert bench.tell("resume")
        assert bench.result() == found(1, (0, 1))
        assert bench.driver.travel.failed_moves == 0

    @pytest.mark.parametrize("delay", [0, 0.2])
    def test_an_outside_goal_pauses_the_robot_and_is_never_overridden(self, bench, delay):
        bench.go_halfway()
        bench.attempts[-1].state = GoalState.ABORTED
        bench.run(delay)
        bench.other_goals = frozenset({b"theirs"})
        assert bench.result() is None
        assert bench.tell("resume")
        assert bench.result() is None
        assert (len(bench.targets), bench.cancels) == (1, 0)
        bench.other_goals = frozenset()
        assert bench.result() == found(1, (0, 1))

    def test_a_goal_before_the_run_is_only_waited_for(self, scenario):
        bench = Bench(scenario, motion="nav2")
        bench.other_goals = frozenset({b"theirs"})
        assert bench.go(0, (0, 0)) is None
        bench.other_goals = frozenset()
        assert bench.result() == Report(0, (0, 0))

    def test_our_own_pause_cancels_at_once_and_the_move_is_finished_later(self, bench):
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.off_centre((0, 1)) < 0.2)
        bench.tell("pause")
        assert bench.cancels == 1
        bench.tell("resume")
        assert bench.result() == found(1, (0, 1))
        assert bench.off_centre((0, 1)) < 0.05
        assert not bench.warnings


class TestWhereItIs:
    def test_odometry_that_comes_only_during_a_move_is_enough(self, scenario):
        bench = make_bench(scenario, "odometry")
        bench.odometry = lambda: bench.attempts and bench.attempts[-1].open and bench.base.odometry
        for step, cell in enumerate([(0, 1), (0, 2), (1, 2)], 1):
            bench.run(5)
            assert bench.go(step, cell) == found(step, cell)
        assert not bench.warnings

    def test_a_measured_pose_that_stops_cancels_the_goal(self, scenario):
        bench = make_bench(scenario, "tf")
        bench.ask(1, (0, 1))
        working, bench.measured = bench.measured, lambda: None
        assert bench.result() is None
        assert (bench.cancels, len(bench.targets)) == (1, 1)
        bench.measured = working
        assert bench.result() == found(1, (0, 1))

    def test_stale_feedback_at_a_boundary_is_checked(self, bench):
        late = deque([bench.base.pose] * 5, maxlen=5)
        work = bench.each_period
        bench.each_period = lambda: (late.append(bench.base.pose), work())
        bench.nav2.feedback, bench.nav2.tolerance = lambda: late[0], 0.23
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.grid_map.cell(bench.base.pose) == (0, 1)

    def test_with_no_pose_at_all_success_is_believed(self, scenario):
        bench = make_bench(scenario, "feedback alone")
        bench.nav2.feedback = lambda: None
        assert bench.go(1, (0, 1)) == found(1, (0, 1))

    def test_relocalized_to_the_next_cell_it_reports_that_cell(self, bench):
        relocalize(bench, (1, 0))
        assert bench.go(1, (0, 1)) == found(1, (1, 0))
        assert bench.off_centre((1, 0)) < 0.05
        assert bench.warned("moved or relocalized")
        assert not bench.driver.travel.obstacles

    @pytest.mark.parametrize(("put_back", "cell"), [(True, (0, 1)), (False, (2, 2))])
    def test_relocalized_far_away_it_asks_a_person(self, bench, put_back, cell):
        relocalize(bench, (2, 2))
        assert bench.go(1, (0, 1)) is None
        assert "[2, 2], more than one move from [0, 0]" in bench.driver.control.reason
        assert bench.off_centre((2, 2)) < 0.05
        if put_back:
            relocalize(bench, (0, 0))
        bench.tell("resume")
        assert bench.result() == found(1, cell)

    def test_far_off_the_grid_it_waits_for_a_person(self, bench):
        relocalize(bench, (9, 9))
        assert bench.go(1, (0, 1)) is None
        assert "drive the robot back" in bench.driver.lacks(bench.now)
        relocalize(bench, (0, 0))
        bench.tell("resume")
        assert bench.result() == found(1, (0, 1))

    def test_a_restarted_driver_reports_nothing_until_nav2_has_located_the_robot(self, bench):
        bench.go(1, (1, 0))
        bench.restart(motion="nav2")
        working, bench.nav2.feedback = bench.nav2.feedback, lambda: None
        bench.nav2.refusal = GoalState.ABORTED, 0
        assert bench.go(2, (2, 0)) is None
        bench.nav2.refusal, bench.nav2.feedback = None, working
        assert bench.result() == found(2, (2, 0))

    @pytest.mark.parametrize("restarts", [False, True])
    @pytest.mark.parametrize("feedback", [True, False])
    def test_odometry_that_comes_late_does_not_repeat_the_move(
        self, scenario, tmp_path, restarts, feedback
    ):
        bench = make_bench(scenario, "odometry", state_file=StateFile(tmp_path, "run", "a"))
        bench.go(1, (0, 1))
        working, bench.odometry = bench.odometry, lambda: None
        if restarts:
            bench.restart(motion="nav2")
        if not feedback:
            bench.nav2.feedback = lambda: None
        bench.ask(2, (0, 2))
        assert bench.run(until=lambda: bench.phase is MovePhase.SETTLING)
        bench.odometry = working
        assert bench.result() == found(2, (0, 2))
        assert bench.driver.locator.pose.distance(bench.base.pose) < 0.05
        assert not bench.warnings

    def test_no_reading_is_taken_while_the_base_rolls_on(self, scenario):
        bench = make_bench(scenario, "tf", settle_time=0)
        bench.ask(1, (0, 1))
        assert bench.run(until=lambda: bench.attempts[-1].state is GoalState.SUCCEEDED)
        bench.each_period = lambda: setattr(bench.base, "pose", bench.base.pose.then(Pose(0.025)))
        assert not bench.run(0.4, until=lambda: bench.answers)
        bench.each_period = lambda: None
        assert bench.result() == found(1, (0, 1))
