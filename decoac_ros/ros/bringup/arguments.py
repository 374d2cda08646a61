"""The launch arguments, and the parameters of each node."""

from __future__ import annotations

from typing import NamedTuple

from decoac_ros.driving.rehearsal import MOST_SPEEDUP, SHARED_SETTINGS, SPEEDUP
from decoac_ros.driving.settings import DEFAULTS, DESCRIPTIONS
from decoac_ros.scenario.hazards import DESCRIPTIONS as HAZARDS
from decoac_ros.scenario.loader import DEFAULT_SCENARIO
from decoac_ros.scenario.options import OVERRIDES

SIMULATED = ("sim", "rehearsal")
REAL = ("hardware", "robot")
MODES = (*SIMULATED, *REAL)


class Argument(NamedTuple):
    """A launch argument. Left empty, it leaves the setting to the files."""

    description: str
    modes: tuple[str, ...] = MODES


def _for_driver(modes: tuple[str, ...], *names: str) -> dict[str, Argument]:
    notes = {name: f" (default: {value})" for name, value in DEFAULTS.items() if value != ""}
    return {name: Argument(DESCRIPTIONS[name] + notes.get(name, ""), modes) for name in names}


ARGUMENTS = {
    "scenario": Argument(f"a scenario file or a bundled name (default: {DEFAULT_SCENARIO})"),
    "name": Argument("which of the scenario's robots this computer drives", ("robot",)),
    "seed": Argument("draws the truth and the sensor's noise (default: 0)", SIMULATED),
    **{key: Argument(description) for key, description in OVERRIDES.items()},
    "loss": Argument(
        "the chance that the radio drops a message; as many are doubled, and as many delayed",
        SIMULATED,
    ),
    **{key: Argument(description, SIMULATED) for key, description in HAZARDS.items()},
    "step_time": Argument("seconds that a simulated move takes (default: 0.4)", ("sim",)),
    "speedup": Argument(
        f"times faster than life to rehearse, 1 to {MOST_SPEEDUP:g} (default: {SPEEDUP:g})",
        ("rehearsal",),
    ),
    **_for_driver(REAL, "motion", "cmd_vel_topic", "odom_topic", "detector_topic", "nav2_action"),
    **_for_driver(
        ("rehearsal", *REAL),
        "cmd_vel_type",
        "max_speed",
        "max_turn_rate",
        "detector",
        "threshold",
        "fire_when",
    ),
    **_for_driver(
        REAL,
        "pose_source",
        "pose_topic",
        "base_frame",
        "scan_topic",
        "scan_pose",
        "camera_pose",
        "camera_fov",
    ),
    **_for_driver(
        ("rehearsal", *REAL), "autostart", "return_to_start", "body_radius", "drive_through"
    ),
    **_for_driver(("robot",), "placed_at"),
    "use_sim_time": Argument("true: follow /clock, as with Gazebo", REAL),
    "run_id": Argument("names the run; start with the same one again to resume it", REAL),
    "journal_dir": Argument("where the robots keep their journals; none: nowhere", REAL),
    "record": Argument("write a rosbag2 folder here; it must not exist yet"),
    "params_file": Argument("a ROS parameter file for all nodes; arguments override it"),
    "json": Argument("true: print the result as JSON", (*SIMULATED, "hardware")),
    "rviz": Argument("true: also start RViz, set up for this scenario"),
}

BUILT_IN = ("use_sim_time", "start_type_description_service")
"""Every node has these, and ROS insists on a bool for them. All other parameters go as text."""

_WORLD = ("scenario", *OVERRIDES, "run_id")
_LISTENER = ("run_id", "robots", "peers", "expect_truth", "stuck_after")
PARAMETERS = {
    "robot": (
        *_WORLD,
        "name",
        "playback",
        "fail",
        "relay",
        "peer_namespace",
        "journal_dir",
        "selection",
        "gap_test",
    ),
    "driver": (*_WORLD, "name", "journal_dir", *DESCRIPTIONS),
    "rehearsal": (*_WORLD, "name", "seed", "speedup", "obstacles", *SHARED_SETTINGS),
    "watchdog": ("cmd_vel_topic", "cmd_vel_type", "timeout"),
    "simulator": (*_WORLD, "seed", "step_time", "fires", "solid"),
    "radio": (*_WORLD, "robots", "loss", "seed", "radio_range"),
    "recorder": (*_LISTENER, "output", "displays"),
    "monitor": (*_LISTENER, "json"),
}
"""What each node declares. ROS ignores any other parameter in silence, so files are checked."""
