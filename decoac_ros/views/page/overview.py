"""What the page says about the run as a whole."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from decoac_ros.fire.history import GridHistory
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import spell_expected, spell_share
from decoac_ros.views.page.fires import fire_list
from decoac_ros.views.summary_table import split_headline, summary_rows


def overview(
    record: RunRecord,
    summary: Mapping[str, Any],
    last: Coverage | None,
    history: GridHistory | None = None,
) -> dict[str, Any]:
    """Return the headline figures, the two tables, and the caveats that hold for every step.

    `history` is the team's. It spares the list of fires a pass over the readings.
    """
    mission = record.mission
    figures = {
        "began": record.started_at,
        "algorithm": [mission.planner.algorithm, mission.planner.traits.description],
        "tiles": _tiles({**summary, "optimal": None} if record.came_apart else summary, last),
        "summary": _rows(record, summary),
        "settings": _settings(record),
        "caveats": _caveats(record, summary),
    }
    if not mission.on_grid:
        return figures
    return figures | {
        "verdict": summary["verdict"],
        "outcome": split_headline(summary),
        "fires": fire_list(record, summary, history),
    }


def _settings(record: RunRecord) -> list[tuple[str, str]]:
    terms = record.mission.terms | {"link_timeout": f"{record.mission.link_timeout:g} s"}
    if record.custom:
        terms = {key: text for key, text in terms.items() if key not in ("selection", "gap_test")}
        terms["own strategies"] = ", ".join(record.custom)
    return list(terms.items())


def _tiles(summary: Mapping[str, Any], last: Coverage | None) -> list[tuple[str, str, str]]:
    tiles = [
        (str(summary[key]), f"of {summary['steps']}", title)
        for key, title in (
            ("exchanges", "steps with an exchange"),
            ("optimal", "moves optimal"),
        )
        if summary.get(key) is not None
    ]
    if summary["messages_sent"] is not None:
        tiles.append((str(summary["messages_sent"]), "", "messages sent"))
    search = []
    if last:
        search.append((spell_share(last.share), "", "of the floor searched"))
    if fires := summary.get("fires"):
        search.append((str(fires["found"]), f"of {fires['total']}", "real fires found"))
    elif summary.get("fire_cells") is not None:
        search.append((str(len(summary["fire_cells"])), "", "cells believed on fire"))
    if unfound := summary.get("unfound"):
        figure = spell_expected(unfound["expected"]).replace("about ", "≈").replace("under ", "<")
        search.append((figure, "", "fires probably unfound within reach"))
    if summary["lost"]:
        search.append((str(len(summary["lost"])), f"of {len(summary['paths'])}", "robots lost"))
    return search + tiles


def _rows(record: RunRecord, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = [(title[0].upper() + title[1:], value) for title, value in summary_rows(summary)]
    if len(record.traces) != 2 and all(t.outages and not t.outages[0] for t in record.traces):
        return [*rows, ("Link outages", "0")]
    for name, trace in zip(record.mission.names, record.traces, strict=True):
        if outages := trace.outages:
            count, seconds = outages
            length = f", {seconds:.1f} s in all" if count else ""
            rows.append((f"Link outages, {name}", f"{count}{length}"))
    return rows


def _caveats(record: RunRecord, summary: Mapping[str, Any]) -> list[str]:
    planner, steps, caveats = record.mission.planner, summary["steps"], []
    if steps < record.last_step:
        total = f" {record.last_step}" if record.length_is_known else ""
        caveats.append(
            f"The record holds {steps} of the run's{total} steps, and the figures cover those."
        )
    if planner.weighting == "paper" and not planner.always_shares:
        caveats.append(
            "With weighting: paper, the chances on this page are the publication's figures, "
            "not true probabilities."
        )
    if record.apart_from is not None and record.apart_from < steps:
        caveats.append(
            f"From step {record.apart_from + 1} on, the team did not plan as one. Those moves have "
            "no guarantee, and are not judged against full information."
        )
    elif count := summary.get("unguaranteed"):
        caveats.append(f"In {count} of {steps} steps a robot moved with no guarantee.")
    if count := summary.get("estimated"):
        caveats.append(
            f"In {count} of {steps} steps the distributions are estimated from samples, and any "
            "guarantee is a lower bound, at 99% confidence."
            if len(record.robots) <= 2
            else f"In {count} of {steps} steps a decision was past the planner's work budget. It "
            "rests on samples or on an approximate search, and any guarantee is a lower bound."
        )
    return caveats
