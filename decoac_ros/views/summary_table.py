"""A run's summary as the rows of a table, for the terminal and the report."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from decoac_ros.runs.analysis.narration import listed, percent
from decoac_ros.search.coverage import Omission
from decoac_ros.search.outcome import spell_area, spell_expected, spell_share

_COUNTS = {
    "exchanges": "steps with an exchange",
    "inconsistent": "steps with different joint actions",
    "well_chosen": "steps whose choice was optimal",
    "optimal": "steps whose move was optimal",
    "unguaranteed": "steps with no guarantee",
    "estimated": "steps with estimated figures",
}
_PLACES = {
    "in_the_way": "floor cut off by an obstacle at",
    "openings": "openings that the map lacks",
    "sightings": "heat sighted at",
}
_MOST_CELLS = 6
_MOST_PLACES = 3
_CAVEATS = ("unguaranteed", "estimated")


def split_headline(summary: Mapping[str, Any]) -> tuple[str, str]:
    """Return the headline's first sentence, which gives the verdict, and the rest."""
    headline = summary["headline"]
    # A place's name is in quotes, and may have a full stop.
    first = match[0] if (match := re.match(r'(?:"[^"]*"|[^"])*?\. ', headline)) else headline
    return first, headline[len(first) :]


def summary_rows(summary: Mapping[str, Any], brief: bool = False) -> list[tuple[str, str]]:
    """Return each row's title and value. `brief` leaves out the caveats that count no step."""
    rows = _search_rows(summary)
    if summary.get("lost"):
        rows.append(("robots lost", ", ".join(summary["lost"])))
    for loss in summary.get("lost_at", ()):
        rows.append((f"last place of {loss['name']}", spell_place(loss)))
        if loss["taken_over_by"]:
            heirs = f"{listed(loss['taken_over_by'])}, at step {loss['taken_over_at']:,}"
            rows.append((f"cells of {loss['name']} taken over by", heirs))
    if summary.get("seconds") is not None:
        rows.append(("time on the simulated clock", f"{summary['seconds']:,.0f} s"))
    rows += [
        (title, _count(summary, key))
        for key, title in _COUNTS.items()
        if summary.get(key) is not None and not (brief and key in _CAVEATS and summary[key] == 0)
        if key != "well_chosen" or summary[key] != summary["optimal"]
    ]
    if (bound := summary.get("return_bound")) is not None:
        rows.append(("expected return under max_loss, at least", f"{bound:.4f}"))
    elif "max_loss" in summary:
        rows.append(("max_loss, a bound for one step only", f"{summary['max_loss']:g}"))
    closing = ", the closing exchange included" if summary["closing_exchange"] else ""
    sent = summary["readings_sent"]
    rows.append((f"readings sent{closing}", "unknown" if sent is None else str(sent)))
    if summary["messages_sent"] is not None:
        rows.append(("messages sent", str(summary["messages_sent"])))
    returns = [
        (name, "unknown" if v is None else f"{v:.4f}") for name, v in summary["returns"].items()
    ]
    *own, _ = summary["returns"].values()
    if len(own) > 2 and None not in own:
        ends = dict.fromkeys(f"{value:.4f}" for value in (min(own), max(own)))
        returns[:-1] = [("each robot", " to ".join(ends))]
    return rows + [(f"return, {name}", value) for name, value in returns]


def _count(summary: Mapping[str, Any], key: str) -> str:
    """Spell a count of steps, out of those that could have counted."""
    steps = summary["steps"]
    judged = summary.get("judged", steps) if key in ("well_chosen", "optimal") else steps
    if judged == steps:
        return f"{summary[key]} of {steps}"
    return f"{summary[key]} of the {judged} judged" if judged else "none was judged"


