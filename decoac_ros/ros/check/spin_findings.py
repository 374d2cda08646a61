"""The lines that a turn on the spot adds: how true the pose is, and which way round the frames."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from decoac_ros.ros.check.findings import Finding, Status
from decoac_ros.ros.check.inspection import Inspection

_BY_LASER, _BY_PART_OF_A_TURN, _BY_CAMERA = 0.03, 0.1, 0.15
"""The share by which each may differ from the pose."""
_NEAREST = 1.0
"""Metres. What is this near seems to slide faster, to a camera that is off the robot's centre."""
_SLIPS = "check the wheels' separation and their grip, or use a measured pose"
_WARM = "stand something warm 1 to 3 m from the robot, such as a person who keeps still"


def hindrance(robot: Inspection, before: Iterable[Finding]) -> str:
    """Return why the robot must not be turned, if there is a reason."""
    # A laser that is upside down contradicts the map, and only the turn says why.
    if bad := [each.input for each in before if each.status is Status.BAD and each.input != "map"]:
        return f"its {bad[0]} is bad"
    if not (robot.heard["pose"] and robot.locator.pose):
        return "no pose has come"
    return "its driver may be running; run `decoac team pause`" * robot.has_a_rival


def spin_findings(robot: Inspection) -> Iterator[Finding]:
    """Yield what the turn has shown."""
    assert robot.spin is not None
    if robot.spin.failure:
        yield Finding("turn", Status.BAD, robot.spin.failure)
    else:
        yield Finding("turn", *_turn(robot, robot.spin.turned))
        if robot.shot:
            yield Finding("frames", *_frames(robot))


def _turn(robot: Inspection, turned: float) -> tuple[Status, str]:
    said = f"the pose turned by {math.degrees(turned):.0f} deg"
    if robot.equipment.scans and robot.scan and (trouble := robot.equipment.scans.trouble):
        return Status.BAD, f"{said}, and {trouble}"
    if share := _by_laser(robot):
        ratio, allowed = share
        said += f", and the laser saw {'about ' * (allowed > _BY_LASER)}"
        said += f"{math.degrees(ratio * turned):.0f}"
        if ratio < -0.5:
            return Status.BAD, (
                f"{said}; if the robot turned left, the laser hangs upside down or counts its "
                "angles clockwise, so give it a roll of 180deg in TF and leave out scan_pose"
            )
        if abs(ratio) < 0.1:
            return Status.BAD, f"{said}; the scans are frozen, or the wheels turn in the air"
        if abs(ratio - 1) > allowed:
            return Status.BAD, f"{said}, so the odometry slips; {_SLIPS}"
        return Status.GOOD, said
    if slide := robot.reader.flips.slide:
        said += f", and the camera saw about {math.degrees(slide * turned):.0f}"
        if not _slides_rightly(robot, 1):
            return Status.BAD, f"{said}; if camera_fov is right, the odometry slips, so {_SLIPS}"
        return Status.GOOD, f"{said}; a slip under {_BY_CAMERA:.0%} would not show"
    by_eye = "see for yourself that the robot faces as it did"
    if robot.scan or robot.shot:
        return Status.UNSURE, f"{said}, but the sensors saw nothing to tell a slip by; {by_eye}"
    return Status.GOOD, f"{said}; only a laser or a camera could show a slip, so {by_eye}"


def _frames(robot: Inspection) -> tuple[Status, str]:
    flips, feed = robot.reader.flips, robot.equipment.detector
    if flips.fault or feed.trouble:
        return Status.BAD, f"{feed.topic} {flips.fault}" if flips.fault else feed.trouble
    if not flips.slide:
        return Status.UNSURE, (
            f"the scene gave nothing to tell a mirrored or upside-down camera by; {_WARM}, and "
            "check camera_fov"
        )
    if (share := _by_laser(robot)) and share[0] > 0.1 and not _slides_rightly(robot, share[0]):
        return Status.BAD, (
            f"the scene slid {flips.slide / share[0]:.2f} times as far as it should; check "
            f"camera_fov, and {_WARM}"
        )
    if flips.is_upright:
        return Status.GOOD, "they are neither mirrored nor upside down"
    return Status.GOOD, (
        "left and right are as they should be; the turn could not tell top from bottom, so see "
        "that the cells of --output lie on the floor"
    )


def _by_laser(robot: Inspection) -> tuple[float, float] | None:
    """Return the laser's turn for each radian of the pose's, and how far that may be from 1."""
    turn = robot.laser_turn
    if turn.reported < math.pi:
        return None
    is_whole = turn.reported > 0.97 * math.tau
    return turn.seen / turn.reported, _BY_LASER if is_whole else _BY_PART_OF_A_TURN


def _slides_rightly(robot: Inspection, expected: float) -> bool:
    assert robot.shot is not None
    parallax = math.hypot(*robot.shot.optics.mount.position[:2]) / _NEAREST
    return -_BY_CAMERA <= robot.reader.flips.slide / expected - 1 <= _BY_CAMERA + parallax
