"""What a fire detector's values mean."""

from __future__ import annotations

import math
import struct
from typing import NamedTuple

_BITS = (8, 16, 32, 64)
INTEGERS = {f"int{bits}": range(-(2 ** (bits - 1)), 2 ** (bits - 1)) for bits in _BITS} | {
    f"uint{bits}": range(2**bits) for bits in _BITS
}
KINDS = ("bool", "temperature", "float32", "float64", *INTEGERS)


class Detector(NamedTuple):
    """A value that equals the threshold is a fire, in either direction."""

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
