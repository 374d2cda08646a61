"""The real driver node against an action server that is built on the real nav2_msgs."""

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from sensor_msgs.msg import LaserScan

from decoac_ros.msg import Cell, LikelyGoal
from decoac_ros.ros.driver.poses import decode_pose, encode_pose
from fake_robot import FakeRobot

HAS_ERROR_CODES = hasattr(NavigateToPose.Result(), "error_code")


class Nav2:
    """It rejects as many goals as it is told to, and leaves the test to end the others."""

    def __init__(self, lab):
        self._lab = lab
        self.to_reject = 0
        self._running = []
        self.server = ActionServer(
            lab.node,
            NavigateToPose,
            "/robot1/navigate_to_pose",
            self._execute,
            goal_callback=self._on_goal,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def goal(self):
        """Wait for a goal, and return its handle."""
        return self._lab.wait_for(lambda: self._running)[0][0]

    def say(self, pose, frame="map"):
        feedback = NavigateToPose.Feedback()
        feedback.current_pose.header.frame_id, feedback.current_pose.pose = frame, encode_pose(pose)
        self.goal().publish_feedback(feedback)

    def end(self, how, error_code=0):
        getattr(self.goal(), how)()
        self._running.pop(0)[1].set_result(error_code)

    @property
    def goals(self):
        return len(self._running)

    def confirm_cancel(self):
        self._lab.wait_for(lambda: self.goal().is_cancel_requested)
        self.end("canceled")

    def _on_goal(self, _):
        self.to_reject -= 1
        return GoalResponse.REJECT if self.to_reject >= 0 else GoalResponse.ACCEPT

    async def _execute(self, handle):
        self._running.append((handle, ended := Future()))
        result = NavigateToPose.Result()
        if (error_code := await ended) and HAS_ERROR_CODES:
            result.error_code = error_code
        return result


def test_absence_rejection_success_abort_and_shutdown(lab):
    robot = FakeRobot(lab)
    driver = robot.start_driver(motion="nav2")
    robot.ask(0, (0, 0))
    robot.wait_for_diagnosis("Nav2's action server, /robot1/navigate_to_pose")
    assert not robot.answers
    nav2 = Nav2(lab)
    assert robot.result() == ((0, 0), [])

    nav2.to_reject = 1
    robot.ask(1, (0, 1))
    target = nav2.goal().request.pose
    assert (target.header.frame_id, decode_pose(target.pose)) == ("map", (0.75, 3.75, 0))
    nav2.end("succeed")
    assert robot.result() == ((0, 1), [True])
    assert "Nav2 rejected the goal" in driver.stderr

    robot.ask(2, (0, 2))
    nav2.end("abort", error_code=202)
    reason = " with error code 202: TF_ERROR" * HAS_ERROR_CODES
    robot.wait_for_diagnosis(f"has not begun, and is tried again: Nav2 aborted the goal{reason}")
    assert not [answer for answer in robot.answers if answer.step == 2]

    nav2.goal()
    driver.popen.terminate()
    nav2.confirm_cancel()
    lab.wait_for(lambda: not driver.running)
    assert driver.wait() == 0
    nav2.server.destroy()


def under_way(lab):
    """A robot whose first goal Nav2 has accepted."""
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    robot.start_driver(motion="nav2", pose_source="odom")
    robot.go(0, (0, 0))
    robot.ask(1, (0, 1))
    nav2.goal()
    return robot, nav2


def test_frames_that_differ_stop_the_robot_and_are_named(lab):
    robot, nav2 = under_way(lab)
    timer = lab.node.create_timer(0.05, lambda: nav2.say(robot.base.pose, "building"))
    lab.wait_for(lambda: nav2.goal().is_cancel_requested)
    timer.cancel()
    nav2.end("canceled")
    robot.wait_for_diagnosis("Nav2 navigates in 'building', but the scenario's frame.id is 'map'")
    assert not nav2.goals
    assert not [answer for answer in robot.answers if answer.step == 1]
    nav2.server.destroy()


def test_someone_elses_goal_pauses_the_robot(lab):
    robot, nav2 = under_way(lab)
    operator = ActionClient(lab.node, NavigateToPose, "/robot1/navigate_to_pose")
    lab.wait_for(operator.server_is_ready)
    operator.send_goal_async(NavigateToPose.Goal())
    nav2.confirm_cancel()
    robot.wait_for_diagnosis("paused because someone else sent Nav2 a goal")
    assert "waiting for Nav2 to finish someone else's goal" in robot.tell("resume").message
    assert not nav2.goal().is_cancel_requested
    nav2.end("succeed")
    nav2.end("succeed")
    assert robot.result() == ((0, 1), [True])
    operator.destroy()
    nav2.server.destroy()


def test_a_goal_that_is_accepted_too_late_is_cancelled_at_once(lab):
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    robot.start_driver(motion="nav2", pose_source="odom", move_timeout=0.1)
    robot.go(0, (0, 0))
    lab.node.remove_waitable(nav2.server)  # It is still on the graph, but answers nothing.
    robot.ask(1, (0, 1))
    robot.wait_for_diagnosis("Nav2 did not answer")
    lab.node.add_waitable(nav2.server)
    nav2.confirm_cancel()
    nav2.server.destroy()


def test_a_likely_goal_shifts_the_goal_toward_a_corner(lab):
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    outlet = lab.node.create_publisher(LikelyGoal, "/robot1/likely_goal", 1)
    robot.start_driver(motion="nav2", pose_source="odom", drive_through=True, body_radius=0.105)
    robot.go(0, (0, 0))
    lab.wait_for(outlet.get_subscription_count)
    cell = Cell(row=1, col=1)
    outlet.publish(LikelyGoal(run_id="default", robot="robot1", session=7, step=2, cell=cell))
    assert outlet.wait_for_all_acked()
    robot.ask(1, (0, 1))
    x, y, _ = robot.grid_map.waypoint((0, 1)).to(decode_pose(nav2.goal().request.pose.pose))
    assert (x, y < -0.05) == (pytest.approx(0), True)
    nav2.end("succeed")
    nav2.server.destroy()


def test_driving_through_replaces_a_goal_and_a_pause_cancels_both(lab):
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    robot.start_driver(motion="nav2", pose_source="odom", drive_through=True)
    robot.go(0, (0, 0))
    robot.ask(1, (0, 1))
    first = nav2.goal()
    robot.base.pose = robot.grid_map.waypoint((0, 1))._replace(x=0.65)
    timer = lab.node.create_timer(0.05, lambda: nav2.say(robot.base.pose))
    assert robot.result() == ((0, 1), [True])
    timer.cancel()
    robot.ask(2, (0, 2))
    lab.wait_for(lambda: nav2.goals == 2)
    assert not first.is_cancel_requested
    robot.tell("pause")
    nav2.confirm_cancel()
    nav2.confirm_cancel()
    nav2.server.destroy()


def test_the_laser_of_nav2_is_used_once_it_is_there(lab):
    robot, _ = FakeRobot(lab), Nav2(lab)
    robot.start_driver(motion="nav2")
    robot.go(0, (0, 0))
    assert robot.go(1, (0, 0)) == ((0, 0), [True])
    assert not lab.node.count_publishers("/robot1/scan_report")

    laser = lab.node.create_publisher(LaserScan, "/robot1/scan", 1)
    scan = LaserScan(angle_increment=0.0349, range_max=3.0, ranges=[9.0] * 180)
    robot.spoil = lambda _: laser.publish(scan)
    lab.wait_for(lambda: robot.scan_reports)
    robot.go(2, (0, 0))
    report = lab.wait_for(lambda: [each for each in robot.scan_reports if each.step == 2])[0]
    assert Cell(row=0, col=1) in report.clear
