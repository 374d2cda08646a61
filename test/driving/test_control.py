"""Start, pause, resume and stop, and the watchdog."""

from pathlib import Path

import pytest

from decoac_ros.driving.geometry import Pose
from decoac_ros.driving.motion.watchdog import Watchdog
from decoac_ros.driving.recovery import StateFile
from decoac_ros.driving.states import COMMANDS, TRANSITIONS, Mode, MovePhase
from decoac_ros.method.world import Report
from decoac_ros.scenario.loader import load_scenario
from driving_bench import PERIOD, STOP, Bench, found


def test_without_autostart_the_run_begins_where_the_robot_is_at_the_start(scenario):
    bench = Bench(scenario, autostart=False)
    start, bench.base.pose = bench.base.pose, bench.grid_map.centre((2, 0), 1)
    assert bench.go(0, (0, 0)) is None
    assert not bench.tell("resume")
    bench.base.pose = start
    bench.run(1)
    assert bench.tell("start")
    assert bench.result() == Report(0, (0, 0))
    assert bench.go(1, (0, 1)) == found(1, (0, 1))
    assert bench.off_centre((0, 1)) < 0.05


class Operator:
    """Gives commands, restarts the driver, and keeps its own account of whether it may move."""

    ACTS = (*COMMANDS, "restart", "restart without autostart", "goal")

    def __init__(self, bench, step):
        self.bench, self.step = bench, step
        self.held, self.stopped, self.started = None, False, bench.settings.autostart

    def act(self, act):
        bench, control = self.bench, self.bench.driver.control
        if act in COMMANDS:
            row, before = TRANSITIONS[control.mode], control.mode
            named = f"`decoac team {act}`" in str(control)
            obeyed = bench.tell(act)
            assert (obeyed, control.mode) == (COMMANDS[act] in row, row.get(COMMANDS[act], before))
            if act in ("pause", "stop"):
                assert obeyed
                self.held = "stop" if self.held == "stop" else act
                self.stopped |= act == "stop"
            elif obeyed:
                assert not self.stopped
                assert (self.held, act) != ("stop", "start")
                self.held, self.started = None, True
            else:
                assert not named
        elif act == "goal":
            bench.commands.clear()
            bench.ask(self.step, (0, self.step))
            bench.run(2 * PERIOD)
            went = bool(bench.answers or set(bench.commands) - {STOP})
            assert went == (self.started and not self.held)
        else:
            self.stopped, self.started = False, act == "restart"
            bench.restart(autostart=self.started)

    @property
    def state(self):
        driver, saved = self.bench.driver, self.bench.state_file.load()
        its = driver.control.mode, driver.session, self.bench.settings.autostart
        return *its, saved.mode, saved.session, self.held, self.stopped, self.started


@pytest.mark.parametrize("step", [0, 1], ids=["before the run", "in a move"])
def test_no_order_of_commands_and_restarts_forgets_a_stop(scenario, tmp_path, monkeypatch, step):
    """Every act is tried in every state that any order of acts leads to."""
    monkeypatch.setattr("os.fsync", lambda _: None)

    def play(acts):
        file = StateFile(tmp_path, "run", "a")
        file.path.unlink(missing_ok=True)
        bench = Bench(scenario, file)
        if step:
            bench.started().ask(1, (0, 1))
            bench.run(2 * PERIOD)
        operator = Operator(bench, step)
        for act in acts:
            # A run that has begun answers step 0 again, whatever its mode.
            if step or act != "goal" or not bench.driver.answer:
                operator.act(act)
        return operator.state

    seen, orders = set(), [()]
    for order in orders:
        if (state := play(order)) not in seen:
            seen.add(state)
            orders += [(*order, act) for act in Operator.ACTS]
    assert {mode for mode, *_ in seen} == set(Mode)


