"""Install Gazebo from conda-forge under .envs/, unless one is on PATH. Run it through in_env.py."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from in_env import GAZEBO, say
from ros_build import run_quietly

from decoac_ros.errors import InputError
from decoac_ros.ros.gazebo.installation import Installation

PACKAGES = ["libgz-sim9", "gz-transport14-python"]
"""Gazebo Ionic with its window, and the bindings that our bridge needs."""
SOFTWARE_RENDERER = "mesa-llvmpipe"


def lack() -> str:
    """Return what to install, or nothing."""
    try:
        Installation()
    except InputError as error:
        return str(error)
    return ""


def main() -> None:
    if not (advice := lack()):
        return
    # Its shell hook makes `micromamba` a function, and leaves the program's path here.
    micromamba = shutil.which("micromamba") or os.environ.get("MAMBA_EXE") or sys.exit(advice)
    can_render = any(Path("/usr/share/glvnd/egl_vendor.d").glob("*.json"))
    packages = PACKAGES if can_render else [*PACKAGES, SOFTWARE_RENDERER]
    say("Installing Gazebo from conda-forge into .envs/gazebo (a few minutes) ...")
    shutil.rmtree(GAZEBO, ignore_errors=True)
    channel = ["--override-channels", "--channel", "conda-forge"]
    try:
        run_quietly(
            [micromamba, "create", "-y", "-p", GAZEBO, *channel, *packages], dict(os.environ)
        )
    except BaseException:
        shutil.rmtree(GAZEBO, ignore_errors=True)  # Half of one could pass for a whole one.
        raise
    sys.exit(lack() or None)


if __name__ == "__main__":
    main()
