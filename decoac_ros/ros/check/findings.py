"""The line that a check prints for each of a robot's inputs."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator
from difflib import SequenceMatcher
from enum import Enum
from typing import NamedTuple

import numpy as np

from decoac_ros.ros.check.inspection import Inspection
from decoac_ros.ros.driver.sensors import DETECTORS, Feed, type_name
from decoac_ros.ros.driver.thermal_input import ThermalInput
from decoac_ros.ros.driver.wheels import TYPES, CmdVel

_MOST_LIKELY = 5
_POSES = {"odom_topic": "nav_msgs/msg/Odometry", "pose_topic": "geometry_msgs/msg/PoseStamped"}
_SCANS = "sensor_msgs/msg/LaserScan"
_FRAMES = "sensor_msgs/msg/Image", "std_msgs/msg/Float32MultiArray"


class Status(str, Enum):
    """A driver waits for an input that is `BAD`, and makes do with one that is `UNSURE`."""

    GOOD = "good"
    UNSURE = "unsure"
    BAD = "bad"


class Finding(NamedTuple):
    """One line."""

    input: str
    status: Status
    message: str
    likely_topics: tuple[str, ...] = ()


class _Fault(Exception):  # noqa: N818
    """Ends the examination of an input."""

    def __init__(
        self, message: str, status: Status = Status.BAD, likely: Collection[str] = ()
    ) -> None:
        self.parts = status, message, tuple(likely)


def findings(robot: Inspection) -> Iterator[Finding]:
    """Yield what can be said of a robot that stands still."""
    is_camera = isinstance(robot.equipment.detector, ThermalInput)
    examinations = {"clock": _clock, "pose": _pose, "base": _base, "laser": _laser}
    if robot.scan and robot.settings.check_map and robot.grid_map.has_map:
        examinations["map"] = _map
    examinations |= {"camera": _camera} if is_camera else {"detector": _detector}
    for name, examine in examinations.items():
        try:
            yield Finding(name, Status.GOOD, examine(robot))
        except _Fault as fault:
            yield Finding(name, *fault.parts)


def _clock(robot: Inspection) -> str:
    clock = robot.equipment.clock
    if lack := clock.lacks():
        raise _Fault(f"the driver would wait for {lack}; start the simulator, or set it to false")
    if clock.doubt:
        raise _Fault(clock.doubt, Status.UNSURE)
    return "the simulator's, from /clock" if clock.is_simulated else "this computer's"


def _pose(robot: Inspection) -> str:
    settings, localization = robot.settings, robot.equipment.localization
    setting = "pose_topic" if settings.source == "pose" else "odom_topic"
    if feed := localization.feed:
        if feed.publishers > 1:
            raise _Fault(f"the driver would wait for {localization.lacks()}; set {setting}")
        is_optional = (
            settings.motion == "nav2" and setting == "odom_topic" and not settings.odom_in_frame
        )
        _examine(robot, feed, setting, [_POSES[setting]], is_optional)
    elif localization.trouble:
        raise _Fault(localization.trouble)
    said = f"{localization}{_rate(robot, 'pose', str(localization), 'odom_timeout')}"
    if not (robot.locator.measured and (pose := robot.locator.pose)):
        return f"{said}; the robot is taken to stand in {list(robot.grid_map.cell(robot.start))}"
    cell, start = robot.grid_map.cell(pose), robot.grid_map.cell(robot.start)
    said += f"; the robot is at x {pose.x:.2f}, y {pose.y:.2f}"
    if not robot.grid_map.grid.has_site(cell):
        raise _Fault(f"{said}, which is no free cell; check frame.origin and the localizer's pose")
    return f"{said}, in {list(cell)}" + f", and its start is {list(start)}" * (cell != start)


def _base(robot: Inspection) -> str:
    for base in filter(None, (robot.equipment.base, robot.wheels)):
        if not (lack := base.lacks()):
            continue
        if not isinstance(base, CmdVel):
            raise _Fault(f"the driver would wait for {lack}; start Nav2, or set nav2_action")
        kinds = list(map(type_name, TYPES.values()))
        likely = _likely(robot, base.topic, kinds, robot.node.count_subscribers)
        advice = "" if "cmd_vel_type" in lack else _advice("cmd_vel_topic", likely)
        raise _Fault(f"the driver would wait for {lack}{advice}", likely=likely)
    if isinstance(base := robot.equipment.base, CmdVel):
        return f"{base.topic} is taken as {TYPES[base.kind].__name__}"
    return f"Nav2 serves {robot.node.resolve_topic_name(robot.settings.nav2_action)}"


def _laser(robot: Inspection) -> str:
    feed, is_optional = robot.equipment.scans, not robot.settings.scan_topic
    if not feed or (is_optional and not feed.publishers):
        likely = _likely(robot, "scan", [_SCANS], robot.node.count_publishers)
        advice = _advice("scan_topic", likely) if likely else ""
        return f"none is in use, so the map is taken to be right{advice}"
    _examine(robot, feed, "scan_topic", [_SCANS], is_optional)
    said = f"{feed.topic}{_rate(robot, 'laser', feed.topic, 'scan_timeout')}"
    if lack := robot.equipment.camera_lacks_scans():
        raise _Fault(f"the driver would wait for {lack}")
    assert robot.scan is not None
    nearest = abs(robot.scan.echoes).min(initial=np.inf)
    _confess(feed)
    said += f", with {len(robot.scan.rays)} rays"
    return said + (f"; the nearest echo is at {nearest:.2f} m" if nearest < np.inf else "")


def _map(robot: Inspection) -> str:
    outlook = robot.reader.scanner.outlook(robot.equipment.clock.now())
    if not outlook:
        raise _Fault("there is no recent scan to lay over it", Status.UNSURE)
    said = f"{outlook.fitting:.0%} of the echoes lie on its walls"
    if outlook.contradicts_the_map:
        cure = f"put it on the waypoint of {list(robot.grid_map.cell(robot.start))}, facing its "
        cure = "correct its localizer" if robot.locator.measured else f"{cure}heading"
        raise _Fault(f"{said}, so the robot would be lost; {cure}, or check scan_pose and the map")
    return said


def _detector(robot: Inspection) -> str:
    feed = robot.equipment.detector
    kinds = {type_name(kind): name for name, (kind, _) in DETECTORS.items()}
    _examine(robot, feed, "detector_topic", kinds, lack=feed.lacks())
    said = f"{feed.topic}{_rate(robot, 'detector', feed.topic, 'detector_timeout')}"
    said += f", says {robot.value}" if isinstance(robot.value, int) else f", says {robot.value:g}"
    if robot.settings.fire_detector.is_fire(robot.value):
        advice = "if there is none here, check threshold and fire_when"
        raise _Fault(f"{said}, which means fire; {advice}", Status.UNSURE)
    _confess(feed)
    return f"{said}, which means no fire"


def _camera(robot: Inspection) -> str:
    feed = robot.equipment.detector
    _examine(robot, feed, "detector_topic", _FRAMES)
    _confess(feed)
    said = f"{feed.topic}{_rate(robot, 'detector', feed.topic, 'detector_timeout')}"
    if not (shot := robot.shot):
        raise _Fault(f"{said}, gives frames that no pose places on the grid", Status.UNSURE)
    hot, sound, degrees, _ = shot.frame
    if degrees is None:
        return f"{said}, {shot.optics}; it is a mask, and marks {hot.sum()} pixels"
    room, most = np.median(degrees[sound]), degrees[sound].max()
    return (
        f"{said}, {shot.optics}; the room is at {room:.0f} °C, and the hottest spot at {most:.0f}"
    )


def _examine(
    robot: Inspection,
    feed: Feed,
    setting: str,
    kinds: Collection[str],
    is_optional: bool = False,
    lack: str = "",
) -> None:
    """Raise what is wrong with a topic, if its latest message was not sound."""
    if feed.has_worked and not feed.trouble:
        return
    status = Status.UNSURE if is_optional else Status.BAD
    trouble = feed.trouble or f"{feed.topic} has a publisher, but nothing has come from it"
    if feed.publishers and feed.trouble and setting not in trouble:
        raise _Fault(trouble, status)
    likely = _likely(robot, feed.topic, kinds, robot.node.count_publishers)
    if lack:
        trouble = f"the driver would wait for {lack}"
    raise _Fault(trouble + _advice(setting, likely), status, likely)


def _confess(feed: Feed) -> None:
    if feed.lapse:
        raise _Fault(f"at times {feed.topic} {feed.lapse}", Status.UNSURE)
    if feed.doubts:
        raise _Fault("; also, ".join(feed.doubts), Status.UNSURE)


def _rate(robot: Inspection, source: str, topic: str, timeout: str) -> str:
    """Return the words for how often something comes, unless that is too seldom."""
    period, most = robot.period(source), getattr(robot.settings, timeout)
    silence = robot.equipment.clock.now() - max(robot.heard[source], default=-np.inf)
    if max(period, silence) > most:
        how = f"comes only every {period:.2g} s" if period > most else "has fallen silent"
        raise _Fault(f"{topic} {how}, and {timeout} is {most:g} s; speed it up, or raise that")
    return f", at {1 / period:.{int(period > 0.1)}f} Hz" if period else ""


def _likely(
    robot: Inspection, topic: str, kinds: Collection[str], count: Callable[[str], int]
) -> list[str]:
    """Return the other topics of these types that could be this robot's, the most similar first."""
    found = [
        name
        for name, types in robot.node.get_topic_names_and_types()
        if name != topic
        and not set(types).isdisjoint(kinds)
        and count(name)
        and robot.teammates.isdisjoint(name.split("/"))
    ]
    own = robot.node.get_namespace() + "/"
    found.sort(key=lambda n: (not n.startswith(own), -SequenceMatcher(None, n, topic).ratio(), n))
    return found[:_MOST_LIKELY]


def _advice(setting: str, likely: list[str]) -> str:
    if likely:
        return f"; likely values of {setting}: {', '.join(likely)}"
    domain = os.environ.get("ROS_DOMAIN_ID") or 0
    return f"; no other topic in ROS_DOMAIN_ID {domain} would do as {setting}"
