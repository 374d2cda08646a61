"""How long a robot takes over its steps, worked out from the way that `Steering` drives."""

from __future__ import annotations

import math

from decoac_ros.driving.geometry import GridMap, wrap
from decoac_ros.driving.locator import LEAST_REST
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.sighting import EDGE
from decoac_ros.driving.steering import ALIGNED, CURVE, FACING, SHARP, taper
from decoac_ros.models.fire.cells import Cell

_REACTION = 0.1
"""Seconds that go by in seeing that the robot is at rest, and in waiting for a reading."""


def step_seconds(
    settings: DriverSettings,
    grid_map: GridMap,
    metres: float,
    turn: float,
    waited: float,
    rolling: bool,
) -> float:
    """Return the seconds from a goal to its answer, for a base that does just what it is told.

    The robot turns by `turn` radians and drives `metres`, which is 0 for a stay. It gave its last
    answer `waited` seconds ago, and was then `rolling` if it drives through the cells.
    """
    speed, tolerance = settings.top_speed(grid_map), settings.tolerance(grid_map)
    start = settings.ramp_time * speed / settings.max_speed / 2
    delay = max(start, _turn_seconds(settings, turn))
    if not settings.drive_through:
        # Over the last stretch the speed is in proportion to the way that is left.
        slowing = max(min(speed / settings.gain, metres), tolerance)
        braking = math.log(slowing / tolerance) / settings.gain
        cruise = (metres - slowing + tolerance * math.cos(turn)) / speed
        rest = max(settings.settle_time, LEAST_REST) + _REACTION
        return rest + (delay + cruise + braking if metres else 0)
    # After an answer the robot rolls on to the waypoint, which is so much less for the next move.
    rolls_on = max(grid_map.frame.cell_size / 2 - settings.radius(grid_map) - tolerance, 0) / speed
    if not metres:
        return max(settings.settle_time - waited, _REACTION / 2)
    if waited >= rolls_on or not rolling:
        return delay + (metres - tolerance * (1 - math.cos(turn))) / speed - rolls_on
    if turn >= SHARP:  # It turns back from wherever it is.
        return delay + (metres - 2 * tolerance) / speed - 2 * rolls_on + waited
    # A curve is a short cut, and the robot gets on while it turns.
    saved = 1.2 * CURVE * tolerance * math.sin(turn) / speed
    return max(_turn_seconds(settings, turn) - saved, 0) + metres / speed - waited


def _turn_seconds(settings: DriverSettings, turn: float) -> float:
    """Return by how much a turn delays the move. The base picks up speed as the turn dies away."""
    tail = min(turn / ALIGNED, 1) ** taper(settings) / taper(settings) / settings.gain
    if turn <= ALIGNED:
        return tail
    slowing = min(turn, max(settings.max_turn_rate / settings.gain, ALIGNED))
    steady = settings.ramp_time / 2 + (turn - slowing) / settings.max_turn_rate
    return steady + math.log(slowing / ALIGNED) / settings.gain + tail


def look_seconds(settings: DriverSettings, fov: float) -> float:
    """Return the seconds that a camera adds to a stay, by stopping to look in each direction."""
    fov = max(fov - EDGE, EDGE)
    slowing = min(fov, max(settings.max_turn_rate / settings.gain, FACING))
    turn = settings.ramp_time / 2 + (fov - slowing) / settings.max_turn_rate
    turn += math.log(max(slowing / FACING, 1)) / settings.gain
    return (round(math.tau / fov) - 1) * (turn + max(settings.settle_time, LEAST_REST) + _REACTION)


class Pace:
    """Times one robot's steps in turn."""

    def __init__(self, settings: DriverSettings, grid_map: GridMap, robot: int) -> None:
        self._settings, self._grid_map = settings, grid_map
        self._heading = grid_map.start(robot).yaw
        self._answered_at, self._rolling = 0.0, False

    def step(self, origin: Cell, goal: Cell, now: float) -> float:
        """Return the seconds that a move or a stay takes, if its goal comes at this time."""
        leg = self._grid_map.leg(origin, goal)
        heading = leg.end.yaw if leg.length else self._heading
        turn, waited = abs(wrap(heading - self._heading)), max(now - self._answered_at, 0)
        seconds = step_seconds(
            self._settings, self._grid_map, leg.length, turn, waited, self._rolling
        )
        if not leg.length and (camera := self._grid_map.grid.camera).range:
            seconds += look_seconds(self._settings, camera.fov)
            heading -= camera.fov
        self._heading, self._answered_at, self._rolling = heading, now + seconds, leg.length > 0
        return seconds
