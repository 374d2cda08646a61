"""What a recorded run cost, and what its replay found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.errors import printable
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.missing_data import spell_steps
from decoac_ros.runs.analysis.replay import Mismatch
from decoac_ros.runs.analysis.whatif import Change, Choice
from decoac_ros.views.terminal.console import console, table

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
