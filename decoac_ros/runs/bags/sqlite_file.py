"""Reading a rosbag2 `.db3` file of any release, without writing to it or beside it."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import IO, Any

from decoac_ros.runs.bags.scan import Raw, Scan
from decoac_ros.wire.definitions import kind_of

MAGIC = b"SQLite format 3\0"

_LOGS = ("-wal", "-journal")
_BATCH = 1024
_LAST_ROW = 2**40


def read_sqlite(path: Path, unpacked: IO[bytes] | None, scan: Scan) -> Iterator[Raw]:
    """Yield the package's messages. `unpacked` is the content of a file that is compressed."""
    real = path.resolve()
    logs = [log for end in _LOGS if _has_content(log := real.with_name(real.name + end))]
    if unpacked is None and not logs:
        yield from _read(f"{real.as_uri()}?mode=ro&immutable=1", scan)
        return
    # SQLite applies a log that a power loss left behind only by writing, so it gets a copy.
    with tempfile.TemporaryDirectory(prefix="decoac-") as folder:
        copy = Path(folder) / real.name
        for log in logs:
            shutil.copyfile(log, copy.with_name(log.name))
        with real.open("rb") as plain, copy.open("wb") as target:
            shutil.copyfileobj(unpacked or plain, target)
        yield from _read(copy.as_uri(), scan)


def _read(uri: str, scan: Scan) -> Iterator[Raw]:
    with closing(sqlite3.connect(uri, uri=True)) as database:
        try:
            # This changes nothing. It makes SQLite open a file that is shorter than it should be.
            database.execute("PRAGMA writable_schema = ON")
            topics = database.execute("SELECT id, name, type FROM topics").fetchall()
        except sqlite3.Error as error:
            scan.note(f"has no readable list of topics ({error})")
            return
        ours = {}
        for number, topic, name in topics:
            scan.topics[str(topic)] = str(name)
            if kind := kind_of(str(name)):
                ours[int(number)] = kind, str(topic)
        for _, number, stamp, data in _rows(database, list(ours), scan) if ours else ():
            yield Raw(*ours[number], stamp, data if isinstance(data, bytes) else b"")


def _rows(database: sqlite3.Connection, topics: list[int], scan: Scan) -> Iterator[Any]:
    """Yield these topics' rows, and step over any stretch of the table that cannot be read."""
    query = (
        "SELECT id, topic_id, timestamp, data FROM messages NOT INDEXED "
        f"WHERE id > ? AND topic_id IN ({', '.join(map(str, topics))}) ORDER BY id LIMIT ?"
    )
    after, limit, leap = -1, _BATCH, 1
    while after < _LAST_ROW:
        try:
            rows = database.execute(query, (after, limit)).fetchall()
        except sqlite3.Error:
            scan.note("is cut off or damaged, and was read as far as it could be")
            if limit == 1:
                after, leap = after + leap, leap + 1 + leap // 4
            limit = 1
            continue
        if not rows:
            return
        yield from rows
        after, limit, leap = max(after + 1, rows[-1][0]), min(2 * limit, _BATCH), 1


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
