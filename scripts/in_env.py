"""Run ``python ARGS`` on this checkout in an environment under .envs/, set up on demand.

Usage: in_env.py ENVIRONMENT [--tests] ARGS...

    ros      the sourced ROS installation, else the Kilted wheels; fails where there is neither
    default  the same, but with no ROS where there is neither
    jazzy    the Jazzy wheels; skipped where they do not exist
    oldest   Python 3.10 and the oldest version of each dependency, no ROS; skipped without it
    lint     ruff, mypy and import-linter

--tests adds the test tools and keeps DDS discovery on this machine.
The sources are never copied. Packages and messages are redone when their inputs' contents change.
"""

from __future__ import annotations

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import ros_build
from ros_build import ROOT, run_quietly

VENVS = ROOT / ".envs"
GAZEBO = VENVS / "gazebo"

# What a sourced ROS, or another environment's wheels, leave behind.
ROS_VARIABLES = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "COLCON_PREFIX_PATH",
    "PYTHONPATH",
    "RMW_IMPLEMENTATION",
    "ROS_DISTRO",
    "ROS_VERSION",
)


@dataclass(frozen=True)
class Environment:
    """A virtual environment and what goes into it."""

    name: str
    requirements: tuple[str, ...]
    python: str = sys.executable
    ros: bool = False
    sourced: bool = False
    pins: str = ""
    """Requirements that also bind the tools with which pip builds a package."""

    @property
    def folder(self) -> Path:
        return VENVS / self.name

    @property
    def interpreter(self) -> Path:
        return self.folder / "bin" / "python"

    @property
    def overlay(self) -> Path:
        """The ament prefix of this package."""
        return self.folder / "overlay"


def say(text: str) -> None:
    # On stderr, because stdout may be the JSON of `decoac demo`.
    print(text, file=sys.stderr, flush=True)


def skip(reason: str) -> NoReturn:
    say(f"Skipped: {reason}.")
    sys.exit(0)


