"""What `simulate` and `compare` say of a radio with a range, and of robots that die."""

import pytest


@pytest.fixture
def hall(write_scenario):
    return write_scenario(
        grid={"rows": 3, "cols": 8},
        prior=0.05,
        steps=200,
        until="covered",
        planner={"algorithm": "on_demand", "search": "sweep"},
        robots=[{"name": "robot1", "start": [0, 0]}, {"name": "robot2", "start": [0, 1]}],
    )


@pytest.mark.parametrize("clock", [(), ("--radio-range", 99)])
def test_seconds_follow_the_drivers_settings(decoac, hall, clock):
    slow = decoac.json("simulate", hall, *clock)
    flags = *clock, "--drive-through", "true", "--max-speed", 0.4
    quick = decoac.json("simulate", hall, *flags)
    assert quick["paths"] == slow["paths"]
    assert quick["seconds"] < 0.6 * slow["seconds"]
    (row,) = decoac.json("compare", hall, "--runs", 1, "--algorithms", "on_demand", *flags)
    assert row["seconds"] == quick["seconds"]
    assert "max_speed" in decoac("simulate", hall, "--max-speed", "fast")[2]


def test_under_hold_a_death_leaves_the_run_stuck_and_it_says_so(decoac, hall):
    _, out, err = decoac("simulate", hall, "--fail", "robot2@3")
    assert "the run is stuck for good: robot1 is waiting for robot2" in err
    assert "use on_link_loss: regroup" in err
    assert out.endswith("not read.\n")


@pytest.mark.parametrize(
    "flags",
    [
        ("--on-link-loss", "regroup"),
        ("--on-link-loss", "continue"),
        ("--on-link-loss", "continue", "--algorithm", "decoac"),
    ],
    ids=["regroup", "continue", "lockstep"],
)
def test_the_survivor_of_a_pair_goes_on_with_the_search(decoac, hall, flags):
    summary = decoac.json("simulate", hall, "--fail", "robot2@3", *flags)
    assert (summary["lost"], summary["coverage"]["read"]) == (["robot2"], 24)
    assert [len(path) for path in summary["paths"].values()] == [summary["steps"] + 1, 4]
    assert summary["optimal"] <= 3
    assert summary["seconds"] > summary["steps"]
    assert "robot2 was lost" in decoac("simulate", hall, "--fail", "robot2@3", *flags)[2]


def test_a_team_that_dies_at_the_start_has_searched_nothing(decoac, hall):
    code, out, _ = decoac("simulate", hall, "--fail", "robot1@0,robot2@0")
    assert code == 0
    assert "Searched 100%" not in out


def test_compare_gives_the_time_and_counts_the_runs_that_got_stuck(decoac, hall, tmp_path):
    arguments = "compare", hall, "--runs", 2, "--workers", 1, "--algorithms", "on_demand", "mpomdp"
    arguments += "--fail", "robot2@3", "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.png"
    pytest.importorskip("matplotlib")
    assert "on_demand: 2 runs got stuck" in decoac(*arguments)[1]
    rows = decoac.json(*arguments[:-2], "--on-link-loss", "continue")
    assert [(row["stuck_runs"], row["coverage"] > 0.9) for row in rows] == [(0, True)] * 2
    assert all(row["seconds"] > row["steps"] for row in rows)
