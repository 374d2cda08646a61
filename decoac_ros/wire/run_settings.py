"""The settings of a run, as the messages that a robot publishes them in."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.fire.cells import Sensor
from decoac_ros.fire.grid import Grid
from decoac_ros.floor.floor import FINE, Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.hot import HotPlace, is_name
from decoac_ros.floor.sight import Camera
from decoac_ros.method.model import Model
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.team.mission import Mission
from decoac_ros.wire.codec import Encoder, Message, decode_cell, or_nan, or_none
from decoac_ros.wire.migration import (
    FORMAT_VERSION,
    SENSOR_FIELDS,
    SETTINGS_KINDS,
    STRATEGIES,
    upgrade_settings,
)

_PLANNER_FIELDS = ("algorithm", "epsilon", "horizon", "execute", "weighting", "share")
_OTHER_AREAS = ("off_grid", "beyond", "kept_out", "outside_area")
_NO_GRID: dict[str, Any] = {
    **{key: [] for key in ("starts", "blocked", "prior")},
    "rows": 0,
    "cols": 0,
    "detection": 0.0,
    "false_alarm": 0.0,
    "stay": False,
    "avoid_collisions": False,
}

Settings = Mapping[str, Message]
"""One robot's settings messages, by type."""


def encode_settings(encoder: Encoder, scenario: Scenario, started_at: float = 0.0) -> Settings:
    """Return the messages that give a scenario's settings."""
    mission = scenario.mission
    places = scenario.truth.grid.floor.known_hot if mission.on_grid else ()
    return {
        "RunSettings": encoder.message(
            "RunSettings",
            planner_version=mission.planner_version,
            started_at=started_at,
            max_unseen=float(mission.max_unseen),
            max_loss=or_nan(mission.planner.max_loss),
            model=encoder.settings(() if mission.on_grid else mission.model.describe().items()),
            loop=mission.planner.loop,
            evidence=str(mission.planner.evidence).lower(),
            **_own_sensors(scenario),
            known_hot=list(map(encoder.hot_place, places)),
        ),
        "MissionInfo": _mission_info(encoder, scenario),
        "SearchInfo": _search_info(encoder, scenario),
        "RunInfo": _run_info(encoder, scenario),
    }


