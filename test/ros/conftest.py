"""Modules here begin with `pytest.importorskip("decoac_ros.msg")`, and so skip without ROS."""

import pytest

from ros_harness import Lab, free_domain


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
