"""The verdict: each thing that keeps a search from being clear, and that nothing else does."""

from dataclasses import replace

import numpy as np
import pytest

from builders import cells, rooms, search_of
from decoac_ros.fire.cells import Sensor
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.known import Finding, Found
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.search.model import FireGrid
from decoac_ros.search.verdict import Account, Verdict
from decoac_ros.team.mission import Mission
from decoac_ros.views.cells import CellMap
from decoac_ros.views.palette import STATES
from fault_sim import Faults, simulate_faults
from regroup_cases import run_schedule


def history_of(read, prior=((0.01,) * 8,), fires=(), found=(), laser=True, **grid):
    """One robot, which stays in the top-left cell and reads each of some cells at step 1."""
    history = FireGrid(prior, Sensor(0.99, 0.001), [(0, 0)], **grid).history(0)
    history.advance([(0, 0)])
    history.advance([(0, 0)])
    for what, cell in [(Found.LASER, (0, 0))] * laser + list(found):
        history.add_finding(Finding(1, 0, what, cell))
    for seq, cell in enumerate(read):
        history.add_common(Reading(Slot(0, seq, 1, cell), cell in fires))
    return history


def account(history, frame=None, **settings):
    return Account(history, Mission(history.grid, names=("a",), **settings), frame=frame)


def row(*columns):
    return [(0, column) for column in columns]


def without_fires(scenario):
    return replace(scenario, world=replace(scenario.world, fires=()))


def test_a_floor_that_was_read_is_clear_unless_a_fire_is_listed_or_too_likely():
    everything = row(*range(8))
    assert account(history_of(everything)).headline.startswith("Clear. Searched 100% of the floor")
    burning = account(history_of(everything, fires=row(3)), Frame(origin=(10, 20)))
    assert burning.ruling == "Fire at cell [0, 3] (x = 13.50 m, y = 20.50 m)."
    assert account(history_of(everything), confidence=0.9999).ruling == (
        "Incomplete: the chance that no fire is unfound is 99.9%, short of 99.99%."
    )


@pytest.mark.parametrize(
    ("read", "max_unseen", "ruling"),
    [
        (row(0, 3, 4, 7), 2, "Clear."),
        (row(0, 4, 5, 6, 7), 2, "Incomplete: 3.0 m² of floor is not read."),
        (row(0, 4, 5, 6, 7), 3, "Clear."),
        (row(0, 3, 4, 7), 0, "Incomplete: 4.0 m² of floor is not read."),
    ],
)
def test_it_is_the_largest_unseen_piece_that_counts(read, max_unseen, ruling):
    assert account(history_of(read), max_unseen=max_unseen).ruling == ruling


def test_floor_that_is_left_out_for_different_reasons_is_one_piece():
    history = history_of(row(*range(5)), found=[(Found.SOLID, (0, 6))])
    assert account(history).ruling == "Incomplete: 3.0 m² of floor is behind an obstacle."


def test_a_small_piece_behind_an_obstacle_still_counts_in_the_chance_of_none():
    history = history_of(row(*range(6)), found=[(Found.SOLID, (0, 6))])
    within_reach, behind = account(history).unfound, account(history).unfound_anywhere

    assert account(history, confidence=behind.p_none).verdict is Verdict.CLEAR
    assert account(history, confidence=within_reach.p_none).ruling.startswith(
        "Incomplete: with what lies behind obstacles, the chance that no fire is unfound is"
    )


def test_an_obstacle_that_keeps_read_cells_from_a_second_look_is_named():
    history = history_of(row(*range(8)), found=[(Found.BLOCKED, (0, 5))])
    assert account(history).verdict is Verdict.CLEAR
    assert account(history, Frame(), confidence=0.9999).ruling.endswith(
        "; 3.0 m² could not be read again, behind an obstacle at cell [0, 5] (x = 5.50 m, "
        "y = 0.50 m)."
    )


@pytest.mark.parametrize(("chance", "verdict"), [(0.01, Verdict.CLEAR), (0.1, Verdict.INCOMPLETE)])
def test_a_cupboard_that_hides_its_own_cell_counts_against_the_confidence(chance, verdict):
    prior, cupboard = [[0.01] * 7 + [chance]], [(Found.SOLID, (0, 7))]
    told = account(history_of(row(*range(7)), prior, found=cupboard, camera=Camera(8)))
    assert (told.verdict, told.coverage.obstacles) == (verdict, [(0, 7)])
    assert told.unfound_anywhere.p_none < 1 - chance < told.unfound.p_none


def test_the_risk_that_an_all_clear_states_covers_the_pieces_that_it_lets_pass():
    history = history_of(row(*range(6)), [[0.01] * 7 + [0.2]], found=[(Found.SOLID, (0, 6))])
    assert account(history).verdict is Verdict.INCOMPLETE
    told = account(history, confidence=0.75)
    assert told.verdict is Verdict.CLEAR
    assert told.unfound_anywhere.p_none == pytest.approx(told.unfound.p_none * 0.99 * 0.8)
    assert told.headline.endswith("with all that was left out, the chance of none is 79.1%.")


