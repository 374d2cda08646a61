"""Whether the operator lets the robot move."""

from __future__ import annotations

from enum import Enum


class Mode(Enum):
    """Each value says what a robot in that mode is."""

    READY = "not started"
    RUNNING = "running"
    PAUSED = "paused"
    STOPPED = "stopped"


COMMANDS = {
    "start": {Mode.READY: Mode.RUNNING, Mode.RUNNING: Mode.RUNNING},
    "pause": {mode: mode for mode in Mode} | {Mode.RUNNING: Mode.PAUSED},
    "resume": {Mode.PAUSED: Mode.RUNNING, Mode.RUNNING: Mode.RUNNING},
    "stop": dict.fromkeys(Mode, Mode.STOPPED),
}
"""The mode that each command leads to, from the modes that allow it. Repeating one does no harm."""
_NEXT = {Mode.READY: "start", Mode.PAUSED: "resume"}


class Control:
    """One robot's mode, and why it was paused."""

    def __init__(self, autostart: bool) -> None:
        self.mode = Mode.RUNNING if autostart else Mode.READY
        self.reason = ""
        """Empty, unless the robot paused itself."""

    def obey(self, command: str, reason: str = "") -> bool:
        """Carry out one of `COMMANDS`, and return whether the mode allowed it."""
        if (mode := COMMANDS[command].get(self.mode)) not in (None, self.mode):
            self.mode, self.reason = mode or self.mode, reason
        return mode is not None

    def __str__(self) -> str:
        why = self.reason and f" because {self.reason}"
        hint = f"; to go on, run `decoac team {_NEXT[self.mode]}`" if self.mode in _NEXT else ""
        return self.mode.value + why + hint
