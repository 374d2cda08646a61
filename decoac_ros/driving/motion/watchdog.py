"""A command timeout, for a base that has none."""

from __future__ import annotations

from decoac_ros.driving.motion.steering import STOP_FOR


class Watchdog:
    """The timer that says when to send a stop: after a velocity that nothing has followed."""

    def __init__(self, timeout: float, now: float) -> None:
        self._timeout = timeout
        self.rolling = True
        """Whether the base may be moving. At first it may: its driver could have died already."""
        self._commanded_at = now
        self._stop_until = now

    def on_command(self, moves: bool, now: float) -> None:
        """Take a command that someone has sent to the base. A stop may be the watchdog's own."""
        self.rolling, self._commanded_at = moves, now
        if moves:
            self._stop_until = now

    def must_stop(self, now: float) -> bool:
        """Whether to send a stop now. It is repeated for a while, in case one is lost."""
        if self.rolling and now - self._commanded_at > self._timeout:
            self.rolling, self._stop_until = False, now + STOP_FOR
        return now < self._stop_until
