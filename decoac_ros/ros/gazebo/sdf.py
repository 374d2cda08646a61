"""A scene as a world file for Gazebo Harmonic or later. It names no other file or online model."""

from __future__ import annotations

import math

from decoac_ros.ros.gazebo.scene import Box, Scene, Vehicle
from decoac_ros.ros.gazebo.topics import CMD_VEL, FRAMES, ODOMETRY, SCAN

STEP = 0.05
"""Seconds. `/clock` ticks at every step, and each tick costs every node that follows it."""
SENSOR_RATE = 5
"""Frames and scans in a second."""
PIXELS = 80, 60
KELVIN_PER_UNIT = 0.01
ZERO_CELSIUS = 273.15
_RAYS = 180
_REACH = 30.0
_ROOM_CELSIUS = 20.0
_UNSEEN_BY_LASERS, _LASERS_SEE = 1, 2
_WALL, _FIRE, _FLOOR, _ROBOT = "0.6 0.6 0.65", "1 0.25 0", "0.9 0.9 0.85", "0.1 0.4 0.8"


def world_file(scene: Scene) -> str:
    """Return the text of the file."""
    boxes = "".join(_box(f"box{number}", box) for number, box in enumerate(scene.boxes))
    plane = "<geometry><plane><size>2000 2000</size></plane></geometry>"
    return f"""\
<?xml version="1.0"?>
<sdf version="1.9">
  <world name="decoac">
    <physics name="coarse" type="ignored">
      <max_step_size>{STEP}</max_step_size>
      <real_time_factor>{scene.speedup:g}</real_time_factor>
    </physics>
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
      <render_engine>ogre2</render_engine>
    </plugin>
    <atmosphere type="adiabatic">
      <temperature>{_ROOM_CELSIUS + ZERO_CELSIUS:g}</temperature>
    </atmosphere>
    <scene><ambient>0.7 0.7 0.7</ambient><shadows>false</shadows><grid>false</grid></scene>
    <light name="sun" type="directional"><direction>-0.4 0.2 -0.9</direction></light>
    <model name="building">
      <static>true</static>
      <link name="building">
        <collision name="floor">{plane}</collision>
        <visual name="floor">{plane}{_paint(_FLOOR)}</visual>{boxes}
      </link>
    </model>{"".join(map(_vehicle, scene.vehicles))}
  </world>
</sdf>
"""


def _numbers(*values: float) -> str:
    return " ".join(str(round(value, 6) + 0.0) for value in values)


def _pose(x: float, y: float, z: float, yaw: float = 0, pitch: float = 0, roll: float = 0) -> str:
    return f"<pose>{_numbers(x, y, z, roll, pitch, yaw)}</pose>"


def _paint(colour: str) -> str:
    return f"<material><ambient>{colour} 1</ambient><diffuse>{colour} 1</diffuse></material>"


def _box(name: str, box: Box) -> str:
    x, y, yaw = box.centre
    shape = _pose(x, y, box.bottom + box.size[2] / 2, yaw)
    shape += f"<geometry><box><size>{_numbers(*box.size)}</size></box></geometry>"
    looks = _paint(_WALL)
    if box.celsius is not None:
        looks = f"""{_paint(_FIRE)}
          <plugin filename="gz-sim-thermal-system" name="gz::sim::systems::Thermal">
            <temperature>{box.celsius + ZERO_CELSIUS:g}</temperature>
          </plugin>"""
    if not box.solid:
        looks += f"<visibility_flags>{_UNSEEN_BY_LASERS}</visibility_flags>"
    collision = f'\n        <collision name="{name}">{shape}</collision>' if box.solid else ""
    return f'{collision}\n        <visual name="{name}">{shape}{looks}</visual>'


def _vehicle(vehicle: Vehicle) -> str:
    name, radius, (x, y, yaw) = vehicle.name, vehicle.radius, vehicle.start
    wheel, track = 0.2 * radius, 1.4 * radius
    # The body reaches above the laser, so that a teammate's sees it. From inside it is not drawn.
    height = 1.25 * vehicle.laser_height - wheel
    body = f"""{_pose(0, 0, wheel + height / 2)}<geometry>
          <cylinder><radius>{radius:g}</radius><length>{height:g}</length></cylinder>
        </geometry>"""
    return f"""
    <model name="robot_{name}">
      {_pose(x, y, 0, yaw)}
      <link name="base_link">
        <inertial>{_pose(-0.25 * radius, 0, 0)}{_mass(2, radius)}</inertial>
        <visual name="body">{body}{_paint(_ROBOT)}</visual>
        <collision name="body">{body}</collision>
        <collision name="caster">
          {_pose(-0.75 * radius, 0, wheel)}{_ball(wheel)}
          <surface><friction><ode><mu>0</mu><mu2>0</mu2></ode></friction></surface>
        </collision>{_laser(vehicle)}{_camera(vehicle)}
      </link>{_wheel("left", track / 2, wheel)}{_wheel("right", -track / 2, wheel)}
      {_drive(vehicle, wheel, track)}
    </model>"""


