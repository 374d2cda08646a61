"""The robot and simulator nodes, each in its own process, over real DDS."""

import json
import signal

import pytest

msg = pytest.importorskip("decoac_ros.msg")

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import DescribeParameters, ListParameters
from visualization_msgs.msg import MarkerArray

from decoac_ros import load_scenario, simulate
from decoac_ros.ros.base import FRESH, LATEST
from decoac_ros.runs.simulation.run import run
from decoac_ros.wire import codec
from ros_harness import after

NAMES = ("robot1", "robot2")


def start_team(lab, scenario, seed=0, step_time=0, ready=lambda: True, **settings):
    """Start both robots and, once `ready` holds, the simulator that lets them move."""
    robots = [lab.start_node("robot_node", name, scenario=scenario, **settings) for name in NAMES]
    lab.wait_for(ready)
    lab.start_node("simulator_node", scenario=scenario, seed=seed, step_time=step_time, **settings)
    return robots


def result(lab):
    """Start a monitor now, and return the summary that it prints."""
    monitor = lab.start_node("monitor_node", json=True, expect_truth=True)
    assert monitor.wait() == 0, monitor.stderr
    return json.loads(monitor.stdout)


def finished(statuses):
    return statuses and statuses[-1].phase == msg.RobotStatus.FINISHED


def call(lab, service, name, **request):
    client = lab.node.create_client(service, name)
    lab.wait_for(client.service_is_ready)
    future = client.call_async(service.Request(**request))
    lab.wait_for(future.done)
    return future.result()


def test_nodes_start_in_any_order_and_a_late_one_misses_nothing(lab):
    settings = {"scenario": "paper_4x4", "link_timeout": 1}
    diagnostics = lab.collect(DiagnosticArray, "/diagnostics", FRESH)
    statuses = lab.collect(msg.RobotStatus, "/robot2/status")

    def said(words):
        return any(words in status.message for array in diagnostics for status in array.status)

    second = lab.start_node("robot_node", "robot2", **settings)
    lab.wait_for(lambda: said("waiting for the driver to report step 0"))
    lab.start_node("simulator_node", seed=4, step_time=0, **settings)
    lab.wait_for(lambda: said("waiting for robot1 to arrive at step 0"))
    lab.wait_for(lambda: "waiting for robot1" in second.stderr)
    lab.start_node("robot_node", "robot1", **settings)
    lab.wait_for(lambda: finished(statuses))

    assert result(lab) == simulate(load_scenario("paper_4x4"), seed=4)


def test_no_value_reaches_the_peer_except_in_a_fragment_of_an_exchange(lab):
    beacons = lab.collect(msg.Beacon, "/robot1/beacon")
    fragments = lab.collect(msg.HistoryFragment, "/robot1/fragment")
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    start_team(lab, "office", seed=1, steps=12)
    expected = run(load_scenario("office", steps=12), seed=1).traces[0]
    lab.wait_for(lambda: finished(statuses) and {f.step for f in fragments} >= set(expected.sent))
    lab.wait_for(lambda: max(b.first + len(b.entries) for b in beacons) == len(expected.entries))

    # All that robot2 listens to: its own sensors and inbox, and robot1's two radio topics.
    def heard():
        topics = lab.node.get_subscriber_names_and_types_by_node("robot", "/robot2")
        return {topic for topic, _ in topics} - {"/parameter_events"}

    lab.wait_for(lambda: ("robot", "/robot2") in lab.node.get_node_names_and_namespaces())
    lab.wait_for(lambda: len(heard()) >= 6)
    own = {"/robot2/observation", "/robot2/scan_report", "/robot2/snapshot", "/robot2/inbox"}
    assert heard() == own | {"/robot1/beacon", "/robot1/fragment"}
    # A beacon has no field in which a value could travel.
    fields = {
        **msg.Beacon.get_fields_and_field_types(),
        **msg.LogEntry.get_fields_and_field_types(),
    }
    assert not any("boolean" in kind or "Reading" in kind for kind in fields.values())
    assert not any(beacon.settings for beacon in beacons)
    exchanges = {e.step for b in beacons for e in b.entries if e.kind == msg.LogEntry.RECEIVED}
    assert {fragment.step for fragment in fragments} == exchanges
    assert 0 < len(exchanges) < 12


@pytest.mark.one_distribution
def test_a_robot_on_a_tour_tells_its_driver_the_goal_after_the_next(lab, write_scenario):
    scenario = write_scenario(
        robots=[{"name": "robot1", "start": [0, 0]}],
        planner={"algorithm": "on_demand", "search": "tour"},
        sensor={"detection": 1, "false_alarm": 0},
        until="covered",
        steps=100,
    )
    likely = lab.collect(msg.LikelyGoal, "/robot1/likely_goal", FRESH)
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    lab.start_node("robot_node", "robot1", scenario=scenario)
    lab.wait_for(lambda: statuses)
    lab.start_node("simulator_node", scenario=scenario, step_time=0.1)
    path = simulate(load_scenario(scenario))["paths"]["robot1"]
    lab.wait_for(lambda: finished(statuses) and likely and likely[-1].step == len(path))

    assert len(likely) > 1
    for goal in likely:
        assert [goal.cell.row, goal.cell.col] == [*path, path[-1]][goal.step]


