"""Nav2 maps drawn in metres, for the tests of the floor."""

import numpy as np
import yaml
from PIL import Image


def draw(width, height, *boxes, resolution=0.05, turn=0.0, margin=0.0):
    """Return the shades of a walled room with black boxes, each (left, bottom, right, top).

    The room is turned about the image's middle, and has `margin` metres of white around it.
    """
    rows, cols = (round((side + 2 * margin) / resolution) for side in (height, width))
    down, across = np.indices((rows, cols)) + 0.5
    place = ((across - cols / 2) + 1j * (rows / 2 - down)) * resolution * np.exp(-1j * turn)
    x, y = place.real + width / 2, place.imag + height / 2

    def within(left, bottom, right, top):
        return (left < x) & (x < right) & (bottom < y) & (y < top)

    black = within(0, 0, width, height) & ~within(0.1, 0.1, width - 0.1, height - 0.1)
    for box in boxes:
        black |= within(*box)
    return np.where(black, 0, 254).astype(np.uint8)


def save_map(folder, shades, name="map", resolution=0.05, origin=(0, 0, 0)):
    """Write an image and its YAML file, and return the path of that file."""
    Image.fromarray(shades).save(folder / f"{name}.png")
    content = {"image": f"{name}.png", "resolution": resolution, "origin": list(origin)}
    content |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(content))
    return folder / f"{name}.yaml"


PARTITION = (4.0, 0, 4.1, 0.8), (4.0, 1.7, 4.1, 3)
"""Divides a room of 6 m by 3 m in two, but for a doorway."""
DOOR = 4.0, 0.8, 4.1, 1.7
"""Shuts that doorway, in the cells of column 8."""
CAMERA = {"accuracy": 1, "range": 3}


def two_rooms(folder, **changes):
    """Write that map, and return the keys of a scenario on it with 6 rows of 12 cells."""
    save_map(folder, draw(6, 3, *PARTITION))
    return {
        "grid": {"map": "map.yaml", "robot_radius": 0.175},
        "frame": {"cell_size": 0.5},
        "prior": 0.01,
        "fires": "none",
        "sensor": CAMERA,
        "robots": [{"name": "a", "start": [3, 1]}, {"name": "b", "start": [1, 1]}],
        "planner": {"algorithm": "on_demand", "search": "tour"},
        "until": "covered",
        "steps": 400,
    } | changes


def furnished(folder, *boxes, name="real"):
    """Write the map of those two rooms with more boxes in them, and return its path."""
    return save_map(folder, draw(6, 3, *PARTITION, *boxes), name)
