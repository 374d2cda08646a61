"""The building as it really is: what a simulated robot meets in it, and what it is never told."""

import gc
import math
import pickle
import random
from itertools import product
from pathlib import Path
from types import FunctionType, ModuleType

import numpy as np
import pytest

from builders import cells, paths, rooms, search_of
from decoac_ros import InputError, load_scenario, simulate
from decoac_ros.floor.frame import Frame, Raster
from decoac_ros.floor.known import ScanReport
from decoac_ros.floor.obstacles import Obstacle
from decoac_ros.floor.rays import ray_lengths
from decoac_ros.floor.sight import Camera
from decoac_ros.ros.bringup.description import describe
from decoac_ros.ros.settings import NODES, node_parameters
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.building import Building
from decoac_ros.wire.codec import Encoder
from decoac_ros.wire.run_settings import encode_settings
from floor_builder import DOOR, PARTITION, draw, furnished, save_map, two_rooms

UNDERFOOT = {"accuracy": 1}
CHANGED = Path(__file__).parents[3] / "shared" / "cases" / "changed"


@pytest.fixture
def file(tmp_path, write_scenario):
    return lambda **changes: write_scenario(**two_rooms(tmp_path, **changes))


@pytest.fixture
def building(tmp_path, file):
    return lambda *boxes, **keys: load_scenario(file(**keys)).with_real_map(
        furnished(tmp_path, *boxes)
    )


def move(scenario, start, goal=None, step=2):
    """Return the report of one move, or of a stay."""
    world = scenario.world(0)
    world._sites[0, step - 1] = start
    return world.report(0, step, goal or start)


def everything_found(scenario):
    """Return what the laser finds from all the cells that have room for a robot."""
    building = scenario.truth.building(0)
    free = (cell for cell in cells(scenario.truth.grid.reachable) if not building.covers(cell))
    scans = [building.look(cell).scan for cell in free]
    return ScanReport(*(set().union(*lists) for lists in zip(*scans, strict=True)))


def gap(box, start, end):
    """Return how far a line keeps from a box. It is negative if the line enters it."""
    x, y = np.linspace(start, end, 400).T
    across, up = np.maximum(box[0] - x, x - box[2]), np.maximum(box[1] - y, y - box[3])
    outside = np.hypot(across.clip(min=0), up.clip(min=0))
    return np.where(outside > 0, outside, np.maximum(across, up)).min()


def turned(folder, boxes, yaw, resolution):
    """Write the two rooms in an image that is turned, with the origin that turns them back."""
    shades = draw(6, 3, *PARTITION, *boxes, resolution=resolution, turn=-yaw, margin=2)
    corner = 3 + 1.5j - complex(*shades.shape[::-1]) * resolution / 2 * np.exp(1j * yaw)
    return save_map(
        folder, shades, "real", resolution, (float(corner.real), float(corner.imag), yaw)
    )


def test_a_ray_ends_where_it_enters_a_wall_and_slips_through_no_corner():
    walls = Obstacle(Raster(Frame(origin=(1, 1), cell_size=0.01), (200, 200)), np.eye(200) > 0)
    ways = np.array([1, 1j, 1 + 1j, -1])
    lengths = ray_lengths(walls, 1.005 + 1.005j, ways, 5)
    assert lengths == pytest.approx([1.985, 1.985, 0.99 * math.sqrt(2), math.inf], abs=0.008)
    assert ray_lengths(walls, 1.005 + 1.005j, ways, 1.9)[0] == math.inf


@pytest.mark.parametrize("seed", range(4))
def test_sight_and_moves_agree_with_the_boxes_that_were_drawn(tmp_path, file, seed):
    dice, scenario = random.Random(seed), load_scenario(file())
    corners = [(dice.uniform(1.3, 3), dice.uniform(0.4, 2)) for _ in range(2)]
    boxes = [(x, y, x + dice.uniform(0.25, 0.7), y + dice.uniform(0.25, 0.7)) for x, y in corners]
    scenario = scenario.with_real_map(turned(tmp_path, boxes, 0.4 * seed, 0.02 + 0.005 * seed))
    grid, outcomes = scenario.truth.grid, set()

    def room(*ends):
        return min(gap(box, *(scenario.frame.waypoint(c, grid) for c in ends)) for box in boxes)

    standing = [cell for cell in cells(grid.free) if room(cell, cell) > 0.2]
    for here in dice.sample(standing, 12):
        report = move(scenario, here)
        for there in set(grid.view(here)).intersection(standing):
            if abs(clearance := room(here, there)) > 0.03:
                assert (there in dict(report.readings)) == (clearance > 0)
                outcomes.add(("read", clearance > 0))
    for here, there in product(standing, cells(grid.free)):
        if grid.can_move(here, there) and abs(clearance := room(here, there) - 0.175) > 0.03:
            report = move(scenario, here, there)
            assert report.site == (there if clearance > 0 else here)
            assert clearance > 0 or there in report.scan.solid
            outcomes.add(("moved", clearance > 0))
    assert len(outcomes) == 4


