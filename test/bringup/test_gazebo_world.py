"""Gazebo's world and its team, as far as they can be checked without Gazebo."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.errors import InputError
from decoac_ros.ros.bringup.description import describe
from floor_builder import draw, save_map

CAMERA = {"detection": 0.95, "false_alarm": 0.01, "range": 2, "fov": "57deg"}


def boxes(text):
    """Return x, y, yaw, length, width and whether it is hot, for each box that a world shows."""
    found = []
    for visual in ElementTree.fromstring(text).findall(".//link[@name='building']/visual"):
        if size := visual.findtext("geometry/box/size"):
            x, y, _, _, _, yaw = map(float, visual.findtext("pose").split())
            hot = visual.find("plugin/temperature") is not None
            found.append((x, y, yaw, *map(float, size.split()[:2]), hot))
    return found


def covered(some, x, y):
    inside = np.zeros(np.shape(x), bool)
    for left, up, yaw, length, width, _ in some:
        seen = (x - left + 1j * (y - up)) * np.exp(-1j * yaw)
        inside |= (abs(seen.real) < length / 2) & (abs(seen.imag) < width / 2)
    return inside


@pytest.fixture
def world(decoac):
    return lambda *arguments: decoac.json("generate", "gazebo", *arguments)["text"]


@pytest.fixture
def room(write_scenario, tmp_path):
    def write(*walls, **changes):
        save_map(tmp_path, draw(4, 3, *walls))
        robots = [{"name": "robot1", "start": {"x": 0.75, "y": 0.75}}]
        grid, frame = {"map": "map.yaml", "robot_radius": 0.175}, {"cell_size": 0.5}
        keys = {"grid": grid, "frame": frame, "robots": robots, "sensor": CAMERA, "fires": []}
        return write_scenario(**keys | changes)

    return write


@pytest.mark.parametrize("seed", range(3))
def test_boxes_cover_every_face_of_a_ragged_turned_map_and_no_floor(world, room, tmp_path, seed):
    shades = draw(4, 3)
    shades[np.random.default_rng(seed).random(shades.shape) < 0.1] = 0
    shades[35:57, 3:30] = 254
    real = save_map(tmp_path, shades, "real", origin=(0.1, -0.1, 0.1))
    some = boxes(world(room(), "--real-map", real))

    rows, cols = np.indices(shades.shape) + 0.5
    places = 0.1 - 0.1j + (cols + 1j * (len(shades) - rows)) * 0.05 * np.exp(0.1j)
    built, free = covered(some, places.real, places.imag), shades > 0
    faces = ~free & np.any([np.roll(free, n, axis) for n in (1, -1) for axis in (0, 1)], axis=0)
    assert built[faces].all()
    assert not built[free].any()


def test_straight_walls_are_one_box_each(world, room):
    assert len(boxes(world(room((2, 0, 2.1, 1), (2, 2, 2.1, 3))))) == 6


def test_a_plain_grid_has_a_rim_its_blocked_cells_and_the_seeds_fires(world, write_scenario):
    grid, frame = {"rows": 3, "cols": 4, "blocked": [[1, 1]]}, {"origin": [5, -3], "yaw": 2}
    file = write_scenario(grid=grid, frame=frame, sensor=CAMERA)
    scenario = load_scenario(file)
    cells = [(row, col) for row in range(-1, 4) for col in range(-1, 5)]
    x, y = np.array([scenario.frame.centre(cell, 3) for cell in cells]).T
    for seed in range(4):
        some = boxes(world(file, "--seed", seed))
        hot, cold = (covered([b for b in some if b[-1] == heat], x, y) for heat in (True, False))
        fires = scenario.truth(seed).fires
        assert {cells[i] for i in np.flatnonzero(hot)} == fires
        free = {cell for cell in cells if scenario.truth.grid.has_site(cell)}
        assert {cells[i] for i in np.flatnonzero(~cold)} == free | fires
        assert fires


def test_a_fire_in_a_blocked_cell_makes_the_wall_in_it_hot(world, room):
    (box,) = (b for b in boxes(world(room((3.6, 0, 4, 3), fires=[[2, 7]]))) if b[-1])
    assert box == pytest.approx((3.825, 1.75, 0, 0.45, 0.5, True), abs=0.06)


def test_a_fire_in_metres_is_there_even_on_floor_that_the_map_lacks(world, room, tmp_path):
    file = room((2, 0, 4, 3), fires=[{"x": 3.1, "y": 1.2}])
    text = world(file, "--real-map", save_map(tmp_path, draw(4, 3), "real"))
    assert [box[:2] for box in boxes(text) if box[-1]] == [(3.1, 1.2)]


def test_a_fire_under_a_robot_does_not_lift_it(world, room):
    text = world(room(fires=[{"x": 0.75, "y": 0.75}, {"x": 2.75, "y": 0.75}]))
    link = ElementTree.fromstring(text).find(".//link[@name='building']")
    solid = {each.get("name") for each in link.findall("collision")}
    hot = [each.get("name") for each in link.findall("visual[plugin]")]
    assert [name in solid for name in hot] == [False, True]


def test_a_robot_that_senses_underfoot_can_drive_into_a_fire_and_look_down_at_it(world, room):
    robots = [
        {"name": "scout", "start": [2, 1]},
        {"name": "rover", "start": [2, 2], "sensor": {"accuracy": 0.9}},
    ]
    root = ElementTree.fromstring(world(room(robots=robots, fires=[{"x": 2.75, "y": 0.75}])))
    (fire,) = root.findall(".//link[@name='building']/visual[plugin]")
    assert root.find(f".//collision[@name='{fire.get('name')}']") is None
    for laser in root.findall(".//lidar"):
        assert not int(laser.findtext("visibility_mask")) & int(fire.findtext("visibility_flags"))

    camera = root.find(".//model[@name='robot_rover']//sensor[@type='thermal']")
    _, _, height, _, pitch, _ = map(float, camera.findtext("pose").split())
    above = height - float(fire.findtext("geometry/box/size").split()[2])
    assert pitch == pytest.approx(math.pi / 2, abs=1e-4)
    assert 0 < above < float(camera.findtext("camera/clip/far"))
    across = 2 * above * math.tan(float(camera.findtext("camera/horizontal_fov")) / 2)
    assert across < 0.5, "it would see a fire in the next cell"


def test_four_robots_start_as_the_scenario_says_and_nothing_is_fetched(world, room):
    robots = [{"name": f"r{n}", "start": [2, n + 1], "heading": n / 2} for n in range(4)]
    text = world(room(robots=robots, planner={"algorithm": "on_demand"}), "--speedup", 2)
    root = ElementTree.fromstring(text)
    for n, model in enumerate(root.findall("world/model")[1:]):
        x, y, _, _, _, yaw = map(float, model.findtext("pose").split())
        assert (x, y, yaw) == (0.75 + n / 2, 1.75, n / 2)
        assert [each.get("type") for each in model.iter("sensor")] == ["gpu_lidar", "thermal"]
    assert n == 3
    assert root.findtext(".//real_time_factor") == "2"
    assert not any(word in text for word in ("<uri", "<include", "://"))


def test_a_real_robots_file_gives_its_body_and_camera_but_not_its_topics(room, tmp_path):
    (file := tmp_path / "robot.yaml").write_text(
        "/**: {ros__parameters: {cmd_vel_topic: /cmd_vel, base_frame: base, body_radius: 0.15, "
        "camera_pose: '0.1,0,0.25,0,20deg', camera_fov: 90deg, detector: float32, threshold: 3}}"
    )
    team = describe("gazebo", {"scenario": str(room()), "params_file": str(file)})
    (vehicle,) = team.scene.vehicles
    nodes = {member.path: member.typed_parameters for member in team.members}
    driver = nodes["robot1/driver"]

    assert list(nodes) == ["robot1/robot", "robot1/driver", "gazebo", "monitor"]
    assert (vehicle.radius, vehicle.camera_fov) == (0.15, math.pi / 2)
    assert vehicle.camera_pose[:5] == (0.1, 0, 0.25, 0, math.radians(20))
    assert (driver["cmd_vel_topic"], driver["base_frame"]) == ("gazebo/cmd_vel", "none")
    assert (driver["use_sim_time"], driver["threshold"]) == (True, "none")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("generate", "rviz", "office", "--seed", 1), "only on a Gazebo world"),
        (("demo", "--gazebo-window", "false"), "has no effect without --gazebo"),
        (("demo", "--gazebo", "--step-time", 1), "has no effect with --gazebo"),
        (("demo", "--gazebo", "--gazebo-world", "shapes.sdf"), "shapes.sdf is not a file"),
        (("demo", "--gazebo", "--gazebo-world", __file__, "--speedup", 2), "has its own"),
    ],
)
def test_bad_input_is_refused_with_the_way_out(decoac, arguments, message):
    assert message in decoac.refusal(*arguments)


def test_without_gazebo_the_demo_says_what_to_install(decoac, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "install micromamba and run `make gazebo`" in decoac.refusal("demo", "--gazebo")


@pytest.mark.parametrize(
    ("mode", "node"), [("sim", "simulator"), ("rehearsal", "rehearsal"), ("gazebo", "gazebo")]
)
def test_the_real_map_is_checked_and_reaches_only_the_world(
    room, tmp_path, monkeypatch, mode, node
):
    monkeypatch.chdir(tmp_path)
    given = {"scenario": str(room()), "real_map": "real.yaml"}
    real = save_map(tmp_path, draw(4, 3, (2, 2, 3, 3)), "real")
    told = {m.name: m.parameters.get("real_map") for m in describe(mode, given).members}
    assert {name: path for name, path in told.items() if path} == {node: str(real)}

    save_map(tmp_path, draw(4, 3, (0, 0, 1, 1)), "real")
    with pytest.raises(InputError, match=r"^real_map: .* inside a wall"):
        describe(mode, given)


@pytest.mark.parametrize(("fires", "celsius"), [("none", 80), ([{"x": 2.5, "y": 2}], 300)])
def test_a_known_hot_place_holds_a_warm_body_that_takes_in_its_walls(world, room, fires, celsius):
    boiler = {"name": "boiler", "x": 2.5, "y": 2, "radius": 0.4, "up_to": 90}
    text = world(room((2.3, 1.8, 2.7, 2.2), fires=fires, known_hot=[boiler]))
    kelvins = {float(each.text) for each in ElementTree.fromstring(text).iter("temperature")}
    assert kelvins == {293.15, celsius + 273.15}
    hot = [box for box in boxes(text) if box[-1]]
    assert covered(hot, 2.69, 2.19)
    assert not covered(hot, 2.5, 2.41)
    assert not covered([box for box in boxes(text) if not box[-1]], 2.69, 2.19)
