"""A grid laid over a map, or over no map: what blocks its cells, and where a robot stands."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from decoac_ros._arrays import Floats, Mask
from decoac_ros.floor.floor import FINE
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.frame import Raster
from decoac_ros.floor.hot import HotPlace
from decoac_ros.floor.nav2_map import FREE, Nav2Map
from decoac_ros.floor.obstacles import Obstacle, squares_in
from decoac_ros.floor.waypoints import Waypoints, place_waypoints


class Board:
    """A grid's cells, the obstacles among them, and the waypoints that those leave.

    The map, the keep-out zones and the cells each have their own resolution and pose.
    """

    def __init__(
        self,
        cells: Raster,
        nav2_map: Nav2Map | None = None,
        radius: float | None = None,
        *,
        team: bool = True,
        keepout: Obstacle | None = None,
        by_hand: Mask | None = None,
        unknown_is_blocked: bool = True,
        area: Sequence[tuple[float, float]] = (),
        placed: Waypoints | None = None,
        known_hot: Sequence[HotPlace] = (),
    ) -> None:
        """`by_hand` blocks whole cells, and `area` gives the corners of the part to search.

        `placed` saves finding the waypoints again, if they are known.
        """
        self.cells, self.frame = cells, cells.frame
        self.rows, self.cols = cells.shape
        self.map, self.keepout, self.area = nav2_map, keepout, area
        self.radius, self.team = radius, team
        self.in_area = cells.within(area) if area else np.ones(cells.shape, np.bool_)
        by_hand = np.zeros(cells.shape, np.bool_) if by_hand is None else by_hand
        self.obstacles = [nav2_map.walls(unknown_is_blocked)] if nav2_map else []
        """The map's walls come first."""
        if keepout:
            self.obstacles.append(keepout)
        if by_hand.any():
            self.obstacles.append(Obstacle(cells, by_hand))
        self._by_hand, self._unknown_is_blocked = by_hand, unknown_is_blocked
        self.hot = self._discs(known_hot) if known_hot else None
        """The known-hot places, on `FINE` squares. They are the last of the `obstacles`."""
        if self.hot:
            self.obstacles.append(self.hot)
        self.waypoints = placed or self._place(self.obstacles)
        if self.hot:
            self.waypoints = self.waypoints.without(self.hot_shares > 0)
        self.free = self.waypoints.free
        self.known_hot = tuple(place._replace(cells=self._cells_of(place)) for place in known_hot)

    @property
    def hot_shares(self) -> Floats:
        """How much of each cell lies in a known-hot place."""
        if not self.hot:
            return np.zeros(self.cells.shape)
        return np.asarray(self.hot.mask.reshape(self.rows, FINE, self.cols, FINE).mean((1, 3)))

    def without_known_hot(self) -> Waypoints:
        """Return the waypoints that there would be with no known-hot place."""
        return self._place([each for each in self.obstacles if each is not self.hot])

    def _discs(self, places: Sequence[HotPlace]) -> Obstacle:
        fine = replace(self.frame, cell_size=self.frame.cell_size / FINE)
        squares = Raster(fine, (self.rows * FINE, self.cols * FINE))
        mask = np.zeros(squares.shape, np.bool_)
        for place in places:
            mask[squares_in(place, squares)] = True
        return Obstacle(squares, mask)

    def _cells_of(self, place: HotPlace) -> tuple[Cell, ...]:
        """Return the cells that a place reaches into, or leaves a robot no room in."""
        margin = self.radius if self.map and self.radius else 0.0
        rows, cols = squares_in(place._replace(radius=place.radius + margin), self.cells)
        x, y = self.cells.position(rows + 0.5, cols + 0.5)
        gaps, touched = place.gaps(x, y), np.zeros_like(self.free)
        touched[squares_in(place, self.cells)] = True
        chosen = touched[rows, cols]
        if margin:
            chosen |= (gaps < margin) & ~self.free[rows, cols] & ~self.obstacles[0].holds(x, y)
        # A wall that it only brushes stays a wall.
        chosen &= ~self._by_hand[rows, cols] | (gaps < 0) | (gaps == gaps.min())
        return tuple(zip(rows[chosen].tolist(), cols[chosen].tolist(), strict=True))

    def _place(self, obstacles: Sequence[Obstacle]) -> Waypoints:
        if self.map and self.radius:
            return place_waypoints(obstacles, self.cells, self.radius, self.team)
        blocked = self._by_hand
        # With no radius to go by, a cell is free only if all of it is.
        if self.map:
            blocked = blocked | self.map.blocked(self.cells, self._unknown_is_blocked)
        if self.keepout:
            blocked = blocked | self.keepout.overlaps(self.cells)
        return Waypoints.at_centres(~blocked)

    @property
    def blocked(self) -> list[Cell]:
        """The cells that no robot can enter."""
        return [(row, col) for row, col in np.argwhere(~self.free).tolist()]

    @property
    def kept_out(self) -> Mask:
        """The blocked cells whose centres are in a keep-out zone."""
        if not self.keepout:
            return np.zeros_like(self.free)
        # A mask is often painted over a copy of the map, walls and all.
        return ~self.free & self.keepout.covers(self.cells) & ~self.obstacles[0].covers(self.cells)

    def nearest_free(self, cell: Cell) -> Cell | None:
        """Return the free cell that is nearest in a straight line, if any is free."""
        free = np.argwhere(self.free)
        if not len(free):
            return None
        row, col = free[((free - cell) ** 2).sum(axis=1).argmin()].tolist()
        return row, col

    def free_beside(self, x: float, y: float) -> Cell | None:
        """Return the nearest free cell around a point with no obstacle on the line to it."""
        row, col = self.frame.cell_at(x, y, self.rows)
        around = np.zeros_like(self.free)
        around[max(row - 1, 0) : max(row + 2, 0), max(col - 1, 0) : max(col + 2, 0)] = True
        around &= self.free
        xs, ys = self.waypoints.positions(self.cells, around)
        shares = np.linspace(0, 1, 256)
        for i in np.argsort(((xs - x) * (xs - x) + (ys - y) * (ys - y)).round(6), kind="stable"):
            line = x + (xs[i] - x) * shares, y + (ys[i] - y) * shares
            if not any(obstacle.holds(*line).any() for obstacle in self.obstacles):
                row, col = np.argwhere(around)[i].tolist()
                return row, col
        return None

    def window(self, also: Iterable[Cell]) -> tuple[range, range]:
        """Return the rows and columns of all free floor and of some cells, with a rim of one."""
        shown = self.free.copy()
        if self.map:
            shown |= self.map.touched(self.cells, self.map.states == FREE)
        for cell in also:
            shown[cell] = True
        if not shown.any():
            return range(self.rows), range(self.cols)
        rows, cols = shown.nonzero()
        return (
            range(max(rows.min() - 1, 0), min(rows.max() + 2, self.rows)),
            range(max(cols.min() - 1, 0), min(cols.max() + 2, self.cols)),
        )

    def place_image(self, shape: tuple[int, ...]) -> Raster | None:
        """Return where an image lies, if it has the map's size or the grid's proportions."""
        height, width = shape
        if self.map and shape == self.map.pixels.shape and shape != self.free.shape:
            return self.map.pixels
        if height * self.cols != width * self.rows:
            return None
        size = self.frame.cell_size * self.rows / height
        return Raster(replace(self.frame, cell_size=size), shape)
