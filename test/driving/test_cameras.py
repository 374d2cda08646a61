"""Cameras as users have them: other frame layouts, gains, calibrations and mounts."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from builders import rooms, search_of
from decoac_ros.driving.rehearsal import rehearsal_parameters
from decoac_ros.driving.sensing import calibration
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.thermal import NO_CROP, Screen, cropped
from decoac_ros.driving.settings import read_settings
from decoac_ros.errors import InputError
from decoac_ros.floor.sight import Camera
from decoac_ros.inputs.document import Value

LEPTON = 60, 0.01, -273.15


def settings_of(**given):
    return read_settings(Value(given, "").__getitem__)


def room(scale=0.01, offset=-273.15, kind=np.uint16, fire=None):
    degrees = np.random.default_rng(0).normal(21, 0.3, (120, 160))
    if fire:
        degrees[fire] = 300
    return np.rint((degrees - offset) / scale).astype(kind)


def with_telemetry(pixels, edge, count, filler=0, words=6):
    rng, turns = np.random.default_rng(1), {"top": 0, "right": 1, "bottom": 2, "left": 3}[edge]
    turned = np.rot90(pixels, turns)
    lines = np.full((count, turned.shape[1]), filler, pixels.dtype)
    for line in lines:
        line[rng.permutation(len(line))[:words]] = rng.integers(0, 65000, len(line))[:words]
        line[3:5] = 64000
    return np.rot90(np.vstack([lines, turned]), -turns)


class TestTelemetry:
    @pytest.mark.parametrize("gain", [(0.01, -273.15), (0.1, -100), (0.04, -273.15), (0.01, 0)])
    @pytest.mark.parametrize("layout", [{}, {"words": 999}, {"filler": 65535}])
    @pytest.mark.parametrize(
        ("edge", "crop"),
        [("bottom", (0, 2, 0, 0)), ("top", (3, 0, 0, 0)), ("right", (0, 0, 0, 1))],
    )
    def test_it_is_refused_with_the_crop_that_removes_it(self, gain, layout, edge, crop):
        pixels = with_telemetry(room(*gain), edge, sum(crop), **layout)
        advice = f"at its {edge} .* set camera_crop:={','.join(map(str, crop))}$"
        with pytest.raises(InputError, match=advice):
            Screen(60, *gain)(pixels, None)
        assert np.array_equal(cropped(pixels, crop), room(*gain))
        assert not Screen(60, *gain, crop)(cropped(pixels, crop), None).hot.any()

    def test_the_advice_is_for_the_frame_as_it_was_published(self):
        pixels = cropped(with_telemetry(room(), "left", 3), (0, 4, 1, 0))[:, ::-1]
        with pytest.raises(InputError, match=r"at its left .* camera_crop:=0,4,3,0$"):
            Screen(*LEPTON, (0, 4, 1, 0), mirrored=True)(pixels, None)

    @pytest.mark.parametrize("fire", [np.s_[:2], np.s_[-1:, 9:90], np.s_[:, :3], np.s_[:40, ::2]])
    def test_a_fire_at_the_edge_is_none(self, fire):
        assert Screen(*LEPTON)(room(fire=fire), None).hot[fire].all()

    def test_a_black_border_is_none(self):
        pixels = room(fire=np.s_[:30, :30])
        pixels[:2, 20:] = 0
        assert Screen(*LEPTON)(pixels, None).hot[2:30, :30].all()

    def test_a_crop_must_leave_a_picture(self):
        with pytest.raises(InputError, match="camera_crop leaves no picture"):
            cropped(room(), (60, 600, 0, 0))


class TestGains:
    @pytest.mark.parametrize("values", [[98], [98, 191], [98, 120, 191], [0] + 15 * [98]])
    def test_eight_bits_of_temperature_need_their_scale(self, values):
        pixels = np.resize(np.array(values, np.uint8), (16, 16))
        with pytest.raises(InputError, match="set thermal_scale and thermal_offset"):
            Screen(60, 1, 0)(pixels, None)
        assert np.array_equal(Screen(60, 3, -273.15)(pixels, None).hot, pixels >= 120)

    def test_a_fire_may_fill_a_mask_that_has_shown_the_room(self):
        screen, blank = Screen(60, 1, 0), np.zeros((4, 4), np.uint8)
        assert not screen(blank, None).hot.any()
        assert screen(blank + 255, None).hot.all()

    def test_a_gain_that_sets_the_whole_room_on_fire_is_refused(self):
        with pytest.raises(InputError, match="the room is at 82 °C; set thermal_scale"):
            Screen(60, 0.04, 0)(room(0.01, 0), None)

    def test_a_gain_under_which_nothing_can_burn_is_refused(self):
        with pytest.raises(InputError, match="can show no more than 51 °C"):
            Screen(60, 0.2, 0)(room(0.2, 0, np.uint8), None)


def info_of(width, height, focus, cx, cy, binning=0, roi=(0, 0, 0, 0), model="plumb_bob", d=()):
    """Return the fields of a `CameraInfo`."""
    return SimpleNamespace(
        width=width,
        height=height,
        binning_x=binning,
        binning_y=binning,
        roi=SimpleNamespace(x_offset=roi[0], y_offset=roi[1], width=roi[2], height=roi[3]),
        k=[focus, 0, cx, 0, focus, cy, 0, 0, 1],
        distortion_model=model,
        d=d,
    )


class TestLenses:
    WIDE = 320, 240, 146.6, 163.0, 117.0

    @pytest.mark.parametrize("crop", [NO_CROP, (3, 1, 5, 0)])
    @pytest.mark.parametrize(
        ("binning", "roi"), [(2, (0, 0, 0, 0)), (1, (40, 100, 200, 120)), (4, (80, 40, 160, 200))]
    )
    def test_a_spot_keeps_its_direction_through_a_region_binning_and_a_crop(
        self, binning, roi, crop
    ):
        sensor = np.zeros((240, 320))
        sensor[160:168, 200:208] = 1
        x, y, width, height = roi if any(roi) else (0, 0, 320, 240)
        blocks = sensor[y : y + height, x : x + width].reshape(
            height // binning, binning, -1, binning
        )
        frame, info = blocks.sum(axis=(1, 3)), info_of(*self.WIDE, binning, roi)
        lens = calibration.calibrated_lens(*frame.shape[::-1], crop, info, False)
        row, col = np.argwhere(cropped(frame, crop)).mean(axis=0)
        assert (lens.height, lens.width) == cropped(frame, crop).shape
        assert (col - lens.cx) / lens.fx == pytest.approx((203.5 - 163) / 146.6)
        assert (row - lens.cy) / lens.fy == pytest.approx((163.5 - 117) / 146.6)

    def test_a_calibration_may_leave_out_the_telemetry_or_hold_the_binning_already(self):
        info = info_of(160, 120, 147, 80, 60, binning=2)
        lens = calibration.calibrated_lens(160, 122, (2, 0, 0, 0), info, False)
        assert lens == (160, 120, 147, 147, 80, 60)

    @pytest.mark.parametrize(
        ("info", "cause"),
        [
            (info_of(160, 120, 0, 0, 0), "is not calibrated"),
            (info_of(160, 120, math.nan, 80, 60), "is not calibrated"),
            (info_of(160, 120, 277, 160, 120), "its matrix is for another size"),
            (info_of(160, 120, 1, 80, 60), "fit no camera"),
            (info_of(*WIDE), "is for 320x240 pixels, not 160x120"),
        ],
    )
    def test_a_calibration_that_cannot_be_this_cameras_is_refused(self, info, cause):
        with pytest.raises(InputError, match=cause):
            calibration.calibrated_lens(160, 120, NO_CROP, info, False)

    def test_a_crop_of_the_picture_moves_the_axis_and_one_of_telemetry_does_not(self):
        whole = Lens.of_angle(160, 120, 1)
        assert calibration.lens_of_angle(160, 122, (2, 0, 0, 0), 1) == whole
        assert calibration.lens_of_angle(160, 120, (0, 30, 0, 40), 1)[2:] == whole[2:]

    def test_only_a_word_of_its_name_makes_a_topic_rectified(self):
        names = "a/image_rect", "image_rect_raw", "rectified", "image_corrected", "rect/direct"
        assert list(map(calibration.is_rectified, names)) == [True, True, True, False, False]

    def test_the_distortion_at_the_side_of_a_frame(self):
        def degrees(**model):
            lens = Lens.of_angle(160, 120, math.pi / 2)
            return math.degrees(calibration.distortion(info_of(*self.WIDE, **model), lens))

        assert degrees() == 0
        assert degrees(d=[-0.25, 0, 0, 0, 0]) == pytest.approx(45 - 36.87, abs=0.01)
        assert degrees(model="equidistant", d=[0] * 4) == pytest.approx(45 - 38.15, abs=0.01)


def urdf(roll, pitch, yaw):
    """Return the rotation of a joint's `rpy`, given in degrees, by Rodrigues' formula."""
    rotation = np.eye(3)
    for axis, angle in zip(np.eye(3), np.radians([roll, pitch, yaw]), strict=True):
        cross = np.cross(np.eye(3), axis)
        rotation = (
            np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
        ) @ rotation
    return rotation


class TestMounts:
    @pytest.mark.parametrize("roll", [0, 3, 180])
    @pytest.mark.parametrize(("pitch", "yaw"), [(0, 0), (15, 90), (40, 180), (45, 0), (70, 20)])
    def test_a_body_frame_an_optical_frame_and_camera_pose_agree(self, roll, pitch, yaw):
        body = urdf(roll, pitch, yaw)
        optical = body @ urdf(-90, 0, -90)
        given = settings_of(camera_pose=f"0,0,1,{yaw}deg,{pitch}deg,{roll}deg").camera_pose
        for mount in (Mount.of((0, 0, 1), body), Mount.of((0, 0, 1), optical), Mount.at(*given)):
            np.testing.assert_allclose(mount.axes, optical, atol=1e-9)

    @pytest.mark.parametrize("pitch", [0, 10, 30])
    def test_an_optical_frame_may_lie_on_its_side(self, pitch):
        optical = urdf(90, pitch, 0) @ urdf(-90, 0, -90)
        np.testing.assert_allclose(Mount.of((0, 0, 1), optical).axes, optical)

    def test_a_frame_that_could_be_either_needs_its_name(self):
        optical = urdf(30, 10, 0) @ urdf(-90, 0, -90)
        with pytest.raises(InputError, match="or set camera_pose"):
            Mount.of((0, 0, 1), optical)
        assert Mount.of((0, 0, 1), optical, is_optical=True).roll == pytest.approx(math.pi / 6)

    def test_a_steep_camera_is_told_to_look_up(self):
        mount = Mount.of((0, 0, 0.3), urdf(0, 50, 0) @ urdf(-90, 0, -90))
        with pytest.raises(InputError, match=r"looks 50 deg down.* tilt it up"):
            Optics(Lens.of_angle(32, 24, 1), mount).check(0.5)

    @pytest.mark.parametrize("roll", [0, math.pi / 2])
    @pytest.mark.parametrize(("side", "pitch"), [(8, 0.3), (32, 0.3), (32, 0.7), (80, 0.5)])
    def test_every_column_ahead_reaches_the_foot_of_the_frame(self, side, pitch, roll):
        optics = Optics(Lens.of_angle(side, side, 1), Mount.at(0, 0, 0.3, 0, pitch, roll))
        lowest = optics.lowest(np.ones((side, side), bool))[abs(optics.bearings) < 0.2]
        np.testing.assert_allclose(lowest, pitch + 0.5 - optics.pixel / 2, atol=0.04)

    @pytest.mark.parametrize("pose", ["0,0,1,0", "0,0,1,0,0,0,0"])
    def test_camera_pose_has_five_or_six_values(self, pose):
        with pytest.raises(InputError, match=r"should be x, y, z, yaw, pitch\[, roll\]"):
            settings_of(camera_pose=pose)


def test_a_rehearsal_supplies_a_camera_but_does_not_overrule_another_detector():
    scenario = search_of(rooms(1, 1), camera=Camera(3))
    assert rehearsal_parameters(settings_of(), 1, scenario)["detector"] == "thermal"
    with pytest.raises(InputError, match="detector: bool does not suit the scenario"):
        rehearsal_parameters(settings_of(detector="bool"), 1, scenario)
