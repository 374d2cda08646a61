"""Between the protocol's own types and ROS messages.

rclpy and the bag reader generate different classes with the same fields. So this module imports
neither: it reads attributes, and builds messages with the function that it is given.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from itertools import chain, islice, repeat
from typing import Any, TypeVar

import numpy as np

from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.hot import HotPlace
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.actions import JointAction, Moves, label
from decoac_ros.method.decision import Decision, ExpectedLoss, Reason, Stage
from decoac_ros.method.distributions import Gap
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.search.alarms import Alarm, Snapshot, is_picture
from decoac_ros.team.entries import Entry, Kind, Read, sites_read
from decoac_ros.team.messages import (
    Beacon,
    Fragment,
    Goal,
    LogMessage,
    LogUpdate,
    PeerError,
    Phase,
    Status,
    Stretch,
    parcels,
)
from decoac_ros.wire import packing
from decoac_ros.wire.packing import Line

TOPICS = {
    "Beacon": "beacon",
    "HistoryFragment": "fragment",
    "CellGoal": "cell_goal",
    "Observation": "observation",
    "ScanReport": "scan_report",
    "Decision": "decision",
    "RobotStatus": "status",
    "RunInfo": "run_info",
    "LogUpdate": "log",
    "SearchInfo": "search_info",
    "MissionInfo": "mission_info",
    "RunSettings": "run_settings",
    "ExpectedLoss": "expected_loss",
    "Alarm": "alarm",
}
"""The topic of each message type, within a robot's namespace."""
GRID_KINDS = ("HistoryFragment", "CellGoal", "Observation", "ScanReport", "Alarm")
MODEL_TOPICS = {"ObservedFragment": "observed_fragment", "Action": "action", "Observed": "observed"}
"""What takes the place of `GRID_KINDS` on any other model."""
ALL_TOPICS = TOPICS | MODEL_TOPICS
SENSED_TOPIC = "sensed"
REWARD_TOPIC = "reward"
REPORT_KINDS = ("ScanReport", "Observation")
"""What a driver or a simulator answers a goal with."""
RADIO_KINDS = ("Beacon", "HistoryFragment", "LogUpdate")
ANY_RADIO_KINDS = (*RADIO_KINDS, "ObservedFragment")
INBOX_TOPIC = "inbox"
"""Where a robot's teammates send it a `LogUpdate`. Their `log` topics only hold copies."""
LIKELY_GOAL_TOPIC = "likely_goal"
LOOK_GOAL_TOPIC = "look_goal"
"""It only guides the driver, and so is no part of a run's record."""
RUN_END_TOPIC = "run_end"
"""It, too, is only for the driver."""
SNAPSHOT_TOPIC = "snapshot"
"""From the driver. A record keeps only those pictures that went into an alarm."""
HEARD = "heard"
"""A robot repeats what came over the radio under this name, for a recorder on its own computer."""
TRUTH_TOPIC = "ground_truth"

T = TypeVar("T")
Message = Any
Make = Callable[..., Message]
"""Takes the name of a type in `decoac_ros/msg`, and its fields as keywords."""

_COMMUNICATE = "communicate"
_HOTTEST = 1e4
_HELD, *_HEADER = 32, 33, 34, 35
"""The kinds of `LogLine` that are no log entries. `LogLine.msg` explains them."""


def topics(on_grid: bool) -> dict[str, str]:
    """Return the topic of each type that a run uses."""
    return TOPICS if on_grid else {k: t for k, t in ALL_TOPICS.items() if k not in GRID_KINDS}


def radio_kinds(on_grid: bool) -> tuple[str, str, str]:
    """Return the types that cross the radio. That of fragments is the second."""
    return RADIO_KINDS if on_grid else ("Beacon", "ObservedFragment", "LogUpdate")


