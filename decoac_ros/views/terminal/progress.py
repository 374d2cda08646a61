"""Progress bars. They go to stderr, and only if that is a terminal."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.progress import BarColumn, Progress, TimeElapsedColumn, track

from decoac_ros.views.terminal.console import console

Show = Callable[[str, int, int], None]
"""Takes what is being counted, the count and the total."""

_PATIENCE = 0.5
"""Work that takes fewer seconds than this shows no bar."""


def progress(runs: Iterable[Any], total: int) -> Iterable[Any]:
    """Count off runs as they end."""
    out = console(stderr=True)
    return track(runs, "runs", total, console=out, transient=True) if out.is_terminal else runs


@contextmanager
def progress_bar() -> Iterator[Show]:
    """Yield the function that moves a bar. The bar is gone once the block ends."""
    out, start = console(stderr=True), time.monotonic()
    columns = BarColumn(), "{task.completed}/{task.total} {task.description}", TimeElapsedColumn()
    bar = Progress(*columns, console=out, transient=True, redirect_stdout=False)
    task = bar.add_task("")

    def update(what: str, count: int, total: int) -> None:
        if out.is_terminal and time.monotonic() - start > _PATIENCE:
            bar.update(task, description=what, completed=count, total=total)
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
