"""Places that are known to be hot: reading them, searching round them, and the result."""

import math

import pytest

from decoac_ros import load_scenario, simulate
from decoac_ros.views.summary_table import split_headline
from floor_builder import CAMERA, furnished, two_rooms

BOILER = {"name": "No. 2 boiler", "x": 2.3, "y": 0.6, "radius": 0.3}
LIMITED = BOILER | {"up_to": 90}
INSIDE, BESIDE, BEHIND = {"x": 2.3, "y": 0.6}, {"x": 2.2, "y": 0.97}, {"x": 3.25, "y": 0.4}
PLAIN = {"rows": 6, "cols": 12}


@pytest.fixture
def rooms(write_scenario, tmp_path):
    def write(*places, file="scenario.yaml", **changes):
        return write_scenario(file, **two_rooms(tmp_path, known_hot=list(places), **changes))

    return write


def status(result):
    return result["verdict"], *(place["status"] for place in result["known_hot"])


@pytest.mark.parametrize(
    ("place", "sensor", "expected", "words"),
    [
        (BOILER, CAMERA, "no_limit", "a fire in it cannot be told"),
        (LIMITED, CAMERA, "within_limit", "not above 90 °C on the sides that were seen"),
        (LIMITED, {"accuracy": 1}, "out_of_view", "a fire in it cannot be told"),
    ],
)
@pytest.mark.parametrize("grid", [{}, {"grid": PLAIN}], ids=["map", "plain"])
def test_a_boiler_alone_ends_clear_and_is_not_entered(rooms, grid, place, sensor, expected, words):
    scenario = load_scenario(rooms(place, sensor=sensor, **grid))
    result, grid = simulate(scenario), scenario.truth.grid
    assert status(result) == ("clear", expected)
    assert '"No. 2 boiler"' in result["headline"]
    assert words in result["headline"]
    assert any("takes a camera" in each for each in scenario.warnings) == ("range" not in sensor)
    cells = {tuple(cell) for path in result["paths"].values() for cell in path}
    nearest = min(math.dist(scenario.frame.waypoint(cell, grid), (2.3, 0.6)) for cell in cells)
    assert nearest >= 0.3 + 0.175


def test_on_a_plain_grid_the_floor_beside_a_place_still_counts(rooms):
    result = simulate(load_scenario(rooms(BOILER, sensor={"accuracy": 1}, grid=PLAIN)))
    assert result["coverage"]["floor_area"] == pytest.approx(18 - math.pi * 0.3**2, abs=0.1)
    assert result["left_out"]["along_walls"] > 0.5


@pytest.mark.parametrize(
    "planner",
    [
        {"algorithm": "on_demand", "search": "tour"},
        {"algorithm": "decoac", "search": "sweep"},
        {"algorithm": "own_move", "search": "sweep"},
    ],
    ids=lambda planner: planner["algorithm"],
)
def test_above_its_limit_a_place_is_one_fire_with_its_name(rooms, planner):
    result = simulate(load_scenario(rooms(LIMITED, fires=[INSIDE], planner=planner)))
    assert status(result) == ("fire", "fire")
    assert [fire["known_hot"] for fire in result["fire_list"]] == ["No. 2 boiler"]
    assert split_headline(result)[0].endswith('in or beside "No. 2 boiler". ')
    assert result["fires"] == {"total": 1, "found": 1, "false": 0}


@pytest.mark.parametrize("real", [False, True])
def test_with_no_limit_fires_beside_and_behind_are_found_but_not_one_inside(rooms, tmp_path, real):
    scenario = load_scenario(rooms(BOILER, fires=[{"x": 2.1, "y": 0.45}, BESIDE, BEHIND]))
    if real:
        scenario = scenario.with_real_map(furnished(tmp_path, (2.2, 0.5, 2.4, 0.7)))
    result = simulate(scenario)
    assert status(result) == ("fire", "no_limit")
    assert result["fires"] == {"total": 3, "found": 2, "false": 0}
    assert not any("known_hot" in fire for fire in result["fire_list"])


def test_a_limit_that_the_camera_could_not_get_to_check_is_no_all_clear(rooms, tmp_path):
    screened = furnished(tmp_path, (1.7, 0, 1.9, 1.0))
    scenario = load_scenario(rooms(LIMITED, prior=1e-4)).with_real_map(screened)
    result = simulate(scenario)
    assert status(result) == ("incomplete", "unconfirmed")
    assert 'did not confirm the temperature of "No. 2 boiler"' in result["headline"]