class Encoder:
    """Builds the messages that concern one robot in one run."""

    def __init__(
        self, make: Make, names: Sequence[str], run_id: str, robot: str, session: int
    ) -> None:
        self._make = make
        self._names = names
        self._origin = {"run_id": run_id, "robot": robot, "session": session}

    def encode(self, item: LogMessage | Fragment | Goal | Report | Decision | Status) -> Message:
        """Return the message for an item."""
        match item:
            case LogUpdate():
                return self._update(item)
            case Beacon():
                return self._beacon(item)
            case Fragment():
                readings = list(map(self._reading, parcels(item.readings)))
                return self.message("HistoryFragment", step=item.step, readings=readings)
            case Goal():
                return self.message("CellGoal", step=item.step, cell=self.cell(item.site))
            case Report():
                found = [
                    self._make("Detection", cell=self.cell(c), fire=v) for c, v in item.readings
                ]
                return self.message(
                    "Observation", step=item.step, cell=self.cell(item.site), detections=found
                )
            case Decision():
                return self._decision(item)
            case Status():
                return self.message("RobotStatus", **asdict(item) | {"phase": int(item.phase)})

    def scan_report(self, report: Report) -> Message:
        """Return the message for a report's scan."""
        cells = {key: list(map(self.cell, each)) for key, each in report.scan._asdict().items()}
        return self.message("ScanReport", step=report.step, **cells)

    def expected_loss(self, decision: Decision) -> Message:
        """Return the message for a decision's expected loss."""
        step, stage, loss = decision.step, int(decision.stage), decision.expected_loss
        return self.message("ExpectedLoss", step=step, stage=stage, expected_loss=loss)

    def alarm(self, alarm: Alarm, grid: Grid, frame: Frame) -> Message:
        """Return the message for an alarm."""
        x, y = frame.waypoint(alarm.cells[0], grid)
        values = {
            "time": or_nan(alarm.time),
            "cells": list(map(self.cell, alarm.cells)),
            "peak": or_nan(alarm.peak),
            "picture": list(alarm.picture or b""),
        }
        return self.message("Alarm", **asdict(alarm) | values, frame_id=frame.id, x=x, y=y)

    def snapshot(self, step: int, snapshot: Snapshot) -> Message:
        """Return the message for a snapshot."""
        return self.message(
            "Snapshot",
            step=step,
            cells=list(map(self.cell, snapshot.peaks)),
            peaks=list(map(or_nan, snapshot.peaks.values())),
            picture=list(snapshot.picture or b""),
        )

    def likely_goal(self, step: int, cell: Cell) -> Message:
        """Return the message for the goal that will probably follow the next one."""
        return self.message("LikelyGoal", step=step, cell=self.cell(cell))

    def look_goal(self, step: int, cells: Iterable[Cell]) -> Message:
        """Return the message for the cells that a stay is to look at."""
        return self.message("LookGoal", step=step, cells=list(map(self.cell, cells)))

    def ground_truth(self, fires: Iterable[Cell]) -> Message:
        """Return the `GroundTruth` of a run."""
        cells = list(map(self.cell, sorted(fires)))
        return self._make("GroundTruth", run_id=self._origin["run_id"], fires=cells)

    def message(self, kind: str, **values: Any) -> Message:
        """Return a message that names this run, robot and session."""
        return self._make(kind, **self._origin, **values)

    def cell(self, cell: Cell) -> Message:
        """Return a `Cell` message."""
        return self._make("Cell", row=cell[0], col=cell[1])

    def hot_place(self, place: HotPlace) -> Message:
        """Return a `HotPlace` message."""
        cells, up_to = list(map(self.cell, place.cells)), or_nan(place.up_to)
        return self._make("HotPlace", **place._asdict() | {"cells": cells, "up_to": up_to})

    def settings(self, terms: Iterable[tuple[str, str]]) -> list[Message]:
        """Return `Setting` messages."""
        return [self._make("Setting", key=key, value=value) for key, value in terms]

    def _reading(self, parcel: list[Reading]) -> Message:
        robot, seq, step, _ = parcel[0].slot
        values = [reading.value for reading in parcel]
        line = packing.pack(Read(step, tuple([reading.slot.site for reading in parcel])), values)
        name, cell = self._names[robot], self.cell(line.cell)
        return self._make("Reading", robot=name, seq=seq, step=step, cell=cell, fire=any(values))

    def _beacon(self, beacon: LogMessage) -> Message:
        entries = [
            self._make("LogEntry", step=step, heard=heard, cell=self.cell(cell), kind=kind)
            for kind, step, cell, heard in map(packing.pack, beacon.entries)
        ]
        return self._log("Beacon", beacon, entries=entries)

    def _update(self, update: LogUpdate) -> Message:
        lines = [_number(_HELD, robot, count) for robot, count in enumerate(update.held)]
        fire: list[bool] = []

        def add(entries: Iterable[Entry], readings: Iterable[Reading]) -> None:
            taken = (reading.value for reading in readings)
            for entry in entries:
                values = list(islice(taken, len(entry.sites))) if isinstance(entry, Read) else []
                lines.append(packing.pack(entry, values))
                fire.extend([any(values)] if values else [])

        add(update.entries, update.readings)
        for robot, session, first, entries, readings in update.relayed:
            numbers = first, session, readings[0].slot.seq if readings else 0
            lines += [_number(kind, robot, n) for kind, n in zip(_HEADER, numbers, strict=True)]
            add(entries, readings)
        return self._log(
            "LogUpdate",
            update,
            recipient=update.recipient,
            entries=[
                self._make("LogLine", step=step, cell=self.cell(cell), kind=kind)
                for kind, step, cell, _ in lines
            ],
            repeat=update.repeat,
            first_reading=update.readings[0].slot.seq if update.readings else 0,
            fire=fire,
            request=update.reason is not None,
            step=update.step,
            reason=int(update.reason or 0),
        )

    def _log(self, kind: str, beacon: LogMessage, **values: Any) -> Message:
        return self.message(
            kind,
            peer_session=beacon.peer_session,
            fingerprint=beacon.fingerprint,
            ack=beacon.ack,
            first=beacon.first,
            settings=self.settings(beacon.terms),
            **values,
        )

    def _decision(self, decision: Decision) -> Message:
        gap = decision.gap
        values, probabilities = (part.tolist() for part in gap.coarse()) if gap else ([], [])
        return self.message(
            "Decision",
            step=decision.step,
            stage=int(decision.stage),
            guaranteed=decision.guaranteed,
            action=str(decision.action),
            reasons=list(map(int, decision.reasons)),
            optimal=self._chances(decision.optimal, str),
            peer=self._chances(decision.peer, lambda action: str(action or _COMMUNICATE)),
            own_move=self._chances(decision.own_move, label),
            p_optimal=or_nan(decision.p_optimal),
            p_consistent=or_nan(decision.p_consistent),
            p_mroac=or_nan(decision.p_mroac),
            exact=decision.exact,
            gap=gap.normalized if gap else math.nan,
            gap_at_most=gap.at_most if gap else math.nan,
            gap_exact=gap.exact if gap else True,
            gap_values=values,
            gap_probabilities=probabilities,
            own_value=gap.own_value if gap else math.nan,
            common_digest=decision.common_digest,
            planning_time=decision.planning_time,
        )

    def _chances(self, odds: Mapping[T, float], spell: Callable[[T], str]) -> list[Message]:
        return [self._make("Chance", outcome=spell(key), probability=p) for key, p in odds.items()]


