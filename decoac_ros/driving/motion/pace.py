"""How long a robot takes over its steps, worked out from the way that `Steering` drives."""

from __future__ import annotations

import math
from itertools import pairwise

from decoac_ros.driving.geometry import GridMap, wrap
from decoac_ros.driving.locator import LEAST_REST
from decoac_ros.driving.motion.steering import ALIGNED, SHARP, curve_radius, taper
from decoac_ros.driving.sensing.look import shortest_turns
from decoac_ros.driving.sensing.projection import EDGE
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.world import Report

_REACTION = 0.1
"""Seconds that go by in seeing that the robot is at rest, and in waiting for a reading."""
_SLACK = 1e-6


class Pace:
    """The times of one robot's steps, taken in turn, for a base that does just what it is told."""

    def __init__(self, settings: DriverSettings, grid_map: GridMap, robot: int) -> None:
        self._settings, self._grid_map = settings, grid_map
        self._speed, self._tolerance = settings.top_speed(grid_map), settings.tolerance(grid_map)
        self._start = settings.ramp_time * self._speed / settings.max_speed / 2
        """The seconds that are lost in getting up to speed."""
        self._rest = max(settings.settle_time, LEAST_REST) + _REACTION
        self._heading = grid_map.start(robot).yaw
        self._answered_at = 0.0
        self._arrived_at: float | None = None
        """When the latest move was answered."""

    def step(self, origin: Cell, goal: Cell, now: float, report: Report | None = None) -> float:
        """Return the seconds that a move or a stay takes, if its goal comes at this time.

        A stay turns until it has faced what its `report` has read, and with none, all round.
        """
        if origin == goal:
            seconds = self._stay(max(now - self._answered_at, 0)) + self._look(goal, report)
        else:
            end, metres = self._grid_map.leg(origin, goal)
            turn, self._heading = abs(wrap(end.yaw - self._heading)), end.yaw
            if self._settings.drive_through:
                seconds = self._drive_through(metres, turn, now)
            else:
                seconds = self._drive_and_stop(metres, turn)
            self._arrived_at = now + seconds
        self._answered_at = now + seconds
        return seconds

    def _stay(self, waited: float) -> float:
        settings, seconds = self._settings, self._rest
        if settings.drive_through:
            seconds = max(settings.settle_time - waited, _REACTION / 2)
        return seconds

    def _look(self, cell: Cell, report: Report | None) -> float:
        grid_map, settings, camera = self._grid_map, self._settings, self._grid_map.grid.camera
        if not camera.range:
            return 0.0
        cells = [each for each, _ in report.readings] if report else grid_map.grid.view(cell)
        eye = grid_map.centre(cell)
        bearings = (grid_map.centre(each).reached_from(eye).yaw - self._heading for each in cells)
        headings = [0.0, *shortest_turns(bearings, camera.fov + _SLACK)]
        self._heading += headings[-1]
        # The sides of a frame read nothing, and each turn begins from rest.
        return sum(
            (abs(after - before) + EDGE) / settings.max_turn_rate
            + settings.ramp_time / 2
            + _REACTION
            for before, after in pairwise(headings)
        )

    def _drive_and_stop(self, metres: float, turn: float) -> float:
        speed, tolerance, gain = self._speed, self._tolerance, self._settings.gain
        # Over the last stretch the speed is in proportion to the way that is left.
        slowing = max(min(speed / gain, metres), tolerance)
        braking = math.log(slowing / tolerance) / gain
        cruise = (metres - slowing + tolerance * math.cos(turn)) / speed
        return max(self._start, self._delay(turn)) + cruise + braking + self._rest

    def _drive_through(self, metres: float, turn: float, now: float) -> float:
        settings, grid_map, speed = self._settings, self._grid_map, self._speed
        # The robot answers this far before a waypoint, and rolls on until it is `short` of it.
        early = max(grid_map.frame.cell_size / 2 - settings.radius(grid_map), self._tolerance)
        short = 0.0
        if self._arrived_at is not None:
            short = max(early - speed * max(now - self._arrived_at, 0), self._tolerance)
        if turn >= SHARP:  # It turns back from wherever it is.
            return self._delay(turn) + (metres - short - early) / speed
        # It gets on while it turns, as far as where its curve meets the next line.
        radius = curve_radius(settings, grid_map)
        before = min(short, radius)
        curve = max(before + math.sqrt(before * (2 * radius - before)) - self._tolerance, 0)
        lost = self._delay(turn) - curve * min(math.tan(turn / 2), 1) / speed
        return (
            max(lost, self._start * (short <= self._tolerance)) + (metres + short - early) / speed
        )

    def _delay(self, turn: float) -> float:
        """Return by how much a turn delays a move. The base picks up speed as the turn ends."""
        power = taper(self._settings.drive_through)
        tail = min(turn / ALIGNED, 1) ** power / power / self._settings.gain
        return float(tail if turn <= ALIGNED else self._turn_to(turn, ALIGNED) + tail)

    def _turn_to(self, turn: float, left: float) -> float:
        """Return the seconds until only `left` remains of a turn on the spot."""
        settings = self._settings
        slowing = min(turn, max(settings.max_turn_rate / settings.gain, left))
        steady = settings.ramp_time / 2 + (turn - slowing) / settings.max_turn_rate
        return steady + math.log(max(slowing / left, 1)) / settings.gain
