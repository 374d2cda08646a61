"""The one description of the team, which the launch files and `decoac demo` both read."""

from __future__ import annotations

import secrets
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from decoac_ros.bringup.arguments import BUILT_IN, PARAMETERS, SIMULATED
from decoac_ros.bringup.parameter_file import ParameterFile, read_parameter_file
from decoac_ros.driving.rehearsal import MOST_SPEEDUP, SPEEDUP, rehearsal_parameters
from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.errors import InputError
from decoac_ros.scenario.document import Value
from decoac_ros.scenario.loader import DEFAULT_SCENARIO, load_scenario, locate
from decoac_ros.scenario.options import OVERRIDES

_ANY_ROBOT = "?"
"""A namespace that only wildcards match."""
_CHECKS: dict[str, Callable[[Value], object]] = {
    "seed": Value.integer,
    "step_time": lambda value: value.number(0),
    **dict.fromkeys(("json", *BUILT_IN), Value.flag),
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

    @property
    def typed_parameters(self) -> dict[str, str | bool]:
        """The parameters as ROS must be given them."""
        values = Value(self.parameters, self.path)
        return {k: values[k].flag() if k in BUILT_IN else v for k, v in self.parameters.items()}


def describe(mode: str, arguments: Mapping[str, str]) -> list[Member]:
    """Return the nodes of a run. Bad input is refused here, before anything has started."""
    run = _Run(mode, {key: value.strip() for key, value in arguments.items() if value.strip()})
    return [*run.robots(), *run.surroundings(), *run.listeners()]


class _Run:
    """A node's parameters come from the file, then the arguments, then what the run needs."""

    def __init__(self, mode: str, given: dict[str, str]) -> None:
        self._mode, self._given = mode, given
        self._file = ParameterFile()
        if "params_file" in given:
            self._file = read_parameter_file(given["params_file"])
        team = self._file.for_node(_ANY_ROBOT, "robot") | given
        path = locate(team.get("scenario", DEFAULT_SCENARIO)).absolute()
        overrides = {key: team[key] for key in OVERRIDES if key in team}
        self._scenario = load_scenario(path, hardware=mode != "sim", **overrides)
        self._names = self._scenario.mission.names
        self._local = (self._own_name(team),) if mode == "robot" else self._names

        # What the robot nodes go by, the nodes around them must go by too.
        avoid = self._scenario.setting.grid.avoid_collisions
        self._shared = {"scenario": str(path), "avoid_collisions": str(avoid)}
        if mode in SIMULATED:
            self._shared |= {"run_id": f"sim-{secrets.token_hex(4)}", "journal_dir": "none"}
        elif "run_id" in team:
            self._shared["run_id"] = team["run_id"]
        self._check_file(team)
        loss = self._value("", "radio", "loss")
        self._lossy = mode in SIMULATED and bool(loss) and loss.probability() > 0

    def robots(self) -> Iterator[Member]:
        """Yield the nodes in the robots' namespaces."""
        for name in self._local:
            peer = self._names[1 - self._names.index(name)]
            radio = {"peer_namespace": f"{peer}/lossy"} if self._lossy else {}
            yield self._member("robot", name, **radio)
            if self._mode == "rehearsal":
                yield from self._rehearsal(name)
            elif self._mode != "sim":
                self._driver_settings(name)
                yield self._member("driver", name)

    def surroundings(self) -> Iterator[Member]:
        """Yield the simulator and the bad radio, where there are any."""
        if self._mode == "sim":
            yield self._member("simulator", "")
        if self._lossy:
            yield self._member("radio", "", robots=",".join(self._names))

    def listeners(self) -> Iterator[Member]:
        """Yield the recorder and the monitor. One robot's computer cannot see the run end."""
        alone = self._mode == "robot"
        audience = {
            "robots": ",".join(self._local),
            "peers": ",".join(name for name in self._names if name not in self._local),
            "expect_truth": str(self._mode in SIMULATED),
        }
        if "record" in self._given:
            # Each robot's computer may run a recorder, and node names must differ.
            namespace, output = self._local[0] if alone else "", _new_folder(self._given["record"])
            recorder = self._member("recorder", namespace, **audience, output=output)
            yield replace(recorder, ends_run=not alone)
        if not alone:
            yield replace(self._member("monitor", "", **audience), ends_run=True)

    def _rehearsal(self, name: str) -> Iterator[Member]:
        settings, pace = self._driver_settings(name), self._value(name, "rehearsal", "speedup")
        speedup = pace.number(1, MOST_SPEEDUP) if pace else SPEEDUP
        if settings.motion == "nav2":
            _warn(f"{name} rehearses on cmd_vel: there is no Nav2 in a rehearsal")
        faster = rehearsal_parameters(settings, speedup, self._scenario.frame.cell_size)
        driver = self._member("driver", name, **faster)
        yield driver
        hardware = {
            key: v for key, v in driver.parameters.items() if key in PARAMETERS["rehearsal"]
        }
        yield self._member("rehearsal", name, **hardware, speedup=str(speedup))

    def _member(self, node: str, namespace: str, /, **needed: str) -> Member:
        offered = self._file.for_node(namespace, node) | self._given | self._shared | needed
        known = (*PARAMETERS[node], *BUILT_IN)
        # The namespace names the robot.
        parameters = {key: v for key, v in offered.items() if key in known and key != "name"}
        for key, check in _CHECKS.items():
            if key in parameters and key not in needed:
                check(self._value(namespace, node, key))
        return Member(f"{node}_node", namespace, parameters)

    def _value(self, namespace: str, node: str, key: str) -> Value:
        """Return what a node was given for a parameter, from where an error should point."""
        if key in self._given:
            return Value(self._given[key], "", key)
        return self._file.value(namespace, node, key)

    def _driver_settings(self, name: str) -> DriverSettings:
        return read_settings(lambda key: self._value(name, "driver", key))

    def _own_name(self, team: Mapping[str, str]) -> str:
        if team.get("name") not in self._names:
            choices = " or ".join(self._names)
            raise InputError(f"name: should be one of the scenario's robots, {choices}")
        return team["name"]

    def _check_file(self, team: Mapping[str, str]) -> None:
        """Check against the nodes of every mode, so that one file can serve them all."""
        nodes = {
            (namespace, node): (*known, *BUILT_IN)
            for node, known in PARAMETERS.items()
            for namespace in _namespaces(node, self._names)
        }
        for pattern in self._file.check(nodes):
            _warn(f"{self._given['params_file']}: {pattern} is no node of this team, so is ignored")
        for namespace, node in nodes:
            own = self._file.for_node(namespace, node)
            for key in ("scenario", "avoid_collisions", "run_id"):
                if key in own and key not in self._given and own[key] != team.get(key):
                    self._file.value(namespace, node, key).fail(
                        "must be the same for the whole team, so set it under `/**`"
                    )


def _namespaces(node: str, names: tuple[str, ...]) -> tuple[str, ...]:
    if node in ("robot", "driver", "rehearsal"):
        return names
    return ("", *names) if node == "recorder" else ("",)


def _new_folder(text: str) -> str:
    path = Path(text).expanduser().absolute()
    if path.exists():
        raise InputError(f"record: {text} exists already, and a bag is never overwritten")
    return str(path)


def _warn(message: str) -> None:
    print(f"decoac: {message}", file=sys.stderr)
