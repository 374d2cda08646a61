"""Telling when a simulated team will never move again. A real one may always be rescued."""

from __future__ import annotations

import math

from decoac_ros.runs.bags.live_run import LiveRun
from decoac_ros.team.messages import Phase
from decoac_ros.wire.codec import Message

STUCK_TIMEOUTS = 3
"""Robots that have all waited for this many times `link_timeout` are taken to be stuck."""


class Standstill:
    """Follows the statuses. A live robot sends one each second, and a dead one none."""

    def __init__(self, run: LiveRun, limit: float) -> None:
        self._run, self._limit = run, limit
        self._entries: dict[str, int] = {}
        self._active_at = self._waiting_at = 0.0

    def note(self, status: Message, now: float) -> None:
        """Take a `RobotStatus`."""
        record, waits = self._run.record, status.phase == Phase.WAITING
        # Under regroup a wait has a deadline, or is one that the operator has ordered.
        held = waits and record is not None and record.mission.on_link_loss != "regroup"
        idle = held or status.phase == Phase.FINISHED
        if not idle or status.entries != self._entries.get(status.robot):
            self._active_at, self._entries[status.robot] = now, status.entries
        if held:
            self._waiting_at = now

    def seconds_left(self, now: float) -> float:
        """Return the time until the run is given up. It runs once all robots have started."""
        record = self._run.record
        started = record is not None and self._entries.keys() >= set(record.mission.names)
        return self._active_at + self._limit - now if started else math.inf

    def is_stuck(self, now: float) -> bool:
        """Whether some robot waits, none can act, and the run will be given up."""
        record = self._run.record
        if record is None or self.seconds_left(now) == math.inf:
            return False
        patience = min(self._limit, STUCK_TIMEOUTS * record.mission.link_timeout)
        return now - self._active_at > patience and self._waiting_at > self._active_at
