"""A bag of format 3 with tours, a camera and a death gives what release 0.1.0 found in it.

`test/data/format3_tour.scenario.yaml` is its scenario. After robot3 died, the other two drew their
tours again at step 19. The bag cannot be recorded again, since no later release writes it.
Today's planner has other views, so the figures that come from planning again are unknown.
"""

import json
from pathlib import Path

import pytest
from stored_results import differences

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

DATA = Path(__file__).parents[1] / "data"

REPLANNED = {"analyze": ["optimal"], "replay": ["decisions", "unchecked", "warnings"]}


@pytest.mark.parametrize("command", ["analyze", "replay"])
def test_the_bag_gives_what_it_gave_when_it_was_written(command, decoac):
    released = json.loads((DATA / f"format3_tour.{command}.json").read_text())

    found = decoac.json(command, DATA / "bag_format_3_tour")

    kept = {key: value for key, value in released.items() if key not in REPLANNED[command]}
    assert list(differences(found, kept)) == []
    if command == "analyze":
        assert found["optimal"] in (None, released["optimal"])
    else:
        assert found["decisions"] + found["unchecked"] == released["decisions"]
        assert all("planner version 1" in warning for warning in found["warnings"])
