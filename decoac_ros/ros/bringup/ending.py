"""When a run is over, going by which of its nodes have exited without an error."""

from __future__ import annotations

from collections.abc import Iterable

from decoac_ros.ros.bringup.description import Member

_LAST_WORDS = 15.0
"""Seconds for the listeners to finish after the last driver. After a `stop`, they never do."""


class Ending:
    """Both launchers ask it when to stop the remaining nodes."""

    def __init__(self, members: Iterable[Member]) -> None:
        self._awaited = {member.path: member.name for member in members if member.ends_run}

    def after(self, member: Member) -> float | None:
        """Note an exit. Return the seconds until the rest must stop, or None if the run goes on."""
        self._awaited.pop(member.path, None)
        if not (member.ends_run and self._awaited):
            return 0.0
        if member.name == "driver" and "driver" not in self._awaited.values():
            return _LAST_WORDS
        return None
