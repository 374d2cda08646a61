"""The `alarm` topic: a robot's alarms, each with its time and with what the detector showed."""

from __future__ import annotations

import time
from dataclasses import replace

import decoac_ros.msg as messages
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.ros.base import SNAPSHOTS, BaseNode
from decoac_ros.search.alarms import Alarm, HotCells, Lookout, Snapshot
from decoac_ros.team.endpoint import Endpoint
from decoac_ros.wire import codec
from decoac_ros.wire.journal_file import Journal

_SNAPSHOT_WAIT = 0.5
"""Seconds for which an alarm waits for its picture. Two topics keep no order between them."""
_DISCOVERY_WAIT = 3.0
"""The same just after a restart, when the driver has yet to be found."""


class Alarms:
    """Writes each alarm to the journal and then publishes it. No move ever waits for one."""

    def __init__(
        self,
        node: BaseNode,
        robot: Endpoint,
        encoder: codec.Encoder,
        frame: Frame,
        journal: Journal | None,
    ) -> None:
        self._node, self._robot, self._encoder = node, robot, encoder
        self._frame, self._journal = frame, journal
        history = robot.machine.history
        assert isinstance(history, GridHistory)
        self._grid, self._hot = history.grid, HotCells(history)
        earlier = journal.alarms if journal else []
        self._lookout = Lookout(self._grid, self._hot, earlier)
        self._resumed = bool(journal and journal.memories)
        self._readings, self._final = 0, False
        self._snapshots: dict[Cell, Snapshot] = {}
        """The latest of each cell."""
        self._waiting: list[tuple[Alarm, float]] = []
        """The alarms that have yet to go out, each with the time by which it must."""
        self._outlet = node.advertise("Alarm")
        node.create_subscription(
            messages.Snapshot, codec.SNAPSHOT_TOPIC, self._on_snapshot, SNAPSHOTS
        )
        node.every(0.1, self._send_due)
        for alarm in earlier:
            self._publish(alarm)

    def review(self, final: bool) -> None:
        """Raise and withdraw what the robot's latest news calls for."""
        machine, changed = self._robot.machine, self._hot.refresh()
        seen = [slot.site for slot, fire in machine.readings[self._readings :] if fire]
        if self._resumed or final != self._final:
            changed.update(self._lookout.cells)
        resumed, self._resumed = self._resumed, False
        self._readings, self._final = len(machine.readings), final
        if not (changed or seen):
            return
        wait = _DISCOVERY_WAIT if resumed else _SNAPSHOT_WAIT * self._has_snapshots()
        for alarm in self._lookout.review(machine.step, changed, seen, final):
            # What a robot held at the start, no detector showed it.
            due = time.monotonic() + wait * bool(alarm.step and not alarm.withdrawn)
            self._waiting.append((replace(alarm, time=time.time()), due))
        self._send_due()

    def close(self) -> None:
        """Send what still waits for its picture."""
        self._waiting = [(alarm, 0.0) for alarm, _ in self._waiting]
        self._send_due()

    def _has_snapshots(self) -> bool:
        return bool(
            self._node.count_publishers(self._node.resolve_topic_name(codec.SNAPSHOT_TOPIC))
        )

    def _on_snapshot(self, message: codec.Message) -> None:
        if (message.run_id, message.session) == (self._robot.run_id, self._robot.session):
            snapshot = codec.decode_snapshot(message)
            self._snapshots |= dict.fromkeys(snapshot.peaks, snapshot)
            self._send_due()

    def _send_due(self) -> None:
        while self._waiting:
            alarm, due = self._waiting[0]
            shown = [cell for cell in alarm.cells if cell in self._snapshots]
            if shown and not alarm.withdrawn:
                hottest = max(shown, key=lambda cell: self._snapshots[cell].peaks[cell] or 0)
                peaks, picture = self._snapshots[hottest]
                alarm = replace(alarm, peak=peaks[hottest], picture=picture)
            elif time.monotonic() < due:
                return
            del self._waiting[0]
            if self._journal:
                self._journal.append([alarm])
            self._publish(alarm)

    def _publish(self, alarm: Alarm) -> None:
        self._outlet.publish(self._encoder.alarm(alarm, self._grid, self._frame))