def test_a_place_that_cuts_floor_off_is_named_once_and_prevents_an_all_clear(rooms):
    scenario = load_scenario(rooms(BOILER | {"x": 4.05, "y": 1.25}, LIMITED | {"name": "oven"}))
    (warning,) = scenario.warnings
    assert 'known_hot: robots cannot get past "No. 2 boiler" to ' in warning
    assert simulate(scenario)["verdict"] == "incomplete"


def test_a_corner_behind_a_place_does_not_hush_the_warning_of_a_sealed_room(rooms):
    grid = PLAIN | {"blocked": [[row, 8] for row in range(6)]}
    corner = {"name": "oven", "x": 0.5, "y": 0.5, "radius": 0.2}
    places = corner | {"x": 0.75, "y": 0.25}, corner | {"name": "stove", "x": 0.25, "y": 0.75}
    first, second = load_scenario(rooms(*places, grid=grid)).warnings
    assert 'cannot get past "oven" and "stove" to 0.25 m² of floor, such as [5, 0]' in first
    assert "no robot can reach" in second


def test_robots_pair_only_with_the_same_places_in_any_order(rooms):
    oven = {"name": "oven", "x": 5, "y": 2.5, "radius": 0.2}

    def mission(*places):
        return load_scenario(rooms(*places)).mission

    mine = mission(LIMITED, oven)
    assert mine.fingerprint == mission(oven, LIMITED).fingerprint
    assert "known_hot" not in mission().terms
    for change in ({"up_to": 91}, {"up_to": None}, {"name": "stove"}, {"x": 2.301}):
        other = mission(LIMITED | change, oven)
        assert "known_hot is 2 places" in mine.differences(other.terms, "there")


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ([BOILER | {"x": 60}], "is outside the grid, which covers x = 0 to 6 m"),
        ([BOILER | {"x": 0.75, "y": 1.25}], 'at the known-hot place "No. 2 boiler"'),
        ([BOILER, BOILER | {"name": "no. 2 BOILER", "x": 3}], "two places are called"),
        ([BOILER, BOILER | {"name": "oven"}], "the same centre and radius"),
        ([BOILER | {"y": math.nan}], "known_hot[0].y: should be a number"),
        ([BOILER | {"radius": 0}], "known_hot[0].radius: 0 is not at least 0.01"),
        ([BOILER | {"radius": 30}], "the radius is in metres"),
        ([BOILER | {"up_to": 5}], "known_hot[0].up_to: 5 is not between 30 and 3000"),
        ([BOILER | {"upto": 90}], "did you mean 'up_to'"),
        ([{"name": "oven", "x": 1, "y": 1}], "radius: should be a number, but is missing"),
        ([BOILER] * 65, "has 65 items, and the limit is 64"),
        *(
            ([BOILER | {"name": name}], "cannot name a place")
            for name in ("<b>", "[red]a", "$a$", 'a"', "a\x1b[2J", "a\u202e", "a\nb", "a" * 41)
        ),
    ],
)
def test_bad_places_get_one_message(rooms, decoac, places, message):
    assert message in decoac.refusal("simulate", rooms(*places, grid=PLAIN))


def test_show_and_the_terminal_list_it(rooms, decoac, tmp_path):
    path = rooms(LIMITED | {"name": "Küche"})
    assert "& known to be hot" in decoac("show", path, "--output", tmp_path / "a.png")[1]
    assert decoac.json("show", path)["known_hot"][0]["up_to"] == 90
    assert 'known hot: "Küche"' in decoac("simulate", path)[1]


def test_a_bag_holds_the_places_and_replays(rooms, decoac, tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("mcap")
    from bag_builder import TapedRun, write_mcap
    from decoac_ros.runs.analysis.summary import summarize
    from fault_sim import Faults

    oven = {"name": "oven", "x": 5, "y": 2.5, "radius": 0.2}
    taped = TapedRun(load_scenario(rooms(LIMITED, oven, fires=[INSIDE])), 1, Faults())
    bag, live = write_mcap(tmp_path / "a.mcap", taped.messages()), summarize(taped.record)
    found = decoac.json("analyze", bag)
    assert status(found) == ("fire", "fire", "no_limit")
    assert (found["known_hot"], found["headline"]) == (live["known_hot"], live["headline"])
    assert decoac.json("replay", bag)["unchecked"] == 0
