"""The golden runs, and the command that records them again.

Each line of `runs.jsonl` is one case:

- `command` holds the arguments of `decoac`. A `.yaml` file is one of `scenarios/`.
  Or `python` names a function of this module, and its settings.
- `keep` is `always` for the paper's objective and for `sweep`, whose moves never change. It is
  `planner_version` for tours, a camera's viewpoints and regrouping, which a new version of the
  planner may improve.
- `result` is what the run gave.

This records the `planner_version` cases again, and any new case that has no `result` yet:

    python test/golden/golden_runs.py
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from stored_results import compact

from decoac_ros import SampledModel, TabularModel, load_scenario, make_scenario, plan, simulate

STORED = Path(__file__).with_name("runs.jsonl")
SCENARIOS = Path(__file__).with_name("scenarios")
PUSH = {"hold": 0.0, "left": -0.5, "right": 0.5}
NOISE = (0.5, 0.8)


class Barge(SampledModel):
    """The model of the manual. It is a copy, so that the example is free to change."""

    actions = (tuple(PUSH), tuple(PUSH))
    discount = 0.95
    samples = 200

    def initial_states(self, count, rng):
        return rng.normal(0.0, 1.5, count)

    def transition(self, states, action, rng):
        return states + PUSH[action[0]] + PUSH[action[1]] + rng.normal(0.0, 0.3, len(states))

    def observe(self, robot, states, action, rng):
        return rng.normal(states, NOISE[robot])

    def likelihood(self, robot, observation, states, action):
        return np.exp(-0.5 * ((observation - states) / NOISE[robot]) ** 2)

    def reward(self, states, action):
        first, second = PUSH[action[0]], PUSH[action[1]]
        return -((states + first + second) ** 2) - 0.2 * abs(first) - 0.3 * abs(second)


def clear_lead(optimal):
    best = optimal.likeliest()
    runner_up = max((p for action, p in optimal.items() if action != best), default=0.0)
    return best if optimal.at_least(best) > 2 * runner_up else None


def wide_gap(gap):
    return gap.at_most > 0.02


def sampled(**settings):
    return make_scenario(Barge(), **settings)


def sampled_with_own_selection(**settings):
    return sampled(selection=clear_lead, **settings)


def tabular(**settings):
    sensor = np.array([[[0.5, 0.5], [0.5, 0.5]], [[0.9, 0.1], [0.1, 0.9]]])
    model = TabularModel(
        actions=[["rest", "look"], ["rest", "look"]],
        start=[0.5, 0.5],
        transition=[[[[0.95, 0.05], [0.05, 0.95]]]],
        observation=np.einsum("aso,bsp->absop", sensor, sensor),
        reward=lambda beliefs, action: beliefs.max(axis=1) - 0.05 * action.count("look"),
    )
    return make_scenario(model, **settings)


def grid_with_own_strategies(**settings):
    scenario = load_scenario("paper_4x4", **settings)
    return scenario.with_planner(selection=clear_lead, gap_test=wide_gap)


def stored_cases():
    return [json.loads(line) for line in STORED.read_text().splitlines()]


def result_of(case, decoac_json):
    """Run a case. `decoac_json` takes the command's arguments, and returns what it prints."""
    if "command" in case:
        words = case["command"].split()
        files = {file.name: str(file) for file in SCENARIOS.iterdir()}
        return compact(decoac_json(*(files.get(word, word) for word in words)))
    call = case["python"]
    scenario = globals()[call["scenario"]](**call["settings"])
    return compact({"plan": plan, "simulate": simulate}[call["run"]](scenario, seed=call["seed"]))


def _in_a_process(*arguments):
    command = [sys.executable, "-m", "decoac_ros", *arguments, "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def record():
    cases = stored_cases()
    for case in cases:
        if case["keep"] == "planner_version" or "result" not in case:
            result = result_of(case, _in_a_process)
            if result != case.get("result"):
                print("recorded", case["name"])
            case["result"] = result
    STORED.write_text("".join(json.dumps(case, separators=(",", ":")) + "\n" for case in cases))


if __name__ == "__main__":
    record()
