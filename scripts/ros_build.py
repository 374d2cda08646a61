"""The message build, shared by ``setup.py`` and ``make``. Needs only the standard library."""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# The folder, inside a prefix filled by install_messages(), that holds `decoac_ros/msg`.
PYTHON_DIR = "python"


def ros_disabled() -> bool:
    """Tell whether the user chose to do without ROS."""
    return os.environ.get("DECOAC_NO_ROS", "") not in ("", "0")


def ros_wheels_exist() -> bool:
    """Tell whether PyPI has the ROS wheels for this interpreter."""
    libc, version = platform.libc_ver()
    return (
        sysconfig.get_platform() == "linux-x86_64"
        and sys.implementation.name == "cpython"
        and (3, 10) <= sys.version_info[:2] <= (3, 13)
        and not sysconfig.get_config_var("Py_GIL_DISABLED")
        and libc == "glibc"
        and tuple(map(int, version.split(".")[:2])) >= (2, 28)
    )


def ros_sourced() -> bool:
    """Tell whether this shell has sourced a ROS 2 installation."""
    return os.environ.get("ROS_VERSION") == "2" and bool(os.environ.get("AMENT_PREFIX_PATH"))


def run_quietly(command: list[str | Path], env: Mapping[str, str] | None = None) -> None:
    """Run a command, and show its output only if it fails."""
    done = subprocess.run(
        command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"{done.stdout}\nFailed: {' '.join(map(str, command))}")


def install_messages(prefix: Path, python: Path, env: Mapping[str, str], *options: str) -> None:
    """Install all that CMake makes, except the Python modules, into ``prefix``."""
    if not (env.get("CXX") or shutil.which("c++", path=env.get("PATH"))):
        sys.exit(
            "The ROS messages need a C++ compiler: install one, or set DECOAC_NO_ROS=1 "
            "to do without ROS."
        )
    generator = "Ninja" if shutil.which("ninja", path=env.get("PATH")) else "Unix Makefiles"
    # Always from nothing: rosidl keeps what it generated for a message that has since gone.
    with tempfile.TemporaryDirectory(prefix="decoac-build-") as build:
        definitions = [
            "-DBUILD_TESTING=OFF",
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            "-DDECOAC_INSTALL_MODULES=OFF",
            f"-DPYTHON_INSTALL_DIR={PYTHON_DIR}",
            f"-DPython3_EXECUTABLE={python}",
            *options,
        ]
        run_quietly(["cmake", "-S", ROOT, "-B", build, "-G", generator, *definitions], env)
        jobs = str(os.cpu_count() or 1)
        run_quietly(["cmake", "--build", build, "-j", jobs, "--target", "install"], env)
    # The generator's empty file would hide the real package.
    (prefix / PYTHON_DIR / "decoac_ros" / "__init__.py").unlink()
