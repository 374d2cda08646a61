"""Every state of a robot in a team that may part, and the one table of what leads to the next.

A robot is in one state of each kind. Nothing else changes a state, and an event that a state's row
lacks leaves it as it is.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import TypeVar, cast


class Drawing(Enum):
    """Which routes the robot goes by."""

    TOGETHER = auto()
    """The team has not parted, so every robot foresees the same rounds."""
    OUTDATED = auto()
    """The logs tell of a parting or a redraw that its round does not yet follow."""
    ROUTING = auto()
    """It has the round, and a job is drawing the routes. That can take seconds."""
    CURRENT = auto()


class RollCall(Enum):
    """Whether the robot has asked who is there. It redraws only after it has."""

    UNCALLED = auto()
    CALLED = auto()


class Finish(Enum):
    """Whether the robot may take the search to be over."""

    SEARCHING = auto()
    ENDED = auto()
    """It has seen the end in a round that counted it. One left out might reach more."""


class Turn(Enum):
    """What can happen to a robot of such a team."""

    LOGS_CHANGE_THE_ROUND = auto()
    ROUND_DRAWN = auto()
    ROUTES_DRAWN = auto()
    CALL = auto()
    NEW_ROUND = auto()
    NO_NEED_TO_REDRAW = auto()
    OVER_WITH_ME = auto()
    WORK_LEFT = auto()


State = Drawing | RollCall | Finish

TRANSITIONS: dict[State, dict[Turn, State]] = {
    Drawing.TOGETHER: {Turn.LOGS_CHANGE_THE_ROUND: Drawing.OUTDATED},
    Drawing.OUTDATED: {Turn.ROUND_DRAWN: Drawing.ROUTING},
    Drawing.ROUTING: {
        Turn.ROUTES_DRAWN: Drawing.CURRENT,
        Turn.LOGS_CHANGE_THE_ROUND: Drawing.OUTDATED,
    },
    Drawing.CURRENT: {Turn.LOGS_CHANGE_THE_ROUND: Drawing.OUTDATED},
    RollCall.UNCALLED: {Turn.CALL: RollCall.CALLED},
    RollCall.CALLED: {
        Turn.NEW_ROUND: RollCall.UNCALLED,
        Turn.NO_NEED_TO_REDRAW: RollCall.UNCALLED,
    },
    Finish.SEARCHING: {Turn.OVER_WITH_ME: Finish.ENDED},
    Finish.ENDED: {Turn.WORK_LEFT: Finish.SEARCHING},
}

S = TypeVar("S", Drawing, RollCall, Finish)


class States:
    """The states that one robot is in."""

    def __init__(self) -> None:
        self.drawing, self.call, self.finish = Drawing.TOGETHER, RollCall.UNCALLED, Finish.SEARCHING

    def note(self, turn: Turn) -> None:
        """Go to the states that an event leads to."""

        def after(state: S) -> S:
            return cast(S, TRANSITIONS[state].get(turn, state))

        self.drawing, self.call = after(self.drawing), after(self.call)
        self.finish = after(self.finish)
