"""One scan laid over the map: how far each line is open, and which echoes the map lacks."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from decoac_ros._arrays import Floats, Ints, Mask, Points
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.walls import NearbyWalls

_MOST_RAYS = 720
THIN = 0.12
"""Metres. Something narrower, or a blind strip as narrow, hides too little to matter."""
_COARSEST = 0.3
"""Metres. Rays that have spread further apart than this could miss a person."""
_STEP = 0.1
"""Metres in depth that set one thing off from the next."""
_BEYOND = 0.2
"""Metres. An echo this far behind the face of a wall is not that wall's."""


class Thing(NamedTuple):
    """Neighbouring echoes that the map does not explain."""

    rays: Ints
    width: float
    blur: float
    """The metres between two rays there, by which the width may be wrong."""
    open_sides: int
    """On how many of its two sides the laser sees past it."""

    @property
    def is_thin(self) -> bool:
        """Whether it hides too little to matter, as a chair's leg does."""
        return self.width <= THIN and self.open_sides == 2

    @property
    def is_solid(self) -> bool:
        """Whether it is surely not thin. From afar, a thing may be neither."""
        return self.width - self.blur > THIN or not self.open_sides


class Depths(NamedTuple):
    """What a scan shows along some lines. Each is in metres, and inf if there is no such thing."""

    open: Floats
    """How far the line is known to be open."""
    screen: Floats
    """The same, except where the line ends at a wall of the map."""
    echo: Floats
    """The first echo, however thin, and whether or not the map has it."""
    thing: Floats
    """The first thing that the map lacks, and that is not thin."""
    lasting: Mask
    """Whether that thing is known to stand there, and is no teammate."""
    wall: Floats
    """The map's first wall."""


