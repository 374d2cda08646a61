"""What every node shares: parameters, topics and timers."""

from __future__ import annotations

import os
import re
import time
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.utilities import get_rmw_implementation_identifier

import decoac_ros.msg as messages
from decoac_ros.inputs.document import Value
from decoac_ros.inputs.files import expand_path
from decoac_ros.ros.settings import DEFAULT_RUN_ID, SETTINGS
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.scenario.options import OVERRIDES
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.wire.codec import ALL_TOPICS, Message

KEPT = QoSProfile(depth=4096, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For all that makes up a run, so that a listener that joins late misses nothing."""
LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SNAPSHOTS = QoSProfile(depth=64, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For a robot node that restarts between a Fire reading and its alarm."""
FRESH = QoSProfile(depth=4096)
"""For reading what is repeated until it is answered. An old goal must never move a robot."""
RADIO = QoSProfile(depth=256, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The protocol repeats what is lost. Were DDS to do so too, one loss would hold up all after it."""
_UNACKNOWLEDGED = 2.0
"""Seconds that a last message is given, where nothing tells when it has arrived."""
_FOLLOW_CLOCK = ("driver", "watchdog")
"""The nodes that obey `use_sim_time`. At Gazebo's usual rate, `/clock` takes most of a core."""


def make(kind: str, /, **fields: Any) -> Message:
    """Build one of this package's messages."""
    return getattr(messages, kind)(**fields)


def own_folder() -> Path:
    """Return where this package keeps what a restart needs. It may begin with `~`."""
    return Path(os.environ.get("ROS_HOME") or "~/.ros") / "decoac_ros"


def deliver(publisher: Any, seconds: float) -> None:
    """Wait, for at most this long, until what was last published has reached its readers."""
    publisher.wait_for_all_acked(Duration(seconds=seconds))
    # Zenoh has no acknowledgements, so there that returns at once.
    if "zenoh" in get_rmw_implementation_identifier():
        time.sleep(min(seconds, _UNACKNOWLEDGED))


class BaseNode(Node):
    """A node that `lifetime.run` can run. Setting `exit_code` ends it."""

    def __init__(self, name: str) -> None:
        deaf = [] if name in _FOLLOW_CLOCK else [rclpy.Parameter("use_sim_time", value=False)]
        super().__init__(name, parameter_overrides=deaf)
        self.exit_code: int | None = None
        self._kind = name
        """The node's name before any remapping."""
        self._own_parameters: dict[str, Parameter] = {}
        self._introduction = ""

    def announce(self) -> None:
        """Once the node is built, make each parameter show the value in use, and log the run."""
        for parameter in self._own_parameters.values():
            parameter.seal()
        if self._introduction:
            self.get_logger().info(self._introduction)

    def close(self) -> None:
        """Do what must be done before the process ends. Publishing still works."""

    def parameter(self, name: str, default: Any = None) -> Value:
        """Declare one of `SETTINGS`, and return what it was given. `1`, `1.0` and `"1"` are alike.

        `default` is for one that is known only at run time. Another node's setting is blank.
        """
        each = SETTINGS[name]
        if self._kind not in each.nodes:
            return Value("", "", name)
        default = next(value for value in (default, each.default, "") if value is not None)
        self._own_parameters[name] = Parameter(self, name, default)
        return self._own_parameters[name]

    def setting(self, name: str) -> Any:
        """Declare one of `SETTINGS`, and return its checked value."""
        return SETTINGS[name].read(self.parameter(name))

    def list_parameter(self, name: str) -> list[Value] | None:
        """Declare a list, which may also be text with commas. Return None if it was not given."""
        # ROS gives an empty list no type, and hands it over as a parameter with no value.
        unset = "unset"
        value = self.parameter(name, unset)
        if name not in self._own_parameters or (value and value.text() == unset):
            return None
        items = re.findall(r"[^\s,\[\]]+", value.text() if value else "")
        whole = all(re.fullmatch(r"\d{1,9}", item, re.ASCII) for item in items)
        self._own_parameters[name].in_use = (list(map(int, items)) if whole else items) or "[]"
        return Value(items, self.get_fully_qualified_name(), name).items(10**6)

    def cells_parameter(self, name: str) -> list[tuple[Value, Value]] | None:
        """Declare a flat list of cells, and return its (row, col) pairs if it was given."""
        items = self.list_parameter(name)
        if items is None:
            return None
        if len(items) % 2:
            items[-1].fail("is a row with no column after it")
        return list(zip(items[::2], items[1::2], strict=True))

    def declare_run_id(self, default: str = DEFAULT_RUN_ID) -> str:
        """Declare and return `run_id`."""
        run_id: str = self.setting("run_id") or default
        if not isinstance(self._own_parameters["run_id"].given, str | None):
            self.get_logger().warning(
                f"ROS did not read run_id as text, so this run is called {run_id!r}; "
                "to keep an id as typed, quote it twice, as in -p run_id:=\"'007'\""
            )
        return run_id

    def declare_journal_dir(self) -> Path | None:
        """Declare and return `journal_dir`."""
        value = self.parameter("journal_dir", str(own_folder()))
        return expand_path(value.text(), "journal_dir") if value else None

    def declare_real_scenario(self) -> Scenario:
        """Declare `real_map` too, for a node that stands in for the world."""
        scenario, real_map = self.declare_scenario(), self.parameter("real_map")
        return scenario.with_real_map(real_map.text()) if real_map else scenario

    def declare_scenario(self) -> Scenario:
        """Declare `scenario` and its overrides, and return the result."""
        source = self.parameter("scenario")
        overrides = {}
        for key in OVERRIDES:
            value = self.parameter(key)
            if self._own_parameters[key].given not in ("", None):
                overrides[key] = value.text() if value else "none"
        if discount := self.parameter("discount"):
            overrides["discount"] = discount.text()
        scenario = load_scenario(source.text(), hardware=False, **overrides)
        holders = scenario.mission.planner, scenario.mission, scenario.mission.model
        for key in OVERRIDES:
            in_use = next(getattr(holder, key) for holder in holders if hasattr(holder, key))
            self._own_parameters[key].in_use = "none" if in_use is None else in_use
        self._own_parameters["policy"].in_use = str(scenario.mission.planner.policy or "none")
        return scenario

    def declare_robot(self, scenario: Scenario) -> int:
        """Declare `name`, and return that robot's index in the scenario."""
        default, names = self.get_namespace().rpartition("/")[2], scenario.mission.names
        name = self.parameter("name", default)
        if not name or name.text() not in names:
            name.fail(f"should be {' or '.join(names)}; set it, or run the node in that namespace")
        source, frame = self._own_parameters["scenario"].text(), scenario.frame
        self._introduction = f"{name.text()} runs the scenario {source}"
        if scenario.mission.on_grid:
            grid = scenario.truth.grid
            self._introduction += (
                f": {grid.rows}x{grid.cols} cells of {frame.cell_size:g} m in the frame {frame.id}"
            )
        return names.index(name.text())

    def team_topic(self, topic: str) -> str:
        """Resolve a topic against the team's namespace, for a node that runs in a robot's."""
        return (
            topic if topic.startswith("/") else f"{self.get_namespace().rpartition('/')[0]}/{topic}"
        )

    def advertise(self, kind: str, namespace: str = "", qos: QoSProfile = KEPT) -> Any:
        """Return a publisher of one of the types in `TOPICS`."""
        return self.create_publisher(getattr(messages, kind), _topic(kind, namespace), qos)

    def listen(
        self,
        kind: str,
        namespace: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        raw: bool = False,
    ) -> None:
        """Subscribe to one of the types in `TOPICS`."""
        self.create_subscription(
            getattr(messages, kind), _topic(kind, namespace), callback, qos, raw=raw
        )

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back at a steady rate, even if simulated time stands still."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def _topic(kind: str, namespace: str) -> str:
    return f"{namespace}/{ALL_TOPICS[kind]}" if namespace else ALL_TOPICS[kind]


class Parameter(Value):
    """A ROS parameter that accepts any spelling, and shows its value in the setting's own type."""

    def __init__(self, node: Node, name: str, default: Any) -> None:
        self._node, self._name, self._default = node, name, default
        lenient = ParameterDescriptor(dynamic_typing=True)
        self.given = node.declare_parameter(name, default, lenient).value
        super().__init__(_text(self.given), node.get_fully_qualified_name(), name)
        self.in_use: Any = None
        """Set by a node that knows the value better than the setting's reader does."""

    def seal(self) -> None:
        """Give ROS the value in use, with a fixed type, and refuse changes from now on."""
        value = self._typed() if self.in_use is None else self.in_use
        too_large = isinstance(value, int) and abs(value) >= 2**63  # ROS has 64 bits.
        typed = rclpy.Parameter(self._name, value=str(value) if too_large else value)
        self._node.set_parameters([typed])
        self._node.set_descriptor(
            self._name,
            ParameterDescriptor(
                type=typed.type_.value, description=SETTINGS[self._name].help, read_only=True
            ),
        )

    def _typed(self) -> Any:
        if not self:
            return _text(self.given) if isinstance(self._default, str) else self._default
        value = SETTINGS[self._name].read(self)
        return value if isinstance(value, int | float) else self.text()


def _text(value: object) -> str:
    if isinstance(value, list | array):
        return f"[{','.join(map(str, value))}]"
    return "" if value is None else str(value)
