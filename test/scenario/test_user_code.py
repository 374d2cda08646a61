"""Models, scenarios and strategies that are named as FILE.py:NAME."""

import json
import pickle
import sys

import pytest

from decoac_ros import InputError, load_scenario
from decoac_ros.cli import main
from decoac_ros.inputs.user_code import load_object

COIN = """\
import numpy as np
from decoac_ros import SampledModel, make_scenario

print("loading")

class Coin(SampledModel):
    actions = (("a", "b"), ("a", "b"))
    samples = 50
    def initial_states(self, count, rng): return rng.normal(size=count)
    def transition(self, states, action, rng): return states
    def observe(self, robot, states, action, rng): return rng.normal(states)
    def likelihood(self, robot, seen, states, action): return np.exp(-((seen - states) ** 2) / 2)
    def reward(self, states, action): return states * action.count("a")

model = Coin()
scenario = make_scenario(model, steps=3, epsilon=0.1, horizon=2, execute=2)
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "coin.py"
    path.write_text(COIN)
    return path


@pytest.mark.parametrize("name", ["Coin", "model", "scenario"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_class_a_model_or_a_scenario_is_simulated(file, name, encoding, capsys):
    file.write_bytes(COIN.replace("\n", "\r\n").encode(encoding))
    assert main(["simulate", f"{file}:{name}", "--steps", "2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["steps"] == 2


def test_an_override_leaves_the_scenarios_other_settings(file):
    mission = load_scenario(f"{file}:scenario", horizon=1).mission
    assert (mission.steps, mission.planner.epsilon, mission.planner.execute) == (3, 0.1, 1)


def test_a_file_runs_once_until_it_changes_and_its_objects_pickle(file):
    model = load_object(f"{file}:model", "--model")
    assert type(pickle.loads(pickle.dumps(model))) is load_object(f"{file}:Coin", "--model")
    file.write_text("model = 3")
    assert load_object(f"{file}:model", "--model") == 3


def test_a_file_keeps_its_name_though_another_folder_has_one_like_it(file, tmp_path):
    load_object(f"{file}:model", "--model")
    (tmp_path / "other").mkdir()
    for folder in (tmp_path, tmp_path / "other"):
        (folder / "twin.py").write_text("def rule(optimal): ...")
    assert load_object(f"{tmp_path}/other/twin.py:rule", "--selection").__module__ == "twin"


def test_a_file_does_not_hide_the_library_of_its_name(tmp_path):
    (tmp_path / "json.py").write_text("import json\nx = json.loads('3')")
    assert load_object(f"{tmp_path}/json.py:x", "--model") == 3
    assert sys.modules["json"] is json


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("samples = 50", "samples = = 50", "line 8: SyntaxError: invalid syntax"),
        ("import numpy as np", "import numpie", "line 1: ModuleNotFoundError: No module named"),
        ('print("loading")', "raise SystemExit(4)", "line 4: SystemExit: 4"),
        ("epsilon=0.1", "epsilon=7", "line 16: epsilon: 7"),
        ("return states\n", "return np.stack([states, 1])\n", "line 10: ValueError: "),
    ],
)
def test_an_error_is_shown_at_the_users_line(file, old, new, said, capsys):
    file.write_text(COIN.replace(old, new))
    assert main(["simulate", f"{file}:scenario"]) == 2
    error = capsys.readouterr().err
    assert f"{file}: {said}" in error
    assert error.count(str(file)) == 1


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("", "needs a name, as in .*coin.py:NAME; it defines Coin, model, scenario$"),
        (":modle", "has nothing named 'modle'; it defines Coin, model, scenario$"),
        (":np", "should be a TabularModel, a SampledModel or a Scenario"),
        (":SampledModel", "cannot be made: .*abstract"),
        (".py:model", "cannot be read: No such file"),
    ],
)
def test_a_wrong_name_is_refused(file, ending, said):
    with pytest.raises(InputError, match=said):
        load_scenario(f"{file}{ending}")
