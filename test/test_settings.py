"""The declarations of the settings, and the page that is made from them."""

import runpy
from collections import Counter
from pathlib import Path

import pytest

from decoac_ros.cli import COMMANDS, main
from decoac_ros.cli.arguments import flag
from decoac_ros.inputs.document import Value
from decoac_ros.ros.settings import DRIVER, LAUNCH_FILES, NODES, RUN, SETTINGS, command_flags
from decoac_ros.scenario.options import OVERRIDES

ROOT = Path(__file__).parents[1]


def test_the_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "settings_page.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run `make docs`"


def test_no_name_is_declared_twice():
    assert max(Counter([*OVERRIDES, *RUN, *DRIVER]).values()) == 1


def test_every_setting_can_be_given_in_some_place_that_exists():
    for name, each in SETTINGS.items():
        assert each.nodes or each.launch or each.commands, name
        assert set(each.nodes) <= set(NODES), name
        assert set(each.launch) <= set(LAUNCH_FILES), name
        assert set(each.commands) <= set(COMMANDS), name


def test_every_default_can_be_typed():
    for name, each in (OVERRIDES | RUN | DRIVER).items():
        read = each.read(Value(str(each.default), "", name))
        assert (read.text() if isinstance(read, Value) else read) == each.default, name


@pytest.mark.parametrize("command", COMMANDS)
def test_a_commands_help_lists_the_settings_that_are_declared_for_it(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    words = capsys.readouterr().out.split()
    assert words[:3] == ["usage:", "decoac", command]
    assert set(map(flag, command_flags(command))) <= set(words)
