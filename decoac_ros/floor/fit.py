"""Turning and shifting a grid so that robots reach as much of a map's floor as they can."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floorplan import MAX_SIDE, Cell, Floorplan
from decoac_ros.floor.frame import NUDGE, Frame, Raster
from decoac_ros.floor.masks import grow
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.reach import Survey
from decoac_ros.floor.waypoints import Waypoints, place_waypoints

_SHIFTS = 8
"""How many offsets are tried along each side of a cell."""
_OUTDOORS = 0.02
"""What floor with no walls around it counts for, when the robots' part of the map is chosen."""
_CELL_COST = 0.03
"""The share of a cell's area that one more cell to visit must add to the floor in reach."""
_MOST_TRIALS = 8
_MOST_WORK = 2500
"""The likeliest shifts get real waypoints, until this many have been moved off their centres."""
_CLEARANCE = 2
"""How many free cells should lie between the first start and any wall."""
_LARGE = 60_000
"""On a grid of more cells than this, every second shift is skipped."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A grid on a map."""

    cells: Raster
    waypoints: Waypoints
    home: Mask
    """The connected cells that hold the most floor."""
    score: float


class Fitter:
    """Lays grids over the part of a map in which the robots should start."""

    def __init__(self, obstacles: Sequence[Obstacle], radius: float, cell_size: float) -> None:
        self._obstacles, self._radius, self._size = obstacles, radius, cell_size
        self._survey = survey = Survey(obstacles, radius, cell_size)
        self._indoors = _enclosed(survey.walls)
        some = (slice(None, None, 1 + survey.walls.size // 2**22),) * 2
        sizes = np.bincount(survey.parts[some].ravel(), self._indoors[some].ravel() + _OUTDOORS)
        sizes[0] = 0
        self.floor = survey.swept(np.array([sizes.argmax()]))

    def judge(self, cells: Raster, waypoints: Waypoints) -> Fit:
        """Find the best part of a grid."""
        areas = self._survey.areas(self.floor, cells)[0] / (self._size * self._size)
        return Fit(cells, waypoints, *_best_part(waypoints, areas))

    def grid(self) -> Raster:
        """Return a grid around the floor, along its walls unless only the image's own way fits."""
        rows, cols = (self.floor & grow(~self.floor, 1.1, rim=True)).nonzero()
        own = self._survey.pixels.frame.yaw
        turn = _direction(rows, cols)
        # Sealed rooms are covered too, so that a start can be moved there.
        grids = [
            self._around(chosen, yaw)
            for yaw in (round(own + turn, 4) if turn else own, own)
            for chosen in (self._survey.space, self.floor)
        ]
        return min(grids, key=lambda grid: max(*grid.shape, MAX_SIDE - 1))

    def fit(self, grid: Raster, team: bool = True) -> Fit:
        """Return the best shift of a grid."""
        guesses = sorted(self._guess(grid), key=lambda guess: -guess[0])
        fits, work = [], 0
        for _, cells, areas in guesses[:_MOST_TRIALS]:
            waypoints = place_waypoints(self._obstacles, cells, self._radius, team)
            fits.append(Fit(cells, waypoints, *_best_part(waypoints, areas)))
            work += np.count_nonzero(waypoints.shifted)
            if work > _MOST_WORK or areas[~fits[-1].home].sum() == 0:
                break
        return max(fits, key=lambda fit: fit.score)

    def starts(self, fit: Fit, count: int) -> list[Cell]:
        """Return up to `count` cells side by side in the part of the grid that has the most floor.

        If they can be, they are indoors and clear of walls. They are near the point (0, 0), where
        mapping usually began.
        """
        if not fit.home.any():
            return []
        area, plain = fit.home, ~fit.waypoints.shifted
        for cell in chain.from_iterable(fit.waypoints.walls):
            plain[cell] = False
        indoors = self._survey.pixels.resample(self._indoors, fit.cells, False)
        for better in (indoors, plain):
            area = area & better if (area & better).any() else area
        for _ in range(_CLEARANCE):
            inner = ~grow(~area, 1.5, rim=True)
            area = inner if inner.any() else area
        choices, plan = np.argwhere(area), Floorplan(fit.home, fit.waypoints.walls)
        x, y = fit.cells.position(choices[:, 0] + 0.5, choices[:, 1] + 0.5)
        first = plan.node(choices[np.hypot(x, y).argmin()].tolist())
        nodes = chain([first], (node for node, _ in plan.outward(first)))
        return [plan.cell(node) for node in islice(nodes, count)]

    def _around(self, chosen: Mask, yaw: float) -> Raster:
        """Return the least grid that holds some pixels and has a corner at the map's origin."""
        pixels = self._survey.pixels
        rows = np.flatnonzero(chosen.any(axis=1))
        first, last = chosen[rows].argmax(axis=1), -chosen[rows, ::-1].argmax(axis=1)
        corners = (
            np.concatenate([rows, rows + 1] * 2),
            np.repeat([first, last + chosen.shape[1]], 2, 0).ravel(),
        )
        axes = Raster(Frame(Frame.id, pixels.frame.origin, yaw, self._size), (0, 0))
        offsets = np.array(axes.offsets(*pixels.position(*corners)))
        low, high = np.floor(offsets.min(axis=1) + NUDGE), np.ceil(offsets.max(axis=1) - NUDGE)
        return axes.window(-low[1], low[0], (int(high[1] - low[1]), int(high[0] - low[0])))

    def _guess(self, grid: Raster) -> list[tuple[float, Raster, Floats]]:
        """Score each shift of a grid roughly, from where a robot fits on one fine lattice."""
        rows, cols = grid.shape
        padded = grid.window(rows + 1, -1, (rows + 2, cols + 2))
        squares = padded.window(rows + 2, 0, padded.shape, _SHIFTS)
        corners = squares.window(squares.shape[0] - 0.5, -0.5, squares.shape)
        floor = self._survey.pixels.resample(self.floor, squares, False)
        fits = self._survey.pixels.resample(self._survey.fits, corners, False)
        half = _SHIFTS // 2
        free = grow(grow(fits, 1.5), 1.5)  # Within a quarter of a cell, each way.
        # The lattice is rough, so a gap that is two of its lines wide counts for more than one.
        crossings = [(_crossings(fits, lines), _crossings(fits.T, lines).T) for lines in (1, 2)]
        sums = np.pad(floor.cumsum(0, np.int32).cumsum(1, np.int32), (1, 0))
        guesses = []
        stride = 1 if rows * cols < _LARGE else 2
        for top, left in np.array(list(np.ndindex(_SHIFTS // stride, _SHIFTS // stride))) * stride:
            shape = rows + (top > 0), cols + (left > 0)
            first = [shift or _SHIFTS for shift in (top, left)]
            lines = [
                slice(at, at + n * _SHIFTS + 1, _SHIFTS) for at, n in zip(first, shape, strict=True)
            ]
            if max(shape) > MAX_SIDE:
                continue
            centres = tuple(slice(line.start + half, line.stop, _SHIFTS) for line in lines)
            areas = np.diff(np.diff(sums[tuple(lines)], axis=0), axis=1) / _SHIFTS**2
            plain = Waypoints.at_centres(free[centres])
            score = 0.0
            for right, down in crossings:
                moves = plain.right & right[centres][:, :-1], plain.down & down[centres][:-1]
                score += _best_part(Waypoints(plain.free, None, *moves), areas)[1]
            cells = padded.window(first[0] / _SHIFTS + shape[0], first[1] / _SHIFTS, shape)
            guesses.append((score, cells, areas))
        return guesses


def _crossings(fits: Mask, lines: int) -> Mask:
    """Return the centres from which a robot could cross to the right, on some adjacent lines."""
    quarter = _SHIFTS // 4
    lane = np.ones_like(fits)
    for ahead in range(quarter + 1, _SHIFTS - quarter):
        lane &= np.roll(fits, -ahead, 1)
    crossings = np.zeros_like(fits)
    for _ in range(lines - 1):
        lane &= np.roll(lane, -1, 0)
    for aside in range(lines - 1 - quarter, quarter + 1):
        crossings |= np.roll(lane, aside, 0)
    return crossings


def _best_part(waypoints: Waypoints, areas: Floats) -> tuple[Mask, float]:
    """Return the connected cells that hold the most floor, and their score. Areas are in cells."""
    labels = waypoints.parts
    scores = np.bincount(labels.ravel(), (areas - _CELL_COST).ravel())
    scores[0] = 0
    return waypoints.free & (labels == scores.argmax()), round(float(scores.max()), 6)


def _enclosed(walls: Mask) -> Mask:
    """Return the pixels with a wall somewhere to the left, to the right, above and below."""
    sides = []
    for lines in (walls, np.ascontiguousarray(walls.T)):
        first, last = lines.argmax(axis=1), lines.shape[1] - lines[:, ::-1].argmax(axis=1)
        places = np.arange(lines.shape[1])
        sides.append((places > first[:, None]) & (places < (last * lines.any(axis=1))[:, None]))
    enclosed: Mask = sides[0] & sides[1].T
    return enclosed


def _direction(rows: NDArray[np.int64], cols: NDArray[np.int64]) -> float:
    """Return the angle to the image along which the most of a floor's edge runs, or across."""
    some = np.random.default_rng(0).permutation(len(rows))[:20_000]
    x, y = cols[some] + 0.0, -rows[some] + 0.0
    # Without this, the pixels' own rows would look like the straightest walls.
    x, y = (v + np.random.default_rng(i).random(len(some)) for i, v in enumerate((x, y)))

    def sharpness(degrees: float) -> float:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        lines = (x * cos + y * sin, y * cos - x * sin)
        counts = [np.bincount((line - line.min()).astype(np.int64)) for line in lines]
        return float(sum((np.diff(np.convolve(c, [1, 2, 1])) ** 2).sum() for c in counts))

    best = max(np.arange(-45, 45, 0.5).tolist(), key=sharpness)
    best = max((best + np.arange(-10, 11) / 20).tolist(), key=sharpness)
    # The pixels cannot show a turn that moves no wall by two of them.
    visible = abs(math.radians(best)) * max(np.ptp(rows), np.ptp(cols)) >= 2
    return math.radians(best) if visible and sharpness(0) < 0.9 * sharpness(best) else 0.0
