"""Past the budget: samples that both robots share, and bounds that hold."""

import math
import random
import weakref

import pytest

from builders import grid_scenario, random_prior, readings_around
from decoac_ros import plan, simulate
from decoac_ros.fire import candidates, cells, exact, gap, problem, sampled
from decoac_ros.method.algorithms import decide
from decoac_ros.method.sampling import lower_bound
from decoac_ros.runs.analysis.explain import first_histories


def busy(seed, readings=12, radius=1, apart=1, **planner):
    draw, starts = random.Random(seed), ((6, 6), (6, 6 + apart))
    earlier = [readings_around(draw, draw.choice(starts), radius, readings) for _ in starts]
    return grid_scenario(random_prior(seed, 16, 16), starts, earlier, **planner)


def decisions(scenario, seed):
    mission = scenario.mission
    return [mission.decide(h) for h in first_histories(scenario, seed)]


def force_sampling(patch):
    patch.setattr(exact, "MAX_HYPOTHESES", 0)
    patch.setattr(sampled, "BUDGET", 2**17)


@pytest.mark.parametrize("samples", [8, 64, 256])
def test_the_bound_covers_every_probability(samples):
    for p in [i / 50 for i in range(1, 50)] + [0.999]:
        too_high = [k for k in range(samples + 1) if lower_bound(k / samples, samples) > p]
        risk = sum(math.comb(samples, k) * p**k * (1 - p) ** (samples - k) for k in too_high)
        assert risk <= 0.01 * p
    assert 0.4 < lower_bound(1, samples) < 1


@pytest.mark.parametrize("algorithm", ["decoac", "own_move"])
def test_sampled_claims_are_covered_by_the_exact_answers(algorithm, monkeypatch):
    slack = []
    for seed in range(100):
        scenario = busy(seed, algorithm=algorithm, apart=1 + seed % 4)
        truths = decisions(scenario, seed)
        with monkeypatch.context() as patch:
            force_sampling(patch)
            patch.setattr(sampled, "BUDGET", 2**17 if algorithm == "decoac" else 2**11)
            estimates = decisions(scenario, seed)
        for me, (truth, estimate) in enumerate(zip(truths, estimates, strict=True)):
            odds, own = (truth.optimal, estimate.action)
            if algorithm == "own_move":
                odds, own = truth.own_move, estimate.action[me]
            claims = estimate.own_move if algorithm == "own_move" else estimate.optimal
            if truth.exact and claims.samples:
                assert not estimate.exact
                assert estimate.p_optimal < 1
                slack.append(odds.get(own, 0) - estimate.p_optimal)
    assert len(slack) > 40
    assert sum(each < 0 for each in slack) <= 0.01 * len(slack) + 1
    assert sum(slack) / len(slack) < 0.3, "a bound that is always 0 would be covered too"


def test_a_robot_predicts_exactly_what_its_sampling_peer_selects(monkeypatch):
    """The peer has few histories, so they are listed, while it must sample over mine."""
    force_sampling(monkeypatch)
    checked = 0
    for seed in range(30):
        draw, start = random.Random(seed), (6, 6)
        earlier = [readings_around(draw, start, 1, count) for count in (30, 2)]
        scenario = grid_scenario(random_prior(seed, 12, 12), (start, start), earlier, epsilon=1)
        first, second = decisions(scenario, seed)
        history = first_histories(scenario, seed)[0]
        [(views, _)] = scenario.mission.problem(history).peer_views(first.action)
        if second.optimal.samples:
            checked += 1
            assert (second.optimal,) in [view.optimal for view in views]
    assert checked > 10


def test_sampling_the_peers_views_alone_still_bounds_agreement(monkeypatch):
    for seed in range(20):
        scenario = busy(seed, epsilon=0.8, apart=4)
        truth, _ = decisions(scenario, seed)
        with monkeypatch.context() as patch:
            patch.setattr(problem, "_MAX_VIEW_ENTRIES", 0)
            estimate, _ = decisions(scenario, seed)
        assert (estimate.exact, estimate.p_optimal) == (False, truth.p_optimal)
        assert truth.p_consistent - 0.5 < estimate.p_consistent <= truth.p_consistent
        assert estimate.p_mroac <= truth.p_mroac


