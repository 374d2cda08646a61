"""What RViz is told about the floor."""

import pytest

from decoac_ros.floor.known import Finding, Found

pytest.importorskip("decoac_ros.msg")

from visualization_msgs.msg import MarkerArray

from decoac_ros.fire.cells import Sensor
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.hot import HotPlace
from decoac_ros.ros.base import LATEST
from decoac_ros.ros.robot.display import FloorDisplay
from decoac_ros.search.model import FireGrid
from decoac_ros.search.verdict import Account
from decoac_ros.team.mission import Mission
from decoac_ros.views.cells import CellMap


def test_a_wall_and_the_floor_behind_an_obstacle_are_drawn_in_metres(lab):
    floor = Floor(2.0, walls=(((0, 2), (0, 3)),))
    history = FireGrid([[0.1] * 4], Sensor(1, 0), [(0, 0)], floor=floor).history(0)
    history.advance([(0, 0)])
    cells = CellMap(history)
    display = FloorDisplay(lab.node, Frame(origin=(10, 20), cell_size=2.0), cells)
    arrays = lab.collect(MarkerArray, "floor", LATEST)
    display.refresh()
    history.add_finding(Finding(1, 0, Found.BLOCKED, (0, 2)))
    cells.update()
    lab.wait_for(lambda: display.refresh() or len(arrays) == 2)

    first, second = ({m.ns: {(p.x, p.y) for p in m.points} for m in a.markers} for a in arrays)
    assert first["walls"] == {(16, 20), (16, 22)}
    assert (first["left_out"], second["left_out"]) == ({(17, 21)}, {(15, 21), (17, 21)})
    assert (first["blocked"], second["blocked"]) == (set(), {(15, 21)})


def test_a_known_hot_place_is_named_with_what_is_known_of_it(lab):
    floor = Floor(known_hot=(HotPlace("Küche", 1.5, 0.5, 0.4, None, ((0, 1),)),))
    grid = FireGrid([[0.1] * 2], Sensor(1, 0), [(0, 0)], [(0, 1)], floor=floor)
    history = grid.history(0)
    history.advance([(0, 0)])
    arrays = lab.collect(MarkerArray, "floor", LATEST)
    display = FloorDisplay(lab.node, Frame(), CellMap(history))
    display.conclude(Account(history, Mission(grid)))
    lab.wait_for(lambda: arrays)

    markers = {marker.ns: marker for marker in arrays[0].markers}
    assert [(p.x, p.y) for p in markers["known_hot"].points] == [(1.5, 0.5)]
    text = " ".join(markers["known_hot_names"].text.split())
    assert text == "Kuche with no up_to, so a fire in it cannot be told"