class Outlook:
    """A scan in the grid's frame, as evenly spaced rays all round.

    With `has_map`, the pose is first fitted to the walls, by a few centimetres and degrees. Without
    it, the walls are a plain grid's blocked cells, which need not exist.
    """

    def __init__(
        self, scan: RangeScan, believed: Pose, walls: NearbyWalls, reach: float, has_map: bool
    ) -> None:
        self.walls, self.reach, self._believed, self._has_map = walls, reach, believed, has_map
        self._near = scan.echoes[abs(scan.echoes) < reach]
        self._pose = pose = walls.fit(believed, self._near) if has_map else believed
        turn = np.exp(1j * pose.yaw)
        self.origin = complex(pose.x, pose.y) + scan.origin * turn

        steps = abs(np.angle(scan.rays[1:] * scan.rays[:-1].conj()))
        step = float(np.median(steps)) if len(steps) else 0.0
        count = round(math.tau / max(step, math.tau / _MOST_RAYS))
        self.step, self._first = math.tau / count, np.exp(1j * np.angle(scan.rays[0])) * turn
        self.rays: Points = self._first * np.exp(1j * self.step * np.arange(count))
        self.ranges: Floats = np.full(count, np.nan)
        np.fmin.at(self.ranges, self._ray(scan.rays * turn), scan.ranges * abs(scan.rays))

        self.met: Mask = np.nan_to_num(self.ranges, nan=np.inf) < reach
        """Which rays have an echo within `reach`."""
        self.echoes: Points = self.origin + np.where(self.met, self.ranges, 0) * self.rays
        self.mapped = self.met & walls.explain(self.echoes, np.nan_to_num(self.ranges))
        self.unmapped = self.met & ~self.mapped & ~walls.holds(self.echoes)
        self.things = self._find_things()
        self.open = self._find_open(scan.reach)

    def corrected(self, pose: Pose) -> Pose:
        """Return a pose of about the scan's time, with the correction that fits the scan."""
        return self._pose.then(self._believed.to(pose))

    def clearance(self, points: Points) -> Floats:
        """Return how far beyond each point its line is open. Below 0, the point is hidden."""
        ways = points - self.origin
        return np.asarray(self.open[self._ray(ways)] - abs(ways))

    @property
    def fitting(self) -> float:
        """The share of the echoes that lie on the map's walls."""
        return np.count_nonzero(self.mapped) / max(np.count_nonzero(self.met), 1)

    @cached_property
    def wall_depths(self) -> Floats:
        """The distance at which each ray meets a wall of the map."""
        return self.walls.depths(self.origin, self.rays, self.reach)

    @cached_property
    def contradicts_the_map(self) -> bool:
        """Whether the robot cannot be where it is believed to be.

        Furniture hides walls, but only a wrong pose puts many echoes behind them.
        """
        ranges = np.nan_to_num(self.ranges, posinf=0)
        heard = np.count_nonzero(ranges)
        if not self._has_map or heard * self.step < 1:
            return False
        behind = (ranges > self.wall_depths + _BEYOND) & ~self.mapped
        share_behind = np.count_nonzero(behind) / heard
        if share_behind < 0.08:
            return False
        if self.fitting < 0.4 and share_behind > 0.25:
            return True
        # A doorway or a glass wall lets rays through too, but then no other pose explains them.
        x, y, yaw = self.walls.fit(self._believed, self._near, stride=3, steps=6)
        elsewhere = complex(x, y) + self._near * np.exp(1j * yaw)
        better = self.walls.explain(elsewhere, np.abs(self._near)).sum() / max(len(elsewhere), 1)
        return bool(better > self.fitting + 0.2)

    def along(self, eye: complex, lines: Points, reach: float, lasting: Mask) -> Depths:
        """Return what lies along lines from a point near the laser. `lasting` marks some rays."""
        # A laser that is mounted ahead of the eye has the first stretch of a line behind it.
        first = abs(eye - self.origin) + THIN
        lengths = np.arange(first, max(reach, 2 * first), self.walls.square / 2)
        ways = eye + lines[:, None] * lengths - self.origin
        rays, far = self._ray(ways), abs(ways)

        def first_of(chosen: Mask) -> Floats:
            return np.where(chosen.any(axis=1), lengths[chosen.argmax(axis=1)], np.inf)

        hidden = far >= self.open[rays]
        ends, ray = first_of(hidden), rays[np.arange(len(lines)), hidden.argmax(axis=1)]
        is_echo = self.open[ray] == self.ranges[ray]
        return Depths(
            ends,
            np.where(is_echo & self.met[ray] & ~self.unmapped[ray], np.inf, ends),
            first_of(far >= np.where(self.met, self.ranges, np.inf)[rays]),
            np.where(is_echo & self.unmapped[ray], ends, np.inf),
            lasting[ray],
            self.walls.depths(eye, lines, reach) if self._has_map else np.full(len(lines), np.inf),
        )

    def _ray(self, ways: Points) -> Ints:
        turns = np.angle(ways * self._first.conjugate()) / self.step
        return np.asarray(np.rint(turns).astype(np.intp) % len(self.rays))

    def _find_things(self) -> list[Thing]:
        # A ray that drops out must not cut a cupboard into legs.
        sound = np.flatnonzero(~np.isnan(self.ranges))
        echoes, ranges = self.echoes[sound], self.ranges[sound]
        turns = (sound - np.roll(sound, 1)) % len(self.rays) * self.step
        slack = _STEP + 1.5 * np.minimum(turns, 3 * self.step) * np.minimum(ranges, self.reach)
        things = []
        for run in runs(self.unmapped[sound], abs(echoes - np.roll(echoes, 1)) < slack):
            ends, sides = run[[0, -1]], flanks(run, len(sound))
            adjoining = turns[[ends[0], sides[1]]] < 2.5 * self.step
            past = adjoining & (ranges[sides] > ranges[ends] + _STEP)
            blur = float(self.step * ranges[run].mean())
            # Noise in the ranges would widen a leg, so its depth counts only if that is large.
            width = max(len(run) * blur, abs(echoes[run] - echoes[run[0]]).max() - _STEP / 2)
            things.append(Thing(sound[run], float(width), blur, int(past.sum())))
        return things

    def _find_open(self, reach: float) -> Floats:
        """Return how far each ray is open. A faulty one, or one on a leg, has its neighbours'."""
        faulty = np.isnan(self.ranges)
        skipped = faulty.copy()
        for thing in self.things:
            skipped[thing.rays] |= thing.is_thin
        far = np.where(skipped, 0, self.ranges).clip(max=min(reach, _COARSEST / self.step))
        for run in runs(skipped):
            beside = far[flanks(run, len(far))].min()
            blind = np.count_nonzero(faulty[run]) * self.step
            far[run] = min(beside, THIN / blind) if blind else beside
        return np.asarray(far)


def flanks(run: Ints, count: int) -> list[int]:
    """Return the places just before and after a run, on a circle of so many."""
    return [(run[0] - 1) % count, (run[-1] + 1) % count]


def runs(chosen: Mask, joined: Mask | bool = True) -> list[Ints]:
    """Return the runs of chosen places round a circle. `joined`: a place to the one before it."""
    follows = chosen & np.roll(chosen, 1) & joined
    order = np.roll(np.arange(len(chosen)), -int(follows.argmin())) if chosen.any() else chosen[:0]
    order = order[chosen[order]]
    return np.split(order, np.flatnonzero(~follows[order[1:]]) + 1) if len(order) else []