@pytest.mark.parametrize(
    ("grid", "ruling"),
    [
        (
            {"prior": [[0.01] * 4], "floor": Floor(off_grid=2.5)},
            "Incomplete: 2.5 m² of floor is outside the grid.",
        ),
        ({"blocked": row(4)}, "Incomplete: 3.0 m² of floor is out of reach."),
        (
            # A map counts a room that it seals off in no area.
            {"blocked": row(4), "floor": Floor(areas=np.array([[1.0] * 4 + [0] * 4]), beyond=3)},
            "Incomplete: 3.0 m² of floor is out of reach.",
        ),
        ({"prior": [[0.01] * 4 + [0] * 4]}, "Clear."),
        ({"prior": [[0.01] * 4 + [0] * 4], "blocked": row(4)}, "Clear."),
        (
            {
                "prior": np.full((2, 4), 0.01),
                "blocked": [(1, column) for column in range(4)],
                "floor": Floor(areas=np.ones((2, 4))),
            },
            "Clear.",
        ),
    ],
    ids=["off the grid", "sealed", "sealed on a map", "excluded", "sealed and excluded", "strip"],
)
def test_floor_that_no_robot_could_read_counts_unless_it_is_a_strip_or_excluded(grid, ruling):
    assert account(history_of(row(*range(4)), **grid)).ruling == ruling


def test_a_doorway_is_one_opening_from_whichever_side_it_was_seen():
    doorways = [(0, 1), (1, 1), (0, 3), (1, 3), (1, 6)]
    history = history_of(
        cells(np.ones((3, 8), bool)),
        np.full((3, 8), 0.01),
        found=[(Found.OPENING, cell) for cell in doorways],
        blocked=[(0, 2), (1, 2)],
    )
    assert account(history).ruling == (
        "Incomplete: the map lacks an opening at cells [0, 1] and [1, 6]."
    )


def test_a_hot_thing_that_the_prior_rules_out_is_one_sighting():
    prior = [[0.01] * 6 + [0, 0]]
    told = account(history_of(row(*range(8), 6, 7), prior, fires=row(6, 7)))
    assert told.ruling == "Incomplete: heat was sighted at cell [0, 6]."


def test_only_a_reading_with_no_laser_makes_the_headline_rest_on_the_map():
    checked, unchecked = (
        account(history_of(row(1), laser=laser, camera=Camera(2))).headline for laser in (1, 0)
    )
    assert checked.endswith(". This assumes that no fire is above the camera's view.")
    assert "assumes that the map is right, and that no fire is hidden from the camera" in unchecked


def test_floor_that_was_read_through_a_shut_door_with_no_laser_is_unseen_again():
    history = history_of(row(*range(8)), laser=False, camera=Camera(8))
    shown = CellMap(history)
    assert account(history).verdict is Verdict.CLEAR

    history.add_finding(Finding(1, 0, Found.BLOCKED, (0, 2)))
    shown.update()
    shown.survey()
    assert account(history).ruling == "Incomplete: 5.0 m² of floor is behind an obstacle."
    assert "".join(STATES[state].mark for state in shown.states[0]) == "  x?????"
    assert shown.percent[0].tolist() == [0] * 3 + [1] * 5


def test_a_robot_is_not_clear_while_it_searches_or_lacks_a_teammates_readings():
    scenario = without_fires(search_of(np.ones((2, 4), bool), accuracy=1))
    robot = simulate_faults(scenario, 0, Faults()).robots[0]

    def ruling(finished=True):
        return Account.of_robot(robot.machine.search, scenario.mission, None, finished).ruling

    assert (ruling(), ruling(False)) == ("Clear.", "Incomplete: the search has not finished.")
    robot.machine.history.add_theirs(Slot(1, 99, 1, (0, 0)))
    assert ruling() == "Incomplete: teammates hold readings that they have not shared."


def test_a_robot_that_finishes_alone_is_not_clear():
    settings = {"on_link_loss": "continue", "link_timeout": 1.0, "until": "steps", "steps": 12}
    scenario = without_fires(search_of(np.ones((1, 3), bool), accuracy=1, **settings))
    robot = run_schedule(scenario, 0, Faults(deaths=((1, 2),))).robots[0]
    told = Account.of_robot(robot.machine.search, scenario.mission, None, True)
    assert told.ruling == "Incomplete: a teammate's last steps were not heard."


def test_a_run_that_did_not_finish_is_not_clear_however_little_is_left():
    def ruling(hazards=None, **settings):
        prior = np.full((1, 4), 0.001)
        scenario = without_fires(search_of(prior > 0, 1, prior=prior, **settings))
        return summarize(run(scenario, 0, hazards=hazards))["headline"].partition(". ")[0]

    assert ruling() == "Clear"
    assert ruling(steps=2) == "Incomplete: the run reached its cap on steps"
    assert ruling(Hazards(None, {0: 2})) == "Incomplete: the search has not finished"


@pytest.mark.parametrize("camera", [None, Camera(3.0)])
def test_a_search_that_ends_as_confident_with_no_fire_listed_is_clear(camera):
    free = rooms(1, 2)
    settings = {"prior": np.full(free.shape, 0.01), "sensor": (0.95, 0.01), "camera": camera}
    scenario = without_fires(search_of(free, until="confident", search="tour", **settings))
    summary = summarize(run(scenario, 0))
    assert (summary["verdict"], summary["sightings"], summary["openings"]) == ("clear", [], [])


@pytest.mark.parametrize(
    ("changes", "status"), [({}, 0), ({"fires": [[0, 1]]}, 3), ({"steps": 1}, 4)]
)
def test_the_exit_status_gives_the_verdict_only_if_asked_to(
    decoac, write_scenario, changes, status
):
    search = {"planner": {"algorithm": "on_demand", "search": "sweep"}, "until": "covered"}
    path = write_scenario(
        **search | {"fires": "none", "sensor": {"accuracy": 1}, "steps": 99} | changes
    )
    code, out, _ = decoac("simulate", path, "--exit-status")
    assert code == decoac("simulate", path, "--exit-status", "--json")[0] == status
    assert f"Verdict: {Verdict(status).name}" in out
    assert decoac("simulate", path)[0] == 0


def test_a_model_with_no_verdict_has_no_exit_status(decoac):
    assert "has no verdict" in decoac.refusal("simulate", "dectiger", "--exit-status")
