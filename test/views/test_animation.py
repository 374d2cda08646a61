"""The GIF of a search."""

from pathlib import Path

import pytest
from PIL import Image

from builders import grid_scenario
from decoac_ros.runs.simulation.run import run
from decoac_ros.views.animation import write_animation


def test_it_ends_on_the_cells_that_were_read_and_the_fire_that_was_found(tmp_path):
    scenario = grid_scenario([[0.2, 1, 0.2, 0.2, 0.2, 0.2]], sensor=(1, 0), steps=3, search="sweep")
    record = run(scenario, 0)
    write_animation(record, tmp_path / "a.gif")

    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 4
        gif.seek(3)
        fire, unread = (gif.convert("RGB").getpixel((48 * col + 3, 1)) for col in (1, 5))
    assert fire == pytest.approx((226, 98, 22), abs=12)
    assert unread == pytest.approx((183, 188, 197), abs=12)


def test_analyze_writes_one_and_refuses_another_format(decoac, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    bag = Path(__file__).parents[1] / "data" / "bag_format_3"
    assert "should end in .gif" in decoac.refusal("analyze", bag, "--gif", tmp_path / "a.mp4")
    steps = decoac.json("analyze", bag, "--gif", tmp_path / "a.gif")["steps"]
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == steps + 1
