"""The closed loop, against a search of every action and observation."""

import itertools
import json
import logging
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from decoac_ros import InputError, TabularModel, load_scenario, make_scenario, plan, simulate
from decoac_ros.cli import main
from decoac_ros.models.tabular.closed_loop import lower, search, source, upper
from decoac_ros.models.tabular.closed_loop.mixtures import mixtures
from decoac_ros.models.tabular.closed_loop.tables import Tables
from decoac_ros.scenario.loader import bundled
from general_models import AsSampled, random_model, random_tables

SIZES = [
    {"states": 2},
    {"states": 3, "actions": (3, 1), "observations": (3, 1), "sharp": 0.2},
    {"states": 5, "zeros": 0.6},
    {"states": 8, "zeros": 0.8, "sharp": 0.1},
]


def lookahead(tables, joint, later):
    """Return [row, action]: the reward, plus `later` summed over every observation.

    A row of `joint` is a belief times its probability. This shares no code with the solver.
    """
    values = []
    for action in np.ndindex(*map(len, tables["actions"])):
        moved = joint @ tables["transition"][action]
        sensor = tables["observation"][action].reshape(joint.shape[1], -1)
        onward = later((moved[:, None] * sensor.T).reshape(-1, joint.shape[1]))
        onward = onward.reshape(len(joint), -1).sum(axis=1)
        values.append(joint @ tables["reward"][action] + tables["discount"] * onward)
    return np.stack(values, axis=1)


def optimum(tables, steps):
    def best(joint, left):
        if not left:
            return np.zeros(len(joint))
        return lookahead(tables, joint, lambda after: best(after, left - 1)).max(axis=1)

    return best(tables["start"][None], steps)[0]


def closed(tables, **settings):
    return make_scenario(TabularModel(**tables), loop="closed", **settings).mission.model


def assert_promise_is_kept(tables, model, steps):
    """J is at most the reward plus the next step's best J, on beliefs that no search has met."""
    states = len(tables["start"])
    beliefs = np.random.default_rng(0).dirichlet(np.full(states, 0.3), 200)
    beliefs = np.vstack([beliefs, np.eye(states), tables["start"]])
    for step in range(steps):
        goes_on = tables["discount"] < 1 or step + 1 < steps
        later = model.objective(1, step + 1)
        earned = lookahead(tables, beliefs, lambda b: later.values(b).max(axis=1) * goes_on)  # noqa: B023
        assert (model.objective(1, step).values(beliefs) <= earned + 1e-11).all()


@pytest.mark.parametrize("seed", range(16))
def test_the_bounds_hold_the_optimum_of_a_number_of_steps(seed):
    tables, steps = random_tables(seed, **SIZES[seed % 4]) | {"discount": 1}, 1 + seed // 3 % 5
    model, best = closed(tables, steps=steps), optimum(tables, steps)
    assert model.policy.value - 1e-12 <= best <= model.policy.bound
    assert model.policy.value == pytest.approx(best, rel=0.005)
    assert_promise_is_kept(tables, model, steps)


@pytest.mark.parametrize("seed", range(8))
def test_the_bounds_hold_the_discounted_optimum(seed):
    tables = random_tables(seed, **SIZES[seed % 4]) | {"discount": 0.2}
    policy, first_steps = closed(tables).policy, optimum(tables, 5)
    least, most = np.array([tables["reward"].min(), tables["reward"].max()]) * 0.2**5 / 0.8
    assert policy.value <= first_steps + most
    assert policy.bound >= first_steps + least
    assert policy.bound - policy.value <= 0.005 * abs(policy.value)


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_hold_the_optimum_on_a_fine_grid_of_beliefs(seed):
    tables, grid = random_tables(seed, states=2) | {"discount": 0.9}, np.linspace(0, 1, 1001)
    beliefs, values = np.stack([grid, 1 - grid], axis=1), np.zeros(len(grid))

    def value(joint):
        return joint.sum(axis=1) * np.interp(joint[:, 0] / joint.sum(axis=1), grid, values)

    for _ in range(140):
        values = lookahead(tables, beliefs, value).max(axis=1)
    policy, [best] = closed(tables).policy, value(tables["start"][None])
    assert policy.value - 1e-5 <= best <= policy.bound + 1e-4
    assert policy.value == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_a_discounted_policy_earns_what_its_vectors_promise(seed):
    tables = random_tables(seed, **SIZES[seed % 4])
    assert_promise_is_kept(tables, closed(tables), 1)


