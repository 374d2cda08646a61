"""The `cmd_vel` controller on wheels with inertia and slip."""

import pytest

pytest.importorskip("mujoco")

from physics_bench import search

DOORS = {(2, 4), (4, 2), (4, 3), (4, 6)}


@pytest.mark.parametrize(
    ("tyres", "mismatch", "measured"), [("soft", 0, False), ("softest", 0.02, True)]
)
def test_two_robots_search_the_office_and_touch_nothing(tyres, mismatch, measured):
    run = search(1, tyres, mismatch, measured)
    assert run.true == run.reported == run.planned
    assert DOORS & {cell for path in run.true for cell in path}
    assert run.contacts == 0
    assert measured or run.drift > 0.01, "the wheels should slip"


def test_unequal_wheels_with_odometry_alone_do_hit_a_wall():
    assert search(1, mismatch=0.02).contacts > 0
