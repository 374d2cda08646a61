"""Fixtures for all tests."""

import json
import os
from pathlib import Path

import pytest
import yaml

from decoac_ros.cli import main
from decoac_ros.ros.bringup.discovery import confined
from decoac_ros.ros.lifetime import tune_process

# No test, and nothing that a test starts, may send DDS traffic off this machine.
_local = confined(os.environ)
for _name in os.environ.keys() - _local.keys():
    del os.environ[_name]
# Humble always checks the type of a message's fields, and later releases only if asked.
os.environ.update(_local, ROS_PYTHON_CHECK_FIELDS="1")
tune_process()


class Command:
    """The `decoac` command, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        """Return the exit code, stdout and stderr."""
        code = main(list(map(str, arguments)))
        return code, *self._capsys.readouterr()

    def json(self, *arguments):
        code, out, err = self(*arguments, "--json")
        assert code == 0, err
        return json.loads(out)

    def refusal(self, *arguments):
        """Return the one line with which the command refuses its input."""
        code, out, err = self(*arguments)
        assert (code, out) == (2, "")
        assert err.count("\n") == 1, err
        return err


@pytest.fixture
def decoac(capsys):
    return Command(capsys)


@pytest.fixture
def write_scenario(tmp_path):
    """Write a small scenario, with these top-level keys replaced, and return its path."""

    def write(file="scenario.yaml", **changes) -> Path:
        scenario = {
            "grid": {"rows": 3, "cols": 4},
            "prior": 0.4,
            "sensor": {"accuracy": 0.75},
            "steps": 6,
            "robots": [{"name": "robot1", "start": [0, 0]}, {"name": "robot2", "start": [2, 1]}],
        }
        path = tmp_path / file
        path.write_text(yaml.safe_dump(scenario | changes))
        return path

    return write
