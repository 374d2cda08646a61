"""What the logs show of a silent step. Nothing else makes silence evidence.

A message that has not come says nothing, since it may have been lost. So a step counts only if
every robot has logged its vote against an exchange, and has gone on without giving up on another.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Protocol

from decoac_ros.method.history import Silence, Site
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.team.entries import Kind


class Logged(Protocol):
    """One robot's log, as it is heard or as it was recorded."""

    @property
    def sites(self) -> Sequence[Site] | Mapping[int, Site]:
        """Where the robot ended each step."""

    def has(self, step: int, kind: Kind) -> bool:
        """Whether the robot announced this at a step."""


def silence_before(step: int, logs: Sequence[Logged], settings: PlannerSettings) -> Silence | None:
    """Return the silent step whose plan took the robots to this one, at which all have arrived."""
    if not settings.uses_evidence or len(logs) == 1:
        return None
    for planned in reversed(range(max(step - settings.execute, 0), step)):
        if any(log.has(planned, kind) for log in logs for kind in (Kind.GAVE_UP, Kind.RECEIVED)):
            return None
        if all(log.has(planned, Kind.QUIET) for log in logs):
            steps = range(planned + 1, step + 1)
            return Silence(planned, settings, tuple([_moves(log, steps) for log in logs]))
    return None


def _moves(log: Logged, steps: range) -> tuple[Site, ...]:
    """A failed move does not show what the robot had chosen."""
    return tuple([log.sites[n] for n in takewhile(lambda n: not log.has(n, Kind.MISSED), steps)])
