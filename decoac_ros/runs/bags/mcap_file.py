"""Reading an MCAP file from the front, with no need of its index or its end.

The `mcap` library parses the records. The framing is done here, because the library's readers hold
each chunk and each camera image in memory, and give up a whole chunk if its last byte is missing.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.reader import SeekingReader
from mcap.records import Channel, Schema

from decoac_ros.runs.bags.scan import Raw, Scan
from decoac_ros.wire.definitions import kind_of

MAGIC = b"\x89MCAP0\r\n"
MAX_RECORD = 64 * 2**20
"""Far above the largest of our messages. Anything longer is a damaged length."""

_RECORD = struct.Struct("<BQ")
_MESSAGE = struct.Struct("<HIQQ")
_CHUNK = struct.Struct("<QQQII")
_BLOCK = 2**18
_CUT = "is cut off"
_BAD_BYTES = (McapError, struct.error, ValueError, RuntimeError, zstandard.ZstdError)


class _Stretch:
    """The next bytes of a stream, or all the rest. Running out of them raises `EOFError`."""

    def __init__(self, stream: Any, length: int = 2**64, checksum: bool = False) -> None:
        self._stream = stream
        self._checksum = checksum
        self.left = length
        self.crc = 0

    def read(self, count: int) -> bytes:
        data: bytes = self._stream.read(min(count, self.left))
        self.left -= len(data)
        if self._checksum:
            self.crc = zlib.crc32(data, self.crc)
        return data

    def take(self, count: int) -> bytes:
        if not 0 <= count <= MAX_RECORD:
            raise ValueError("a record has an impossible length")
        data = self.read(count)
        while len(data) < count:
            if not (more := self.read(count - len(data))):
                raise EOFError
            data += more
        return data

    def is_blank(self) -> bool:
        """Whether only zeros are left."""
        return not any(block.strip(b"\0") for block in iter(lambda: self.read(_BLOCK), b""))

    def skip(self, count: int) -> None:
        while count > 0:
            count -= len(self.take(min(count, _BLOCK)))


class McapFile:
    """Yields the package's messages, and passes over all others a block at a time."""

    def __init__(self, stream: IO[bytes], scan: Scan) -> None:
        self._stream = stream
        self._scan = scan
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str | None, str]] = {}
        self._tried_summary = False

    def __iter__(self) -> Iterator[Raw]:
        source = _Stretch(self._stream)
        held: list[Raw] = []
        try:
            source.skip(len(MAGIC))
            while True:
                opcode, length = _RECORD.unpack(source.take(_RECORD.size))
                if not opcode:
                    # A power loss leaves zeros, which may have begun inside the last message.
                    self._scan.note(_CUT)
                    return
                yield from held
                held = []
                if opcode in (Opcode.DATA_END, Opcode.FOOTER):
                    return
                body = _Stretch(source, length)
                if opcode == Opcode.CHUNK:
                    yield from self._chunk(body)
                else:
                    held = self._record(opcode, body)
                body.skip(body.left)
        except EOFError:
            self._scan.note(_CUT)
        except _BAD_BYTES:
            self._scan.note("is damaged, and was read up to the damage")
        yield from held

    def _chunk(self, body: _Stretch) -> list[Raw]:
        _, _, size, crc, name_length = _CHUNK.unpack(body.take(_CHUNK.size))
        compression = body.take(name_length)
        packed: Any = _Stretch(body, int.from_bytes(body.take(8), "little"))
        if compression == b"zstd":
            packed = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
        elif compression == b"lz4":
            packed = lz4.frame.open(packed)
        records, found = _Stretch(packed, size, checksum=bool(crc)), list[Raw]()
        known = dict(self._schemas), dict(self._channels)
        sound = 0
        try:
            while records.left:
                opcode, length = _RECORD.unpack(records.take(_RECORD.size))
                if not opcode and not length and records.is_blank():
                    self._scan.note(_CUT)
                    return found[:sound]
                sound = len(found)
                if not opcode or length > records.left:
                    raise ValueError("a record does not fit its chunk")
                record = _Stretch(records, length)
                found += self._record(opcode, record)
                record.skip(record.left)
            if crc in (0, records.crc):
                return found
        except EOFError:
            if body.left and not body.read(1):
                return found  # The file ends here, and all before the cut is as it was written.
        except _BAD_BYTES:
            pass
        self._schemas, self._channels = known
        self._scan.note("has a damaged chunk, which was left out")
        return []

    def _record(self, opcode: int, body: _Stretch) -> list[Raw]:
        if opcode == Opcode.MESSAGE:
            channel, _, stamp, _ = _MESSAGE.unpack(body.take(_MESSAGE.size))
            if channel not in self._channels:
                self._read_summary()
            kind, topic = self._channels.get(channel, (None, ""))
            if kind:
                return [Raw(kind, topic, stamp, body.take(body.left))]
        elif opcode == Opcode.SCHEMA:
            schema = Schema.read(ReadDataStream(io.BytesIO(body.take(body.left))))
            self._schemas[schema.id] = schema.name
        elif opcode == Opcode.CHANNEL:
            self._add(Channel.read(ReadDataStream(io.BytesIO(body.take(body.left)))))
        return []

    def _add(self, channel: Any) -> None:
        if channel.schema_id and channel.schema_id not in self._schemas:
            self._read_summary()
        name = self._schemas.get(channel.schema_id, "no type")
        self._scan.topics[channel.topic] = name
        self._channels[channel.id] = kind_of(name), channel.topic

    def _read_summary(self) -> None:
        """Look at the end of the file for the channels that a damaged chunk declared."""
        if self._tried_summary or not self._stream.seekable():
            return
        self._tried_summary, position = True, self._stream.tell()
        try:
            self._stream.seek(0)
            summary = SeekingReader(self._stream).get_summary()
        except (*_BAD_BYTES, OSError, OverflowError):
            summary = None
        self._stream.seek(position)
        if summary:
            self._schemas |= {number: schema.name for number, schema in summary.schemas.items()}
            for channel in summary.channels.values():
                self._add(channel)
