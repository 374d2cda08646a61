"""Journals and bags of formats 1 to 3, brought into today's. No other module knows those formats.

Format 1 had two robots, and never took a cell as blocked. Format 2 added teams and the search's
settings, format 3 the floor and the camera, and format 4 the planner's version and alarms.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from decoac_ros.method.strategies import spell_strategy
from decoac_ros.team.mission import PLANNER_VERSION, Mission, fingerprint
from decoac_ros.wire.codec import Message

SETTINGS_KINDS = ("RunInfo", "SearchInfo", "MissionInfo", "RunSettings")
"""The messages that hold a run's settings. Each format added one."""
FORMAT_VERSION = len(SETTINGS_KINDS)
"""Of journals and of bags."""
STRATEGIES = ("selection", "gap_test")
SENSOR_FIELDS = ("sensor_detections", "sensor_false_alarms", "sensor_ranges", "sensor_fovs")

_PLANNER_VERSIONS = {1: 0, 2: 0, 3: 1}
"""The planner that wrote each format."""
_FLOOR_TERMS = ("cell_size", "robot_radius", "walls", "waypoints", "sight")
_NO_SEARCH = SimpleNamespace(search="local", until="steps", blocked_after=0, cell_size=1.0)
_PLAIN_FLOOR = SimpleNamespace(
    confidence=Mission.confidence,
    sensor_range=0.0,
    sensor_fov=math.tau,
    robot_radius=math.nan,
    **dict.fromkeys(("walls", "offsets", "areas", "opaque"), ()),
    **dict.fromkeys(("off_grid", "beyond", "kept_out", "outside_area"), 0.0),
)


def upgrade_journal(records: list[dict[str, Any]], mission: Mission) -> list[dict[str, Any]]:
    """Return a journal's header and records as today's format has them.

    What its header does not tell of the settings is taken to be as in `mission`.
    """
    header, *rest = records
    version, settings = header["version"], header["settings"]
    if version == FORMAT_VERSION:
        return records
    if version < 3:
        now, then = mission.terms, _terms_before_3(mission)
        settings = settings | {key: now[key] for key in _FLOOR_TERMS if key in now}
        for key in STRATEGIES:
            # Format 1 spelt a strategy by its name alone.
            alike = settings[key] == then[key] or (
                version == 1 and "none" not in (settings[key], now[key])
            )
            settings[key] = now[key] if alike else settings[key]
    if version == 1 and header["robot"] in mission.names:
        rest = [_with_robots(record, 1 - mission.names.index(header["robot"])) for record in rest]
    added = {"settings": settings, "planner_version": _PLANNER_VERSIONS[version]}
    return [{"blocked_after": 0} | header | added, *rest]


def _with_robots(record: dict[str, Any], peer: int) -> dict[str, Any]:
    """Format 1 named no robot, since there was only the peer, and had one fact in each record."""
    if record["is"] in ("heard", "learned"):
        return {"is": "received", "facts": [{"robot": peer} | record]}
    return {"robot": peer} | record if record["is"] == "paired" else record


def lacking(settings: Mapping[str, Message]) -> list[str]:
    """Return the types of the messages that are known to be missing from a robot's settings."""
    version = settings["RunInfo"].format_version if "RunInfo" in settings else 2
    return [kind for kind in SETTINGS_KINDS[: max(version, 1)] if kind not in settings]


def upgrade_settings(settings: Mapping[str, Message]) -> dict[str, Message]:
    """Return all of `SETTINGS_KINDS`, with plain values for those that a robot did not give."""
    version = max(settings["RunInfo"].format_version, 1)
    planner = SimpleNamespace(
        planner_version=_PLANNER_VERSIONS.get(version, PLANNER_VERSION),
        started_at=0.0,
        max_unseen=Mission.max_unseen,
        max_loss=math.nan,
        model=(),
        known_hot=(),
        loop="open",
        evidence="none",
        **dict.fromkeys(SENSOR_FIELDS, ()),
    )
    return {
        "SearchInfo": _NO_SEARCH,
        "MissionInfo": _PLAIN_FLOOR,
        "RunSettings": planner,
        **settings,
    }


def tells_totals(settings: Mapping[str, Message]) -> bool:
    """Whether robots under `on_demand` said, at the end, how many messages they had sent."""
    return bool(settings["RunInfo"].format_version >= 3)


def tells_alarms(settings: Mapping[str, Message]) -> bool:
    """Whether the robots raised alarms."""
    return bool(settings["RunInfo"].format_version >= 4)


def as_recorded(mission: Mission) -> dict[str, str]:
    """Return a mission's terms as the planner that began its run spelt them."""
    if not mission.planner_version:
        return _terms_before_3(mission)
    return mission.terms | {"planner_version": str(mission.planner_version)}


def of_format_1(mission: Mission, fingerprints: set[int]) -> Mission | None:
    """Return the mission as format 1 had it, if its robots' radio has one of these fingerprints."""
    then = replace(mission, blocked_after=0, planner_version=0)
    return then if fingerprint(as_recorded(then)) in fingerprints else None


def _terms_before_3(mission: Mission) -> dict[str, str]:
    terms = {k: v for k, v in mission.terms.items() if k not in (*_FLOOR_TERMS, "planner_version")}
    for key in STRATEGIES:
        if strategy := getattr(mission.planner, key):
            terms[key] = spell_strategy(strategy, with_modules=False)
    return terms
