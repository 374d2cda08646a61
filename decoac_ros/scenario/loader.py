"""Finding a scenario by path or by name, and reading it to run or to draw."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from decoac_ros._arrays import Floats
from decoac_ros._resources import config_dir
from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.reach import Reach
from decoac_ros.floor.waypoints import Waypoints
from decoac_ros.inputs.files import expand_path
from decoac_ros.inputs.user_code import names_code
from decoac_ros.scenario.board import MisplacedError, read_cell
from decoac_ros.scenario.grid_file import GridFile
from decoac_ros.scenario.scenario import Scenario

DEFAULT_SCENARIO = "office"


def bundled() -> dict[str, Path]:
    """Return the scenarios that come with the package, by name."""
    paths = sorted((config_dir() / "scenarios").iterdir())
    return {path.stem: path for path in paths if path.suffix in (".yaml", ".dpomdp")}


def locate(source: str | Path) -> Path:
    """Return the file that a path or a bundled name stands for."""
    path, names = expand_path(source), bundled()
    try:
        if path.exists() and not (path.is_dir() and str(source) in names):
            return path
    except OSError as error:
        raise InputError(f"{source}: cannot be read: {error.strerror}") from None
    if str(source) not in names:
        raise InputError(
            f"{source}: no such file or bundled scenario (bundled: {', '.join(names)})"
        )
    return names[str(source)]


def is_dpomdp(path: Path) -> bool:
    """Return whether a file is named like a tabular model."""
    return path.suffix.lower() in (".dpomdp", ".gz")


def load_scenario(source: str | Path, *, hardware: bool = False, **overrides: object) -> Scenario:
    """Read a scenario. Keywords such as `epsilon=0.1` or `steps=50` override the file.

    A file named `*.dpomdp` or `*.gz` is a tabular model, and takes `discount` too. With
    `hardware`, a grid's collision rule is on unless the scenario turns it off. `FILE.py:NAME` runs
    that file, and names a model or a `Scenario` in it.
    """
    # The general models are imported only where used, so that a robot on a grid never loads them.
    if names_code(source):
        from decoac_ros.scenario.general import read_python_scenario

        return read_python_scenario(str(source), overrides)
    path = locate(source)
    if is_dpomdp(path):
        from decoac_ros.scenario.general import read_dpomdp_scenario

        return read_dpomdp_scenario(path, overrides)
    if overrides.pop("discount", None) is not None:
        raise InputError(f"discount: {source} is a fire grid, and only a .dpomdp model has one")
    return GridFile(path).scenario(overrides, hardware)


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
    def window(self) -> tuple[range, range]:
        """The rows and columns that are worth drawing."""
        return self.board.window(filter(None, self.starts.values()))


def read_layout(source: str | Path, placed: Waypoints | None = None) -> Layout:
    """Read a scenario. A misplaced cell is only a warning here, since the drawing helps mend it."""
    if names_code(source) or is_dpomdp(path := locate(source)):
        raise InputError(f"{source}: is not a fire grid's file, so there is nothing to draw")
    file = GridFile(path, placed)
    try:
        scenario = file.scenario({}, hardware=False)
        astray = (point.refusal for point in scenario.truth.points if point.refusal)
        needs = "this scenario can be simulated only with a real map that has floor there"
        warnings = (*scenario.warnings, *(f"{needs}: {cause}" for cause in astray))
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
