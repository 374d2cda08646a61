"""`cmd_vel`, in the type that the base listens to."""

from __future__ import annotations

import re
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.node import Node

from decoac_ros.ros.base import deliver

TYPES = {"twist": Twist, "stamped": TwistStamped}
_KINDS = {f"geometry_msgs/msg/{kind.__name__}": name for name, kind in TYPES.items()}
_OBSERVER = re.compile(r"_ros2cli|rosbag2_|rqt_|plotjuggler|foxglove_bridge|rosbridge|watchdog$")
"""The names of nodes that subscribe to `cmd_vel`, and have no wheels."""


class CmdVel:
    """The publisher of velocities. A base ignores the wrong type, so this waits for a match."""

    def __init__(self, node: Node, topic: str, kind: str) -> None:
        self._node = node
        self.topic = node.resolve_topic_name(topic)
        self._given_topic = topic
        self._automatic = kind == "auto"
        self.kind = "" if self._automatic else kind
        """One of `TYPES`, once that is known."""
        self._publisher: Any = None
        self._has_driven = False
        self._lack = ""
        self.frame_id = "base_link"
        self.survey()

    def survey(self) -> None:
        """Look at who subscribes."""
        everyone = self._node.get_subscriptions_info_by_topic(self.topic)
        bases = [info for info in everyone if not _OBSERVER.match(info.node_name)]
        kinds = {_KINDS[info.topic_type] for info in bases if info.topic_type in _KINDS}
        if self._automatic and len(kinds) == 1 and self.kind not in kinds:
            if self._publisher is not None:
                self._node.destroy_publisher(self._publisher)
            self.kind, self._publisher, self._has_driven = min(kinds), None, False
        if self._publisher is None and self.kind:
            self._publisher = self._node.create_publisher(TYPES[self.kind], self._given_topic, 1)
        matched = self._publisher is not None and self._publisher.get_subscription_count()
        heard_by = " and ".join(sorted({f"{i.topic_type} by {i.node_name}" for i in bases}))
        if self._automatic and len(kinds) > 1 and not self._has_driven:
            self._lack = f"cmd_vel_type to be set: {self.topic} is subscribed to as {heard_by}"
        # Behind a discovery server, the graph may not show a subscriber that has matched.
        elif matched and (self.kind in kinds or not everyone):
            self._lack = ""
        elif bases and self.kind not in kinds:
            self._lack = (
                f"a base that takes cmd_vel_type {self.kind or 'twist or stamped'}: {self.topic} "
                f"is subscribed to as {heard_by}"
            )
        else:
            self._lack = f"a base to subscribe to {self.topic}"

    def lacks(self) -> str:
        """Return what the latest survey found missing."""
        return self._lack

    def command(self, speed: float, turn_rate: float) -> None:
        """Publish a velocity."""
        if self._publisher is None:
            return
        message = Twist(linear=Vector3(x=float(speed)), angular=Vector3(z=float(turn_rate)))
        self._has_driven |= bool(speed or turn_rate)
        if self.kind == "stamped":
            # A base takes a command with an old stamp for one that has timed out.
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self.frame_id
        self._publisher.publish(message)

    def close(self) -> None:
        """Give the last command, a stop, time to reach the base."""
        if self._publisher is not None:
            deliver(self._publisher, seconds=1)
