"""Serves the live page of a run, until it is stopped."""

from __future__ import annotations

import json
import os
import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data

from decoac_ros.errors import InputError, printable
from decoac_ros.ros.base import own_folder
from decoac_ros.ros.health import status_name
from decoac_ros.ros.listeners.listener import Listener
from decoac_ros.runs.bags import topics
from decoac_ros.views.live import NO_GRID
from decoac_ros.views.live.address import Address
from decoac_ros.views.live.feed import Feed
from decoac_ros.views.live.server import Server
from decoac_ros.views.live.watch import Watch
from decoac_ros.wire import codec

_MOST_BEHIND = 1.0
"""Seconds for which messages may wait to be read, before the page says that it is behind."""


class WatchNode(Listener):
    """It subscribes once to each topic, however many browsers there are, and publishes nothing."""

    def __init__(self) -> None:
        super().__init__("watch", endless=True)
        host, port = self.setting("watch_host"), self.setting("watch_port")
        address = Address(host, port, own_folder().expanduser() / "watch.token")
        feed = Feed()
        self._watch = Watch(self.run, feed, self._sought())
        self._level_at = time.monotonic()
        self._server = Server(address, feed)
        own = topics.own(on_grid=True).items()
        self.start({topic: kind for topic, kind in own if kind not in topics.UNANALYZED})
        self.create_subscription(
            DiagnosticArray, "/diagnostics", self._on_diagnostics, qos_profile_sensor_data
        )
        # Not through the logger, which would publish the token on /rosout.
        if self.setting("json"):
            print(json.dumps({"links": address.links}), flush=True)
        else:
            print("\n".join(f"The live page is at {link}" for link in address.links), flush=True)

    def admits(self, kind: str, message: codec.Message) -> bool:
        on_grid = kind != "RunInfo" or bool(message.rows)
        if not (on_grid or self.run.record):
            raise InputError(f"run {printable(message.run_id[:64])}: {NO_GRID}")
        return on_grid

    def on_tick(self, over: bool) -> None:
        now, record = time.monotonic(), self.run.record
        # Only once, or the survivors would count as dead when their launcher stops them.
        if over and record and record.dead is None and self.standstill.is_stuck(now):
            self.run.give_up(now)
        if not self.is_behind:
            self._level_at = now
        self._watch.update(now, over, behind=now - self._level_at > _MOST_BEHIND)

    def close(self) -> None:
        self._server.close()

    def _sought(self) -> str:
        run_id, namespace = self.get_parameter("run_id").value, self.get_namespace()
        domain = os.environ.get("ROS_DOMAIN_ID") or "0"
        what = f"run {run_id}" if run_id else "any team"
        return f"{what}{f' under {namespace}' * (namespace != '/')} in ROS_DOMAIN_ID {domain}"

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == status_name(status.hardware_id, "driver"):
                self._watch.note_driver(status.hardware_id, status.message, time.monotonic())


NODE = WatchNode
