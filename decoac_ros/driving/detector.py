"""What a fire detector's values mean, and whether it seems to work."""

from __future__ import annotations

import math
import struct
from collections import Counter
from typing import NamedTuple

from decoac_ros.floor.floorplan import Cell

_BITS = (8, 16, 32, 64)
INTEGERS = {f"int{bits}": range(-(2 ** (bits - 1)), 2 ** (bits - 1)) for bits in _BITS} | {
    f"uint{bits}": range(2**bits) for bits in _BITS
}
KINDS = ("bool", "temperature", "float32", "float64", *INTEGERS)
_DEAD_AFTER = 3
_TOO_MANY_FIRES = 5

Readings = tuple[tuple[Cell, bool], ...]
"""Cells, each with whether it read Fire."""


class Detector(NamedTuple):
    """A fire detector. A value that equals its threshold is a fire, in either direction."""

    kind: str
    threshold: float | None
    """None for a bool."""
    falls: bool
    """Whether the value falls near a fire."""

    def is_fire(self, value: float) -> bool:
        """Judge what the detector said."""
        if (threshold := self.threshold) is None:
            return bool(value) != self.falls
        if self.kind == "float32":
            # Or else a detector that says 0.7 would fall short of a threshold of 0.7.
            threshold = struct.unpack("f", struct.pack("f", threshold))[0]
        return value <= threshold if self.falls else value >= threshold

    def example(self, fire: bool) -> float:
        """Return a value that means fire, or one that does not, in the type of the message."""
        if (threshold := self.threshold) is None:
            return fire != self.falls
        if self.kind not in INTEGERS:
            return threshold + max(1.0, abs(threshold) / 2) * (1 if fire != self.falls else -1)
        return (
            math.floor(threshold) + (not fire) if self.falls else math.ceil(threshold) - (not fire)
        )

    @property
    def can_tell(self) -> bool:
        """Whether its type has values on both sides of the threshold."""
        values = INTEGERS.get(self.kind)
        return values is None or (self.example(True) in values and self.example(False) in values)


class DetectorRecord:
    """A tally of what the detector has said at the end of each step."""

    def __init__(self) -> None:
        self.missed = 0
        self.silent_steps = 0
        """For how many steps in a row, up to now, it has said nothing."""
        self.balance = Counter[Cell]()
        """How many more of each cell's readings have said Fire than Empty."""
        self._only_fires: set[Cell] | None = set()

    def note(self, readings: Readings, heard: bool) -> None:
        """Take a step's readings. There may be none even if the detector was heard."""
        self.missed += not readings
        self.silent_steps = 0 if heard else self.silent_steps + 1
        self.balance.update({cell: 1 if fire else -1 for cell, fire in readings})
        if not all(fire for _, fire in readings):
            self._only_fires = None
        elif self._only_fires is not None:
            self._only_fires.update(cell for cell, _ in readings)

    @property
    def have_ceased(self) -> bool:
        """Whether the detector has been silent for several steps."""
        return self.silent_steps >= _DEAD_AFTER

    @property
    def are_all_fires(self) -> bool:
        """Whether several cells have been read, and every reading has said fire."""
        return len(self._only_fires or ()) >= _TOO_MANY_FIRES
