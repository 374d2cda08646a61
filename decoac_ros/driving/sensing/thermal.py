"""From a thermal camera's numbers to its hot pixels, if the frame can be trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Mask
from decoac_ros.driving.geometry import Pose
from decoac_ros.errors import InputError

_TYPES = {"32FC1": "f4", "mono16": "u2", "16UC1": "u2", "mono8": "u1", "8UC1": "u1"}
_MOST_PIXELS = 2**21
_ROOM = (-40, 150)
"""Degrees Celsius. The cooler part of any real frame lies between these."""
_INDOORS = (5, 40)
_RESCALED = (
    "is rescaled for each frame, so it holds no temperatures: its hottest pixel looks the same "
    "whether it is a fire or a warm wall; set detector_topic to the camera's radiometric topic"
)

_EDGES = "top", "bottom", "left", "right"
_MOST_TELEMETRY, _SHORTEST_TELEMETRY = 8, 24
"""In lines, and in pixels along one."""
_JUMP = 30
"""Degrees. Few neighbours along a line of a picture differ by this much."""
_ALONG_A_CORRIDOR = 0.45
"""Metres."""
_PLATEAU = 4
"""So many pixels at a frame's very highest value are no coincidence."""

Pixels = NDArray[Any]
Crop = tuple[int, int, int, int]
"""The lines to drop at the top, bottom, left and right."""
NO_CROP = 0, 0, 0, 0


def image_pixels(
    encoding: str, width: int, height: int, step: int, big_endian: bool, data: bytes
) -> Pixels:
    """Return the pixels of a `sensor_msgs/Image`, whose rows may be padded."""
    if encoding not in _TYPES:
        raise InputError(
            f"has the encoding {encoding[:20]!r}, not 32FC1, mono16 or mono8; an image in colour "
            + _RESCALED
        )
    kind = np.dtype((">" if big_endian else "<") + _TYPES[encoding])
    if not (min(width, height) > 1 and width * height <= _MOST_PIXELS):
        raise InputError(f"has {width}x{height} pixels, and should have 2x2 to {_MOST_PIXELS:,}")
    if step < width * kind.itemsize or len(data) < step * height:
        raise InputError(f"has too few bytes for {width}x{height} pixels")
    return np.ndarray((height, width), kind, data, strides=(step, kind.itemsize))


