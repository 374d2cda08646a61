"""Modules here begin with `pytest.importorskip("decoac_ros.msg")`, and so skip without ROS."""

from contextlib import ExitStack

import pytest

from hosts import UnavailableError, network
from ros_harness import Lab, free_domain


def pytest_configure(config):
    about = "asks nothing of ROS that another test does not; left out of `make test-jazzy`"
    config.addinivalue_line("markers", f"one_distribution: {about}")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A ROS domain of this test's own, on this machine only."""
    with free_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
        opened = Lab(tmp_path, domain)
        yield opened
        opened.close()


@pytest.fixture
def make_hosts():
    """Make a number of hosts, or skip the test where that cannot be done."""
    with ExitStack() as stack:

        def make(count):
            try:
                return stack.enter_context(network(count))
            except UnavailableError as error:
                pytest.skip(str(error))

        yield make
