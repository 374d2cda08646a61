"""A search by real nodes under the real Nav2, which must be Jazzy's, on simulated bodies."""

import contextlib
import io
import json
import os
import time
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import OccupancyGrid

from decoac_ros import load_scenario
from decoac_ros._resources import config_dir
from decoac_ros.cli import main
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.msg import Observation, RobotStatus
from decoac_ros.ros.base import KEPT, LATEST
from decoac_ros.ros.driver import transforms
from decoac_ros.ros.driver.poses import encode_pose
from decoac_ros.ros.driver.sensors import SENSOR
from nav2_body import PERIOD, RADIUS, Body

_SERVERS = {
    "amcl": "nav2_amcl",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "bt_navigator": "nav2_bt_navigator",
    "velocity_smoother": "nav2_velocity_smoother",
    "collision_monitor": "nav2_collision_monitor",
}
_BEFORE_SMOOTHING = "controller_server", "velocity_smoother"
_ROS = "ros__parameters"
_PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
_ONWARD = {
    State.PRIMARY_STATE_UNCONFIGURED: Transition.TRANSITION_CONFIGURE,
    State.PRIMARY_STATE_INACTIVE: Transition.TRANSITION_ACTIVATE,
}


def lack_of_nav2():
    """Return why the real Nav2 cannot be run here, or nothing."""
    for package in ("nav2_bringup", *_SERVERS.values()):
        try:
            get_package_prefix(package)
        except PackageNotFoundError:
            return f"{package} is not installed"
    if not transforms.AVAILABLE:
        return "tf2_ros is not installed"
    return "" if os.environ.get("ROS_DISTRO", "jazzy") == "jazzy" else "it needs Jazzy"


def nav2_parameters(controller, speed):
    """Return Nav2's sample parameters with our overrides, for "MPPI" or "pure pursuit"."""
    sample = Path(get_package_prefix("nav2_bringup"), "share/nav2_bringup/params/nav2_params.yaml")
    nodes = yaml.safe_load(sample.read_text())
    control = nodes["controller_server"][_ROS]
    if controller == "MPPI":
        control["FollowPath"] |= {"vx_max": speed, "visualize": False}
    else:
        control["FollowPath"] = {"plugin": _PURE_PURSUIT, "desired_linear_vel": speed}
    _merge(nodes, yaml.safe_load((config_dir() / "nav2/overrides.yaml").read_text()))
    nodes["bt_navigator"][_ROS] |= {
        "navigators": ["navigate_to_pose"],
        "odom_topic": "odom",
        "default_nav_to_pose_bt_xml": str(config_dir() / "nav2/one_cell.xml"),
    }
    nodes["amcl"][_ROS] |= {"base_frame_id": "base_link", "map_topic": "/map"}
    local, whole = (nodes[name][name][_ROS] for name in ("local_costmap", "global_costmap"))
    local["robot_radius"] = whole["robot_radius"] = RADIUS + 0.02
    whole["static_layer"]["map_topic"] = "/map"
    whole["obstacle_layer"]["scan"]["topic"] = "/ROBOT/scan"
    local["plugins"] = ["obstacle_layer", "inflation_layer"]
    local["obstacle_layer"] = whole["obstacle_layer"]
    monitor = nodes["collision_monitor"][_ROS]
    monitor["base_frame_id"] = "base_link"
    monitor["FootprintApproach"]["footprint_topic"] = "local_costmap/published_footprint"
    # Several robots share one computer here, so every server may be late.
    control["costmap_update_timeout"] = 2.0
    nodes["bt_navigator"][_ROS] |= {"default_server_timeout": 1000, "bt_loop_duration": 20}
    nodes["bt_navigator"][_ROS]["wait_for_service_timeout"] = 20000
    for server in _SERVERS:
        nodes[server][_ROS]["bond_heartbeat_period"] = 0.0  # No lifecycle manager runs.
    return {name: nodes[name] for name in (*_SERVERS, "local_costmap", "global_costmap")}


def _merge(values, changes):
    for key, change in changes.items():
        if isinstance(change, dict):
            _merge(values.setdefault(key, {}), change)
        else:
            values[key] = change


class Answer(NamedTuple):
    """A driver's, with the truth beside it."""

    time: float
    cell: tuple
    read: bool
    pose: Pose