def fire_rows(fires: Sequence[Mapping[str, Any]], most: int) -> list[list[str]]:
    """Return the headings, and a row for each of the likeliest fires in the order of the cells."""
    likeliest = sorted(fires, key=lambda fire: -fire["probability"])[:most]
    axes = "xy" if fires and fires[0]["x"] is not None else ""
    sized = any(fire["cells"][1:] for fire in fires)
    named = any("known_hot" in fire for fire in fires)
    extra = ["cells"] * sized + ["known-hot place"] * named
    return [["cell", *(f"{axis} (m)" for axis in axes), "P(fire)", *extra]] + [
        [
            str(fire["cell"]),
            *(f"{fire[axis]:.2f}" for axis in axes),
            fire_chance(fire),
            *[str(len(fire["cells"]))] * sized,
            *[fire.get("known_hot", "")] * named,
        ]
        for fire in sorted(likeliest, key=lambda fire: fire["cell"])
    ]


def fire_chance(fire: Mapping[str, Any]) -> str:
    """Spell a listed fire's probability."""
    # A guarantee within rounding of 1 is 1, but a cell in doubt is never certain.
    return percent(min(fire["probability"], 0.999) if fire["probability"] < 1 else 1)


def spell_place(place: Mapping[str, Any]) -> str:
    """Spell one of a summary's places: its cell, and its metres if they are known."""
    metres = "" if place["x"] is None else " x {x:.2f} m, y {y:.2f} m".format_map(place)
    return f"{place['cell']}{metres}"


def _places(places: Sequence[Mapping[str, Any]]) -> str:
    """Spell the first few of a summary's places, one to a line."""
    lines = list(map(spell_place, places[:_MOST_PLACES]))
    more = len(places) - len(lines)
    return "\n".join(lines + [f"and {more:,} more"] * bool(more))


def _search_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    if left_out := summary.get("left_out"):
        searched, floor = (summary["coverage"][key] for key in ("searched_area", "floor_area"))
        rows += [("floor", spell_area(floor)), ("floor searched", spell_area(searched))]
        areas = ((why, left_out[why.name.lower()]) for why in Omission)
        rows += [(f"floor {why.value}", spell_area(area)) for why, area in areas if area]
    if counts := summary.get("coverage"):
        total = counts["reachable"] + counts["unreachable"]
        rows.append(("cells read", f"{counts['read']} of {total}"))
        if counts["unreachable"]:
            rows.append(("cells that no robot could reach", str(counts["unreachable"])))
    if unseen := summary.get("unseen"):
        largest = f"{spell_area(unseen[0]['area'])}, at {_places(unseen[:1])}"
        rows.append(("largest piece not searched", largest))
    rows += [(title, _places(summary[key])) for key, title in _PLACES.items() if summary.get(key)]
    rows += [
        (f'known hot: "{each["name"]}"', "x {x:.2f} m, y {y:.2f} m\n{note}".format_map(each))
        for each in summary.get("known_hot", ())
    ]
    if "fire_cells" in summary:
        found = summary["fire_cells"]
        rows.append(("cells believed on fire", "unknown" if found is None else str(len(found))))
    if unfound := summary.get("unfound"):
        rows.append(("fires probably unfound within reach", spell_expected(unfound["expected"])))
        rows.append(("chance of none within reach", spell_share(unfound["p_none"])))
        if (anywhere := summary["unfound_anywhere"]) != unfound:
            rows.append(("chance of none anywhere", spell_share(anywhere["p_none"])))
    if fires := summary.get("fires"):
        rows.append(("real fires found (P > 50%)", f"{fires['found']} of {fires['total']}"))
        rows.append(("cells wrongly believed on fire", str(fires["false"])))
    if summary.get("fires_entered"):
        rows.append(("moves into a burning cell", str(summary["fires_entered"])))
    if summary.get("failed_moves"):
        rows.append(("moves held back or failed", str(summary["failed_moves"])))
    if blocked := summary.get("blocked_cells"):
        more = f" and {len(blocked) - _MOST_CELLS} more" if len(blocked) > _MOST_CELLS else ""
        rows.append(("cells found blocked", ", ".join(map(str, blocked[:_MOST_CELLS])) + more))
    return rows
