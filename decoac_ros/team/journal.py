"""A robot's memory on disk: an append-only file of everything that its state rests on.

Each line is a CRC-32, a space and one JSON object. The first is a header. A record reaches the
disk before anything that follows from it is sent, so a line torn by a crash was never acted on.
"""

from __future__ import annotations

import fcntl
import itertools
import json
import os
import secrets
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.team.machine import Confirmed, GaveUp, Heard, Learned, Notice
from decoac_ros.team.messages import Entry, Kind
from decoac_ros.team.mission import Mission
from decoac_ros.team.records import News, Paired, Planned, Received, Record

FORMAT = "decoac_ros journal"
FORMAT_VERSION = 3
_MAX_BYTES = 256 * 2**20
_END = {"is": "end"}
_STOPPED = {"is": "stopped"}


def new_session() -> int:
    """Return a session number for a robot that starts afresh."""
    return secrets.randbelow(2**32 - 1) + 1


class Journal:
    """The journal of one robot in one run. Opening it resumes the run, or begins one."""

    def __init__(self, folder: Path, mission: Mission, robot: str, run_id: str) -> None:
        self.path = folder / f"{run_id}.{robot}.journal"
        self._mission = mission
        self._header: dict[str, Any] = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "run_id": run_id,
            "robot": robot,
            "session": new_session(),
            "settings": mission.terms,
            "blocked_after": mission.blocked_after,
        }
        self.memories: list[Record] = []
        """What the file held when it was opened."""
        self.was_stopped = False
        """Whether the robot was last shut down in mid-run, as opposed to killed."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._open(mission)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    @property
    def session(self) -> int:
        """The robot's session, which lasts as long as this file."""
        return int(self._header["session"])

    @property
    def mission(self) -> Mission:
        """The mission as the run began with it."""
        return _as_begun(self._mission, self._header)

    def append(self, memories: Iterable[Record]) -> None:
        """Write records, and return once they are on the disk."""
        self._write(map(_encode, memories))

    def close(self, finished: bool) -> None:
        """Release the file. The journal of a finished run is not resumed."""
        try:
            self._write([_END if finished else _STOPPED])
        finally:
            with suppress(OSError):  # What it still holds has just been reported as unwritten.
                self._file.close()

    def _open(self, mission: Mission) -> None:
        self._file = self.path.open("a+b")
        try:
            records = self._lock_and_read()
            resumes = bool(records) and self._resumes(records, mission)
        except InputError:
            self._file.close()
            raise
        if resumes:
            self._header = records[0]
            peer = 1 - mission.names.index(records[0]["robot"])
            self.memories = [_decode(record, peer) for record in records[1:] if record != _STOPPED]
            self.was_stopped = records[-1] == _STOPPED
        elif records:
            names = (self.path.with_name(f"{self.path.name}.{n}") for n in itertools.count(1))
            self.path.rename(next(name for name in names if not name.exists()))
            self._file.close()
            self._open(mission)
        else:
            self._write([self._header])
            folder = os.open(self.path.parent, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)

    def _lock_and_read(self) -> list[dict[str, Any]]:
        """Return the records, and cut off a torn last one."""
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.path}: is in use; is this robot running already?") from None
        if self.path.stat().st_size > _MAX_BYTES:
            raise InputError(f"{self.path}: is larger than any journal can be")
        self._file.seek(0)
        *lines, tail = self._file.read().split(b"\n")
        records = list(map(_parse, lines))
        if len(records) > 1 and records[-1] is None and not tail:
            lines.pop()
            records.pop()
        if None in records:
            raise InputError(
                f"{self.path}: line {records.index(None) + 1} is damaged, so the run cannot be "
                "resumed; start all robots with a new run_id"
            )
        self._file.truncate(sum(len(line) + 1 for line in lines))
        return [record for record in records if record is not None]

    def _resumes(self, records: list[dict[str, Any]], mission: Mission) -> bool:
        header = records[0]
        if header.get("format") != FORMAT or header["version"] > FORMAT_VERSION:
            raise InputError(f"{self.path}: is not a journal of format 1 to {FORMAT_VERSION}")
        # A robot that has neither met a teammate nor set off has nothing to come back to.
        begun = ("paired", "gave_up", "planned", "notice")
        if records[-1] == _END or not any(record["is"] in begun for record in records[1:]):
            current = header["version"] == FORMAT_VERSION
            return records[-1] != _END and current and self._fits(header)
        if not self._fits(header):
            cause = _as_begun(mission, header).differences(
                header["settings"], "in the journal"
            ) or (f"it is that of {header['robot']} in run {header['run_id']!r}")
            raise InputError(f"{self.path}: is from another run ({cause}); choose a new run_id")
        return True

    def _fits(self, header: dict[str, Any]) -> bool:
        settings = _as_begun(self._mission, header).terms
        if header["version"] == 1:
            # Format 1 spelt a strategy by its name alone. Its decisions are checked all the same.
            for key in ("selection", "gap_test"):
                if "none" not in (header["settings"][key], text := settings[key]):
                    header["settings"][key] = text
        mine = all(header[key] == self._header[key] for key in ("run_id", "robot"))
        return mine and header["settings"] == settings

    def _write(self, records: Iterable[dict[str, Any]]) -> None:
        try:
            for record in records:
                text = json.dumps(record, separators=(",", ":")).encode()
                self._file.write(b"%08x %s\n" % (zlib.crc32(text), text))
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written: {error.strerror}; free some space, and start "
                "this robot again to resume"
            ) from None


