"""Which of a frame's heat the known-hot places explain.

A pixel is a place's if its ray could enter the disc before it meets the floor or a wall of the map.
So all of a tall boiler is explained, wherever its rays would land, and the foot of a fire in front
of it is not. A fire may still hide among those pixels, so their columns clear only what is close.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.optics import PITCH_ERROR, YAW_ERROR, Optics
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.hot import HotPlace
from decoac_ros.floor.rays import ray_lengths

_POSE_ERROR = 0.05
"""Metres. A place's radius must allow for any more."""
_ACROSS = np.linspace(-1, 1, 33)
_REFLECTED = 0.4
"""Heat on the floor before a place may be its reflection, up to this share of its degrees."""


class Sifted(NamedTuple):
    """A frame without the heat that is explained. The other arrays have a value for each column."""

    frame: Thermogram
    shaded: Floats
    """The distance of the place that explains some of the column's heat, or inf."""
    reflected: Floats
    """The distance from which the floor is hidden by a reflection, or inf."""
    on_a_place: Mask
    """Whether the column meets the hot thing itself, and does not just pass by it."""
    unchecked: set[Cell]
    """The cells of the places that this frame cannot hold to their `up_to`."""


def sift(
    frame: Thermogram,
    camera: Optics,
    eye: Pose,
    grid_map: GridMap,
    echoes: Floats | float = math.inf,
) -> Sifted:
    """Take the explained heat out of a frame. `echoes` are the laser's, along the columns."""
    shaded, reflected = np.full((2, len(camera.bearings)), np.inf)
    on_a_place, unchecked = np.zeros(len(shaded), np.bool_), set[Cell]()
    traced = ((p, *_trace(p, camera, eye, grid_map)) for p in grid_map.grid.floor.known_hot)
    seen = [each for each in traced if each[1].min() < math.inf]
    if not seen:
        return Sifted(frame, shaded, reflected, on_a_place, unchecked)

    columns, height = camera.columns, camera.mount.position[2]
    furthest = _to_floor(height, camera.dips - camera.pixel / 2 - PITCH_ERROR) + _POSE_ERROR
    areas = [frame.sound & (furthest >= fronts[columns]) for _, fronts, _ in seen]
    # Where places are in line, the hottest could be the one that shows.
    limits = np.full(columns.shape, -np.inf)
    for (place, _, _), area in zip(seen, areas, strict=True):
        limits[area] = np.maximum(limits[area], math.inf if place.up_to is None else place.up_to)
    within = limits > -np.inf
    hot, degrees = frame.hot & ~within, frame.degrees
    if degrees is not None:
        peaks, before = (_peaks(camera, degrees, each) for each in (frame.hot & within, hot))
        reflection = hot & (before < _REFLECTED * peaks)[columns]
        reflected = _to_floor(height, camera.lowest(reflection) + camera.pixel + PITCH_ERROR)
        hot &= ~reflection
        # Above a fire that stands in front, what is too hot is that fire.
        is_open = camera.lowest(hot & frame.sound) == -np.inf
        hot |= within & is_open[columns] & (degrees > limits)

    explained = frame.hot & ~hot
    for (place, fronts, crossed), area in zip(seen, areas, strict=True):
        is_warm = camera.lowest(explained & area) > -np.inf
        shaded[is_warm] = np.minimum(shaded, fronts)[is_warm]
        met = crossed & (is_warm | (echoes < fronts + 2 * place.radius))
        if not met.any() and crossed[0] == crossed[-1]:  # Nothing in the frame tells where it is.
            met = crossed
        # A column near its edge may show what is behind it.
        near = abs(camera.bearings[:, None] - camera.bearings) < YAW_ERROR
        on_a_place |= (met | ~near).all(axis=1)
        if place.up_to is not None and not _is_within(frame, area & ~hot, place.up_to):
            unchecked.update(place.cells)
    return Sifted(frame._replace(hot=hot), shaded, reflected, on_a_place, unchecked)


def _trace(place: HotPlace, camera: Optics, eye: Pose, grid_map: GridMap) -> tuple[Floats, Mask]:
    """Return the distance at which each column could enter a place, and which ones surely do."""
    ahead, aside, _ = eye.to(Pose(place.x, place.y))
    bearing, far = math.atan2(aside, ahead), max(math.hypot(ahead, aside), place.radius)
    half = math.asin(place.radius / far)
    off = np.angle(np.exp(1j * (camera.bearings - bearing)))
    blur = YAW_ERROR + camera.pixel + half / (len(_ACROSS) - 1) + math.atan2(_POSE_ERROR, far)
    if abs(off).min() > half + blur:
        return np.full(len(off), np.inf), np.zeros(len(off), np.bool_)
    angles, towards = half * _ACROSS, np.exp(1j * (eye.yaw + bearing))
    depths = np.sqrt(np.maximum(place.radius**2 - (far * np.sin(angles)) ** 2, 0))
    entries, ways = far * np.cos(angles) - depths, towards * np.exp(1j * angles)
    # From a little to one side, it may show past a door frame.
    eyes = complex(eye.x, eye.y) + 1j * towards * _POSE_ERROR * np.array([-1, 0, 1])
    walls = np.max([ray_lengths(grid_map.walls, each, ways, far) for each in eyes], axis=0)
    near = (abs(off[:, None] - angles) <= blur) & (walls > entries - _POSE_ERROR)
    fronts = np.where(near, entries, np.inf).min(axis=1)
    return fronts, (abs(off) <= half) & (fronts < np.inf)


def _is_within(frame: Thermogram, area: Mask, up_to: float) -> bool:
    """Whether some pixels are measured to be no hotter than a limit."""
    if frame.degrees is None:
        return False
    peak = frame.degrees[area].max(initial=-np.inf)
    return bool(peak <= up_to and peak < frame.ceiling)


def _peaks(camera: Optics, degrees: Floats, chosen: Mask) -> Floats:
    peaks = np.full(len(camera.bearings), -np.inf)
    np.maximum.at(peaks, camera.columns[chosen], degrees[chosen])
    return peaks


def _to_floor(height: float, dips: Floats) -> Floats:
    return np.where(dips > 0, height / np.tan(dips.clip(1e-9, math.pi / 2)), np.inf)
