"""A run's summary, and the fires that it found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.text import Text

from decoac_ros.views.summary_table import fire_rows, headline_of, summary_rows
from decoac_ros.views.terminal.console import table

_MOST_FIRES = 120
_FIRES_IN_A_TABLE = 40


def draw_summary(summary: Mapping[str, Any]) -> RenderableType:
    """Lay out a run summary, leaving out what is unknown or does not apply."""
    rows = table("", "")
    for row in summary_rows(summary, brief=True):
        rows.add_row(*row)
    fires = _draw_fires(summary["fire_list"]) if summary.get("fire_list") else []
    return Group(*fires, Text(f"Result ({summary['algorithm']})", style="bold"), rows)


def print_headline(summary: Mapping[str, Any], out: Console) -> None:
    """Print the outcome of a search. It goes last, where it does not scroll away."""
    if headline := headline_of(summary):
        out.print(f"\n{headline}", style="bold", soft_wrap=True)


def _draw_fires(fires: Sequence[Mapping[str, Any]]) -> list[RenderableType]:
    headings, *rows = fire_rows(fires, _MOST_FIRES)
    count = 1 if len(rows) <= 10 else 2 if len(rows) <= 2 * _FIRES_IN_A_TABLE else 3
    length = -(-len(rows) // count)
    tables = [table(*headings) for _ in range(count)]
    for i, row in enumerate(rows):
        tables[i // length].add_row(*row)
    title = Text("Fires (the cells with P(fire) above 50%)", style="bold")
    parts: list[RenderableType] = [title, Columns(tables, padding=(0, 4))]
    if len(rows) < len(fires):
        parts.append(f"These are the likeliest {len(rows)} of {len(fires):,}; --json lists all.")
    return [*parts, ""]
