"""The driver's parameters: their names, defaults and limits."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from decoac_ros.driving.detector import KINDS, Detector
from decoac_ros.scenario.document import Value

_TOPIC = re.compile(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_PLACED = ("row", "col", "heading")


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


def _placement(value: Value) -> tuple[int, int, float]:
    parts = re.findall(r"[^\s,\[\]]+", value.text())
    if len(parts) != 3:
        value.fail("should be row, col, heading")
    try:
        row, col, heading = (Value(part, "", key) for part, key in zip(parts, _PLACED, strict=True))
        return row.integer(0), col.integer(0), heading.angle()
    except ValueError as error:
        value.fail(f"should be row, col, heading; {error}")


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
    nav2_action: str = _setting("navigate_to_pose", _topic, "Nav2's NavigateToPose action")
    detector: str = _setting(
        "bool",
        _one_of(*KINDS),
        "the detector's message: bool, temperature, or a number such as float32 or int32",
    )
    detector_topic: str = _setting("fire", _topic, "the detector's topic")
    threshold: float | None = _setting(
        None, _between(-1e30, 1e30), "the value from which a number or a temperature is a fire"
    )
    fire_when: str = _setting(
        "above", _one_of("above", "below"), "below: the value falls near a fire, or turns false"
    )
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
        None, _placement, "row, col, heading: where you have put the robot, to resume a run"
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

    def margin(self, cell_size: float) -> float:
        """Return the metres by which a move may leave its two cells."""
        return cell_size / 10 if self.lane_margin is None else self.lane_margin

    @property
    def fire_detector(self) -> Detector:
        """The detector that the settings describe."""
        return Detector(self.detector, self.threshold, falls=self.fire_when == "below")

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
    if settings.detector != "bool" and settings.threshold is None:
        values["threshold"].fail(f"is missing, and a {settings.detector} detector needs one")
    if settings.detector == "bool" and settings.threshold is not None:
        values["threshold"].fail("needs a detector that gives a number, but that is bool")
    if not settings.fire_detector.can_tell:
        values["threshold"].fail(f"has every value of a {settings.detector} on the same side")
    for name, source in (("pose_topic", "pose"), ("base_frame", "tf"), ("odom_in_frame", "odom")):
        if getattr(settings, name) and settings.source != source:
            values[name].fail(f"has no effect, because the pose source is {settings.source}")
    return settings
