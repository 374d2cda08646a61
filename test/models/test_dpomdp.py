"""The `.dpomdp` reader, and the commands on its models."""

import gzip
import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

from decoac_ros import InputError, load_scenario, make_scenario, simulate
from decoac_ros.models import dpomdp
from decoac_ros.models.dpomdp import parse_dpomdp
from decoac_ros.models.tabular import sparse

PUBLIC = Path(
    os.environ.get("DECOAC_DPOMDP_DIR") or Path(__file__).parents[3] / "shared" / "dpomdp"
)
HEADER = """\
agents: 2
discount: 0.5
values: reward
states: dry damp wet
start: uniform
actions:
wait pump
3
observations:
2
calm splash
"""
BASE = HEADER + "T: * : identity\nO: * : uniform\n"
RICH = (
    BASE
    + """\
T: pump * : wet :
0.5 0.5 0
T: 0 2
uniform
T: 4 :
0 1 0
0 0 1
1 0 0
T:wait 1:dry:*:0   # a comment
T:wait 1:0:damp:1e0
O: pump 0 : damp : * : 0
O: pump 0 : damp : 1 * : .5
O: 5 : dry :
0.1 0.2 0.3 0.4
O: wait 0 :
1 0 0 0
0 1 0 0
0 0 0 1
R: * : * : * : * : -1
R: pump * : wet : * : * : +20
R: wait 1 : dry : damp : 2 : 7
R: wait 2 : dry : wet :
1 2 3 4
R: 0 0 : damp :
1 2 3 4
5 6 7 8
9 10 11 12
"""
)


def test_every_form_of_entry():
    model = parse_dpomdp(RICH)
    assert model.actions == (("wait", "pump"), ("0", "1", "2"))
    assert model.discount == 0.5

    transition = np.tile(np.eye(3), (2, 3, 1, 1))
    transition[1, :, 2] = 0.5, 0.5, 0
    transition[0, 2] = 1 / 3
    transition[1, 1] = np.roll(np.eye(3), 1, axis=1)
    transition[0, 1, 0] = 0, 1, 0
    np.testing.assert_allclose(model.transition, transition)

    observation = np.full((2, 3, 3, 4), 0.25)
    observation[1, 0, 1] = 0, 0, 0.5, 0.5
    observation[1, 2, 0] = 0.1, 0.2, 0.3, 0.4
    observation[0, 0] = np.eye(4)[[0, 1, 3]]
    np.testing.assert_allclose(model.observation, observation.reshape(2, 3, 3, 2, 2))

    reward = np.full((2, 3, 3, 3, 4), -1.0)
    reward[1, :, 2] = 20
    reward[0, 1, 0, 1, 2] = 7
    reward[0, 2, 0, 2] = 1, 2, 3, 4
    reward[0, 0, 1] = np.arange(1, 13).reshape(3, 4)
    np.testing.assert_allclose(model.reward, reward.reshape(2, 3, 3, 3, 2, 2))


@pytest.mark.parametrize(
    ("start", "belief"),
    [
        ("start:\n0.2 0.3 0.5", [0.2, 0.3, 0.5]),
        ("start: 0.33333 0.33333 0.33333", [1 / 3] * 3),
        ("start:\nuniform", [1 / 3] * 3),
        ("start: damp", [0, 1, 0]),
        ("start: 2", [0, 0, 1]),
        ("start include: dry 2", [0.5, 0, 0.5]),
        ("start  exclude : dry", [0, 0.5, 0.5]),
    ],
)
def test_every_form_of_start(start, belief):
    assert parse_dpomdp(BASE.replace("start: uniform", start)).initial == pytest.approx(belief)


def test_quoted_names_and_short_rewards_read_as_plain_ones():
    quoted = re.sub(
        r"\b(reward|dry|damp|wet|wait|pump|calm|splash|uniform|identity)\b", r'"\1"', RICH
    )
    assert parse_dpomdp(quoted.replace("*", '"*"')).describe() == parse_dpomdp(RICH).describe()
    short, full = (BASE + f'R: "pump" 1 : "wet" :{rest} -2.5' for rest in ("", " * : * :"))
    np.testing.assert_array_equal(parse_dpomdp(short).reward, parse_dpomdp(full).reward)


TRIO = """\
agents: 3
discount: 1
values: reward
states: dry wet
start: dry
actions:
wait pump
3
2
observations:
2
1
3
T: * : identity
T: pump * 1 :
0 1
1 0
O: * : uniform
O: 11 : wet :
0 0 0 0 0 1
R: wait 2 * : wet : * : * : 4
R: * : * : * : 1 0 2 : 12
"""


