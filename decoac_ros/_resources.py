"""Finds the files that ship beside the code, however the package was installed."""

from __future__ import annotations

from pathlib import Path


def config_dir() -> Path:
    """Return the folder of bundled scenarios and the RViz configuration."""
    return _find("config")


def msg_dir() -> Path:
    """Return the folder of the ``.msg`` definitions."""
    return _find("msg")


def _find(name: str) -> Path:
    # Resolved, so that a symlink install leads back to the checkout.
    package = Path(__file__).resolve().parent
    # An install carries its own copy: from a Python module there is no portable way to share/.
    for folder in (package / "_data" / name, package.parent / name):
        if folder.is_dir():
            return folder
    raise FileNotFoundError(f"decoac_ros in {package} has no {name}/ folder; reinstall it")