@pytest.mark.parametrize("discount", [0.9, 1])
@pytest.mark.parametrize("ticks", [0, 3, 20, 70, 150])
def test_a_search_that_is_interrupted_anywhere_keeps_true_bounds(monkeypatch, discount, ticks):
    tables = random_tables(3, **SIZES[3]) | {"discount": discount}
    whole, calls = closed(tables, steps=6).policy, itertools.count(-1)

    def clock():
        if next(calls) == ticks:
            raise KeyboardInterrupt
        return 0.0

    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=clock))
    model = closed(tables, steps=6)
    assert model.policy.value <= whole.bound
    assert model.policy.bound >= whole.value
    assert_promise_is_kept(tables, model, 6)


def test_a_mixture_has_the_belief_as_its_mean_and_is_the_lowest():
    rng = np.random.default_rng(1)
    points = np.vstack([np.eye(3), rng.dirichlet(np.ones(3), 9), [[0.5, 0.5, 0]]])
    beliefs = np.vstack([rng.dirichlet(np.ones(3), 20), [[0.3, 0.7, 0], [0.3, 0.7, 1e-40]]])
    values, weights = (points**2).sum(axis=1), np.zeros((len(beliefs), len(points)))
    for rows, targets, shares in mixtures(beliefs, points, values):
        np.add.at(weights, (rows, targets), shares)
    np.testing.assert_allclose(weights @ points, beliefs, rtol=1e-11)
    lowest = np.full(len(beliefs), np.inf)
    for three in map(list, itertools.combinations(range(len(points)), 3)):
        if abs(np.linalg.det(points[three])) > 1e-9:
            shares = beliefs @ np.linalg.inv(points[three])
            fits = (shares > -1e-12).all(axis=1)
            lowest[fits] = np.minimum(lowest, shares @ values[three])[fits]
    np.testing.assert_allclose(weights @ values, lowest)


@pytest.mark.parametrize(
    ("settings", "value"), [({"steps": 8}, 47.717), ({"discount": 0.9}, 59.817)]
)
def test_dectiger_has_its_known_values(settings, value):
    for robot in plan(load_scenario("dectiger", loop="closed", **settings)):
        assert robot["action"] == "listen+listen"
        assert robot["value"] <= robot["value_bound"]
        assert [robot["value"], robot["value_bound"]] == pytest.approx([value] * 2, abs=1e-3)


def test_an_open_loop_has_no_bound_and_leaves_the_model_as_it_was():
    model = random_model(0)
    before, solved = plan(make_scenario(model)), make_scenario(model, loop="closed")
    assert before[0]["value_bound"] is None
    assert plan(make_scenario(model)) == plan(solved.with_planner(loop="open")) == before


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_reward_changes_nothing(scale):
    tables = random_tables(2, **SIZES[2])
    scaled = closed(tables | {"reward": tables["reward"] * scale}).policy
    assert scaled.finished
    assert scaled.value / scale == pytest.approx(closed(tables).policy.value, rel=0.005)


def test_huge_penalties_on_most_actions_do_not_loosen_the_gap():
    tables = random_tables(2, states=4, actions=(2, 3))
    tables["reward"][:, 1:] = -1e9
    policy = closed(tables).policy
    assert policy.bound - policy.value <= 0.005 * abs(policy.value)


@pytest.mark.parametrize("discount", [0, 0.9, 1])
def test_a_model_that_pays_nothing_is_solved(discount):
    policy = closed(random_tables(0) | {"reward": np.zeros((1, 1, 1)), "discount": discount}).policy
    assert policy.finished
    assert [policy.value, policy.bound] == pytest.approx([0, 0], abs=1e-9)


def test_at_epsilon_0_the_robots_make_the_moves_of_the_policy():
    scenario = load_scenario("dectiger", loop="closed", steps=8, epsilon=0)
    for seed in range(5):
        mine, full = (
            simulate(scenario.with_planner(algorithm=a), seed) for a in ("decoac", "mpomdp")
        )
        assert mine["paths"] == full["paths"]
        assert mine["exchanges"] < full["exchanges"]


def test_a_policy_is_solved_once_for_all_settings_and_processes(monkeypatch):
    scenario = load_scenario("dectiger", loop="closed")
    monkeypatch.setattr(source, "solve", None)
    other = pickle.loads(pickle.dumps(scenario)).with_planner(algorithm="mpomdp")
    assert other.mission.terms["policy"] == scenario.mission.terms["policy"]


