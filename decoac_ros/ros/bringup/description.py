"""The one description of the team, which the launch files and `decoac demo` both read."""

from __future__ import annotations

import json
import secrets
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from decoac_ros.driving.rehearsal import rehearsal_parameters
from decoac_ros.driving.settings import DriverSettings, read_settings
from decoac_ros.errors import InputError
from decoac_ros.floor.nav2_map import locate_map
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import expand_path
from decoac_ros.inputs.settings import REAL
from decoac_ros.inputs.user_code import names_code, user_errors
from decoac_ros.method.model import Model
from decoac_ros.ros.bringup.parameter_file import Section, Sections, read_parameter_file
from decoac_ros.ros.gazebo.driver_parameters import EXAMPLE, driver_parameters
from decoac_ros.ros.gazebo.scene import Scene, build_scene
from decoac_ros.ros.gazebo.sdf import world_file
from decoac_ros.ros.listeners.standstill import STUCK_TIMEOUTS
from decoac_ros.ros.settings import BUILT_IN, NODES, RUN, SPEEDUP, node_parameters
from decoac_ros.runs.bags.live_run import SILENCE
from decoac_ros.runs.bags.own_problem import POLICY_FILE
from decoac_ros.scenario.hazards import Hazards, read_hazards
from decoac_ros.scenario.loader import DEFAULT_SCENARIO, load_scenario, locate
from decoac_ros.scenario.options import OVERRIDES
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.views.live import NO_GRID
from decoac_ros.views.live.address import listen
from decoac_ros.wire.model_codec import check_observations

_ANY_ROBOT = "?"
"""A namespace that only wildcards match."""
_COMMON = ("scenario", "run_id", "discount", *(key for key in OVERRIDES if key != "link_timeout"))
"""What all robots must agree on."""
_WHOLE_TEAM = "must be the same for the whole team, so set it under `/**`"
_TIME_TO_RETIRE = 30
"""Seconds for which a simulated run that is stuck waits for its operator."""
_TIME_TO_HEAR = 5.0
"""Seconds that the robots stay after the run, in case the watch is behind the monitor."""
_LAST_WORDS = 15.0
"""Seconds for the listeners to finish after the last driver. After a `stop`, they never do."""


@dataclass(frozen=True)
class Member:
    """One node."""

    executable: str
    namespace: str = ""
    parameters: dict[str, str] = field(default_factory=dict)
    ends_run: bool = False
    """Once all such nodes have exited, the run is over and the rest are stopped."""
    scene: Scene | None = None
    """What Gazebo's node is given as its world, unless the user has named a file."""
    solved: Model | None = None
    """A model whose policy is in no file yet. It is solved once, and every node reads it."""

    @property
    def name(self) -> str:
        """The node's name."""
        return self.executable.removesuffix("_node")

    @property
    def path(self) -> str:
        """The node's full name, without the leading slash."""
        return f"{self.namespace}/{self.name}".lstrip("/")

    @property
    def typed_parameters(self) -> dict[str, str | bool]:
        """The parameters as ROS must be given them."""
        values = Value(self.parameters, self.path)
        return {k: values[k].flag() if k in BUILT_IN else v for k, v in self.parameters.items()}

    def write_parameters(self, folder: Path) -> Path:
        """Write the node's parameter file into a folder, and return its path."""
        file = folder / f"{self.path.replace('/', '.')}.yaml"
        parameters = self.typed_parameters
        if self.scene:
            file.with_suffix(".sdf").write_text(world_file(self.scene), "utf-8")
            parameters["gazebo_world"] = str(file.with_suffix(".sdf"))
        if self.solved:
            if not (policy := folder / POLICY_FILE).exists():
                self.solved.save_policy(policy)
            parameters["model_policy" if "model" in parameters else "policy"] = str(policy)
        content = {"/**": {"ros__parameters": parameters}}
        # JSON is YAML in which text is always quoted, so that ROS takes `1e3` for no number.
        file.write_text(json.dumps(content, ensure_ascii=False, indent=2), "utf-8")
        return file


@dataclass(frozen=True)
class Team:
    """The nodes of a run."""

    scenario: Scenario
    namespace: str
    """Where the robots' namespaces are: empty, or such as `/fleet`."""
    members: list[Member]

    @property
    def scene(self) -> Scene | None:
        """What stands in Gazebo's world, if the run makes one."""
        return next((member.scene for member in self.members if member.scene), None)


