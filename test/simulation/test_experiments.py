"""`decoac compare` and `decoac paper`."""

import csv
import re

import pytest

import decoac_ros
from decoac_ros import MLOAS, InputError, load_scenario, simulate
from decoac_ros.runs.simulation.compare import compare, spread

EXACT_TABLE_1 = {
    "mpomdp": (-1.3231, -1.3231),
    "decpomdp": (-1.5524, -1.3870),
    "rverifyac:0.3": (-1.5524, -1.3870),
    "decoac:0.3:0.15": (-1.5689, -1.3231),
    "decoac:0.3:0.05": (-1.3770, -1.3231),
}
"""A robot's return and the centralized one, computed apart from this package."""


@pytest.mark.many_runs
def test_table_1_is_near_its_exact_expectations():
    for row in compare(load_scenario("paper_2x2"), list(EXACT_TABLE_1), range(2000), workers=1):
        own, team = EXACT_TABLE_1[row["algorithm"]]
        means = [each["mean"] for each in row["returns"].values()]
        assert means == pytest.approx([own, own, team], abs=0.02)


def test_paper_puts_the_published_numbers_beside_ours(decoac, tmp_path):
    results = decoac.json("paper", "--runs", 4, "--workers", 1)
    for row in results["table_1"]:
        own, team = EXACT_TABLE_1[row["algorithm"]]
        assert list(row["exact"].values()) == pytest.approx([own, own, team], abs=5e-5)
    ours, published = results["figure"].values()
    for key in ("optimal", "peer", "gap"):
        assert ours[key] == pytest.approx(published[key], abs=3e-4)

    pytest.importorskip("matplotlib")
    _, out, _ = decoac("paper", "--runs", 4, "--workers", 1, "--plot", tmp_path / "figure.png")
    assert "Table II is a reconstruction" in out
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.many_runs
def test_bayes_is_calibrated_and_the_papers_weighting_overstates():
    def error(weighting):
        scenario = load_scenario("field_6x6", weighting=weighting)
        (row,) = compare(scenario, ["decoac:1"], range(200), workers=1)
        return row["calibration"]["claimed"] - row["calibration"]["observed"]

    assert abs(error("bayes")) < 0.03 < error("paper")


def test_results_do_not_depend_on_the_worker_count(decoac):
    one, three = (decoac.json("compare", "paper_4x4", "--runs", 9, "--workers", n) for n in (1, 3))
    assert one == three
    assert [row["algorithm"] for row in one if row["calibration"]] == ["decoac", "own_move"]


def test_a_row_is_the_mean_of_the_runs_that_simulate_gives(decoac):
    (row,) = decoac.json(
        *("compare", "paper_4x4", "--runs", 5, "--seed", 7, "--workers", 1),
        *("--algorithms", "decoac:.2:none"),
    )
    runs = [simulate(load_scenario("paper_4x4", epsilon=0.2, delta=None), s) for s in range(7, 12)]
    assert row["algorithm"] == "decoac:.2:none"
    assert row["exchange_rate"] == pytest.approx(sum(run["exchanges"] for run in runs) / 20)
    assert row["returns"]["robot2"] == spread([run["returns"]["robot2"] for run in runs])


def test_a_sweep_writes_its_table_and_plots(decoac, tmp_path):
    pytest.importorskip("matplotlib")
    code, out, _ = decoac(
        *("compare", "paper_4x4", "--runs", 3, "--workers", 1),
        *("--algorithms", "mpomdp", "rverifyac", "own_move", "--epsilons", 0, 0.5),
        *("--deltas", "none", 0.1, "--csv", tmp_path / "t.csv"),
        *("--plot", tmp_path / "p.svg", "--reliability", tmp_path / "r.svg"),
    )
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert (code, "no claim" in out) == (0, True)
    assert [row["algorithm"] for row in rows] == [
        *("mpomdp", "rverifyac:0", "rverifyac:0.5"),
        *("own_move:0:none", "own_move:0:0.1", "own_move:0.5:none", "own_move:0.5:0.1"),
    ]
    assert rows[0]["exchange_rate"] == "1.0"
    assert "steps with an exchange" in (tmp_path / "p.svg").read_text()
    assert "own_move:0:none" in (tmp_path / "r.svg").read_text()


