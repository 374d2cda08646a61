"""The picture and the peak temperature that a driver gives an alarm."""

import io
import math

import numpy as np
import pytest
from PIL import Image

from decoac_ros import load_scenario
from decoac_ros.driving.sensing.optics import Lens, Mount, Optics
from decoac_ros.driving.sensing.picture import picture
from decoac_ros.driving.sensing.thermal import Thermogram
from decoac_ros.search.alarms import Snapshot, is_picture
from driving_bench import Bench


def optics_of(width, height, roll=0.0):
    return Optics(Lens.of_angle(width, height, 1.0), Mount.at(0, 0, 0.3, 0, 0.25, roll))


def frame_of(degrees):
    return Thermogram(np.nan_to_num(degrees) >= 60, ~np.isnan(degrees), degrees)


def flames(png):
    """Return which pixels of a picture have a colour."""
    red, _, blue = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int).transpose(2, 0, 1)
    return red > blue + 100


@pytest.mark.parametrize(
    ("size", "shown"),
    [((8, 8), (8, 8)), ((160, 120), (160, 120)), ((640, 512), (128, 103)), ((2, 900), (1, 113))],
)
def test_any_frame_gives_a_bounded_picture_that_keeps_one_hot_pixel(size, shown):
    degrees = np.random.default_rng(0).uniform(0, 50, size[::-1])
    degrees[0, 0], degrees[1, 0], degrees[-1, -1] = np.nan, np.inf, 61

    png = picture(frame_of(degrees), optics_of(*size))

    assert is_picture(png)
    assert np.argwhere(flames(png)).tolist() == [[shown[1] - 1, shown[0] - 1]]


def test_a_frame_that_does_not_compress_is_within_the_bound():
    degrees = np.random.default_rng(0).uniform(0, 120, (120, 160))
    assert is_picture(picture(frame_of(degrees), optics_of(160, 120)))


@pytest.mark.parametrize("turns", range(4))
def test_a_picture_is_upright_however_the_camera_hangs(turns):
    optics = optics_of(80, 60, turns * math.pi / 2)
    low_on_the_left = (optics.dips > 0.4) & (optics.rays[1] > 0.1)

    hot = flames(picture(Thermogram(low_on_the_left, np.ones((60, 80), bool)), optics))

    rows, cols = np.nonzero(hot)
    assert rows.min() > hot.shape[0] / 2
    assert cols.max() < hot.shape[1] / 2


def test_a_look_all_round_gives_each_fire_its_own_frame_and_peak(write_scenario):
    sensor, robots = {"accuracy": 0.99, "range": 1.5, "fov": 1}, [{"name": "a", "start": [3, 3]}]
    grid = {"grid": {"rows": 7, "cols": 7}, "frame": {"cell_size": 0.5}, "prior": 0.02}
    scenario = load_scenario(write_scenario(**grid, sensor=sensor, robots=robots))
    bench, optics = Bench(scenario, detector="thermal", camera_delay=0), optics_of(80, 60)
    fires = {(1, 3): 200, (5, 3): 350, (4, 1): 120, (2, 1): 500}

    def film():
        frames = (
            np.where(bench.base.thermal_frame(optics, cell.__eq__) > 60, peak, 20.0)
            for cell, peak in fires.items()
        )
        noise = np.random.default_rng(round(100 * bench.now)).normal(0, 0.01, (60, 80))
        return np.max(list(frames), axis=0) + noise, optics, bench.now

    bench.film, bench.reading = film, None
    report = bench.started().go(1, (3, 3))

    snapshots = bench.driver.reader.snapshots
    peaks = {cell: peak for each in snapshots for cell, peak in each.peaks.items()}
    assert peaks.keys() == {cell for cell, fire in report.readings if fire}
    assert {cell: round(peaks[cell]) for cell in fires} == fires
    for snapshot in snapshots:
        assert flames(snapshot.picture)[:, 25:55].any()

    fires = {(3, 3): 20}
    assert bench.go(2, (3, 3))
    assert bench.driver.reader.snapshots == []


@pytest.mark.parametrize(
    ("detector", "value", "expected"),
    [
        ("temperature", 85.5, [Snapshot({(0, 1): 85.5})]),
        ("temperature", 20.0, []),
        ("float32", 85.5, []),
    ],
)
def test_with_no_camera_only_a_thermometer_gives_a_peak(detector, value, expected):
    bench = Bench(load_scenario("office"), detector=detector, threshold=60).started()
    bench.reading = value
    assert bench.go(1, (0, 1)).readings == (((0, 1), value > 60),)
    assert bench.driver.reader.snapshots == expected