@pytest.mark.parametrize("sensor", [UNDERFOOT, {"accuracy": 0.9, "range": 3, "fov": "57deg"}])
def test_a_real_map_that_is_the_map_changes_nothing(tmp_path, file, sensor):
    scenario = load_scenario(file(sensor=sensor, fires=[{"x": 5.2, "y": 2.2}]))
    assert simulate(scenario.with_real_map(tmp_path / "map.yaml"), 1) == simulate(scenario, 1)


@pytest.mark.parametrize("shift", [(0.04, -0.04), (-0.03, 0.05)])
def test_walls_that_differ_by_centimetres_give_no_obstacle_and_no_opening(tmp_path, file, shift):
    shades = draw(6, 3, *PARTITION, resolution=0.02, margin=0.5)
    speckles = np.random.RandomState(0).rand(*shades.shape) < 0.5
    shades[speckles & (np.roll(shades, 1, 0) & np.roll(shades, 1, 1) == 0)] = 0
    real = save_map(tmp_path, shades, "real", 0.02, (shift[0] - 0.5, shift[1] - 0.5, 0))
    scenario = load_scenario(file()).with_real_map(real)
    solid, thin, _, openings = everything_found(scenario)
    assert solid | thin | openings == set()
    assert simulate(scenario)["verdict"] == "clear"


@pytest.mark.skipif(not CHANGED.exists(), reason="needs the public maps")
def test_two_slam_runs_differ_only_by_the_aisle_that_opened(decoac, tmp_path):
    maps, file = CHANGED / "aws_warehouse", tmp_path / "warehouse.yaml"
    decoac("init", maps / "old.yaml", "--output", file)
    scenario = load_scenario(file).with_real_map(maps / "today.yaml")
    solid, thin, _, openings = everything_found(scenario)
    assert len(solid | thin) < 0.01 * scenario.truth.grid.free.sum()
    assert 1 <= len(openings) <= 4
    assert all(row < 10 and col < 20 for row, col in openings)


def test_a_shut_door_stops_a_move_and_hides_the_fire_just_behind_it(building):
    scenario = building(DOOR, fires=[{"x": 4.25, "y": 1.25}])
    assert scenario.world(0).fires == {(3, 8)}
    report = move(scenario, (3, 7), (3, 8))
    assert (report.site, (3, 8) in report.scan.solid) == ((3, 7), True)
    for cell in product(range(6), range(8)):
        assert all(col < 8 for (_, col), _ in move(scenario, cell).readings)


def test_a_fire_in_metres_is_on_its_own_side_of_a_door(building):
    scenario = building((3.3, 0, 3.35, 3), fires=[{"x": 3.45, "y": 1.25}])
    assert scenario.world(0).fires == {(3, 7)}


def test_the_laser_reports_only_what_it_can_see_within_the_sensors_range(building):
    crates = (1.55, 1.05, 1.95, 1.45), (2.55, 1.05, 2.95, 1.45), (5.05, 2.05, 5.45, 2.45)
    scan = move(building(*crates), (3, 1)).scan
    assert (scan.solid, scan.thin) == (((3, 3),), ())
    assert {(3, 2), (0, 3)} <= set(scan.clear)
    assert not {(3, 4), (3, 5), (0, 7)} & set(scan.clear)
    assert move(building(*crates, sensor=UNDERFOOT), (3, 1)).scan.solid == ()
    assert move(building(*crates, sensor=UNDERFOOT), (3, 2)).scan.solid == ((3, 3),)


def test_a_leg_stops_a_move_and_hides_nothing(building):
    scenario = building((1.7, 1.2, 1.8, 1.3), fires=[[3, 6]])
    report = move(scenario, (3, 2), (3, 3))
    assert (report.site, report.scan.solid, report.scan.thin) == ((3, 2), (), ((3, 3),))
    assert [cell for cell, _ in report.readings] == list(scenario.truth.grid.view((3, 2)))
    assert dict(report.readings)[3, 6]