def check_format(version: int, subject: str) -> None:
    """Refuse a format that is later than this package's. `subject` begins the message."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"{subject} is in format {version}, and this decoac_ros reads formats up to "
            f"{FORMAT_VERSION}; upgrade it"
        )


def recorded_model(settings: Settings) -> dict[str, str]:
    """Return the terms of a model that the settings do not hold. On a grid there are none."""
    return {each.key: each.value for each in upgrade_settings(settings)["RunSettings"].model}


def decode_mission(
    settings: Settings, model: Model | None = None, policy: Path | None = None
) -> Mission:
    """Return the mission in a robot's settings, on their grid or else on the user's model.

    It lacks any strategies that they name.
    """
    message, search, more, latest = map(upgrade_settings(settings).__getitem__, SETTINGS_KINDS)
    check_format(message.format_version, "the run")
    sensors, cameras = _decode_sensors(latest, len(message.starts))
    model = model or FireGrid(
        np.reshape(message.prior, (message.rows, message.cols)),
        sensors or Sensor(message.detection, message.false_alarm),
        list(map(decode_cell, message.starts)),
        map(decode_cell, message.blocked),
        stay=message.stay,
        avoid_collisions=message.avoid_collisions,
        floor=_decode_floor(message, search, more, latest),
        camera=cameras or Camera(more.sensor_range, more.sensor_fov),
    )
    planner = {key: getattr(message, key) for key in _PLANNER_FIELDS}
    planner["search"] = search.search
    planner |= {"loop": latest.loop, "policy": policy if latest.loop == "closed" else None}
    planner["evidence"] = {"true": True, "false": False}.get(latest.evidence)
    return Mission(
        model,
        message.steps,
        PlannerSettings(**planner, delta=or_none(message.delta), max_loss=or_none(latest.max_loss)),
        tuple(message.robots),
        message.link_timeout,
        message.on_link_loss,
        search.until,
        search.blocked_after,
        more.confidence,
        latest.planner_version,
        latest.max_unseen,
    )


def decode_frame(message: Message) -> Frame:
    """Return the frame in a `SearchInfo`."""
    origin = message.origin_x, message.origin_y
    return Frame(message.frame_id, origin, message.yaw, message.cell_size)


def _own_sensors(scenario: Scenario) -> dict[str, list[float]]:
    grid = scenario.truth.grid if scenario.mission.on_grid else None
    each = [(*grid.sensor_of(r), *camera) for r, camera in enumerate(grid.cameras)] if grid else []
    rows = each if len(set(each)) > 1 else []
    return {key: [float(row[i]) for row in rows] for i, key in enumerate(SENSOR_FIELDS)}


def _decode_sensors(message: Message, robots: int) -> tuple[list[Sensor], list[Camera]]:
    hits, false_alarms, ranges, fovs = fields = [list(getattr(message, k)) for k in SENSOR_FIELDS]
    if set(map(len, fields)) not in ({0}, {robots}) or not all(
        0 <= chance <= 1 for chance in hits + false_alarms
    ):
        raise InputError("its run_settings does not give each robot one sensor")
    return list(map(Sensor, hits, false_alarms)), list(map(Camera, ranges, fovs))


def _decode_place(message: Message, run: Message) -> HotPlace:
    cells, disc = tuple(map(decode_cell, message.cells)), (message.x, message.y, message.radius)
    on_grid = all(row < run.rows and col < run.cols for row, col in cells)
    finite = np.isfinite(disc).all() and not np.isinf(message.up_to)
    if not (is_name(message.name) and finite and on_grid):
        raise InputError("a known-hot place in its run_settings has no sound name or position")
    return HotPlace(message.name, *disc, or_none(message.up_to), cells)


def _decode_floor(run: Message, search: Message, message: Message, latest: Message) -> Floor:
    ends = list(map(decode_cell, message.walls))
    offsets, areas = np.array(message.offsets, np.int32), np.array(message.areas, np.float64)
    if (abs(offsets / 1000) > search.cell_size / 2).any():
        raise InputError("a waypoint in its mission_info lies outside its cell")
    opaque = np.unpackbits(np.array(message.opaque, np.uint8)).view(np.bool_)
    return Floor(
        search.cell_size,
        or_none(message.robot_radius),
        tuple(zip(ends[::2], ends[1::2], strict=True)),
        offsets.reshape(run.rows, run.cols, 2) if offsets.size else None,
        areas.reshape(run.rows, run.cols) if areas.size else None,
        **{key: getattr(message, key) for key in _OTHER_AREAS},
        opaque=opaque.reshape(FINE * run.rows, FINE * run.cols) if opaque.size else None,
        known_hot=tuple(_decode_place(each, run) for each in latest.known_hot),
    )


def _run_info(encoder: Encoder, scenario: Scenario) -> Message:
    mission, planner = scenario.mission, scenario.mission.planner
    world = _grid_info(encoder, scenario.truth.grid) if mission.on_grid else _NO_GRID
    return encoder.message(
        "RunInfo",
        format_version=FORMAT_VERSION,
        scenario=scenario.name,
        robots=list(mission.names),
        **world,
        steps=mission.steps,
        **{key: getattr(planner, key) for key in _PLANNER_FIELDS}
        | {"epsilon": float(planner.epsilon)},
        delta=or_nan(planner.delta),
        custom=[mission.terms[key] for key in STRATEGIES if getattr(planner, key)],
        link_timeout=float(mission.link_timeout),
        on_link_loss=mission.on_link_loss,
    )


def _grid_info(encoder: Encoder, grid: Grid) -> dict[str, Any]:
    return {
        "starts": list(map(encoder.cell, grid.starts)),
        "rows": grid.rows,
        "cols": grid.cols,
        "blocked": list(map(encoder.cell, grid.blocked)),
        "prior": grid.prior.ravel().tolist(),
        **grid.sensor._asdict(),
        "stay": grid.stay,
        "avoid_collisions": grid.avoid_collisions,
    }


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


def _mission_info(encoder: Encoder, scenario: Scenario) -> Message:
    grid = scenario.truth.grid if scenario.mission.on_grid else None
    floor, camera = (grid.floor, grid.camera) if grid else (Floor(), Camera())
    return encoder.message(
        "MissionInfo",
        confidence=float(scenario.mission.confidence),
        sensor_range=float(camera.range),
        sensor_fov=float(camera.fov),
        robot_radius=or_nan(floor.robot_radius),
        walls=[encoder.cell(cell) for wall in floor.walls for cell in wall],
        offsets=[] if floor.offsets is None else floor.offsets.ravel().tolist(),
        areas=[] if floor.areas is None else floor.areas.ravel().tolist(),
        **{key: float(getattr(floor, key)) for key in _OTHER_AREAS},
        opaque=[] if floor.opaque is None else np.packbits(floor.opaque).tolist(),
    )
