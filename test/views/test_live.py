"""What the live page is told, and whom its server answers."""

import http.client
import json
import re
import socket
import threading
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import restarted
from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags.live_run import PATIENCE, SILENCE
from decoac_ros.views.live import watch
from decoac_ros.views.live.address import Address
from decoac_ros.views.live.feed import Cursor, Feed
from decoac_ros.views.live.server import Server
from live_bench import Bench, taped, until_step


def data_of(report):
    return json.loads(re.search(rb'id="data"[^>]*>(.*?)</script>', report)[1])


def test_the_verdict_is_clear_only_once_the_report_says_so():
    (run, tape), bench = taped(), Bench()
    assert bench.tick()["pulse"]["state"] == "waiting"
    for message in tape:
        bench.hear([message])
        if bench.tick().get("pulse")["state"] == "over":
            break
        assert not re.search(
            r"\bclear\b", json.dumps([bench.parts.get("search"), bench.parts["pulse"]]), re.I
        )
    assert bench.parts["search"]["verdict"] == "incomplete"

    report = data_of(bench.report())

    assert bench.parts["search"]["verdict"] == report["verdict"] == "clear"
    assert "".join(report["outcome"]) == summarize(run.record)["headline"]

    bench.alarm(0, (2, 2))
    assert bench.tick(0)["search"]["verdict"] != "clear"
    assert bench.feed.report is None


@pytest.mark.parametrize("batch", [7, 10**6], ids=["from the start", "after the end"])
def test_the_map_comes_to_the_runs_own_belief_and_paths(batch):
    (run, tape), bench = taped(0.1, robots=3), Bench()
    for first in range(0, len(tape), batch):
        bench.hear(tape[first : first + batch])
        bench.tick()
    walk = Walk(run.record)
    list(walk)

    belief = walk.full.grid.prior.ravel().copy()
    for cell, p, *_ in (cell for change in bench.log for cell in change["cells"][0]):
        belief[cell] = p
    assert belief == pytest.approx(walk.full.probabilities().ravel())
    assert np.isin(1, belief)
    arrivals = sorted(arrival for change in bench.log for arrival in change["arrivals"])
    traces = enumerate(run.record.traces)
    assert arrivals == [[me, n, *cell] for me, t in traces for n, cell in sorted(t.sites.items())]


def test_an_alarm_waits_neither_for_a_silent_teammate_nor_for_the_beat():
    bench = Bench()
    bench.hear(m for m in until_step(taped()[1], 4)[0] if "robot2" not in m.topic)
    pulse = bench.tick()["pulse"]
    assert (pulse["state"], pulse["text"]) == ("partly", "robot2 is silent.")

    bench.alarm(0, (2, 2))

    (alarm,) = bench.tick(0)["alarms"]
    assert (alarm["kind"], alarm["cell"], alarm["facts"]) == ("fire", [2, 2], "212 °C")
    assert bench.parts[alarm["picture"]].startswith("data:image/png")


def test_an_alarm_does_not_wait_for_a_slow_verdict(monkeypatch):
    (begun, rest), bench, go_on = until_step(taped()[1], 4), Bench(), threading.Event()
    bench.hear(begun)
    before, figures = bench.tick()["search"], watch.search_figures
    monkeypatch.setattr(watch, "_QUICK", 0)
    monkeypatch.setattr(watch, "search_figures", lambda *a, **k: go_on.wait() and figures(*a, **k))
    try:
        bench.hear(rest[:100])
        bench.tick(SILENCE)
        bench.alarm(0, (2, 2))
        assert (len(bench.tick(0)["alarms"]), bench.parts["search"]) == (1, before)
    finally:
        go_on.set()
    while bench.tick()["search"] == before:
        time.sleep(0.01)


def test_a_robot_is_silent_though_its_driver_goes_on():
    (begun, rest), bench = until_step(taped()[1], 4), Bench()
    bench.hear(begun)
    assert bench.tick()["pulse"]["state"] == "live"
    bench.statuses.clear()
    bench.tick(SILENCE)
    bench.hear(rest[:1])
    bench.watch.note_driver("robot1", "paused", bench.now)

    pulse = bench.tick()["pulse"]

    assert pulse["state"] == "silent"
    assert [robot["driver"] for robot in pulse["robots"]] == ["paused", ""]


def test_a_team_that_was_stopped_gets_a_report_and_no_all_clear():
    bench = Bench()
    bench.hear(until_step(taped()[1], 30)[0])
    bench.statuses.clear()
    bench.tick(PATIENCE)

    report = data_of(bench.report())

    assert report["verdict"] == bench.parts["search"]["verdict"] == "incomplete"
    assert "ends before robot1 finished" in report["warnings"][0]


def test_a_map_that_lacks_readings_says_so():
    begun, bench = until_step(taped()[1], 20)[0], Bench()
    bench.hear(m for m in begun if m.topic != "/robot2/observation" or m.read().step > 9)
    (caveat,) = bench.tick()["search"]["caveats"]
    assert "readings of robot2 are not on the map" in caveat
    assert bench.tick(behind=True)["pulse"]["state"] == "loading"