def _as_begun(mission: Mission, header: dict[str, Any]) -> Mission:
    """In format 1 no cell was ever taken as blocked."""
    blocked_after = header.get("blocked_after", 0)
    return replace(mission, blocked_after=blocked_after, legacy=header["version"] < 3)


def _parse(line: bytes) -> dict[str, Any] | None:
    checksum, _, text = line.partition(b" ")
    return dict(json.loads(text)) if text and checksum == b"%08x" % zlib.crc32(text) else None


def _encode(item: Record | News) -> dict[str, Any]:
    match item:
        case Paired():
            return {"is": "paired", "robot": item.robot, "session": item.session}
        case Planned():
            return {"is": "planned", "action": item.action, "asks": item.communicate}
        case Report():
            return {"is": "report", "step": item.step, "cell": item.site, "read": item.readings}
        case Received():
            return {"is": "received", "facts": list(map(_encode, item.facts))}
        case Heard():
            return {"is": "heard", "robot": item.robot, "entries": item.entries}
        case Learned():
            return {"is": "learned", "readings": [[*slot, fire] for slot, fire in item.readings]}
        case Confirmed():
            return {"is": "confirmed", "robot": item.robot}
        case GaveUp():
            return {"is": "gave_up"}
        case Notice():
            return {"is": "notice", "kind": int(item.kind), "robot": item.robot}


def _decode(record: dict[str, Any], peer: int) -> Record:
    """Format 1 names no robot, since there was only the `peer`, and has one fact in each record."""
    match record["is"]:
        case "paired":
            return Paired(record.get("robot", peer), record["session"])
        case "planned":
            return Planned(record["action"], record["asks"])
        case "report":
            readings = tuple((tuple(cell), fire) for cell, fire in record["read"])
            return Report(record["step"], tuple(record["cell"]), readings)
        case "gave_up":
            return GaveUp()
        case "notice":
            return Notice(Kind(record["kind"]), record["robot"])
    return Received(tuple(_decode_fact(fact, peer) for fact in record.get("facts", [record])))


def _decode_fact(record: dict[str, Any], peer: int) -> News:
    if record["is"] == "heard":
        entries = (Entry(Kind(k), step, tuple(cell), n) for k, step, cell, n in record["entries"])
        return Heard(record.get("robot", peer), tuple(entries))
    if record["is"] == "learned":
        rows = record["readings"]
        return Learned(tuple(Reading(Slot(r, n, s, tuple(c)), fire) for r, n, s, c, fire in rows))
    if record["is"] == "notice":
        return Notice(Kind(record["kind"]), record["robot"])
    return Confirmed(record["robot"])
