"""Alarms in the terminal: as they come, and as a table of a recording's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.fire.history import GridHistory
from decoac_ros.runs.analysis.alarms import hot_spots
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.search.outcome import spell_places
from decoac_ros.views.palette import VERDICTS
from decoac_ros.views.terminal.console import table
from decoac_ros.views.terminal.maps import style_on

_MOST_ROWS = 40


class AlarmNews:
    """A line for each hot thing whose alarm goes up or is withdrawn. No step has to be complete."""

    def __init__(self, record: RunRecord) -> None:
        self._record, self._heard = record, 0
        self._told: dict[str, bool] = {}
        """Whether each was withdrawn when it was last told."""

    def lines(self, history: GridHistory) -> list[Text]:
        """Return what has not been told yet, given the team's history."""
        record, lines = self._record, []
        before, self._heard = self._heard, sum(len(trace.alarms) for trace in record.traces)
        for spot in hot_spots(record, history) if before != self._heard else ():
            if spot.time is None or spot.withdrawn == self._told.get(spot.key, True):
                continue
            self._told[spot.key] = spot.withdrawn
            what = f"{spot.kind} at {spell_places([spot.cell], history.grid, record.frame)}"
            if spot.withdrawn:
                lines.append(Text(f"Withdrawn: the {what}", "bold"))
            else:
                peak = "" if spot.peak is None else f", {spot.peak:.0f} °C"
                found = f"{peak}, found by {spot.robots[0]} at {_clock(spot.time)}"
                style = f"bold {style_on(VERDICTS['fire'])}"
                lines.append(Text.assemble((f"ALARM: {what}", style), found))
        return lines


def draw_alarms(alarms: Sequence[Mapping[str, Any]]) -> RenderableType:
    """Lay out a summary's first alarms, those that stand before those that were withdrawn."""
    rows = table("alarm", "cell", "found by", "step", "time", "peak")
    for each in sorted(alarms, key=lambda each: each["withdrawn"])[:_MOST_ROWS]:
        rows.add_row(
            each["kind"] + ", withdrawn" * each["withdrawn"],
            str(each["cell"]),
            ", ".join(each["robots"]),
            str(each["step"]),
            "reconstructed" if each["reconstructed"] else _clock(each["time"]),
            "" if each["peak"] is None else f"{each['peak']:.0f} °C",
        )
    more = f"These are {_MOST_ROWS} of {len(alarms):,}; --json lists all."
    return Group(rows, *[more] * (len(alarms) > _MOST_ROWS))


def _clock(time: float) -> str:
    return datetime.fromtimestamp(time).astimezone().strftime("%H:%M:%S %Z")
