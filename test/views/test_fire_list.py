"""The report's list of fires: on a screen, on a phone, by keyboard and on paper."""

import copy
import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from builders import search_of
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.search.alarms import Alarm
from decoac_ros.views.palette import FIRE, WALL

ROWS, COLS = 8, 24
FIRES = sorted((1 + 2 * (n % 3), 3 + n) for n in range(17))
FLAME, EXCHANGE = (43, 18, 0), (11, 98, 168)


@pytest.fixture(scope="module")
def record():
    free = np.pad(np.ones((ROWS - 2, COLS - 2), bool), 1)
    scenario = search_of(free, 4, sensor=(1, 0))
    return run(replace(scenario, world=replace(scenario.world, fires=tuple(FIRES))), 0)


@pytest.fixture
def alarmed(record):
    """Two robots raised the first fire. One also withdrew an alarm, and left another standing."""
    Image.new("RGB", (80, 60), "red").save(picture := io.BytesIO(), "PNG")
    record = copy.deepcopy(record)
    record.mission = replace(record.mission, names=("<b>one</b>", "two", "three", "four"))
    record.tells_alarms = True
    record.add(1, Alarm(0, 0, 9, True, (FIRES[0],), time=1e9 + 60, peak=212.4))
    record.add(0, Alarm(0, 0, 7, True, (FIRES[0],), time=1e9, picture=picture.getvalue()))
    record.add(0, Alarm(1, 1, 8, True, ((6, 1),), time=1e9 + 5))
    record.add(0, Alarm(2, 1, 9, True, ((6, 1),), withdrawn=True, time=1e9 + 9))
    record.add(0, Alarm(3, 2, 9, True, ((6, 22),), time=1e9 + 9))
    return record


def test_a_fire_is_one_entry_with_its_picture_its_time_and_who_found_it(show, alarmed):
    report = show(alarmed)
    first, *_, last = entries = report.texts("#fires .fire button")
    assert len(entries) == len(FIRES) + 1
    assert first == (
        "Fire 1 [1, 3] x 3.50 m, y 6.50 m 212 °C · P(fire) 100% · really on fire "
        "Found by <b>one</b> (also seen by two) at step 7, 9 Sept 2001, 10:46:40 GMT+9"
    )
    assert report.page.eval_on_selector("#fires img", "image => image.naturalWidth") == 80
    assert last.startswith("Fire alarm [6, 22] x 22.50 m, y 1.50 m not in the team's result")
    assert report.count("#fires b") == 0
    report.page.get_by_text("Withdrawn alarms: 1").press("Space")
    assert report.text("#fires .withdrawn .place").startswith("[6, 1]")


def test_with_no_alarms_the_readings_tell_who_found_each_fire(show, record):
    reads = [
        (step, name, cell)
        for name, trace in zip(record.mission.names, record.traces, strict=True)
        for step, report in trace.reports.items()
        for cell, _ in report.readings
    ]
    for fire, found in zip(FIRES, show(record).texts("#fires .found"), strict=True):
        step, name, _ = min(read for read in reads if read[2] == fire)
        assert found.startswith(f"Found by {name} ")
        assert found.endswith(f" at step {step}")


@pytest.mark.parametrize("way", ["pointer", "keys"])
def test_on_a_phone_choosing_a_fire_brings_its_cell_into_view(show, alarmed, way):
    report = show(alarmed, width=360, address="#step=1")
    page = report.page
    assert page.locator("#fires img").bounding_box()["y"] < 640
    assert not report.overflows()
    if way == "keys":
        report.press("Tab", "Tab", "Tab", "Enter")
    else:
        page.click("#fires button >> nth=2")
    row, col = FIRES[2]
    assert report.text("figcaption").startswith(f"[{row}, {col}] ")
    assert report.text("#step") == "End"
    cursor, whole, bar = (page.locator(s).bounding_box() for s in (".cursor", ".map", "#controls"))
    x, y = cursor["x"] + cursor["width"] / 2, cursor["y"] + cursor["height"] / 2
    size = whole["width"] / COLS
    assert ((y - whole["y"]) // size, (x - whole["x"]) // size) == (row, col)
    assert bar["y"] + bar["height"] < y < page.viewport_size["height"]


def test_known_hot_places_are_listed_and_drawn_apart_from_the_fires(show, write_scenario):
    place = {"name": "Tom & Jo's boiler", "x": 4.5, "y": 0.5, "radius": 0.4}
    sensor, grid = {"accuracy": 1.0}, {"rows": 3, "cols": 6}
    path = write_scenario(grid=grid, sensor=sensor, fires=[[1, 4]], known_hot=[place], steps=20)
    report = show(run(load_scenario(path, search="sweep"), 0))
    assert report.texts("#fires .fire strong") == ["Fire 1"]
    assert report.texts("#fires .known button") == [
        "Tom & Jo's boiler [2, 4] x 4.50 m, y 0.50 m with no up_to, so a fire in it cannot be told"
    ]
    assert report.texts("#row-full .known-hot text") == [place["name"]]
    disc = report.page.eval_on_selector(
        "#row-full .known-hot path",
        """path => {
            const { x, y, width } = path.getBBox();
            return [x, y, width].map(pixels => 6 * pixels / path.ownerSVGElement.clientWidth);
        }""",
    )
    assert disc == pytest.approx([4.1, 2.1, 0.8], abs=0.01)
    report.page.click("#fires .known button")
    assert report.text("#row-full figcaption").endswith("known to be hot")


def having(colour, pixels):
    return np.abs(pixels.astype(np.int16) - colour).max(axis=-1) < 6


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="there is no pdftoppm on PATH")
@pytest.mark.parametrize(("width", "landscape"), [(1400, False), (1400, True), (360, False)])
def test_paper_has_every_fire_in_its_cell_and_the_whole_chart(
    show, record, tmp_path, width, landscape
):
    report, pdf = show(record, width=width), tmp_path / "report.pdf"
    exchanges = report.count(".lane.exchange rect")
    report.page.pdf(path=pdf, format="A4", landscape=landscape)
    text = subprocess.check_output(["pdftotext", pdf, "-"], text=True)
    assert all(f"[{row}, {col}] x " in text for row, col in FIRES)
    subprocess.run(["pdftoppm", "-r", "110", "-l", "3", pdf, tmp_path / "page"], check=True)
    paper = np.vstack([np.asarray(Image.open(page)) for page in sorted(tmp_path.glob("*.ppm"))])

    # The walls all round the floor show where the cells were printed.
    walls = having(WALL.colour, paper)
    rows = np.flatnonzero(walls.sum(axis=1) > 200)
    cols = np.flatnonzero(walls[rows[0] : rows[-1]].mean(axis=0) > 0.6)
    picture = paper[rows[0] : rows[-1] + 1, cols[0] : cols[-1] + 1]
    size = picture.shape[1] / COLS
    assert picture.shape[0] / size == pytest.approx(ROWS, abs=0.2)
    flames = {(int(y / size), int(x / size)) for y, x in np.argwhere(having(FLAME, picture))}
    assert flames == set(FIRES)
    orange = np.argwhere(having(FIRE.colour, picture)) // size
    assert all((orange == fire).all(axis=1).sum() > size**2 / 8 for fire in FIRES)

    lane = max(having(EXCHANGE, paper), key=np.sum)
    # The needle cuts the last mark in two.
    assert np.count_nonzero(np.diff(lane)) / 2 in (exchanges, exchanges + 1)
