"""One real robot's stack, on its own computer."""

from launch import LaunchDescription

from decoac_ros.ros.bringup.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("robot")
