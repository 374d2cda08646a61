"""The belief that a robot publishes, against the one that it plans on."""

import numpy as np
import pytest

from decoac_ros import load_scenario
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.known import Finding, Found
from decoac_ros.method.history import Reading, Slot
from decoac_ros.runs.analysis.search import fire_cells
from decoac_ros.views.cells import MAX_UNREAD_FIRES, CellMap
from decoac_ros.views.palette import STATES


@pytest.mark.parametrize("name", ["paper_4x4", "office"])
def test_it_follows_own_and_shared_readings(name):
    grid, random = load_scenario(name).truth.grid, np.random.default_rng(0)
    history, cells = GridHistory(grid, 0), np.argwhere(grid.free).tolist()[:6]
    shown, sizes = CellMap(history), set()
    for seq in range(60):
        slot = Slot(seq % 2, seq // 2, seq // 2, tuple(cells[random.integers(6)]))
        reading = Reading(slot, bool(random.integers(2)))
        (history.add_common if slot.robot else history.add_mine)(reading)
        if seq % 3:
            continue
        assert shown.update()
        assert not shown.update()
        percent = np.rint(100 * history.probabilities())
        assert (shown.percent == np.where(grid.free, percent, -1)).all()
        listed = {tuple(f["cell"]): f["probability"] for f in fire_cells(history, None)}
        assert shown.fire_cells == pytest.approx(listed)
        sizes.add(len(shown.fire_cells))
    assert len(sizes) > 1


def test_a_high_prior_does_not_list_a_whole_building(write_scenario):
    grid = load_scenario(write_scenario(grid={"rows": 50, "cols": 50}, prior=0.6)).truth.grid
    assert len(CellMap(GridHistory(grid, 0)).fire_cells) == MAX_UNREAD_FIRES


def test_a_hot_thing_that_a_camera_sees_in_two_cells_is_listed_once(write_scenario):
    grid = load_scenario(write_scenario(sensor={"accuracy": 0.9, "range": 2})).truth.grid
    history = GridHistory(grid, 0)
    for seq, cell in enumerate([(0, 2), (0, 3), (2, 0)]):
        history.add_mine(Reading(Slot(0, seq, 1, cell), True))
    shown = CellMap(history)

    assert [fire.cell for fire in shown.fires()] == [(0, 2), (2, 0)]


def test_a_sighting_an_opening_and_what_a_laser_found_each_have_a_mark(write_scenario):
    changes = {"grid": {"rows": 1, "cols": 6}, "prior": [[0.1, 0.1, 0, 0.1, 0.1, 0.1]]}
    robots = [{"name": "a", "start": [0, 0]}]
    grid = load_scenario(write_scenario(**changes, robots=robots, fires="none")).truth.grid
    history = GridHistory(grid, 0)
    history.advance([(0, 0)])
    shown = CellMap(history)
    for seq in range(12):
        history.add_mine(Reading(Slot(0, seq, 1, (0, 2)), True))
    history.add_finding(Finding(1, 0, Found.OPENING, (0, 1)))
    history.add_finding(Finding(1, 0, Found.THIN, (0, 4)))
    shown.update()
    shown.survey()

    for cells in (shown, CellMap(history)):
        assert "".join(STATES[state].mark for state in cells.states[0]) == ".o^.x?"
