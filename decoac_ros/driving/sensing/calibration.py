"""The lens of a frame, from its `CameraInfo` or from a field of view."""

from __future__ import annotations

import math
import re
from typing import Any

from decoac_ros.driving.sensing.optics import Lens
from decoac_ros.driving.sensing.thermal import Crop
from decoac_ros.errors import InputError

_OFF_CENTRE = 0.1
"""The share of a sensor's width or height by which a real lens may miss its middle."""
_SHAPES = (1, 1), (4, 3), (5, 4)
"""Those of thermal sensors."""


def is_rectified(topic: str) -> bool:
    """Whether a topic is named as ROS names a rectified image, whose lens is in P and not in K."""
    return not {"rect", "rectified"}.isdisjoint(re.split(r"[_\d]", topic.rpartition("/")[2]))


def lens_of_angle(width: int, height: int, crop: Crop, fov: float) -> Lens:
    """Return the lens of a cropped frame that was published at this size."""
    lens = Lens.of_angle(width, height, fov).cropped(*crop)
    # Telemetry is added to the sensor's own lines, so the axis is in the middle of the rest.
    if _is_a_sensor(lens.width, lens.height) and not _is_a_sensor(width, height):
        return Lens.of_angle(lens.width, lens.height, fov)
    return lens


def calibrated_lens(width: int, height: int, crop: Crop, info: Any, rectified: bool) -> Lens:
    """Return the same from a `CameraInfo`, or raise `InputError` with what is wrong with that."""
    matrix = [*info.p[:3], *info.p[4:7]] if rectified else info.k[:6]
    fx, _, cx, _, fy, cy = map(float, matrix)
    if not (min(fx, fy) > 0 and math.isfinite(fx + fy + cx + cy)):
        raise InputError(f"is not calibrated: its {'P' if rectified else 'K'} has no focal length")
    whole = lens = Lens(info.width, info.height, fx, fy, cx, cy)
    if (roi := info.roi).width and roi.height:
        lens = Lens(roi.width, roi.height, fx, fy, cx - roi.x_offset, cy - roi.y_offset)
    lens = lens.binned(info.binning_x or 1, info.binning_y or 1)

    top, bottom, left, right = crop
    sizes = (width, height), (width - left - right, height - top - bottom)
    # Some drivers have applied the binning or the region to the size and the matrix already.
    fitting = next((each for each in (lens, whole) if each[:2] in sizes), None)
    if fitting is None or not (whole.width and whole.height):
        raise InputError(
            f"is for {lens.width}x{lens.height} pixels, not {width}x{height} (camera_crop drops "
            "any lines that are telemetry)"
        )
    if max(abs((cx + 0.5) / whole.width - 0.5), abs((cy + 0.5) / whole.height - 0.5)) > _OFF_CENTRE:
        raise InputError(
            f"puts the middle of {whole.width}x{whole.height} pixels at {cx:.0f}, {cy:.0f}, so its "
            "matrix is for another size"
        )
    if not (0.05 <= 2 * math.atan(whole.width / 2 / fx) <= 3 and 0.25 < fx / fy < 4):
        raise InputError(f"has focal lengths of {fx:g} and {fy:g} pixels, which fit no camera")
    return fitting.cropped(*crop) if fitting[:2] == sizes[0] else fitting


def distortion(info: Any, lens: Lens) -> float:
    """Return about how many radians a pinhole is off at the side of a frame that is unrectified."""
    side, terms = lens.width / 2 / lens.fx, [*map(float, info.d), *[0.0] * 8]
    if info.distortion_model == "equidistant":
        ray = math.atan(side)
        seen = ray * (1 + sum(k * ray ** (2 * n) for n, k in enumerate(terms[:4], 1)))
    else:
        above, below = (
            1 + sum(k * side ** (2 * n) for n, k in enumerate(radial, 1))
            for radial in ((*terms[:2], terms[4]), terms[5:8])
        )
        seen = side * above / below if below else math.inf
    return abs(math.atan(seen) - math.atan(side))


def _is_a_sensor(width: int, height: int) -> bool:
    return any(max(width, height) * b == min(width, height) * a for a, b in _SHAPES)
