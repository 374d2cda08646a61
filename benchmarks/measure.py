"""What the benchmarks share."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Result(NamedTuple):
    """One row of the table."""

    what: str
    figure: str
    """The ratio, then the measurements behind it."""
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object]) -> float:
    """Return the processor time of one call, which other programs disturb less than the clock."""
    began = time.process_time()
    work()
    return time.process_time() - began


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of several calls."""
    return statistics.median(seconds(work) for _ in range(repeats))