@pytest.mark.parametrize("most", [2**24, 40])
def test_each_of_three_agents_has_its_own_axes(most, monkeypatch):
    monkeypatch.setattr(dpomdp, "MAX_TABLE", most)
    model = parse_dpomdp(TRIO)
    assert isinstance(model.transition, sparse.SparseTransitions) == (most == 40)
    assert model.transition[1, 2, 1].tolist() == [[0, 1], [1, 0]]
    assert model.transition[1, 2, 0].tolist() == [[1, 0], [0, 1]]
    assert model.observation[1, 2, 1, 1].tolist() == [[[0, 0, 0]], [[0, 0, 1]]]
    # pump+2+1 wets the floor and earns 12. Then wait+2+0 earns 4, or by one chance in six 12.
    sequences = np.ravel_multi_index((1, 0, 2, 2, 1, 0), (2, 2, 3, 3, 2, 2))
    assert model.objective(2).value(model.initial[None], sequences) == pytest.approx(12 + 32 / 6)
    world = model.world(0)
    reports = world.step(1, ["pump", "2", "1"])
    assert [report.readings[0][1] for report in reports] == [1, 0, 2]
    assert world.reward == 12


def test_costs_are_negative_rewards_and_agents_may_have_names():
    text = BASE.replace("reward", "cost").replace("agents: 2", "agents: north, south")
    assert parse_dpomdp(text + "R: * : * : * : * : 3").reward.ravel().tolist() == [-3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("agents: 2", "agents: 9", "line 1: declares 9 agents; there must be between 1 and the"),
        (
            "agents: 2",
            "agents: 3",
            "line 6: actions takes one line for each of 3 agents, but has 2",
        ),
        ("damp", '"damp', "line 4: '\"damp' is neither a count"),
        ("agents: 2", "agents 2", "line 1: expected one of agents, discount"),
        ("0.5", "1.5", "line 2: the discount, 1.5, is not between 0 and 1"),
        ("0.5", "0,5", "line 2: expected a number, but found '0,5'"),
        ("reward", "utility", "line 3: values should be `reward` or `cost`"),
        ("values: reward\n", "", "line 11: the header ends without `values:`"),
        ("values: reward", "discount: 1", "line 3: discount was already declared on line 2"),
        ("damp", "dry", "line 4: two of the states are called 'dry'"),
        ("pump", "[red]", "line 7: '[red]' is neither a count"),
        ("dry damp wet", "0", "line 4: declares 0 states"),
        ("dry damp wet", "9" * 20, "line 4: declares 99,999,999,999,999,999,999 states"),
        ("dry damp wet", "5000", "line 4: declares 5,000 states"),
        ("2\ncalm splash", "4000\n4000", "line 9: the model is too large: O would"),
        ("start: uniform", "start: 0.5 0.4 0", "line 5: the start belief sums to 0.9, not 1"),
        ("start: uniform", "start exclude: 0 1 2", "line 5: no state is left to start in"),
        ("\n3\n", "\n", "line 6: actions takes one line for each of 2 agents, but has 1"),
        (
            "T: * :",
            "T: wait * :",
            "line 13: the file ends with no entry for the row T: pump 0 : dry",
        ),
    ],
)
def test_a_bad_header_is_refused_with_its_line_and_cause(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_dpomdp(BASE.replace(old, new))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("T: pump 1 : dry : wet : 0.5", "14: the row T: pump 1 : dry, last set here, sums to 1.5"),
        ("O: * : wet : 0 calm : 0", "14: the row O: wait 0 : wet, last set here, sums to 0.75"),
        (
            "T: pump 3 : identity",
            "14: 3 is out of range: the actions of agent 2 are numbered 0 to 2",
        ),
        ("T: 6 : identity", "14: 6 is out of range: the joint actions"),
        ("T: pump : identity", "14: expected one action for each agent"),
        ("T: * : soaked : dry : 1", "14: 'soaked' is none of the states"),
        ("T: * : dry :\n0.5 0.5", "14: expected 3 numbers, but found 2"),
        ("T: * :\n1 0 0\n0 -1 2\n0 0 1", "16: -1 is not a probability"),
        ("T: * : dry : dry 1.0", "14: T lacks a colon or a value"),
        ("T: * : dry : dry : dry : 1", "14: T has too many colons"),
        ("R: * :\n1", "14: R names too little"),
        ("R: * : * : * : * : nan", "14: expected a number, but found 'nan'"),
        ("R: * : * : * : * : 1e999", "14: 1e999 is past the limit"),
        ("discount: 1", "14: `discount:` belongs in the header"),
    ],
)
def test_a_bad_entry_is_refused_with_its_line_and_cause(entry, message):
    with pytest.raises(InputError, match=re.escape(f"line {message}")):
        parse_dpomdp(BASE + entry)


