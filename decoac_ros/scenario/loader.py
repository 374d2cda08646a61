"""Finding a scenario by path or by name."""

from __future__ import annotations

from pathlib import Path

from decoac_ros._resources import config_dir
from decoac_ros.errors import InputError
from decoac_ros.scenario.grid_file import read_grid_scenario
from decoac_ros.scenario.scenario import Scenario

DEFAULT_SCENARIO = "office"


def bundled() -> dict[str, Path]:
    """Return the scenarios that come with the package, by name."""
    return {path.stem: path for path in sorted((config_dir() / "scenarios").glob("*.yaml"))}


def locate(source: str | Path) -> Path:
    """Return the file that a path or a bundled name stands for."""
    path, names = Path(source), bundled()
    try:
        path = path.expanduser()
        if path.exists() and not (path.is_dir() and str(source) in names):
            return path
    except (OSError, RuntimeError) as error:
        raise InputError(f"{source}: cannot be read: {error}") from None
    if str(source) not in names:
        raise InputError(
            f"{source}: no such file or bundled scenario (bundled: {', '.join(names)})"
        )
    return names[str(source)]


def load_scenario(source: str | Path, *, hardware: bool = False, **overrides: object) -> Scenario:
    """Read a scenario. Keywords such as `epsilon=0.1` or `steps=50` override the file.

    With `hardware`, the collision rule is on unless the scenario turns it off.
    """
    return read_grid_scenario(locate(source), overrides, hardware)
