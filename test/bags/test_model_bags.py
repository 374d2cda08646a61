"""Models that are not grids, through the bytes of messages, journals and bags."""

import csv
import json
import random
import re
import sys
from collections import deque
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import Message, write_mcap
from decoac_ros import InputError, load_scenario, simulate
from decoac_ros.inputs.user_code import load_object
from decoac_ros.method.decision import Decision
from decoac_ros.method.world import Report
from decoac_ros.ros.bringup.description import describe
from decoac_ros.team.endpoint import Endpoint, Remember
from decoac_ros.team.machine import Job
from decoac_ros.team.messages import Fragment, Goal, LogMessage, PeerError, Phase, Rejected
from decoac_ros.wire import cdr, codec, definitions, model_codec
from decoac_ros.wire.journal_file import Journal
from decoac_ros.wire.run_settings import encode_settings
from general_models import TRIO

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMP, BARGE = f"{EXAMPLES}/pump.py:scenario", f"{EXAMPLES}/barge.py:Barge"


class Wired:
    """A team whose every message goes through its bytes, and is recorded."""

    def __init__(self, scenarios, loss=0.0, journals=None):
        self.scenarios, self.loss, self.folder = scenarios, loss, journals
        self.world, self.random = scenarios[0].world(1), random.Random(0)
        self.world.step(0, [None] * len(scenarios))
        self.tape, self.rejected, self.queue, self.now = [], [], deque(), 0.0
        self.goals, self.reports, self.robots, self.journals, self.encoders = {}, {}, {}, {}, {}
        for me in range(len(scenarios)):
            self.start(me)

    def start(self, me):
        mission, memories = self.scenarios[me].mission, ()
        name, session = mission.names[me], me + 1
        if self.folder:
            if me in self.journals:
                self.journals[me].close(finished=False)
                self.queue = deque(each for each in self.queue if each[0] != me)
            journal = self.journals[me] = Journal(self.folder, mission, name, "run")
            session, memories = journal.session, journal.memories
        robot = self.robots[me] = Endpoint(mission, me, "run", session)
        self.encoders[me] = model_codec.encoder_for(cdr.make, mission, "run", name, session)
        for message in encode_settings(self.encoders[me], self.scenarios[me]).values():
            self.record(name, message)
        self.post(me, [*robot.restore(memories), *robot.start(self.now)])

    def record(self, name, message):
        kind = definitions.kind_of(message.__msgtype__)
        topic = f"/{name}/{codec.ALL_TOPICS.get(kind, 'reward')}"
        data = cdr.serialize(message)
        self.tape.append(Message(topic, message.__msgtype__, len(self.tape) + 1, data))
        return kind, cdr.deserialize(kind, data)

    def post(self, me, outputs):
        if self.folder:
            self.journals[me].append(o.memory for o in outputs if isinstance(o, Remember))
        self.queue.extend((me, output) for output in outputs)

    def run(self, until=lambda: False):
        while not (until() or all(r.settled for r in self.robots.values())):
            assert self.now < 600
            if self.queue:
                self.handle(*self.queue.popleft())
                continue
            self.now += 0.1
            for me, robot in self.robots.items():
                self.post(me, robot.tick(self.now))
        return self

    def handle(self, me, output):
        robot, encode = self.robots[me], self.encoders[me].encode
        if isinstance(output, LogMessage | Fragment):
            kind, message = self.record(robot.name, encode(output))
            for other in robot.recipients(output):
                if self.random.random() >= self.loss:
                    item = model_codec.decode(kind, message, self.robots[other].mission)
                    self.post(other, self.robots[other].receive(item, self.now))
        elif isinstance(output, Job):
            self.post(me, robot.planned(output.run(), self.now))
        elif isinstance(output, Decision):
            if output.expected_loss is not None:
                self.record(robot.name, self.encoders[me].expected_loss(output))
            self.record(robot.name, encode(output))
        elif isinstance(output, Rejected):
            self.rejected.append(output.reason)
        elif isinstance(output, Goal):
            self.act(me, output)

    def act(self, me, goal):
        chosen = self.goals.setdefault(goal.step, {})
        chosen[me] = goal.site
        if goal.step and len(chosen) < len(self.robots):
            return
        if goal.step not in self.reports:
            sites = [chosen.get(robot) for robot in self.robots]
            self.reports[goal.step] = (
                self.world.step(goal.step, sites) if goal.step else [Report(0, None)] * len(sites)
            )
        for each in chosen:
            robot, report = self.robots[each], self.reports[goal.step][each]
            kind, message = self.record(robot.name, self.encoders[each].encode(report))
            report = model_codec.decode(kind, message, robot.mission)
            self.post(each, robot.report(report, self.now))

    def bag(self, folder):
        while self.queue:
            self.handle(*self.queue.popleft())
        for me, robot in self.robots.items():
            self.record(robot.name, self.encoders[me].encode(robot.status()))
        self.record("team", cdr.make("Reward", run_id="run", total=self.world.reward))
        return write_mcap(folder / "bag" / "bag_0.mcap", self.tape)


