"""From what the user typed to storage files, and from those to messages.

Files are told apart by their first bytes. So `metadata.yaml` serves only to notice a missing one.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

import yaml
import zstandard

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import read_text
from decoac_ros.runs.bags import mcap_file, sqlite_file
from decoac_ros.runs.bags.scan import Raw, Scan

_ZSTD = b"\x28\xb5\x2f\xfd"
_STORAGE = re.compile(r"(?P<stem>[^.].*?)(_(?P<part>\d+))?\.(mcap|db3)(\.zstd?)?", re.IGNORECASE)
_METADATA = "metadata.yaml"
_MAX_MESSAGE = 8 * 2**20


class BagFile(NamedTuple):
    """One storage file."""

    path: Path
    series: Path
    """The same for all the files into which one recording was split."""


def find_files(path: Path, warnings: list[str]) -> list[BagFile]:
    """Return the files of a bag folder, of a folder of bag folders, or just the one named."""
    try:
        if not path.exists():
            raise InputError(f"{path}: does not exist")
        if path.name == _METADATA:
            path = path.parent
        if path.is_dir():
            found = _in_folder(path, warnings) or [
                file
                for inner in sorted(path.iterdir())
                if inner.is_dir()
                for file in _in_folder(inner, warnings)
            ]
            if not found:
                raise InputError(f"{path}: is not a bag: it holds no .mcap or .db3 file")
            return found
        if not path.is_file():
            raise InputError(f"{path}: is neither a file nor a folder")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    real, name = path.resolve(), _STORAGE.fullmatch(path.name)
    in_its_folder = name and name["stem"] == real.parent.name
    return [BagFile(path, real.parent / real.parent.name if in_its_folder else real)]


def read_file(path: Path, scan: Scan) -> Iterator[Raw]:
    """Yield the package's messages in one file, as far as it can be read."""
    try:
        with path.open("rb") as file:
            for raw in _messages(path, file, scan):
                yield raw._replace(data=_unpack(raw.data)) if raw.data[:4] == _ZSTD else raw
    except zstandard.ZstdError:
        scan.note("is damaged, and cannot be decompressed")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _messages(path: Path, file: IO[bytes], scan: Scan) -> Iterator[Raw]:
    packed = file.read(len(_ZSTD)) == _ZSTD

    def content() -> IO[bytes]:
        file.seek(0)
        if not packed:
            return file
        reader: IO[bytes] = zstandard.ZstdDecompressor().stream_reader(
            file, read_across_frames=True, closefd=False
        )
        return reader

    start = content().read(len(sqlite_file.MAGIC))
    if start.startswith(mcap_file.MAGIC):
        yield from mcap_file.McapFile(content(), scan)
    elif start == sqlite_file.MAGIC:
        yield from sqlite_file.read_sqlite(path, content() if packed else None, scan)
    elif start.startswith(b"#ROSBAG"):
        scan.note("is a ROS 1 bag")
    else:
        scan.note("is neither an MCAP nor an sqlite3 file" if start else "is empty")


def _unpack(data: bytes) -> bytes:
    """Undo compression by message. No CDR message begins as a zstd frame does."""
    try:
        return bytes(zstandard.ZstdDecompressor().stream_reader(data).read(_MAX_MESSAGE))
    except zstandard.ZstdError:
        return b""


def _in_folder(folder: Path, warnings: list[str]) -> list[BagFile]:
    names = {
        p.name: m for p in folder.iterdir() if p.is_file() and (m := _STORAGE.fullmatch(p.name))
    }
    held = {_plain(name) for name in names}
    listed = _listed(folder / _METADATA)
    for name in listed:
        # A renamed file is no loss, so only a shortfall counts.
        if _plain(name) not in held and len(held) < len(listed):
            warnings.append(f"{folder / name} is listed in {_METADATA}, and is not there")
    order = sorted(names, key=lambda name: (names[name]["stem"], int(names[name]["part"] or 0)))
    return [
        BagFile(folder / name, folder.resolve() / names[name]["stem"])
        for name in order
        # With both there, compression was interrupted, and the plain file is the whole one.
        if name == _plain(name) or _plain(name) not in names
    ]


def _listed(metadata: Path) -> list[str]:
    with suppress(InputError, yaml.YAMLError, KeyError, ValueError, TypeError, RecursionError):
        document = yaml.load(
            read_text(metadata, 2**22), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        )
        paths = document["rosbag2_bagfile_information"]["relative_file_paths"]
        return [Path(path).name for path in paths]
    return []


def _plain(name: str) -> str:
    return name.removesuffix(".zstd").removesuffix(".zst")
