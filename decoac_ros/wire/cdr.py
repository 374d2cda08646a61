"""Between bytes and messages, by the package's own definitions: many bags embed none."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from decoac_ros._resources import msg_dir
from decoac_ros.wire import codec
from decoac_ros.wire.definitions import own_text, type_name
from decoac_ros.wire.migration import SENSOR_FIELDS

_ARRAYS = {
    "prior": np.float64,
    "areas": np.float64,
    "offsets": np.int32,
    "gap_values": np.float64,
    "gap_probabilities": np.float64,
    "values": np.float64,
    **dict.fromkeys(SENSOR_FIELDS, np.float64),
    "opaque": np.uint8,
    "picture": np.uint8,
    "peaks": np.float64,
    "reasons": np.uint8,
    "fire": np.bool_,
}
"""rosbags holds lists of numbers as NumPy arrays."""


@cache
def typestore() -> Any:
    """Return a rosbags type store that holds the package's messages."""
    store = get_typestore(Stores.EMPTY)
    types: dict[str, Any] = {}
    for path in msg_dir().glob("*.msg"):
        if "std_msgs/" not in (text := own_text(path.stem)):  # Those are only for display.
            types |= get_types_from_msg(text, type_name(path.stem))
    store.register(types)
    return store


def make(kind: str, /, **fields: Any) -> codec.Message:
    """Build one of the package's messages, for `wire.Encoder`."""
    arrays: dict[str, Any] = {
        key: np.array(value, _ARRAYS[key])
        for key, value in fields.items()
        if key in _ARRAYS and isinstance(value, list)
    }
    return typestore().types[type_name(kind)](**fields | arrays)


def serialize(message: codec.Message) -> bytes:
    """Return the bytes of a message from `make` or `deserialize`."""
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def deserialize(kind: str, data: bytes) -> codec.Message | None:
    """Return the message in these bytes, or None if they hold none of this type."""
    store = typestore()
    try:
        return store.deserialize_cdr(data, type_name(kind))
    except Exception:  # noqa: BLE001 - each version of rosbags fails on bad bytes in its own way
        return None


def format_version(run_info: bytes) -> int:
    """Return the first field of a `RunInfo`, which every format keeps in its place."""
    if run_info[:2] not in (b"\0\0", b"\0\1"):
        return 0
    return int.from_bytes(run_info[4:6], "little" if run_info[1] else "big")
