"""Tells the run as it goes, prints its result, and exits when it is over."""

from __future__ import annotations

from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.summary import summarize
from decoac_ros.cli.terminal.console import console, print_json
from decoac_ros.cli.terminal.run import RunView
from decoac_ros.nodes.listener import Listener


class MonitorNode(Listener):
    """It sees both robots' observations, and publishes nothing."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self._json = self.parameter("json", False, "true: print only the result, as JSON").flag()
        self._view: RunView | None = None
        self._steps_heard = [0, 0]

    def on_change(self, record: RunRecord) -> None:
        if not self._json:
            self._view = self._view or RunView(record, console())
        if self.over:
            self._finish(record)
        elif self._view:
            for robot, trace in enumerate(record.traces):
                if status := trace.caught_up:
                    self._steps_heard[robot] = status.step
            self._view.show_steps(min(self._steps_heard))

    def _finish(self, record: RunRecord) -> None:
        if self._view:
            self._view.finish()
        else:
            print_json(summarize(record) | ({} if self.complete else {"complete": False}))
        if not self.complete:
            self.get_logger().warning("part of the run was not heard; the result covers the rest")
        self.exit_code = 0

    def close(self) -> None:
        if self._view:
            self._view.close()


NODE = MonitorNode
