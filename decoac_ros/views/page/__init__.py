"""A run as one web page, which needs no server and no network.

Python works out every figure and sentence. The scripts in `assets/` only draw them, and put text on
the page as text, never as markup.
"""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from string import Template, ascii_lowercase
from typing import Any

from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.views.page.content import content
from decoac_ros.views.page.model_content import model_content
from decoac_ros.views.palette import (
    FIRE,
    KNOWN_HOT,
    LOST_ROBOT,
    SIGHTING,
    VERDICTS,
    WALL,
    ink_on,
    robot_colour,
)

__all__ = ["write_report"]

DRAWING = ("elements.js", "maps.js", "overview.js", "lists.js")
"""The scripts that the live page shares with the report."""
_SCRIPTS = (*DRAWING, "decisions.js", "timeline.js", "main.js")
_MODEL_SCRIPTS = ("elements.js", "decisions.js", "model.js")


def write_report(record: RunRecord, path: Path, title: str, warnings: Sequence[str] = ()) -> None:
    """Write the report of a run, replacing any file at `path`."""
    shown = content(record) if record.mission.on_grid else model_content(record)
    try:
        path.write_bytes(report({**shown, "title": title, "warnings": list(warnings)}))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def report(data: Mapping[str, Any]) -> bytes:
    """Return the report that shows these data."""
    if "grid" in data:
        return page("index.html", source(*_SCRIPTS), data)
    return page("model.html", source(*_MODEL_SCRIPTS), data)


def page(
    template: str, script: str, data: Mapping[str, Any], style: str = "", allowed: str = ""
) -> bytes:
    """Fill in a template. `style` and `allowed` add to its style sheet and its security policy."""
    style = _colours() + source("style.css") + style
    policy = f"img-src data:; style-src '{_hash(style)}'; script-src '{_hash(script)}'"
    text = Template(source(template)).substitute(
        title=html.escape(data["title"]),
        # With no "<" in it, no text can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=style,
        script=script,
        policy=f"default-src 'none'; {policy}; {allowed}",
    )
    # A title made from a file's name may hold bytes that are no text.
    return text.encode(errors="replace")


def source(*names: str) -> str:
    """Return some files of `assets/`, one after another."""
    assets = resources.files(__name__) / "assets"
    return "\n".join((assets / name).read_text(encoding="utf-8") for name in names)


def _colours() -> str:
    """Return the palette as a style sheet. A robot's class is its letter."""
    states = {"wall": WALL, "fire": FIRE, "sighting": SIGHTING, "known-hot": KNOWN_HOT}
    named = {name: state.colour for name, state in states.items()} | {"lost": LOST_ROBOT}
    rules = [f":root {{ --{name}: rgb{colour}; }}\n" for name, colour in named.items()]
    rules += [
        f".{letter} {{ --own: rgb{robot_colour(me)}; }}\n"
        for me, letter in enumerate(ascii_lowercase)
    ]
    rules += [
        f"#ruling.{name} {{ --verdict: rgb{colour}; --on-verdict: rgb{ink_on(colour)}; }}\n"
        for name, colour in VERDICTS.items()
    ]
    return "".join(rules)


def _hash(code: str) -> str:
    """Name inline code for the page's security policy, which lets nothing else run or load."""
    return "sha256-" + base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
