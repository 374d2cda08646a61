"""Finding Gazebo and a bridge to it, and keeping them on this machine. It needs only Python."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from decoac_ros.errors import InputError

_HARMONIC = 8
_GAZEBO_END = str(Path(__file__).with_name("gazebo_end.py"))
_PATIENCE = 60


class Installation:
    """A Gazebo, Harmonic or later, with `ros_gz_bridge` or else with its Python bindings."""

    def __init__(self) -> None:
        """Find the first on PATH, or raise an `InputError` that says what to install."""
        self.gz = gz = next(filter(_is_recent, _on_path("gz")), "")
        if not gz:
            raise InputError(
                "Gazebo Harmonic or later is not on PATH; on Jazzy or later install "
                "ros-$ROS_DISTRO-ros-gz, or else install micromamba and run `make gazebo`; "
                "docs/install.md has the steps"
            )
        self.ros_gz_bridge = _ros_gz_bridge()
        """The path of its `parameter_bridge`, or empty."""
        self.gazebo_end = [] if self.ros_gz_bridge else _gazebo_end(gz)
        """The command that runs Gazebo's end of our own bridge, if that is needed."""

    def environment(self) -> dict[str, str]:
        """Return a new environment whose Gazebo processes hear only each other."""
        with socket.socket(type=socket.SOCK_DGRAM) as a, socket.socket(type=socket.SOCK_DGRAM) as b:
            for each in (a, b):
                each.bind(("127.0.0.1", 0))
            ports = [str(each.getsockname()[1]) for each in (a, b)]
        return {k: v for k, v in _environment(self.gz).items() if k != "GZ_RELAY"} | {
            # Discovery multicasts, but only on this address's interface. That needs no privilege.
            "GZ_IP": "127.0.0.1",
            "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",
            "GZ_PARTITION": f"decoac-{secrets.token_hex(4)}",
            # On the usual ports it would answer any machine that names this one as its relay.
            "GZ_DISCOVERY_MSG_PORT": ports[0],
            "GZ_DISCOVERY_SRV_PORT": ports[1],
        }


def _on_path(program: str) -> Iterator[str]:
    """Yield every one, because Gazebo Classic has a `gz` too."""
    return filter(None, (shutil.which(program, path=folder) for folder in os.get_exec_path()))


def _environment(gz: str) -> dict[str, str]:
    """Return what a conda environment would set if it were active, such as the PATH of its Ruby."""
    folder = Path(gz).resolve().parent
    variables = {"PATH": os.pathsep.join([str(folder), *os.get_exec_path()])}
    if (shaders := folder.parent / "lib" / "OGRE-Next").is_dir():
        variables["OGRE2_RESOURCE_PATH"] = str(shaders)
    # Frames are so small that a software renderer's threads cost more than they save.
    return {"LP_NUM_THREADS": "0", **os.environ, **variables}


def _output(command: Sequence[str], environment: Mapping[str, str]) -> str | None:
    """Return what a command prints, or None if it fails."""
    try:
        return subprocess.check_output(
            command, env=environment, stderr=subprocess.DEVNULL, text=True, timeout=_PATIENCE
        )
    except (OSError, subprocess.SubprocessError):
        return None


def _is_recent(gz: str) -> bool:
    newest = re.match(r"(\d+)\.", _output([gz, "sim", "--versions"], _environment(gz)) or "")
    return bool(newest and int(newest[1]) >= _HARMONIC)


def _ros_gz_bridge() -> str:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    for path in (Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge") for prefix in prefixes):
        # Humble's is built for Fortress, which no later Gazebo hears.
        if path.exists() and "libignition" not in (_output(["ldd", str(path)], os.environ) or ""):
            return str(path)
    return ""


def _gazebo_end(gz: str) -> list[str]:
    """The bindings belong to the Python that Gazebo came with, which need not be that of ROS."""
    for python in (Path(gz).resolve().with_name("python3"), sys.executable, "/usr/bin/python3"):
        if _output(command := [str(python), _GAZEBO_END], _environment(gz)) is not None:
            return command
    raise InputError(
        f"{gz} has no bridge to ROS; install ros-$ROS_DISTRO-ros-gz-bridge, or Gazebo's Python "
        "bindings, which for Harmonic are python3-gz-transport13 and python3-gz-msgs10"
    )
