"""A thermal frame as an alarm carries it: a small picture, and the peak of each hot thing in it."""

from __future__ import annotations

import io
import math

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Pixels, Thermogram
from decoac_ros.search.alarms import PICTURE_SIZE

_SHADES = (0, 127, 128, 192, 255)
_COLOURS = (25, 25, 35), (190, 190, 200), (200, 30, 0), (255, 140, 0), (255, 240, 90)
"""The room is grey, so that it still shows beside a fire, which goes from red to yellow."""
_LEAST_SPAN = 10
"""Degrees across either range, so that an even room does not show as noise."""


def peak_at(frame: Thermogram, optics: Optics, bearing: float, spread: float) -> float | None:
    """Return the temperature of the hottest pixel within some angle of a bearing from the axis."""
    if frame.degrees is None:
        return None
    near = abs(optics.bearings - bearing) <= spread
    degrees = frame.degrees[frame.hot & frame.sound & near[optics.columns]]
    return max(filter(math.isfinite, degrees.round(1).tolist()), default=None)


def picture(frame: Thermogram, optics: Optics) -> bytes:
    """Return a frame as a PNG file, upright however the camera hangs."""
    from PIL import Image  # Here, so that a driver with no camera never loads it.

    shades = np.rot90(_shades(frame), -round(optics.mount.roll / (math.pi / 2)))
    factor = math.ceil(max(np.divide(shades.shape[::-1], PICTURE_SIZE)))
    for axis, side in enumerate(shades.shape):
        # The hottest of each block, since a mean would lose a small fire.
        shades = np.maximum.reduceat(shades, np.arange(0, side, factor), axis)
    image, file = Image.frombytes("P", shades.shape[::-1], shades.tobytes()), io.BytesIO()
    channels = [np.interp(range(256), _SHADES, each) for each in zip(*_COLOURS, strict=True)]
    image.putpalette(np.transpose(channels).astype(np.uint8).tobytes())
    image.save(file, "PNG")
    return file.getvalue()


def _shades(frame: Thermogram) -> Pixels:
    shades = np.zeros(frame.hot.shape, np.uint8)
    degrees = np.zeros(shades.shape) if frame.degrees is None else frame.degrees
    for first, part in ((0, ~frame.hot), (128, frame.hot)):
        if (shown := part & frame.sound & np.isfinite(degrees)).any():
            shades[shown] = first + 127 * _stretched(degrees[shown], is_hot=bool(first))
    return shades


def _stretched(degrees: Floats, is_hot: bool) -> Floats:
    """Return each temperature's place in its range, from 0 to 1."""
    # The few pixels along a fire's edge would take all the contrast from the room.
    low, high = np.percentile(degrees, (0, 100) if is_hot else (1, 98))
    span = max(high - low, _LEAST_SPAN)
    top = high if is_hot else (low + high + span) / 2
    return np.asarray(1 + (degrees - top) / span).clip(0, 1)
