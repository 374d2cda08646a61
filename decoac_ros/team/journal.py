"""What a robot writes to its journal: every input that its state rests on."""

from __future__ import annotations

from dataclasses import dataclass

from decoac_ros.method.world import Report
from decoac_ros.team.machine import Confirmed, GaveUp, Heard, Learned, Notice


@dataclass(frozen=True)
class Paired:
    """A teammate's session, from the first message by or about it."""

    robot: int
    session: int


@dataclass(frozen=True)
class Planned:
    """A job was finished. A restart computes it again, and compares it with this."""

    action: str
    communicate: bool


@dataclass(frozen=True)
class Upgraded:
    """Another version of the planner takes over. What came before is not planned again."""

    planner_version: int


News = Heard | Learned | Confirmed | Notice


@dataclass(frozen=True)
class Received:
    """What one message gave the machine. It is remembered whole or not at all."""

    facts: tuple[News, ...]


Record = Paired | Planned | Report | Received | GaveUp | Notice | Upgraded


@dataclass(frozen=True)
class Remember:
    """Write this to the journal before acting on any output that follows."""

    memory: Record
