"""The GIF of a search."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from builders import grid_scenario
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.simulation.run import run
from decoac_ros.views.animation import write_animation
from decoac_ros.views.palette import READ, WALL, robot_colour


def test_it_ends_on_the_cells_that_were_read_and_the_fire_that_was_found(tmp_path):
    scenario = grid_scenario([[0.2, 1, 0.2, 0.2, 0.2, 0.2]], sensor=(1, 0), steps=3, search="sweep")
    record = run(scenario, 0)
    write_animation(record, tmp_path / "a.gif")

    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 4
        gif.seek(3)
        fire, unread = (gif.convert("RGB").getpixel((48 * col + 3, 1)) for col in (1, 5))
    assert fire == pytest.approx((226, 98, 22), abs=12)
    assert unread == pytest.approx((166, 171, 181), abs=12)


def test_in_a_mixed_team_it_outlines_the_cameras_view_and_tints_no_cell(tmp_path):
    starts, cameras = [(0, 0), (0, 8)], [Camera(), Camera(2.0)]
    scenario = grid_scenario([[0.2] * 9], starts, sensor=(1, 0), camera=cameras, search="sweep")
    record = run(replace(scenario, world=replace(scenario.world, fires=())), 0)
    write_animation(record, tmp_path / "a.gif")

    with Image.open(tmp_path / "a.gif") as gif:
        gif.seek(1)
        pixels = np.array(gif.convert("RGB"), int)
    seen = [col for (_, col), _ in record.traces[1].reports[1].readings]
    edge = pixels[4, 48 * min(seen) - 2 : 48 * min(seen) + 2]
    assert np.abs(edge - robot_colour(1)).sum(axis=1).min() < 150
    assert pixels[8, 48 * min(seen) + 24] == pytest.approx(READ.colour, abs=12)
    # The scale bar is the only long line below the map: 2 m is two cells.
    bars = (np.abs(pixels[72:] - WALL.colour).sum(axis=2) < 60)[:, : 48 * 2 + 8].sum(axis=1)
    assert bars.max() == pytest.approx(2 * 48, abs=2)


def test_analyze_writes_one_and_refuses_another_format(decoac, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    bag = Path(__file__).parents[1] / "data" / "bag_format_3"
    assert "should end in .gif" in decoac.refusal("analyze", bag, "--gif", tmp_path / "a.mp4")
    steps = decoac.json("analyze", bag, "--gif", tmp_path / "a.gif")["steps"]
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == steps + 1
