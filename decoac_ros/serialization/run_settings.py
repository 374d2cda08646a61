"""The settings of a run, as `RunInfo` and `SearchInfo` messages."""

from __future__ import annotations

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.models.fire.cells import Sensor
from decoac_ros.models.fire.model import FireGrid
from decoac_ros.planning.settings import PlannerSettings
from decoac_ros.protocol.mission import Mission
from decoac_ros.scenario.frame import Frame
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.serialization.wire import Encoder, Message, decode_cell, or_nan, or_none

FORMAT_VERSION = 2
SETTINGS_KINDS = ("SearchInfo", "RunInfo")
_PLANNER_FIELDS = ("algorithm", "epsilon", "horizon", "execute", "weighting", "share")


def encode_settings(encoder: Encoder, scenario: Scenario) -> dict[str, Message]:
    """Return the messages that give a scenario's settings, by type."""
    return {"SearchInfo": _search_info(encoder, scenario), "RunInfo": _run_info(encoder, scenario)}


def check_format(version: int, subject: str) -> None:
    """Refuse a format that is later than this package's. `subject` begins the message."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"{subject} is in format {version}, and this decoac_ros reads formats up to "
            f"{FORMAT_VERSION}; upgrade it"
        )


def decode_mission(message: Message, search: Message | None = None) -> Mission:
    """Return the mission in a `RunInfo` and, from format 2 on, its `SearchInfo`.

    It lacks any strategies that `message.custom` names.
    """
    check_format(message.format_version, "the run")
    grid = FireGrid(
        np.reshape(message.prior, (message.rows, message.cols)),
        Sensor(message.detection, message.false_alarm),
        list(map(decode_cell, message.starts)),
        map(decode_cell, message.blocked),
        stay=message.stay,
        avoid_collisions=message.avoid_collisions,
    )
    planner = {key: getattr(message, key) for key in _PLANNER_FIELDS}
    planner["search"] = search.search if search else "local"
    return Mission(
        grid,
        message.steps,
        PlannerSettings(**planner, delta=or_none(message.delta)),
        tuple(message.robots),
        message.link_timeout,
        message.on_link_loss,
        search.until if search else "steps",
        search.blocked_after if search else 0,
    )


def decode_frame(message: Message) -> Frame:
    """Return the frame in a `SearchInfo`."""
    origin = message.origin_x, message.origin_y
    return Frame(message.frame_id, origin, message.yaw, message.cell_size)


def _run_info(encoder: Encoder, scenario: Scenario) -> Message:
    mission, grid = scenario.mission, scenario.setting.grid
    planner = mission.planner
    return encoder.message(
        "RunInfo",
        format_version=FORMAT_VERSION,
        scenario=scenario.name,
        robots=list(mission.names),
        starts=list(map(encoder.cell, grid.starts)),
        rows=grid.rows,
        cols=grid.cols,
        blocked=list(map(encoder.cell, grid.blocked)),
        prior=grid.prior.ravel().tolist(),
        **grid.sensor._asdict(),
        stay=grid.stay,
        avoid_collisions=grid.avoid_collisions,
        steps=mission.steps,
        **{key: getattr(planner, key) for key in _PLANNER_FIELDS}
        | {"epsilon": float(planner.epsilon)},
        delta=or_nan(planner.delta),
        custom=[mission.terms[key] for key in ("selection", "gap_test") if getattr(planner, key)],
        link_timeout=float(mission.link_timeout),
        on_link_loss=mission.on_link_loss,
    )


def _search_info(encoder: Encoder, scenario: Scenario) -> Message:
    mission, frame = scenario.mission, scenario.frame
    return encoder.message(
        "SearchInfo",
        search=mission.planner.search,
        until=mission.until,
        blocked_after=mission.blocked_after,
        frame_id=frame.id,
        origin_x=float(frame.origin[0]),
        origin_y=float(frame.origin[1]),
        yaw=float(frame.yaw),
        cell_size=float(frame.cell_size),
    )
