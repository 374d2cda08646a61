"""What a driver keeps on disk, so that a restart neither loses the robot nor repeats a move."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.locator import Fix, Locator
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.driving.states import Event, Mode, after
from decoac_ros.errors import InputError
from decoac_ros.floor.floorplan import Cell
from decoac_ros.floor.known import ScanReport
from decoac_ros.inputs.files import read_bytes
from decoac_ros.method.world import Report

FORMAT_VERSION = 3
"""Version 2 had no `scan`. Version 1 always had a session, and said only if it was `paused`."""
_MODES = {m.name.lower(): m for m in (Mode.READY, Mode.WITHHELD, Mode.PAUSED, Mode.INHERITED)}
_SAVE_PERIOD = 0.5


class Saved(NamedTuple):
    """A driver's state. The default is that of a robot that has never run."""

    session: int | None = None
    fix: Fix = Fix(None, None, moving=False)
    answer: Report | None = None
    """The latest answer."""
    mode: Mode = Mode.READY
    """In a file, the mode that the next driver begins in."""


class StateFile:
    """One small JSON file, which is replaced whole."""

    def __init__(self, folder: Path, run_id: str, robot: str) -> None:
        self.path = folder / f"{run_id}.{robot}.driver"
        self._draft = folder / f"{self.path.name}.new"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._draft.touch()
            self._draft.unlink()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    def load(self) -> Saved:
        """Return what was saved. A missing or damaged file holds nothing."""
        try:
            data = json.loads(read_bytes(self.path, 2**20))
            if data["version"] == 1:
                mode = Mode.INHERITED if data.get("paused") else Mode.READY
            elif data["version"] in (2, FORMAT_VERSION):
                mode = _MODES[data["mode"]]
            else:
                return Saved()
            session = None if data["session"] is None else int(data["session"])
            fix = Fix(_pose(data["pose"]), _pose(data["odometry"]), bool(data["moving"]))
            answer = data["answer"] and _report(data["answer"], data.get("scan"))
            return Saved(session, fix, answer, mode)
        except (ValueError, KeyError, TypeError):
            return Saved()

    def save(self, saved: Saved, durable: bool) -> None:
        """Replace the file. `durable` waits for the disk."""
        answer = saved.answer and (saved.answer.step, saved.answer.site, saved.answer.readings)
        data = {"version": FORMAT_VERSION, "session": saved.session, "answer": answer}
        data["scan"] = saved.answer and saved.answer.scan
        with self._draft.open("w") as file:
            json.dump(data | saved.fix._asdict() | {"mode": saved.mode.name.lower()}, file)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        self._draft.replace(self.path)


class Recovery:
    """The part of a driver that saves its state, and takes up what an earlier driver saved."""

    def __init__(
        self,
        file: StateFile | None,
        locator: Locator,
        grid_map: GridMap,
        settings: DriverSettings,
        warn: Callable[[str], None],
    ) -> None:
        self._file = file
        self._locator = locator
        self._grid_map = grid_map
        self._placed_at = settings.placed_at
        self._warn = warn
        self._saved_at = -math.inf
        self.saved = file.load() if file else Saved()
        self.trouble = ""
        """Why the latest state is not on the disk."""

    def is_due(self, now: float, in_a_run: bool) -> bool:
        """Whether it is time to save again, because the last try failed or the robot has moved."""
        if now - self._saved_at < _SAVE_PERIOD:
            return False
        before, pose = self.saved.fix.pose, self._locator.pose
        moved = before.differs(pose) if before and pose else before != pose
        return bool(self.trouble) or (in_a_run and moved)

    def save(self, state: Saved, durable: bool, now: float) -> None:
        """Keep a driver's present state, as the next driver must find it."""
        if state.session is None:
            # Only the mode is news. The rest waits for the goal that says which run this is.
            self.saved = self.saved._replace(mode=after(state.mode, Event.EARLY_RESTART))
        else:
            self.saved = state._replace(mode=after(state.mode, Event.RESTART))
        self._saved_at, self.trouble = now, ""
        if self._file is None:
            return
        try:
            # A power cut must not erase a stop.
            self._file.save(self.saved, durable or self.saved.mode is not Mode.READY)
        except OSError as error:
            self.trouble = f"{self._file.path}: cannot be written: {error.strerror}"
            self._warn(self.trouble)

    def resume(self, session: int) -> tuple[Report | None, Cell | None]:
        """Find the robot again in a run that has begun. Return its last answer, and its cell."""
        known = self.saved.session == session
        answer = self.saved.answer if known else None
        if self._placed_at:
            cell, heading = self._placed_at[:2], self._placed_at[2]
            self._locator.place(self._grid_map.waypoint(cell, heading))
            self._warn(f"resuming from {list(cell)}, as placed_at says")
            return answer, None
        if known:
            self._locator.restore(self.saved.fix)
        return answer, answer.site if answer else None


def _pose(numbers: Any) -> Pose | None:
    if numbers is None:
        return None
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise ValueError("not a pose")
    return Pose(*numbers)


def _report(answer: Any, scan: Any) -> Report:
    step, cell, readings = answer
    row, col = map(int, cell)
    found = tuple(((int(r), int(c)), bool(fire)) for (r, c), fire in readings)
    lists = [tuple((int(r), int(c)) for r, c in cells) for cells in scan or ()]
    return Report(int(step), (row, col), found, ScanReport._make(lists) if lists else None)
