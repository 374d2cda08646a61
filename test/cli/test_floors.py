"""Floors as people really have them, from `decoac init` to the end of a search."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image

from decoac_ros import load_scenario
from floor_builder import draw, save_map

MOVINGAI = "type octile\nheight 2\nwidth 3\nmap\n.G@\n.S.\n"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("decoac_ros.floor.fit._MOST_TRIALS", 2)  # To save time.


@pytest.fixture
def init(decoac, tmp_path):
    """Save a map, and return what `decoac init` says of it."""

    def init(shades, *flags, **placement):
        return decoac.json("init", save_map(tmp_path, shades, **placement), "--force", *flags)

    return init


def edit(**changes):
    """Change the scenario that `init` wrote. A mapping is merged into its section."""
    content = yaml.safe_load(Path("scenario.yaml").read_text())
    for key, value in changes.items():
        content[key] = content[key] | value if isinstance(value, dict) else value
    Path("scenario.yaml").write_text(yaml.safe_dump(content))
    return "scenario.yaml"


def two_rooms(door, **options):
    return draw(6, 3, (3, 0, 3.1, 1.3), (3, 1.3 + door, 3.1, 3), **options)


@pytest.mark.parametrize(("door", "degrees"), [(0.9, 0), (0.5, 0), (0.6, 17), (0.7, -40)])
def test_init_turns_the_grid_to_the_walls_and_opens_the_doors(init, door, degrees):
    told = init(two_rooms(door, turn=math.radians(degrees), margin=2 * bool(degrees)))
    assert math.degrees(told["frame"]["yaw"]) == pytest.approx(degrees, abs=0.7)
    assert told["floor"]["area"] == pytest.approx(16, abs=0.3)
    assert told["floor"]["in_reach"] > 0.9 * told["floor"]["area"]
    assert told["floor"]["near_reach"] == told["floor"]["area"]


def test_a_robot_that_loads_the_file_finds_the_waypoints_that_init_told(init):
    told = init(two_rooms(0.6, turn=0.3, margin=1), origin=(-3.3, 0.7, 0))
    scenario = load_scenario("scenario.yaml", hardware=True)
    grid = scenario.truth.grid
    assert [each["cell"] for each in told["waypoints"]] == np.argwhere(grid.free).tolist()
    for each in told["waypoints"]:
        place = scenario.frame.waypoint(tuple(each["cell"]), grid)
        assert place == pytest.approx((each["x"], each["y"]), abs=1e-6)
    assert told["walls"] == np.array(grid.floor.walls).tolist() != []


def test_doors_that_whole_cells_close_are_floor_that_was_not_searched(decoac, init):
    told = init(two_rooms(0.6), "--robot-radius", "none")
    assert "or 42% of the free space; if a door" in told["warnings"][0]
    coverage = decoac.json("simulate", "scenario.yaml")["coverage"]
    assert coverage["floor_area"] == pytest.approx(5.8 * 2.8 - 0.1 * 2.2)
    assert coverage["searched_area"] == 0.25 * coverage["read"] == 5


def test_a_slit_is_closed_to_a_robot_that_is_wider(init):
    told = init(two_rooms(0.25), "--cell-size", 0.25, "--robots", 1)
    assert told["floor"]["area"] == pytest.approx(2.9 * 2.8, abs=0.1)
    assert told["floor"]["beyond"] == pytest.approx(2.8 * 2.8, abs=0.1)
    assert "the map shows no way in" in told["warnings"][0]
    thin = init(two_rooms(0.25), "--cell-size", 0.25, "--robot-radius", 0.08)
    assert (thin["unreachable"], thin["floor"]["beyond"], thin["warnings"]) == ([], 0, [])


def test_a_few_cells_that_are_cut_off_bring_no_warning(init):
    told = init(draw(10, 6, (0, 0.7, 0.8, 0.8), (0.7, 0, 0.8, 0.8)))
    assert told["unreachable"]
    assert told["floor"]["beyond"] == pytest.approx(0.33, abs=0.03)
    assert not told["warnings"]


def test_aisles_with_no_free_cell_bring_a_warning(init):
    shelves = [(3, y, 8, y + 0.1) for y in (0.6, 1.2, 1.8, 2.4)]
    (warning,) = init(draw(8, 3, *shelves), "--robot-radius", "none")["warnings"]
    assert "no robot can reach 53% of the free space" in warning


@pytest.mark.parametrize("shift", [0, -0.2])
def test_a_fire_close_to_a_wall_can_burn_and_is_found(decoac, init, shift):
    init(draw(4, 3))
    sensor = {"detection": 1, "false_alarm": 0}
    path = edit(fires=[{"x": 0.25, "y": 1.6}], frame={"origin": [shift, 0]}, sensor=sensor)
    (fire,) = decoac.json("simulate", path)["fire_cells"]
    assert math.dist((fire["x"], fire["y"]), (0.25, 1.6)) < 0.4
    assert any("is simulated in" in w for w in load_scenario(path).warnings) == bool(shift)
    edit(fires=[{"x": 0.05, "y": 1.6}], frame={"origin": [-0.2, 0]})
    assert "is a blocked cell (a wall)" in decoac.refusal("simulate", path)


@pytest.mark.parametrize("radius", ["none", 0.1])
def test_the_floor_outside_a_stale_grid_is_told_and_is_not_searched(decoac, init, radius):
    init(draw(10, 6), "--robot-radius", radius)
    path = edit(frame={"cell_size": 0.25})
    assert "75% of the floor (42.6 m²) is outside the grid" in load_scenario(path).warnings[0]
    coverage = decoac.json("simulate", path)["coverage"]
    assert coverage["floor_area"] == pytest.approx(9.8 * 5.8, abs=0.02)
    assert coverage["searched_area"] < coverage["floor_area"] / 4


@pytest.fixture
def mask(tmp_path):
    """A zone from 2.1 to 3.3 m in x and from 1.2 to 1.8 m in y, in pixels of its own."""
    shades = np.full((3, 6), 254, np.uint8)
    shades[:2, 1:5] = 0
    return save_map(tmp_path, shades, "mask", 0.3, (1.8, 0.9, 0))


@pytest.mark.parametrize(("radius", "room"), [(0.175, 0.175), ("none", 0.25)])
def test_no_part_of_a_robot_enters_a_keep_out_zone(decoac, init, mask, radius, room):
    told = init(draw(5, 3), "--keepout", mask, "--robot-radius", radius)
    x, y = np.array([(each["x"], each["y"]) for each in told["waypoints"]]).T
    gaps = np.hypot(np.maximum(abs(x - 2.7) - 0.6, 0), np.maximum(abs(y - 1.5) - 0.3, 0))
    assert room <= gaps.min() < room + 0.25
    assert told["floor"]["kept_out"] == pytest.approx(0.72)
    assert told["floor"]["area"] == pytest.approx(4.8 * 2.8 - 0.72, abs=0.05)
    assert "= keep-out zone" in decoac("show", "scenario.yaml")[1]
    path = edit(robots=[{"name": "a", "start": {"x": 2.7, "y": 1.5}}])
    assert "(in a keep-out zone)" in decoac.refusal("simulate", path)


def test_a_mask_that_misses_the_map_or_is_used_as_the_prior_brings_a_warning(init, tmp_path):
    shades = np.full((60, 100), 254, np.uint8)
    shades[20:40, 20:40] = 0
    mask = save_map(tmp_path, shades, "mask", origin=(50, 0, 0))
    assert "forbids no part of the map" in init(draw(5, 3), "--keepout", mask)["warnings"][0]
    (warning,) = load_scenario(edit(grid={"keepout": None}, prior="mask.png")).warnings
    assert "4 free cells are pure black in mask.png, which means a certain fire" in warning
    assert "grid.keepout" in warning


def test_robots_cross_what_is_outside_the_area_and_search_only_what_is_inside(decoac, init):
    init(draw(6, 3))
    path = edit(
        grid={"area": [[4, 0.5], {"x": 5.5, "y": 0.5}, [5.5, 2.5], [5, 2.5], [5, 1], [4, 1]]}
    )
    grid = load_scenario(path).truth.grid
    assert np.argwhere(grid.prior).tolist() == [[1, 10], [2, 10], [3, 10], [4, 8], [4, 9], [4, 10]]
    assert grid.floor.outside_area == pytest.approx(5.8 * 2.8 - 1.5, abs=0.05)
    coverage = decoac.json("simulate", path)["coverage"]
    assert (coverage["read"], coverage["floor_area"], coverage["searched_area"]) == (6, 1.5, 1.5)


def test_where_unknown_space_is_free_only_what_can_be_reached_is_floor(init):
    for door, area in ((0, 3.8 * 2.8), (1, 4 * 4 - 1.25)):
        shades = draw(4, 3)
        shades[:2, 20:40] = 254 * door
        init(shades, "--robot-radius", "none")
        grid = load_scenario(
            edit(grid={"unknown": "free", "rows": 8}, robots=[{"name": "a", "start": [5, 3]}])
        ).truth.grid
        assert grid.floor.areas.sum() == pytest.approx(area, abs=0.02)


def test_an_area_needs_no_map(write_scenario):
    path = write_scenario(grid={"rows": 3, "cols": 4, "area": [[0, 0], [3.2, 0], [0, 3.2]]})
    grid = load_scenario(path).truth.grid
    assert (
        grid.in_doubt.tolist()
        == (grid.floor.areas == 1).tolist()
        == np.tri(3, 4, dtype=bool).tolist()
    )
    assert grid.floor.outside_area == 6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"robot_radius": 0}, "grid.robot_radius: 0 is not between 0.01 and"),
        ({"robot_radius": 17.5}, "the radius is in metres"),
        ({"robot_radius": "0,2"}, "write 0.2"),
        ({"robot_radius": 0.6, "map": None}, "wider than a cell of 1 m"),
        ({"keepout": "map.png"}, "is an image; name the map's YAML"),
        ({"keepout": "gone.yaml"}, "grid.keepout: gone.yaml: cannot be read"),
        ({"keepout": "map.yaml", "map": None}, "grid.keepout: needs grid.map"),
        ({"area": [[0, 0], [1, 1]]}, "grid.area: should list at least 3 corners"),
        ({"area": [0, 0, 4, 3]}, "grid.area[0]: should be [x, y], in metres"),
        ({"area": [[9, 9], [9, 20], [20, 9]]}, "grid.area: holds the centre of no free cell"),
    ],
)
def test_a_bad_key_of_the_floor_is_refused(decoac, write_scenario, tmp_path, keys, message):
    save_map(tmp_path, draw(4, 3))
    grid = {"rows": 3, "cols": 4, "map": "map.yaml", "robot_radius": 0.2} | keys
    assert message in decoac.refusal("simulate", write_scenario(grid=grid).name)


@pytest.mark.parametrize("door", [False, True])
def test_the_robots_start_indoors_and_not_on_a_white_margin(init, door):
    shades = draw(4, 3, margin=4)
    shades[100:120, 80:82] = 254 * door
    for robot in init(shades)["robots"]:
        assert 4 < robot["x"] < 8
        assert 4 < robot["y"] < 7


def test_a_large_robot_gets_larger_cells(init):
    told = init(draw(6, 4), "--robot-radius", 0.3)
    assert (told["frame"]["cell_size"], told["robot_radius"], told["warnings"]) == (0.8, 0.3, [])


@pytest.mark.parametrize("side", [5, 40])
def test_the_prior_expects_a_few_fires_in_a_building_of_any_size(init, side):
    init(draw(side, side, resolution=0.1), resolution=0.1)
    assert load_scenario("scenario.yaml").truth.grid.prior.sum() == pytest.approx(3, rel=0.06)


def test_init_says_what_would_end_a_search_that_is_too_long(init):
    hall, flags = np.full((210, 210), 254, np.uint8), ("--robot-radius", "none")
    (warning,) = init(hall, *flags, resolution=0.5)["warnings"]
    assert "a run stops after 20,000" in warning
    for advice in warning.partition("; use ")[2].split(", or "):
        assert not init(hall, *flags, *advice.split(), resolution=0.5)["warnings"]


def test_a_map_with_no_floor_is_refused_with_its_cause(decoac, tmp_path):
    path = save_map(tmp_path, np.zeros((60, 80), np.uint8))
    assert "no pixel of the map is free" in decoac.refusal("init", path)
    Image.fromarray(np.dstack([draw(4, 3), 255 - draw(4, 3)])).save("map.png")
    assert "89% of the image is transparent" in decoac.refusal("init", path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_movingai_map_is_read_as_one_cell_a_square(decoac, encoding):
    Path("tiny.map").write_bytes(MOVINGAI.replace("\n", "\r\n").encode(encoding))
    told = decoac.json("init", "tiny.map", "--cell-size", 2)
    assert (told["rows"], told["cols"], told["blocked"]) == (2, 3, [[0, 2]])
    assert decoac.json("simulate", "scenario.yaml")["coverage"]["searched_area"] == 20


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("type", "kind", "line 1: a MovingAI map begins with"),
        ("height 2", "height two", "height: should be a whole number"),
        ("height 2", "height 1024", "past the limit of 512"),
        ("height 2", "height 3", "has 2 rows, but height is 3"),
        (".S.", ".S", "line 6: has 2 squares, but width is 3"),
        (".S.", ".?.", "line 6: '?' is not one of"),
    ],
)
def test_a_bad_movingai_map_is_refused(decoac, old, new, message):
    Path("tiny.map").write_text(MOVINGAI.replace(old, new))
    assert message in decoac.refusal("init", "tiny.map")


def test_show_draws_the_walls_between_cells_and_all_that_is_left_out(decoac, init, mask):
    init(draw(5, 3, (0.95, 0, 1.05, 2), (3.95, 0, 4.05, 3)), "--keepout", mask)
    grid = {"rows": 6, "cols": 10, "area": [[0, 0], [5, 0], [5, 2.5], [0, 2.5]]}
    path = edit(grid=grid, frame={"origin": [0, 0]}, robots=[{"name": "a", "start": [5, 0]}])
    out = decoac("show", path, "--output", "lab.svg")[1]
    assert [line.rstrip() for line in out.splitlines() if line[:3].strip().isdigit()] == [
        "  0 ~ ~ ~ ~ ~ ~ ~ ~|~ ~",
        "  1 : . . . . . . :|x x",
        "  2 : :|: . ======:|x x",
        "  3 : :|: . ======:|x x",
        "  4 : :|: . . . . :|x x",
        "  5 A :|: : : : : :|x x",
    ]
    for label in ("waypoint", "wall between cells", "keep-out zone", "outside grid.area"):
        assert label in Path("lab.svg").read_text()
    assert "closed to the robots" in Path("lab.svg").read_text()
