"""`cmd_vel`, in the type that the base listens to."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.duration import Duration
from rclpy.node import Node

from decoac_ros.driving.settings import DriverSettings

TYPES = {"twist": Twist, "stamped": TwistStamped}
_KINDS = {f"geometry_msgs/msg/{kind.__name__}": name for name, kind in TYPES.items()}


class CmdVel:
    """A base ignores the wrong type without a word, so this waits for a matching one."""

    def __init__(self, node: Node, settings: DriverSettings) -> None:
        self._node = node
        self._topic = node.resolve_topic_name(settings.cmd_vel_topic)
        self._given_topic = settings.cmd_vel_topic
        self._kind = settings.cmd_vel_type
        self._publisher: Any = None
        self._lack = ""
        self.frame_id = "base_link"
        self.survey()

    def survey(self) -> None:
        """Look at who subscribes."""
        types = {
            info.topic_type for info in self._node.get_subscriptions_info_by_topic(self._topic)
        }
        kinds = [_KINDS[name] for name in types if name in _KINDS]
        if self._kind == "auto" and len(kinds) == 1:
            self._kind = kinds[0]
        if self._publisher is None and self._kind != "auto":
            self._publisher = self._node.create_publisher(TYPES[self._kind], self._given_topic, 1)
        if self._publisher is not None and self._publisher.get_subscription_count():
            self._lack = ""
        elif self._kind == "auto" and kinds:
            self._lack = f"cmd_vel_type to be set: {self._topic} has subscribers of both types"
        elif types and self._kind not in kinds:
            self._lack = (
                f"a base that takes cmd_vel_type {self._kind}: {self._topic} is subscribed to as "
                + " and ".join(sorted(types))
            )
        else:
            self._lack = f"a base to subscribe to {self._topic}"

    def lacks(self) -> str:
        """Return what the latest survey found missing."""
        return self._lack

    def command(self, speed: float, turn_rate: float) -> None:
        """Publish a velocity."""
        if self._publisher is None:
            return
        message = Twist(linear=Vector3(x=float(speed)), angular=Vector3(z=float(turn_rate)))
        if self._kind == "stamped":
            # A base takes a command with an old stamp for one that has timed out.
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self.frame_id
        self._publisher.publish(message)

    def close(self) -> None:
        """Give the last command, a stop, time to reach the base."""
        if self._publisher is not None:
            self._publisher.wait_for_all_acked(Duration(seconds=1))
