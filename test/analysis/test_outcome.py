"""The headline of a search, on histories small enough to work out by hand."""

import numpy as np
import pytest

from decoac_ros.fire.cells import Sensor
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.known import Finding, Found
from decoac_ros.floor.sight import Camera
from decoac_ros.method.history import Reading, Slot
from decoac_ros.search.coverage import Coverage, Omission
from decoac_ros.search.model import FireGrid
from decoac_ros.search.outcome import group_fires, headline, unfound


def walked(columns, prior=(0.1,) * 5, sensor=(0.9, 0.1), fires=(), **grid):
    """The history of a robot that starts at the left of a corridor, and reads at each step."""
    history = FireGrid([prior], Sensor(*sensor), [(0, 0)], **grid).history(0)
    history.advance([(0, 0)])
    history.add_finding(Finding(1, 0, Found.LASER, (0, 0)))
    for seq, col in enumerate(columns):
        history.advance([(0, col)])
        history.add_common(Reading(Slot(0, seq, seq + 1, (0, col)), col in fires))
    return history


def test_reading_every_cell_once_leaves_fires_unfound():
    history = walked([0, 1, 2, 3, 4, 4], fires=[4])
    risk = unfound(history, Coverage.of(history).searchable)

    # One Empty reading takes odds of 1 to 9 down to 1 to 81.
    assert risk == pytest.approx((4 / 82, (81 / 82) ** 4))
    assert headline(history) == (
        "Searched 100% of the floor and found 1 likely fire; "
        "about 0.049 fires are probably still unfound (95.2% chance of none)."
    )


def test_only_a_flawless_sensor_gives_an_all_clear():
    assert headline(walked(range(5), sensor=(1, 0))).endswith("; no fire is unfound.")
    history = walked([0] * 500, prior=[0.1])
    assert history.probabilities().max() == 0
    assert "under 0.001 fires are probably still unfound (99.9% chance" in headline(history)


def test_one_unread_cell_in_ten_thousand_is_not_rounded_away():
    floor = Floor(areas=np.array([[1, 0.0001]]))
    text = headline(walked([0], prior=[0.1, 0.1], floor=floor), capped=True)
    assert text.startswith("Stopped at the cap on steps, having searched 99.9% of the floor")
    assert text.endswith("left out under 0.1% not read.")


def test_an_obstacle_is_named_until_a_robot_has_entered_its_cell():
    history = walked([0, 1, 1], sensor=(1, 0))
    history.add_finding(Finding(3, 0, Found.BLOCKED, (0, 2)))
    assert headline(history) == (
        "Searched 40% of the floor and found no likely fires; no fire is unfound in what could be "
        "searched; left out 3.0 m² (60%) behind an obstacle at cell [0, 2] (which may hide about "
        "0.3 more); with all that was left out, the chance of none is 72.9%."
    )
    history.advance([(0, 2)])
    assert headline(history).endswith("(72.9% chance of none); left out 60% not read.")


def test_an_obstacle_that_cuts_off_nothing_unread_is_not_blamed():
    history = walked([0, 1, 2, 2])
    history.add_finding(Finding(4, 0, Found.BLOCKED, (0, 1)))
    history.add_finding(Finding(4, 0, Found.BLOCKED, (0, 3)))
    assert Coverage.of(history).obstacles == [(0, 3)]


def test_every_piece_of_floor_is_searched_or_named():
    areas = np.array([[3.0, 2, 2, 1, 1]])
    floor = Floor(areas=areas, off_grid=1, beyond=7.5, kept_out=2, outside_area=0.04)
    history = walked([0, 1], prior=[0.1, 0, 0.1, 0.1, 0.2], blocked=[(0, 3)], floor=floor)
    assert headline(history).endswith(
        "left out 20% not read, 10% outside the grid, 10% out of reach (which may hide about 0.2 "
        "more), 10% out of reach along the walls and 20% excluded by the scenario; not counted as "
        "floor: 7.5 m² that the robots cannot get into, 2.0 m² of keep-out zones and 0.04 m² "
        "outside the search area; with all that was left out, the chance of none is 71.1%."
    )
    assert Coverage.of(history).share == 0.3


def test_a_robot_does_not_vouch_for_readings_that_it_lacks():
    history = FireGrid([[0.1, 0.1]], Sensor(1, 0), [(0, 0), (0, 1)]).history(0)
    history.add_mine(Reading(Slot(0, 0, 0, (0, 0)), False))
    history.add_theirs(Slot(1, 0, 0, (0, 1)))
    assert "(90% chance of none), judging without 1 of the teammates' readings" in headline(history)


def test_a_camera_searches_the_walls_and_names_a_fire_that_cuts_off_a_room():
    history = walked([0, 1, 1], sensor=(1, 0), blocked=[(0, 4)], camera=Camera(1))
    history.add_common(Reading(Slot(0, 3, 3, (0, 2)), True))
    history.add_finding(Finding(3, 0, Found.BLOCKED, (0, 2)))
    assert Coverage.of(history).left_out[Omission.BEHIND_OBSTACLE].tolist() == [[0, 0, 0, 1, 1]]
    assert "1.0 m² (25%) behind a fire at cell [0, 2] (which may hide about 0.2" in headline(
        history
    )


def test_cells_that_touch_are_one_fire_to_a_camera_unless_a_wall_parts_them():
    cells = [(0, 0), (1, 1), (2, 1), (2, 2), (0, 3)]
    floor = Floor(walls=(((2, 1), (2, 2)), ((1, 1), (1, 2))))
    camera, plain = (
        FireGrid(np.full((3, 4), 0.1), Sensor(1, 0), [(0, 1)], floor=floor, camera=Camera(metres))
        for metres in (2, 0)
    )
    assert group_fires(cells, camera) == [[(1, 1), (2, 1), (0, 0)], [(0, 3)], [(2, 2)]]
    assert group_fires(cells, plain) == [[cell] for cell in sorted(cells)]
