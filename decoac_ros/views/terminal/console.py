"""The one way to print, and progress bars."""

from __future__ import annotations

import io
import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, ConsoleRenderable, RenderHook
from rich.progress import BarColumn, Progress, TimeElapsedColumn, track
from rich.segment import Segment
from rich.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class _Harmless:
    """Draws something with a question mark for each control character in its text."""

    def __init__(self, renderable: ConsoleRenderable) -> None:
        self._renderable = renderable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for text, style, control in console.render(self._renderable, options):
            yield Segment(text if control else _CONTROL.sub("?", text), style, control)


class _NoSteering(RenderHook):
    """Keeps any name, from a bag or from the network, from steering the terminal."""

    def process_renderables(self, renderables: list[ConsoleRenderable]) -> list[ConsoleRenderable]:
        return list(map(_Harmless, renderables))


def console(stderr: bool = False) -> Console:
    """Return a console that prints users' text as it is, and survives an ASCII terminal."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else 120
    result = Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)
    result.push_render_hook(_NoSteering())
    return result


def table(*headings: str) -> Table:
    """Return an empty table: names in the first column, figures in the rest."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for i, heading in enumerate(headings):
        result.add_column(heading, justify="right" if i else "left", overflow="fold")
    return result


def print_json(document: Any) -> None:
    """Print the one JSON document of a command."""
    print(json.dumps(document, allow_nan=False), flush=True)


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
