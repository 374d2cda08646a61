"""Gazebo's end of our bridge: a script for whichever Python has Gazebo's bindings.

Its arguments are `TOPIC TYPE` pairs, and with none it only shows that the bindings load. Each line
on stdin or stdout is one message, as the JSON list of its topic and its values.
"""

from __future__ import annotations

import base64
import importlib
import json
import os
import sys
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

_VERSIONS = (("", ""), ("14", "11"), ("13", "10"))
"""How the names of gz.transport and gz.msgs end: from Jetty on, in Ionic, and in Harmonic."""


def _bindings() -> tuple[Any, dict[str, Any]]:
    """Return the class of a node, and the message types by name."""
    for transport, messages in _VERSIONS:
        try:
            return importlib.import_module(f"gz.transport{transport}").Node, {
                kind: getattr(
                    importlib.import_module(f"gz.msgs{messages}.{kind.lower()}_pb2"), kind
                )
                for kind in (*_VALUES, "Twist")
            }
        except ImportError:
            continue
    sys.exit(f"{sys.executable} has no bindings for Gazebo")


def _odometry(message: Any) -> list[Any]:
    at, facing, twist = message.pose.position, message.pose.orientation, message.twist
    return [at.x, at.y, facing.z, facing.w, twist.linear.x, twist.angular.z]


def _scan(scan: Any) -> list[Any]:
    angles = scan.angle_min, scan.angle_max, scan.angle_step
    return [*angles, scan.range_min, scan.range_max, list(scan.ranges)]


_VALUES: dict[str, Callable[[Any], list[Any]]] = {
    "Clock": lambda _: [],
    "Odometry": _odometry,
    "LaserScan": _scan,
    "Image": lambda image: [image.width, image.height, base64.b64encode(image.data).decode()],
}


def main(arguments: list[str]) -> None:
    """Carry messages until stdin is closed."""
    node_class, types = _bindings()
    if not arguments:
        return
    # Gazebo's libraries print too, so the messages get stdout to themselves.
    outlet, lock = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)

    def send(topic: str, kind: str, message: Any) -> None:
        stamp = message.sim if kind == "Clock" else message.header.stamp
        line = json.dumps([topic, stamp.sec, stamp.nsec, *_VALUES[kind](message)])
        with lock:
            print(line, file=outlet, flush=True)

    node, bases = node_class(), {}
    for topic, kind in zip(arguments[::2], arguments[1::2], strict=True):
        if kind == "Twist":
            bases[topic] = node.advertise(topic, types[kind])
        else:
            node.subscribe(types[kind], topic, partial(send, topic, kind))
    for line in sys.stdin:
        twist = types["Twist"]()
        topic, twist.linear.x, twist.angular.z = json.loads(line)
        bases[topic].publish(twist)


if __name__ == "__main__":
    main(sys.argv[1:])
