"""The page's list of fires: one entry for each hot thing, with what its alarms said."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np

from decoac_ros.fire.grid import Grid
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.runs.analysis.alarms import HotSpot, hot_spots
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.outcome import spell_list
from decoac_ros.views.summary_table import fire_chance, spell_place

_MOST_FIRES = 1000

Entry = dict[str, Any]


def fire_list(
    record: RunRecord, summary: Mapping[str, Any], history: GridHistory | None = None
) -> dict[str, Any]:
    """Return the entries, and a sentence to go above them.

    The result's fires and sightings come first. An alarm that the result lacks is listed too,
    since the record may be behind it, or its robot may have been lost with the readings.
    """
    fires, spots = summary["fire_list"], hot_spots(record, history)
    standing = {cell: spot for spot in spots if not spot.withdrawn for cell in spot.cells}
    likeliest = sorted(fires or (), key=lambda fire: -fire["probability"])[:_MOST_FIRES]
    entries = []
    for number, fire in enumerate(sorted(likeliest, key=lambda fire: fire["cell"]), 1):
        spot, facts = standing.get(tuple(fire["cell"])), _facts(fire, record)
        title = f"Fire {number}" + (f', at "{fire["known_hot"]}"' if "known_hot" in fire else "")
        entries.append(_entry("fire", title, fire, facts, spot) | {"number": number})
    for place in summary["sightings"] or ():
        spot = standing.get(tuple(place["cell"]))
        entries.append(_entry("sighting", "Heat sighted", place, ["not a listed fire"], spot))

    in_result = {tuple(place["cell"]) for place in (*(fires or ()), *(summary["sightings"] or ()))}
    for spot in spots:
        if not spot.withdrawn and in_result.isdisjoint(spot.cells):
            entries.append(alarm_entry(spot, ["not in the team's result"]))
        elif spot.withdrawn and not spot.reconstructed:
            entries.append(alarm_entry(spot))
    known = [_known_hot(place, record) for place in summary.get("known_hot", ())]
    return {"note": _note(fires, entries), "entries": entries + known}


def alarm_entry(spot: HotSpot, facts: Sequence[str] = ()) -> Entry:
    """Return the entry of what alarms alone tell of."""
    kind = "withdrawn" if spot.withdrawn else spot.kind
    title = {"fire": "Fire alarm", "sighting": "Heat sighted", "withdrawn": "Withdrawn"}[kind]
    return _entry(kind, title, {"cell": list(spot.cell), "x": spot.x, "y": spot.y}, facts, spot)


def _known_hot(place: Mapping[str, Any], record: RunRecord) -> Entry:
    """Return a place's entry. Its `disc` is its centre and its radius, in cells."""
    grid, frame = cast(Grid, record.mission.model), record.frame or Frame()
    along, up = Raster(frame, grid.free.shape).offsets(np.array(place["x"]), np.array(place["y"]))
    centre = np.array([grid.rows - up, along])
    cell = centre.clip(0, np.subtract(grid.free.shape, 1)).astype(int).tolist()
    entry = _entry("known", place["name"], {**place, "cell": cell}, [place["note"]], None)
    disc = [*centre[::-1].tolist(), place["radius"] / frame.cell_size]
    return entry | {"key": f"known {place['name']}", "disc": disc}


def _facts(fire: Mapping[str, Any], record: RunRecord) -> list[str]:
    facts = [f"P(fire) {fire_chance(fire)}"]
    if fire["cells"][1:]:
        facts.append(f"{len(fire['cells']):,} cells")
    if record.fires is not None:
        real = record.fires.intersection(map(tuple, fire["cells"]))
        facts.append("really on fire" if real else "not really on fire")
    return facts


def _entry(
    kind: str, title: str, place: Mapping[str, Any], facts: Sequence[str], spot: HotSpot | None
) -> Entry:
    entry = {
        "key": f"{kind} {place['cell']}",
        "kind": kind,
        "title": title,
        "cell": place["cell"],
        "place": spell_place(place),
    }
    if spot:
        first, *others = spot.robots
        also = f" (also seen by {spell_list(others)})" if others else ""
        entry |= {"found": f"Found by {first}{also} at step {spot.step:,}", "time": spot.time}
        entry["alarm"] = spot.key
        if spot.peak is not None:
            facts = [f"{spot.peak:.0f} °C", *facts]
        if spot.picture:
            entry["picture"] = "data:image/png;base64," + base64.b64encode(spot.picture).decode()
    return entry | {"facts": " · ".join(facts)}


def _note(fires: Sequence[Mapping[str, Any]] | None, entries: Sequence[Entry]) -> str:
    if fires is None:
        return "The record lacks readings, so it does not tell where all the fires are."
    if not fires:
        return "No cell is more likely on fire than not." if entries else ""
    count = sum(len(fire["cells"]) for fire in fires)
    cells = f"{count:,} cells are" if count > 1 else "One cell is"
    note = f"{cells} more likely on fire than not."
    if count > len(fires):
        note += " Those that touch are listed as one fire."
    if len(fires) > _MOST_FIRES:
        note += f" These are the likeliest {_MOST_FIRES:,}."
    return note