def array_pixels(values: Sequence[float], sizes: Sequence[int]) -> Pixels:
    """Return the pixels of a `Float32MultiArray`. With no layout it is square, or 4 by 3."""
    count = len(values)
    square, quarter = math.isqrt(count), math.isqrt(count // 12)
    for shape in (tuple(sizes), (square, square), (3 * quarter, 4 * quarter)):
        if len(shape) == 2 and min(shape) > 1 and math.prod(shape) == count <= _MOST_PIXELS:
            return np.array(values, np.float32).reshape(shape)
    raise InputError(f"has {count} values, and its layout does not give their rows and columns")


def cropped(pixels: Pixels, crop: Crop) -> Pixels:
    """Return a frame without some lines at its edges."""
    (height, width), (top, bottom, left, right) = pixels.shape, crop
    if min(height - top - bottom, width - left - right) < 2:
        raise InputError(f"has {width}x{height} pixels, and camera_crop leaves no picture of them")
    return pixels[top : height - bottom, left : width - right]


def is_indoors(pixels: Pixels, scale: float, offset: float) -> bool:
    """Whether a frame is a mask, or has the temperatures of a room in which people work."""
    if pixels.itemsize == 1 and (scale, offset) == (1, 0):
        return True
    degrees = pixels[::4, ::4].astype(np.float64) * scale + offset
    with np.errstate(invalid="ignore"):
        return bool(((degrees >= _INDOORS[0]) & (degrees <= _INDOORS[1])).mean() > 0.25)


class Thermogram(NamedTuple):
    """What a frame says of each pixel."""

    hot: Mask
    sound: Mask
    """False: the pixel is dead. If it is hot too, it may be stuck, or see a small fire."""
    degrees: Pixels | None = None
    """A mask has none."""
    ceiling: float = math.inf
    """The degrees at which it is saturated, as far as is known."""


class Screen:
    """The check of a camera's frames. It gives a `Thermogram`, or raises `InputError`.

    `crop` and `mirrored` say what has been done to the frames already.
    """

    def __init__(
        self,
        threshold: float,
        scale: float,
        offset: float,
        crop: Crop = NO_CROP,
        mirrored: bool = False,
    ) -> None:
        self._threshold, self._scale, self._offset = threshold, scale, offset
        self._crop, self._mirrored = crop, mirrored
        self._ever_cold: Mask = np.zeros((0, 0), np.bool_)
        self._has_been_a_mask = self._has_noise = False
        self._last = b""
        self._first_seen_from: Pose | None = None

    def __call__(self, pixels: Pixels, pose: Pose | None) -> Thermogram:
        """Take the next frame, and the pose from which it was taken."""
        if pixels.itemsize == 1 and (self._scale, self._offset) == (1, 0):
            self._check_that_it_is_a_mask(pixels)
            return Thermogram(pixels > 0, np.ones(pixels.shape, np.bool_))
        self._check_that_it_changes(pixels, pose)
        degrees = pixels.astype(np.float64) * self._scale + self._offset
        # Dead pixels are NaN, or far below anything in a room.
        sound = np.nan_to_num(degrees, nan=-np.inf) > _ROOM[0] - 60
        hot = sound & (np.nan_to_num(degrees) >= self._threshold)
        if hot.any():
            self._check_that_it_is_all_picture(pixels, Thermogram(hot, sound, degrees))
        self._check_that_it_holds_degrees(pixels, degrees[sound])
        if self._ever_cold.shape != hot.shape:
            self._ever_cold = np.zeros_like(hot)
        self._ever_cold |= sound & ~hot
        around = np.pad(hot, 1)
        alone = ~(around[2:, 1:-1] | around[:-2, 1:-1] | around[1:-1, 2:] | around[1:-1, :-2])
        stuck = hot & ~self._ever_cold & (alone | (self._ever_cold[sound].mean() > 0.99))
        if not self._has_noise:  # A simulator's frames have none.
            steps = abs(np.diff(np.where(hot | np.isinf(degrees), np.nan, degrees)))
            self._has_noise = bool(np.count_nonzero(steps > 0) > np.count_nonzero(steps == 0))
        ceiling = min(_largest(pixels) * self._scale + self._offset, self._plateau(degrees, hot))
        return Thermogram(hot, sound & ~stuck, degrees, ceiling)

    def _plateau(self, degrees: Pixels, hot: Mask) -> float:
        """Return the highest value if pixels pile up at it, as only saturation makes noise do."""
        if not (self._has_noise and hot.any()):
            return math.inf
        values, counts = np.unique(degrees[hot], return_counts=True)
        return values[-1] if counts[-1] >= max(_PLATEAU, 2 * counts[-2:-1].sum()) else math.inf

    def _check_that_it_is_a_mask(self, pixels: Pixels) -> None:
        marks = pixels[pixels > 0]
        # Only a mask that has shown some cold room may be all fire.
        is_mask = self._has_been_a_mask or len(marks) <= 0.9 * pixels.size
        if not is_mask or (marks != marks[:1]).any():
            raise InputError(
                "is no mask, which is 0 but for one value at fires; if its steps are temperatures, "
                f"set thermal_scale and thermal_offset; any other grey image {_RESCALED}"
            )
        self._has_been_a_mask = True

    def _check_that_it_is_all_picture(self, pixels: Pixels, frame: Thermogram) -> None:
        """Refuse a frame in which telemetry would pass for heat."""
        assert frame.degrees is not None
        filler = ~frame.sound | (pixels == 0) | (pixels == _largest(pixels))
        images = (_from_each_edge(image) for image in (frame.degrees, filler, frame.hot))
        found = [_telemetry(*edge) for edge in zip(*images, strict=True)]
        if self._mirrored:
            found[2:] = found[3], found[2]
        if any(found):
            edges = " and ".join(edge for edge, lines in zip(_EDGES, found, strict=True) if lines)
            crop = ",".join(map(str, np.add(self._crop, found)))
            raise InputError(
                f"has lines at its {edges} that are no picture, such as telemetry, and would read "
                f"as fire; set camera_crop:={crop}"
            )

    def _check_that_it_changes(self, pixels: Pixels, pose: Pose | None) -> None:
        before, self._last, first = self._last, pixels.tobytes(), self._first_seen_from
        if before != self._last or first is None:
            self._first_seen_from = pose
            return
        # With no noise, as in a simulator, a short way along a corridor may change no pixel.
        if pose and not self._has_noise and pose.distance(first) < _ALONG_A_CORRIDOR:
            pose = first._replace(yaw=pose.yaw)
        # A simulator's frame of an even room is the same from everywhere, and no real one is.
        if pose and pose.differs(first, 0.1) and len(np.unique(pixels)) > 2:
            raise InputError("is frozen: it stays the same although the robot has moved")

    def _check_that_it_holds_degrees(self, pixels: Pixels, degrees: Pixels) -> None:
        if (
            pixels.dtype.kind == "u"
            and pixels.min() == 0
            and pixels.max() >= 0.996 * _largest(pixels)
        ):
            # A dead pixel and a saturated one span the range too, but lie far from all the rest.
            low, middle, high = np.percentile(pixels, (10, 50, 60))
            if middle <= 6 * (high - low + 1):
                raise InputError(_RESCALED)
        if 2 * degrees.size < pixels.size:
            raise InputError(
                "holds mostly NaN or impossible values; check thermal_scale and thermal_offset"
            )
        # Once a frame has shown the scale to be right, one that is hot all over is a fire close by.
        hottest = math.inf if self._ever_cold.any() else min(_ROOM[1], self._threshold)
        if not _ROOM[0] <= (cool := np.percentile(degrees, 10)) <= hottest:
            raise InputError(
                f"says that the room is at {cool:.0f} °C; set thermal_scale and thermal_offset, "
                "check threshold, and make sure that the camera does not rescale each frame"
            )
        if (most := _largest(pixels) * self._scale + self._offset) < self._threshold:
            raise InputError(
                f"can show no more than {most:.0f} °C, so nothing would ever be a fire; check "
                "thermal_scale, thermal_offset and threshold"
            )


def _largest(pixels: Pixels) -> float:
    return np.iinfo(pixels.dtype).max if pixels.dtype.kind == "u" else math.inf


def _from_each_edge(image: Pixels) -> list[Pixels]:
    """Return the outermost lines at each of `_EDGES`, from the outside in."""
    turned = image, image[::-1], image.T, image.T[::-1]
    return [lines[: min(_MOST_TELEMETRY, len(lines) // 4) + 1] for lines in turned]


def _telemetry(degrees: Pixels, filler: Mask, hot: Mask) -> int:
    """Return how many of an edge's lines are filler and noise, with heat that the picture lacks."""
    jumps = abs(np.diff(np.where(filler, 0, degrees), axis=1)) > _JUMP
    odd = (filler[:, 1:] | jumps).mean(axis=1)
    count = int(np.flatnonzero(odd >= 0.4).max(initial=-1)) + 1
    if degrees.shape[1] < _SHORTEST_TELEMETRY or count == len(odd) or odd[count] > 0.2:
        return 0
    return count if (hot[:count] & ~hot[count]).any() else 0
