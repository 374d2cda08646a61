"""What the driver asks of a way to move."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from decoac_ros.floor.floorplan import Cell

STRAYED = "the robot was outside the two cells of its move by more than lane_margin"


class Ended(NamedTuple):
    """An attempt to reach a cell is over."""

    failure: str = ""
    began: bool = True
    """Whether the base moved, or an obstacle kept it from moving. If not, no cell is at fault."""
    can_go_back: bool = True
    """False: the base does not do what it is told, so it is best left where it is."""
    aimed_beyond: bool = False
    """Whether it aimed past the waypoint, so that the waypoint itself may yet be within reach."""


class Mover(Protocol):
    """Takes the base to a neighbouring cell. It reads the pose from the driver's `Locator`."""

    needs_pose: bool
    """Whether it cannot move without a known and recent pose."""

    def lacks(self, now: float) -> str:
        """Return what must be waited for before the base can move, or nothing."""

    def overridden(self) -> str:
        """Return how someone else has taken the base since the last call, or nothing."""

    def begin(
        self, origin: Cell, goal: Cell, now: float, facing: float | None, onward: Cell | None
    ) -> None:
        """Start an attempt that keeps to these two cells.

        They are the same for a stay, which may have a heading to turn to. With an `onward` cell,
        the next attempt probably goes there, and may take over before the base has stopped.
        """

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        """Go on with the attempt. Once it is overdue, end it as soon as that is safe."""

    def halt(self, now: float) -> None:
        """Stop the base. This is called again and again for as long as it must stand."""
