"""A robot's memory on disk: an append-only file of everything that its state rests on.

Each line is a CRC-32, a space and one JSON object, which holds the line's number. The first is a
header. A record reaches the disk before anything that follows from it is sent, so a line torn by a
crash was never acted on.
"""

from __future__ import annotations

import base64
import fcntl
import itertools
import json
import os
import secrets
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.floor.known import ScanReport
from decoac_ros.method.history import Reading, Slot
from decoac_ros.method.world import Report
from decoac_ros.search.alarms import Alarm
from decoac_ros.team.entries import Kind
from decoac_ros.team.journal import News, Paired, Planned, Received, Record, Upgraded
from decoac_ros.team.machine import Confirmed, GaveUp, Heard, Learned, Notice
from decoac_ros.team.mission import Mission, differences
from decoac_ros.wire.migration import FORMAT_VERSION, upgrade_journal
from decoac_ros.wire.model_codec import frozen
from decoac_ros.wire.packing import Line, pack, unpack

FORMAT = "decoac_ros journal"
_MAX_BYTES = 256 * 2**20
_BEGUN = ("paired", "gave_up", "planned", "notice")
_NO_INPUT = ("stopped", "alarm")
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
            "started_at": time.time(),
            "settings": mission.terms,
            "blocked_after": mission.blocked_after,
            "planner_version": mission.planner_version,
        }
        self.memories: list[Record] = []
        """What the file held when it was opened."""
        self.alarms: list[Alarm] = []
        """The alarms that it held. No decision rests on them."""
        self.was_stopped = False
        """Whether the robot was last shut down in mid-run, as opposed to killed."""
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._open()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    @property
    def session(self) -> int:
        """The robot's session, which lasts as long as this file."""
        return int(self._header["session"])

    @property
    def started_at(self) -> float:
        """When the robot first started, in seconds since 1970. It is 0 in an old format."""
        return float(self._header.get("started_at", 0))

    @property
    def mission(self) -> Mission:
        """The mission as the run began with it."""
        begun = {key: self._header[key] for key in ("blocked_after", "planner_version")}
        return replace(self._mission, **begun)

    def append(self, memories: Iterable[Record | Alarm]) -> None:
        """Write records, and return once they are on the disk."""
        self._write(map(_encode, memories))

    def close(self, finished: bool) -> None:
        """Release the file. The journal of a finished run is not resumed."""
        try:
            self._write([_END if finished else _STOPPED])
        finally:
            with suppress(OSError):  # What it still holds has just been reported as unwritten.
                self._file.close()

    def _open(self) -> None:
        self._file = self.path.open("a+b")
        try:
            records = self._lock_and_read()
            records = records and self._upgraded(records)
            resumes = bool(records) and self._resumes(records)
        except InputError:
            self._file.close()
            raise
        if resumes:
            self._header = records[0]
            self.alarms = [_decode_alarm(each) for each in records[1:] if each["is"] == "alarm"]
            self.memories = [_decode(each) for each in records[1:] if each["is"] not in _NO_INPUT]
            self.was_stopped = records[-1] == _STOPPED
            self._note_upgrade()
        elif records:
            names = (self.path.with_name(f"{self.path.name}.{n}") for n in itertools.count(1))
            self.path.rename(next(name for name in names if not name.exists()))
            self._file.close()
            self._open()
        else:
            self._write([self._header])
            folder = os.open(self.path.parent, os.O_RDONLY)
            os.fsync(folder)
            os.close(folder)

    def _note_upgrade(self) -> None:
        """Mark where this planner takes over, unless it can make the earlier moves again."""
        upgrades = [each for each in self.memories if isinstance(each, Upgraded)]
        latest = upgrades[-1].planner_version if upgrades else None
        if latest != self._mission.planner_version and (
            upgrades or not self.mission.plans_as_begun
        ):
            self.memories.append(upgrade := Upgraded(self._mission.planner_version))
            self.append([upgrade])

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
        whole = [record for record in records if record is not None]
        for number, record in enumerate(whole, 1):
            if (written := record.pop("line", number)) != number:
                raise InputError(
                    f"{self.path}: line {number} was written as line {written}, so lines are "
                    "missing or out of order; start all robots with a new run_id"
                )
        self._file.truncate(sum(len(line) + 1 for line in lines))
        self._lines = len(whole)
        return whole

    def _upgraded(self, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
        header = records[0]
        if header.get("format") != FORMAT or not 1 <= header["version"] <= FORMAT_VERSION:
            raise InputError(f"{self.path}: is not a journal of format 1 to {FORMAT_VERSION}")
        return upgrade_journal(records, self._mission)

    def _resumes(self, records: list[dict[str, Any]]) -> bool:
        header, mine = records[0], self._header
        any_planner = {"planner_version": ""}
        here, there = (each["settings"] | any_planner for each in (mine, header))
        cause = differences(here, there, "in the journal")
        if not cause and any(header[key] != mine[key] for key in ("run_id", "robot")):
            cause = f"it is that of {header['robot']} in run {header['run_id']!r}"
        if records[-1] == _END:
            return False
        # A robot that has neither met a teammate nor set off has nothing to come back to.
        if not any(record["is"] in _BEGUN for record in records[1:]):
            return not cause and all(
                header[key] == mine[key] for key in ("version", "planner_version")
            )
        if cause:
            raise InputError(f"{self.path}: is from another run ({cause}); choose a new run_id")
        return True

    def _write(self, records: Iterable[dict[str, Any]]) -> None:
        try:
            for record in records:
                self._lines += 1
                text = json.dumps(record | {"line": self._lines}, separators=(",", ":")).encode()
                self._file.write(b"%08x %s\n" % (zlib.crc32(text), text))
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written: {error.strerror}; free some space, and start "
                "this robot again to resume"
            ) from None


