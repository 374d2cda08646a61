"""Between the protocol's own types and ROS messages.

rclpy and the bag reader generate different classes with the same fields. So this module imports
neither: it reads attributes, and builds messages with the function that it is given.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any, TypeVar

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Cell, Sensor
from decoac_ros.models.fire.model import FireGrid
from decoac_ros.planning.actions import JointAction, label
from decoac_ros.planning.decision import Decision, Reason, Stage
from decoac_ros.planning.distributions import Gap
from decoac_ros.planning.history import Reading, Slot
from decoac_ros.planning.observation import Report
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.messages import (
    Beacon,
    Entry,
    Fragment,
    Goal,
    Kind,
    PeerError,
    Phase,
    Status,
)
from decoac_ros.protocol.mission import Mission
from decoac_ros.scenario.scenario import Scenario

FORMAT_VERSION = 1
TOPICS = {
    "Beacon": "beacon",
    "HistoryFragment": "fragment",
    "CellGoal": "cell_goal",
    "Observation": "observation",
    "Decision": "decision",
    "RobotStatus": "status",
    "RunInfo": "run_info",
}
"""The topic of each message type, within a robot's namespace."""
TRUTH_TOPIC = "ground_truth"

T = TypeVar("T")
Message = Any
Make = Callable[..., Message]
"""Takes the name of a type in `decoac_ros/msg`, and its fields as keywords."""

_COMMUNICATE = "communicate"
_PLANNER_FIELDS = ("algorithm", "epsilon", "horizon", "execute", "weighting", "share")


class Encoder:
    """Builds the messages that concern one robot in one run."""

    def __init__(
        self, make: Make, names: Sequence[str], run_id: str, robot: str, session: int
    ) -> None:
        self._make = make
        self._names = names
        self._origin = {"run_id": run_id, "robot": robot, "session": session}

    def encode(self, item: Beacon | Fragment | Goal | Report | Decision | Status) -> Message:
        """Return the message for an item."""
        match item:
            case Beacon():
                return self._beacon(item)
            case Fragment():
                readings = list(map(self._reading, item.readings))
                return self._top("HistoryFragment", step=item.step, readings=readings)
            case Goal():
                return self._top("CellGoal", step=item.step, cell=self._cell(item.site))
            case Report():
                found = [
                    self._make("Detection", cell=self._cell(c), fire=v) for c, v in item.readings
                ]
                return self._top(
                    "Observation", step=item.step, cell=self._cell(item.site), detections=found
                )
            case Decision():
                return self._decision(item)
            case Status():
                return self._top("RobotStatus", **asdict(item) | {"phase": int(item.phase)})

    def run_info(self, scenario: Scenario) -> Message:
        """Return the `RunInfo` of a scenario."""
        mission, grid = scenario.mission, scenario.setting.grid
        planner = mission.planner
        return self._top(
            "RunInfo",
            format_version=FORMAT_VERSION,
            scenario=scenario.name,
            robots=list(mission.names),
            starts=list(map(self._cell, grid.starts)),
            rows=grid.rows,
            cols=grid.cols,
            blocked=list(map(self._cell, grid.blocked)),
            prior=grid.prior.ravel().tolist(),
            **grid.sensor._asdict(),
            stay=grid.stay,
            avoid_collisions=grid.avoid_collisions,
            steps=mission.steps,
            **{key: getattr(planner, key) for key in _PLANNER_FIELDS}
            | {"epsilon": float(planner.epsilon)},
            delta=_or_nan(planner.delta),
            custom=[
                mission.terms[key] for key in ("selection", "gap_test") if getattr(planner, key)
            ],
            link_timeout=float(mission.link_timeout),
            on_link_loss=mission.on_link_loss,
        )

    def ground_truth(self, fires: Iterable[Cell]) -> Message:
        """Return the `GroundTruth` of a run."""
        cells = list(map(self._cell, sorted(fires)))
        return self._make("GroundTruth", run_id=self._origin["run_id"], fires=cells)

    def _top(self, kind: str, **values: Any) -> Message:
        return self._make(kind, **self._origin, **values)

    def _cell(self, cell: Cell) -> Message:
        return self._make("Cell", row=cell[0], col=cell[1])

    def _reading(self, reading: Reading) -> Message:
        robot, seq, step, site = reading.slot
        name, cell = self._names[robot], self._cell(site)
        return self._make("Reading", robot=name, seq=seq, step=step, cell=cell, fire=reading.value)

    def _beacon(self, beacon: Beacon) -> Message:
        return self._top(
            "Beacon",
            peer_session=beacon.peer_session,
            fingerprint=beacon.fingerprint,
            ack=beacon.ack,
            first=beacon.first,
            entries=[
                self._make(
                    "LogEntry", step=step, heard=heard, cell=self._cell(site), kind=int(kind)
                )
                for kind, step, site, heard in beacon.entries
            ],
            settings=[self._make("Setting", key=key, value=value) for key, value in beacon.terms],
        )

    def _decision(self, decision: Decision) -> Message:
        gap = decision.gap
        values, probabilities = (part.tolist() for part in gap.coarse()) if gap else ([], [])
        return self._top(
            "Decision",
            step=decision.step,
            stage=int(decision.stage),
            guaranteed=decision.guaranteed,
            action=str(decision.action),
            reasons=list(map(int, decision.reasons)),
            optimal=self._chances(decision.optimal, str),
            peer=self._chances(decision.peer, lambda action: str(action or _COMMUNICATE)),
            own_move=self._chances(decision.own_move, label),
            p_optimal=_or_nan(decision.p_optimal),
            p_consistent=_or_nan(decision.p_consistent),
            p_mroac=_or_nan(decision.p_mroac),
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
) -> Beacon | Fragment | Goal | Report | Decision | Status:
    """Return the item in a message of one of the types in `TOPICS`, `RunInfo` aside."""
    if kind == "Beacon":
        return decode_beacon(message)
    if kind == "HistoryFragment":
        return decode_fragment(message, names)
    if kind == "CellGoal":
        return Goal(message.step, _cell(message.cell))
    if kind == "Observation":
        return decode_report(message)
    if kind == "Decision":
        return _decode_decision(message)
    values = {field.name: getattr(message, field.name) for field in fields(Status)}
    return replace(Status(**values), phase=Phase(message.phase))


