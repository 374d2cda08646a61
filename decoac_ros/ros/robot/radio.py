"""The topics on which a robot node talks to its teammates."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import decoac_ros.msg as messages
from decoac_ros.ros.base import RADIO, BaseNode
from decoac_ros.team.endpoint import Endpoint, Output
from decoac_ros.team.messages import Beacon, Fragment, LogMessage, LogUpdate, PeerError
from decoac_ros.wire import codec, model_codec

RELAY = "lossy"

_WATCH_PERIOD = 0.25


def radio_topics(on_grid: bool) -> dict[str, str]:
    """Return what crosses the radio. Only an inbox is in the recipient's namespace."""
    topics = {kind: codec.ALL_TOPICS[kind] for kind in codec.radio_kinds(on_grid)}
    return topics | {"LogUpdate": codec.INBOX_TOPIC}


class _Inbox:
    """A teammate's inbox. After a long outage, DDS takes seconds to find it again.

    What is sent meanwhile is lost, and an absent teammate is called only every few moves. So the
    last message goes out again as soon as DDS is ready, and twice, since the other end may lag.
    """

    def __init__(self, node: BaseNode, namespace: str) -> None:
        topic = f"{namespace}/{codec.INBOX_TOPIC}"
        self._outlet = node.create_publisher(messages.LogUpdate, topic, RADIO)
        self._last: codec.Message = None
        self._was_found, self._repeats = False, 0

    def publish(self, message: codec.Message) -> None:
        self._last = message
        self._outlet.publish(message)

    def watch(self) -> None:
        found = self._outlet.get_subscription_count() > 0
        self._was_found |= found
        if not found:
            self._repeats = 2 * self._was_found
        elif self._repeats and self._last is not None:
            self._repeats -= 1
            self._outlet.publish(self._last)


class Radio:
    """Hands what it hears to the endpoint, and the endpoint's answer to `act`."""

    def __init__(
        self,
        node: BaseNode,
        robot: Endpoint,
        encoder: codec.Encoder,
        act: Callable[[list[Output]], None],
    ) -> None:
        self._node, self._robot, self._encoder, self._act = node, robot, encoder, act
        kinds = codec.radio_kinds(robot.mission.on_grid)
        self._kinds = dict(zip((Beacon, Fragment, LogUpdate), kinds, strict=True))
        self._outlets = {item: node.advertise(kind) for item, kind in self._kinds.items()}
        self._inboxes: dict[str, _Inbox] = {}
        self._echoes: dict[str, Any] = {}
        self.topic = ""
        """Where the teammates' logs should come."""

    def connect(self) -> None:
        """Listen to the teammates, and send to their inboxes. A robot under playback does not."""
        node, robot = self._node, self._robot
        relay = node.setting("relay")
        peer = node.parameter(
            "peer_namespace", next(iter(robot.links)) if len(robot.links) == 1 else ""
        )
        teammates = {name: node.team_topic(name) for name in robot.links}
        if len(teammates) == 1 and peer:
            teammates = dict.fromkeys(teammates, node.team_topic(peer.text()))
        via = f"{RELAY}/" if relay else ""

        self._inboxes = {
            name: _Inbox(node, namespace.removesuffix(f"/{RELAY}"))
            for name, namespace in teammates.items()
        }
        node.every(_WATCH_PERIOD, self._watch_inboxes)
        # A pair always hears beacons, and any robot its inbox, so a wrong algorithm is noticed.
        kinds = ["Beacon"] * (len(teammates) == 1)
        kinds += [self._kinds[Fragment]] * robot.mission.planner.traits.lockstep
        topics = radio_topics(robot.mission.on_grid)
        sources = [(k, f"{at}/{via}{topics[k]}") for k in kinds for at in teammates.values()]
        sources.insert(robot.mission.uses_beacons, ("LogUpdate", via + codec.INBOX_TOPIC))
        self.topic = node.resolve_topic_name(sources[0][1])
        self._echoes = {kind: node.advertise(kind, codec.HEARD) for kind in topics}
        for kind, topic in sources:
            node.create_subscription(
                getattr(messages, kind), topic, partial(self.hear, kind), RADIO
            )

    def _watch_inboxes(self) -> None:
        for inbox in self._inboxes.values():
            inbox.watch()

    def send(self, item: LogMessage | Fragment) -> None:
        """Publish one of the endpoint's messages."""
        message = self._encoder.encode(item)
        if isinstance(item, LogUpdate) and item.recipient in self._inboxes:
            self._inboxes[item.recipient].publish(message)
        self._outlets[type(item)].publish(message)

    def hear(self, kind: str, message: Any) -> None:
        """Take a teammate's message."""
        if kind in self._echoes:
            self._echoes[kind].publish(message)
        try:
            item = model_codec.decode(kind, message, self._robot.mission)
        except PeerError as error:
            self._act(self._robot.reject(f"a {kind} from {message.robot[:40]!r}: {error}"))
        else:
            assert isinstance(item, LogMessage | Fragment)
            self._act(self._robot.receive(item, time.monotonic()))
