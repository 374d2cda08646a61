"""The ways of installing agree with each other and carry every file."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from decoac_ros._resources import config_dir, msg_dir
from ros_harness import PIP_ONLY, without

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROS_IMPORT = re.compile(r"^\s*(?:from|import) (rclpy|\w+_msgs|\w+_srvs|\w+_interfaces)\b", re.M)
OPTIONAL_ROS_PACKAGES = {"nav2_msgs"}


def files_in(folder: Path) -> set[str]:
    paths = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in paths if path.is_file()}


def python(*arguments: str | Path, cwd: Path, **variables: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env={**os.environ, "DECOAC_NO_ROS": "1", **variables},
        capture_output=True,
        text=True,
        check=False,
    )


def build(kind: str, source: Path, output: Path) -> Path:
    output.mkdir()
    hook = f"import sys, setuptools.build_meta as backend; backend.build_{kind}(sys.argv[1])"
    done = python("-c", hook, output, cwd=source)
    assert done.returncode == 0, done.stderr
    (archive,) = output.iterdir()
    return archive


@pytest.fixture(scope="module")
def source_release(tmp_path_factory) -> Path:
    """An unpacked sdist, made from a copy because setuptools writes beside the sources."""
    pytest.importorskip("setuptools", minversion="70.1")
    work = tmp_path_factory.mktemp("sdist")
    leftovers = shutil.ignore_patterns(".*", "*.egg-info", "build", "install", "log", "*venv")
    shutil.copytree(ROOT, work / "source", ignore=leftovers)
    with tarfile.open(build("sdist", work / "source", work / "dist")) as archive:
        for member in archive:
            if member.isfile():
                target = work / "release" / member.name.split("/", 1)[1]
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(archive.extractfile(member).read())
    return work / "release"


@pytest.fixture(scope="module")
def installed(source_release, tmp_path_factory) -> Path:
    """The unpacked wheel of a platform without ROS."""
    work = tmp_path_factory.mktemp("wheel")
    wheel = build("wheel", source_release, work / "dist")
    assert wheel.name == f"decoac_ros-{MANIFEST.findtext('version')}-py3-none-any.whl"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(work / "site")
    return work / "site"


def test_resources_hold_the_scenarios_and_the_messages():
    assert files_in(config_dir()) == files_in(ROOT / "config")
    assert files_in(msg_dir()) == files_in(ROOT / "msg")
    assert list(config_dir().glob("scenarios/*.yaml"))
    assert list(msg_dir().glob("*.msg"))


def test_every_imported_ros_package_is_declared():
    sources = (path.read_text("utf-8") for path in (ROOT / "decoac_ros").rglob("*.py"))
    imported = {name for text in sources for name in ROS_IMPORT.findall(text)}
    declared = {tag.text for kind in ("depend", "exec_depend") for tag in MANIFEST.iter(kind)}
    assert "rclpy" in imported
    assert imported - OPTIONAL_ROS_PACKAGES <= declared


def test_both_distributions_pin_the_same_ros_packages():
    def pins(name: str, prefix: str) -> set[str]:
        runtime = (ROOT / "requirements" / f"{name}.txt").read_text().split("\n\n")[0]
        return set(re.findall(rf"^{prefix}(rclpy|[\w-]+-msgs)\S*==", runtime, re.M))

    assert "rclpy" in pins("kilted", "ros-")
    assert pins("kilted", "ros-") == pins("jazzy", "ros-jazzy-")


def test_the_oldest_environment_pins_every_dependency_at_its_floor():
    def versions(name: str, sign: str) -> dict[str, str]:
        text = (ROOT / "requirements" / f"{name}.txt").read_text()
        return dict(re.findall(rf"^([\w-]+)(?:{sign}(\d+\.\d+))?", text, re.M))

    floors = versions("runtime", ">=")
    assert all(floors.values())
    assert floors.items() <= versions("oldest", "==").items()


def test_the_tests_load_with_only_what_rosdep_installs(tmp_path):
    """One module that fails to import would keep `colcon test` from running any test."""
    collect = "import pytest; sys.exit(pytest.main(sys.argv[1:]))"
    options = ("--collect-only", "-q", "--assert=plain", "-o", f"cache_dir={tmp_path}")
    command = (*without(PIP_ONLY), "python", "-c", collect, *options, ROOT / "test")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-3000:]


def test_source_release_can_build_the_messages(source_release):
    for folder in ("cmake", "config", "launch", "msg", "requirements", "scripts", "srv"):
        assert files_in(source_release / folder) == files_in(ROOT / folder)
    assert {"CMakeLists.txt", "package.xml", "LICENSE"} <= files_in(source_release)


def test_wheel_carries_every_file_of_the_package(installed):
    data = {f"_data/{name}/{file}" for name in ("config", "msg") for file in files_in(ROOT / name)}
    assert files_in(installed / "decoac_ros") == files_in(ROOT / "decoac_ros") | data
    assert (installed / "decoac_ros" / "py.typed").is_file()


def test_wheel_without_ros_asks_for_no_ros_package(installed):
    (info,) = installed.glob("*.dist-info")
    needs = re.findall(r"^Requires-Dist: ([\w-]+)", (info / "METADATA").read_text("utf-8"), re.M)
    assert "numpy" in needs
    assert not [name for name in needs if name.startswith("ros-")]
    assert "decoac = decoac_ros.cli:main" in (info / "entry_points.txt").read_text()


def test_wheel_finds_its_own_files_outside_the_checkout(installed, tmp_path):
    code = "from decoac_ros._resources import *; print(config_dir()); print(msg_dir())"
    done = python("-c", code, cwd=tmp_path, PYTHONPATH=str(installed))
    data = installed.resolve() / "decoac_ros" / "_data"
    assert done.stdout.splitlines() == [str(data / "config"), str(data / "msg")], done.stderr


def test_demo_without_ros_says_what_to_do(tmp_path):
    done = python(ROOT / "scripts" / "in_env.py", "ros", "-m", "decoac_ros", "demo", cwd=tmp_path)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "source a ROS installation" in line