def test_max_loss_is_swept_beside_epsilon_and_says_what_it_bounds(decoac, tmp_path):
    pytest.importorskip("matplotlib")
    _, out, _ = decoac(
        *("compare", "dectiger", "--runs", 2, "--steps", 8, "--discount", 1, "--workers", 1),
        *("--algorithms", "own_move", "decoac", "decoac:loop=closed", "--epsilons", 0),
        *("--max-losses", 0, 2, "--csv", tmp_path / "t.csv", "--plot", tmp_path / "p.svg"),
    )
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [row["algorithm"] for row in rows] == [
        *("own_move:0", "decoac:0", "decoac:max_loss=0", "decoac:max_loss=2"),
        *(f"decoac:loop=closed:{rule}" for rule in ("0", "max_loss=0", "max_loss=2")),
    ]
    bounds = [float(row["return_bound"]) for row in rows if row["return_bound"]]
    assert bounds == pytest.approx([47.717, 47.717 - 2 * 8], abs=0.01)
    words = " ".join(out.split())
    assert "decoac:max_loss=2: max_loss is 2, which bounds one step's expected loss" in words
    assert "max_loss is 2, so the expected return is at least 31.71" in words
    assert "decoac, loop=closed, max_loss" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--algorithms", "best"), "--algorithms best: is none of mpomdp"),
        (("--algorithms", "mpomdp:0.3"), "the most it takes is mpomdp"),
        (("--algorithms", "decoac:2"), "decoac:2: epsilon: 2.0 is not between 0 and 1"),
        (("--algorithms", "own_move:max_loss=1"), "own_move takes no max_loss"),
        (("--algorithms", "decoac:0:epsilon=1"), "gives a setting twice"),
        (("--algorithms", "decoac:max_los=1"), "did you mean 'max_loss'"),
        (("--max-losses", "lots"), "max_loss: should be a number"),
        (("--runs", 0), "--runs: 0 is not between 1 and 100000"),
        (("--csv", "no/such/folder.csv"), "cannot be written"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(decoac, arguments, cause):
    assert cause in decoac.refusal("compare", "paper_2x2", *arguments)


def test_the_interval_is_students():
    assert spread([1, 2, 3, 4, 5])["ci95"] == pytest.approx(2.776 * (2.5 / 5) ** 0.5, rel=1e-3)


STRATEGIES = """\
def timid(optimal):
    return None

def wide(gap):
    return gap.at_most > 0.05

class Odd(Exception):
    def __init__(self, first, second):
        super().__init__(first)

def broken(optimal):
    raise Odd("no luck", 2)

def leaves(optimal):
    raise SystemExit(1)

def named(optimal):
    return str(optimal.likeliest())

number = 3
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(STRATEGIES)
    return tmp_path / "mine.py"


def figures(row):
    return {k: v for k, v in row.items() if k not in ("algorithm", "delta", "gap_test")}


def test_the_function_returns_what_the_command_prints(decoac):
    printed = decoac.json("compare", "dectiger", "--runs", 3, "--seed", 2, "--workers", 1)
    assert decoac_ros.compare(load_scenario("dectiger"), runs=3, seed=2, workers=1) == printed


def test_a_users_strategies_stand_beside_ours_with_any_number_of_workers(decoac, mine):
    flags = "--selection", f"{mine}:timid", "--algorithms", "mpomdp", "decoac", "decoac:max_loss=1"
    one, two = (
        decoac.json("compare", "dectiger", *flags, "--runs", 4, "--workers", n) for n in (1, 2)
    )
    assert one == two
    always, ours, _, timid = one
    assert (timid["algorithm"], timid["selection"]) == ("decoac:selection=timid", "timid")
    assert "selection" not in ours
    assert ours["exchange_rate"] < timid["exchange_rate"] == 1
    assert timid["returns"]["centralized"] == always["returns"]["centralized"]


def test_a_gap_test_takes_the_place_of_every_delta(decoac, mine):
    rows = decoac.json(
        *("compare", "paper_2x2", "--algorithms", "decoac:0.3", "--deltas", 0.05, 0.15),
        *("--gap-test", f"{mine}:wide", "--runs", 4, "--workers", 2),
    )
    assert [row["algorithm"] for row in rows[2:]] == ["decoac:0.3:gap_test=wide"]
    assert figures(rows[2]) == figures(rows[0]) != figures(rows[1])


def test_workers_take_a_strategy_that_cannot_be_pickled():
    mloas, scenario = MLOAS(0.3), load_scenario("dectiger")
    ours, theirs = compare(scenario, "decoac", 4, 2, selection=lambda odds: mloas(odds))  # noqa: PLW0108
    assert theirs == ours | {"algorithm": "decoac:selection=lambda", "selection": "lambda"}


def test_simulate_takes_a_strategy_and_says_if_it_is_unused(decoac, mine):
    arguments = "simulate", "paper_4x4", "--selection", f"{mine}:timid"
    assert decoac.json(*arguments)["exchanges"] == 4
    assert "--selection: mpomdp does not use it" in decoac(*arguments, "--algorithm", "mpomdp")[2]


@pytest.mark.parametrize(
    ("name", "algorithm", "cause"),
    [
        ("broken", "decoac", "mine.py: line 12: Odd: no luck"),
        ("leaves", "decoac", "mine.py: line 15: SystemExit"),
        ("named", "decoac", "selection: returned 'D+D', but should return None or a joint action"),
        ("number", "decoac", "selection: should be a function"),
        ("Odd", "decoac", "selection: should be a function"),
        ("timid", "own_move", "selection: none of the algorithms takes it; add decoac"),
    ],
)
def test_a_bad_strategy_is_reported_from_any_worker(decoac, mine, name, algorithm, cause):
    flags = "--selection", f"{mine}:{name}", "--algorithms", algorithm, "--runs", 2, "--workers", 2
    assert cause in decoac.refusal("compare", "paper_2x2", *flags)


@pytest.mark.parametrize("given", [{"runs": 0}, {"runs": []}, {"runs": 1.5}, {"workers": 0}])
def test_the_function_refuses_bad_numbers(given):
    with pytest.raises(InputError, match=f"^{next(iter(given))}: "):
        compare(load_scenario("paper_2x2"), **given)


def test_the_first_table_is_the_one_for_a_paper(decoac):
    arguments = "compare", "dectiger", "--runs", 4, "--workers", 1, "--algorithms", "decpomdp"
    (row,) = decoac.json(*arguments)
    heading, _, line = (
        re.split(r"\s{2,}", t.strip()) for t in decoac(*arguments)[1].split("\n")[:3]
    )
    assert heading == ["method", "return", "exchange %", "messages", "consistent %", "optimal %"]
    means = [float(cell.split()[0]) for cell in line[1:]]
    shares = 100 * (1 - row["inconsistent_rate"]), 100 * row["optimal_rate"]
    expected = [row["returns"]["centralized"]["mean"], 0, row["messages_sent"], *shares]
    assert means == pytest.approx(expected, abs=0.06)
