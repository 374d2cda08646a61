"""A run in the terminal: its steps as they come, and its summary."""

from __future__ import annotations

from collections.abc import Mapping
from string import ascii_uppercase
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.padding import Padding
from rich.text import Text

from decoac_ros.analysis.narration import PAPER_CAVEAT, narrate
from decoac_ros.analysis.record import RunRecord
from decoac_ros.analysis.steps import Step, Walk
from decoac_ros.analysis.summary import summarize_steps
from decoac_ros.analysis.summary_table import summary_rows
from decoac_ros.cli.terminal.console import table
from decoac_ros.cli.terminal.grid import draw_beliefs


class RunView:
    """Tells a run that may still be growing. On a terminal, the grid stays below the story."""

    def __init__(self, record: RunRecord, console: Console) -> None:
        self._record = record
        self._console = console
        self._walk = Walk(record)
        self._upcoming = iter(self._walk)
        self._steps: list[Step] = []
        self._live: Live | None = None

    def show_steps(self, count: int) -> None:
        """Tell the steps up to `count` that have not been told yet, and redraw the grid."""
        if self._tell(count) and self._console.is_terminal:
            if self._live is None:
                self._live = Live(console=self._console, auto_refresh=False, transient=True)
                self._live.start()
            self._live.update(Padding(self._beliefs(), (1, 0, 0, 0)), refresh=True)

    def finish(self) -> None:
        """Tell the rest, then show the final beliefs and the summary."""
        self._tell(self._record.mission.steps + 1)
        self.close()
        if self._record.mission.planner.weighting == "paper":
            self._console.print(PAPER_CAVEAT)
        summary = summarize_steps(self._record, self._walk, self._steps)
        self._console.print("", self._beliefs(), "", draw_summary(summary))

    def close(self) -> None:
        """Give the terminal back."""
        if self._live is not None:
            self._live.stop()

    def _tell(self, count: int) -> bool:
        told = len(self._steps)
        while len(self._steps) < count and (step := next(self._upcoming, None)):
            self._steps.append(step)
            for i, line in enumerate(narrate(step, self._record)):
                lead = f"step {step.number + 1:<3} " if i == 0 else " " * 9
                text = Text.assemble((lead, "bold"), (line, "yellow" if i >= 2 else ""))
                self._console.print(text, soft_wrap=True)
        return len(self._steps) > told

    def _beliefs(self) -> RenderableType:
        pairs = zip(ascii_uppercase, self._record.mission.names, self._walk.histories, strict=False)
        return draw_beliefs({f"{mark}: {name}": h for mark, name, h in pairs}, self._record.fires)


def draw_summary(summary: Mapping[str, Any]) -> RenderableType:
    """Lay out a run summary, leaving out what is unknown or does not apply."""
    rows = table("", "")
    for row in summary_rows(summary, brief=True):
        rows.add_row(*row)
    return Group(Text(f"Result ({summary['algorithm']})", style="bold"), rows)