def test_robots_whose_settings_differ_refuse_and_say_what_differs(lab):
    first = lab.start_node("robot_node", "robot1", scenario="paper_4x4", epsilon=1)
    second = lab.start_node("robot_node", "robot2", scenario="paper_4x4", epsilon=0.3, horizon=2)

    assert (first.wait(), second.wait()) == (2, 2)
    assert "epsilon is 1 here and 0.3 on robot2; horizon is 1 here and 2 on robot2" in first.stderr
    assert "epsilon is 0.3 here and 1 on robot1" in second.stderr


def test_parameters_from_a_file_and_what_rviz_gets(lab, tmp_path, write_scenario):
    scenario = write_scenario(
        grid={"rows": 3, "cols": 4, "blocked": [[0, 3]]},
        prior=[[0.1] * 4, [0.5] * 4, [0.9] * 4],
        frame={"id": "floor", "origin": [2, 3], "cell_size": 0.5},
        steps=1,
    )
    file = tmp_path / "parameters.yaml"
    file.write_text(
        f"/**:\n  ros__parameters:\n    scenario: {scenario}\n"
        "    epsilon: 1\n    fires: []\n    step_time: 0\n"
    )
    settings = lab.collect(msg.RunInfo, "/robot1/run_info", LATEST)
    truths = lab.collect(msg.GroundTruth, "/ground_truth", LATEST)
    grids = lab.collect(OccupancyGrid, "/robot1/belief", LATEST)
    markers = lab.collect(MarkerArray, "/robot1/markers", LATEST)
    fires = lab.collect(msg.Fires, "/robot1/fires", LATEST)
    lab.start_node("simulator_node", "", "--params-file", file)
    lab.start_node("robot_node", "robot1", "--params-file", file)
    lab.wait_for(lambda: settings and truths and grids and markers and fires)

    assert (settings[0].epsilon, list(truths[0].fires)) == (1.0, [])
    grid, info = grids[0], grids[0].info
    assert list(grid.data) == [90] * 4 + [50] * 4 + [10, 10, 10, -1]
    assert (grid.header.frame_id, info.resolution, info.origin.position.y) == ("floor", 0.5, 3)
    shown = {marker.ns: marker for marker in markers[0].markers}
    assert set(shown) == {"robot", "path", "goal", "exchange", "fires"}
    believed = [(f.cell.row, f.cell.col, f.x, f.y, f.probability) for f in fires[0].fires]
    assert believed == [(2, col, 2.25 + col / 2, 3.25, 0.9) for col in range(4)]
    assert fires[0].header.frame_id == "floor"
    assert {(p.x, p.y) for p in shown["fires"].points} == {fire[2:4] for fire in believed}
    assert (shown["robot"].points[0].x, shown["robot"].points[0].y) == (2.25, 4.25)

    names = call(lab, ListParameters, "/robot1/robot/list_parameters").result.names
    ours = [
        name for name in names if name not in ("use_sim_time", "start_type_description_service")
    ]
    described = call(lab, DescribeParameters, "/robot1/robot/describe_parameters", names=ours)
    assert "epsilon" in ours
    assert all(descriptor.description for descriptor in described.descriptors)