def describe(
    mode: str, arguments: Mapping[str, str], namespace: str = "", inherited: Sequence[Section] = ()
) -> Team:
    """Return the nodes of a run. Bad input is refused here, before anything has started.

    `namespace` and `inherited` are what an including launch file has set for all of its nodes.
    """
    given = {key: value.strip() for key, value in arguments.items() if value.strip()}
    run = _Run(mode, given, namespace.rstrip("/"), inherited)
    return Team(run.scenario, run.namespace, [*run.robots(), *run.surroundings(), *run.listeners()])


def warn(message: str) -> None:
    """Tell the user something before the nodes start."""
    print(f"decoac: {message}", file=sys.stderr)


class _Run:
    """A node's parameters come from the files, then the arguments, then what the run needs."""

    def __init__(
        self, mode: str, given: dict[str, str], namespace: str, inherited: Sequence[Section]
    ) -> None:
        self._mode, self._given, self.namespace = mode, given, namespace
        own = read_parameter_file(given["params_file"]) if "params_file" in given else []
        self._file = Sections([*inherited, *own], namespace)
        self._name = (self._file.for_node(_ANY_ROBOT, "robot", ["name"]) | given).get("name", "")
        above, _, last = namespace.rpartition("/")
        if mode == "robot" and last and self._name in ("", last):
            # A robot's own bringup has pushed its namespace already. Its teammates are beside it.
            self._name, self.namespace = last, above
            self._file = replace(self._file, team=above)

        self._common = self._file.dumped(_COMMON, NODES)
        team = (
            self._common
            | self._file.for_node(_ANY_ROBOT, "robot", node_parameters("robot"))
            | given
        )
        team = {key: text for key, text in team.items() if text}
        example = EXAMPLE if mode == "gazebo" else DEFAULT_SCENARIO
        source = team.get("scenario", example)
        path = (expand_path(source) if names_code(source) else locate(source)).absolute()
        overrides = {key: team[key] for key in (*OVERRIDES, "discount") if key in team}
        self.scenario = load_scenario(path, hardware=mode != "sim", **overrides)
        self._names = self.scenario.mission.names
        if mode == "robot" and self._name not in self._names:
            choices = " or ".join(self._names)
            raise InputError(f"name: should be one of the scenario's robots, {choices}")
        self._local = (self._name,) if mode == "robot" else self._names
        self._check_files(team)
        for warning in self.scenario.warnings:
            warn(warning)
        if mode in REAL and "scenario" not in team:
            warn(
                f"no scenario was given, so real robots will drive the example {DEFAULT_SCENARIO}; "
                "give scenario:=FILE to use your own map"
            )

        # What the robot nodes go by, the nodes around them must go by too.
        mission = self.scenario.mission
        avoid = mission.model.avoid_collisions
        self._shared = {"scenario": str(path), "avoid_collisions": str(avoid)}
        self._solved: Model | None = None
        if not mission.on_grid:
            self._share_model(str(path))
        self._hazards, self._lossy = Hazards(), False
        if mode not in REAL:
            self._real = self._read_real_map()
            self._simulate()
            return
        self._shared["fail"] = ""  # A file that also serves a rehearsal must kill no real robot.
        if "run_id" in team:
            self._shared["run_id"] = team["run_id"]

    def _share_model(self, source: str) -> None:
        """Give every node the same model and policy."""
        mission = self.scenario.mission
        if self._mode in ("rehearsal", "gazebo"):
            _ = self.scenario.truth  # It refuses, and says why.
        with user_errors():
            check_observations(mission)
        self._shared["model"] = source
        if mission.planner.policy:
            policy = str(expand_path(mission.planner.policy).absolute())
            self._shared |= {"policy": policy, "model_policy": policy}
        elif mission.model.policy:
            self._solved = mission.model
            if self._mode == "robot":
                warn(
                    "each robot solves its own policy, and they pair only if these are equal; "
                    "solve once with `decoac plan --policy FILE`, and give every robot policy:=FILE"
                )

    def _read_real_map(self) -> Scenario:
        """Return the scenario as the nodes that stand in for the world will have it."""
        node = {"sim": "simulator"}.get(self._mode, self._mode)
        given = [self._value(each, node, "real_map") for each in _namespaces(node, self._names)]
        if len({each.text() if each else None for each in given}) > 1:
            raise InputError(f"real_map: {_WHOLE_TEAM}")
        real = self.scenario
        if given[0]:
            path = locate_map(given[0].text(), "real_map").absolute()
            self._shared["real_map"], real = str(path), real.with_real_map(path)
        for warning in real.warnings[len(self.scenario.warnings) :]:
            warn(warning)
        if real.mission.on_grid:
            real.truth.check()
        return real

    def _simulate(self) -> None:
        """Give the nodes what only a simulated run has."""
        loss, reach = (self._value("", "radio", key) for key in ("loss", "radio_range"))
        fail = (self._value(name, "robot", "fail") for name in self._names)
        deaths = [each.text().strip("[]") for each in fail if each]
        self._hazards = hazards = read_hazards(self._names, reach.text() if reach else None, deaths)
        if hazards and not self.scenario.mission.on_grid:
            raise InputError("radio_range and fail work only on a fire grid; use loss")
        self._lossy = (bool(loss) and loss.probability() > 0) or hazards.radio_range is not None
        run_id, mission = f"sim-{secrets.token_hex(4)}", self.scenario.mission
        self._shared |= {"run_id": run_id, "journal_dir": "none", "relay": str(self._lossy)}
        if hazards or mission.on_link_loss == "regroup":
            self._shared["solid"] = "True"
        if hazards:
            unwatched = self._value("", "monitor", "json")
            to_retire = 0 if unwatched and unwatched.flag() else _TIME_TO_RETIRE
            patience = max(STUCK_TIMEOUTS * mission.link_timeout, SILENCE)
            self._shared["stuck_after"] = str(patience + to_retire)

    def robots(self) -> Iterator[Member]:
        """Yield the nodes in the robots' namespaces."""
        for name in self._local:
            yield self._member("robot", name)
            if self._mode == "rehearsal":
                yield from self._rehearsal(name)
            elif self._mode == "gazebo":
                yield self._driver(name, **self._in_gazebo(name))
            elif self._mode != "sim" and self.scenario.mission.on_grid:
                yield self._driver(name)

    def surroundings(self) -> Iterator[Member]:
        """Yield the simulator or Gazebo, and the bad radio, where there are any."""
        if self._mode == "sim":
            yield self._member("simulator", "")
        if self._mode == "gazebo":
            yield self._gazebo()
        if self._lossy:
            yield self._member("radio", "", robots=",".join(self._names))

    def listeners(self) -> Iterator[Member]:
        """Yield the recorder and the monitor. One robot's computer cannot see a team's run end."""
        peers = [name for name in self._names if name not in self._local]
        audience = {
            "robots": ",".join(self._local),
            "peers": ",".join(peers),
            "expect_truth": str(self._mode not in REAL),
        }
        if "record" in self._given:
            # Each robot's computer may run a recorder, and node names must differ.
            namespace, output = self._name if peers else "", _new_folder(self._given["record"])
            recorder = self._member("recorder", namespace, **audience, output=output)
            yield replace(recorder, ends_run=not peers)
        if self._mode != "robot":
            yield replace(self._member("monitor", "", **audience), ends_run=True)
            yield from self._watch(**audience)

    def _watch(self, **audience: str) -> Iterator[Member]:
        if not ("watch" in self._given and self._value("", "watch", "watch").flag()):
            for key in {"watch_host", "watch_port"}.intersection(self._given):
                raise InputError(f"{key}: it has no effect without --watch (watch:=true)")
            return
        if not self.scenario.mission.on_grid:
            raise InputError(f"watch: {NO_GRID}")
        watch = self._member("watch", "", **audience)
        given = Value(watch.parameters, watch.path)
        host, port = (
            RUN[key].read(given[key]) if given[key] else RUN[key].default
            for key in ("watch_host", "watch_port")
        )
        listen(host, port).close()  # So that a port in use starts no robot.
        yield watch

    def _driver(self, name: str, /, **needed: str) -> Member:
        returns = self._driver_settings(name).return_to_start
        wishes = (self._value(other, "driver", "return_to_start") for other in self._names)
        if any((bool(wish) and wish.flag()) != returns for wish in wishes):
            raise InputError(f"return_to_start: {_WHOLE_TEAM}")
        # It is still driving home when the monitor has printed the result.
        dies = self._names.index(name) in self._hazards.failures
        ends_run = returns and self._mode != "robot" and not dies
        driver = self._member("driver", name, **needed)
        _settings_of(driver).check(self.scenario, self._names.index(name))
        return replace(driver, ends_run=ends_run)

    def _rehearsal(self, name: str) -> Iterator[Member]:
        settings, speedup = self._driver_settings(name), self._speedup(name)
        if settings.motion == "nav2":
            warn(f"{name} rehearses on cmd_vel: there is no Nav2 in a rehearsal")
        faster = rehearsal_parameters(settings, speedup, self.scenario, self._names.index(name))
        driver = self._driver(name, **faster)
        yield driver
        known = node_parameters("rehearsal")
        hardware = {key: text for key, text in driver.parameters.items() if key in known}
        yield self._member("rehearsal", name, **hardware, speedup=str(speedup))

    def _in_gazebo(self, name: str) -> dict[str, str]:
        """Return the parameters that a driver needs there."""
        settings = self._driver_settings(name)
        speedup = self._speedup(self._names[0])
        return driver_parameters(settings, speedup, self.scenario, self._names.index(name))

    def _gazebo(self) -> Member:
        if any(self._driver_settings(name).motion == "nav2" for name in self._names):
            warn("the robots drive on cmd_vel: Nav2 is not started with Gazebo")
        gazebo = self._member("gazebo", "")
        if self._value("", "gazebo", "gazebo_world"):
            if "speedup" in self._given:
                raise InputError(
                    "speedup: a gazebo_world has its own; give it to `decoac generate`"
                )
            return gazebo
        drivers = (self._driver(name, **self._in_gazebo(name)) for name in self._names)
        building, seed = self._real.truth.building(0), self._value("", "gazebo", "seed")
        walls = building.walls if building else self.scenario.walls
        settings = list(map(_settings_of, drivers))
        scene = build_scene(self.scenario, walls, seed.integer() if seed else 0, settings)
        return replace(gazebo, scene=replace(scene, speedup=self._speedup(self._names[0])))

    def _speedup(self, name: str) -> float:
        pace = self._value(name, "rehearsal", "speedup")
        return float(RUN["speedup"].read(pace)) if pace else SPEEDUP

    def _member(self, node: str, namespace: str, /, **needed: str) -> Member:
        known = (*node_parameters(node), *BUILT_IN)
        filed = self._common | self._file.for_node(namespace, node, known)
        offered = filed | self._given | self._shared | needed
        # The namespace names the robot.
        parameters = {key: v for key, v in offered.items() if key in known and key != "name"}
        for key in parameters:
            if key in needed or key in self._shared:
                continue
            if key in RUN:
                RUN[key].read(self._value(namespace, node, key))
            elif key in BUILT_IN:
                self._value(namespace, node, key).flag()
        place = f"{self.namespace}/{namespace}".strip("/")
        return Member(f"{node}_node", place, parameters, solved=self._solved)

    def _value(self, namespace: str, node: str, key: str) -> Value:
        """Return what a node was given for a parameter, from where an error should point."""
        if key in self._given:
            return Value(self._given[key], "", key)
        return self._file.value(namespace, node, key)

    def _driver_settings(self, name: str) -> DriverSettings:
        return read_settings(lambda key: self._value(name, "driver", key))

    def _check_files(self, team: Mapping[str, str]) -> None:
        """Check against the nodes of every mode, so that one file can serve them all."""
        nodes = {
            (namespace, node): (*node_parameters(node), *BUILT_IN)
            for node in NODES
            for namespace in _namespaces(node, self._names)
        }
        for warning in self._file.check(nodes):
            warn(warning)
        for namespace, node in nodes:
            own = self._file.for_node(namespace, node, ("scenario", "avoid_collisions", "run_id"))
            for key, text in own.items():
                if text and key not in self._given and text != team.get(key):
                    self._file.value(namespace, node, key).fail(_WHOLE_TEAM)


