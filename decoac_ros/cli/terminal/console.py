"""The one way to print."""

import io
import json
import sys
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table


def console(stderr: bool = False) -> Console:
    """Return a console that prints users' text as it is, and survives an ASCII terminal."""
    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else 120
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def table(*headings: str) -> Table:
    """Return an empty table: names in the first column, figures in the rest."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for i, heading in enumerate(headings):
        result.add_column(heading, justify="right" if i else "left", overflow="fold")
    return result


def print_json(document: Any) -> None:
    """Print the one JSON document of a command."""
    print(json.dumps(document, allow_nan=False), flush=True)
