"""A thermal camera: its frames, the cells that they show, and looking round."""

import math
from dataclasses import replace

import numpy as np
import pytest

from builders import grid_scenario
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.projection import sight
from decoac_ros.driving.sensing.thermal import Screen, Thermogram, array_pixels, image_pixels
from decoac_ros.driving.states import MovePhase
from decoac_ros.errors import InputError
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame as GridFrame
from decoac_ros.floor.sight import Camera
from driving_bench import STOP, Bench

FOV = math.radians(57)
OPTICS = Optics(Lens.of_angle(80, 60, FOV), Mount.at(0, 0, 0.3, 0, 0.2))


def room(walls=(), blocked=(), opaque=None):
    scenario = grid_scenario(
        np.full((5, 8), 0.1),
        [(2, 1), (0, 0)],
        blocked=blocked,
        camera=Camera(3, FOV),
        floor=Floor(0.5, walls=walls, opaque=opaque),
    )
    return replace(scenario, frame=GridFrame(origin=(2, -1), yaw=0.7, cell_size=0.5))


def warm_room(seed=0):
    return np.random.default_rng(seed).normal(21, 0.5, (24, 32)).astype(np.float32)


class TestFrames:
    @pytest.mark.parametrize("order", "<>")
    @pytest.mark.parametrize(("encoding", "kind"), [("32FC1", "f4"), ("mono16", "u2")])
    def test_row_padding_and_byte_order(self, encoding, kind, order):
        rows = np.array([[1, 2, 300], [4, 5, 600]], order + kind)
        data = b"".join(row.tobytes() + b"\xff" * 3 for row in rows)
        pixels = image_pixels(encoding, 3, 2, len(data) // 2, order == ">", data)
        assert pixels.tolist() == rows.tolist()

    @pytest.mark.parametrize(
        ("image", "message"),
        [
            (("rgb8", 2, 2, 6, False, bytes(12)), "is rescaled for each frame"),
            (("mono16", 2, 2, 4, False, bytes(7)), "too few bytes"),
            (("mono16", 0, 0, 0, False, b""), "has 0x0 pixels"),
        ],
    )
    def test_a_malformed_image_is_named(self, image, message):
        with pytest.raises(InputError, match=message):
            image_pixels(*image)

    def test_an_array_gets_its_shape_from_its_layout_or_its_length(self):
        cases = (64, []), (768, [768]), (12, [2, 6])
        assert [array_pixels([0] * n, sizes).shape for n, sizes in cases] == [
            (8, 8),
            (24, 32),
            (2, 6),
        ]
        with pytest.raises(InputError, match="has 50 values"):
            array_pixels([0] * 50, [])

    def test_hundredths_of_a_kelvin_need_their_scale_and_may_have_dead_and_saturated_pixels(self):
        pixels = (100 * (warm_room() + 273.15)).astype(np.uint16)
        pixels[0, 0], pixels[5:9, 5:9] = 0, 65535
        with pytest.raises(InputError, match="set thermal_scale and thermal_offset"):
            Screen(60, 1, 0)(pixels, None)
        frame = Screen(60, 0.01, -273.15)(pixels, None)
        assert (frame.hot.sum(), np.argwhere(~frame.sound).tolist()) == (16, [[0, 0]])

    @pytest.mark.parametrize("fire", [False, True])
    @pytest.mark.parametrize("kind", [np.uint8, np.uint16])
    def test_an_image_that_is_rescaled_is_refused(self, kind, fire):
        degrees = warm_room()
        degrees[5:9, 5:9] += 200 * fire
        pixels = ((degrees - degrees.min()) / np.ptp(degrees) * np.iinfo(kind).max).astype(kind)
        with pytest.raises(InputError, match="holds no temperatures"):
            Screen(60, 0.001, 0)(pixels, None)

    def test_a_fire_may_fill_the_frame(self):
        screen = Screen(60, 1, 0)
        screen(warm_room(), None)
        assert screen(warm_room() + 300, None).hot.all()

    def test_a_mask_needs_no_threshold(self):
        assert Screen(60, 1, 0)(np.eye(3, dtype=np.uint8), None).hot.sum() == 3

    def test_a_hot_pixel_is_in_doubt_until_it_has_once_been_cold(self):
        screen, pixels = Screen(60, 1, 0), warm_room()
        pixels[3, 3], pixels[4, 9] = 500, math.nan
        assert np.argwhere(~screen(pixels, None).sound).tolist() == [[3, 3], [4, 9]]
        pixels[10, 10] = 500
        assert screen(pixels, None).sound[10, 10]

    def test_a_frame_that_stays_the_same_while_the_robot_moves_is_frozen(self):
        screen = Screen(60, 1, 0)
        screen(warm_room(), Pose())
        screen(warm_room(), Pose(0.05))
        with pytest.raises(InputError, match="is frozen"):
            screen(warm_room(), Pose(0.2))
        assert screen(warm_room(1), Pose(0.2)).sound.all()

    @pytest.mark.parametrize("further", [Pose(0.5), Pose(0.3, yaw=0.4)])
    def test_a_frame_with_no_noise_may_stay_the_same_for_a_short_way(self, further):
        screen, corridor = Screen(60, 1, 0), np.repeat([19.89, 20.02, 20.08], 256).reshape(24, 32)
        for x in (0, 0.15, 0.3):
            assert screen(corridor, Pose(x)).sound.all()
        with pytest.raises(InputError, match="is frozen"):
            screen(corridor, further)

    def test_a_camera_that_cannot_see_the_next_cell_is_refused(self):
        OPTICS.check(0.5)
        with pytest.raises(InputError, match="tilt the camera down"):
            Optics(OPTICS.lens, Mount.at(0, 0, 0.6, 0, 0)).check(0.5)


class TestSighting:
    def row_ahead(self, distance, optics=OPTICS, sound=True, **changes):
        """Return the readings along the robot's row, if a hot thing stands this far ahead."""
        grid_map, (x, y, z) = GridMap(room(**changes)), optics.rays
        hot = (abs(y / x) * distance < 0.1) & (optics.mount.position[2] + z / x * distance >= 0)
        frame = Thermogram(hot, np.broadcast_to(sound, hot.shape))
        view = grid_map.grid.view((2, 1), "R")
        readings = sight(frame, optics, grid_map.start(0), grid_map, set(view) - {(2, 1)})
        return "".join(
            {True: "F", False: ".", None: "?"}[readings.get((2, c))] for c in range(2, 8)
        )

    def test_the_cells_before_a_fire_are_empty_and_those_behind_it_are_hidden(self):
        assert self.row_ahead(1.45) == "..F???"
        assert self.row_ahead(0.45) == "F?????"

    def test_a_camera_may_hang_upside_down(self):
        axes = np.array(OPTICS.mount.axes) * [-1, -1, 1]
        assert self.row_ahead(1.45, Optics(OPTICS.lens, Mount.of((0, 0, 0.3), axes))) == "..F???"

    def test_a_ray_ends_at_the_first_wall_however_thin(self):
        assert self.row_ahead(1.7, blocked=[(r, c) for r in range(5) for c in (4, 5)]) == "..F???"
        assert self.row_ahead(1.7, walls=(((2, 4), (2, 5)),)) == "..F???"

    def test_on_a_map_a_ray_passes_a_narrow_gap_and_ends_at_a_pillar(self):
        opaque = np.zeros((40, 64), bool)
        assert "F" not in self.row_ahead(1.95, walls=(((2, 3), (2, 4)),), opaque=opaque)
        opaque[18:22, 30] = True
        assert self.row_ahead(1.95, opaque=opaque) == ".F????"

    def test_a_free_cell_is_not_empty_until_the_face_that_it_answers_for_is_seen(self):
        """From afar, the robot looks along the pillar's face. The next cell must be read anyway."""
        assert self.row_ahead(99, blocked=[(1, 6)]) == "....?."
        assert self.row_ahead(99, blocked=[(1, 2)]) == "......"

    def test_a_hot_wall_that_has_a_cold_side_marks_the_cell_in_front_of_it_too(self):
        assert self.row_ahead(1.7, blocked=[(r, 4) for r in range(5)]) == ".FF???"

    def test_a_fire_whose_distance_is_vague_is_not_placed_and_not_called_empty(self):
        coarse = Optics(Lens.of_angle(8, 8, FOV), Mount.at(0.0, 0, 0.1, 0.06, 0))
        row = self.row_ahead(1.5, coarse)
        assert "F" not in row
        assert row.endswith("????")

    def test_what_is_below_the_frame_or_behind_dead_pixels_is_not_empty(self):
        assert self.row_ahead(99, Optics(OPTICS.lens, Mount.at(0, 0, 0.6, 0, 0))) == "??...."
        assert self.row_ahead(99, sound=abs(np.arange(80) - 40) > 3) == "??????"


class TestLooking:
    @pytest.fixture
    def bench(self):
        bench = Bench(room(), detector="thermal").started()
        bench.fires, bench.reading = {(2, 5), (4, 1)}, None
        bench.optics = Optics(Lens.of_angle(32, 24, FOV), OPTICS.mount)
        bench.shot = lambda: bench.base.thermal_frame(bench.optics, bench.fires.__contains__)
        at_rest = (MovePhase.ARRIVED, MovePhase.FAILED)
        bench.film = lambda: bench.phase in at_rest and (bench.shot(), bench.optics, bench.now)
        return bench

    def test_a_stay_looks_all_round_even_through_a_pause_and_a_move_only_ahead(self, bench):
        bench.ask(1, (2, 1))
        bench.run(4)
        bench.tell("pause")
        assert bench.commands[-1] == STOP
        bench.tell("resume")
        seen = dict(bench.result().readings)
        assert [seen[cell] for cell in ((1, 1), (3, 1), (2, 0), (2, 2), (4, 1))] == [0, 0, 0, 0, 1]
        assert (2, 1) not in seen
        assert bench.off_centre((2, 1)) < 0.001
        seen = dict(bench.go(2, (2, 2)).readings)
        assert all(col > 2 for _, col in seen)
        assert [cell for cell in seen if seen[cell]] == [(2, 5)]
        assert (bench.warnings, bench.driver.travel.failed_moves) == ([], 0)

    def test_a_frame_is_placed_by_the_pose_at_its_stamp(self, bench):
        bench.film, bench.fires, frames = lambda: None, {(2, 4)}, []
        bench.each_period = lambda: frames.append((bench.shot(), bench.optics, bench.now))
        bench.trail.clear()
        bench.ask(1, (2, 2))
        assert bench.run(until=lambda: bench.driver.travel.move.is_done)
        bench.each_period = lambda: None
        bench.driver.on_frame(*frames[15])
        assert not bench.answers, "that frame was taken in the cell before"
        bench.driver.on_frame(*frames[35])
        assert [cell for cell, fire in bench.answers[0].readings if fire] == [(2, 4)]
        assert bench.driver.locator.pose_at(frames[35][2]) == pytest.approx(bench.trail[35])

    def test_a_frame_with_a_doubtful_stamp_must_be_from_after_the_move(self, bench):
        bench.ask(1, (2, 2))
        bench.run(1)
        under_way, locator = bench.now, bench.driver.locator
        bench.result()
        arrived = bench.now
        bench.run(1)
        assert locator.has_rested_since(arrived)
        assert not locator.has_rested_since(under_way)

    def test_a_pose_is_filed_by_its_stamp_and_the_heading_between_two_is_worked_out(self, bench):
        locator, now = bench.driver.locator, bench.now + 1
        for tick, yaw in enumerate((3.0, 3.1, 3.2 - math.tau)):
            bench.driver.on_pose(Pose(yaw=yaw), now + 0.3 + tick / 10, age=0.3)
        headings = [locator.pose_at(now + time).yaw % math.tau for time in (0.05, 0.175, 0.25, 2)]
        assert headings == pytest.approx([3.05, 3.175, 3.25, 3.2])
        assert locator.swing(now + 0.1, 0.05) == pytest.approx(0.05)
        assert locator.swing(now + 2, 0.05) == math.inf

    def test_a_camera_that_falls_silent_leaves_the_rest_of_the_view_unread(self, bench):
        bench.ask(1, (2, 1))
        bench.run(1)
        bench.film = lambda: None
        assert {cell[1] > 1 for cell, _ in bench.result().readings} == {True}
        assert bench.warned("no further reading")

    def test_a_base_that_cannot_turn_does_not_look_for_ever(self, bench):
        bench.wheels = lambda *_: None
        bench.ask(1, (2, 1))
        assert bench.run(120, until=lambda: bench.answers)

    def test_a_camera_and_a_range_go_together(self, scenario):
        for world, detector in ((room(), "bool"), (scenario, "thermal")):
            with pytest.raises(InputError, match="does not suit the scenario"):
                Bench(world, detector=detector)
