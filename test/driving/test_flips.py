"""A camera that is mirrored or upside down, in frames that MuJoCo's own camera model placed."""

import math

import numpy as np
import pytest

pytest.importorskip("mujoco")

import mujoco

from changed_bench import ROOMS, Walk, fire, mapped
from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.sensing.flips import FlipCheck
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.thermal import Screen
from decoac_ros.errors import InputError

FOV, START = math.radians(57), (1.25, 1.25)


def spin(seed, pitch=0.25, width=80, things=25, delay=0.0, slip=1.0):
    """Yield the frames and the reported poses of one turn in a room with warm things."""
    rng, height = np.random.default_rng(seed), 3 * width // 4
    places = rng.uniform(0.8, 3, things) * np.exp(1j * rng.uniform(0, math.tau, things))
    boxes = "".join(
        f'<geom type="box" pos="{at.real} {at.imag} {rng.uniform(0, 0.6)}" size="{a} {b} {c}"/>'
        for at, (a, b, c) in zip(places, rng.uniform(0.05, 0.25, (things, 3)), strict=True)
    )
    model = mujoco.MjModel.from_xml_string(
        '<mujoco><compiler angle="radian"/><worldbody><geom type="plane" size="9 9 1"/>'
        f'{boxes}<body><joint axis="0 0 1"/><inertial pos="0 0 0" mass="1" diaginertia="1 1 1"/>'
        f'<camera pos="0.05 0 0.3" xyaxes="0 -1 0 {math.sin(pitch)} 0 {math.cos(pitch)}"/>'
        "</body></worldbody></mujoco>"
    )
    data, warmth = mujoco.MjData(model), np.array([20, *rng.uniform(22, 36, things), 21])
    up, right = np.mgrid[height - 1 : -1 : -1, :width] + 0.5
    ahead = np.full(up.shape, width / 2 / math.tan(FOV / 2))
    rays = np.stack([right - width / 2, up - height / 2, -ahead], -1).reshape(-1, 3)
    geoms, ranges = np.zeros(len(rays), np.int32), np.zeros(len(rays))
    for yaw in np.arange(0, math.tau, 0.15):
        data.qpos[0] = slip * max(yaw - delay, 0)
        mujoco.mj_forward(model, data)
        ways = (rays @ data.cam_xmat[0].reshape(3, 3).T).ravel()
        mujoco.mj_multiRay(
            model, data, data.cam_xpos[0], ways, None, 1, -1, geoms, ranges, None, len(rays), 20
        )
        yield rng.normal(warmth[geoms], 0.1).reshape(height, width), Pose(yaw=yaw)


def fault_of(frames, flip=np.s_[:], pitch=0.25, roll=0.0):
    check, screen, mount = FlipCheck(), Screen(60, 1, 0), Mount.at(0.05, 0, 0.3, 0, pitch, roll)
    optics = Optics(Lens.of_angle(*frames[0][0].shape[::-1], FOV), mount)
    for pixels, pose in frames:
        check.take(screen(pixels[flip], pose), optics, pose)
    return check.fault


@pytest.mark.parametrize("seed", range(2))
def test_one_turn_names_each_flip_and_a_roll_puts_it_right(seed):
    frames = list(spin(seed))
    assert not fault_of(frames)
    assert "is a mirror image; change camera_mirrored" in fault_of(frames, np.s_[:, ::-1])
    assert "is upside down; add 180deg to the roll" in fault_of(frames, np.s_[::-1, ::-1])
    assert "top and bottom swapped" in fault_of(frames, np.s_[::-1])
    assert not fault_of(frames, np.s_[::-1, ::-1], roll=math.pi)


def test_a_level_camera_leaves_two_causes():
    frames = list(spin(0, pitch=0))
    assert not fault_of(frames, pitch=0)
    assert "is mirrored or upside down" in fault_of(frames, np.s_[::-1, ::-1], pitch=0)


@pytest.mark.parametrize(
    "flaw", [{"delay": 0.5}, {"slip": 0.7}, {"things": 0}, {"things": 3}, {"pitch": 0.1}]
)
def test_other_flaws_are_not_taken_for_a_flip(flaw):
    assert not fault_of(list(spin(2, width=32, **flaw)))


@pytest.mark.parametrize("roll", [0, math.pi])
def test_a_driver_reads_an_upside_down_camera_only_with_its_roll(tmp_path, roll):
    hot = [fire(2.75, 1.25), fire(1.25, 2.25), fire(0.25, 0.75), fire(1.75, 0.25)]
    walk = Walk(mapped(tmp_path, ROOMS, START), ROOMS, hot, START, START, width=32)
    upright = Optics(Lens.of_angle(32, 24, FOV), Mount.at(0.05, 0, 0.35, 0, 0.22))
    told = Optics(upright.lens, Mount.at(0.05, 0, 0.35, 0, 0.22, roll))

    def film():
        geoms, _ = walk.bench.base.trace(upright.mount.position, upright.rays, 10)
        degrees = np.where((geoms > 0) & (geoms <= len(hot)), 200.0, 21).reshape(24, 32)
        return np.rot90(degrees, 2), told, walk.bench.now

    walk.bench.film = film
    if roll:
        assert set(walk.run().read(True)) == {walk.cell(*thing[0][:2]) for thing in hot}
    else:
        with pytest.raises(InputError, match="upside down"):
            walk.run()
