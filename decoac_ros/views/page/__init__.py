"""A run as one web page, which needs no server and no network.

Python works out every figure and sentence. The scripts in `assets/` only draw them, and put text on
the page as text, never as markup.
"""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from string import Template, ascii_lowercase

from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.views.page.content import content
from decoac_ros.views.page.model_content import model_content
from decoac_ros.views.palette import FIRE, LOST_ROBOT, VERDICTS, WALL, ink_on, robot_colour

__all__ = ["write_report"]

_SCRIPTS = ("elements.js", "maps.js", "decisions.js", "timeline.js", "lists.js", "main.js")
_MODEL_SCRIPTS = ("elements.js", "decisions.js", "model.js")


def write_report(record: RunRecord, path: Path, title: str, warnings: Sequence[str] = ()) -> None:
    """Write the report of a run, replacing any file at `path`."""
    on_grid = record.mission.on_grid
    shown = content(record) if on_grid else model_content(record)
    data = {"title": title, "warnings": list(warnings), **shown}
    style = _colours(len(record.robots)) + _source("style.css")
    script = "\n".join(map(_source, _SCRIPTS if on_grid else _MODEL_SCRIPTS))
    page = Template(_source("index.html" if on_grid else "model.html")).substitute(
        title=html.escape(title),
        # With no "<" in it, no text can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        style=style,
        script=script,
        style_hash=_hash(style),
        script_hash=_hash(script),
    )
    try:
        # A title made from a file's name may hold bytes that are no text.
        path.write_bytes(page.encode(errors="replace"))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _colours(robots: int) -> str:
    """Return the palette as a style sheet. A robot's class is its letter."""
    named = {"wall": WALL.colour, "fire": FIRE.colour, "lost": LOST_ROBOT}
    rules = [f":root {{ --{name}: rgb{colour}; }}\n" for name, colour in named.items()]
    rules += [
        f".{ascii_lowercase[me]} {{ --own: rgb{robot_colour(me)}; }}\n" for me in range(robots)
    ]
    rules += [
        f"#ruling.{name} {{ --verdict: rgb{colour}; --on-verdict: rgb{ink_on(colour)}; }}\n"
        for name, colour in VERDICTS.items()
    ]
    return "".join(rules)


def _source(name: str) -> str:
    return (resources.files(__name__) / "assets" / name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    """Name inline code for the page's security policy, which lets nothing else run or load."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
