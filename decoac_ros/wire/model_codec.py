"""The messages of a run on a model that is not a grid, whose sites are the names of actions.

An observation travels as a flat list of numbers. The model that the user gave says what shape and
type to give them, so a message holds nothing that has to be run or trusted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import Moves
from decoac_ros.method.decision import Decision, ExpectedLoss
from decoac_ros.method.history import Reading, Site, Slot
from decoac_ros.method.world import Report
from decoac_ros.search.alarms import Alarm
from decoac_ros.team.entries import Entry, Mark, Read
from decoac_ros.team.messages import Fragment, Goal, LogMessage, PeerError, Status
from decoac_ros.team.mission import Mission
from decoac_ros.wire import codec
from decoac_ros.wire.codec import Make, Message

MAX_NUMBERS = 256
"""In one observation."""


def encoder_for(make: Make, mission: Mission, *origin: Any) -> codec.Encoder:
    """Return the encoder of a run id, a robot and its session, on any model."""
    if mission.on_grid:
        return codec.Encoder(make, mission.names, *origin)
    return _Encoder(make, mission, *origin)


def flat(observation: Any) -> list[float]:
    """Return an observation as it travels."""
    return list(map(float, np.ravel(observation)))


def check_observations(mission: Mission) -> None:
    """Raise `InputError` unless every observation of the model fits in a message."""
    model = mission.model
    for robot, name in enumerate(mission.names):
        for move in model.moves(robot):
            example = model.example_observation(robot, move)
            if example.dtype.kind not in "biuf" or not 0 < example.size <= MAX_NUMBERS:
                raise InputError(
                    f"observe: between nodes an observation is 1 to {MAX_NUMBERS} numbers, but "
                    f"that of {name} after {move} has shape {example.shape} of {example.dtype}"
                )


class _Encoder(codec.Encoder):
    def __init__(self, make: Make, mission: Mission, *origin: Any) -> None:
        super().__init__(make, mission.names, *origin)
        self._cells: dict[Site, Cell] = {
            site: divmod(n, 2**16) for n, site in enumerate(_sites(mission))
        }

    def encode(self, item: LogMessage | Fragment | Goal | Report | Decision | Status) -> Message:
        match item:
            case Fragment():
                readings = [
                    self._make("ObservedItem", seq=seq, step=step, action=site, values=flat(value))
                    for (_, seq, step, site), value in item.readings
                ]
                return self.message("ObservedFragment", step=item.step, readings=readings)
            case Goal():
                return self.message("Action", step=item.step, name=item.site or "")
            case Report():
                values = flat([value for _, value in item.readings])
                return self.message(
                    "Observed", step=item.step, action=item.site or "", values=values
                )
        return super().encode(item)

    def cell(self, cell: Site) -> Message:
        return super().cell(cell if isinstance(cell, tuple) else self._cells[cell])


def decode(
    kind: str, message: Message, mission: Mission
) -> LogMessage | Fragment | Goal | Report | Decision | ExpectedLoss | Status | Alarm:
    """Return the item in a message, on any model, or raise `PeerError`."""
    names = mission.names
    if kind in (codec.MODEL_TOPICS if mission.on_grid else codec.GRID_KINDS):
        raise PeerError("it is for another kind of model")
    if mission.on_grid:
        return codec.decode(kind, message, names)
    if kind == "Action":
        return Goal(message.step, message.name or None)
    if kind == "Decision":
        return _decision(message, mission)
    if kind in ("Observed", "ObservedFragment") and message.robot not in names:
        raise PeerError("its robot is not in the team")
    if kind == "Observed":
        robot = names.index(message.robot)
        return read_report(mission, robot, message.step, message.action or None, message.values)
    if kind == "ObservedFragment":
        robot = names.index(message.robot)
        readings = tuple(
            Reading(
                Slot(robot, r.seq, r.step, r.action), _value(mission, robot, r.action, r.values)
            )
            for r in message.readings
        )
        return Fragment(message.run_id, message.robot, message.session, message.step, readings)
    item = codec.decode(kind, message, names)
    if isinstance(item, LogMessage):
        sites = _sites(mission)
        return replace(item, entries=tuple(_named(entry, sites) for entry in item.entries))
    return item


def read_report(
    mission: Mission, robot: int, step: int, action: str | None, numbers: Sequence[float]
) -> Report:
    """Return what a robot observed after an action, or raise `PeerError`."""
    if (step == 0) != (action is None) or action not in (None, *mission.model.moves(robot)):
        raise PeerError(f"its action at step {step} is not one of the robot's")
    if not len(numbers):
        return Report(step, action)
    return Report(step, action, ((action, _value(mission, robot, action, numbers)),))


def _value(mission: Mission, robot: int, action: str | None, numbers: Sequence[float]) -> Any:
    model = mission.model
    if action is None or action not in model.moves(robot):
        raise PeerError("its action is not one of the robot's")
    if len(numbers) > MAX_NUMBERS:
        raise PeerError(f"it has {len(numbers):,} numbers, and the limit is {MAX_NUMBERS}")
    example, given = model.example_observation(robot, action), np.array(numbers, np.float64)
    if given.size != example.size:
        raise PeerError(f"it has {given.size} number(s), and the model's have {example.size}")
    if not np.isfinite(given).all():
        raise PeerError("it holds a NaN or an infinity")
    if example.dtype.kind != "f":
        whole = np.clip(given, -(2**53), 2**53).astype(example.dtype)
        if (whole != given).any():
            raise PeerError(f"it should hold only {example.dtype}, but is {given[:8].tolist()}")
        given = whole
    value = frozen(given.reshape(example.shape).tolist())
    if objection := model.objection_to(robot, action, value):
        raise PeerError(objection)
    return value


def frozen(value: Any) -> Any:
    """Return nested lists as tuples, which compare and hash alike wherever they were read."""
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def _sites(mission: Mission) -> list[Site]:
    robots = range(len(mission.names))
    return [None, *sorted({move for robot in robots for move in mission.model.moves(robot)})]


def _named(entry: Entry, sites: Sequence[Site]) -> Entry:
    def site(cell: Cell) -> Site:
        # One that names no action stays a cell. The endpoint refuses it, after the fingerprint.
        number = int(cell[0]) << 16 | int(cell[1])
        return sites[number] if number < len(sites) else cell

    if isinstance(entry, Read):
        return entry._replace(sites=tuple(map(site, entry.sites)))
    return entry._replace(site=site(entry.site)) if isinstance(entry, Mark) else entry


def _decision(message: Message, mission: Mission) -> Decision:
    def moves(text: str, own_part: bool) -> Moves:
        if (mission.planner.execute if own_part else mission.planner.horizon) == 1:
            return (text,)
        return tuple(text.split(",") if "," in text else text)

    return codec.decode_decision(message, moves)
