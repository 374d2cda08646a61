"""The one way to print."""

import io
import json
import re
import sys
from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, ConsoleRenderable, RenderHook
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
