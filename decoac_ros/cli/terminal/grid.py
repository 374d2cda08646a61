"""Beliefs about the grid, drawn side by side."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from string import ascii_uppercase

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.text import Text

from decoac_ros.models.fire.cells import Cell
from decoac_ros.models.fire.history import GridHistory
from decoac_ros.planning.history import History

_MOST_ROWS, _MOST_COLS = 16, 18
_SHADES = ((23, "white"), (30, "white"), (245, "black"), (215, "black"), (202, "black"))
"""From teal to orange, which most colour-blind readers can tell apart."""


def draw_beliefs(
    histories: Mapping[str, History], fires: Collection[Cell] | None = None
) -> RenderableType:
    """Draw each history's belief under its title. A model that is no grid draws nothing."""
    pictures = [
        _draw(t, h, fires or ()) for t, h in histories.items() if isinstance(h, GridHistory)
    ]
    if not pictures:
        return Group()
    legend = "P(fire) in %; A, B: the robots; ##: wall" + ("; *: a real fire" if fires else "")
    return Group(Columns(pictures, padding=(0, 3)), Text(legend, style="dim"))


def _draw(title: str, history: GridHistory, fires: Collection[Cell]) -> Text:
    grid, here = history.grid, history.sites[history.me]
    rows, cols = _window(here[0], grid.rows, _MOST_ROWS), _window(here[1], grid.cols, _MOST_COLS)
    text = Text(no_wrap=True)
    text.append(title, style="bold")
    if (len(rows), len(cols)) != (grid.rows, grid.cols):
        text.append(f" from [{rows[0]}, {cols[0]}]", style="dim")
    for row in rows:
        text.append("\n")
        for col in cols:
            cell = row, col
            robots = "".join(
                mark for mark, at in zip(ascii_uppercase, history.sites, strict=False) if at == cell
            )
            flame = "*" if cell in fires else " "
            if not grid.free[cell]:
                text.append(" ## ", style="color(240) on color(236)")
            elif robots:
                text.append(f"{robots:>3}{flame}", style="bold black on bright_white")
            else:
                p = history.tally(cell).own.probability
                back, front = _SHADES[min(int(p * len(_SHADES)), len(_SHADES) - 1)]
                text.append(f"{min(round(100 * p), 99):>3}{flame}", f"{front} on color({back})")
    return text


def _window(centre: int, size: int, most: int) -> range:
    first = max(0, min(centre - most // 2, size - most))
    return range(first, min(first + most, size))
