"""A run's result: its summary, fires, costs and warnings, and what a replay found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.columns import Columns
from rich.console import Console, Group, RenderableType
from rich.text import Text

from decoac_ros.errors import printable
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.missing_data import spell_steps
from decoac_ros.runs.analysis.replay import Mismatch
from decoac_ros.runs.analysis.whatif import Change, Choice
from decoac_ros.views.palette import VERDICTS
from decoac_ros.views.summary_table import fire_rows, split_headline, summary_rows
from decoac_ros.views.terminal.console import console, table
from decoac_ros.views.terminal.maps import style_on

_MOST_FIRES = 120
_FIRES_IN_A_TABLE = 40


def draw_summary(summary: Mapping[str, Any]) -> RenderableType:
    """Lay out a run summary, leaving out what is unknown or does not apply."""
    rows = table("", "")
    for row in summary_rows(summary, brief=True):
        rows.add_row(*row)
    fires = _draw_fires(summary["fire_list"]) if summary.get("fire_list") else []
    banner: list[RenderableType] = []
    if verdict := summary.get("verdict"):
        banner = [Text(f" Verdict: {verdict.upper()} ", _style(verdict)), ""]
    return Group(*banner, *fires, Text(f"Result ({summary['algorithm']})", style="bold"), rows)


def print_headline(summary: Mapping[str, Any], out: Console) -> None:
    """Print the outcome of a search. It goes last, where it does not scroll away."""
    if "verdict" in summary:
        ruling, figures = split_headline(summary)
        out.print(
            Text.assemble("\n", (ruling, _style(summary["verdict"])), figures), soft_wrap=True
        )


def _style(verdict: str) -> str:
    return f"bold {style_on(VERDICTS[verdict])}"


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


_WHEN = {
    Stage.FIRST: "",
    Stage.EXCHANGED: ", after the exchange",
    Stage.UNGUARANTEED: ", made alone",
}
_MOST_DIFFERENCES = 6


def warn(warnings: Iterable[str]) -> None:
    """Print warnings on stderr."""
    out = console(stderr=True)
    for warning in warnings:
        out.print(f"warning: {printable(warning)}", style="yellow", soft_wrap=True)


def draw_costs(summary: Mapping[str, Any]) -> RenderableType:
    """Lay out how the claims held, the traffic, the planning time and the outages."""
    radio = table("on the radio", "messages", "bytes", "with repeats", "bytes")
    for kind, figures in summary["radio"].items():
        if any(figures.values()):
            radio.add_row(kind, *(f"{figure:,}" for figure in figures.values()))
    robots = table("robot", "planning, median", "longest", "total", "link outages")
    for name, times in summary["planning_time"].items():
        planning = ["unknown", "", ""]
        if times:
            planning = [f"{1000 * times[key]:,.1f} ms" for key in ("median", "max", "total")]
        robots.add_row(name, *planning, _outages(summary["outages"][name]))
    claims = []
    if odds := summary["calibration"]:
        claims.append(
            f"In {odds['decisions']} uncertain decisions the robots claimed {odds['claimed']:.0%} "
            f"optimality on average, and were right in {odds['observed']:.0%}.\n"
        )
    return Group(*claims, Group(radio, Text()) if radio.rows else Group(), robots)


def name_mismatch(mismatch: Mismatch, names: Sequence[str]) -> str:
    """Say which decision differs, and how."""
    head = (
        f"The first is {names[mismatch.robot]}'s decision for step {mismatch.step + 1}"
        f"{_WHEN[mismatch.stage]} (step: {mismatch.step} in its message):"
    )
    lines = list(mismatch.differences[:_MOST_DIFFERENCES])
    if more := len(mismatch.differences) - len(lines):
        lines.append(f"and {more} more")
    return "\n  ".join([head, *lines])


def draw_changes(changes: Sequence[Change], names: Sequence[str]) -> RenderableType:
    """Lay out the decisions that other settings make otherwise."""
    rows = table("step", "robot", "recorded", "instead")
    for change in changes:
        rows.add_row(
            f"{change.step + 1}{_WHEN[change.stage]}",
            names[change.robot],
            _choice(change.recorded),
            _choice(change.instead),
        )
    return rows


def _choice(choice: Choice) -> str:
    reasons = ", ".join(reason.name.lower() for reason in choice.reasons)
    return f"asks to talk ({reasons})" if reasons else f"acts on {choice.action}"


def _outages(outages: Mapping[str, Any] | None) -> str:
    if outages is None:
        return "unknown"
    if not outages["count"]:
        return "none"
    where = f", at {spell_steps(outages['steps'])}" if outages["steps"] else ""
    return f"{outages['count']} ({outages['seconds']:.1f} s{where})"