def team_of(scenario, **options):
    return Wired([scenario] * len(scenario.mission.names), **options)


@pytest.fixture
def trio(tmp_path):
    (tmp_path / "trio.py").write_text(TRIO)
    return f"{tmp_path}/trio.py:Trio"


@pytest.mark.parametrize(
    ("source", "settings"),
    [
        (PUMP, {"steps": 8}),
        (BARGE, {"steps": 3, "algorithm": "mpomdp"}),
        ("dectiger", {"horizon": 2, "algorithm": "own_move", "discount": 0.9}),
        ("dectiger", {"horizon": 2, "execute": 2, "evidence": True}),
        ("trio", {"steps": 3, "horizon": 2}),
    ],
)
def test_a_lossy_run_with_a_restart_is_the_simulated_one_and_its_bag_replays(
    source, settings, trio, tmp_path, decoac
):
    source = trio if source == "trio" else source
    scenario = load_scenario(source, **settings)
    team = team_of(scenario, loss=0.3, journals=tmp_path)
    team.run(until=lambda: team.robots[0].machine.step == 2)
    team.start(0)
    assert team.robots[0].machine.step == 2
    bag = team.run().bag(tmp_path)
    for journal in team.journals.values():
        journal.close(finished=True)

    page, table = tmp_path / "run.html", tmp_path / "run.csv"
    found = decoac.json("analyze", bag, "--model", source, "--html", page, "--csv", table)
    simulated = simulate(scenario, seed=1)
    assert {key: found[key] for key in simulated} == simulated
    assert (found["complete"], found["warnings"], team.rejected) == (True, [], [])
    replayed = decoac.json("replay", bag, "--model", source)
    assert replayed["decisions"] >= len(team.robots) * simulated["steps"] // 2
    assert (replayed["mismatches"], replayed["unchecked"]) == (0, 0)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["robot2_did"] for row in rows] == simulated["paths"]["robot2"][1:]
    data = json.loads(re.search(r'application/json">(.*?)</script>', page.read_text())[1])
    assert sum(frame["exchange"] for frame in data["frames"]) == simulated["exchanges"]
    for _, (belief, *_) in data["frames"][-1]["rows"]:
        assert sum(bar[1] for bar in data["panels"][belief]["bars"]) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("example", "old", "new", "differs"),
    [
        ("pump.py:pump", "= -3.0", "= -3.5", ["reward"]),
        ("pump.py:pump", "[0.2, 0.8]", "[0.3, 0.7]", ["observation"]),
        ("pump.py:pump", '"repair")', '"mend")', ["actions"]),
        ("barge.py:Barge", "0.3 * abs", "0.4 * abs", ["reward"]),
        ("barge.py:Barge", "(0.5, 0.8)", "(0.5, 0.9)", ["observe", "likelihood"]),
    ],
)
def test_robots_whose_models_differ_say_where(example, old, new, differs, tmp_path):
    file, name = example.split(":")
    (tmp_path / file).write_text((EXAMPLES / file).read_text().replace(old, new))
    team = Wired([load_scenario(f"{folder}/{file}:{name}") for folder in (EXAMPLES, tmp_path)])
    team.run(until=lambda: all(": " in robot.refusal for robot in team.robots.values()))
    for robot in team.robots.values():
        assert robot.status().phase == Phase.REFUSED
        assert re.findall(r"[:;] (\w+) is ", robot.refusal) == differs


@pytest.mark.parametrize(
    ("source", "numbers", "cause"),
    [
        (BARGE, [float("nan")], "NaN"),
        (BARGE, [float("inf")], "infinity"),
        (BARGE, [1.0, 2.0], r"2 number\(s\), and the model's have 1"),
        (BARGE, [0.0] * 257, "limit is 256"),
        ("dectiger", [0.5], "should hold only int"),
        ("dectiger", [1e300], "should hold only int"),
        ("dectiger", [2.0], "whole numbers 0 to 1"),
        ("dectiger", [-1.0], "whole numbers 0 to 1"),
    ],
)
def test_a_bad_observation_is_refused_from_hardware_and_from_a_teammate(source, numbers, cause):
    mission = load_scenario(source).mission
    action = mission.model.moves(0)[0]
    with pytest.raises(PeerError, match=cause):
        model_codec.read_report(mission, 0, 1, action, numbers)
    item = cdr.make("ObservedItem", seq=0, step=1, action=action, values=numbers)
    origin = {"run_id": "run", "robot": "robot1", "session": 1}
    fragment = cdr.make("ObservedFragment", **origin, step=1, readings=[item])
    with pytest.raises(PeerError, match=cause):
        model_codec.decode("ObservedFragment", fragment, mission)


