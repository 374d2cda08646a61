"""Blocked cells from a Nav2 map."""

import math

import numpy as np
import pytest
import yaml
from PIL import Image

from decoac_ros.errors import InputError
from decoac_ros.floor.board import Board
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.floor.nav2_map import Nav2Map
from decoac_ros.scenario.loader import load_scenario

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
    mask = Nav2Map(path).blocked(Raster(Frame(**frame), shape), unknown)
    return set(map(tuple, np.argwhere(mask).tolist()))


def test_one_pixel_blocks_its_cell_and_no_neighbour(write_map):
    assert blocked(write_map()) == {WALL, UNSEEN}
    assert blocked(write_map(), unknown=False) == {WALL}


@pytest.mark.parametrize(
    ("picture", "file", "changes"),
    [
        (floor_plan(), "map.png", {}),
        (floor_plan(), "map.bmp", {}),
        (floor_plan(), "map.tif", {}),
        (floor_plan(), "map.gif", {}),
        (255 - floor_plan(), "map.pgm", {"negate": True}),
        (Image.fromarray(floor_plan()).convert("RGB"), "map.png", {}),
        (Image.fromarray(floor_plan()).convert("P"), "map.png", {}),
        (floor_plan().astype(np.uint16) * 257, "map.png", {}),
        (b"P5\n# saved\n30 20\n255\n" + floor_plan().tobytes(), "map.pgm", {"mode": "Trinary"}),
    ],
    ids=["png", "bmp", "tiff", "gif", "negate", "rgb", "palette", "16 bits", "comment"],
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


@pytest.mark.parametrize(("unexplored", "warned"), [(205, True), (0, False)])
def test_an_alpha_channel_that_humble_would_misread_is_warned_of(
    write_map, write_scenario, unexplored, warned
):
    pixels = np.full((20, 30), 254, dtype=np.uint8)
    pixels[0, 29] = unexplored  # Humble takes opaque grey for free floor.
    path = write_map(Image.fromarray(pixels).convert("RGBA"), "map.png")
    robots = [{"name": "r1", "start": [1, 0]}]
    scenario = load_scenario(write_scenario(grid={"map": str(path)}, robots=robots))
    assert any("Humble's map server" in warning for warning in scenario.warnings) == warned


def test_a_turned_keep_out_mask_is_warned_of(write_map, write_scenario, tmp_path):
    mask = write_map(origin=[0, 0, 0.2]).rename(tmp_path / "mask.yaml")
    grid, robots = {"map": str(write_map()), "keepout": str(mask)}, [{"name": "a", "start": [1, 1]}]
    warnings = load_scenario(write_scenario(grid=grid, robots=robots)).warnings
    assert any("mask.yaml" in each and "keep-out filter ignores it" in each for each in warnings)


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
    assert scenario.truth.grid.blocked == [WALL, UNSEEN, (1, 1)]


@pytest.fixture
def on_map(write_scenario):
    """Load a scenario on map.yaml, with both robots at one start."""

    def load(start=(0, 0), frame=None, **grid):
        robots = [{"name": name, "start": start} for name in "ab"]
        path = write_scenario(grid={"map": "map.yaml"} | grid, frame=frame, robots=robots)
        return load_scenario(path)

    return load


def test_a_grid_with_no_size_covers_the_map_in_its_pose(write_map, on_map):
    write_map(origin=[4, -2, 0.6])
    scenario = on_map()
    assert scenario.frame == Frame("map", (4, -2), 0.6, 1)
    assert scenario.truth.grid.blocked == [WALL, UNSEEN]
    (warning,) = scenario.warnings
    assert "the yaw of 0.6 turns the map here, but Nav2's static layer and AMCL ignore" in warning
    assert on_map((1, 0), {"cell_size": 0.7}).truth.grid.free.shape == (3, 5)


def test_a_grid_with_a_size_and_no_frame_stays_at_the_origin(write_map, on_map):
    write_map(origin=[-1, 0, 0])
    scenario = on_map(rows=2, cols=2)
    assert (scenario.frame, scenario.truth.grid.blocked) == (Frame(), [(0, 1)])


def test_what_is_given_of_the_frame_is_kept_and_the_rest_covers_the_map(write_map, on_map):
    write_map()
    assert on_map(frame={"origin": [1, 0]}).truth.grid.blocked == [(0, 1)]
    assert on_map(cols=2).truth.grid.free.shape == (2, 2)
    turned = on_map((1, 0), {"yaw": "90deg", "id": "site"})
    assert turned.frame == Frame("site", (3, 0), math.pi / 2, 1)
    assert turned.truth.grid.blocked == [(0, 0), (2, 1)]


def test_a_map_too_large_for_a_grid_loses_its_unexplored_rim(write_map, on_map):
    pixels = np.full((600, 600), 205, dtype=np.uint8)
    pixels[100:103, 200:204] = 254
    write_map(pixels, resolution=1)
    scenario = on_map()
    assert scenario.frame.origin == (200, 497)
    assert scenario.truth.grid.free.tolist() == [[True] * 4] * 3
    write_map(np.full((600, 600), 254, dtype=np.uint8), resolution=1)
    with pytest.raises(InputError, match=r"cell_size: .* the limit is 512 of each; use 1.18 or"):
        on_map()


def test_a_start_may_be_given_in_metres(write_map, on_map):
    write_map(origin=[-10, 5, 0])
    assert on_map({"x": -7.2, "y": 5.1}).truth.grid.starts[0] == (1, 2)
    with pytest.raises(InputError, match=r"\(0, 0\), in \[6, 10\], is outside the 2x3 grid"):
        on_map({"x": 0, "y": 0})
    with pytest.raises(InputError, match=r"for metres, write \{x: -7.2, y: 5.1\}"):
        on_map([-7.2, 5.1])


def test_a_start_on_a_wall_names_the_nearest_free_cell(write_map, on_map):
    write_map()
    advice = r"nearest free cell is \[0, 1\], at x = 1.5 m, y = 1.5 m; `decoac show`"
    with pytest.raises(InputError, match=advice):
        on_map(WALL)


@pytest.mark.parametrize(
    ("changes", "walls", "warning"),
    [
        ({"free_thresh": 0.25}, [WALL], "opens 1 of the grid's cells; write 0.196"),
        ({"image": "/old/laptop/map.pgm"}, [WALL, UNSEEN], "there is no file /old/laptop/map.pgm"),
        ({"image": "maps/map.pgm"}, [WALL, UNSEEN], "write map.pgm here"),
        ({"image": "C:\\maps\\map.pgm"}, [WALL, UNSEEN], "write map.pgm here"),
        ({"origin": [0, 0, "-nan"]}, [WALL, UNSEEN], "so 0 is used"),
        ({"origin": [0, 0, math.nan]}, [WALL, UNSEEN], "so 0 is used"),
    ],
)
def test_a_doubtful_map_is_read_with_a_warning(write_map, on_map, changes, walls, warning):
    path = write_map(**changes)
    scenario = on_map()
    assert scenario.truth.grid.blocked == walls
    (message,) = scenario.warnings
    assert message.startswith(str(path))
    assert warning in message


def test_grey_is_no_concern_where_unknown_space_is_free(write_map, on_map):
    write_map(free_thresh=0.25)
    assert not on_map(unknown="free").warnings


def test_a_jpeg_is_read(write_map):
    pixels = np.full((32, 48), 254, dtype=np.uint8)
    pixels[:16, 32:], pixels[16:, :16] = 0, 205
    assert blocked(write_map(pixels, "map.jpg", resolution=1 / 16)) == {WALL, UNSEEN}


def test_a_file_of_the_wrong_kind_is_named_for_what_it_is(write_map, on_map, decoac):
    path = write_map()
    with pytest.raises(InputError, match="is an image; name the map's YAML"):
        on_map(map="map.pgm")
    with pytest.raises(InputError, match="is not a Nav2 map"):
        on_map(map="scenario.yaml")
    assert "is a Nav2 map, not a scenario; `decoac init`" in decoac.refusal("simulate", path)
    assert "is an image, not a scenario" in decoac.refusal("simulate", path.with_suffix(".pgm"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"image": "gone.pgm"}, "gone.pgm: cannot be read: No such file"),
        ({"image": None}, "map.yaml: image: should be a word"),
        ({"resolution": 0}, "resolution: 0 is not between"),
        ({"origin": [0, 0]}, r"origin: should be \[x, y, yaw\]"),
        ({"origin": [50, 0, 0]}, "no cell of the grid lies on this map"),
        ({"origin": [0, 0, 90]}, r"origin\[2\]: 90 is more than a full turn.*radians"),
        ({"origin": [math.nan, 0, 0]}, r"origin\[0\]: should be a number"),
        ({"image": "~nosuchuser/map.pgm"}, "image: .* there is no user named 'nosuchuser'"),
        ({"mode": "binary"}, "mode: 'binary' is not one of"),
        ({"free_thresh": 0.9}, "free_thresh: 0.9 is above occupied_thresh"),
        ({"negate": None}, "negate: should be true or false"),
        ({"picture": b"words"}, "is not a PGM, PNG, BMP, JPEG, TIFF or GIF image"),
        ({"picture": b"P5\n30 20\n255\nshort"}, "damaged or cut short"),
        ({"picture": b"P5\n9000 9000\n255\n"}, "more than the limit of 64,000,000 pixels"),
        ({"picture": b"P5\n90000 90000\n255\n"}, "more than the limit of 64,000,000 pixels"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(write_map, changes, message):
    with pytest.raises(InputError, match=message):
        blocked(write_map(**changes))


def test_a_second_map_lies_under_the_same_cells_with_no_scenario(write_map):
    cells = Raster(Frame(), (2, 3))
    assert Board(cells, Nav2Map(write_map())).blocked == [WALL, UNSEEN]
    finer = np.full((60, 80), 254, dtype=np.uint8)
    finer[30, 50] = 0  # At x = 1.525 m, y = 0.475 m.
    other = Nav2Map(write_map(finer, resolution=0.05, origin=[-1, -1, 0]))
    assert Board(cells, other).blocked == [(1, 1)]
