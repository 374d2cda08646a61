"""The topics between a robot node and the user's hardware, on a model that is not a grid."""

from __future__ import annotations

from collections.abc import Callable

from decoac_ros.method.world import Report
from decoac_ros.msg import Sensed
from decoac_ros.ros.base import FRESH, BaseNode
from decoac_ros.team.endpoint import Endpoint, Output
from decoac_ros.team.messages import Goal, PeerError
from decoac_ros.wire import codec, model_codec


class Hardware:
    """Publishes `action`, takes `sensed`, and repeats what the robot accepted on `observed`."""

    def __init__(
        self,
        node: BaseNode,
        robot: Endpoint,
        encoder: codec.Encoder,
        take: Callable[[Report], None],
        act: Callable[[list[Output]], None],
    ) -> None:
        self._node, self._robot, self._encoder = node, robot, encoder
        self._take, self._act = take, act
        self._actions, self._observed = node.advertise("Action"), node.advertise("Observed")

    def connect(self) -> None:
        """Listen to the hardware. A robot under playback does not."""
        self._node.create_subscription(Sensed, codec.SENSED_TOPIC, self._on_sensed, FRESH)
        # Nothing is observed before the first action.
        self._take(Report(0, None))

    def send(self, goal: Goal) -> None:
        """Ask for an action."""
        if goal.step:
            self._actions.publish(self._encoder.encode(goal))

    def accepted(self, report: Report) -> None:
        """Tell any recorder of an observation that is in the journal."""
        self._observed.publish(self._encoder.encode(report))

    def _on_sensed(self, message: Sensed) -> None:
        robot, step = self._robot, message.step
        goal = robot.machine.goal
        if step and robot.machine.knows_report(step):
            return
        try:
            if goal is None or step != goal.step:
                raise PeerError("no action of that step has been asked for")
            me = robot.machine.me
            report = model_codec.read_report(robot.mission, me, step, goal.site, message.values)
        except PeerError as error:
            self._act(robot.reject(f"the observation of step {step}: {error}"))
        else:
            self._take(report)