@pytest.mark.parametrize("value", [float("nan"), [1.0, 2.0], "far"])
def test_after_a_bad_observation_the_run_goes_on(value):
    scenario = load_scenario(BARGE, steps=2, algorithm="mpomdp")
    team = team_of(scenario)
    robot = team.robots[0]
    team.run(until=lambda: robot.machine.goal and robot.machine.goal.step == 1)
    site = robot.machine.goal.site
    [refusal] = robot.report(Report(1, site, ((site, value),)), team.now)
    assert refusal.reason.startswith("rejected the observation of step 1: it ")
    assert team.run().world.reward == simulate(scenario, 1)["returns"]["centralized"]


def test_a_model_whose_observations_cannot_travel_is_refused_before_any_node_starts(tmp_path):
    (tmp_path / "wide.py").write_text(TRIO.replace("[:, None]", "[:, None].repeat(200, 1)"))
    with pytest.raises(InputError, match=r"1 to 256 numbers.*robot1 after a has shape \(200, 2\)"):
        describe("sim", {"scenario": f"{tmp_path}/wide.py:Trio"})


def test_no_bag_journal_or_message_loads_code(tmp_path, decoac, monkeypatch):
    """Every text in them names a file that would leave a mark."""
    mark = tmp_path / "mark"
    (tmp_path / "trap.py").write_text(f"open({str(mark)!r}, 'w').close()\nx = 1")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    scenario = load_scenario("dectiger", steps=2)
    for number, trap in enumerate((f"{tmp_path}/trap.py:x", "trap:x")):
        folder = tmp_path / str(number)
        team = team_of(replace(scenario, name=trap), journals=folder).run()

        def name_it(message, trap=trap):
            if hasattr(message, "custom"):
                message.custom = [trap]
            for setting in getattr(message, "model", ()):
                setting.value = trap

        bag = team.bag(folder)
        edited = write_mcap(folder / "edited.mcap", [m.edited(name_it) for m in team.tape])
        for command in ("analyze", "replay"):
            assert "give it with --model" in decoac.refusal(command, bag)
            assert decoac(command, edited, "--model", "dectiger")[0] == 2

        terms = dict.fromkeys(("model", "selection", "gap_test", "policy"), trap)
        beacon = replace(team.robots[1].links["robot1"].message(0, 0), peer_session=0)
        stranger = replace(beacon, fingerprint=1, terms=tuple(terms.items()))
        fresh = Endpoint(scenario.mission, 0, "run")
        fresh.receive(stranger, 0)
        assert trap in fresh.refusal

        team.journals[1].close(finished=False)
        team.journals[0].close(finished=False)
        other = replace(scenario.mission)
        vars(other)["terms"] = scenario.mission.terms | terms
        journal = Journal(folder, other, "robot1", "other")
        journal.append(Journal(folder, scenario.mission, "robot2", "run").memories)
        journal.close(finished=False)
        with pytest.raises(InputError, match="is from another run"):
            Journal(folder, scenario.mission, "robot1", "other")
    assert not mark.exists()
    assert "trap" not in sys.modules
    assert load_object("trap.py:x", "--model") == 1
    assert mark.exists()


def test_replay_takes_the_users_strategy_and_no_other(tmp_path, decoac):
    strategy = f"{EXAMPLES}/barge.py:clear_lead"
    scenario = load_scenario("dectiger").with_planner(selection=load_object(strategy, ""))
    command = "replay", team_of(scenario).run().bag(tmp_path), "--model", "dectiger"
    assert "give them with --selection" in decoac.refusal(*command)
    assert "clear_lead, and not MLOAS" in decoac.refusal(
        *command, "--selection", "decoac_ros:MLOAS"
    )
    assert decoac.json(*command, "--selection", strategy)["decisions"] >= 20


def test_a_bag_is_not_read_with_another_model(tmp_path, decoac):
    bag = team_of(load_scenario(PUMP, steps=2)).run().bag(tmp_path)
    refusal = decoac.refusal("analyze", bag, "--model", "dectiger")
    assert "dectiger is not the recorded model: actions is " in refusal
    assert "not on a fire grid" in decoac.refusal("analyze", bag, "--model", PUMP, "--exit-status")


def test_a_team_is_solved_once_and_every_node_reads_that_file(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text((EXAMPLES / "pump.py").read_text())
    team = describe("sim", {"scenario": f"{tmp_path}/own.py:scenario", "loss": "0.1"})
    files = [json.loads(member.write_parameters(tmp_path).read_text()) for member in team.members]
    given = [file["/**"]["ros__parameters"] for file in files]
    [policy] = {each.get("policy") or each["model_policy"] for each in given}

    monkeypatch.delattr("decoac_ros.models.tabular.closed_loop.source.solve")
    (tmp_path / "node.py").write_text((EXAMPLES / "pump.py").read_text())
    read = load_scenario(f"{tmp_path}/node.py:scenario", policy=policy)
    assert read.mission.terms == team.scenario.mission.terms