def decode(
    kind: str, message: Message, names: Sequence[str]
) -> LogMessage | Fragment | Goal | Report | Decision | ExpectedLoss | Status | Alarm:
    """Return the item in a message of one of the types in `TOPICS`, the settings aside."""
    if kind == "Beacon":
        return decode_beacon(message)
    if kind == "LogUpdate":
        return decode_update(message, names)
    if kind == "HistoryFragment":
        return decode_fragment(message, names)
    if kind == "CellGoal":
        return Goal(message.step, decode_cell(message.cell))
    if kind == "Observation":
        return decode_report(message)
    if kind == "Decision":
        return decode_decision(message, lambda text, _: tuple(text.strip("?")))
    if kind == "ExpectedLoss":
        return ExpectedLoss(message.step, Stage(message.stage), message.expected_loss)
    if kind == "Alarm":
        return decode_alarm(message)
    values = {field.name: getattr(message, field.name) for field in fields(Status)}
    return replace(Status(**values), phase=Phase(message.phase))


def decode_beacon(message: Message) -> LogMessage:
    """Return the beacon in a message, or raise `PeerError`."""
    return Beacon(*_log_fields(message, _entries(message.entries)))


def decode_update(message: Message, names: Sequence[str]) -> LogUpdate:
    """Return the update in a `LogUpdate`, or raise `PeerError`."""
    if message.request and message.reason > max(Reason):
        raise PeerError("it asks for an unknown reason")
    held: list[int] = []
    headers: list[list[int]] = []
    parts: list[list[Message]] = [[]]
    for line in message.entries:
        number = int(line.cell.row) << 16 | int(line.cell.col)
        if line.kind == _HELD:
            held.append(number)
        elif line.kind == _HEADER[0]:
            headers.append([line.step, number])
            parts.append([])
        elif headers and line.kind in _HEADER[len(headers[-1]) - 1 :][:1]:
            headers[-1].append(number)
        else:
            parts[-1].append(line)
    if any(len(header) <= len(_HEADER) for header in headers):
        raise PeerError("it passes on a log without saying whose")
    own, *others = map(_entries, parts)
    read = [decode_cell(line.cell) for line in chain(*parts) if line.kind == Kind.READ]
    # A robot of another team is refused for its settings, whatever it has read.
    fire = message.fire if message.robot in names else ()
    if len(fire) not in (0, len(read)):
        raise PeerError(f"it has {len(fire)} values for {len(read)} readings")
    values = chain(*map(packing.values, read, fire))
    author = names.index(message.robot) if message.robot in names else 0
    return LogUpdate(
        *_log_fields(message, own),
        recipient=message.recipient,
        repeat=bool(message.repeat),
        readings=_readings(author, message.first_reading, own, values),
        reason=Reason(message.reason) if message.request else None,
        step=message.step,
        held=tuple(held),
        relayed=tuple(
            Stretch(robot, session, first, entries, _readings(robot, seq, entries, values))
            for (robot, first, session, seq), entries in zip(headers, others, strict=True)
        ),
    )


