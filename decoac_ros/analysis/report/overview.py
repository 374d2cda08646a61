"""What the page says about the run as a whole."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from decoac_ros.analysis.record import Record

_ALGORITHMS = {
    "decoac": "DecOAC-OL: a robot asks to talk when it is too unsure that its joint action is "
    "optimal and is its teammate's too.",
    "own_move": "A robot asks to talk when it is too unsure that its own move is part of the "
    "optimum. It claims nothing about its teammate's choice.",
    "mpomdp": "A baseline: the robots share every reading, so both plan on full information.",
    "decpomdp": "A baseline: each robot plans on its own belief, and claims nothing.",
    "rverifyac": "A baseline: each robot checks from the common history that both would choose "
    "alike, and claims nothing.",
}


def overview(record: Record, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return the headline figures, the two tables, and the caveats that hold for every step."""
    mission = record.mission
    return {
        "algorithm": [mission.planner.algorithm, _ALGORITHMS[mission.planner.algorithm]],
        "tiles": _tiles(summary),
        "summary": _rows(record, summary),
        "settings": [*mission.terms.items(), ("link_timeout", f"{mission.link_timeout:g} s")],
        "caveats": _caveats(record, summary),
    }


def _tiles(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    tiles = [
        (str(summary[key]), f"of {summary['steps']}", title)
        for key, title in (
            ("exchanges", "steps with an exchange"),
            ("optimal", "moves optimal"),
            ("inconsistent", "steps in disagreement"),
        )
        if summary.get(key) is not None
    ]
    if summary["readings_sent"] is not None:
        tiles.append((str(summary["readings_sent"]), "", "readings sent"))
    if fires := summary.get("fires"):
        tiles.append((str(fires["found"]), f"of {fires['total']}", "real fires found"))
    return tiles


def _rows(record: Record, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = [
        (title, f"{summary[key]} of {summary['steps']}")
        for key, title in (
            ("exchanges", "Steps with an exchange"),
            ("inconsistent", "Steps with different joint actions"),
            ("optimal", "Steps whose move was optimal"),
            ("unguaranteed", "Steps with no guarantee (alone)"),
            ("estimated", "Steps with estimated figures"),
        )
        if summary.get(key) is not None
    ]
    closing = ", the closing exchange included" if summary["closing_exchange"] else ""
    sent = summary["readings_sent"]
    rows.append((f"Readings sent{closing}", "unknown" if sent is None else str(sent)))
    for name, value in summary["returns"].items():
        rows.append((f"Return, {name}", "unknown" if value is None else f"{value:.4f}"))
    if fires := summary.get("fires"):
        rows.append(("Real fires found (P > 50%)", f"{fires['found']} of {fires['total']}"))
        rows.append(("Cells wrongly believed on fire", str(fires["false"])))
    for name, trace in zip(record.mission.names, record.traces, strict=True):
        if status := trace.status:
            length = f", {status.outage_seconds:.1f} s in all" if status.outages else ""
            rows.append((f"Link outages, {name}", f"{status.outages}{length}"))
    return rows


def _caveats(record: Record, summary: Mapping[str, Any]) -> list[str]:
    planner, steps, caveats = record.mission.planner, summary["steps"], []
    if steps < record.mission.steps:
        caveats.append(
            f"The record holds {steps} of the run's {record.mission.steps} steps, and the "
            "figures cover those."
        )
    if planner.weighting == "paper" and not planner.always_shares:
        caveats.append(
            "With weighting: paper, the chances on this page are the publication's figures, "
            "not true probabilities."
        )
    if count := summary.get("unguaranteed"):
        caveats.append(f"In {count} of {steps} steps a robot went on alone, with no guarantee.")
    if count := summary.get("estimated"):
        caveats.append(
            f"In {count} of {steps} steps the distributions are estimated from samples, and any "
            "guarantee is a lower bound, at 99% confidence."
        )
    return caveats
