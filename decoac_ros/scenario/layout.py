"""What `decoac show` draws of a scenario."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from decoac_ros._arrays import Floats, Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.nav2_map import FREE
from decoac_ros.floor.reach import Reach
from decoac_ros.floor.waypoints import Waypoints
from decoac_ros.scenario.board import Board, MisplacedError
from decoac_ros.scenario.grid_file import GridFile
from decoac_ros.scenario.loader import is_dpomdp, locate


@dataclass(frozen=True)
class Layout:
    """A grid with its prior and its starts, even if a start is on a wall."""

    name: str
    board: Board
    prior: Floats
    starts: dict[str, Cell | None]
    """By robot. None is a start outside the grid."""
    headings: tuple[float, ...]
    reach: Reach
    warnings: tuple[str, ...]
    files: tuple[Path, ...]
    """All that was read, which a picture must not replace."""

    @cached_property
    def unreachable(self) -> Mask:
        """The free cells that no robot can walk to. With no start on a free cell, none is known."""
        reachable = self.reach.reachable
        unreachable: Mask = self.board.free & ~reachable & reachable.any()
        return unreachable

    @cached_property
    def unseen(self) -> Mask:
        """The cells that are free or hold floor, and that no view reaches."""
        reach = self.reach
        unseen: Mask = (self.board.free | (reach.areas > 0)) & ~reach.visible & reach.visible.any()
        return unseen

    @cached_property
    def window(self) -> tuple[range, range]:
        """The rows and columns that hold the starts and all free floor, with a rim of one cell."""
        shown = self.board.free.copy()
        if nav2_map := self.board.map:
            shown |= nav2_map.touched(self.board.cells, nav2_map.states == FREE)
        for cell in filter(None, self.starts.values()):
            shown[cell] = True
        if not shown.any():
            return range(self.board.rows), range(self.board.cols)
        rows, cols = shown.nonzero()
        return (
            range(max(rows.min() - 1, 0), min(rows.max() + 2, self.board.rows)),
            range(max(cols.min() - 1, 0), min(cols.max() + 2, self.board.cols)),
        )


def read_layout(source: str | Path, placed: Waypoints | None = None) -> Layout:
    """Read a scenario. A misplaced cell is only a warning here, since the drawing helps mend it."""
    path = locate(source)
    if is_dpomdp(path):
        raise InputError(f"{source}: is not a fire grid, so there is nothing to draw")
    file = GridFile(path, placed)
    try:
        warnings = file.scenario({}, hardware=False).warnings
    except MisplacedError as error:
        warnings = (*file.sources.warnings, f"this scenario cannot run yet: {error}")
    starts: dict[str, Cell | None] = {}
    for name, robot in file.robots.items():
        try:
            starts[name] = file.board.cell(robot["start"])
        except MisplacedError:
            starts[name] = None
    return Layout(
        path.stem,
        file.board,
        file.prior,
        starts,
        file.headings,
        file.reach or Reach(file.board, filter(None, starts.values()), file.camera),
        warnings,
        tuple(file.sources.files),
    )