def test_robots_compare_the_policy_and_not_where_it_came_from(tmp_path):
    def mission(**settings):
        return load_scenario("dectiger", loop="closed", **settings).mission

    mine = mission(policy=tmp_path / "a", time_limit=100)
    assert mine.fingerprint == mission(policy=tmp_path / "a").fingerprint == mission().fingerprint
    hasty = mission(time_limit=1e-9)
    assert mine.fingerprint != hasty.fingerprint
    assert mine.differences(hasty.terms, "there") == (
        f"policy is {mine.model.policy.checksum} here and {hasty.model.policy.checksum} there"
    )


PLAN = ["plan", "dectiger", "--loop", "closed", "--json"]


def test_a_long_search_shows_its_progress_and_stops_at_its_limit(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    command = [*PLAN, "--discount", "0.9", "--policy", str(tmp_path / "p")]
    assert main([*command, "--time-limit", "10"]) == 0
    out, err = capsys.readouterr()
    [robot, _] = json.loads(out)
    assert robot["value"] < 59.8 < robot["value_bound"]
    assert "decoac: searching for a policy, 3 s: value -20, upper bound " in err
    assert "stopped at its time limit of 10 s" in err
    gap = f"gap {robot['value_bound'] - robot['value']:.3g}"
    assert "warning: the policy is unfinished" in err.splitlines()[-1]
    assert gap in err.splitlines()[-1]

    assert main(command) == 0
    again, err = capsys.readouterr()
    assert again == out
    assert gap in err


@pytest.mark.parametrize("limit", [(lower, "MAX_POLICY", 100), (upper, "MAX_NUMBERS", 1000)])
def test_a_search_stops_at_its_limit_of_memory(monkeypatch, caplog, limit):
    tables = random_tables(3, **SIZES[3])
    whole = closed(tables).policy
    monkeypatch.setattr(*limit)
    with caplog.at_level(logging.INFO, "decoac_ros"):
        policy = closed(tables).policy
    assert "limit of memory" in caplog.text
    assert not policy.finished
    assert policy.value <= whole.bound
    assert policy.bound >= whole.value


@pytest.fixture
def saved(tmp_path):
    load_scenario("dectiger", loop="closed", policy=tmp_path / "tiger.json")
    return tmp_path / "tiger.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_the_same_policy_without_a_search(saved, monkeypatch, encoding):
    solved, document = load_scenario("dectiger", loop="closed"), json.loads(saved.read_text())
    assert (document["version"], document["model"]["steps"]) == (1, "10")
    saved.write_text(json.dumps(document, indent=1).replace("\n", "\r\n"), encoding)
    monkeypatch.setattr(source, "solve", None)
    read = load_scenario("dectiger", loop="closed", policy=saved)
    assert read.mission.terms == solved.mission.terms
    assert list(saved.parent.iterdir()) == [saved]


def changed(**parts):
    return lambda text: json.dumps(json.loads(text) | parts)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-1], "is cut short"),
        (lambda text: "", "is cut short"),
        (lambda text: "[" * 100_000, "is not a policy file"),
        (lambda text: "[]", "is not a policy file"),
        (changed(version=2), "is in version 2 of the format"),
        (changed(model=None), "is damaged"),
        (changed(stages=[]), "is damaged"),
        (changed(stages=[{"counts": [1] * 9, "vectors": [[0, 0]]}] * 10), "is damaged"),
        (changed(value="much"), "is damaged"),
        (changed(value_bound=float("nan")), "is damaged"),
        (changed(value=1000), "do not match its checksum"),
        (lambda text: text.replace("[[", "[[1e3,0],[", 1).replace('s":[', 's":[ ', 1), "damaged"),
        (lambda text: text.replace("-2.0", "-3.0"), "do not match its checksum"),
    ],
)
def test_a_spoiled_file_is_refused_and_left_alone(saved, spoil, cause):
    saved.write_text(text := spoil(saved.read_text()))
    with pytest.raises(InputError, match=f"^policy: {saved}: .*{cause}"):
        load_scenario("dectiger", loop="closed", policy=saved)
    assert saved.read_text() == text


def test_the_file_of_another_model_is_refused(saved, tmp_path):
    for settings, cause in [
        ({"steps": 9}, "steps is 9 here and 10 in the file"),
        ({"discount": 0.9}, "discount is 0.9 here and 1.0 in the file"),
    ]:
        with pytest.raises(InputError, match=f"belongs to another model: {cause}"):
            load_scenario("dectiger", loop="closed", policy=saved, **settings)
    closed(random_tables(0), policy=tmp_path / "p")
    with pytest.raises(InputError, match="belongs to another model: start is"):
        closed(random_tables(1), policy=tmp_path / "p")