def _mass(kilograms: float, radius: float) -> str:
    moments = "".join(f"<i{a}>{0.4 * kilograms * radius**2:g}</i{a}>" for a in ("xx", "yy", "zz"))
    return f"<mass>{kilograms:g}</mass><inertia>{moments}</inertia>"


def _ball(radius: float) -> str:
    return f"<geometry><sphere><radius>{radius:g}</radius></sphere></geometry>"


def _wheel(side: str, y: float, radius: float) -> str:
    """A wheel is a ball, because a cylinder slips in a turn on the spot."""
    return f"""
      <link name="{side}_wheel">
        {_pose(0, y, radius)}
        <inertial>{_mass(0.2, radius)}</inertial>
        <collision name="tyre">{_ball(radius)}</collision>
        <visual name="tyre">{_ball(radius)}</visual>
      </link>
      <joint name="{side}" type="revolute">
        <parent>base_link</parent><child>{side}_wheel</child><axis><xyz>0 1 0</xyz></axis>
      </joint>"""


def _drive(vehicle: Vehicle, wheel: float, track: float) -> str:
    name, is_true = vehicle.name, vehicle.odometry_turn is None
    odometry = f"""<odom_topic>/{name}/{ODOMETRY}</odom_topic>
        <odom_publish_frequency>{1 / STEP:g}</odom_publish_frequency>"""
    true_pose = f"""
      <plugin filename="gz-sim-odometry-publisher-system"
              name="gz::sim::systems::OdometryPublisher">
        <odom_frame>odom</odom_frame><robot_base_frame>base_link</robot_base_frame>
        {odometry}
      </plugin>"""
    return f"""<plugin filename="gz-sim-diff-drive-system" name="gz::sim::systems::DiffDrive">
        <left_joint>left</left_joint><right_joint>right</right_joint>
        <wheel_radius>{wheel:g}</wheel_radius>
        <wheel_separation>{track / (vehicle.odometry_turn or 1):g}</wheel_separation>
        <topic>/{name}/{CMD_VEL}</topic>
        <frame_id>odom</frame_id><child_frame_id>base_link</child_frame_id>
        {"" if is_true else odometry}
      </plugin>{true_pose if is_true else ""}"""


def _laser(vehicle: Vehicle) -> str:
    widest = math.pi * (1 - 1 / _RAYS)
    return f"""
        <sensor name="laser" type="gpu_lidar">
          {_pose(0, 0, vehicle.laser_height)}
          <topic>/{vehicle.name}/{SCAN}</topic>
          <update_rate>{SENSOR_RATE}</update_rate>
          <lidar>
            <scan><horizontal>
              <samples>{_RAYS}</samples>
              <min_angle>{-widest:g}</min_angle><max_angle>{widest:g}</max_angle>
            </horizontal></scan>
            <range><min>{vehicle.radius / 2:g}</min><max>{_REACH:g}</max></range>
            <visibility_mask>{_LASERS_SEE}</visibility_mask>
          </lidar>
        </sensor>"""


def _camera(vehicle: Vehicle) -> str:
    far = vehicle.camera_reach or _REACH
    return f"""
        <sensor name="camera" type="thermal">
          {_pose(*vehicle.camera_pose)}
          <topic>/{vehicle.name}/{FRAMES}</topic>
          <update_rate>{SENSOR_RATE}</update_rate>
          <camera>
            <horizontal_fov>{vehicle.camera_fov:g}</horizontal_fov>
            <image><width>{PIXELS[0]}</width><height>{PIXELS[1]}</height><format>L16</format></image>
            <clip><near>{vehicle.radius / 4:g}</near><far>{far:g}</far></clip>
          </camera>
          <plugin filename="gz-sim-thermal-sensor-system" name="gz::sim::systems::ThermalSensor">
            <resolution>{KELVIN_PER_UNIT}</resolution>
          </plugin>
        </sensor>"""
