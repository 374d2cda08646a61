"""The package's message definitions, as a bag embeds them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from decoac_ros._resources import msg_dir
from decoac_ros.wire import codec

PACKAGE = "decoac_ros"
KINDS = (*codec.ALL_TOPICS, "GroundTruth", "Reward")
"""The types that make up a run."""


def type_name(kind: str) -> str:
    """Return the full name of one of the package's types."""
    return f"{PACKAGE}/msg/{kind}"


def kind_of(name: str) -> str | None:
    """Return which of `KINDS` a full type name stands for, if any."""
    package, *_, kind = name.split("/") if "/" in name else ("", "")
    return kind if package == PACKAGE and kind in KINDS else None


@cache
def own_text(name: str) -> str:
    """Return the `.msg` file of one of the package's types."""
    return (msg_dir() / f"{name.rpartition('/')[2]}.msg").read_text(encoding="utf-8")


def embedded(name: str, text_of: Callable[[str], str] = own_text) -> str:
    """Return a type's definition followed by those that it uses, in rosbag2's `ros2msg` layout."""
    package, *_, kind = name.split("/")
    names, parts = [f"{package}/{kind}"], list[str]()
    for each in names:
        text = text_of(each)
        parts.append(f"{'=' * 80}\nMSG: {each}\n{text}" if parts else text)
        for line in text.splitlines():
            used = next(iter(line.partition("#")[0].split()), "").partition("[")[0]
            if used[:1].isupper():
                used = f"{each.partition('/')[0]}/{used}"
            if "/" in used and used not in names:
                names.append(used)
    return "\n".join(parts)
