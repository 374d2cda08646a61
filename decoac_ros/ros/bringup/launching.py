"""Starting a team under `ros2 launch`, on its own or included in the user's launch file."""

from __future__ import annotations

import os
import signal
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import launch.logging
from ament_index_python import get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch.events.process import SignalProcess
from launch_ros.actions import Node

from decoac_ros.errors import InputError
from decoac_ros.inputs.document import Value
from decoac_ros.ros.bringup.arguments import check_inherited, check_typed
from decoac_ros.ros.bringup.description import Ending, Member, Team, describe, warn
from decoac_ros.ros.bringup.parameter_file import Section, for_every_node, read_parameter_file
from decoac_ros.ros.bringup.processes import local_environment
from decoac_ros.ros.bringup.rviz import rviz_config
from decoac_ros.ros.gazebo.installation import Installation
from decoac_ros.ros.lifetime import LAUNCHER_VARIABLE
from decoac_ros.ros.settings import launch_arguments


def launch_description(mode: str) -> LaunchDescription:
    """Return the launch description of one of the `LAUNCH_FILES`."""
    settings = launch_arguments(mode)

    def start(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        root = getattr(getattr(context.locals, "event", None), "launch_description", None)
        includes = _includes(root, description) if root else []
        # `ros2 launch` sends one event, whose description includes the file that the user named.
        top_level = len(includes) == 1
        if top_level:
            for warning in check_typed(mode, dict(includes[0].launch_arguments)):
                warn(warning)
        else:
            declared = {each.name for each in root.get_launch_arguments()} if root else set()
            check_inherited(mode, given.keys() - declared)
        # They are merged into each node's own file, where what the run needs overrides them.
        inherited = list(_inherited(given.pop("global_params", ())))
        arguments = {name: _from_including_file(given[name], includes) for name in settings}
        team = describe(mode, arguments, given.get("ros_namespace") or "", inherited)
        rviz = Value(given["rviz"] or "false", "", "rviz").flag()
        if rviz and "rviz2" not in get_packages_with_prefixes():
            raise InputError("rviz: RViz is not installed; install ros-$ROS_DISTRO-rviz2")
        if mode == "gazebo":
            Installation()
        is_local = mode in ("rehearsal", "gazebo")
        environment = local_environment(os.environ) if is_local else dict(os.environ)
        return _Nodes(team, environment, rviz, top_level).actions

    declarations = [
        DeclareLaunchArgument(name, default_value="", description=each.help)
        for name, each in settings.items()
    ]
    # The group keeps these empty defaults from whatever the including file starts next.
    description = LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])
    return description


def _includes(entity: Any, ours: LaunchDescription) -> list[Any]:
    """Return the include actions that lead from an entity to our description, outermost first."""
    for child in entity.describe_sub_entities():
        below = [] if child is ours else _includes(child, ours)
        if below or child is ours:
            return [entity, *below] if isinstance(entity, IncludeLaunchDescription) else below
    return []


def _from_including_file(value: str, includes: list[Any]) -> str:
    """Mend `$(dirname)` in an include's argument, which launch takes for the included file's."""
    if len(includes) < 2:
        return value
    theirs, ours = (
        Path(i.launch_description_source.location).absolute().parent for i in includes[-2:]
    )
    return f"{theirs}{value.removeprefix(str(ours))}" if value.startswith(f"{ours}/") else value


def _inherited(global_parameters: Any) -> Iterator[Section]:
    """Yield what `set_parameter` and `set_parameters_from_file` have set."""
    for item in global_parameters:
        if isinstance(item, tuple):
            yield for_every_node("set_parameter", *item)
        else:
            yield from read_parameter_file(str(item))


class _Nodes:
    """A team's processes, which end together. The user's other processes go on."""

    def __init__(
        self, team: Team, environment: dict[str, str], rviz: bool, top_level: bool
    ) -> None:
        self._top_level = top_level
        self._ending = Ending(team.members)
        self._timer: TimerAction | None = None
        self._stopping = False
        folder = Path(tempfile.mkdtemp(prefix="decoac-", dir=launch.logging.launch_config.log_dir))
        self.actions = [
            Node(
                package="decoac_ros",
                executable=member.executable,
                name=member.name,
                namespace=f"/{member.namespace}",
                parameters=[member.write_parameters(folder)],
                env=environment | {LAUNCHER_VARIABLE: str(os.getpid())},
                output="screen",
                on_exit=partial(self._on_exit, member),
            )
            for member in team.members
        ]
        self._watch = [
            a for a, m in zip(self.actions, team.members, strict=True) if m.name == "watch"
        ]
        if rviz:
            config = folder / "decoac.rviz"
            config.write_text(rviz_config(team.scenario, team.namespace), "utf-8")
            clock = team.members[0].typed_parameters.get("use_sim_time", False)
            self.actions.append(
                Node(
                    package="rviz2",
                    executable="rviz2",
                    arguments=["-d", str(config)],
                    parameters=[{"use_sim_time": clock}],
                    env=environment,
                )
            )

    def _on_exit(self, member: Member, event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown or self._stopping:
            return []
        if member.name == "watch":
            launch.logging.get_logger("decoac").error("the live page has ended; the run goes on")
            return []
        if event.returncode != 0:
            return self._fail(f"{member.path} failed; see its message above")
        delay = self._ending.after(member)
        if delay:
            if self._timer:
                self._timer.cancel()
            stop = OpaqueFunction(function=lambda _: self._stop("the run is over", self._watch))
            self._timer = TimerAction(period=delay, actions=[stop])
            return [self._timer]
        return [] if delay is None else self._stop(f"{member.path} has ended")

    def _fail(self, failure: str) -> list[Any]:
        if self._top_level:
            # An exception is the only way to make `ros2 launch` exit with an error.
            raise RuntimeError(failure)
        launch.logging.get_logger("decoac").error(f"{failure}. Stopping the rest of its team")
        at_the_end = OnShutdown(on_shutdown=partial(_fail_if_idle, failure))
        return [*self._stop(failure), RegisterEventHandler(at_the_end)]

    def _stop(self, reason: str, spared: Sequence[Any] = ()) -> list[Any]:
        self._stopping = True
        if self._timer:
            self._timer.cancel()
        if self._top_level and not spared:
            return [Shutdown(reason=reason)]
        ours = [action for action in self.actions if action not in spared]
        stop = SignalProcess(signal_number=signal.SIGINT, process_matcher=ours.__contains__)
        return [EmitEvent(event=stop)]


def _fail_if_idle(failure: str, event: Any, _: LaunchContext) -> None:
    """Once nothing of the including file runs any more, an exception harms nothing."""
    if event.reason == "idle":
        raise RuntimeError(failure)
