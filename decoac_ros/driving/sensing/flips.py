"""Whether a camera's frames are the way round that its settings say.

As the robot turns on the spot, the scene slides across the frame, and it also rotates if the camera
looks down. Each flip of the frame foretells another motion, and only the true one fits.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.optics import Optics
from decoac_ros.driving.sensing.thermal import Thermogram

_FLIPS = (1, 1), (-1, 1), (1, -1), (-1, -1)
"""The step along the rows and along the columns that would put a frame right."""
_ROLL = "add 180deg to the roll, which is camera_pose's sixth value, or correct TF"
_CURES = (
    "",
    f"has its top and bottom swapped; {_ROLL}, and change camera_mirrored",
    "is a mirror image; change camera_mirrored",
    f"is upside down; {_ROLL}",
)
_STRIDE, _LEAST_TURN, _MOST_TURN = 0.08, 0.25, 0.7
"""Between the frames that are kept, and two that are compared, as shares of the field of view."""
_ON_THE_SPOT = 0.05
"""Metres."""
_SLIPS = np.linspace(0.6, 1.4, 17)
"""What slip, delay and parallax may make of a turn of 1."""
_SAMPLES = 32
_CONTRAST = 5.0
"""Degrees. Larger differences count little more, so that a flame's flicker does not decide."""
_FEATURELESS, _MATCH, _UNRELATED = 0.002, 0.35, 0.7
_LEAST_PAIRS, _MOST_PAIRS = 4, 60


class _View(NamedTuple):
    shades: Floats
    optics: Optics
    pose: Pose


class FlipCheck:
    """The comparison of frames from the robot's first turns. It needs something warm in sight."""

    def __init__(self) -> None:
        self._views: deque[_View] = deque(maxlen=4)
        self._pairs, self._misfits = 0, np.zeros(len(_FLIPS))
        self._slides: list[float] = []
        self.fault = ""
        """What the turns have shown to be wrong with the frames. It stays."""

    @property
    def slide(self) -> float:
        """How far the scene slides for a turn of 1, or 0 until it is known to go the right way."""
        return float(np.mean(self._slides)) if self._rules_out(2) and self._rules_out(3) else 0.0

    @property
    def is_upright(self) -> bool:
        """Whether the turns have ruled out every flip. With a level camera they never do."""
        return bool(self.slide) and self._rules_out(1)

    def take(self, frame: Thermogram, optics: Optics, pose: Pose) -> None:
        """Take a frame, and the robot's pose at its stamp."""
        if self.fault or self._pairs >= _MOST_PAIRS:
            return
        turns = [_turn(view, optics, pose) for view in self._views]
        if turns and turns[0] < _STRIDE:
            return
        pairs = zip(self._views, turns, strict=True)
        earlier = next((view for view, turn in pairs if _LEAST_TURN <= turn <= _MOST_TURN), None)
        self._views.appendleft(later := _View(_shades(frame), optics, pose))
        if earlier and earlier.shades.any() and later.shades.any():
            misfits, slides = np.array([_misfit(earlier, later, *flip) for flip in _FLIPS]).T
            if misfits[0] <= _MATCH:
                self._slides.append(slides[0])
            self._weigh(misfits)

    def _rules_out(self, flip: int) -> bool:
        if self.fault or len(self._slides) < _LEAST_PAIRS:
            return False
        return _fits_worse(self._misfits[flip] / self._pairs, self._misfits[0] / self._pairs)

    def _weigh(self, misfits: Floats) -> None:
        # If the frames should overlap in a blank, then any match of a flip is chance.
        if np.isnan(misfits[0]) or np.nanmin(misfits) > _MATCH:
            return
        self._pairs += 1
        self._misfits += np.nan_to_num(misfits, nan=_UNRELATED).clip(max=_UNRELATED)
        means = self._misfits / self._pairs
        best = int(means.argmin())
        if self._pairs < _LEAST_PAIRS or not _fits_worse(means[0], means[best]):
            return
        # A camera that looks level shows only which way the scene slides.
        cure = _CURES[best]
        if best > 1 and not _fits_worse(means[2:].max(), means[best]):
            cure = f"is mirrored or upside down; if the floor is at its top, {_ROLL}, and else "
            cure += "change camera_mirrored"
        self.fault = f"moves wrongly as the robot turns, so it {cure}"


def _turn(view: _View, optics: Optics, pose: Pose) -> float:
    """Return the fields of view by which the robot has turned on the spot since then, or inf."""
    if view.optics != optics or view.pose.distance(pose) >= _ON_THE_SPOT:
        return math.inf
    return float(abs(view.pose.to(pose).yaw) / (optics.edges[-1] - optics.edges[0]))


def _fits_worse(misfit: float, other: float) -> bool:
    return misfit > 1.5 * other + 0.03


def _shades(frame: Thermogram) -> Floats:
    if frame.degrees is None:
        return frame.hot.astype(np.float64)
    room = np.median(frame.degrees[frame.sound]) if frame.sound.any() else 0
    shades: Floats = np.tanh(np.where(frame.sound, frame.degrees - room, 0) / _CONTRAST)
    return shades


def _misfit(earlier: _View, later: _View, down: int, across: int) -> tuple[float, float]:
    """Return how ill two flipped frames agree, and at which of `_SLIPS`.

    That is 0 at best, about 0.7 by chance, and NaN if they are blank.
    """
    lens, axes = later.optics.lens, np.array(later.optics.mount.axes)
    every = slice(None, None, max(lens.width // _SAMPLES, 1))
    x, y, z = later.optics.rays[:, every, every].reshape(3, -1)
    level = (x + 1j * y) * np.exp(1j * earlier.pose.to(later.pose).yaw * _SLIPS[:, None])
    right, below, ahead = (a * level.real + b * level.imag + c * z for a, b, c in axes.T)
    cols = np.rint(lens.cx + lens.fx * right / ahead.clip(1e-6)).astype(int)
    rows = np.rint(lens.cy + lens.fy * below / ahead.clip(1e-6)).astype(int)
    shared = (cols >= 0) & (cols < lens.width) & (rows >= 0) & (rows < lens.height)
    then = earlier.shades[::down, ::across][rows * shared, cols * shared]
    now = later.shades[::down, ::across][every, every].ravel()

    def mean(values: Floats) -> Floats:
        return np.asarray((values * shared).sum(axis=1) / shared.sum(axis=1).clip(1))[:, None]

    middle = mean(then + now) / 2
    spread = mean(abs(then - middle) + abs(now - middle))
    if spread[len(_SLIPS) // 2] < _FEATURELESS:
        return math.nan, math.nan
    misfits = np.where(spread >= _FEATURELESS, mean(abs(then - now)) / spread.clip(1e-9), np.inf)
    return float(misfits.min()), float(_SLIPS[misfits.ravel() == misfits.min()].mean())