def _number(kind: int, robot: int, number: int) -> Line:
    """Return a line that is no log entry. Its cell holds the two halves of a number."""
    return Line(kind, robot, divmod(number, 2**16))


def _readings(
    robot: int, first: int, entries: Iterable[Entry], values: Iterator[Any]
) -> tuple[Reading, ...]:
    read = sites_read(entries)
    return tuple(
        Reading(Slot(robot, seq, *where), fire)
        for seq, (where, fire) in enumerate(zip(read, values, strict=False), first)
    )


def _entries(lines: Iterable[Message]) -> tuple[Entry, ...]:
    try:
        return tuple(
            packing.unpack(Line(e.kind, e.step, decode_cell(e.cell), getattr(e, "heard", 0)))
            for e in lines
        )
    except ValueError:
        raise PeerError("it has an entry of an unknown kind") from None


def _log_fields(
    message: Message, entries: tuple[Entry, ...]
) -> tuple[str, str, int, int, int, int, int, tuple[Entry, ...], tuple[tuple[str, str], ...]]:
    return (
        message.run_id,
        message.robot,
        message.session,
        message.peer_session,
        message.fingerprint,
        message.ack,
        message.first,
        entries,
        tuple((setting.key, setting.value) for setting in message.settings),
    )


def decode_fragment(message: Message, names: Sequence[str]) -> Fragment:
    """Return the fragment in a message, or raise `PeerError`."""
    if any(reading.robot not in names for reading in message.readings):
        raise PeerError("it has a reading by a robot that is not in the team")
    readings: list[Reading] = []
    for each in message.readings:
        entry = packing.unpack(Line(Kind.READ, each.step, site := decode_cell(each.cell)))
        values = iter(packing.values(site, each.fire))
        readings += _readings(names.index(each.robot), each.seq, [entry], values)
    return Fragment(message.run_id, message.robot, message.session, message.step, tuple(readings))


