"""What the readers of both storage formats return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Raw(NamedTuple):
    """One of the package's messages, still as bytes."""

    kind: str
    topic: str
    stamp: int
    data: bytes


@dataclass
class Scan:
    """What a reader has noticed about one file, apart from its messages."""

    topics: dict[str, str] = field(default_factory=dict)
    """The type of every topic, ours or not."""
    damage: dict[str, None] = field(default_factory=dict)
    """Each kind of damage once, in words that follow the file's name."""

    def note(self, damage: str) -> None:
        """Add to `damage`."""
        self.damage[damage] = None