def test_a_smaller_team_takes_the_place_of_one_that_has_gone():
    bench = Bench()
    bench.hear(taped(robots=3)[1])
    bench.report()
    old, alive = bench.parts["run"]["identity"], dict(bench.statuses)
    bench.hear(restarted(until_step(taped()[1], 4)[0]))
    new = {name: bench.statuses[name] for name in ("robot1", "robot2")}
    bench.statuses = {"old": alive["robot3"], **new}
    assert "Not shown, nor its alarms: another team" in bench.tick()["pulse"]["text"]

    bench.statuses = new
    parts = bench.tick(SILENCE)

    assert (len(parts["run"]["names"]), parts["pulse"]["state"]) == (2, "live")
    assert (parts["search"]["verdict"], bench.feed.report) == ("incomplete", None)
    assert parts["run"]["identity"] != old


def test_a_browser_gets_only_what_it_lacks_and_the_alarm_first():
    feed = Feed()
    feed.publish({"grid": 1, "alarms": []})
    for _ in range(3):
        feed.publish({"grid": 1}, ["x" * 200_000])
    feed.publish({"alarms": ["fire"]})

    first = json.loads(feed.reply(Cursor()))
    second = json.loads(feed.reply(Cursor(*map(first.get, Cursor._fields))))

    assert first["parts"] == {"grid": 1, "alarms": ["fire"]}
    assert (len(first["log"]), first["more"]) == (2, True)
    assert (second["parts"], len(second["log"]), second["more"]) == ({}, 1, False)
    assert not feed.has_news(Cursor(*map(second.get, Cursor._fields)))


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def serve(host="127.0.0.1", token_file=None):
            server = Server(Address(host, 0, token_file), Feed())
            stack.callback(server.close)
            return server

        yield serve


def ask(server, path="/", method="GET", **headers):
    link = urlsplit(server.address.links[0])
    connection = http.client.HTTPConnection(link.hostname, link.port, timeout=60)
    with ExitStack() as stack:
        stack.callback(connection.close)
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.body = response.read()
    return response


def test_the_server_only_reads_and_answers_only_to_its_own_name(serve):
    server = serve()
    assert server.address.socket.getsockname()[0] == "127.0.0.1"
    for name in ("localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:80"):
        assert ask(server, Host=name).status == 200
    for name in ("example.test", "localhost.example.test", "127.0.0.1.example.test:80"):
        assert {ask(server, path, Host=name).status for path in ("/", "/news", "/report")} == {403}
    assert {ask(server, "/news", each).status for each in ("POST", "PUT", "DELETE")} == {405}
    assert ask(server, "/news?version=x").status == 400
    assert {ask(server, path).status for path in ("/report", "/../setup.py", "/%ff")} == {404}
    page = ask(server)
    assert b"default-src 'none'" in page.body
    assert not re.search(rb"https?://(?!www.w3.org/2000/svg)", page.body)
    assert (page.headers["Cache-Control"], page.headers["Referrer-Policy"]) == (
        "no-store",
        "no-referrer",
    )


def test_another_address_needs_the_token_in_its_link(serve, tmp_path, capfd, caplog):
    file = tmp_path / "ros" / "watch.token"
    server = serve("127.0.0.2", file)
    server.feed.report, token = b"report", file.read_text()
    assert server.address.links[0].endswith(f"/?token={token}")

    for path in ("/", "/news", "/report", "/other"):
        wrong = ("", "?token=", f"?token={token[:-1]}", f"?token={token}x", "?token=%ff%C3%A9")
        assert {ask(server, path + query).status for query in wrong} == {403}
        answer = ask(server, f"{path}?token={token}")
        assert answer.status == (404 if path == "/other" else 200)
        assert token.encode() not in answer.body
    assert token not in str(capfd.readouterr()) + caplog.text

    assert serve("127.0.0.2", file).address.token == token
    file.chmod(0o644)
    assert serve("127.0.0.2", file).address.token != token
    assert file.stat().st_mode & 0o777 == 0o600


def test_a_browser_that_reads_nothing_delays_nobody(serve):
    server = serve()
    server.feed.report = bytes(2**25)
    with socket.create_connection(server.address.socket.getsockname()) as stalled:
        stalled.sendall(b"GET /report HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert stalled.recv(12) == b"HTTP/1.1 200"
        server.feed.publish({"alarms": ["fire"]})
        assert json.loads(ask(server, "/news").body)["parts"] == {"alarms": ["fire"]}


def test_a_port_in_use_is_refused_before_any_node_starts(serve, decoac):
    port = serve().address.socket.getsockname()[1]
    with pytest.raises(InputError, match=f"port {port} is in use.*--port"):
        Address("127.0.0.1", port)
    assert f"port {port} is in use" in decoac.refusal("demo", "--watch", "--port", port)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("watch", "--port", "70000"), "--port"),
        (("watch", "--run-id", "a b"), "--run-id"),
        (("watch", "--namespace", "1 2"), "--namespace"),
        (("demo", "--port", "0"), "no effect without --watch"),
        (("demo", "dectiger", "--watch"), "this run is on another model"),
    ],
)
def test_bad_arguments_are_refused(decoac, arguments, cause):
    assert cause in decoac.refusal(*arguments)
