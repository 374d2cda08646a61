"""The robots in the grid-world simulator. Runs to the end and prints the result."""

from launch import LaunchDescription

from decoac_ros.ros.bringup.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("sim")
