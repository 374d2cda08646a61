"""What no part of a robot may enter, and how far a point or a move is from it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.frame import NUDGE, Indices, Raster
from decoac_ros.floor.hot import HotPlace

_AT_ONCE = 2**18

Lengths = NDArray[np.float32]
Numbers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Obstacle:
    """Some squares of a raster: a map's walls, a keep-out mask, or what a scenario blocks."""

    raster: Raster
    mask: Mask
    rim: bool = False
    """Whether all that lies outside the raster belongs to it too."""

    def holds(self, x: Floats, y: Floats) -> Mask:
        """Return which points are in it."""
        inside, squares = self.raster.find(x, y)
        held = np.full(inside.shape, self.rim)
        held[inside] = self.mask[squares]
        return held

    def covers(self, other: Raster) -> Mask:
        """Return the squares of another raster whose centres are in it."""
        return self.raster.resample(self.mask, other, self.rim)

    def overlaps(self, cells: Raster) -> Mask:
        """Return the cells that it reaches into, however little."""
        overlapped = self.covers(cells).copy()
        for x, y in self.outline(cells.frame.cell_size / 16):
            along, up = cells.offsets(x, y)
            # An edge that runs along a cell's side is not inside it.
            clear = (abs(along - along.round()) > NUDGE) & (abs(up - up.round()) > NUDGE)
            overlapped[cells.find(x[clear], y[clear])[1]] = True
        return overlapped

    def outline(self, spacing: float) -> Iterator[tuple[Floats, Floats]]:
        """Yield x and y of points along its edges: every corner, and no gap above `spacing`."""
        pieces = math.ceil(self.raster.frame.cell_size / spacing)
        padded = np.pad(self.mask, 1, constant_values=self.rim)
        band = max(1, _AT_ONCE // padded.shape[1])
        for top in range(0, len(padded) - 1, band):
            part = padded[top : top + band + 1]
            # The edges that run right and down from each corner.
            right, down = part[:-1, 1:] != part[1:, 1:], part[1:, :-1] != part[1:, 1:]
            rows, cols = (right | down | (part[:-1, :-1] != part[1:, 1:])).nonzero()
            yield self.raster.position(rows + top, cols)
            for edges, along in ((right, (0, 1)), (down, (1, 0))) if pieces > 1 else ():
                rows, cols = edges.nonzero()
                for share in np.arange(1, pieces) / pieces:
                    yield self.raster.position(
                        rows + top + share * along[0], cols + share * along[1]
                    )


def squares_in(place: HotPlace, raster: Raster) -> Indices:
    """Return the squares that a place reaches into, however little."""
    along, up = raster.offsets(np.array(place.x), np.array(place.y))
    radius, spans, gaps = place.radius / raster.frame.cell_size - NUDGE, [], []
    for centre, side in zip((raster.shape[0] - up, along), raster.shape, strict=True):
        spans.append(
            np.arange(*np.clip([centre - radius, centre + radius + 1], 0, side).astype(int))
        )
        gaps.append(np.maximum(abs(spans[-1] + 0.5 - centre) - 0.5, 0))
    rows, cols = np.nonzero((gaps[0] * gaps[0])[:, None] + gaps[1] * gaps[1] < radius * radius)
    return spans[0][rows], spans[1][cols]


class Outline:
    """The obstacles' edges as points, sorted by the cell that they are in.

    Lengths are in millimetres, down and to the right. They meet only in sums, products, quotients
    and square roots, which every processor rounds alike.
    """

    def __init__(self, obstacles: Sequence[Obstacle], cells: Raster, radius: float) -> None:
        self.side = 1000 * cells.frame.cell_size
        spacing = max(radius / 3, cells.frame.cell_size / 16)
        self.needed = (
            math.sqrt(1e6 * (radius * radius + spacing * spacing / 4)) + self.side / 10_000
        )
        """So far from every point, a robot also clears the edges between the points."""
        self.ample = self.needed + self.side / 4
        """More clearance than this is of no use, and is not measured."""
        self.roomy = self.needed + self.side / 8
        """The same for a move."""
        self._rim = rim = math.floor(self.ample / self.side + 0.75)
        self._shape = cells.shape[0] + 2 * rim, cells.shape[1] + 2 * rim
        found: list[Lengths] = [np.zeros((2, 0), np.float32)]
        buckets = [np.zeros(0, np.int32)]
        for x, y in (points for each in obstacles for points in each.outline(spacing)):
            along, up = cells.offsets(x, y)
            place = np.array([cells.shape[0] - up + rim, along + rim])
            place = place[:, ((place >= 0) & (place < np.reshape(self._shape, (2, 1)))).all(axis=0)]
            whole = place.astype(np.int32)
            found.append(((place - whole - 0.5) * self.side).astype(np.float32))
            buckets.append(whole[0] * self._shape[1] + whole[1])
        bucket = np.concatenate(buckets)
        self._points = np.concatenate(found, axis=1)[:, np.argsort(bucket)]
        self._counts = np.bincount(bucket, minlength=math.prod(self._shape))
        self._firsts = self._counts.cumsum() - self._counts

    def near(self) -> Mask:
        """Return the cells in which a waypoint could have less than ample clearance."""
        busy, (rows, cols) = self._counts.reshape(self._shape) > 0, self._shape
        span = 2 * self._rim
        near = np.zeros((rows - span, cols - span), np.bool_)
        for row, col in np.ndindex(span + 1, span + 1):
            near |= busy[row : row + rows - span, col : col + cols - span]
        return near

    def clearance(self, cells: Numbers, places: Lengths) -> Lengths:
        """Return the clearance of the same few places in each of some cells.

        Both arguments have two rows. A place is measured from its cell's centre.
        """
        least = np.full((places.shape[1], cells.shape[1]), np.float32(self.ample * self.ample))
        for owners, firsts, points in self._around(cells, places, self.ample):
            down, right = points[:, None] - places[:, :, None]
            least[:, owners[firsts]] = np.minimum.reduceat(down * down + right * right, firsts, 1)
        return _root(least.T, self.ample)

    def move_clearance(self, cells: Numbers, starts: Lengths, ends: Lengths) -> Lengths:
        """Return the clearance of some moves from each cell, up to `roomy`.

        `starts` is 2 by cells by moves, and `ends` is 2 by cells by 1, from each cell's centre.
        """
        starts, ends = starts.transpose(0, 2, 1), ends[:, :, 0]
        ways = np.ascontiguousarray(ends[:, None] - starts)
        least = np.full(ways.shape[1:], np.float32(self.roomy * self.roomy))
        if not least.size:
            return least.T
        scaled = ways / (ways[0] * ways[0] + ways[1] * ways[1])
        span = np.hstack([starts.min((1, 2))[:, None], starts.max((1, 2))[:, None], ends])
        for owners, firsts, points in self._around(cells, span, self.roomy, len(least)):
            # Measured from the end, which all of a cell's moves share.
            down, right = ends[:, owners] - points
            share = scaled[0].take(owners, 1) * down + scaled[1].take(owners, 1) * right
            share.clip(0, 1, out=share)
            down = down - share * ways[0].take(owners, 1)
            right = right - share * ways[1].take(owners, 1)
            least[:, owners[firsts]] = np.minimum.reduceat(down * down + right * right, firsts, 1)
        return _root(least.T, self.roomy)

    def walled(self, cells: Numbers, step: tuple[int, int]) -> Mask:
        """Return the cells from which a step is closed, wherever its two waypoints are."""
        # Every such move crosses these three lines, within half a gap of one of their places.
        along, aside = np.mgrid[1:4, -2:3].reshape(2, -1) * [[self.side / 4], [self.side / 8]]
        places = np.array([along, aside] if step[0] else [aside, along], np.float32)
        widest = self.clearance(cells, places).reshape(-1, 3, 5).max(axis=2)
        walled: Mask = widest.min(axis=1) < self.needed - self.side / 16
        return walled

    def _around(
        self, cells: Numbers, places: Lengths, reach: float, uses: int = 0
    ) -> Iterator[tuple[Numbers, Numbers, Lengths]]:
        """Yield the points within reach of the box around some places in each cell.

        They come in pieces that suit the processor's cache: each point's cell, as an index into
        `cells`, then where each cell's points begin, then the points.
        """
        low, high = places.min(axis=1)[:, None], places.max(axis=1)[:, None]
        (top, left), (bottom, right) = (
            np.floor((edge[:, 0] + way * reach) / self.side + 0.5).astype(np.int64)
            for edge, way in ((low, -1), (high, 1))
        )
        block = np.mgrid[top : bottom + 1, left : right + 1].reshape(2, -1)
        shifts = (block * self.side).astype(np.float32)
        homes = (cells[0] + self._rim) * self._shape[1] + cells[1] + self._rim
        each = max(1, _AT_ONCE // (8 * block.shape[1]))
        for first in range(0, len(homes), each):
            buckets = homes[first : first + each, None] + block[0] * self._shape[1] + block[1]
            counts = self._counts[buckets].ravel()
            pairs = np.repeat(np.arange(len(counts)), counts)
            index = (self._firsts[buckets].ravel() - counts.cumsum() + counts)[pairs]
            owners, nearby = np.divmod(pairs, block.shape[1])
            points = self._points.take(index + np.arange(len(pairs)), 1) + shifts.take(nearby, 1)
            gaps = points - points.clip(low, high)
            close = gaps[0] * gaps[0] + gaps[1] * gaps[1] < np.float32(reach * reach)
            owners, points = owners[close] + first, points.compress(close, 1)
            firsts = np.flatnonzero(np.diff(owners, prepend=-1))
            group = max(1, 2048 // (uses or places.shape[1]))
            for at in range(0, len(firsts), group):
                begins, *after = firsts[at : at + group], *firsts[at + group : at + group + 1]
                some = slice(begins[0], after[0] if after else None)
                yield owners[some], begins - begins[0], points[:, some]


def _root(squares: Lengths, most: float) -> Lengths:
    roots: Lengths = np.minimum(np.sqrt(squares), np.float32(most))
    return roots
