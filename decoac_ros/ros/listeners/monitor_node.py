"""Tells the run as it goes, prints its result, and exits when it is over."""

from __future__ import annotations

import time

from decoac_ros.errors import InputError
from decoac_ros.ros.listeners.listener import Listener
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.search import search_warnings
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags import topics
from decoac_ros.search.verdict import exit_status
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.result import warn
from decoac_ros.views.terminal.run import RunView


class MonitorNode(Listener):
    """It sees every robot's observations, and publishes nothing."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self._json: bool = self.setting("json")
        self._exit_status: bool = self.setting("exit_status")
        self._shown: RunRecord | None = None
        self._view: RunView | None = None
        self._steps_heard: list[int] = []
        self._stuck = False
        if self._exit_status and not self.on_grid:
            raise InputError("exit_status: only a run on a fire grid has a verdict")
        own = topics.own(self.on_grid).items()
        self.start({topic: kind for topic, kind in own if kind not in topics.UNANALYZED})

    def on_tick(self, over: bool) -> None:
        record = self.run.record
        if record is None:
            if over:
                raise InputError("the bag has ended, and it had no run_info with the settings")
            return
        if record is not self._shown and not self._json:
            self.close()
            self._shown, self._view = record, RunView(record, console())
            self._steps_heard = [0] * len(record.traces)
        self._warn_if_stuck()
        if over:
            self._finish(record)
        elif self._view:
            for robot, trace in enumerate(record.traces):
                if status := trace.caught_up:
                    self._steps_heard[robot] = status.step
            self._view.show_steps(min(self._steps_heard))
            self._view.show_alarms()

    def _warn_if_stuck(self) -> None:
        now = time.monotonic()
        was_stuck, self._stuck = self._stuck, self.standstill.is_stuck(now)
        if self._stuck and not was_stuck:
            left = self.standstill.seconds_left(now)
            hint = f"; it ends in {left:.0f} s, unless you use `decoac team retire`" * (left > 5)
            self.get_logger().warning(f"no robot can move, so the run is stuck for good{hint}")

    def _finish(self, record: RunRecord) -> None:
        if self._stuck:
            self.run.give_up(time.monotonic())
        if self._view:
            summary = self._view.finish()
        else:
            summary = summarize(record)
            print_json(summary | ({} if self.run.complete else {"complete": False}))
            warn(search_warnings(record, summary))
        if not (self.run.complete or self._stuck):
            self.get_logger().warning("part of the run was not heard; the result covers the rest")
        self.exit_code = exit_status(summary) if self._exit_status else 0

    def close(self) -> None:
        if self._view:
            self._view.close()


NODE = MonitorNode
