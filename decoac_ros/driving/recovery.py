"""What a driver keeps on disk, so that a restart neither loses the robot nor repeats a move."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.locator import Fix
from decoac_ros.driving.states import Mode
from decoac_ros.errors import InputError
from decoac_ros.inputs.files import read_bytes
from decoac_ros.method.world import Report

FORMAT_VERSION = 2
"""Version 1 always had a session, and said only whether the robot was `paused`."""
_MODES = {m.name.lower(): m for m in (Mode.READY, Mode.WITHHELD, Mode.PAUSED, Mode.INHERITED)}


class Saved(NamedTuple):
    """A driver's state. The default is that of a robot that has never run."""

    session: int | None = None
    fix: Fix = Fix(None, None, moving=False)
    answer: Report | None = None
    """The latest."""
    mode: Mode = Mode.READY
    """The one that the next driver begins in."""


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
            elif data["version"] == FORMAT_VERSION:
                mode = _MODES[data["mode"]]
            else:
                return Saved()
            session = None if data["session"] is None else int(data["session"])
            fix = Fix(_pose(data["pose"]), _pose(data["odometry"]), bool(data["moving"]))
            return Saved(session, fix, data["answer"] and _report(*data["answer"]), mode)
        except (ValueError, KeyError, TypeError):
            return Saved()

    def save(self, saved: Saved, durable: bool) -> None:
        """Replace the file. `durable` waits for the disk."""
        answer = saved.answer and (saved.answer.step, saved.answer.site, saved.answer.readings)
        data = {"version": FORMAT_VERSION, "session": saved.session, "answer": answer}
        with self._draft.open("w") as file:
            json.dump(data | saved.fix._asdict() | {"mode": saved.mode.name.lower()}, file)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        self._draft.replace(self.path)


def _pose(numbers: Any) -> Pose | None:
    if numbers is None:
        return None
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise ValueError("not a pose")
    return Pose(*numbers)


def _report(step: Any, cell: Any, readings: Any) -> Report:
    row, col = map(int, cell)
    found = tuple(((int(r), int(c)), bool(fire)) for (r, c), fire in readings)
    return Report(int(step), (row, col), found)
