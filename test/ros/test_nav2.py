"""The real driver node against an action server that is built on the real nav2_msgs."""

import pytest

pytest.importorskip("decoac_ros.msg")
pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from decoac_ros.nodes.poses import decode_pose, encode_pose
from fake_robot import FakeRobot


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

    def say(self, pose):
        feedback = NavigateToPose.Feedback()
        feedback.current_pose.header.frame_id, feedback.current_pose.pose = "map", encode_pose(pose)
        self.goal().publish_feedback(feedback)

    def end(self, how):
        getattr(self.goal(), how)()
        self._running.pop(0)[1].set_result(None)

    def confirm_cancel(self):
        self._lab.wait_for(lambda: self.goal().is_cancel_requested)
        self.end("canceled")

    def _on_goal(self, _):
        self.to_reject -= 1
        return GoalResponse.REJECT if self.to_reject >= 0 else GoalResponse.ACCEPT

    async def _execute(self, handle):
        self._running.append((handle, ended := Future()))
        await ended
        return NavigateToPose.Result()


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
    nav2.goal()
    timer = lab.node.create_timer(0.05, lambda: nav2.say(robot.grid_map.centre((1, 1))))
    robot.wait_for_diagnosis("x 0.75, y 3.25")
    timer.cancel()
    nav2.end("abort")
    assert robot.result() == ((1, 1), [True])

    robot.ask(3, (2, 1))
    nav2.goal()
    driver.popen.terminate()
    nav2.confirm_cancel()
    lab.wait_for(lambda: not driver.running)
    assert driver.wait() == 0
    nav2.server.destroy()


def test_a_goal_that_never_ends_is_cancelled_and_the_robot_reports_where_it_is(lab):
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    driver = robot.start_driver(motion="nav2", move_timeout=0.5)
    robot.go(0, (0, 0))
    robot.ask(1, (0, 1))
    nav2.confirm_cancel()
    assert robot.result() == ((0, 0), [True])
    assert "move_timeout" in driver.stderr
    nav2.server.destroy()


def test_a_goal_that_is_accepted_too_late_is_cancelled_at_once(lab):
    robot, nav2 = FakeRobot(lab), Nav2(lab)
    driver = robot.start_driver(motion="nav2", move_timeout=0.1)
    robot.go(0, (0, 0))
    lab.node.remove_waitable(nav2.server)  # It is still on the graph, but answers nothing.
    assert robot.go(1, (0, 1)) == ((0, 0), [True])
    assert "Nav2 did not answer" in driver.stderr
    lab.node.add_waitable(nav2.server)
    nav2.confirm_cancel()
    nav2.server.destroy()
