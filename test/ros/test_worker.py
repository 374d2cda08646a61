"""A plan that is made on another thread always gets back to the node."""

import pytest

pytest.importorskip("decoac_ros.msg")

from rclpy.guard_condition import GuardCondition

from decoac_ros.method.actions import JointAction
from decoac_ros.method.decision import Decision, Stage
from decoac_ros.ros.base import BaseNode
from decoac_ros.ros.robot.worker import Worker
from decoac_ros.team.machine import Job


def test_a_decision_arrives_even_if_the_wake_up_is_lost(lab, monkeypatch):
    monkeypatch.setattr(GuardCondition, "trigger", lambda _: None)
    monkeypatch.setattr(lab.node, "every", BaseNode.every.__get__(lab.node), raising=False)
    decisions = []
    worker = Worker(lab.node, decisions.append)

    worker.submit(Job(Stage.FIRST, lambda: Decision(JointAction([("R",), ("D",)]))))

    assert [str(decision.action) for decision in lab.wait_for(lambda: decisions)] == ["R+D"]
    worker.close()
