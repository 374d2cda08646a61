"""The client of Nav2's `NavigateToPose` action."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.navigation import CANCEL_TIME, Attempt, State
from decoac_ros.errors import InputError
from decoac_ros.nodes.poses import decode_pose, encode_pose, same_frame

_STATES = {GoalStatus.STATUS_SUCCEEDED: State.SUCCEEDED, GoalStatus.STATUS_CANCELED: State.CANCELED}


class Nav2Client:
    """A `Navigator`. It never blocks, except to cancel its goal as the node ends."""

    def __init__(self, node: Node, action: str, frame_id: str, warn: Callable[[str], None]) -> None:
        try:
            from nav2_msgs.action import NavigateToPose
        except ImportError:
            raise InputError(
                "motion: nav2 needs nav2_msgs; install ros-$ROS_DISTRO-nav2-msgs"
            ) from None
        self._node = node
        self._frame_id = frame_id
        self._warn = warn
        self._goal_type = NavigateToPose.Goal
        self._client = ActionClient(node, NavigateToPose, action)
        self._name = node.resolve_topic_name(action)
        self._ready = False
        self._latest: Attempt | None = None
        self._wanted: Attempt | None = None
        self._handle: Any = None

    def survey(self) -> None:
        """Look for the server."""
        self._ready = self._client.server_is_ready()

    def lacks(self) -> str:
        """Return what the latest survey found missing."""
        return "" if self._ready else f"Nav2's action server, {self._name}"

    def send(self, pose: Pose) -> Attempt:
        """Send a goal."""
        # The stamp stays zero, which means "the latest" on any clock.
        goal = self._goal_type()
        goal.pose.header.frame_id, goal.pose.pose = self._frame_id, encode_pose(pose)
        attempt = self._latest = self._wanted = Attempt()
        self._handle = None
        future = self._client.send_goal_async(goal, partial(self._on_feedback, attempt))
        future.add_done_callback(partial(self._on_response, attempt))
        return attempt

    def cancel(self) -> None:
        """Cancel the latest goal: now, or as soon as it is accepted."""
        self._wanted = None
        if self._handle is not None:
            self._handle.cancel_goal_async()

    def close(self) -> None:
        """Wait for a cancelled goal to end."""
        deadline = time.monotonic() + CANCEL_TIME
        while self._latest and self._latest.open and time.monotonic() < deadline:
            self._node.executor.spin_once(timeout_sec=0.05)
        if self._latest and self._latest.open:
            self._warn("Nav2 has not confirmed that it stopped: the robot may still be moving")
        self._client.destroy()

    def _on_response(self, attempt: Attempt, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            attempt.state = State.REJECTED
            self._warn(State.REJECTED.value)
            return
        attempt.state = State.ACCEPTED
        handle.get_result_async().add_done_callback(partial(self._on_result, attempt))
        if attempt is self._wanted:
            self._handle = handle
        else:
            handle.cancel_goal_async()

    def _on_result(self, attempt: Attempt, future: Any) -> None:
        attempt.state = _STATES.get(future.result().status, State.ABORTED)

    def _on_feedback(self, attempt: Attempt, message: Any) -> None:
        current = message.feedback.current_pose
        frame_id = current.header.frame_id
        if same_frame(frame_id, self._frame_id):
            attempt.feedback = decode_pose(current.pose) or attempt.feedback
        elif frame_id:
            self._warn(
                f"Nav2 gives its pose in {frame_id!r}, and the grid is in {self._frame_id!r}; "
                "after a failed move, only odometry will say where the robot is"
            )