def decode_report(message: Message) -> Report:
    """Return the report in an `Observation`."""
    readings = tuple((decode_cell(found.cell), bool(found.fire)) for found in message.detections)
    return Report(message.step, decode_cell(message.cell), readings)


def decode_scan_report(message: Message) -> ScanReport:
    """Return the cells in a `ScanReport`."""
    return ScanReport(*(tuple(map(decode_cell, getattr(message, k))) for k in ScanReport._fields))


def decode_alarm(message: Message) -> Alarm:
    """Return an `Alarm`. A picture or a peak that makes no sense does not cost it the rest."""
    return Alarm(
        message.number,
        message.place,
        message.step,
        bool(message.fire),
        tuple(map(decode_cell, message.cells)),
        bool(message.withdrawn),
        message.time,
        _peak(message.peak),
        _picture(message),
    )


def decode_snapshot(message: Message) -> Snapshot:
    """Return a `Snapshot`. Its peaks may be left out."""
    peaks = chain(map(_peak, message.peaks), repeat(None))
    cells = map(decode_cell, message.cells)
    return Snapshot(dict(zip(cells, peaks, strict=False)), _picture(message))


def _peak(value: float) -> float | None:
    return float(value) if abs(value) < _HOTTEST else None


def _picture(message: Message) -> bytes | None:
    return data if is_picture(data := bytes(message.picture)) else None


def decode_fires(message: Message) -> frozenset[Cell]:
    """Return the cells in a `GroundTruth`."""
    return frozenset(map(decode_cell, message.fires))


def decode_reward(message: Message) -> float | None:
    """Return the total in a `Reward`, if it has one."""
    return float(message.total) if math.isfinite(message.total) else None


def decode_decision(message: Message, moves: Callable[[str, bool], Moves]) -> Decision:
    """Return a `Decision`. `moves` reads one robot's, and is told if they are its `own_move`."""

    def action(text: str) -> JointAction:
        return JointAction(moves(part, False) for part in text.split("+"))

    gap = None
    if not math.isnan(message.gap):
        values, probabilities = np.array(message.gap_values), np.array(message.gap_probabilities)
        gap = Gap(
            values,
            probabilities,
            message.own_value,
            message.gap,
            message.gap_at_most,
            message.gap_exact,
        )
    return Decision(
        action(message.action),
        tuple(map(Reason, message.reasons)),
        optimal={action(c.outcome): c.probability for c in message.optimal},
        peer={
            None if c.outcome == _COMMUNICATE else action(c.outcome): c.probability
            for c in message.peer
        },
        own_move={moves(c.outcome, True): c.probability for c in message.own_move},
        p_optimal=or_none(message.p_optimal),
        p_consistent=or_none(message.p_consistent),
        p_mroac=or_none(message.p_mroac),
        gap=gap,
        exact=message.exact,
        step=message.step,
        stage=Stage(message.stage),
        common_digest=message.common_digest,
        planning_time=message.planning_time,
    )


def decode_cell(message: Message) -> Cell:
    """Return the row and column in a `Cell` message."""
    return message.row, message.col


def or_nan(value: float | None) -> float:
    """Spell a missing figure as NaN."""
    return math.nan if value is None else float(value)


def or_none(value: float) -> float | None:
    """Take NaN for a missing figure."""
    return None if math.isnan(value) else value
