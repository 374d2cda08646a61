"""The pip build. colcon reads CMakeLists.txt instead.

Where the ROS wheels exist, the messages are compiled against them and the wheel depends on them.
Elsewhere, or with DECOAC_NO_ROS=1, the wheel is pure Python.
"""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from setuptools import Command, Distribution, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT / "scripts"))

import ros_build  # noqa: E402


def requirements(name: str) -> list[str]:
    lines = (ROOT / "requirements" / f"{name}.txt").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


class BuildPy(build_py):
    """Also copies the files that ``decoac_ros._resources`` looks up."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            for name in ("config", "msg"):
                target = Path(self.build_lib, "decoac_ros", "_data", name)
                shutil.copytree(ROOT / name, target, dirs_exist_ok=True)


class InstallMessages(Command):
    """Runs CMake, and makes the Python environment this package's ament prefix."""

    def initialize_options(self) -> None:
        pass

    def finalize_options(self) -> None:
        pass

    def run(self) -> None:
        import ament_package

        # <prefix>/lib/python3.x/site-packages/ament_package, in pip's build environment
        wheels = Path(ament_package.__file__).parents[4]
        env = {**os.environ, "AMENT_PREFIX_PATH": str(wheels), "CMAKE_PREFIX_PATH": str(wheels)}
        prefix = Path(self.get_finalized_command("build").build_base, "prefix")
        ros_build.install_messages(
            prefix,
            Path(sys.executable),
            env,
            "-DCMAKE_BUILD_TYPE=Release",
            "-DDECOAC_FAST_BUILD=ON",
            # A wheel cannot know where it will be installed.
            '-DDECOAC_PYTHON=$(dirname "$0")/../../bin/python3',
        )
        install = self.get_finalized_command("install")
        generated = prefix / ros_build.PYTHON_DIR
        shutil.copytree(
            generated / "decoac_ros",
            Path(install.install_lib, "decoac_ros"),
            ignore=shutil.ignore_patterns("*.c", "__pycache__"),
            dirs_exist_ok=True,
        )
        shutil.rmtree(generated)
        shutil.copytree(prefix, install.install_data, dirs_exist_ok=True)


class RosDistribution(Distribution):
    """Tells setuptools of the binaries and data that only CMake knows."""

    def has_ext_modules(self) -> bool:
        return True

    def has_data_files(self) -> bool:
        return True

    has_data = has_data_files  # the name that an editable install asks for


def main() -> None:
    manifest = ElementTree.parse(ROOT / "package.xml")
    options: dict[str, Any] = {
        key: manifest.findtext(key) for key in ("version", "description", "maintainer", "license")
    }
    options["maintainer_email"] = manifest.find("maintainer").get("email")
    options["install_requires"] = requirements("runtime")
    options["cmdclass"] = {"build_py": BuildPy}
    if ros_build.ros_wheels_exist() and not ros_build.ros_disabled():
        options["setup_requires"] = requirements("kilted-build")
        options["install_requires"] += requirements("kilted")
        options["cmdclass"]["install_data"] = InstallMessages
        options["distclass"] = RosDistribution
    # A lasting build/ would carry deleted modules into the next wheel, and colcon uses that name.
    with tempfile.TemporaryDirectory(prefix="decoac-wheel-") as build:
        setup(options={"build": {"build_base": build}}, **options)


if __name__ == "__main__":
    main()
