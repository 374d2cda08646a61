"""Stands for one robot's hardware. Run it with `--ros-args -r __ns:=/robot1`."""

# ruff: noqa: ANN001, ANN201

import random

import rclpy

from decoac_ros.msg import Action, Sensed


def act_and_sense(name):
    """Drive the motors, and read the sensor: the pump's microphone, or a tug's rangefinder."""
    return [float(random.random() < 0.3) if name in ("listen", "repair") else random.gauss(0, 1)]


def on_action(action):
    """An action is repeated until its answer arrives, so carry it out only once."""
    key = action.session, action.step
    if key not in answers:
        answers[key] = Sensed(step=action.step, values=act_and_sense(action.name))
    sensed.publish(answers[key])


rclpy.init()
node, answers = rclpy.create_node("hardware"), {}
sensed = node.create_publisher(Sensed, "sensed", 10)
node.create_subscription(Action, "action", on_action, 10)
rclpy.spin(node)
