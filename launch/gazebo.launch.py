"""The hardware stack, on robots in Gazebo."""

from launch import LaunchDescription

from decoac_ros.ros.bringup.launching import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("gazebo")
