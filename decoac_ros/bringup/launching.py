"""Starting a team under `ros2 launch`."""

from __future__ import annotations

import os
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from decoac_ros._resources import config_dir
from decoac_ros.bringup.arguments import ARGUMENTS
from decoac_ros.bringup.description import Member, describe
from decoac_ros.bringup.processes import local_discovery
from decoac_ros.nodes.lifetime import LAUNCHER_VARIABLE
from decoac_ros.scenario.document import Value


def launch_description(mode: str) -> LaunchDescription:
    """Return the launch description of one of `arguments.MODES`."""
    names = [name for name, argument in ARGUMENTS.items() if mode in argument.modes]

    def start(context: LaunchContext) -> list[Any]:
        given = context.launch_configurations
        team = describe(mode, {name: given[name] for name in names})
        running = {member.path for member in team if member.ends_run}
        environment = {LAUNCHER_VARIABLE: str(os.getpid())}
        if mode == "rehearsal":
            # Its topics have the real robots' names, and its speeds are not meant for them.
            environment |= local_discovery()
        actions = [_node(member, running, environment) for member in team]
        if Value(given["rviz"], "", "rviz").flag():
            config = str(config_dir() / "decoac.rviz")
            actions.append(Node(package="rviz2", executable="rviz2", arguments=["-d", config]))
        return actions

    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(n, default_value="", description=ARGUMENTS[n].description)
                for n in names
            ),
            DeclareLaunchArgument(
                "rviz", default_value="false", description="true: also start RViz"
            ),
            OpaqueFunction(function=start),
        ]
    )


def _node(member: Member, running: set[str], environment: dict[str, str]) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if context.is_shutdown:
            return []
        if event.returncode != 0:
            # An exception is the only way to make `ros2 launch` exit with an error.
            raise RuntimeError(f"{member.path} failed; see its message above")
        running.discard(member.path)
        return [] if member.ends_run and running else [Shutdown(reason=f"{member.path} has ended")]

    return Node(
        package="decoac_ros",
        executable=member.executable,
        name=member.name,
        namespace=member.namespace,
        parameters=[
            {k: ParameterValue(v, value_type=type(v)) for k, v in member.typed_parameters.items()}
        ],
        additional_env=environment,
        output="screen",
        on_exit=on_exit,
    )