def test_a_fire_in_a_thing_reads_from_its_faces_but_not_from_deep_inside(building):
    scenario = building((1.45, 0.5, 3, 2), fires=[{"x": 1.75, "y": 1.25}, [3, 4]])
    seen = dict(move(scenario, (3, 0)).readings)
    assert ([cell for cell in seen if seen[cell]], (3, 4) in seen) == ([(3, 3)], False)
    assert (3, 3) not in dict(move(scenario, (3, 7)).readings)


@pytest.fixture
def new_room(tmp_path):
    """Return the map with a third room, above the first, behind a doorway this wide."""

    def write(width):
        wall = (0, 2.9, 1.75 - width / 2, 3), (1.75 + width / 2, 2.9, 6, 3)
        return save_map(tmp_path, draw(6, 5, *PARTITION, *wall), "real")

    return write


def test_a_gap_that_a_robot_fits_through_is_an_opening_from_wherever_it_is_seen(file, new_room):
    scenario = load_scenario(file(sensor=UNDERFOOT))
    wide, narrow = (scenario.with_real_map(new_room(width)) for width in (0.8, 0.2))
    assert move(wide, (5, 0)).scan.openings == ((0, 3),)
    assert move(wide, (0, 10)).scan.openings == ()
    assert everything_found(wide).openings == {(0, 3)}
    assert everything_found(narrow).openings == set()


def test_a_door_that_is_shut_only_on_the_map_is_an_opening_and_a_missing_bin_is_none(
    tmp_path, file
):
    path = file(fires=[{"x": 4.3, "y": 1.25}])
    furnished(tmp_path, DOOR, (2, 2, 2.4, 2.4), name="map")
    scenario = load_scenario(path).with_real_map(furnished(tmp_path))
    assert everything_found(scenario).openings == {(3, 7)}
    assert simulate(scenario)["fires"] == {"total": 1, "found": 0, "false": 0}


def test_a_fire_in_a_new_room_is_true_unfound_and_counted(decoac, file, new_room):
    path = file(fires=[{"x": 1.75, "y": 4}, {"x": 1.8, "y": 4.6}, [5, 10]])
    result = decoac.json("simulate", path, "--real-map", new_room(0.8))
    assert result["fires"] == {"total": 3, "found": 1, "false": 0}
    assert decoac("simulate", path, "--real-map", new_room(0.8))[0] == 0
    assert "fires[0]: the point (1.75, 4)" in decoac.refusal("simulate", path)
    assert "only with a real map" in decoac("show", path)[2]


def test_a_scenario_with_no_map_takes_a_real_one(tmp_path, write_scenario):
    real = save_map(tmp_path, draw(4.2, 3.2, (2.3, 2.3, 2.9, 2.9)), "real", origin=(-0.1, -0.1, 0))
    scenario = load_scenario(write_scenario()).with_real_map(real)
    assert move(scenario, (0, 1), (0, 2)).site == (0, 1)
    found = everything_found(scenario)
    assert (found.solid, found.openings) == ({(0, 2)}, set())


def test_a_door_shuts_and_opens_at_its_steps_but_not_on_a_robot():
    door, before = (3, 6), (3, 5)
    scenario = search_of(rooms(1, 2)).with_doors({door: range(5, 9)})
    ends = [move(scenario, before, door, step).site for step in (4, 5, 8, 9)]
    assert ends == [door, before, before, door]
    assert door in move(scenario, before, step=8).scan.solid
    assert door in move(scenario, before, step=9).scan.clear
    assert move(scenario, door, (3, 7), step=5).site == (3, 7)


def test_a_real_map_can_take_effect_during_a_run(tmp_path, file):
    scenario = load_scenario(file()).with_real_map(furnished(tmp_path, DOOR), since=5)
    assert [move(scenario, (3, 7), (3, 8), step).site for step in (4, 5)] == [(3, 8), (3, 7)]


@pytest.mark.parametrize("camera", [None, Camera(3, 1.0)])
def test_on_demand_still_walks_the_paths_of_mpomdp(camera):
    doors = {(3, 6): range(3, 40), (2, 2): range(1000), (4, 10): range(1000)}
    scenario = search_of(rooms(1, 2), camera=camera, search="tour", steps=400).with_doors(doors)
    assert paths(run(scenario, 2)) == paths(run(scenario.with_planner(algorithm="mpomdp"), 2))


def test_compare_meets_the_real_building_in_every_worker(decoac, tmp_path, file):
    flags = "--runs", 2, "--workers", 2, "--algorithms", "on_demand", "--steps", 60
    (row,) = decoac.json("compare", file(), "--real-map", furnished(tmp_path, DOOR), *flags)
    assert 0.5 < row["floor_searched"] < 0.7


