"""The terminal, the GIF, the page and RViz show the same cells and the same fires."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from builders import cells, search_of
from decoac_ros.floor.sight import Camera
from decoac_ros.runs.analysis.attendance import Losses
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.views.animation import write_animation
from decoac_ros.views.cells import CellMap
from decoac_ros.views.page import write_report
from decoac_ros.views.palette import EXCLUDED, STATES
from decoac_ros.views.terminal import maps
from decoac_ros.views.terminal.console import console
from decoac_ros.views.terminal.run import RunView
from fault_sim import Faults
from regroup_cases import run_schedule

# A sealed room at the top right, and below it one with a single door. `-` has a prior of 0.
PLAN = np.array([list(row) for row in ("......#..", ".F....###", "......#..", "-..F.....")])
DOOR = 3, 6
CASES = {
    "sealed room": ({"until": "steps", "steps": 9}, Faults()),
    "obstacle": ({}, Faults(obstacles=(DOOR,))),
    "open again": ({}, Faults(visitors=((DOOR, 0, 16),))),
    "camera": ({"camera": Camera(2.0)}, Faults(obstacles=((0, 4),))),
    "death": ({"on_link_loss": "regroup"}, Faults(deaths=((1, 5),), obstacles=(DOOR,))),
    "death behind the door": (
        {"on_link_loss": "regroup", "starts": ((0, 0), (2, 8))},
        Faults(deaths=((1, 1),), obstacles=(DOOR,)),
    ),
}
MARKS = np.array([state.mark for state in STATES])


@pytest.fixture(scope="module", params=CASES)
def run(request):
    """A finished run, with the marks that its summary calls for."""
    changes, faults = CASES[request.param]
    prior = np.where(PLAN == "-", 0, 0.05)
    scenario = search_of(PLAN != "#", prior=prior, sensor=(1, 0), **changes)
    scenario = replace(scenario, world=replace(scenario.world, fires=tuple(cells(PLAN == "F"))))
    result = run_schedule(scenario, 0, faults)
    record, summary = result.record, summarize(result.record)

    marks = np.full(PLAN.shape, "." if "steps" in changes else " ")
    for report in record.traces[0].reports.values(), record.traces[1].reports.values():
        for cell in (cell for each in report for cell, _ in each.readings):
            marks[cell] = " "
    if DOOR in faults.obstacles:
        marks[2:, 7:] = "?"
    marks[0, 7:], marks[3, 0], marks[PLAN == "#"] = "?", "-", "#"
    for cell in faults.obstacles:
        marks[cell] = "x"
    for fire in summary["fire_cells"]:
        marks[tuple(fire["cell"])] = "*"
    robots = np.zeros(PLAN.shape, bool)
    for path in summary["paths"].values():
        robots[tuple(path[-1])] = True
    assert summary["fire_list"]
    assert bool(summary["blocked_cells"]) == (faults != Faults())
    return SimpleNamespace(
        scenario=scenario,
        machine=result.robots[0].machine,
        record=record,
        headline=summarize(replace(record, frame=scenario.frame))["headline"],
        marks=marks,
        robots=robots,
        fires=[fire["cell"] for fire in summary["fire_list"]],
    )


def marks_of(colours):
    """Return the mark of the state whose colour is nearest to each of some."""
    palette = np.array([state.colour for state in STATES])
    return MARKS[np.abs(np.array(colours, int)[..., None, :] - palette).sum(-1).argmin(-1)]


def test_the_terminal_in_marks(run, capsys, monkeypatch):
    monkeypatch.setattr(maps, "_MOST_ROWS", 0)
    RunView(run.record, console()).finish()
    picture, rest = capsys.readouterr().out.split("The team after")[1].split("Fires (")
    shown = np.array([list(line.ljust(18)[:18:2]) for line in picture.splitlines()[1:5]])
    missed = (PLAN == "F") & (run.marks != "*")
    assert (shown == np.where(missed, "!", run.marks))[~run.robots].all()
    assert re.findall(r"\[\d, \d\]", rest.split("Result")[0]) == list(map(str, run.fires))


def test_the_terminal_in_figures(run):
    walk, out = Walk(run.record), console()
    list(walk)
    picture = maps.draw_beliefs({"": CellMap(walk.full, run.record.lost)}, None)
    lines = out.render_lines(picture)[1:5]
    styles = [[style for text, style, _ in line for _ in text][:36:4] for line in lines]
    shown = marks_of([[style.bgcolor.triplet for style in line] for line in styles])
    assert (shown == run.marks)[~run.robots].all()


def test_the_gif(run, tmp_path):
    write_animation(run.record, tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        gif.seek(gif.n_frames - 1)
        pixels = np.array(gif.convert("RGB"))[: 4 * 48, : 9 * 48].reshape(4, 48, 9, 48, 3)
    assert (marks_of(np.median(pixels, axis=(1, 3))) == run.marks)[~run.robots].all()
    # A corner of each cell, clear of most paths and outlines.
    corners = pixels[:, 4:12, :, 4:12, 0]
    hatched = (np.diff(corners.astype(int), axis=3) != 0).any(axis=3).all(axis=1)
    plain = np.isin(run.marks, list(".?-#")) & ~run.robots
    assert (hatched == np.isin(run.marks, list(".?-")))[plain].all()


def test_the_page(run, browser, tmp_path):
    write_report(run.record, tmp_path / "a.html", "A run")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "a.html").as_uri())
        pixels = page.eval_on_selector(
            "#row-full canvas", "map => [...map.getContext('2d').getImageData(0, 0, 9, 4).data]"
        )
        listed = page.locator("#fires .fire .place").all_inner_texts()
        assert page.locator("#ruling.fire #stamp").inner_text() == "FIRE"
    assert (marks_of(np.reshape(pixels, (4, 9, 4))[..., :3]) == run.marks).all()
    assert [place.partition(" x ")[0] for place in listed] == list(map(str, run.fires))


def rviz(frame, machine):
    """Return what a robot that has finished publishes, by topic."""
    pytest.importorskip("decoac_ros.msg")
    from rclpy.clock import Clock

    from decoac_ros.ros.robot.display import Display

    sent = {}

    def publisher(_type, topic, _qos):
        return SimpleNamespace(publish=lambda message: sent.update({topic: message}))

    node = SimpleNamespace(create_publisher=publisher, get_clock=Clock)
    display = Display(node, frame, machine)
    display.refresh()
    display.conclude()
    return sent


def test_rviz(run):
    frame = run.scenario.frame
    sent = rviz(frame, run.machine)
    shown = np.where(np.reshape(sent["belief"].data, (4, 9))[::-1] < 0, "#", " ")
    at = {frame.centre(cell, 4): cell for cell in np.ndindex(4, 9)}
    for marker in (*sent["floor"].markers, *sent["markers"].markers):
        colour = tuple(round(255 * getattr(marker.color, channel)) for channel in "rgb")
        places = [(point.x, point.y) for point in marker.points]
        if marker.ns in ("unread", "excluded"):
            stripes = zip(places[::2], places[1::2], strict=True)
            places = [(x, y) for (a, y), (b, _) in stripes for x in np.arange(a + 0.5, b)]
        colour = EXCLUDED.colour if marker.ns == "excluded" else colour
        for state in (state for state in STATES if state.colour == colour):
            for place in places:
                shown[at[place]] = state.mark
    # An occupancy grid gives P(fire) for a wall that a camera can see.
    plain = (run.marks == "#") & run.scenario.mission.model.visible
    [caption] = (marker.text for marker in sent["floor"].markers if marker.text)
    assert run.headline.replace("²", "2").startswith(" ".join(caption.split()) + " Searched")
    assert (shown == np.where(plain, " ", run.marks)).all()
    assert [[fire.cell.row, fire.cell.col] for fire in sent["fires"].fires] == run.fires


def test_rviz_marks_the_view_of_only_the_robot_with_a_camera():
    cameras = [Camera(), Camera(2.0)]
    scenario = search_of(np.ones((1, 9), bool), starts=((0, 0), (0, 8)), camera=cameras, steps=1)
    result = run_schedule(scenario, 0, Faults())
    without, with_one = (
        {marker.ns: marker for marker in rviz(scenario.frame, robot.machine)["markers"].markers}
        for robot in result.robots
    )
    assert "view" not in without
    seen = [col for (_, col), _ in result.record.traces[1].reports[1].readings]
    centres = {(col + 0.5, 0.5) for col in seen}
    assert {(point.x, point.y) for point in with_one["view"].points} == centres != set()


def test_a_map_that_follows_a_run_is_at_each_step_the_one_made_anew(run):
    walk = Walk(run.record)
    histories, losses = (*walk.histories, walk.full), Losses(walk.record)
    following = list(map(CellMap, histories))
    for step in walk:
        for history, shown in zip(histories, following, strict=True):
            shown.update(losses.by(step.number))
            shown.survey()
            assert (shown.states == CellMap(history, losses.by(step.number)).states).all()
