"""What the benchmarks share."""

from __future__ import annotations

import argparse
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from decoac_ros.ros.lifetime import tune_process

OPTIONS = argparse.Namespace(maps=None, plots=None, nav2_maps=None)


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


def with_peak_memory(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """Make a call in a process of its own, and return its result and that process's peak in MB."""
    with ProcessPoolExecutor(1, get_context("spawn"), tune_process) as pool:
        return pool.submit(work, *arguments).result(), pool.submit(_peak).result()


@contextmanager
def save_plot(name: str, width: float, height: float, columns: int = 1) -> Iterator[Any]:
    """Yield axes to draw on. The picture is saved if `--plots` names a folder."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), constrained_layout=True)
    yield figure.subplots(1, columns)
    if OPTIONS.plots:
        OPTIONS.plots.mkdir(parents=True, exist_ok=True)
        figure.savefig(OPTIONS.plots / f"{name}.png", dpi=100)


def _peak() -> float:
    # `getrusage` would also count the peak of the process that started this one.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of several calls."""
    return statistics.median(seconds(work) for _ in range(repeats))