def test_the_tutorials_camera_search_ends_at_its_shut_door(decoac, tmp_path):
    decoac("init", "building", "--range", 3, "--fov", "57deg", "--output", tmp_path / "c.yaml")
    flags = "--real-map", "building_today", "--seed", 1, "--steps", 500
    result = decoac.json("simulate", tmp_path / "c.yaml", *flags)
    assert "There may be more: 15.2 m² of floor is behind an obstacle. " in result["headline"]
    assert result["steps"] < 500


def test_the_nodes_are_given_the_file_of_a_bundled_real_map():
    team = describe("sim", {"scenario": "building", "real_map": "building_today"})
    (simulator,) = (member for member in team.members if member.name == "simulator")
    assert Path(simulator.parameters["real_map"]).is_file()


@pytest.mark.parametrize(
    ("boxes", "origin", "words"),
    [
        ((), (50, 0, 0), "does not overlap the scenario: it covers x = 50 to 56 m"),
        (((0.5, 2, 1, 2.5),), (0, 0, 0), "start of b, at x = 0.75 m, y = 2.25 m, inside a wall"),
        ((), (2, 0, 0), "start of a, at x = 0.75 m, y = 1.25 m, off the map"),
    ],
)
def test_a_misplaced_real_map_gets_one_message(decoac, tmp_path, file, boxes, origin, words):
    real = save_map(tmp_path, draw(6, 3, *boxes), "real", origin=origin)
    assert words in (message := decoac.refusal("simulate", file(), "--real-map", real))
    assert f"real_map: {real}: " in message


def test_a_real_map_must_be_a_map_and_needs_a_fire_grid(decoac, tmp_path, file):
    for wrong, words in ((file(), "is not a Nav2 map"), (tmp_path / "none.yaml", "cannot be read")):
        assert words in decoac.refusal("simulate", "office", "--real-map", wrong)
    with pytest.raises(InputError, match="real_map: dectiger is not a fire grid"):
        load_scenario("dectiger").with_real_map(tmp_path / "map.yaml")


class TestNoPlannerCanReadIt:
    def test_nothing_that_a_mission_leads_to_holds_it(self, building):
        scenario = building(DOOR)
        run(scenario, 0)

        def holds_it(root):
            seen, queue = set(), [root]
            for each in queue:
                if id(each) not in seen and not isinstance(each, type | ModuleType | FunctionType):
                    seen.add(id(each))
                    queue += gc.get_referents(each)
            return any(isinstance(each, Building | Obstacle) for each in queue)

        assert (holds_it(scenario.world), holds_it(scenario.mission)) == (True, False)

    def test_the_mission_and_a_bags_settings_are_the_same_whatever_it_shows(self, building):
        def told(scenario):
            encoder = Encoder(lambda kind, **fields: fields, scenario.mission.names, "run", "a", 1)
            return pickle.dumps((scenario.mission, encode_settings(encoder, scenario)))

        assert told(building(DOOR)) == told(building())

    @pytest.mark.parametrize(("mode", "node"), [("sim", "simulator"), ("rehearsal", "rehearsal")])
    def test_only_what_stands_in_for_the_world_is_given_it(self, tmp_path, file, mode, node):
        real = str(furnished(tmp_path, DOOR))
        members = describe(mode, {"scenario": str(file()), "real_map": real}).members
        assert {each.name for each in members if real in each.parameters.values()} == {node}
        takers = {each for each in NODES if "real_map" in node_parameters(each)}
        assert takers == {"simulator", "rehearsal", "gazebo"}


def shut_in(seed):
    """A small room that fills with things, which may leave a robot no cell to step to."""
    dice, free = random.Random(seed), np.ones((3, 4), bool)
    doors = {cell: range(dice.randint(1, 8), 20_000) for cell in dice.sample(cells(free), 8)}
    scenario = search_of(
        free,
        camera=Camera(2, 1) if seed % 4 == 3 else None,
        search=dice.choice(["sweep", "tour"]),
        until=dice.choice(["confident", "confident", "covered"]),
        on_link_loss="regroup",
        steps=150,
    )
    deaths = {dice.randrange(2): dice.randint(1, 6)} if seed % 3 else {}
    return run(scenario.with_doors(doors), seed, hazards=Hazards(failures=deaths))


@pytest.mark.parametrize("seed", range(12))
def test_a_search_ends_though_a_robot_is_shut_in(seed):
    assert max(map(len, paths(shut_in(seed)))) < 150
