"""How the programs that Gazebo's node starts come to an end."""

import os
import signal

import pytest

from decoac_ros.ros.gazebo import children


@pytest.mark.parametrize(
    ("on_sigterm", "grace", "code"), [("exit 7", 60, 7), ("", 0, -signal.SIGKILL)]
)
def test_a_stopped_program_may_clean_up_and_is_killed_if_it_does_not(
    monkeypatch, on_sigterm, grace, code
):
    monkeypatch.setattr(children, "_GRACE", grace)
    group, script = (
        children.Children(os.environ),
        f"trap '{on_sigterm}' TERM; echo; sleep 100 & wait",
    )
    process = group.start("bridge", ["sh", "-c", script], piped=True)
    with process.stdin, process.stdout:
        process.stdout.readline()

        group.stop("one that never ran")
        group.stop("bridge")
        group.close()

    assert process.returncode == code
