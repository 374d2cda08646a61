"""Progress bars, which only a terminal gets."""

import io

import pytest
from rich.console import Console

from decoac_ros.views.terminal import console


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen = Console(file=io.StringIO(), force_terminal=True, width=100)
    monkeypatch.setattr(console, "console", lambda stderr: screen)
    monkeypatch.setattr(console, "_PATIENCE", -1)
    return screen.file


def test_a_bar_shows_its_count_and_its_total(terminal):
    with console.progress_bar() as show:
        show("steps made", 3, 40)
    assert "3/40 steps made" in terminal.getvalue()


def test_runs_pass_through_their_bar(terminal):
    assert list(console.progress(iter("abc"), 3)) == ["a", "b", "c"]
    assert "runs" in terminal.getvalue()
