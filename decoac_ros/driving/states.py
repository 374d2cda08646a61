"""Every state of a driver and of its move, and the one table of what leads from each to the next.

Nothing else changes a state. An event that a state's row lacks is not allowed there: a command is
then refused, and anything else is a bug. `decoac team` loads this module, so it imports little.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import TypeVar, cast


class Mode(Enum):
    """Whether the operator lets the robot move."""

    READY = auto()
    WITHHELD = auto()
    """Paused before it was started, so that not even `autostart` starts it."""
    RUNNING = auto()
    PAUSED = auto()
    INHERITED = auto()
    """Paused or stopped before a restart, in a run that may since have been given up."""
    STOPPED = auto()


class MovePhase(Enum):
    """How far a move has come."""

    WAITING = auto()
    MOVING = auto()
    SETTLING = auto()
    ARRIVED = auto()
    # The move has failed, and the robot drives back.
    TURNING_BACK = auto()
    MOVING_BACK = auto()
    SETTLING_BACK = auto()
    # The move has failed, and the robot stays where it is.
    GIVING_UP = auto()
    FAILED = auto()
    # The move has been answered.
    ROLLING_ON = auto()
    """With `drive_through`: on to the waypoint, unless the next move takes over first."""
    OVER = auto()


class Event(Enum):
    """What can happen to a driver or to its move."""

    START = auto()
    PAUSE = auto()
    RESUME = auto()
    STOP = auto()
    AUTOSTART = auto()
    RESTART = auto()
    EARLY_RESTART = auto()
    """A restart before any goal has said which run this is."""
    SAME_RUN = auto()
    NEW_RUN = auto()
    """The first goal is of the run that was saved, or it begins another."""

    DRIVE = auto()
    HALT = auto()
    """An attempt is over, or there is nowhere to drive."""
    HOLD = auto()
    """The driver is not running, or it lacks something."""
    RETRY = auto()
    GO_BACK = auto()
    GIVE_UP = auto()
    FINISH = auto()
    STIR = auto()
    """A robot that was at rest is so no longer."""
    REPORT = auto()


COMMANDS = {"start": Event.START, "pause": Event.PAUSE, "resume": Event.RESUME, "stop": Event.STOP}

TRANSITIONS: dict[Mode | MovePhase, dict[Event, Mode | MovePhase]] = {
    Mode.READY: {
        Event.START: Mode.RUNNING,
        Event.AUTOSTART: Mode.RUNNING,
        Event.PAUSE: Mode.WITHHELD,
        Event.STOP: Mode.STOPPED,
        Event.RESTART: Mode.READY,
        Event.EARLY_RESTART: Mode.READY,
    },
    Mode.WITHHELD: {
        Event.START: Mode.RUNNING,
        Event.PAUSE: Mode.WITHHELD,
        Event.STOP: Mode.STOPPED,
        Event.RESTART: Mode.WITHHELD,
        Event.EARLY_RESTART: Mode.WITHHELD,
    },
    Mode.RUNNING: {
        Event.START: Mode.RUNNING,
        Event.PAUSE: Mode.PAUSED,
        Event.RESUME: Mode.RUNNING,
        Event.STOP: Mode.STOPPED,
        Event.RESTART: Mode.READY,
        Event.EARLY_RESTART: Mode.READY,
    },
    Mode.PAUSED: {
        Event.PAUSE: Mode.PAUSED,
        Event.RESUME: Mode.RUNNING,
        Event.STOP: Mode.STOPPED,
        Event.RESTART: Mode.INHERITED,
        Event.EARLY_RESTART: Mode.PAUSED,
    },
    Mode.INHERITED: {
        Event.PAUSE: Mode.PAUSED,
        Event.RESUME: Mode.RUNNING,
        Event.STOP: Mode.STOPPED,
        Event.EARLY_RESTART: Mode.INHERITED,
        Event.SAME_RUN: Mode.PAUSED,
        Event.NEW_RUN: Mode.READY,
    },
    Mode.STOPPED: {
        Event.PAUSE: Mode.STOPPED,
        Event.STOP: Mode.STOPPED,
        Event.RESTART: Mode.INHERITED,
        Event.EARLY_RESTART: Mode.PAUSED,
    },
    # A hold drops an attempt that is not judged yet: whatever holds the base may have ended it.
    MovePhase.WAITING: {
        Event.DRIVE: MovePhase.MOVING,
        Event.HALT: MovePhase.SETTLING,
        Event.HOLD: MovePhase.WAITING,
        Event.GIVE_UP: MovePhase.GIVING_UP,
    },
    MovePhase.MOVING: {
        Event.HALT: MovePhase.SETTLING,
        Event.REPORT: MovePhase.ROLLING_ON,
        Event.HOLD: MovePhase.WAITING,
    },
    MovePhase.SETTLING: {
        Event.HOLD: MovePhase.WAITING,
        Event.RETRY: MovePhase.WAITING,
        Event.GO_BACK: MovePhase.TURNING_BACK,
        Event.GIVE_UP: MovePhase.GIVING_UP,
        Event.FINISH: MovePhase.ARRIVED,
        Event.REPORT: MovePhase.OVER,
    },
    MovePhase.ARRIVED: {
        Event.HOLD: MovePhase.WAITING,
        Event.STIR: MovePhase.SETTLING,
        Event.REPORT: MovePhase.OVER,
    },
    MovePhase.TURNING_BACK: {
        Event.DRIVE: MovePhase.MOVING_BACK,
        Event.HALT: MovePhase.SETTLING_BACK,
        Event.HOLD: MovePhase.TURNING_BACK,
    },
    MovePhase.MOVING_BACK: {
        Event.HALT: MovePhase.SETTLING_BACK,
        Event.HOLD: MovePhase.TURNING_BACK,
    },
    MovePhase.SETTLING_BACK: {
        Event.HOLD: MovePhase.SETTLING_BACK,
        Event.RETRY: MovePhase.TURNING_BACK,
        Event.FINISH: MovePhase.FAILED,
    },
    MovePhase.GIVING_UP: {
        Event.HOLD: MovePhase.GIVING_UP,
        Event.RETRY: MovePhase.GIVING_UP,
        Event.FINISH: MovePhase.FAILED,
    },
    MovePhase.FAILED: {
        Event.HOLD: MovePhase.GIVING_UP,
        Event.STIR: MovePhase.GIVING_UP,
        Event.REPORT: MovePhase.OVER,
    },
    MovePhase.ROLLING_ON: {Event.HALT: MovePhase.OVER, Event.HOLD: MovePhase.OVER},
    MovePhase.OVER: {},
}

_State = TypeVar("_State", Mode, MovePhase)


def allows(state: Mode | MovePhase | None, event: Event) -> bool:
    """Whether an event can happen in a state."""
    return state is not None and event in TRANSITIONS[state]


def after(state: _State, event: Event) -> _State:
    """Return the state that an allowed event leads to."""
    return cast(_State, TRANSITIONS[state][event])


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
