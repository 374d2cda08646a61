"""The client of Nav2's `NavigateToPose` action."""

from __future__ import annotations

import secrets
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_action_status_default

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.motion.navigation import CANCEL_TIME, Attempt, GoalState
from decoac_ros.errors import InputError
from decoac_ros.ros.driver.poses import decode_pose, encode_pose, same_frame

_STATES = {
    GoalStatus.STATUS_SUCCEEDED: GoalState.SUCCEEDED,
    GoalStatus.STATUS_CANCELED: GoalState.CANCELED,
}
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)
_MARK = b"decoac"
"""Begins the id of each goal, so that a restarted driver does not take its own for a person's."""


class Nav2Client:
    """A `Navigator`. It never blocks, except to cancel its goal as the node ends.

    `fixed_pose` gives the pose of another frame in the grid's, if TF says that it never changes.
    """

    def __init__(
        self,
        node: Node,
        action: str,
        frame_id: str,
        fixed_pose: Callable[[str], Pose | None],
        warn: Callable[[str], None],
    ) -> None:
        try:
            from nav2_msgs.action import ComputePathToPose, FollowPath, NavigateToPose
        except ImportError:
            raise InputError(
                "motion: nav2 needs nav2_msgs; install ros-$ROS_DISTRO-nav2-msgs"
            ) from None
        self._node = node
        self._frame_id = self._nav2_frame = frame_id
        self._fixed_pose = fixed_pose
        self.warn = warn
        self._goal_type = NavigateToPose.Goal
        self._error_names = _constants(ComputePathToPose, FollowPath, NavigateToPose)
        self._client = ActionClient(node, NavigateToPose, action)
        self._name = node.resolve_topic_name(action)
        self._ready = False
        self._latest: Attempt | None = None
        self._wanted: dict[Attempt, Any] = {}
        """The goals that are neither over nor cancelled, each with its handle once it has one."""
        self.other_goals = frozenset[bytes]()
        status, qos = f"{self._name}/_action/status", qos_profile_action_status_default
        node.create_subscription(GoalStatusArray, status, self._on_status, qos)

    def survey(self) -> None:
        """Look for the server."""
        was_ready, self._ready = self._ready, self._client.server_is_ready()
        if was_ready and not self._ready:
            self.other_goals = frozenset()

    def lacks(self) -> str:
        """Return what the latest survey found missing, or that the frames differ."""
        if self._nav2_origin() is None:
            return (
                f"the frames to agree: Nav2 navigates in {self._nav2_frame!r}, but the scenario's "
                f"frame.id is {self._frame_id!r}. Correct one of them, and start a new run"
            )
        return "" if self._ready else f"Nav2's action server, {self._name}"

    def send(self, pose: Pose) -> Attempt:
        """Send a goal."""
        # The stamp stays zero, which means "the latest" on any clock.
        goal = self._goal_type()
        goal.pose.header.frame_id, goal.pose.pose = self._frame_id, encode_pose(pose)
        attempt = self._latest = Attempt()
        self._wanted[attempt] = None
        goal_id = GoalInfo().goal_id
        goal_id.uuid = list(_MARK + secrets.token_bytes(16 - len(_MARK)))
        future = self._client.send_goal_async(goal, partial(self._on_feedback, attempt), goal_id)
        future.add_done_callback(partial(self._on_response, attempt))
        return attempt

    def cancel(self) -> None:
        """Cancel each open goal: now, or as soon as it is accepted."""
        for handle in self._wanted.values():
            if handle is not None:
                handle.cancel_goal_async()
        self._wanted.clear()

    def close(self) -> None:
        """Wait for a cancelled goal to end."""
        deadline = time.monotonic() + CANCEL_TIME
        while self._latest and self._latest.open and time.monotonic() < deadline:
            self._node.executor.spin_once(timeout_sec=0.05)
        if self._latest and self._latest.open:
            self.warn("Nav2 has not confirmed that it stopped: the robot may still be moving")
        self._client.destroy()

    def _on_response(self, attempt: Attempt, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            attempt.state = GoalState.REJECTED
            self._wanted.pop(attempt, None)
            return
        attempt.state = GoalState.ACCEPTED
        handle.get_result_async().add_done_callback(partial(self._on_result, attempt))
        if attempt in self._wanted:
            self._wanted[attempt] = handle
        else:
            handle.cancel_goal_async()

    def _on_result(self, attempt: Attempt, future: Any) -> None:
        self._wanted.pop(attempt, None)
        result = future.result().result
        if code := getattr(result, "error_code", 0):
            words = filter(None, (self._error_names.get(code), getattr(result, "error_msg", "")))
            attempt.error_code, attempt.error = code, ": ".join((f"error code {code}", *words))
        attempt.state = _STATES.get(future.result().status, GoalState.ABORTED)

    def _on_feedback(self, attempt: Attempt, message: Any) -> None:
        current = message.feedback.current_pose
        if current.header.frame_id:
            self._nav2_frame = current.header.frame_id
            if (origin := self._nav2_origin()) and (pose := decode_pose(current.pose)):
                attempt.feedback = origin.then(pose)

    def _on_status(self, message: Any) -> None:
        ids = (bytes(s.goal_info.goal_id.uuid) for s in message.status_list if s.status in _ACTIVE)
        self.other_goals = frozenset(each for each in ids if not each.startswith(_MARK))

    def _nav2_origin(self) -> Pose | None:
        """Return the pose of Nav2's global frame in the grid's."""
        same = same_frame(self._nav2_frame, self._frame_id)
        return Pose() if same else self._fixed_pose(self._nav2_frame)


def _constants(*actions: Any) -> dict[int, str]:
    """Return the names of the error codes that these actions define."""
    pairs = ((getattr(a.Result, n), n) for a in actions for n in dir(type(a.Result)) if n.isupper())
    return {value: name for value, name in pairs if isinstance(value, int)}
