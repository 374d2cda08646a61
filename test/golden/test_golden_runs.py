"""Every run gives what release 0.1.0 gave. `golden_runs.py` describes the stored cases."""

import pytest
from golden_runs import result_of, stored_cases
from stored_results import differences

CASES = {case["name"]: case for case in stored_cases()}
TIMED = [name for name, case in CASES.items() if "seconds" in case["result"]]
DISTRIBUTIONS = ("optimal", "peer", "own_move")
_results = {}


@pytest.fixture
def result(name, decoac):
    """What the case gives now. It is run once for both tests."""
    if name not in _results:
        _results[name] = result_of(CASES[name], decoac.json)
    return _results[name]


# The scope puts the two tests of a case side by side, so that one worker mostly gets both.
@pytest.fixture(scope="module", params=CASES)
def name(request):
    return request.param


def test_the_moves_and_the_figures_are_as_recorded(name, result):
    stored = CASES[name]["result"]
    if isinstance(stored, dict):
        assert result["paths"] == stored["paths"]
        stored = {key: value for key, value in stored.items() if key != "seconds"}
    else:
        for robot, before in zip(result, stored, strict=True):
            for key in DISTRIBUTIONS:
                assert list(robot[key] or ()) == list(before[key] or ()), key

    assert list(differences(result, stored)) == []


def test_the_time_is_as_recorded(name, result):
    """Apart from the rest, because a better account of time may change it and no move."""
    if name in TIMED:
        assert list(differences(result["seconds"], CASES[name]["result"]["seconds"])) == []
