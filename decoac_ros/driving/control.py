"""Whether the operator lets the robot move."""

from __future__ import annotations

from decoac_ros.driving.states import Event, Mode, after, allows

_WORDS = {
    Mode.READY: ("not started", "start"),
    Mode.WITHHELD: ("not started", "start"),
    Mode.RUNNING: ("running", ""),
    Mode.PAUSED: ("paused", "resume"),
    Mode.INHERITED: ("paused", "resume"),
    Mode.STOPPED: ("stopped", ""),
}
"""What a robot in each mode is, and the command that sets it going."""


class Control:
    """One robot's mode, and why it was paused."""

    def __init__(self, mode: Mode, autostart: bool) -> None:
        """Begin in the mode that an earlier driver left for this one."""
        self.mode = mode
        self._autostart = autostart
        self.reason = ""
        """Empty, unless the robot is held by something other than a command to this driver."""
        if mode is not Mode.READY:
            self.reason = "it was paused or stopped before the driver restarted"
        self._start_by_itself()

    def obey(self, event: Event, reason: str = "") -> bool:
        """Take an event, and return whether the mode allowed it."""
        if not allows(self.mode, event):
            return False
        if (mode := after(self.mode, event)) is not self.mode:
            self.mode, self.reason = mode, reason
        return True

    def join(self, new_run: bool) -> None:
        """Learn whether the run is the one that an earlier driver was in."""
        if not new_run:
            self.obey(Event.SAME_RUN, self.reason)
        elif self.obey(Event.NEW_RUN):
            self._start_by_itself()

    @property
    def word(self) -> str:
        """The mode, as the operator knows it."""
        return _WORDS[self.mode][0]

    def __str__(self) -> str:
        why, command = self.reason and f" because {self.reason}", _WORDS[self.mode][1]
        return self.word + why + (command and f"; to go on, run `decoac team {command}`")

    def _start_by_itself(self) -> None:
        if self._autostart:
            self.obey(Event.AUTOSTART)
