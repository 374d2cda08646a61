"""What `decoac show` draws of a scenario."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from decoac_ros._arrays import Floats, Mask
from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.reach import Reach
from decoac_ros.floor.waypoints import Waypoints
from decoac_ros.scenario.board import MisplacedError, read_cell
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

    @property
    def unreachable(self) -> Mask:
        """The free cells that no robot can walk to."""
        return self.reach.unreachable

    @property
    def unseen(self) -> Mask:
        """The cells that no view reaches."""
        return self.reach.unseen

    @cached_property
    def window(self) -> tuple[range, range]:
        """The rows and columns that are worth drawing."""
        return self.board.window(filter(None, self.starts.values()))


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
            starts[name] = read_cell(robot["start"], file.board.cells)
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
