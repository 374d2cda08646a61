"""Decoding recorded messages, of which one with a flipped bit may make no sense."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext

from decoac_ros.errors import InputError, printable
from decoac_ros.floor.floor import FINE
from decoac_ros.method.actions import TIE
from decoac_ros.method.decision import Decision, ExpectedLoss
from decoac_ros.method.distributions import Gap
from decoac_ros.method.world import Report
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.trace import Item
from decoac_ros.runs.bags.own_problem import OwnProblem
from decoac_ros.runs.bags.senders import Sender, is_date
from decoac_ros.search.alarms import Alarm
from decoac_ros.team.log import check_entry
from decoac_ros.team.messages import Fragment, Goal, LogMessage, LogUpdate, PeerError, Status
from decoac_ros.team.mission import Mission, fingerprint
from decoac_ros.wire import codec, model_codec
from decoac_ros.wire.migration import as_recorded, lacking, tells_alarms, tells_totals
from decoac_ros.wire.run_settings import decode_frame, recorded_model

_HUGE = 1e100
"""Far beyond any recorded figure, and small enough that sums and squares stay finite."""


def empty_record(sender: Sender, own: OwnProblem | None = None) -> RunRecord:
    """Return a record with the settings that a sender gave, or raise `InputError`."""
    info, search = sender.settings["RunInfo"], sender.settings.get("SearchInfo")
    on_grid, own = not recorded_model(sender.settings), own or OwnProblem()
    with _in_run_info():
        starts = info.starts if on_grid else info.robots
        if not 0 < len(set(info.robots)) == len(info.robots) == len(starts):
            raise InputError("it does not give each robot one name and one start")
        for name in info.robots:
            if not name or not name.isprintable():
                raise InputError(f"{name[:40]!r} cannot be a robot's name")
        if not _are_chances([*info.prior, info.detection, info.false_alarm]):
            raise InputError("it has a probability that is not between 0 and 1")
        if more := sender.settings.get("MissionInfo"):
            _check_floor(more, info)
    # What is wrong with the user's own model is no fault of the message.
    with _in_run_info() if on_grid and own == OwnProblem(hint=own.hint) else nullcontext():
        mission, custom = own.mission(sender.settings)
    with _in_run_info():
        model = mission.model
        if len(mission.names) != model.team_size and not on_grid:
            raise InputError("it names another number of robots than its model has")
        if not all(model.has_site(model.start(me)) for me in range(len(mission.names))):
            raise InputError("a robot starts off the grid or in a blocked cell")
        frame = decode_frame(search) if search and on_grid else None
        if frame and not (
            frame.cell_size > 0
            and all(abs(value) < _HUGE for value in (*frame.origin, frame.yaw, frame.cell_size))
        ):
            raise InputError("the frame in its search_info is no pose with a cell size")
    return RunRecord(
        mission,
        frame=frame,
        custom=custom,
        tells_totals=tells_totals(sender.settings),
        tells_alarms=tells_alarms(sender.settings),
    )


@contextmanager
def _in_run_info() -> Iterator[None]:
    try:
        yield
    except (ValueError, IndexError) as error:
        raise InputError(f"run_info: {printable(str(error))}") from None


def has_plain_settings(sender: Sender, messages: Iterable[codec.Message]) -> bool:
    """Whether these radio messages show that the settings which a sender lacks are plain ones.

    That is how a recording arrives that was told to take just the topics of an older format.
    """
    if not set(lacking(sender.settings)).isdisjoint(("RunInfo", "SearchInfo")):
        return False
    if not sender.settings["RunInfo"].rows:  # Another model, which only `RunSettings` tells of.
        return False
    plain = fingerprint(as_recorded(empty_record(sender).mission))
    return any(getattr(message, "fingerprint", None) == plain for message in messages)


def _check_floor(floor: codec.Message, info: codec.Message) -> None:
    cells, ends = info.rows * info.cols, list(map(codec.decode_cell, floor.walls))
    areas = (*floor.areas, floor.off_grid, floor.beyond, floor.kept_out, floor.outside_area)
    walls = zip(ends[::2], ends[1::2], strict=False)
    if not (
        len(floor.areas) in (0, cells)
        and len(floor.offsets) in (0, 2 * cells)
        and 8 * len(floor.opaque) in (0, FINE * FINE * cells)
        and len(ends) % 2 == 0
        and all(0 <= area < _HUGE for area in areas)
        and all(row < info.rows and col < info.cols for row, col in ends)
        and all(math.dist(*wall) == 1 for wall in walls)
    ):
        raise InputError("the floor in its mission_info does not fit its grid")


def read_item(kind: str, message: codec.Message, mission: Mission, me: int) -> Item | Goal | None:
    """Return what robot `me` said in a message, or None if that does not fit the mission."""
    try:
        item = model_codec.decode(kind, message, mission)
        return item if isinstance(item, Goal) or _makes_sense(item, mission, me) else None
    except (PeerError, ValueError):
        return None


def _makes_sense(item: Item, mission: Mission, me: int) -> bool:
    model = mission.model
    if isinstance(item, LogMessage):
        return _is_log(item, mission, me)
    read = []
    match item:
        case Fragment():
            if any(r.slot.robot != me or r.slot.step > item.step for r in item.readings):
                return False
            read = [reading.slot.site for reading in item.readings]
        case Report():
            too_many = item.step and len(item.readings) > model.most_readings
            if too_many or not model.has_site(item.site):
                return False
            read = [site for site, _ in item.readings]
        case Decision():
            if not _is_decision(item, mission, me):
                return False
        case ExpectedLoss():
            if not 0 <= item.expected_loss < _HUGE:
                return False
        case Alarm():
            if not (item.cells and item.place <= item.number and is_date(item.time)):
                return False
            read = list(item.cells)
        case Status():
            if not 0 <= item.outage_seconds < _HUGE:
                return False
    return item.step <= mission.steps and all(map(model.can_read, read))


def _is_log(beacon: LogMessage, mission: Mission, me: int) -> bool:
    team, entries = range(len(mission.names)), list(beacon.entries)
    if isinstance(beacon, LogUpdate):
        authors = {stretch.robot for stretch in beacon.relayed}
        if len(beacon.held) not in (0, len(team)) or not authors <= set(team) - {me}:
            return False
        if beacon.recipient not in ("", *mission.names):
            return False
        entries += (entry for stretch in beacon.relayed for entry in stretch.entries)
    for entry in entries:
        check_entry(entry, mission)
    return True


def _is_decision(decision: Decision, mission: Mission, me: int) -> bool:
    horizon, moves = mission.planner.horizon, mission.model.moves
    # Under on_demand, an action may be the rest of a plan.
    shortest = horizon if mission.planner.traits.lockstep else 1
    length = len(decision.action[me]) if me < len(decision.action) else 0
    claims = (decision.p_optimal, decision.p_consistent, decision.p_mroac)
    odds = (*decision.optimal.values(), *decision.peer.values(), *decision.own_move.values())
    return (
        len(decision.action) == len(mission.names)
        and shortest <= length <= horizon
        # A robot does not plan the moves of those outside its cluster.
        and all(len(part) in (0, length) for part in decision.action)
        and all(move in moves(robot) for robot, part in enumerate(decision.action) for move in part)
        and _are_chances([*odds, *filter(None, claims)])
        and (decision.gap is None or _is_gap(decision.gap))
    )


def _is_gap(gap: Gap) -> bool:
    """Only the ratios may be infinite, as they are where the robot's own value is zero."""
    return (
        0 < len(gap.values) == len(gap.probabilities)
        and all(abs(value) < _HUGE for value in (*gap.values, gap.own_value))
        and _are_chances(gap.probabilities)
        and gap.probabilities.sum() > 0
        and all(0 <= ratio < _HUGE or ratio == math.inf for ratio in (gap.normalized, gap.at_most))
    )


def _are_chances(values: Iterable[float]) -> bool:
    return all(-TIE <= value <= 1 + TIE for value in values)
