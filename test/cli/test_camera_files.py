"""A camera in scenario files, messages and bags."""

import math
import random
from pathlib import Path

import numpy as np
import pytest

from builders import cells, rooms, search_of
from decoac_ros import load_scenario
from decoac_ros.errors import InputError
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.loader import read_layout
from decoac_ros.team.messages import MAX_READINGS, MAX_UPDATE_ENTRIES, Fragment, LogUpdate, parcels
from decoac_ros.wire import codec
from floor_builder import draw, save_map

SCENARIO = """grid: {rows: 1, cols: 4, blocked: [[0, 2], [0, 3]]}
frame: {cell_size: 0.5}
prior: %s
sensor: {accuracy: 0.9, %s}
robots: [{name: a, start: [0, 0]}]
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("decoac_ros.floor.fit._MOST_TRIALS", 2)  # To save time.


def load(sensor, prior="0.1"):
    Path("a.yaml").write_text(SCENARIO % (prior, sensor))
    return load_scenario("a.yaml").mission.model


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ("range: 8.5", r"sensor\.range.*limit of 16 cells, 8 m"),
        ("range: -1", r"sensor\.range.*at least 0"),
        ("range: 3, fov: 57", r"sensor\.fov.*57deg"),
        ("range: 3, fov: 400deg", r"sensor\.fov.*up to 360"),
        ("fov: 57deg", r"sensor\.fov.*needs a range"),
    ],
)
def test_a_bad_camera_is_refused(sensor, message):
    with pytest.raises(InputError, match=message):
        load(sensor)


def test_only_a_blocked_cell_in_sight_has_a_prior():
    Path("prior.csv").write_text("0.1,0.2,#,#\n")
    assert load("range: 1").prior.tolist() == [[0.1, 0.1, 0.1, 0]]
    assert load("range: 1", "prior.csv").prior.tolist() == [[0.1, 0.2, 0.2, 0]]
    assert load("range: 0").prior.tolist() == [[0.1, 0.1, 0, 0]]


@pytest.mark.parametrize("wall", [1.5, 1.62, 1.74, 1.86])
def test_no_view_passes_a_wall_one_pixel_thick(decoac, tmp_path, wall):
    """The sealed room is cluttered, so that its cells are blocked and could burn."""
    clutter = [(wall + 0.3, y / 4, 3, y / 4 + 0.05) for y in range(4)]
    shades = draw(3, 2, (wall, 0, wall + 0.05, 2), *clutter)
    found = decoac.json("init", save_map(tmp_path, shades), "--range", "3", "--fov", "57deg")
    scenario = load_scenario("scenario.yaml")
    grid = scenario.mission.model

    assert grid.camera == (3, math.radians(57))
    assert found["floor"]["in_sight"] > 0.98 * found["floor"]["area"]
    for cell in {cell for start in grid.starts for cell in grid.view(start)}:
        x = scenario.frame.waypoint(cell, grid)[0]
        assert x - (0 if grid.free[cell] else 0.25) <= wall + 0.05


def cluttered(folder, seed):
    """Return a scenario among specks and thin walls, with a grid that is askew to its map."""
    luck, boxes = random.Random(seed), []
    for width, height in [(0.05, 0.05)] * 6 + [(0.05, 0.8), (0.8, 0.05)]:
        x, y = luck.uniform(0, 5), luck.uniform(1.5, 4)
        boxes.append((x, y, x + width, y + height))
    save_map(folder, draw(5, 4, *boxes, turn=seed % 2 * luck.random(), margin=seed % 2))
    Path("a.yaml").write_text(
        f"grid: {{map: map.yaml, robot_radius: {['none', 0.05, 0.175][seed % 3]}}}\n"
        f"frame: {{cell_size: {luck.choice([0.42, 0.5, 0.73])}, yaw: {seed // 2 * 0.3}}}\n"
        "prior: 0.01\nsensor: {accuracy: 0.99, range: 3}\nsteps: 4\nrobots: [{name: a, start: %s}]"
    )
    text = Path("a.yaml").read_text()
    Path("a.yaml").write_text(text % [0, 0])
    board = read_layout("a.yaml").board
    parts = board.waypoints.parts
    start = cells(parts == np.bincount(parts[board.free]).argmax())[0]
    Path("a.yaml").write_text(text % list(start))
    return load_scenario("a.yaml"), board.obstacles[0]


@pytest.mark.parametrize("seed", range(6))
def test_no_line_of_sight_touches_a_pixel_of_a_wall(tmp_path, seed):
    scenario, walls = cluttered(tmp_path, seed)
    grid, frame, seen, hidden = scenario.mission.model, scenario.frame, set(), 0
    shares = np.linspace(0, 0.9999, 1000)[:, None]

    def aims(cell):
        if grid.free[cell]:
            return [frame.waypoint(cell, grid)]
        return [
            frame.centre(np.add(cell, front) / 2, grid.rows) for front in grid.sight.fronts(cell)
        ]

    for cell in cells(grid.reachable):
        eye, view = np.array(frame.waypoint(cell, grid)), grid.view(cell)
        seen.update(view)
        hidden += grid.sight.clear(np.array([cell]), roughly=True).sum() - len(view)
        for end in view if sum(cell) % 3 == 0 else ():
            lines = (eye + (aim - eye) * shares for aim in aims(end))
            assert not all(walls.holds(*line.T).any() for line in lines), (cell, end)
    assert seen == set(cells(grid.visible))
    assert hidden or not grid.floor.robot_radius


def test_a_bag_holds_the_walls_that_hide_a_cell(decoac, tmp_path):
    bags = pytest.importorskip("bag_builder")
    from decoac_ros.runs.bags.reader import read_recording

    scenario, _ = cluttered(tmp_path, 1)
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.TapedRun(scenario).messages())
    grid, recorded = scenario.mission.model, read_recording([bag]).record.mission
    free = cells(grid.free)

    assert list(map(recorded.model.view, free)) == list(map(grid.view, free))
    assert recorded.fingerprint == scenario.mission.fingerprint
    assert decoac("replay", bag)[0] == 0


def test_show_marks_the_floor_that_no_view_reaches(decoac, tmp_path):
    pocket = (2.3, 1, 2.4, 2), (2.3, 0, 2.4, 0.6)
    decoac("init", save_map(tmp_path, draw(4, 2, *pocket)), "--range", "3", "--robots", "1")
    text = Path("scenario.yaml").read_text()
    found = decoac.json("show", "scenario.yaml")
    visible = load_scenario("scenario.yaml").mission.model.visible

    assert "range: 3.0, fov: 360deg" in text
    assert not any(visible[row, col] for row, col in found["unseen"])
    assert "The camera can see" in decoac("show", "scenario.yaml")[1]


@pytest.mark.parametrize("algorithm", ["on_demand", "mpomdp"])
def test_the_widest_views_survive_the_wire_in_single_frames(algorithm):
    cdr = pytest.importorskip("decoac_ros.wire.cdr")
    free, radio = rooms(4, 4) | True, []
    starts = [(13, 13), (13, 14)]
    scenario = search_of(free, starts=starts, camera=Camera(16), algorithm=algorithm, steps=2)
    run(scenario, 0, radio)
    names, fullest = scenario.mission.names, 0
    for sent in radio:
        message = codec.Encoder(cdr.make, names, "", sent.sender, 1).encode(sent)
        kind, data = message.__msgtype__.split("/")[-1], cdr.serialize(message)
        assert codec.decode(kind, cdr.deserialize(kind, data), names) == sent
        assert len(data) <= 1500 - 28 - 150
        if isinstance(sent, LogUpdate | Fragment):
            size = sent.size if isinstance(sent, LogUpdate) else len(parcels(sent.readings))
            fullest = max(fullest, size)
    assert fullest >= (MAX_READINGS if algorithm == "mpomdp" else MAX_UPDATE_ENTRIES * 0.8)


@pytest.mark.parametrize("algorithm", ["on_demand", "decoac"])
def test_a_bag_gives_the_live_result_and_replays(decoac, tmp_path, algorithm):
    bags = pytest.importorskip("bag_builder")
    taped = bags.TapedRun(search_of(rooms(1, 1), camera=Camera(3, 1), algorithm=algorithm))
    bag = bags.write_mcap(tmp_path / "a.mcap", taped.messages())
    found, live = decoac.json("analyze", bag), summarize(taped.record)

    assert {key: found[key] for key in live} == live
    assert decoac("replay", bag)[0] == 0
