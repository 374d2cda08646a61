"""Scans against a map, with rays that the tests work out for themselves."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from test_thermal import OPTICS, room

from decoac_ros import load_scenario
from decoac_ros.cli import main
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.sensing.laser import RangeScan
from decoac_ros.driving.sensing.projection import sight
from decoac_ros.driving.sensing.scanner import Scanner
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.driving.settings import DriverSettings
from decoac_ros.floor.known import Found, ScanReport
from decoac_ros.floor.nav2_map import Nav2Map
from driving_bench import Bench, found

RAYS = np.exp(2j * np.pi * np.arange(360) / 360)
LASER = DriverSettings(scan_topic="scan", body_radius=0.1)
CHANGED = Path(__file__).parents[3] / "shared" / "cases" / "changed"


def discs(*each):
    """Return the ranges to discs, each with its centre as x + iy and its radius."""
    ranges = np.full(len(RAYS), np.inf)
    for centre, radius in each:
        seen = centre / RAYS
        hit = (seen.real > 0) & (abs(seen.imag) < radius)
        near = seen.real[hit] - np.sqrt(radius**2 - seen.imag[hit] ** 2)
        ranges[hit] = np.minimum(ranges[hit], near)
    return ranges


def scene_of(grid_map, pose, *scans, limits=(0.05, 8), scanner=None, start=0):
    """Return the scene after some scans, which come half a second apart."""
    scanner = scanner or Scanner(grid_map, LASER)
    for i, ranges in enumerate(scans):
        scanner.take(RangeScan.of(0, RAYS, ranges, limits).outside(0.1), pose, start + i / 2)
    return scanner.scene(start + i / 2, grid_map.cell(pose))


class TestRowAhead:
    """A plain grid with no real walls. The robot is in [2, 1], and cells are 0.5 m."""

    def row(self, *scans, **options):
        """Return the Empty cells ahead, and what the laser says of each."""
        grid_map, cold = GridMap(room()), np.zeros(OPTICS.dips.shape, bool)
        scene = scene_of(grid_map, grid_map.start(0), *scans, **options)
        cells = [(2, col) for col in range(2, 8)]
        read = sight(Thermogram(cold, ~cold), OPTICS, grid_map.start(0), grid_map, cells, scene)
        marks = {Found.SOLID: "S", Found.THIN: "t", Found.CLEAR: ".", None: "?"}
        assert not scene.openings
        return (
            "".join("." if cell in read else "?" for cell in cells),
            "".join(marks[scene.cells.get(cell)] for cell in cells),
        )

    def test_open_floor_is_empty_and_clear_as_far_as_the_laser_reaches(self):
        assert self.row(*[discs()] * 3) == ("......", "......")
        assert self.row(*[discs()] * 3, limits=(0.05, 1.7)) == ("...???", "..????")

    def test_something_wide_hides_what_is_behind_it_and_its_face_is_read(self):
        assert self.row(*[discs((1.5, 0.2))] * 3) == ("...???", ".SS???")

    def test_a_leg_is_in_the_way_and_hides_nothing(self):
        assert self.row(*[discs((1.0, 0.02))] * 3) == ("......", ".t....")

    def test_a_teammate_and_a_passer_by_hide_what_is_behind_them_and_are_no_obstacles(self):
        assert self.row(*[discs((1.5, 0.1))] * 3) == ("..????", "..????")
        for speed in (0.3, 1.2):
            walking = (discs((1.5 + 1j * speed * t, 0.2)) for t in (-1, -0.5, 0))
            assert self.row(*walking) == ("..????", ".?????")

    @pytest.mark.parametrize("fault", [math.nan, 0.0, 0.01])
    def test_faulty_rays_clear_nothing_but_a_single_one_does_not_matter(self, fault):
        ranges = discs()
        ranges[0] = fault
        assert self.row(*[ranges] * 3)[0] == "......"
        ranges[-15:] = ranges[:15] = fault
        assert self.row(*[ranges] * 3) == ("??????", "??????")

    def test_the_robots_own_posts_are_no_obstacles(self):
        posts = discs(*((0.07 * np.exp(1j * angle), 0.004) for angle in (0.7, 2.4, -0.7, -2.4)))
        assert self.row(*[posts] * 3) == ("......", "......")

    def test_with_a_range_max_of_0_echoes_still_count(self):
        ranges = discs((1.5, 0.2))
        assert self.row(*[ranges] * 3, limits=(0, 0))[1][2] == "S"
        assert len(RangeScan.of(0, RAYS, ranges, (0, 0)).echoes) == np.isfinite(ranges).sum()


def test_a_laser_may_say_0_for_open_space_but_not_all_round():
    def ranges(*values):
        return RangeScan.of(0, RAYS[:2], np.array(values), (0.1, 3), gaps_are_open=True).ranges

    np.testing.assert_equal([ranges(0, 1.0), ranges(0, 0.0)], [[math.inf, 1], [math.nan] * 2])


def test_a_stale_scan_shows_nothing():
    grid_map = GridMap(room())
    scanner = Scanner(grid_map, LASER)
    assert scene_of(grid_map, grid_map.start(0), discs(), scanner=scanner)
    assert scanner.scene(0.6, (2, 1)) is None


def test_a_frame_waits_for_a_scan_of_its_own_time():
    bench = Bench(room(), detector="thermal", scan_topic="scan").started()
    cold = np.full(OPTICS.dips.shape, 20, np.float32)
    bench.reading, bench.film, bench.scan_age = None, lambda: (cold, OPTICS, bench.now), 1.0
    assert bench.go(1, (2, 2)).readings == ()
    bench.scan_age = 0.0
    assert ((2, 4), False) in bench.go(2, (2, 3)).readings


class TestReports:
    def test_an_underfoot_detector_reports_the_cells_beside_the_robot(self, scenario):
        bench = Bench(scenario, scan_topic="scan", body_radius=0.1).started()
        bin_ = bench.grid_map.waypoint((0, 2))
        bench.scan = lambda: bench.base.scan([bin_], 0.2)
        bench.go(1, (0, 1))
        assert [each.scan for each in bench.reports] == [None, ScanReport(((0, 2),), (), ((0, 0),))]
        bench.scan = lambda: bench.base.scan([], 0.2)
        bench.go(2, (0, 1))
        assert bench.reports[-1].scan == ScanReport(clear=((0, 0), (0, 2)))

    @pytest.mark.parametrize("settings", [{}, {"scan_topic": "scan", "check_map": False}])
    def test_there_is_none_without_a_laser_that_checks(self, scenario, settings):
        bench = Bench(scenario, **settings).started()
        bench.go(1, (0, 1))
        assert bench.reports[-1] == found(1, (0, 1))

    def test_a_restarted_driver_repeats_its_report(self, scenario, tmp_path):
        bench = Bench(scenario, StateFile(tmp_path, "run", "a"), scan_topic="scan").started()
        bench.go(1, (0, 1))
        bench.restart(scan_topic="scan")
        bench.go(1, (0, 1))
        assert bench.reports[-2] == bench.reports[-1]
        assert bench.reports[-1].scan.clear

    @pytest.mark.parametrize(
        ("version", "scan"), [(2, ScanReport()), (3, ScanReport(((0, 2),), (), ((0, 0), (1, 1))))]
    )
    def test_a_stored_answer_of_any_version_is_repeated_with_one(self, tmp_path, version, scan):
        name = f"format{version}"
        shutil.copy(Path(__file__).parents[1] / "data" / f"{name}.robot1.driver", tmp_path)
        file = StateFile(tmp_path, name, "robot1")
        assert json.loads(file.path.read_text())["version"] == version
        bench = Bench(load_scenario("office"), file, scan_topic="scan")
        assert bench.go(1, (0, 1)) == found(1, (0, 1))
        assert bench.reports[-1].scan == scan


@pytest.mark.skipif(not CHANGED.exists(), reason="the public maps are not here")
@pytest.mark.parametrize("building", ["old", "today"])
def test_neither_errors_nor_furniture_make_a_robot_lost_or_an_opening(tmp_path, building):
    maps, file, rng = CHANGED / "freiburg52", tmp_path / "floor.yaml", np.random.default_rng(0)
    assert main(["init", str(maps / "old.yaml"), f"--output={file}", "--range=3"]) == 0
    grid_map, walls = GridMap(load_scenario(file)), Nav2Map(maps / f"{building}.yaml").walls()
    lengths, words = np.arange(0.02, 8, 0.02), set()
    for cell in rng.permutation(np.argwhere(grid_map.grid.reachable))[:20]:
        x, y, yaw = grid_map.waypoint(tuple(cell), rng.uniform(0, math.tau))
        points = complex(x, y) + (RAYS * np.exp(1j * yaw))[:, None] * lengths
        if (hit := walls.holds(points.real, points.imag))[:, :6].any():
            continue
        ranges = np.where(hit.any(axis=1), lengths[hit.argmax(axis=1)], np.inf)
        believed = Pose(x + 0.035, y - 0.035, yaw + math.radians(2))
        scene = scene_of(grid_map, believed, *rng.normal(ranges, 0.02, (3, len(RAYS))))
        assert not scene.openings
        words.update(scene.cells.values())
    assert words == (
        {Found.CLEAR, Found.SOLID, Found.THIN} if building == "today" else {Found.CLEAR}
    )
