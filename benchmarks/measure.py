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
from unittest import mock

from decoac_ros import Scenario, load_scenario
from decoac_ros.method.decision import Decision
from decoac_ros.method.history import History
from decoac_ros.ros.lifetime import tune_process
from decoac_ros.team.mission import Mission

OPTIONS = argparse.Namespace(maps=None, plots=None, nav2_maps=None, problems=None)


class Result(NamedTuple):
    """One row of the table."""

    what: str
    figure: str
    """The ratio, then the measurements behind it."""
    target: str = ""
    met: bool | None = None


def problems() -> list[Scenario]:
    """Return the `.dpomdp` files that `--problems` names, or Dec-Tiger, all at discount 0.9."""
    return [load_scenario(f, discount=0.9, steps=50) for f in OPTIONS.problems or ["dectiger"]]


def seconds(work: Callable[[], object]) -> float:
    """Return the processor time of one call, which other programs disturb less than the clock."""
    began = time.process_time()
    work()
    return time.process_time() - began


class Timed(NamedTuple):
    """A decision, after the processor time that it took."""

    seconds: float
    decision: Decision
    unshared: bool
    """Whether it was made while some reading was unshared."""


@contextmanager
def timed_decisions() -> Iterator[list[Timed]]:
    """Yield a list that collects every decision that is made meanwhile."""
    timed, decide = [], Mission.decide

    def timing(mission: Mission, history: History) -> Decision:
        began = time.process_time()
        decision = decide(mission, history)
        timed.append(
            Timed(time.process_time() - began, decision, bool(history.mine or history.theirs))
        )
        return decision

    with mock.patch.object(Mission, "decide", timing):
        yield timed


def with_peak_memory(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """Make a call in a process of its own, and return its result and that process's peak in MB."""
    with ProcessPoolExecutor(1, get_context("spawn"), tune_process) as pool:
        return pool.submit(work, *arguments).result(), pool.submit(_peak).result()


@contextmanager
def save_plot(
    name: str, width: float, height: float, columns: int = 1, rows: int = 1
) -> Iterator[Any]:
    """Yield axes to draw on. The picture is saved if `--plots` names a folder."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), constrained_layout=True)
    yield figure.subplots(rows, columns)
    if OPTIONS.plots:
        OPTIONS.plots.mkdir(parents=True, exist_ok=True)
        figure.savefig(OPTIONS.plots / f"{name}.png", dpi=100)


def _peak() -> float:
    # `getrusage` would also count the peak of the process that started this one.
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the median time of several calls."""
    return statistics.median(seconds(work) for _ in range(repeats))
