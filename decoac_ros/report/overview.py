"""What the page says about the run as a whole."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.summary_table import summary_rows


def overview(record: RunRecord, summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return the headline figures, the two tables, and the caveats that hold for every step."""
    mission = record.mission
    return {
        "algorithm": [mission.planner.algorithm, mission.planner.traits.description],
        "tiles": _tiles(summary),
        "summary": _rows(record, summary),
        "settings": _settings(record),
        "caveats": _caveats(record, summary),
    }


def _settings(record: RunRecord) -> list[tuple[str, str]]:
    terms = record.mission.terms | {"link_timeout": f"{record.mission.link_timeout:g} s"}
    if record.custom:
        del terms["selection"], terms["gap_test"]
        terms["own strategies"] = ", ".join(record.custom)
    return list(terms.items())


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


def _rows(record: RunRecord, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = [(title[0].upper() + title[1:], value) for title, value in summary_rows(summary)]
    for name, trace in zip(record.mission.names, record.traces, strict=True):
        if outages := trace.outages:
            count, seconds = outages
            length = f", {seconds:.1f} s in all" if count else ""
            rows.append((f"Link outages, {name}", f"{count}{length}"))
    return rows


def _caveats(record: RunRecord, summary: Mapping[str, Any]) -> list[str]:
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