def test_both_ways_to_value_samples_agree(monkeypatch):
    force_sampling(monkeypatch)
    monkeypatch.setattr(candidates.Candidates, "_narrow", lambda _: None)
    scenario = busy(0, readings=20, radius=2, horizon=2)
    by_matrix = plan(scenario)
    monkeypatch.setattr(candidates, "_MAX_TABLE", 0)
    assert plan(scenario) == by_matrix


def test_a_sample_never_passes_for_certainty():
    scenario = busy(0, readings=100, radius=3, horizon=3, epsilon=0, steps=2)
    for decision in plan(scenario):
        assert (decision["exact"], decision["decision"]) == (False, "communicate")
    summary = simulate(scenario)
    assert summary["estimated"]
    assert summary["paths"] == simulate(scenario.with_planner(algorithm="mpomdp"))["paths"]


def test_readings_out_of_reach_leave_the_choice_exact():
    far = [((20 + i // 10, i % 10), None) for i in range(100)]
    for decision in plan(grid_scenario(random_prior(0, 32, 32), earlier=(far, far), horizon=3)):
        assert (decision["exact"], decision["p_mroac"], decision["gap_exact"]) == (True, 1, False)


def test_the_estimated_gap_is_close_and_its_bound_holds(monkeypatch):
    for seed in range(20):
        scenario = busy(seed, readings=13, radius=5, algorithm="own_move")
        truth = decisions(scenario, seed)[0].gap
        with monkeypatch.context() as patch:
            patch.setattr(gap, "MAX_OUTCOMES", 0)
            estimate = decisions(scenario, seed)[0].gap
        assert (truth.exact, estimate.exact) == (True, False)
        assert estimate.normalized == pytest.approx(truth.normalized, rel=0.03)
        assert truth.normalized <= estimate.at_most < 1.25 * truth.normalized


def test_a_cell_that_is_sure_to_be_settled_is_skipped_without_changing_the_answer(monkeypatch):
    earlier = [((0, 1), None)] * 250 + [((1, 0), None)]
    scenario = grid_scenario([[0.5, 0.5], [0.5, 0.5]], earlier=(earlier, earlier), stay=True)
    quick, _ = decisions(scenario, 0)
    monkeypatch.setattr(cells.CellBelief, "settles_within", lambda *_, **__: False)
    monkeypatch.setattr(exact, "_MAX_MATRIX", 10**6)

    slow, _ = decisions(scenario, 0)

    assert quick.exact
    assert slow.exact
    assert quick.p_mroac == pytest.approx(slow.p_mroac, abs=1e-9)
    assert quick.p_optimal == pytest.approx(slow.p_optimal, abs=1e-9)
    assert quick.gap.normalized == pytest.approx(slow.gap.normalized, abs=1e-9)


def test_a_robot_whose_many_readings_cancel_out_knows_the_cell_is_not_settled():
    mine = [((0, 1), i % 2 == 0) for i in range(1000)]
    first, _ = plan(grid_scenario([[0.5, 0.5], [0.01, 0.5]], earlier=(mine, ())))
    assert (first["action"], first["decision"]) == ("R+R", "communicate")


def test_the_most_readings_allowed_in_one_cell_can_be_planned_on():
    pile = [((0, 1), None)] * 2000
    first, second = plan(grid_scenario([[0.5, 0.5], [0.5, 0.5]], earlier=(pile, pile)))
    assert first["action"] == second["action"] == "D+D"


def test_a_sampled_decision_frees_its_tables_without_the_garbage_collector(monkeypatch):
    force_sampling(monkeypatch)
    scenario = busy(0)
    posed = scenario.mission.problem(first_histories(scenario, 0)[0])
    assert decide(posed).optimal.samples
    alive = weakref.ref(posed)
    del posed
    assert alive() is None
