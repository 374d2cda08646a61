"""The driver's parameters: their names, defaults and limits."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from decoac_ros.driving.geometry import GridMap
from decoac_ros.driving.sensing.detector import KINDS, Detector
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.scenario.scenario import Scenario

_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def _setting(default: Any, read: Callable[[Value], Any], description: str) -> Any:
    return field(default=default, metadata={"read": read, "description": description})


def _one_of(*choices: str) -> Callable[[Value], str]:
    def read(value: Value) -> str:
        if value.text().lower() not in choices:
            value.fail(f"{value.text()[:40]!r} is not one of {', '.join(choices)}")
        return value.text().lower()

    return read


def _between(low: float, high: float) -> Callable[[Value], float]:
    return lambda value: value.number(low, high)


def _topic(value: Value) -> str:
    if len(value.text()) > 150 or not _TOPIC.fullmatch(value.text()):
        value.fail(f"{value.text()[:40]!r} is not a ROS name")
    return value.text()


def _frame(value: Value) -> str:
    if not re.fullmatch(r"/?[\w./-]{1,150}", value.text(), re.ASCII):
        value.fail(f"{value.text()[:40]!r} is not the name of a TF frame")
    return value.text().lstrip("/")


def _several(**parts: Callable[[Value], Any]) -> Callable[[Value], tuple[Any, ...]]:
    def read(value: Value) -> tuple[Any, ...]:
        texts, form = re.findall(r"[^\s,\[\]]+", value.text()), f"should be {', '.join(parts)}"
        if len(texts) != len(parts):
            value.fail(form)
        try:
            return tuple(parts[k](Value(text, "", k)) for text, k in zip(texts, parts, strict=True))
        except ValueError as error:
            value.fail(f"{form}; {error}")

    return read


def _metres(value: Value) -> float:
    return value.number(-50, 50)


def _field_of_view(value: Value) -> float:
    if not 0.05 <= value.angle() <= 3:
        value.fail("should be between 3deg and 170deg")
    return value.angle()


def _index(value: Value) -> int:
    return value.integer(0)


@dataclass(frozen=True)
class DriverSettings:
    """Each field is a parameter of the driver node. Units are metres, radians and seconds."""

    motion: str = _setting(
        "cmd_vel", _one_of("cmd_vel", "nav2"), "cmd_vel: steer by odometry; nav2: NavigateToPose"
    )
    autostart: bool = _setting(True, Value.flag, "false: stand still until `start` is called")
    return_to_start: bool = _setting(
        False, Value.flag, "true: drive back to the start after the run; set it for the whole team"
    )
    pose_source: str = _setting(
        "auto",
        _one_of("auto", "odom", "tf", "pose"),
        "odom, tf, pose (a PoseStamped), or auto: whichever the other settings imply",
    )
    base_frame: str | None = _setting(
        None, _frame, "the robot's frame in TF; by default, NAME/base_link or base_link"
    )
    pose_topic: str | None = _setting(
        None, _topic, "a geometry_msgs/PoseStamped in the grid's frame; by default, pose"
    )
    odom_topic: str = _setting("odom", _topic, "the base's nav_msgs/Odometry")
    odom_in_frame: bool = _setting(
        False, Value.flag, "true: odometry is already in the grid's frame, as from motion capture"
    )
    odom_timeout: float = _setting(
        0.5, _between(0.01, 60), "seconds without a new pose before the base is stopped"
    )
    cmd_vel_topic: str = _setting("cmd_vel", _topic, "where the base takes velocities")
    cmd_vel_type: str = _setting(
        "auto",
        _one_of("auto", "twist", "stamped"),
        "twist, stamped (TwistStamped), or auto: whichever the base subscribes to",
    )
    max_speed: float = _setting(0.2, _between(0.01, 50), "the speed limit on cmd_vel, in m/s")
    max_turn_rate: float = _setting(1.0, _between(0.05, 100), "the turning limit, in rad/s")
    ramp_time: float = _setting(0.5, _between(0, 10), "seconds from rest to either limit")
    gain: float = _setting(
        2.0, _between(0.1, 200), "speed per unit of error, in 1/s; lower it if the base weaves"
    )
    goal_tolerance: float = _setting(
        0.03, _between(0.001, 10), "metres short of a waypoint at which the base stops"
    )
    lane_margin: float | None = _setting(
        None,
        _between(0, 100),
        "metres by which a move may leave its two cells; by default, a tenth of a cell",
    )
    stall_timeout: float = _setting(
        5.0, _between(0.1, 3600), "seconds without motion before the base counts as stuck"
    )
    move_timeout: float | None = _setting(
        None,
        _between(0.1, 86400),
        "seconds before a move has failed; by default, from the cell size and the limits",
    )
    drive_through: bool = _setting(
        False, Value.flag, "true: read each cell on the move, and stop only to turn or to wait"
    )
    body_radius: float | None = _setting(
        None, _between(0.005, 50), "the robot's radius with no margin; by default, from the grid"
    )
    scan_topic: str | None = _setting(
        None, _topic, "a sensor_msgs/LaserScan; the base stops for anything in its way"
    )
    scan_pose: tuple[float, float, float] | None = _setting(
        None,
        _several(x=_metres, y=_metres, yaw=Value.angle),
        "x, y, yaw of the laser on the robot; by default, from TF",
    )
    scan_timeout: float = _setting(
        0.5, _between(0.01, 60), "seconds without a new scan before the base is stopped"
    )
    nav2_action: str = _setting("navigate_to_pose", _topic, "Nav2's NavigateToPose action")
    detector: str = _setting(
        "bool",
        _one_of(*KINDS, "thermal"),
        "the detector's message: bool, temperature, thermal, or a number such as float32",
    )
    detector_topic: str = _setting("fire", _topic, "the detector's topic")
    threshold: float | None = _setting(
        None, _between(-1e30, 1e30), "the value from which a number or a temperature is a fire"
    )
    fire_when: str = _setting(
        "above", _one_of("above", "below"), "below: the value falls near a fire, or turns false"
    )
    thermal_scale: float = _setting(1.0, _between(1e-9, 1e9), "degrees Celsius per unit of a pixel")
    thermal_offset: float = _setting(0.0, _between(-1e9, 1e9), "degrees Celsius at a pixel of 0")
    camera_pose: tuple[float, float, float, float, float] | None = _setting(
        None,
        _several(x=_metres, y=_metres, z=_between(0.001, 50), yaw=Value.angle, pitch=Value.angle),
        "x, y, height, yaw, downward pitch of the camera on the robot; by default, from TF",
    )
    camera_fov: float | None = _setting(
        None, _field_of_view, "the camera's horizontal field of view; by default, from CameraInfo"
    )
    camera_mirrored: bool = _setting(False, Value.flag, "true: a frame has left and right swapped")
    rest_tolerance: float = _setting(
        0.02, _between(0.001, 10), "metres by which the pose of a robot at rest may wander"
    )
    settle_time: float = _setting(
        0.5, _between(0, 3600), "seconds at rest before the first reading that counts"
    )
    detector_timeout: float = _setting(
        3.0, _between(0.01, 3600), "seconds to wait for a reading, before going on with none"
    )
    placed_at: tuple[int, int, float] | None = _setting(
        None,
        _several(row=_index, col=_index, heading=Value.angle),
        "row, col, heading: where you have put the robot, to resume a run",
    )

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

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that a robot with these settings cannot carry out safely."""
        policy, grid_map = scenario.mission.on_link_loss, GridMap(scenario)
        if policy == "regroup" and len(scenario.mission.names) > 1 and self.is_blind:
            raise InputError(
                "on_link_loss: regroup lets robots move while they are out of touch, and then only "
                "a sensor can keep them apart; set scan_topic or motion:=nav2, or else "
                "on_link_loss:=hold"
            )
        if (self.detector == "thermal") != bool(grid_map.grid.camera.range):
            raise InputError(
                f"detector: {self.detector} does not suit the scenario; a thermal camera needs "
                "sensor.range, and sensor.range needs detector:=thermal"
            )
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

    def time_for_a_move(self, cell_size: float) -> float:
        """Return the seconds after which a move has failed."""
        return self.move_timeout or 20 + 3 * (cell_size / self.max_speed + 3 / self.max_turn_rate)


DESCRIPTIONS: dict[str, str] = {f.name: f.metadata["description"] for f in fields(DriverSettings)}
DEFAULTS: dict[str, Any] = {
    f.name: "" if f.default is None else f.default for f in fields(DriverSettings)
}


def read_settings(lookup: Callable[[str], Value]) -> DriverSettings:
    """Check the value of each parameter. One that has none keeps its default."""
    values = {f.name: lookup(f.name) for f in fields(DriverSettings)}
    settings = DriverSettings(
        **{f.name: f.metadata["read"](v) for f in fields(DriverSettings) if (v := values[f.name])}
    )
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