@pytest.mark.parametrize("interruption", ["pause", "stop", "kill"])
@pytest.mark.parametrize("phase", list(MovePhase)[:-2])
def test_until_it_is_answered_a_move_can_be_interrupted_and_ends_the_same(
    scenario, tmp_path, phase, interruption
):
    succeeds = phase.value <= MovePhase.ARRIVED.value
    file, obstacles = StateFile(tmp_path, "run", "a"), () if succeeds else {(0, 1)}
    settings = {"stall_timeout": 0.5, "settle_time": 0}
    bench = Bench(scenario, file, obstacles, **settings).started()
    goal = (0, 2) if phase is MovePhase.GIVING_UP else (0, 1)
    bench.lack, bench.reading = "a base" * (phase is MovePhase.WAITING), None
    bench.ask(1, goal)
    assert bench.run(until=lambda: bench.phase is phase)
    bench.lack, bench.reading = "", 1.0
    if interruption != "kill":
        assert bench.tell(interruption)
        assert bench.commands[-1] == STOP
    where = bench.base.pose
    if interruption != "pause":
        bench.restart(**settings)
    bench.ask(1, goal)
    if interruption != "kill":
        assert not bench.run(2, until=lambda: bench.answers)
        assert not bench.base.pose.differs(where)
        assert bench.tell("resume")
    end = goal if succeeds else (0, 0)
    assert bench.result() == found(1, end)
    assert bench.off_centre(end) < 0.05


@pytest.mark.parametrize("autostart", [True, False])
def test_a_stop_does_not_hold_the_next_run_unless_it_came_between_the_two(bench, autostart):
    bench.tell("stop")
    bench.restart(autostart=autostart)
    bench.ask(0, (0, 0), session=8)
    assert bench.driver.control.mode is (Mode.RUNNING if autostart else Mode.READY)
    bench.tell("stop")
    bench.restart()
    bench.tell("stop")
    bench.restart(autostart=autostart)
    assert bench.go(0, (0, 0), session=9) is None
    assert bench.tell("resume")
    assert bench.result() == Report(0, (0, 0))


def test_a_stop_that_cannot_be_saved_says_so_and_is_saved_later(bench):
    (obstruction := bench.state_file.path.with_suffix(".driver.new")).mkdir()
    bench.tell("stop")
    assert "cannot be written" in bench.driver.recovery.trouble
    obstruction.rmdir()
    bench.run(1)
    bench.restart()
    assert bench.go(1, (0, 1)) is None


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_pause_in_a_state_file_of_any_version_holds(tmp_path, version):
    text = (Path(__file__).parents[1] / "data" / f"format{version}.robot1.driver").read_text()
    file = StateFile(tmp_path, "run", "robot1")
    file.path.write_text(text.replace("}", ', "paused": true}') if version == 1 else text)
    bench = Bench(load_scenario("office"), file, autostart=False)
    bench.base.pose = bench.grid_map.waypoint((0, 1)).then(Pose(-0.03))
    assert bench.go(2, (1, 1)) is None
    assert bench.tell("resume")
    assert bench.result() == found(2, (1, 1))


def test_the_watchdog_stops_a_base_that_is_left_rolling_and_no_other():
    watchdog = Watchdog(0.5, now=0)
    assert [watchdog.must_stop(now) for now in (0.4, 0.6, 1.5, 1.7)] == [False, True, True, False]
    for now in (2, 2.4, 2.8):
        assert not watchdog.must_stop(now)
        watchdog.on_command(True, now)
    assert watchdog.must_stop(3.4)
    watchdog.on_command(False, 3.4)
    assert watchdog.must_stop(3.5)
    watchdog.on_command(True, 3.6)
    assert not watchdog.must_stop(3.7)
    watchdog.on_command(False, 3.8)
    assert not watchdog.must_stop(60)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pause", "my robot"], "is not the name of a ROS namespace"),
        (["pause", "--timeout", "0"], "--timeout: 0"),
        (["retire"], "name the robot"),
    ],
)
def test_the_team_command_refuses_bad_input(decoac, arguments, message):
    assert message in decoac.refusal("team", *arguments)