def _settings_of(driver: Member) -> DriverSettings:
    return read_settings(Value(driver.parameters, driver.path).__getitem__)


def _namespaces(node: str, names: tuple[str, ...]) -> tuple[str, ...]:
    if node in ("simulator", "gazebo", "radio", "monitor", "watch"):
        return ("",)
    return ("", *names) if node == "recorder" else names


def _new_folder(text: str) -> str:
    path = expand_path(text, "record").absolute()
    if path.exists():
        raise InputError(f"record: {text} exists already, and a bag is never overwritten")
    return str(path)


class Ending:
    """When a run is over, going by which of its nodes have exited without an error."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.is_watched = any(member.name == "watch" for member in members)
        """If so, the watch stays after the rest have stopped, to offer the report."""
        self._awaited = {member.path: member.name for member in members if member.ends_run}

    @property
    def is_over(self) -> bool:
        """Whether every node that ends the run has exited."""
        return not self._awaited

    def after(self, member: Member) -> float | None:
        """Note an exit. Return the seconds until the rest must stop, or None if the run goes on."""
        self._awaited.pop(member.path, None)
        if not member.ends_run:
            return 0.0
        if not self._awaited:
            return _TIME_TO_HEAR * self.is_watched
        if member.name == "driver" and "driver" not in self._awaited.values():
            return _LAST_WORDS
        return None