def find_python_310() -> str | None:
    """Look on PATH, then in pyenv, whose shim fails unless that version is selected."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in [shutil.which("python3.10"), *pyenv.glob("versions/3.10.*/bin/python")]:
        if python:
            probe = [python, "-c", "import ensurepip"]
            if subprocess.run(probe, capture_output=True, check=False).returncode == 0:
                return str(python)
    return None


def choose(kind: str) -> Environment:
    wanted = not ros_build.ros_disabled()
    if kind == "lint":
        return Environment("lint", ("lint",))
    if kind == "oldest":
        python = find_python_310() or skip("the oldest versions need a python3.10 with venv")
        return Environment("oldest", ("runtime", "oldest"), python, pins="oldest")
    if kind == "jazzy":
        if not (wanted and ros_build.ros_wheels_exist()):
            skip("the Jazzy wheels do not exist for this platform, or DECOAC_NO_ROS is set")
        return Environment("jazzy", ("runtime", "jazzy"), ros=True)
    if kind not in ("ros", "default"):
        sys.exit(__doc__)
    if wanted and ros_build.ros_sourced():
        name = f"sourced-{os.environ.get('ROS_DISTRO', 'ros')}"
        return Environment(name, ("runtime",), ros=True, sourced=True)
    if wanted and ros_build.ros_wheels_exist():
        return Environment("kilted", ("runtime", "kilted", "kilted-build"), ros=True)
    if kind == "ros":
        sys.exit(
            "The demo needs ROS 2, which is switched off or has no wheels for this platform: "
            "source a ROS installation (DECOAC_NO_ROS unset), or run `make simulate` instead."
        )
    return Environment("no-ros", ("runtime",))


def prepend(env: dict[str, str], name: str, *paths: Path) -> None:
    env[name] = os.pathsep.join(filter(None, [*map(str, paths), env.get(name)]))


def base_variables(environment: Environment) -> dict[str, str]:
    env = dict(os.environ)
    if not environment.sourced:
        inherited = env.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
        if inherited or ros_build.ros_sourced():
            env.pop("LD_LIBRARY_PATH", None)
        for name in ROS_VARIABLES:
            env.pop(name, None)
    if environment.ros and not environment.sourced:
        env["AMENT_PREFIX_PATH"] = str(environment.folder)
    env["VIRTUAL_ENV"] = str(environment.folder)
    prepend(env, "PATH", environment.folder / "bin")
    return env


def digest(files: Iterable[Path], *texts: str) -> str:
    parts = [*texts, *(f"{path}\n{path.read_text('utf-8')}" for path in sorted(files))]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def is_current(stamp: Path, value: str) -> bool:
    return stamp.is_file() and stamp.read_text() == value


def install_packages(environment: Environment, env: dict[str, str], tests: bool) -> None:
    base = [ROOT / "requirements" / f"{name}.txt" for name in environment.requirements]
    tools = ["test"] if environment.name in ("jazzy", "oldest") else ["test", "test-main"]
    extra = [ROOT / "requirements" / f"{name}.txt" for name in tools]
    python = Path(environment.python).resolve()
    stamps = {environment.folder / "packages.stamp": digest(base, str(python))}
    if not all(map(is_current, stamps, stamps.values())):
        shutil.rmtree(environment.folder, ignore_errors=True)
    if tests:
        stamps[environment.folder / "test-packages.stamp"] = digest(extra)
    if all(map(is_current, stamps, stamps.values())):
        return

    say(f"Installing packages into .envs/{environment.name} ...")
    if not environment.folder.exists():
        shared = ["--system-site-packages"] if environment.sourced else []
        run_quietly([environment.python, "-m", "venv", *shared, environment.folder], env)
    wanted = [f"--requirement={path}" for path in base + (extra if tests else [])]
    if environment.pins:
        # As a URL, because pip splits this variable at spaces.
        env = env | {"PIP_CONSTRAINT": (ROOT / f"requirements/{environment.pins}.txt").as_uri()}
        wanted.append("--use-pep517")
    if environment.sourced:
        # The installation's own messages are compiled against its NumPy.
        code = "import numpy, rclpy; print(numpy.__version__)"
        probe = [str(environment.interpreter), "-c", code]
        found = subprocess.run(probe, env=env, stdout=subprocess.PIPE, text=True, check=False)
        if found.returncode != 0:
            sys.exit(f"{python} cannot use the sourced ROS: name its Python with `make PYTHON=`.")
        wanted.append(f"numpy=={found.stdout.strip()}")
    run_quietly([environment.interpreter, "-m", "pip", "install", "--no-compile", *wanted], env)

    command = environment.folder / "bin" / "decoac"
    template = (ROOT / "cmake" / "executable.in").read_text()
    program = template.replace("@DECOAC_PYTHON@", str(environment.interpreter))
    for key, value in {"module": "decoac_ros.cli", "function": "main", "arguments": ""}.items():
        program = program.replace(f"@{key}@", value)
    command.write_text(program)
    command.chmod(0o755)
    for stamp, value in stamps.items():
        stamp.write_text(value)


def build_messages(environment: Environment, env: dict[str, str]) -> None:
    patterns = (
        "msg/*",
        "srv/*",
        "cmake/*",
        "CMakeLists.txt",
        "package.xml",
        "scripts/ros_build.py",
    )
    inputs = [path for pattern in patterns for path in ROOT.glob(pattern)]
    nodes = sorted(path.name for path in ROOT.glob("decoac_ros/ros/*/*_node.py"))
    value = digest(inputs, env["AMENT_PREFIX_PATH"], *nodes)
    stamp = environment.overlay / "messages.stamp"
    if is_current(stamp, value):
        return

    say(f"Building the messages in .envs/{environment.name} ...")
    shutil.rmtree(environment.overlay, ignore_errors=True)
    env = dict(env)
    prepend(env, "CMAKE_PREFIX_PATH", *map(Path, env["AMENT_PREFIX_PATH"].split(os.pathsep)))
    fast = f"-DDECOAC_FAST_BUILD={'OFF' if environment.sourced else 'ON'}"
    ros_build.install_messages(environment.overlay, environment.interpreter, env, fast)
    stamp.write_text(value)


def link_shared_files(environment: Environment) -> None:
    """Link file by file, because `ros2 launch` does not look inside a linked folder."""
    for name in ("config", "launch"):
        shared = environment.overlay / "share" / "decoac_ros" / name
        for path in list(shared.rglob("*")):
            if not path.is_dir() and not (path.is_symlink() and path.exists()):
                path.unlink()
        for source in (ROOT / name).rglob("*"):
            link = shared / source.relative_to(ROOT / name)
            if source.is_file() and not link.is_symlink() and source.suffix != ".pyc":
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(source)


def main(arguments: list[str]) -> NoReturn:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("Python 3.10 or newer is needed: name one with `make PYTHON=`.")
    if len(arguments) < 2:
        sys.exit(__doc__)
    environment = choose(arguments.pop(0))
    tests = arguments[0] == "--tests"
    env = base_variables(environment)

    VENVS.mkdir(exist_ok=True)
    with (VENVS / f"{environment.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        install_packages(environment, env, tests)
        if environment.ros:
            build_messages(environment, env)
            link_shared_files(environment)

    if environment.ros:
        prepend(env, "AMENT_PREFIX_PATH", environment.overlay)
        prepend(env, "LD_LIBRARY_PATH", environment.overlay / "lib")
        prepend(env, "PYTHONPATH", environment.overlay / ros_build.PYTHON_DIR)
    prepend(env, "PYTHONPATH", ROOT)
    # Last, so that its Python and its compilers hide nothing, and an installed Gazebo comes first.
    env["PATH"] += f"{os.pathsep}{GAZEBO / 'bin'}"
    if env.pop("PYTHONDONTWRITEBYTECODE", None):
        # Every node would compile NumPy and rclpy anew. This still keeps the sources clean.
        env.setdefault("PYTHONPYCACHEPREFIX", str(environment.folder / "pycache"))
    python = str(environment.interpreter)
    if tests and environment.ros:
        env["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if env.get("ROS_DISTRO") == "humble":
            env["ROS_LOCALHOST_ONLY"] = "1"
        # The ROS tests skip when this import fails, which would pass a broken set-up.
        run_quietly([python, "-c", "import rclpy, decoac_ros.msg"], env)
    os.execve(python, [python, *(arguments[1:] if tests else arguments)], env)


if __name__ == "__main__":
    main(sys.argv[1:])
