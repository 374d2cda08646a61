"""The driver's parameters: their names, defaults and limits."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from decoac_ros.driving.detector import KINDS, Detector
from decoac_ros.driving.geometry import GridMap
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.settings import (
    DRIVEN,
    FLAG,
    REAL,
    Reader,
    between,
    declared,
    one_of,
    setting,
)
from decoac_ros.scenario.scenario import Scenario

_TOPIC_NAME = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def _topic(value: Value) -> str:
    if len(value.text()) > 150 or not _TOPIC_NAME.fullmatch(value.text()):
        value.fail(f"{value.text()[:40]!r} is not a ROS name")
    return value.text()


def _frame(value: Value) -> str:
    if not re.fullmatch(r"/?[\w./-]{1,150}", value.text(), re.ASCII):
        value.fail(f"{value.text()[:40]!r} is not the name of a TF frame")
    return value.text().lstrip("/")


def _several(optional: int = 0, **parts: Callable[[Value], Any]) -> Reader:
    """Return the reader of a list, whose last `optional` parts may be left out."""
    names, least = list(parts), len(parts) - optional

    def joined(comma: str) -> str:
        return comma.join(names[:least]) + "".join(f"[{comma}{name}]" for name in names[least:])

    def read(value: Value) -> tuple[Any, ...]:
        texts, form = re.findall(r"[^\s,\[\]]+", value.text()), f"should be {joined(', ')}"
        if not least <= len(texts) <= len(parts):
            value.fail(form)
        try:
            given = zip(texts, parts, strict=False)
            return tuple(parts[name](Value(text, "", name)) for text, name in given)
        except ValueError as error:
            value.fail(f"{form}; {error}")

    return Reader(read, f"`{joined(',')}`")


def _metres(value: Value) -> float:
    return value.number(-50, 50)


def _field_of_view(value: Value) -> float:
    if not 0.05 <= value.angle() <= 3:
        value.fail("should be between 3deg and 170deg")
    return value.angle()


def _index(value: Value) -> int:
    return value.integer(0)


_one_of = partial(one_of, refusal="is not one of")
_TOPIC = Reader(_topic)
_REHEARSAL = ("rehearsal",)
"""That node stands in for the hardware, so it has the settings that describe it."""
_TIMED = ("simulate", "compare")
"""These commands have the settings that decide how long a run takes."""


@dataclass(frozen=True)
class DriverSettings:
    """The parameters of the driver node. Units are metres, radians and seconds."""

    motion: str = setting(
        "cmd_vel", _one_of("cmd_vel", "nav2"), "steer the base, or send goals to Nav2", launch=REAL
    )
    autostart: bool = setting(
        True, FLAG, "if false, stand until `start` is called", launch=DRIVEN, commands=("demo",)
    )
    return_to_start: bool = setting(
        False, FLAG, "drive back after the run; set it for the whole team", launch=DRIVEN
    )
    pose_source: str = setting(
        "auto",
        _one_of("auto", "odom", "tf", "pose"),
        "`auto` is `pose` with `pose_topic`, `tf` with `base_frame`, and else `odom`; Nav2 "
        "without `odom_in_frame` prefers TF",
        launch=REAL,
    )
    base_frame: str | None = setting(
        None,
        Reader(_frame),
        "the robot's frame in TF",
        shown="`NAME/base_link` or `base_link`",
        launch=REAL,
    )
    pose_topic: str | None = setting(
        None, _TOPIC, "a `PoseStamped` in the grid's frame", shown="`pose`", launch=REAL
    )
    odom_topic: str = setting(
        "odom", _TOPIC, "the base's `Odometry`; optional with Nav2", launch=REAL
    )
    odom_in_frame: bool = setting(
        False, FLAG, "the odometry is already in the grid's frame", nodes=_REHEARSAL
    )
    odom_timeout: float = setting(
        0.5, between(0.01, 60), "seconds without a new pose before the base is stopped"
    )
    cmd_vel_topic: str = setting(
        "cmd_vel",
        _TOPIC,
        "where the base takes velocities",
        nodes=("rehearsal", "watchdog"),
        launch=REAL,
    )
    cmd_vel_type: str = setting(
        "auto",
        _one_of("auto", "twist", "stamped"),
        "`Twist` or `TwistStamped`; `auto` is whichever the base subscribes to",
        nodes=("rehearsal", "watchdog"),
        launch=DRIVEN,
    )
    max_speed: float = setting(
        0.2,
        between(0.01, 50),
        "the limit on `cmd_vel` in m/s, held to `gain` times the clearance",
        launch=DRIVEN,
        commands=_TIMED,
    )
    max_turn_rate: float = setting(
        1.0, between(0.05, 100), "the turning limit, in rad/s", launch=DRIVEN, commands=_TIMED
    )
    ramp_time: float = setting(
        0.5, between(0, 10), "seconds from rest to either limit; braking is not ramped"
    )
    gain: float = setting(
        2.0, between(0.1, 200), "speed per unit of error, in 1/s; lower it if the base weaves"
    )
    goal_tolerance: float = setting(
        0.03,
        between(0.001, 10),
        "metres short of a waypoint at which to stop, held to a fifth of the clearance",
    )
    lane_margin: float | None = setting(
        None, between(0, 100), "metres by which a move may leave its two cells", shown="0.1 cell"
    )
    stall_timeout: float = setting(
        5.0,
        between(0.1, 3600),
        "seconds before a motionless base is stuck, or an unanswered Nav2 goal is resent",
    )
    move_timeout: float | None = setting(
        None,
        between(0.1, 86400),
        "seconds before a move has failed, not counting pauses",
        shown="20 + 3 (cell/`max_speed` + 3/`max_turn_rate`)",
    )
    drive_through: bool = setting(
        False,
        FLAG,
        "read each cell on the move, and stop only to turn or wait",
        launch=DRIVEN,
        commands=_TIMED,
    )
    body_radius: float | None = setting(
        None,
        between(0.005, 50),
        "the robot's radius with no margin",
        shown="0.6 of the clearance",
        nodes=_REHEARSAL,
        launch=DRIVEN,
    )
    scan_topic: str | None = setting(
        None,
        _TOPIC,
        "a `LaserScan`; the base stops for anything in its way, and it checks the readings",
        shown="under Nav2, `scan` checks readings if it is there",
        nodes=_REHEARSAL,
        launch=REAL,
    )
    scan_pose: tuple[float, float, float] | None = setting(
        None,
        _several(x=_metres, y=_metres, yaw=Value.angle),
        "where the laser is on the robot",
        shown="from TF",
        launch=REAL,
    )
    scan_timeout: float = setting(
        0.5, between(0.01, 60), "seconds without a valid scan before the base is stopped"
    )
    scan_gaps: str = setting(
        "faults",
        _one_of("faults", "open"),
        "`open` if the laser gives 0 or NaN where nothing is within its range",
    )
    check_map: bool = setting(
        True, FLAG, "if false, the laser only stops the base, and the map is taken to be right"
    )
    obstacle_time: float = setting(
        1.0, between(0.01, 10), "seconds for which something must stand still to be an obstacle"
    )
    nav2_action: str = setting("navigate_to_pose", _TOPIC, "Nav2's action", launch=REAL)
    detector: str = setting(
        "bool",
        _one_of(*KINDS, "thermal"),
        "the type of the detector's message",
        nodes=_REHEARSAL,
        launch=DRIVEN,
    )
    detector_topic: str = setting("fire", _TOPIC, "the detector's topic", launch=REAL)
    threshold: float | None = setting(
        None,
        between(-1e30, 1e30),
        "the value from which a number is a fire; only `bool` and `thermal` need none",
        shown="for `thermal`, 60 Celsius",
        nodes=_REHEARSAL,
        launch=DRIVEN,
    )
    fire_when: str = setting(
        "above",
        _one_of("above", "below"),
        "`below` if the value falls near a fire, or turns false",
        nodes=_REHEARSAL,
        launch=DRIVEN,
    )
    thermal_scale: float = setting(
        1.0,
        between(1e-9, 1e9),
        "degrees Celsius per unit of a pixel; with neither this nor an offset, `mono8` is a mask",
    )
    thermal_offset: float = setting(0.0, between(-1e9, 1e9), "degrees Celsius at a pixel of 0")
    camera_pose: tuple[float, ...] | None = setting(
        None,
        _several(
            x=_metres,
            y=_metres,
            z=between(0.001, 50).read,
            yaw=Value.angle,
            pitch=Value.angle,
            roll=Value.angle,
            optional=1,
        ),
        "where the camera is on the robot; z is above the floor, a positive pitch looks down, and "
        "a roll of 180deg is upside down",
        shown="from TF",
        nodes=_REHEARSAL,
        launch=REAL,
    )
    camera_fov: float | None = setting(
        None,
        Reader(_field_of_view, "3deg to 170deg"),
        "the camera's horizontal field of view",
        shown="from `CameraInfo`, or `sensor.fov`",
        nodes=_REHEARSAL,
        launch=REAL,
    )
    camera_mirrored: bool = setting(
        False, FLAG, "a frame is a mirror image; a camera that is upside down needs a roll instead"
    )
    camera_crop: tuple[int, int, int, int] | None = setting(
        None,
        _several(top=_index, bottom=_index, left=_index, right=_index),
        "rows and columns to drop at the edges of a frame as it is published, such as telemetry",
    )
    camera_delay: float | None = setting(
        None,
        between(-60, 60),
        "seconds from taking a frame to its stamp; negative if the stamps are early",
        shown="0, but the robot turns slowly, and frames over 0.2 s late count only at rest",
    )
    rest_tolerance: float = setting(
        0.02,
        between(0.001, 10),
        "metres that a resting robot's pose may wander, and three times as many radians",
    )
    settle_time: float = setting(
        0.5,
        between(0, 3600),
        "seconds at rest before a reading counts; 0.1 is the least in effect",
        commands=_TIMED,
    )
    detector_timeout: float = setting(
        3.0, between(0.01, 3600), "seconds to wait for a reading, before going on with none"
    )
    placed_at: tuple[int, int, float] | None = setting(
        None,
        _several(row=_index, col=_index, heading=Value.angle),
        "where you have put the robot, to resume a run; never leave it in a file",
        launch=("robot",),
    )
    given: frozenset[str] = field(default=frozenset(), compare=False)
    """No parameter: the names of those that were not left to their defaults."""

    @property
    def source(self) -> str:
        """Where the pose comes from. `auto` remains only for Nav2: TF if there is any."""
        if self.pose_source != "auto":
            return self.pose_source
        if self.pose_topic:
            return "pose"
        if self.base_frame:
            return "tf"
        return "auto" if self.motion == "nav2" and not self.odom_in_frame else "odom"

    @property
    def is_blind(self) -> bool:
        """Whether nothing stops the base for an obstacle."""
        return self.motion == "cmd_vel" and not self.scan_topic

    @property
    def hot(self) -> float:
        """The degrees Celsius from which a thermal camera's pixel is hot."""
        return 60.0 if self.threshold is None else self.threshold

    @property
    def camera_info(self) -> str:
        """The topic of the camera's calibration, which ROS puts beside that of its images."""
        return re.sub(r"\w+$", "camera_info", self.detector_topic)

    def margin(self, cell_size: float) -> float:
        """Return the metres by which a move may leave its two cells."""
        return cell_size / 10 if self.lane_margin is None else self.lane_margin

    @property
    def fire_detector(self) -> Detector:
        """The detector that the settings describe."""
        return Detector(self.detector, self.threshold, falls=self.fire_when == "below")

    def radius(self, grid_map: GridMap) -> float:
        """Return the robot's own radius. The default is a TurtleBot3 Burger's share of 0.175 m."""
        return self.body_radius or 0.6 * grid_map.clearance

    def own_echoes(self, grid_map: GridMap) -> float:
        """Return how near to its centre an echo is of the robot itself. A guess stays small."""
        return self.body_radius or min(self.radius(grid_map), 0.1)

    def guarded(self, grid_map: GridMap) -> float:
        """Return how far to each side of the robot's centre the laser must show free space."""
        body = self.radius(grid_map)
        return body + min(body / 5, (grid_map.clearance - body) / 2)

    def apart(self, grid_map: GridMap) -> float:
        """Return how far from this robot's centre a teammate's must stay.

        The teammate keeps its margin from this body, as from a wall. No guess at the body will do.
        """
        with_margin = grid_map.grid.floor.robot_radius or self.radius(grid_map)
        return with_margin + (self.body_radius or with_margin)

    def top_speed(self, grid_map: GridMap) -> float:
        """Return the speed on `cmd_vel`. Any faster, and the base would weave out of its lane."""
        return min(self.max_speed, self.gain * grid_map.clearance)

    def tolerance(self, grid_map: GridMap) -> float:
        """Return the metres short of a waypoint at which a base on `cmd_vel` stops."""
        return min(self.goal_tolerance, grid_map.clearance / 5)

    def check(self, scenario: Scenario, robot: int = 0) -> None:
        """Refuse a scenario that a robot with these settings cannot carry out safely."""
        policy, grid_map = scenario.mission.on_link_loss, GridMap(scenario)
        if policy == "regroup" and len(scenario.mission.names) > 1 and self.is_blind:
            raise InputError(
                "on_link_loss: regroup lets robots move while they are out of touch, and then only "
                "a sensor can keep them apart; set scan_topic or motion:=nav2, or else "
                "on_link_loss:=hold"
            )
        self.check_detector(scenario, robot)
        if self.return_to_start and policy == "continue":
            raise InputError(
                "return_to_start: needs on_link_loss: hold or regroup, because under continue a "
                "robot cannot tell when its run is over"
            )
        if self.radius(grid_map) > grid_map.clearance:
            raise InputError(
                f"body_radius: {self.body_radius:g} m does not fit the grid, which leaves "
                f"{grid_map.clearance:g} m on each side of a move; raise grid.robot_radius or the "
                "cell size"
            )
        if self.placed_at and not grid_map.grid.has_site(cell := self.placed_at[:2]):
            raise InputError(f"placed_at: {list(cell)} is off the grid or blocked")

    def check_detector(self, scenario: Scenario, robot: int) -> None:
        """Refuse a detector that is not the kind of sensor that the scenario gives a robot."""
        if (self.detector == "thermal") != bool(scenario.truth.grid.cameras[robot].range):
            raise InputError(
                f"detector: {self.detector} does not suit the scenario's sensor for "
                f"{scenario.mission.names[robot]}; a thermal camera needs "
                "sensor.range, and sensor.range needs detector:=thermal"
            )

    def time_for_a_move(self, cell_size: float) -> float:
        """Return the seconds after which a move has failed."""
        return self.move_timeout or 20 + 3 * (cell_size / self.max_speed + 3 / self.max_turn_rate)


def read_settings(lookup: Callable[[str], Value]) -> DriverSettings:
    """Check the value of each parameter. One that has none keeps its default."""
    known = declared(DriverSettings)
    values = {name: lookup(name) for name in known}
    given = {name: known[name].read(value) for name, value in values.items() if value}
    settings = DriverSettings(**given, given=frozenset(given))
    if settings.detector == "thermal" and settings.fire_when == "below":
        values["fire_when"].fail("cannot be below for a thermal camera")
    if settings.detector not in ("bool", "thermal") and settings.threshold is None:
        values["threshold"].fail(f"is missing, and a {settings.detector} detector needs one")
    if settings.detector == "bool" and settings.threshold is not None:
        values["threshold"].fail("needs a detector that gives a number, but that is bool")
    if not settings.fire_detector.can_tell:
        values["threshold"].fail(f"has every value of a {settings.detector} on the same side")
    for name, source in (("pose_topic", "pose"), ("base_frame", "tf"), ("odom_in_frame", "odom")):
        if getattr(settings, name) and settings.source != source:
            values[name].fail(f"has no effect, because the pose source is {settings.source}")
    return settings
