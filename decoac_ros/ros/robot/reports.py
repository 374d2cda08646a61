"""Putting each `Observation` together with the `ScanReport` of its step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from decoac_ros.floor.known import ScanReport
from decoac_ros.method.world import Report
from decoac_ros.wire import codec


class Reports:
    """Hands on each report once it is whole. The two topics keep no order between them.

    `has_laser` says whether anything publishes scan reports. A driver that has none sends none.
    """

    def __init__(self, has_laser: Callable[[], bool], take: Callable[[Report], None]) -> None:
        self._has_laser, self._take = has_laser, take
        self._scans: dict[int, ScanReport] = {}
        self._waiting: dict[int, Report] = {}

    def hear(self, kind: str, message: codec.Message) -> None:
        """Take a message of either type."""
        if kind == "ScanReport":
            self._scans[message.step] = codec.decode_scan_report(message)
        else:
            self._waiting[message.step] = codec.decode_report(message)
        self.hand_on()

    def hand_on(self) -> None:
        """Hand on what no longer has to wait, as when a driver has restarted with no laser."""
        for step in sorted(self._waiting):
            if step in self._scans or not (step and self._has_laser()):
                self._take(replace(self._waiting.pop(step), scan=self._scans.pop(step, None)))