def decode_beacon(message: Message) -> Beacon:
    """Return the beacon in a message, or raise `PeerError`."""
    try:
        entries = tuple(
            Entry(Kind(e.kind), e.step, _cell(e.cell), e.heard) for e in message.entries
        )
    except ValueError:
        raise PeerError("it has an entry of an unknown kind") from None
    return Beacon(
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
    readings = tuple(
        Reading(Slot(names.index(r.robot), r.seq, r.step, _cell(r.cell)), bool(r.fire))
        for r in message.readings
    )
    return Fragment(message.run_id, message.robot, message.session, message.step, readings)


def decode_report(message: Message) -> Report:
    """Return the report in an `Observation`."""
    readings = tuple((_cell(found.cell), bool(found.fire)) for found in message.detections)
    return Report(message.step, _cell(message.cell), readings)


def decode_mission(message: Message) -> Mission:
    """Return the mission in a `RunInfo`. It lacks any strategies that `message.custom` names."""
    if message.format_version > FORMAT_VERSION:
        raise InputError(
            f"the run is in format {message.format_version}, and this decoac_ros reads formats up "
            f"to {FORMAT_VERSION}; upgrade it"
        )
    grid = FireGrid(
        np.reshape(message.prior, (message.rows, message.cols)),
        Sensor(message.detection, message.false_alarm),
        list(map(_cell, message.starts)),
        map(_cell, message.blocked),
        stay=message.stay,
        avoid_collisions=message.avoid_collisions,
    )
    planner = {key: getattr(message, key) for key in _PLANNER_FIELDS}
    return Mission(
        grid,
        message.steps,
        PlannerSettings(**planner, delta=_or_none(message.delta)),
        tuple(message.robots),
        message.link_timeout,
        message.on_link_loss,
    )


def decode_fires(message: Message) -> frozenset[Cell]:
    """Return the cells in a `GroundTruth`."""
    return frozenset(map(_cell, message.fires))


def _decode_decision(message: Message) -> Decision:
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
        _action(message.action),
        tuple(map(Reason, message.reasons)),
        optimal={_action(c.outcome): c.probability for c in message.optimal},
        peer={
            None if c.outcome == _COMMUNICATE else _action(c.outcome): c.probability
            for c in message.peer
        },
        own_move={tuple(c.outcome): c.probability for c in message.own_move},
        p_optimal=_or_none(message.p_optimal),
        p_consistent=_or_none(message.p_consistent),
        p_mroac=_or_none(message.p_mroac),
        gap=gap,
        exact=message.exact,
        step=message.step,
        stage=Stage(message.stage),
        common_digest=message.common_digest,
        planning_time=message.planning_time,
    )


def _action(text: str) -> JointAction:
    return JointAction(map(tuple, text.split("+")))


def _cell(message: Message) -> Cell:
    return message.row, message.col


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value
