"""The one description of the team, which the launch files and `decoac demo` both read."""

from __future__ import annotations

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from decoac_ros.errors import InputError
from decoac_ros.scenario.document import Value
from decoac_ros.scenario.loader import DEFAULT_SCENARIO, load_scenario, locate
from decoac_ros.scenario.options import OVERRIDES
from decoac_ros.team.parameter_file import read_parameter_file

SIMULATED = ("sim", "rehearsal")
REAL = ("hardware", "robot")
MODES = (*SIMULATED, *REAL)


class Argument(NamedTuple):
    """A launch argument. Left empty, it leaves the setting to the files."""

    description: str
    modes: tuple[str, ...] = MODES


ARGUMENTS = {
    "scenario": Argument(f"a scenario file or a bundled name (default: {DEFAULT_SCENARIO})"),
    "name": Argument("which of the scenario's robots this computer drives", ("robot",)),
    "seed": Argument("draws the truth and the sensor's noise (default: 0)", SIMULATED),
    **{key: Argument(description) for key, description in OVERRIDES.items()},
    "loss": Argument(
        "the chance that the radio drops a message; as many are doubled, and as many delayed",
        SIMULATED,
    ),
    "step_time": Argument("seconds that a simulated move takes (default: 0.4)", ("sim",)),
    "run_id": Argument("names the run; start with the same one again to resume it", REAL),
    "journal_dir": Argument("where the robots keep their journals; none: nowhere", REAL),
    "record": Argument("write a rosbag2 folder here; it must not exist yet"),
    "params_file": Argument("a ROS parameter file for all nodes; arguments override it"),
    "json": Argument("true: print the result as JSON", (*SIMULATED, "hardware")),
}


@dataclass(frozen=True)
class Member:
    """One node."""

    executable: str
    namespace: str = ""
    parameters: dict[str, str] = field(default_factory=dict)
    ends_run: bool = False
    """Once all such nodes have exited, the run is over and the rest are stopped."""

    @property
    def name(self) -> str:
        """The node's name."""
        return self.executable.removesuffix("_node")

    @property
    def path(self) -> str:
        """The node's full name, within the team's namespace."""
        return f"{self.namespace}/{self.name}".lstrip("/")


def describe(mode: str, arguments: Mapping[str, str]) -> list[Member]:
    """Return the nodes of a run. Bad input is refused here, before anything has started."""
    given = {key: value for key, value in arguments.items() if value.strip()}
    typed = Value(given, "")
    on_file = read_parameter_file(given["params_file"]) if "params_file" in given else None

    def pick(*keys: str) -> dict[str, str]:
        return {key: given[key] for key in keys if key in given}

    shared = (on_file.for_node("", "") if on_file else {}) | given
    path = locate(shared.get("scenario", DEFAULT_SCENARIO)).absolute()
    overrides = {key: shared[key] for key in OVERRIDES if key in shared}
    scenario = load_scenario(path, hardware=mode != "sim", **overrides)
    names = scenario.mission.names
    avoid = scenario.setting.grid.avoid_collisions
    if "seed" in given:
        typed["seed"].integer()
    if "step_time" in given:
        typed["step_time"].number(0)
    lossy = "loss" in given and typed["loss"].probability() > 0

    run = {"run_id": f"sim-{secrets.token_hex(4)}"} if mode in SIMULATED else pick("run_id")
    common = {"scenario": str(path), **pick(*OVERRIDES), "avoid_collisions": str(avoid), **run}
    local = [_own_name(given, names)] if mode == "robot" else list(names)
    audience = {
        **run,
        "robots": ",".join(local),
        "peers": ",".join(n for n in names if n not in local),
    }

    team = []
    for name in local:
        robot = common | ({"journal_dir": "none"} if mode in SIMULATED else pick("journal_dir"))
        if lossy:
            robot["peer_namespace"] = f"{names[1 - names.index(name)]}/lossy"
        team.append(Member("robot_node", name, robot))
        if mode != "sim":
            team.append(Member("driver_node", name, common))
        if mode == "rehearsal":
            team.append(Member("rehearsal_node", name, common | pick("seed")))
    if mode == "sim":
        team.append(Member("simulator_node", "", common | pick("seed", "step_time")))
    if lossy:
        team.append(Member("radio_node", "", {"robots": ",".join(names), **pick("loss", "seed")}))
    if "record" in given:
        # Each robot's computer may run a recorder, and node names must differ.
        namespace = local[0] if mode == "robot" else ""
        recorder = audience | {"output": _new_folder(given["record"])}
        team.append(Member("recorder_node", namespace, recorder, ends_run=mode != "robot"))
    if mode != "robot":
        truth = {"expect_truth": str(mode in SIMULATED)}
        team.append(Member("monitor_node", "", audience | truth | pick("json"), ends_run=True))
    if on_file:
        for member in team:
            merged = on_file.for_node(member.namespace, member.name) | member.parameters
            team[team.index(member)] = Member(
                member.executable, member.namespace, merged, member.ends_run
            )
    return team


def _own_name(given: Mapping[str, str], names: tuple[str, ...]) -> str:
    if given.get("name") not in names:
        raise InputError(f"name: should be one of the scenario's robots, {' or '.join(names)}")
    return given["name"]


def _new_folder(text: str) -> str:
    path = Path(text).expanduser().absolute()
    if path.exists():
        raise InputError(f"record: {text} exists already, and a bag is never overwritten")
    return str(path)
