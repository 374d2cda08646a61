"""The time from typing `decoac team pause` to the stop on `cmd_vel`, with a real driver node.

Run it with ROS: `PYTHONPATH=.:$PYTHONPATH python test/pause_bench.py`.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from geometry_msgs.msg import Twist

from decoac_ros.ros.bringup.discovery import confined
from fake_robot import FakeRobot
from ros_harness import Lab, free_domain

TRIALS = 9


def seconds_to_stop(lab, robot, on_enter):
    assert robot.tell("resume").success
    lab.wait_for(lambda: robot.speed > 0)
    if on_enter:
        command, press_enter = robot.stand_by("pause")
    began = time.monotonic()
    if on_enter:
        press_enter()
    else:
        command = lab.decoac("team", "pause")
    lab.wait_for(lambda: robot.speed == 0)
    seconds = time.monotonic() - began
    command.stop()
    return seconds


def main(lab):
    robot = FakeRobot(lab)
    robot.listen(Twist)
    robot.start_driver(stall_timeout=3600, move_timeout=3600)
    robot.go(0, (0, 0))
    robot.rolls = False
    robot.ask(1, (0, 1))
    for busy in (False, True):
        for _ in range(2 * os.cpu_count() * busy):
            lab.start(sys.executable, "-c", "while True: pass")
        for on_enter in (False, True):
            times = [seconds_to_stop(lab, robot, on_enter) for _ in range(TRIALS)]
            print(
                f"{2 * busy} busy loops on each core, {'Enter' if on_enter else 'the command'}:",
                f"median {statistics.median(times):.2f} s, at most {max(times):.2f} s,",
                f"load average {os.getloadavg()[0]:.1f}",
            )


if __name__ == "__main__":
    with free_domain() as domain, tempfile.TemporaryDirectory() as folder:
        local = confined(os.environ)
        os.environ.clear()
        os.environ.update(local, ROS_DOMAIN_ID=str(domain), ROS_HOME=folder)
        lab = Lab(Path(folder), domain)
        try:
            main(lab)
        finally:
            lab.close()
