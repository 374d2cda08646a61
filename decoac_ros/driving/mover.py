"""What the driver asks of a way to move."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from decoac_ros.models.fire.cells import Cell


class Ended(NamedTuple):
    """A move is over, and the base has been told to stop."""

    failure: str = ""


class Mover(Protocol):
    """Takes the base to a cell. It reads the pose from the driver's `Locator`."""

    needs_pose: bool
    """Whether it cannot move without odometry and a known pose."""

    def lacks(self, now: float) -> str:
        """Return what must be waited for before the base can move, or nothing."""

    def begin(self, goal: Cell, now: float) -> None:
        """Start a move, or start it again after a halt."""

    def advance(self, now: float, new_pose: bool, overdue: bool) -> Ended | None:
        """Go on with the move. Once it is overdue, end it as soon as that is safe."""

    def halt(self, now: float) -> None:
        """Stop the base. This is called again and again for as long as it must stand."""