def test_a_file_that_cannot_be_written_is_refused_before_the_search(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "solve", None)
    with pytest.raises(InputError, match="cannot be written: there is no folder"):
        load_scenario("dectiger", loop="closed", policy=tmp_path / "missing" / "p")


def test_what_has_no_closed_loop_is_refused_with_the_reason():
    with pytest.raises(InputError, match=r"^loop: closed needs tables, and a fire grid"):
        load_scenario("paper_2x2", loop="closed")
    with pytest.raises(InputError, match=r"^loop: closed needs tables, and a sampled model"):
        make_scenario(AsSampled(random_model(0), 100), loop="closed")
    with pytest.raises(InputError, match=r"^loop: .* a reward of beliefs"):
        closed(random_tables(0) | {"reward": lambda beliefs, _: beliefs.max(axis=1)})


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"horizon": 2}, "horizon: is 2, but a closed loop chooses one move at a time"),
        ({"steps": 1001}, "steps: 1001 is past the limit, which is 1000"),
        ({"time_limit": 0}, "time_limit: 0.0 is not more than 0 seconds"),
        ({"loop": "open", "policy": "p"}, "policy: only a closed loop has one"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, cause):
    with pytest.raises(InputError, match=f"^{cause}"):
        load_scenario("dectiger", **{"loop": "closed"} | settings)


def test_a_discount_near_one_is_solved():
    # Listening for ever loses little at each step, so a careless search never leaves it.
    policy = load_scenario("dectiger", loop="closed", discount=0.999).mission.model.policy
    two_runs = [load_scenario("dectiger", loop="closed", steps=n).mission.model for n in (20, 40)]
    each_step = (two_runs[1].policy.value - two_runs[0].policy.value) / 20
    assert policy.finished
    assert policy.value == pytest.approx(1000 * each_step, rel=0.01)


def test_four_robots_with_256_states_and_81_joint_actions_are_solved():
    rng, joint = np.random.default_rng(0), (3, 3, 3, 3)
    moves = np.eye(256)[rng.integers(256, size=(2, 3, 1, 1, 3, 256))]
    sensor = np.eye(2)[np.arange(256) % 2].reshape(256, 2, 1, 1, 1)
    tables = {
        "actions": [["a", "b", "c"]] * 4,
        "start": np.eye(256)[:3].mean(axis=0),
        "transition": np.broadcast_to(0.7 * moves[0] + 0.3 * moves[1], (*joint, 256, 256)),
        "observation": np.broadcast_to(sensor, (*joint, *sensor.shape)),
        "reward": rng.normal(size=(*joint, 256)),
        "discount": 1,
    }
    model = closed(tables, steps=2)
    assert model.policy.value - 1e-12 <= optimum(tables, 2) <= model.policy.bound
    assert model.policy.finished


def test_sparse_and_dense_tables_give_the_same_products():
    rng = np.random.default_rng(0)
    whole = rng.random((3, 100, 100)) * (rng.random((3, 100, 100)).argsort() < 3)
    rows, actions = rng.random((50, 100)), rng.integers(3, size=50)
    for each in whole, whole + 0.1:
        tables, mine = Tables(each), each[actions]
        assert tables.forward(rows, actions) == pytest.approx(np.einsum("ni,nij->nj", rows, mine))
        assert tables.backward(rows, actions) == pytest.approx(np.einsum("nj,nij->ni", rows, mine))
        assert tables.means(rows[0]) == pytest.approx(each @ rows[0])


def test_no_readings_change_j_by_more_than_its_bounds():
    objective, rng = closed(random_tables(2, **SIZES[2])).objective(1), np.random.default_rng(0)
    for action, sharp in itertools.product(range(4), (0.01, 1)):
        belief = rng.dirichlet(np.ones(5))
        joint = rng.dirichlet(np.full(6, sharp), 5).T * belief + 1e-30
        chances = joint.sum(axis=1)
        values = objective.value(np.vstack([belief, joint / chances[:, None]]), action)
        assert values[0] == pytest.approx(objective.values(belief[None])[0, action])
        mean, largest = objective.gap_bounds(belief, action)
        assert np.abs(values[1:] - values[0]) @ chances <= mean + 1e-12
        assert np.abs(values[1:] - values[0]).max() <= largest + 1e-12


def test_a_model_file_cannot_name_a_policy_to_write(tmp_path):
    text = bundled()["dectiger"].read_text().replace("--epsilon 0.1", f"--policy {tmp_path}/p")
    (tmp_path / "m.dpomdp").write_text(text)
    with pytest.raises(InputError, match="policy"):
        load_scenario(tmp_path / "m.dpomdp", loop="closed")
    assert not (tmp_path / "p").exists()
