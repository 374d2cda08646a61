"""Searches with a thermal camera in MuJoCo, with errors of 5 cm and 2 degrees in the pose."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.measure import Result
from decoac_ros.search.outcome import likely_fires, unfound
from thermal_bench import HOT, drawn_things, tally, thermal_search, two_rooms


def run() -> Iterator[Result]:
    for width in (32, 160):
        yield _four_things(width)
    yield _p_none(0.3, 60)
    yield _p_none(1, 30)


def _four_things(width: int) -> Result:
    runs = [thermal_search(two_rooms(), width, seed).run() for seed in range(5)]
    missed, false = (sum(len(tally(run, HOT.values())[i]) for run in runs) for i in (0, 1))
    listed = [len(likely_fires(run.robots[0].machine.history)) for run in runs]
    return Result(
        f"Four hot things at {width}x{3 * width // 4} pixels, in five searches",
        f"{listed} fires listed, {missed} missed and {false} misplaced, "
        f"contact in {sum(run.contact for run in runs)}",
    )


def _p_none(highest: float, searches: int) -> Result:
    scenario, chances, misses, count = two_rooms(until="confident"), [], [], 0
    contacts = 0
    for seed in range(searches):
        things = drawn_things(scenario, seed, highest)
        run = thermal_search(scenario, 32, seed, things).run()
        contacts += run.contact
        history = run.robots[0].machine.history
        chances.append(1 - unfound(history, history.grid.visible).p_none)
        missed, count = tally(run, things)[0], count + len(things)
        misses.append([thing[4] for thing in things if thing[0] in missed])
    heights = sorted(round(bottom, 2) for missed in misses for bottom in missed)
    return Result(
        f"Searches that miss a fire that begins up to {highest:g} m high, at 32x24 pixels, and "
        "how many `p_none` foretells",
        f"{sum(map(bool, misses))} of {len(misses)}, and {sum(chances):.1f}; of {count} things, "
        f"those missed began at heights of {heights} m; contact in {contacts}",
    )
