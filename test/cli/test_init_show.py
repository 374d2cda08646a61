"""From a map to a scenario: `decoac init` and `decoac show`."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from decoac_ros import load_scenario

MAP = "resolution: 0.5\norigin: [-1, 2, 0.3]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.1\n"
SEALED = {"rows": 3, "cols": 4, "blocked": [[0, 2], [1, 2], [2, 2]]}


@pytest.fixture
def two_rooms(tmp_path, monkeypatch):
    """A map with a room of 8 cells at its origin, and one of 20 behind a wall."""
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "my maps: #1"
    folder.mkdir()
    pixels = np.full((4, 8), 254, dtype=np.uint8)
    pixels[:, 2] = 0
    Image.fromarray(pixels).save(folder / "map.png")
    (folder / "map.yaml").write_text(f"image: map.png\n{MAP}")
    return folder.relative_to(tmp_path) / "map.yaml"


@pytest.mark.parametrize("robots", [1, 2, 16])
def test_init_writes_a_search_that_starts_in_the_largest_area(decoac, two_rooms, robots):
    told = decoac.json("init", two_rooms, "--robots", robots, "--output", "lab.yaml")
    scenario = load_scenario("lab.yaml", hardware=True)
    grid, planner = scenario.truth.grid, scenario.mission.planner
    assert (grid.rows, grid.cols, scenario.frame.origin, scenario.frame.yaw) == (4, 8, (-1, 2), 0.3)
    assert len(set(grid.starts)) == robots
    assert grid.reachable.sum() == 20
    assert (planner.algorithm, planner.search) == ("on_demand", "tour")
    assert (scenario.mission.until, scenario.mission.on_link_loss) == ("confident", "regroup")
    assert [tuple(robot["start"]) for robot in told["robots"]] == list(grid.starts)
    assert (told["output"], told["free"], len(told["unreachable"])) == ("lab.yaml", 28, 8)
    assert "no robot can reach 8 of the 28" in told["warnings"][-1]


def test_what_init_writes_runs_until_the_team_is_confident(decoac, two_rooms):
    decoac.json("init", two_rooms, "--robots", 3)
    summary = decoac.json("simulate", "scenario.yaml", "--avoid-collisions", "true")
    area = pytest.approx(5, abs=0.1)  # A round robot cannot sweep a corner.
    cells = {"reachable": 20, "read": 20, "unreachable": 8}
    assert summary["coverage"] == cells | {"floor_area": area, "searched_area": area}
    assert summary["unfound"]["p_none"] >= 0.95
    assert summary["steps"] < 100


def test_what_init_writes_can_be_compared_under_any_algorithm(decoac, two_rooms):
    decoac.json("init", two_rooms)
    scenario = load_scenario("scenario.yaml")
    assert scenario.with_planner(algorithm="mpomdp").mission.on_link_loss == "hold"
    assert scenario.with_planner(horizon=2).mission.on_link_loss == "regroup"


def test_the_scenario_finds_its_map_from_any_folder_and_after_a_move(decoac, two_rooms, tmp_path):
    (tmp_path / "deep" / "runs").mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep" / "runs")
    decoac.json("init", two_rooms, "--output", "link/lab.yaml")
    assert decoac.json("show", "link/lab.yaml")["free"] == 28
    (tmp_path / "moved").mkdir()
    for folder in ("deep", two_rooms.parent):
        shutil.move(folder, tmp_path / "moved")
    assert decoac.json("show", "moved/deep/runs/lab.yaml")["free"] == 28


def test_init_replaces_a_file_only_when_told_to(decoac, two_rooms, tmp_path):
    (tmp_path / "scenario.yaml").write_text("mine")
    assert "--force" in decoac.refusal("init", two_rooms)
    assert (tmp_path / "scenario.yaml").read_text() == "mine"
    assert "decoac simulate scenario.yaml" in decoac("init", two_rooms, "--force")[1]
    assert "the map itself" in decoac.refusal("init", two_rooms, "--output", two_rooms, "--force")
    image = two_rooms.with_suffix(".png")
    assert "a YAML file" in decoac.refusal("init", two_rooms, "--output", image, "--force")
    assert "reads this file" in decoac.refusal("show", "scenario.yaml", "--output", image)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--robots", 17), "--robots: 17 is not between 1 and 16"),
        (("--robots", 0), "--robots: 0 is not between 1 and 16"),
        (("--cell-size", "0,5"), "write 0.5"),
        (("--cell-size", 0), "--cell-size: 0 is not between"),
        (("--cell-size", 4), "holds 1 cells of this size, and the robots need 2; use a smaller"),
        (("--cell-size", 100), "a smaller cell size"),
    ],
)
def test_init_writes_nothing_for_bad_flags(decoac, two_rooms, tmp_path, flags, message):
    assert message in decoac.refusal("init", two_rooms, *flags)
    assert not (tmp_path / "scenario.yaml").exists()


def test_with_no_radius_init_lays_the_bundled_scenarios_grid(decoac, tmp_path):
    made = decoac.json(
        "init", "building", "--robot-radius", "none", "--output", tmp_path / "lab.yaml"
    )
    assert made["blocked"] == decoac.json("show", "building")["blocked"]
    assert made["warnings"] == made["unreachable"] == []


def test_the_tutorials_picture_is_what_its_commands_draw(decoac, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docs = Path(__file__).parents[2] / "docs"
    tutorial = (docs / "tutorial.md").read_text()
    for command in re.findall(r"^decoac ((?:init|show) .*)", tutorial, re.MULTILINE):
        told = decoac.json(*command.split())
    assert told["warnings"] == told["unreachable"] == []
    assert told["floor"]["in_reach"] > 0.95 * told["floor"]["area"]
    with Image.open("lab.png") as drawn, Image.open(docs / "images/building_grid.png") as shown:
        assert drawn.info["Title"] == shown.info["Title"]


def test_show_numbers_the_cells_and_marks_those_out_of_reach(decoac, write_scenario):
    prior = [[0.1, 0.5, 0, 0.1], [0, 0.1, 0, 0.1], [0.1, 0.1, 0, 0.1]]
    code, out, err = decoac("show", write_scenario(grid=SEALED, prior=prior))
    picture = ["    0 1 2 3", "  0 A + ##x", "  1 - . ##x", "  2 . B ##x"]
    assert (code, [line.rstrip() for line in out.splitlines()[2:6]]) == (0, picture)
    assert err.count("\n") == 1
    assert "no robot can reach 3 of the 8 cells" in err
    assert "smaller cell" in err


def test_show_draws_every_column_of_a_grid_wider_than_the_terminal(decoac, write_scenario):
    out = decoac("show", write_scenario(grid={"rows": 3, "cols": 300}))[1]
    strips = [line[4:].rstrip() for line in out.splitlines() if line.startswith("  1 ")]
    assert "".join(strips) == "." * 300


def test_show_draws_a_scenario_whose_starts_are_wrong(decoac, write_scenario, tmp_path):
    robots = [{"name": "a", "start": [0, 2]}, {"name": "b", "start": {"x": 9, "y": 9}}]
    path = write_scenario(grid=SEALED, robots=robots)
    code, out, err = decoac("show", path, "--output", tmp_path / "grid.svg")
    assert code == 0
    assert "[0, 2], blocked" in out
    assert "outside the grid" in out
    assert "cannot run yet" in err
    assert "b outside the grid" in (tmp_path / "grid.svg").read_text()


def test_the_picture_shows_the_map_and_the_sealed_room_on_its_left(decoac, two_rooms):
    decoac.json("init", two_rooms)
    decoac.json("show", "scenario.yaml", "--output", "lab.png")
    with Image.open("lab.png") as image:
        red, green, blue = np.asarray(image.convert("RGB"), dtype=int)[image.height // 2].T
    sealed, wall = np.flatnonzero(red - green > 80), np.flatnonzero(red + green + blue < 150)
    assert len(sealed) > 100
    assert len(wall) > 50
    assert np.median(sealed) < np.median(wall)


def test_show_refuses_what_it_cannot_draw(decoac, write_scenario):
    assert "not a fire grid" in decoac.refusal("show", "dectiger")
    assert "should end in .png" in decoac.refusal("show", "office", "--output", "grid.txt")
    assert "epsilon" in decoac.refusal("show", write_scenario(planner={"epsilon": 2}))