def _parse(line: bytes) -> dict[str, Any] | None:
    checksum, _, text = line.partition(b" ")
    return dict(json.loads(text)) if text and checksum == b"%08x" % zlib.crc32(text) else None


def _encode(item: Record | News | Alarm) -> dict[str, Any]:
    match item:
        case Paired():
            return {"is": "paired", "robot": item.robot, "session": item.session}
        case Planned():
            return {"is": "planned", "action": item.action, "asks": item.communicate}
        case Report():
            record = {"is": "report", "step": item.step, "cell": item.site, "read": item.readings}
            return record | ({"scan": item.scan} if item.scan else {})
        case Received():
            return {"is": "received", "facts": list(map(_encode, item.facts))}
        case Heard():
            return {"is": "heard", "robot": item.robot, "entries": list(map(pack, item.entries))}
        case Learned():
            return {"is": "learned", "readings": [[*slot, fire] for slot, fire in item.readings]}
        case Confirmed():
            return {"is": "confirmed", "robot": item.robot}
        case Upgraded():
            return {"is": "upgraded", "planner_version": item.planner_version}
        case GaveUp():
            return {"is": "gave_up"}
        case Notice():
            return {"is": "notice", "kind": int(item.kind), "robot": item.robot}
        case Alarm():
            picture = base64.b64encode(item.picture or b"").decode()
            return {"is": "alarm", **asdict(item), "picture": picture}


def _decode_alarm(record: dict[str, Any]) -> Alarm:
    values = {key: frozen(value) for key, value in record.items() if key != "is"}
    values["picture"] = base64.b64decode(record["picture"]) or None
    return Alarm(**values)


def _decode(record: dict[str, Any]) -> Record:
    match record["is"]:
        case "paired":
            return Paired(record["robot"], record["session"])
        case "planned":
            return Planned(record["action"], record["asks"])
        case "report":
            readings = frozen(record["read"])
            lists = [tuple(map(tuple, cells)) for cells in record.get("scan", ())]
            scan = ScanReport._make(lists) if lists else None
            return Report(record["step"], frozen(record["cell"]), readings, scan)
        case "gave_up":
            return GaveUp()
        case "upgraded":
            return Upgraded(record["planner_version"])
        case "notice":
            return Notice(Kind(record["kind"]), record["robot"])
    return Received(tuple(map(_decode_fact, record["facts"])))


def _decode_fact(record: dict[str, Any]) -> News:
    if record["is"] == "heard":
        return Heard(record["robot"], tuple(unpack(Line(*line)) for line in record["entries"]))
    if record["is"] == "learned":
        return Learned(tuple(Reading(Slot(*row[:4]), row[4]) for row in frozen(record["readings"])))
    if record["is"] == "notice":
        return Notice(Kind(record["kind"]), record["robot"])
    return Confirmed(record["robot"])