def test_a_reward_table_that_would_be_huge_is_refused():
    text = BASE.replace("dry damp wet", "300").replace("calm splash", "100")
    with pytest.raises(InputError, match="line 14: the model is too large: R would"):
        parse_dpomdp(text + "R: 0 0 : 0 : 0 : 0 0 : 1")


def test_an_endless_matrix_is_refused():
    with pytest.raises(InputError, match="line 14: its data runs past the limit"):
        parse_dpomdp(BASE + "T: * :\n" + "0\n" * (dpomdp.MAX_BODY + 1))


def test_wildcards_cannot_ask_for_endless_work(monkeypatch):
    monkeypatch.setattr(dpomdp, "MAX_WRITES", 1000)
    with pytest.raises(InputError, match="set more than the limit of 1,000 numbers"):
        parse_dpomdp(BASE + "T: * : uniform\n" * 100)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.dpomdp.gz", gzip.compress(RICH.encode())),
        ("a.dpomdp", gzip.compress(RICH.encode())),
        ("A.DPOMDP", RICH.replace("\n", "\r\n\r\n").encode("utf-8-sig")),
        ("a.dpomdp", RICH.replace(" ", "\t").encode("utf-16")),
    ],
    ids=["gzip", "gzip under a plain name", "Windows", "UTF-16 and tabs"],
)
def test_a_file_reads_alike_however_it_was_saved(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert load_scenario(tmp_path / name).mission.model.describe() == parse_dpomdp(RICH).describe()


def test_a_gzip_bomb_and_a_damaged_archive_are_refused(decoac, tmp_path):
    path = tmp_path / "a.dpomdp.gz"
    path.write_bytes(gzip.compress(bytes(2**20)) * 4000)
    assert "unpacks to more than the limit of 8 MiB" in decoac.refusal("plan", path)
    path.write_bytes(gzip.compress(RICH.encode())[:-20])
    assert f"{path}: is a damaged gzip file" in decoac.refusal("plan", path)


def test_a_mutated_file_runs_or_is_refused_with_a_line():
    rng, pieces = random.Random(0), re.findall(r"\s|:|[^\s:]+", RICH)
    odd = ["", "-1", "1e400", "9" * 5000, "²", "٣", "\0", "\x0c", "0.", "#", "start", "1.0", "é"]
    refusals, runs = [], 0
    for _ in range(2000):
        mutant = list(pieces)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(mutant) + 1)
            mutant[at : at + rng.choice([0, 1, 1, 9])] = [rng.choice(rng.choice([pieces, odd]))]
        try:
            model = parse_dpomdp("".join(mutant))
        except InputError as error:
            refusals.append(str(error))
        else:
            runs += simulate(make_scenario(model, steps=2))["steps"] == 2
    assert runs > 30
    assert [text for text in refusals if not re.fullmatch(r"line \d+: .{10,400}", text)] == []


def test_mutated_bytes_load_or_are_refused(tmp_path):
    rng, path, refused = random.Random(0), tmp_path / "a.dpomdp", 0
    for original in [gzip.compress(RICH.encode(), mtime=0), RICH.encode("utf-16")] * 150:
        data = bytearray(original)
        data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data)
        try:
            load_scenario(path)
        except InputError as error:
            refused += str(error).startswith(f"{path}: ")
    assert refused > 200


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("dectiger.dpomdp", (-4, -6)),
        ("broadcastChannel.dpomdp", (2, 2.99)),
        ("recycling.dpomdp", (6.3405, 10)),
        ("GridSmall.dpomdp", (0.8476, 1.3252)),
        ("boxPushingUAI07.dpomdp.gz", (17.6, 64.443)),
        ("fireFighting_2_4_3.dpomdp.gz", (-7.7195, -11.1788)),
    ],
)
def test_public_files_give_the_open_loop_optimum(name, values, decoac):
    if not (PUBLIC / name).exists():
        pytest.skip(f"DECOAC_DPOMDP_DIR names no folder with {name}")
    for horizon, value in zip((2, 3), values, strict=True):
        decisions = decoac.json("plan", PUBLIC / name, "--horizon", horizon, "--discount", 1)
        assert [each["value"] for each in decisions] == pytest.approx([value] * 2, abs=5e-5)
    assert decoac.json("simulate", PUBLIC / name, "--horizon", 2)["steps"] == 10


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="DECOAC_DPOMDP_DIR names no folder")
def test_the_bundled_tiger_is_the_public_one_and_the_syntax_sample_is_refused(decoac):
    ours, public = (
        load_scenario(s).mission.model for s in ("dectiger", PUBLIC / "dectiger.dpomdp")
    )
    assert ours.describe() == public.describe()
    assert "line 199: 2 is out of range" in decoac.refusal("plan", PUBLIC / "example.dpomdp")