class Search:
    """Robots that read every cell of the scenario that `decoac init` writes for a map."""

    def __init__(self, lab, folder, map_file, robots, nav2, search, real_map=None, **driving):
        self._lab, file = lab, folder / "floor.yaml"
        with contextlib.redirect_stdout(io.StringIO()):
            flags = [f"--robots={robots}", f"--output={file}"]
            if nav2["controller_server"][_ROS]["FollowPath"]["plugin"] == _PURE_PURSUIT:
                flags.append("--robot-radius=0.205")  # As docs/nav2.md says.
            assert main(["init", str(map_file), *flags]) == 0
        scenario, floor = load_scenario(file), Nav2Map(map_file)
        self.grid_map, self._names = GridMap(scenario), scenario.mission.names
        self._shared = {"scenario": file, "journal_dir": folder, "run_id": "nav2"}
        self._shared |= {"search": search, "until": "covered", "avoid_collisions": True}
        self._driving = {"motion": "nav2", "body_radius": RADIUS, "odom_timeout": 1.5, **driving}
        self.bodies, self.answers, self._phases = [], [], {}
        self._publish_map(floor)
        walls = Nav2Map(real_map or map_file).walls(False)
        for robot, name in enumerate(self._names):
            start = self.grid_map.start(robot)
            self.bodies.append(Body(lab.node, name, start, walls, self.bodies))
            self.answers.append([])
            subscribe = lab.node.create_subscription
            subscribe(Observation, f"/{name}/observation", partial(self._on_answer, robot), KEPT)
            subscribe(RobotStatus, f"/{name}/status", partial(self._on_status, robot), SENSOR)
            self._start_nav2(name, nav2, start, folder / f"{name}_nav2.yaml")
        lab.node.create_timer(PERIOD, lambda: [body.tick() for body in self.bodies])
        for name in self._names:
            for server in _SERVERS:
                self._activate(f"/{name}/{server}")
        self.drivers = [self.start_driver(name) for name in self._names]
        for name in self._names:
            lab.start_node("robot_node", name, **self._shared)

    def start_driver(self, name):
        shared = {key: self._shared[key] for key in ("scenario", "journal_dir", "run_id")}
        return self._lab.start_node("driver_node", name, **self._driving, **shared)

    def start_monitor(self):
        robots, run_id = ",".join(self._names), self._shared["run_id"]
        return self._lab.start_node("monitor_node", robots=robots, run_id=run_id, json=True)

    def run(self):
        """Wait for the end, for as long as the robots keep moving."""
        while not self._is_over():
            count = self._answered
            self._lab.wait_for(lambda count=count: self._answered > count or self._is_over())
        return self

    @property
    def seconds(self):
        """From when every robot's nodes are up, and it has said where it starts, to the end."""
        began, ended = (max(answers[at].time for answers in self.answers) for at in (0, -1))
        return ended - began

    @property
    def metres(self):
        """The length of the longest path, from waypoint to waypoint."""
        return max(
            sum(self.grid_map.leg(a.cell, b.cell).length for a, b in pairwise(answers))
            for answers in self.answers
        )

    @property
    def least_gap(self):
        return min(body.least_gap for body in self.bodies)

    @property
    def unread(self):
        """How many cells in reach have no reading."""
        return int(self.grid_map.grid.reachable.sum()) - len({each.cell for each in self._readings})

    @property
    def misfiled(self):
        """The metres by which each reading that was taken outside its cell missed it."""
        misses = (self.grid_map.outside(each.pose, each.cell) for each in self._readings)
        return [metres for metres in misses if metres]

    @property
    def _readings(self):
        return [answer for answers in self.answers for answer in answers if answer.read]

    @property
    def _answered(self):
        return sum(map(len, self.answers))

    def _is_over(self):
        return list(self._phases.values()) == [RobotStatus.FINISHED] * len(self._names)

    def _on_status(self, robot, status):
        self._phases[robot] = status.phase

    def _on_answer(self, robot, message):
        if message.step == len(self.answers[robot]):
            cell, pose = (message.cell.row, message.cell.col), self.bodies[robot].pose
            self.answers[robot].append(
                Answer(time.monotonic(), cell, bool(message.detections), pose)
            )

    def _publish_map(self, floor):
        message, frame = OccupancyGrid(), floor.pixels.frame
        message.header.frame_id, message.info.resolution = "map", frame.cell_size
        message.info.height, message.info.width = floor.states.shape
        message.info.origin = encode_pose(Pose(*frame.origin))
        message.data = np.array([0, 100, -1])[floor.states[::-1]].ravel().tolist()
        self._lab.node.create_publisher(OccupancyGrid, "/map", LATEST).publish(message)

    def _start_nav2(self, name, nav2, start, file):
        nodes = json.loads(json.dumps(nav2).replace("ROBOT", name))
        nodes["amcl"][_ROS] |= {"set_initial_pose": True, "initial_pose": start._asdict()}
        file.write_text(yaml.safe_dump({name: nodes}))
        remaps = f"__ns:=/{name}", f"/tf:=/{name}/tf", f"/tf_static:=/{name}/tf_static"
        for server, package in _SERVERS.items():
            chain = ("cmd_vel:=cmd_vel_nav",) * (server in _BEFORE_SMOOTHING)
            options = [part for remap in remaps + chain for part in ("-r", remap)]
            program = Path(get_package_prefix(package), "lib", package, server)
            process = self._lab.start(program, "--ros-args", *options, "--params-file", file)
            self._lab.may_hang.append(process)

    def _activate(self, node):
        def state():
            return self._lab.ask(GetState, f"{node}/get_state").current_state.id

        for before, transition in _ONWARD.items():
            assert state() == before, node
            self._lab.ask(ChangeState, f"{node}/change_state", transition=Transition(id=transition))
        assert state() == State.PRIMARY_STATE_ACTIVE, node
