"""What a simulator can do to a team: limit its radio's range, and let robots die."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.inputs.document import Value


@dataclass(frozen=True)
class Hazards:
    """Like the fires, they are part of the truth. No robot is told of them."""

    radio_range: float | None = None
    failures: Mapping[int, int] = field(default_factory=dict)
    """The last step of each robot that dies."""

    def __bool__(self) -> bool:
        return self.radio_range is not None or bool(self.failures)

    def in_range(self, frame: Frame, first: Cell, second: Cell) -> bool:
        """Whether robots in two cells hear each other."""
        metres = frame.cell_size * math.dist(first, second)
        return self.radio_range is None or metres <= self.radio_range + 1e-9

    def has_failed(self, robot: int, step: int) -> bool:
        """Whether a robot is dead once it has made a step."""
        return step >= self.failures.get(robot, math.inf)


def read_hazards(names: Sequence[str], radio_range: str | None, fail: Iterable[str]) -> Hazards:
    """Read flags or launch arguments. Each `fail` may list several robots, with commas."""
    value = Value({"radio_range": (radio_range or "").strip()}, "")["radio_range"]
    failures: dict[int, int] = {}
    for text in filter(None, (part.strip() for each in fail for part in each.split(","))):
        if not (match := re.fullmatch(r"(\w+)\s*@\s*([0-9]{1,9})", text)):
            raise InputError(f"fail: {text[:40]!r} should be NAME@STEP, such as {names[-1]}@50")
        if match[1] not in names:
            raise InputError(f"fail: {match[1][:40]!r} is none of the robots: {', '.join(names)}")
        robot = names.index(match[1])
        failures[robot] = min(int(match[2]), failures.get(robot, int(match[2])))
    return Hazards(value.number(0) if value else None, failures)
