"""What the page says about the run as a whole."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.runs.analysis.attendance import attendance
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.coverage import Coverage
from decoac_ros.search.outcome import spell_expected, spell_list, spell_share
from decoac_ros.views.page.fires import fire_list
from decoac_ros.views.summary_table import spell_place, split_headline, summary_rows

_SENSOR_KEYS = ("detection", "false_alarm", "range", "fov")
_UNITS = {
    "link_timeout": "s",
    "range": "m",
    "cell_size": "m",
    "robot_radius": "m",
    "max_unseen": "m²",
}


def overview(
    record: RunRecord,
    summary: Mapping[str, Any],
    last: Coverage | None,
    history: GridHistory | None = None,
) -> dict[str, Any]:
    """Return the headline figures, the two tables, and the caveats that hold for every step.

    `history` is the team's. It spares the list of fires a pass over the readings.
    """
    figures = of_settings(record) | {
        "tiles": _tiles(summary),
        "summary": _rows(record, summary),
        "caveats": _caveats(record, summary),
    }
    if not record.mission.on_grid:
        return figures
    search = of_search(record, summary, last, history)
    return figures | search | {"tiles": search["tiles"] + figures["tiles"]}


def of_settings(record: RunRecord) -> dict[str, Any]:
    """Return the part of the overview that is known from the start."""
    planner = record.mission.planner
    return {
        "began": record.started_at,
        "algorithm": [planner.algorithm, planner.traits.description],
        "settings": _settings(record),
    }


def of_search(
    record: RunRecord,
    figures: Mapping[str, Any],
    last: Coverage | None,
    history: GridHistory | None,
) -> dict[str, Any]:
    """Return the part that takes only `search_figures`, and so no walk through the steps."""
    return {
        "verdict": figures["verdict"],
        "outcome": split_headline(figures),
        "tiles": _search_tiles(figures, last),
        "fires": fire_list(record, figures, history),
    }


def _settings(record: RunRecord) -> list[tuple[str, str]]:
    mission = record.mission
    terms = mission.terms | {"link_timeout": f"{mission.link_timeout:g}"}
    if isinstance(mission.model, Grid):
        terms = _with_sensors(terms, mission.model, mission.names)
    for key, unit in _UNITS.items():
        if terms.get(key, "none") != "none":
            terms[key] += f" {unit}"
    if record.custom:
        terms = {key: text for key, text in terms.items() if key not in ("selection", "gap_test")}
        terms["own strategies"] = ", ".join(record.custom)
    return list(terms.items())


def _with_sensors(terms: dict[str, str], grid: Grid, names: Sequence[str]) -> dict[str, str]:
    """Spell angles in degrees, and give each robot of a mixed team a row for its sensor."""
    degrees = [f"{math.degrees(camera.fov):.4g}°" for camera in grid.cameras]
    if len(grid.sensors) == len(set(grid.cameras)) == 1:
        return terms | ({"fov": degrees[0]} if "fov" in terms else {})
    terms = {key: text for key, text in terms.items() if key not in _SENSOR_KEYS}
    for me, (name, camera) in enumerate(zip(names, grid.cameras, strict=True)):
        sensor = grid.sensor_of(me)
        view = f"range {camera.range:g} m, fov {degrees[me]}" if camera.range else "no camera"
        rates = f"detection {sensor.detection:g}, false_alarm {sensor.false_alarm:g}"
        terms[f"sensor, {name}"] = f"{view}, {rates}"
    return terms


def _tiles(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    tiles = [
        (str(summary[key]), f"of {summary['steps']}", title)
        for key, title in (
            ("exchanges", "steps with an exchange"),
            ("well_chosen", "choices optimal"),
        )
        if summary.get(key) is not None
        if key == "exchanges" or summary["judged"] == summary["steps"]
    ]
    if summary["messages_sent"] is not None:
        tiles.append((str(summary["messages_sent"]), "", "messages sent"))
    if summary["lost"]:
        tiles.insert(0, (str(len(summary["lost"])), f"of {len(summary['paths'])}", "robots lost"))
    return tiles


def _search_tiles(summary: Mapping[str, Any], last: Coverage | None) -> list[tuple[str, str, str]]:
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
    return search


def _rows(record: RunRecord, summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = [(title[0].upper() + title[1:], value) for title, value in summary_rows(summary)]
    if len(record.traces) != 2 and all(t.outages and not t.outages[0] for t in record.traces):
        return [*rows, ("Link outages", "0")]
    for name, trace in zip(record.mission.names, record.traces, strict=True):
        if outages := trace.outages:
            count, seconds = outages
            # The links of a larger team may be down at the same time.
            total = "in all" if len(record.traces) == 2 else "summed over its links"
            length = f", {seconds:.1f} s {total}" if count else ""
            rows.append((f"Link outages, {name}", f"{count}{length}"))
    return rows


def _caveats(record: RunRecord, summary: Mapping[str, Any]) -> list[str]:
    planner, steps, caveats = record.mission.planner, summary["steps"], []
    if steps < record.last_step:
        total = f" {record.last_step}" if record.length_is_known else ""
        caveats.append(
            f"The record holds {steps} of the run's{total} steps, and the figures cover those."
        )
    for loss in summary.get("lost_at", ()):
        text = f"The last place of {loss['name']} is {spell_place(loss)}, at step {loss['step']:,}."
        if heirs := loss["taken_over_by"]:
            text += f" At step {loss['taken_over_at']:,}, {spell_list(heirs)} took over its cells."
        caveats.append(text)
    if planner.weighting == "paper" and not planner.always_shares:
        caveats.append(
            "With weighting: paper, the chances on this page are the publication's figures, "
            "not true probabilities."
        )
    if record.apart_from is not None and record.apart_from < steps:
        changes = attendance(record).items()
        parted = next((n for n, company in changes if company.tell(record.mission.names)), None)
        caveats.append(
            ("" if parted is None else f"The team first parted at step {parted + 1}. ")
            + f"The moves from step {record.apart_from + 1} on have no guarantee, and are not "
            "judged against full information."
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
