"""Two rooms that differ from their map, in MuJoCo. Each is a list of boxes."""

import contextlib
import io
import math

import numpy as np
import yaml

from decoac_ros import load_scenario
from decoac_ros.cli import main
from decoac_ros.driving.geometry import GridMap, Pose
from decoac_ros.team.messages import Goal
from physics_bench import GLASS
from thermal_bench import filmed_search


def box(left, right, near, far, bottom=0.0, top=1.5, group=0):
    middle = Pose((left + right) / 2, (near + far) / 2)
    return middle, right - left, far - near, bottom, top, group


def fire(x, y, bottom=0.0, side=0.25):
    return box(x - side / 2, x + side / 2, y - side / 2, y + side / 2, bottom, bottom + side)


def table(x, y):
    corners = [(x + along, y + across) for along in (-0.55, 0.55) for across in (-0.35, 0.35)]
    legs = [box(x - 0.02, x + 0.02, y - 0.02, y + 0.02, 0, 0.7) for x, y in corners]
    return [*legs, box(x - 0.6, x + 0.6, y - 0.4, y + 0.4, 0.69, 0.72)]


_NORTH = box(3.5, 5.6, 2.5, 2.6)
ROOMS = [
    *(box(-0.1, 0, -0.1, 2.6), box(5.5, 5.6, -0.1, 2.6), box(0, 5.5, -0.1, 0)),
    *(box(0, 3.5, 2.5, 2.6), box(3.5, 3.6, 0, 1), box(3.5, 3.6, 2, 2.5), _NORTH),
]
DOOR, CUPBOARD = box(3.5, 3.6, 1, 2), box(2, 2.4, 0.8, 1.9)
NEW_ROOM = [
    *ROOMS[:-1],
    *(box(3.5, 4.1, 2.5, 2.6), box(5, 5.6, 2.5, 2.6)),
    *(box(3.5, 3.6, 2.6, 4.2), box(5.5, 5.6, 2.6, 4.2), box(3.5, 5.6, 4.1, 4.2)),
]
PANE = box(3.5, 3.6, 1, 2, group=GLASS)


def scenario_of(map_file, folder, starts, *flags, **overrides):
    """Return what `decoac init` makes of a map, with a robot at each x and y."""
    (file := folder / "rooms.yaml").unlink(missing_ok=True)
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["init", str(map_file), "--output", str(file), *flags]) == 0
    keys = yaml.safe_load(file.read_text())
    keys["robots"] = [
        {"name": f"robot{n}", "start": {"x": x, "y": y}} for n, (x, y) in enumerate(starts, 1)
    ]
    file.write_text(yaml.safe_dump(keys))
    return load_scenario(file, hardware=True, **{"on_link_loss": "hold"} | overrides)


def mapped(folder, boxes, *starts, camera=True, **overrides):
    """Draw a map of some boxes, and return its scenario."""
    y, x = (np.mgrid[99:-1:-1, :140] + 0.5) * 0.05 - 0.5
    shades = np.where((x > 0) & (x < 5.5) & (y > 0) & (y < 2.5), 254, 205).astype(np.uint8)
    for middle, length, width, *_ in boxes:
        shades[(abs(x - middle.x) < length / 2) & (abs(y - middle.y) < width / 2)] = 0
    (folder / "map.pgm").write_bytes(b"P5 140 100 255\n" + shades.tobytes())
    (folder / "map.yaml").write_text(
        "{image: map.pgm, resolution: 0.05, origin: [-0.5, -0.5, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    flags = ["--range=3", "--fov=57deg"] * camera
    return scenario_of(folder / "map.yaml", folder, starts, *flags, **overrides)


class Walker:
    """Stands in for an endpoint that goes from place to place, and looks round at each."""

    def __init__(self, grid_map, me, places):
        plan, self._cells = grid_map.grid.floorplan, [grid_map.grid.starts[me]]
        for cell in (grid_map.cell(Pose(*place)) for place in places):
            if cell != self._cells[-1]:
                path = plan.path(plan.node(self._cells[-1]), {plan.node(cell)})
                self._cells += map(plan.cell, path)
            self._cells.append(cell)
        self.settled = False

    def start(self, _):
        return [Goal(0, self._cells[0])]

    def tick(self, _):
        return []

    def report(self, report, _):
        self.settled = (step := report.step + 1) == len(self._cells)
        return [] if self.settled else [Goal(step, self._cells[step])]


class Walk:
    """What the first robot reports on its way through some places. Any others stand."""

    def __init__(self, scenario, walls, hot, *places, **settings):
        self.grid_map = grid_map = GridMap(scenario)
        self.search = filmed_search(scenario, hot, walls, **{"scan_topic": "scan"} | settings)
        self.bench = self.search.benches[0]
        self.reports = self.bench.reports
        team = range(len(self.search.robots))
        self.search.robots = [Walker(grid_map, me, places * (me == 0)) for me in team]

    def run(self, patience=600):
        assert not self.search.run(patience).contact
        return self

    def read(self, fire):
        """Return the cell of each reading that said Fire, or that did not."""
        return [c for each in self.reports for c, said in each.readings if said == fire]

    def scanned(self, field):
        return {c for each in self.reports if each.scan for c in getattr(each.scan, field)}

    def cell(self, x, y):
        return self.grid_map.cell(Pose(x, y))

    def furthest(self, cells, x, y):
        return max(math.dist(self.grid_map.centre(cell)[:2], (x, y)) for cell in cells)
