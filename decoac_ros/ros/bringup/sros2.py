"""The SROS2 policy of a team that runs `robot.launch.py` on each robot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros.bringup.description import Team
from decoac_ros.wire.codec import (
    HEARD,
    INBOX_TOPIC,
    LIKELY_GOAL_TOPIC,
    LOOK_GOAL_TOPIC,
    RADIO_KINDS,
    REPORT_KINDS,
    RUN_END_TOPIC,
    SNAPSHOT_TOPIC,
    TOPICS,
    TRUTH_TOPIC,
)

_DISPLAYS = ("belief", "markers", "floor", "fires")
_RUN = (*TOPICS.values(), *_DISPLAYS)
"""What a robot's own nodes say about the run."""
_ECHOES = tuple(f"{HEARD}/{TOPICS[kind]}" for kind in RADIO_KINDS)
_COMMANDS = ("start", "pause", "resume", "stop", "state")
_TF = ("/tf", "/tf_static")
_RULES = {
    "publish": ("topic", ("/rosout", "/parameter_events")),
    "subscribe": ("topic", ("/clock", "/parameter_events")),
    "reply": ("service", ("~/*",)),
    "request": ("service", ()),
    "call": ("action", ()),
}
"""Each verb's object, and the names that any ROS node needs."""


def sros2_policy(team: Team) -> str:
    """Return a policy that holds whatever the algorithm and the way of moving."""
    if not team.scenario.mission.on_grid:
        raise InputError(f"{team.scenario.name}: a policy is written only for a fire grid's nodes")
    names, home = team.scenario.mission.names, team.namespace
    robots = [f"{home}/{name}" for name in names]
    policy = Element("policy", version="0.2.0")
    # The only comment: `ros2 security` takes any inside <enclaves> for an enclave.
    policy.append(Comment(" Written by `decoac generate sros2`. See docs/deploy.md. "))
    enclaves = SubElement(policy, "enclaves")
    drivers = [member for member in team.members if member.name == "driver"]
    for robot, driver in zip(robots, drivers, strict=True):
        profiles = _enclave(enclaves, robot)
        teammates = [other for other in robots if other != robot]
        settings = read_settings(Value(driver.parameters, driver.path).__getitem__)
        _robot(profiles, robot, teammates, settings)
    observer, operator = (_unused(f"{home}/{role}", robots) for role in ("observer", "operator"))
    _observer(_enclave(enclaves, observer), home, robots)
    _profile(
        _enclave(enclaves, operator),
        "/decoac_team",
        subscribe=_within(robots, [TOPICS["RunInfo"]]),
        request=_within(robots, [*_COMMANDS, "order"]),
    )
    indent(policy)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(policy, "unicode")}\n'


def _robot(profiles: Element, robot: str, teammates: list[str], settings: DriverSettings) -> None:
    answers = [*(TOPICS[kind] for kind in REPORT_KINDS), SNAPSHOT_TOPIC]
    radio = [TOPICS["Beacon"]] * (len(teammates) == 1) + [TOPICS["HistoryFragment"]]
    _profile(
        profiles,
        f"{robot}/robot",
        publish=[
            *(topic for topic in _RUN if topic not in answers),
            LIKELY_GOAL_TOPIC,
            LOOK_GOAL_TOPIC,
            RUN_END_TOPIC,
            *_ECHOES,
            *_within(teammates, [INBOX_TOPIC]),
            "/diagnostics",
        ],
        subscribe=[*answers, INBOX_TOPIC, *_within(teammates, radio)],
        reply=["order"],
    )
    _profile(
        profiles,
        f"{robot}/driver",
        publish=[
            *answers,
            settings.cmd_vel_topic,
            "return_progress",
            "/tf_static",
            "/diagnostics",
        ],
        subscribe=[
            *(
                TOPICS["CellGoal"],
                LIKELY_GOAL_TOPIC,
                LOOK_GOAL_TOPIC,
                RUN_END_TOPIC,
                TOPICS["RobotStatus"],
                settings.detector_topic,
            ),
            *(settings.odom_topic, settings.pose_topic or "pose", "tf", "tf_static", *_TF),
            settings.scan_topic or "scan",
            settings.camera_info,
            *_within(teammates, ["return_progress"]),
        ],
        reply=_COMMANDS,
        call=[settings.nav2_action],
    )
    wheels = [settings.cmd_vel_topic]
    _profile(profiles, f"{robot}/watchdog", publish=[*wheels, "/diagnostics"], subscribe=wheels)
    home = robot.rpartition("/")[0]
    _profile(
        profiles,
        f"{robot if teammates else home}/recorder",
        subscribe=[*_within([robot], [*_RUN, *_ECHOES]), f"{home}/{TRUTH_TOPIC}"],
    )


def _observer(profiles: Element, home: str, robots: list[str]) -> None:
    # All nodes of an enclave share its rights to topics, so one profile lists them for all.
    topics = _within(robots, [*_RUN, *_ECHOES, "belief_updates"])
    _profile(profiles, f"{home}/monitor", subscribe=[*topics, TRUTH_TOPIC, "/diagnostics", *_TF])
    _profile(profiles, f"{home}/recorder")
    _profile(profiles, f"{home}/watch")
    _profile(profiles, "/rosbag2_recorder", publish=["/events/*"])
    rviz = [f"{namespace}/rviz*/*" for namespace in dict.fromkeys(("", home))]
    _profile(profiles, "/rviz", reply=[*rviz, "*transform_listener_impl_*/*"])


def _enclave(enclaves: Element, path: str) -> Element:
    return SubElement(SubElement(enclaves, "enclave", path=path), "profiles")


def _profile(profiles: Element, node: str, **rules: Sequence[str]) -> None:
    namespace, _, name = node.rpartition("/")
    profile = SubElement(profiles, "profile", ns=namespace or "/", node=name)
    for verb, (kind, always) in _RULES.items():
        if names := dict.fromkeys((*rules.get(verb, ()), *always)):
            group = SubElement(profile, f"{kind}s", {verb: "ALLOW"})
            for each in names:
                SubElement(group, kind).text = each


def _within(namespaces: Iterable[str], names: Sequence[str]) -> list[str]:
    return [f"{namespace}/{name}" for namespace in namespaces for name in names]


def _unused(path: str, taken: Sequence[str]) -> str:
    """A robot may be called `observer`, and must not share the observer's keys."""
    return _unused(f"{path}_", taken) if path in taken else path