def test_the_bundled_tiger_talks_when_it_must_and_loses_nothing(decoac):
    rows = decoac.json("compare", "dectiger", "--runs", 4, "--workers", 1)
    rows = {row["algorithm"]: row for row in rows}
    for name in ("decoac", "own_move"):
        assert 0.3 < rows[name]["exchange_rate"] < 0.7
        assert rows[name]["returns"] == rows["mpomdp"]["returns"]


def test_a_comment_gives_settings_and_a_flag_overrides_them(tmp_path):
    path = tmp_path / "a.dpomdp"
    path.write_text(f"# decoac reads this\n# decoac --epsilon 0.2 --steps=3  # why\r\n{BASE}")
    for overrides, epsilon in ({}, 0.2), ({"epsilon": 0.5}, 0.5):
        mission = load_scenario(path, **overrides).mission
        assert (mission.planner.epsilon, mission.steps) == (epsilon, 3)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("--epsilon", "line 14: each setting needs a flag and a value"),
        ("--epsilon 2", "epsilon: 2.0 is not between 0 and 1"),
        ("--epsilom 0.1", "epsilom"),
    ],
)
def test_a_wrong_setting_in_a_comment_is_refused(comment, cause, tmp_path):
    path = tmp_path / "a.dpomdp"
    path.write_text(f"{BASE}# decoac {comment}")
    with pytest.raises(InputError, match=f"a.dpomdp: .*{cause}"):
        load_scenario(path)


@pytest.mark.parametrize("block", [1, 36, 1000])
def test_a_table_kept_sparse_plans_like_a_whole_one(block, monkeypatch):
    text = RICH.replace("2\ncalm splash", "2\n1").partition("O: pump 0")[0]
    text += "T: pump 2 : * : * : 0\nT: pump 2 : * : dry : 0.99999\nR: pump * : * : dry : * : 3\n"
    whole = parse_dpomdp(text)
    monkeypatch.setattr(dpomdp, "MAX_TABLE", 53)
    monkeypatch.setattr(sparse, "_BLOCK", block)
    model = parse_dpomdp(text)
    assert isinstance(model.transition, sparse.SparseTransitions)
    for action in np.ndindex(2, 3):
        np.testing.assert_array_equal(model.transition[action], whole.transition[action])
    runs = [simulate(make_scenario(each, horizon=2, delta=0.1), 1) for each in (model, whole)]
    assert runs[0] == runs[1]
    assert model.describe() != parse_dpomdp(text + "T: 0 2 : identity").describe()
    with pytest.raises(InputError, match=r"T: wait 0 : wet, last set here, sums to 1\.5"):
        parse_dpomdp(text + "T: 0 0 : wet : dry : 0.5")
    with pytest.raises(InputError, match="more than the limit of 53 nonzero entries"):
        parse_dpomdp(text + "T: * : uniform")


def test_a_table_too_large_even_to_keep_sparse_is_refused():
    with pytest.raises(InputError, match="line 4: the model is too large: T would have 160,000,0"):
        parse_dpomdp(BASE.replace("dry damp wet", "4000").replace("\n3\n", "\n5\n"))


def test_plan_applies_the_discount(decoac):
    for discount, value in ((1, -6), (0.5, -3.5)):
        first, second = decoac.json("plan", "dectiger", "--horizon", 3, "--discount", discount)
        assert (first["robot"], second["robot"], first["exact"]) == ("robot1", "robot2", True)
        assert first["value"] == pytest.approx(value)


def test_simulate_returns_the_discounted_reward_collected(decoac, tmp_path):
    path = tmp_path / "a.dpomdp"
    path.write_text(BASE + "R: pump 1 : * : * : * : 8")
    summary = decoac.json("simulate", path, "--steps", 3)
    assert summary["returns"] == {"robot1": 14, "robot2": 14, "centralized": 14}
    assert summary["paths"] == {"robot1": [None, *["pump"] * 3], "robot2": [None, *["1"] * 3]}
    code, out, _ = decoac("simulate", path, "--steps", 3, "--discount", 1)
    assert code == 0
    assert "24.0000" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan paper_2x2 --discount 1", "paper_2x2 is a fire grid, and only a .dpomdp model"),
        ("plan dectiger --discount 2", "discount: 2 is not between 0 and 1"),
        ("plan dectiger --horizon 7", "horizon: 7 is past the limit, which is 6 on this model"),
        ("plan dectiger --weighting paper", "only the fire grid has; use bayes"),
        ("simulate dectiger --avoid-collisions true", "only robots on a grid can collide"),
        ("plan dectiger --search sweep", "search: sweep works only on a fire grid"),
        ("plan dectiger --algorithm on_demand", "on_demand works only on a fire grid"),
        ("demo dectiger --rehearse", "other models have no driver, Gazebo or RViz"),
    ],
)
def test_settings_that_do_not_apply_are_refused(arguments, message, decoac):
    assert message in decoac.refusal(*arguments.split())