def test_a_bad_parameter_is_one_line(lab):
    node = lab.start_node("robot_node", "robot1", epsilon=1.5)
    assert (node.wait(), node.stderr) == (2, "robot_node: epsilon: 1.5 is not between 0 and 1\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_robot_in_mid_plan_keeps_talking_and_ends_cleanly(lab, tmp_path, number):
    (tmp_path / "endless.py").write_text("def select(optimal):\n    while True:\n        pass\n")
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    beacons = lab.collect(msg.Beacon, "/robot1/beacon")
    robots = start_team(lab, "paper_4x4", selection="endless:select")
    lab.wait_for(lambda: statuses and statuses[-1].phase == msg.RobotStatus.PLANNING)
    so_far = len(beacons)
    lab.wait_for(lambda: len(beacons) > so_far + 1)

    for robot in robots:
        assert robot.stop(number) == 0
        assert "Traceback" not in robot.stderr


def test_a_node_ends_on_a_signal_even_if_dds_never_shuts_down(lab):
    # As Fast DDS does when a teammate leaves at the same moment, this keeps the interpreter's lock.
    hang = "rclpy.node.Node.destroy_node = lambda _: ctypes.PyDLL(None).sleep(1000)"
    prefix = after(f"import ctypes, rclpy.node; {hang}")
    robot = lab.start_node("robot_node", "robot1", prefix=prefix)
    lab.wait_for(lambda: "runs the scenario" in robot.stderr)

    assert robot.stop(signal.SIGTERM) == 0


def test_a_robot_killed_again_and_again_rejoins_with_nothing_lost(lab, tmp_path):
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    monitor = lab.start_node("monitor_node", json=True, expect_truth=True)
    lab.wait_for(lambda: lab.node.count_subscribers("/robot1/decision"))
    victim, _ = start_team(lab, "office", seed=2, step_time=0.2, ready=lambda: statuses, steps=15)
    for step in (3, 8):
        lab.wait_for(lambda step=step: statuses and statuses[-1].step >= step)
        victim.stop(signal.SIGKILL)
        with (tmp_path / "ros_home/decoac_ros/default.robot1.journal").open("ab") as journal:
            journal.write(b'0badc0de {"is":"rep')
        victim = lab.start_node("robot_node", "robot1", scenario="office", steps=15)

    assert monitor.wait() == 0
    summary = json.loads(monitor.stdout)
    expected = simulate(load_scenario("office", steps=15), seed=2)
    # The monitor may have missed a killed process's last fragment, and with it a message.
    if summary.pop("complete", True) is False and summary["messages_sent"] is None:
        expected["messages_sent"] = None
    assert summary == expected
    lab.wait_for(lambda: "resuming at step" in victim.stderr)


@pytest.mark.one_distribution
@pytest.mark.parametrize("rule", [{}, {"max_loss": 0.02}], ids=["epsilon", "max_loss"])
def test_one_of_three_robots_under_decoac_is_killed_and_rejoins(lab, write_scenario, rule):
    team = [{"name": f"robot{n}", "start": [1, n]} for n in (1, 2, 3)]
    file = write_scenario(robots=team, planner={"algorithm": "decoac", **rule}, steps=8)
    statuses = lab.collect(msg.RobotStatus, "/robot3/status")
    losses = lab.collect(msg.ExpectedLoss, "/robot1/expected_loss")
    monitor = lab.start_node("monitor_node", json=True, robots="robot1,robot2,robot3")
    lab.wait_for(lambda: lab.node.count_subscribers("/robot3/decision"))
    victim = lab.start_node("robot_node", "robot3", scenario=file)
    start_team(lab, file, step_time=0.2, ready=lambda: statuses)
    lab.wait_for(lambda: statuses[-1].step >= 3)
    victim.stop(signal.SIGKILL)
    lab.start_node("robot_node", "robot3", scenario=file)

    assert monitor.wait() == 0, monitor.stderr
    summary, expected = json.loads(monitor.stdout), simulate(load_scenario(file))
    for key in ("paths", "exchanges", "inconsistent", "returns"):
        assert summary[key] == expected[key]
    lab.wait_for(lambda: len({loss.step for loss in losses}) == (8 if rule else 0))


@pytest.mark.one_distribution
def test_a_run_that_was_stopped_resumes_only_by_name(lab):
    statuses = lab.collect(msg.RobotStatus, "/robot1/status")
    settings = {"scenario": "office", "steps": 12}
    first, _ = start_team(lab, step_time=0.3, ready=lambda: statuses, **settings)
    lab.wait_for(lambda: statuses and statuses[-1].step >= 2)
    assert first.stop() == 0

    unnamed = lab.start_node("robot_node", "robot1", **settings)
    assert unnamed.wait() == 2
    assert "give run_id:=default to resume it" in unnamed.stderr
    lab.start_node("robot_node", "robot1", run_id="default", **settings)

    # The monitor is new too, so the fragments that the first process sent are lost to it.
    assert result(lab)["paths"] == simulate(load_scenario("office", steps=12))["paths"]


def test_malformed_messages_are_reported_and_the_run_goes_on(lab):
    robot = lab.start_node("robot_node", "robot1", scenario="paper_4x4")
    origin = {"run_id": "default", "robot": "robot2", "session": 5}
    outside = msg.Reading(robot="robot2", cell=msg.Cell(row=99))
    for message, cause in (
        (msg.Beacon(**origin, entries=[msg.LogEntry(kind=200)]), "unknown kind"),
        (msg.HistoryFragment(**origin, readings=[outside]), "off the grid"),
        (msg.HistoryFragment(**origin, readings=[outside] * 500), "oversized"),
        (msg.HistoryFragment(**origin, readings=[msg.Reading(robot="x")]), "not in the team"),
    ):
        topic = f"/robot2/{codec.TOPICS[type(message).__name__]}"
        outlet = lab.node.create_publisher(type(message), topic, FRESH)
        lab.wait_for(lambda o=outlet, m=message, c=cause: o.publish(m) or c in robot.stderr)
        lab.node.destroy_publisher(outlet)

    lab.start_node("simulator_node", scenario="paper_4x4", step_time=0)
    lab.start_node("robot_node", "robot2", scenario="paper_4x4")
    assert result(lab) == simulate(load_scenario("paper_4x4"))
