"""Blocked cells from a Nav2 map."""

import math

import numpy as np
import pytest
import yaml
from PIL import Image

from decoac_ros.errors import InputError
from decoac_ros.scenario.frame import Frame
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.scenario.nav2_map import blocked_cells

WALL, UNSEEN = (0, 2), (1, 0)


def floor_plan():
    """2 by 3 metres at 10 cm, with one occupied pixel and one unknown."""
    pixels = np.full((20, 30), 254, dtype=np.uint8)
    pixels[0, 29], pixels[10, 9] = 0, 205
    return pixels


@pytest.fixture
def write_map(tmp_path):
    def write(picture=None, file="map.pgm", **changes):
        picture = floor_plan() if picture is None else picture
        if isinstance(picture, bytes):
            (tmp_path / file).write_bytes(picture)
        else:
            is_image = isinstance(picture, Image.Image)
            (picture if is_image else Image.fromarray(picture)).save(tmp_path / file)
        content = {"image": file, "resolution": 0.1, "origin": [0, 0, 0], "negate": 0}
        content |= {"occupied_thresh": 0.65, "free_thresh": 0.196, **changes}
        (tmp_path / "map.yaml").write_text(yaml.safe_dump(content))
        return tmp_path / "map.yaml"

    return write


def blocked(path, unknown=True, shape=(2, 3), **frame):
    return blocked_cells(path, Frame(**frame), shape, unknown)


def test_one_pixel_blocks_its_cell_and_no_neighbour(write_map):
    assert blocked(write_map()) == {WALL, UNSEEN}
    assert blocked(write_map(), unknown=False) == {WALL}


@pytest.mark.parametrize(
    ("picture", "file", "changes"),
    [
        (floor_plan(), "map.png", {}),
        (floor_plan(), "map.bmp", {}),
        (255 - floor_plan(), "map.pgm", {"negate": True}),
        (Image.fromarray(floor_plan()).convert("RGB"), "map.png", {}),
        (Image.fromarray(floor_plan()).convert("P"), "map.png", {}),
        (floor_plan().astype(np.uint16) * 257, "map.png", {}),
        (b"P5\n# saved\n30 20\n255\n" + floor_plan().tobytes(), "map.pgm", {"mode": "Trinary"}),
    ],
    ids=["png", "bmp", "negate", "rgb", "palette", "16 bits", "comment"],
)
def test_every_form_of_the_image_reads_alike(write_map, picture, file, changes):
    path = write_map(picture, file, **changes)
    assert (blocked(path), blocked(path, unknown=False)) == ({WALL, UNSEEN}, {WALL})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"free_thresh": 0.25}, {WALL}),
        ({"mode": "scale"}, {WALL}),
        ({"free_thresh": 0.1, "occupied_thresh": 0.15}, {WALL, UNSEEN}),
    ],
)
def test_thresholds_and_mode_decide_what_grey_is(write_map, changes, expected):
    path = write_map(**changes)
    assert blocked(path) == blocked(path, unknown=False) == expected


def test_raw_shades_are_occupancy(write_map):
    pixels = np.full((20, 30), 10, dtype=np.uint8)
    pixels[0, 29], pixels[10, 9] = 100, 255
    path = write_map(pixels, mode="raw")
    assert (blocked(path), blocked(path, unknown=False)) == ({WALL, UNSEEN}, {WALL})


def test_a_transparent_pixel_is_unknown(write_map):
    image = Image.fromarray(floor_plan()).convert("RGBA")
    image.putpixel((15, 15), (255, 255, 255, 254))
    assert blocked(write_map(image, "map.png")) == {WALL, UNSEEN, (1, 1)}


def test_the_map_and_the_grid_each_have_their_own_pose(write_map):
    path = write_map(origin=[4, -2, 0.6])
    assert blocked(path, origin=(4, -2), yaw=0.6) == {WALL, UNSEEN}
    turned = write_map(origin=[2, 0, math.pi / 2])
    assert blocked(turned, shape=(3, 2)) == {(0, 0), (2, 1)}


def test_beyond_the_maps_edge_is_unknown(write_map):
    path, beyond = write_map(), {(0, 2), (1, 2)}
    assert blocked(path, origin=(0.05, 0), unknown=False) == {WALL}
    assert blocked(path, origin=(0.04, 0)) == {UNSEEN} | beyond


def test_a_pixel_blocks_all_the_cells_that_are_finer_than_it(write_map):
    path = write_map(np.array([[254, 0]], dtype=np.uint8), resolution=1)
    assert blocked(path, shape=(2, 4), cell_size=0.5) == {(0, 2), (0, 3), (1, 2), (1, 3)}


def test_a_scenario_finds_its_map_beside_it(write_map, write_scenario):
    write_map()
    robots = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [1, 2]}]
    grid = {"rows": 2, "cols": 3, "map": "map.yaml", "blocked": [[1, 1]]}
    scenario = load_scenario(write_scenario(grid=grid, robots=robots))
    assert scenario.setting.grid.blocked == [WALL, UNSEEN, (1, 1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"image": "gone.pgm"}, "gone.pgm: cannot be read: No such file"),
        ({"image": None}, "map.yaml: image: should be a word"),
        ({"resolution": 0}, "resolution: 0 is not between"),
        ({"origin": [0, 0]}, r"origin: should be \[x, y, yaw\]"),
        ({"origin": [50, 0, 0]}, "no cell of the grid lies on this map"),
        ({"mode": "binary"}, "mode: 'binary' is not one of"),
        ({"free_thresh": 0.9}, "free_thresh: 0.9 is above occupied_thresh"),
        ({"negate": None}, "negate: should be true or false"),
        ({"picture": b"words"}, "is not a PGM, PNG or BMP image"),
        ({"picture": b"P5\n30 20\n255\nshort"}, "damaged or cut short"),
        ({"picture": b"P5\n9000 9000\n255\n"}, "more than the limit of 64,000,000 pixels"),
        ({"picture": b"P5\n90000 90000\n255\n"}, "more than the limit of 64,000,000 pixels"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(write_map, changes, message):
    with pytest.raises(InputError, match=message):
        blocked(write_map(**changes))
