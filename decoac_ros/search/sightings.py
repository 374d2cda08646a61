"""Sightings: places that read Fire more often than false alarms explain, and are no listed fire.

Such a place was outvoted by looks that passed under it, or its prior is 0. Its readings then come
in a burst, so the test is Page's CUSUM: the stretch of them that speaks most for a fire, as a
likelihood ratio. By chance alone, a stretch that begins at a given reading reaches a ratio with
a probability of at most one over that ratio.
"""

from __future__ import annotations

import math
from itertools import chain

from decoac_ros.fire.cells import Sensor
from decoac_ros.fire.history import GridHistory
from decoac_ros.floor.floorplan import Cell
from decoac_ros.method.actions import TIE

FALSE_SIGHTING = 0.05
"""At most this share of the searches of a floor with no fire end with a sighting."""
_MOST_DETECTION = 0.8
"""Not every look of a burst has the fire in view, so one miss must not end it."""


def sightings(history: GridHistory) -> list[Cell]:
    """Return the cells that are sightings, row by row."""
    return sorted(cell for cell in list(history.read_fire) if is_sighting(history, cell))


def is_sighting(history: GridHistory, cell: Cell) -> bool:
    """Whether a cell is a sighting, by the readings that a history holds."""
    grid, belief = history.grid, history.tally(cell).own
    if not belief.fires or belief.probability > 0.5 + TIE:
        return False
    weights = list(map(_weights, grid.sensors))
    needed = math.log((belief.fires + belief.empties) * grid.readable_count / FALSE_SIGHTING)
    if sum(n * hit for n, (_, hit) in zip(belief.said_fire, weights, strict=True)) < needed:
        return False
    known = chain(history.common, history.mine.values())
    taken = (each for each in known if each.slot.site == cell and each.slot not in history.void)
    burst = 0.0
    for reading in sorted(taken, key=lambda each: (each.slot.step, each.slot.robot)):
        burst = max(burst + weights[grid.carried[reading.slot.robot]][reading.value], 0.0)
        if burst >= needed:
            return True
    return False


def _weights(sensor: Sensor) -> tuple[float, float]:
    """Return how much an Empty and a Fire speak for a fire, as logarithms of their ratios."""
    detection, false_alarm = min(sensor.detection, _MOST_DETECTION), sensor.false_alarm
    if not 0 < false_alarm < detection:
        return 0.0, 0.0
    return math.log((1 - detection) / (1 - false_alarm)), math.log(detection / false_alarm)
