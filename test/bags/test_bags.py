"""`decoac analyze` on bags as they really arrive."""

import csv
import errno
import json
import math
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType
from rosbags.highlevel import AnyReader

from bag_builder import (
    Message,
    TapedRun,
    fill_database,
    heard_by,
    restarted,
    type_hash,
    write_db3,
    write_mcap,
)
from builders import grid_scenario, random_prior
from decoac_ros.errors import InputError
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.bags import mcap_writer
from decoac_ros.runs.bags.topics import Topic
from decoac_ros.runs.bags.writer import create_bag
from decoac_ros.wire import definitions
from fault_sim import Faults

FIXTURE = Path(__file__).parents[1] / "data" / "bag_format_1"
RADIO = ("Beacon", "HistoryFragment")


def scenario(steps=12, **settings):
    earlier = ([((0, 1), None)], [((1, 0), None)])
    return grid_scenario(random_prior(5, 4, 4), earlier=earlier, steps=steps, **settings)


@pytest.fixture(scope="module")
def run():
    return TapedRun(scenario())


@pytest.fixture(scope="module")
def messages(run):
    return run.messages()


@pytest.fixture
def clean(decoac, messages, tmp_path):
    return decoac.json("analyze", write_mcap(tmp_path / "clean.mcap", messages))


def contents(folder):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*") if p.is_file()}


def zstd_file(path):
    path.with_name(path.name + ".zstd").write_bytes(zstandard.compress(path.read_bytes()))
    path.unlink()
    return path.parent


def zstd_messages(messages):
    return [m._replace(data=zstandard.compress(m.data)) for m in messages]


def split(folder, messages, write, suffix):
    size = len(messages) // 11
    for part, start in enumerate(range(0, len(messages), size)):
        write(folder / f"bag_{part}.{suffix}", messages[start : start + size])
    return folder


def own_writer(folder, messages, close=True):
    writer = create_bag(folder)
    for topic, name in {m.topic: m.type for m in messages}.items():
        writer.add_topic(Topic(topic, name, definitions.embedded(name), type_hash(name), 10, True))
    for topic, _, stamp, data in messages:
        writer.write(topic, stamp, data)
    killed = shutil.copytree(folder, folder.with_name("killed"))
    writer.close()
    return folder if close else killed


def unmerged_log(folder, messages):
    """What a power loss leaves: all the messages are still in the write-ahead log."""
    with closing(sqlite3.connect(folder.with_name("live.db3"))) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;")
        fill_database(database, messages)
        folder.mkdir()
        for end in ("", "-wal"):
            shutil.copy(folder.with_name(f"live.db3{end}"), folder / f"bag_0.db3{end}")
    return folder


def with_camera(messages):
    image = Message(
        "/camera/image", "sensor_msgs/msg/Image", 5, random.Random(0).randbytes(300_000)
    )
    lookalike = Message("/robot1/decision_log", "other/msg/Decision", 5, b"\0\1\0\0")
    return [image, lookalike, *messages[:50], image, *messages[50:]]


def with_relay(messages):
    copies = [
        m._replace(topic=m.topic.replace("/beacon", "/lossy/beacon"), stamp=m.stamp + extra)
        for m in messages
        if m.kind == "Beacon"
        for extra in (1, 2)
    ]
    return copies + messages


def two_bags(folder, messages):
    late = [m._replace(stamp=m.stamp - 10**17) for m in heard_by("robot2", messages)]
    write_db3(folder / "robot2" / "robot2_0.db3", late)
    truth = [m for m in messages if m.kind == "GroundTruth"]
    write_mcap(folder / "robot1" / "robot1_0.mcap", heard_by("robot1", messages) + truth)
    return folder


def bad_metadata(folder, messages):
    write_mcap(folder / "bag_0.mcap", messages)
    (folder / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  version: [")
    return folder


SHAPES = {
    "our own writer": own_writer,
    "metadata.yaml named": lambda f, m: own_writer(f, m) / "metadata.yaml",
    "no metadata": lambda f, m: write_mcap(f / "bag_0.mcap", m).parent,
    "broken metadata": bad_metadata,
    "lz4 chunks": lambda f, m: write_mcap(f / "a.mcap", m, CompressionType.LZ4),
    "plain chunks": lambda f, m: write_mcap(f / "a.mcap", m, CompressionType.NONE),
    "Humble db3": lambda f, m: write_db3(f / "a b#?%41.db3", m),
    "db3 with a log": unmerged_log,
    "split mcap": lambda f, m: split(f, m, write_mcap, "mcap"),
    "split db3": lambda f, m: split(f, m, write_db3, "db3"),
    "mcap zstd by file": lambda f, m: zstd_file(write_mcap(f / "bag_0.mcap", m)),
    "db3 zstd by file": lambda f, m: zstd_file(write_db3(f / "bag_0.db3", m)),
    "mcap zstd by message": lambda f, m: write_mcap(f / "a.mcap", zstd_messages(m)),
    "db3 zstd by message": lambda f, m: write_db3(f / "a.db3", zstd_messages(m)),
    "repeated": lambda f, m: write_mcap(f / "a.mcap", m + m),
    "stamps of zero": lambda f, m: write_db3(f / "a.db3", [x._replace(stamp=0) for x in m]),
    "backwards": lambda f, m: write_mcap(f / "a.mcap", m[::-1]),
    "other namespaces": lambda f, m: write_mcap(
        f / "a.mcap", [x._replace(topic=x.topic.replace("/robot", "/fleet/tb")) for x in m]
    ),
    "mcap with a camera": lambda f, m: write_mcap(f / "a.mcap", with_camera(m)),
    "db3 with a camera": lambda f, m: write_db3(f / "a.db3", with_camera(m)),
    "the lossy relay's topics": lambda f, m: write_mcap(f / "a.mcap", with_relay(m)),
    "one bag from each robot": two_bags,
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_reads_as_the_clean_bag(decoac, messages, clean, tmp_path, shape):
    bag = SHAPES[shape](tmp_path / "bag", messages)
    before = contents(tmp_path)

    assert decoac.json("analyze", bag) == clean
    assert contents(tmp_path) == before


def test_the_summary_is_the_live_one_with_costs(run, messages, clean):
    live = summarize(run.record)
    assert {key: clean[key] for key in live} == live
    assert (clean["complete"], clean["warnings"], clean["complete_steps"]) == (True, [], [[1, 12]])
    for kind, name in zip(RADIO, ("beacon", "fragment"), strict=True):
        sent = [m.data for m in messages if m.kind == kind]
        assert clean["radio"][name] == {
            "messages": len(set(sent)),
            "bytes": sum(map(len, set(sent))),
            "messages_with_repeats": len(sent),
            "bytes_with_repeats": sum(map(len, sent)),
        }
    decisions = len(run.record.traces[0].decisions)
    assert clean["planning_time"]["robot1"]["total"] == pytest.approx(0.002 * decisions)
    assert clean["outages"]["robot2"] == {"count": 0, "seconds": 0, "steps": []}


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "own_move", "horizon": 2},
        {"algorithm": "mpomdp", "horizon": 2, "execute": 2},
        {"algorithm": "decpomdp"},
        {"algorithm": "rverifyac"},
        {"share": "relevant", "delta": 0.02, "horizon": 2, "execute": 2},
    ],
    ids=lambda settings: settings.get("algorithm", "decoac"),
)
def test_a_run_with_every_fault_is_read_and_replayed(decoac, tmp_path, settings):
    faults = Faults(0.2, 0.2, 0.1, ((1, 2.5, [0, 1]),), crash=0.01, miss=0.15, mute=0.15)
    run = TapedRun(scenario(on_link_loss="continue", link_timeout=0.6, **settings), 1, faults)
    bag, live = write_mcap(tmp_path / "a.mcap", run.messages()), summarize(run.record)

    found = decoac.json("analyze", bag, "--csv", tmp_path / "steps.csv")

    assert {key: found[key] for key in live} == live
    assert (found["complete"], found["warnings"]) == (True, [])
    assert found["unguaranteed"] > 0
    assert any(robot["count"] and robot["steps"] for robot in found["outages"].values())
    for name, trace in zip(run.mission.names, run.record.traces, strict=True):
        assert found["planning_time"][name]["decisions"] == len(trace.decisions)
    replayed = decoac.json("replay", bag)
    assert replayed["decisions"] == sum(len(trace.decisions) for trace in run.record.traces)


def test_outages_before_a_restart_still_count(decoac, messages, tmp_path):
    def edit(status):
        status.outages = int(10 <= status.entries < 20) + 2 * (status.entries >= 30)
        status.outage_seconds = 1.5 * status.outages

    edited = [m.edited(edit) if m.kind == "RobotStatus" else m for m in messages]
    outages = decoac.json("analyze", write_mcap(tmp_path / "a.mcap", edited))["outages"]["robot1"]
    assert (outages["count"], outages["seconds"]) == (3, 4.5)


CUTTABLE = {
    "one plain chunk": lambda f, m: write_mcap(f / "a.mcap", m, CompressionType.NONE, 2**20),
    "zstd chunks": lambda f, m: write_mcap(f / "a.mcap", m),
    "lz4 chunks": lambda f, m: write_mcap(f / "a.mcap", m, CompressionType.LZ4),
    "no chunks": lambda f, m: own_writer(f, m, close=False) / "bag_0.mcap",
    "our own writer": lambda f, m: own_writer(f, m) / "bag_0.mcap",
    "db3": lambda f, m: write_db3(f / "a.db3", m),
}


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize("shape", CUTTABLE)
def test_a_file_cut_off_gives_the_steps_before_the_cut(
    decoac, messages, clean, tmp_path, shape, zeros
):
    path = CUTTABLE[shape](tmp_path / "bag", messages)
    whole, counts = path.read_bytes(), []
    for share in (0.3, 0.45) if shape[:3] in ("zst", "lz4") else (0.45, 0.6):
        kept = whole[: int(share * len(whole))]
        path.write_bytes(kept.ljust(len(whole) * zeros, b"\0"))
        found = decoac.json("analyze", path)

        assert not found["complete"]
        assert "cut off" in " ".join(found["warnings"])
        assert found["paths"]["robot2"] == clean["paths"]["robot2"][: found["steps"] + 1]
        assert decoac.json("replay", path)["mismatches"] == 0
        counts.append(found["steps"])
    assert 0 < counts[0] < counts[1] < 12


def test_a_writer_that_never_closes_loses_nothing(decoac, messages, clean, tmp_path):
    found = decoac.json("analyze", own_writer(tmp_path / "bag", messages, close=False))
    assert found | {"warnings": []} == clean


@pytest.mark.parametrize("place", [0.03, 0.5])
def test_a_damaged_chunk_costs_only_its_own_steps(decoac, messages, tmp_path, place):
    path = write_mcap(tmp_path / "a.mcap", messages, CompressionType.NONE)
    data = bytearray(path.read_bytes())
    victim = next(m for m in messages[int(place * len(messages)) :] if m.kind == "Observation")
    data[data.index(victim.data) + len(victim.data) - 1] ^= 1
    path.write_bytes(data)

    found = decoac.json("analyze", path)

    assert "damaged chunk" in found["warnings"][0]
    assert not found["complete"]
    assert found["steps"] >= 9
    assert found["complete_steps"][-1][1] == 12


@pytest.mark.parametrize("write", [write_db3, write_mcap])
def test_random_damage_never_ends_in_a_traceback(decoac, tmp_path, write):
    options = {"use_chunking": False} if write is write_mcap else {}
    path = write(tmp_path / "bag", TapedRun(scenario(3)).messages(), **options)
    whole = path.read_bytes()
    for seed in range(15):
        draw, data = random.Random(seed), bytearray(whole)
        for _ in range(draw.choice([3, 30])):
            data[draw.randrange(len(data))] = draw.randrange(256)
        path.write_bytes(data)
        assert decoac("analyze", path, "--json", "--csv", tmp_path / "steps.csv")[0] in (0, 2)
        assert decoac("replay", path, "--json")[0] in (0, 1, 2)


def test_a_missing_part_is_named(decoac, messages, tmp_path):
    folder = split(tmp_path / "bag", messages, write_mcap, "mcap")
    listed = {"relative_file_paths": [path.name for path in folder.iterdir()]}
    (folder / "metadata.yaml").write_text(json.dumps({"rosbag2_bagfile_information": listed}))
    (folder / "bag_5.mcap").unlink()

    found = decoac.json("analyze", folder)

    assert "bag_5.mcap is listed" in found["warnings"][0]
    assert len(found["complete_steps"]) == 2
    assert len(found["paths"]["robot1"]) == 13


def test_a_late_recording_says_what_it_lacks(decoac, messages, clean, tmp_path):
    found = decoac.json("analyze", write_mcap(tmp_path / "a.mcap", messages[len(messages) // 2 :]))
    ((first, last),) = found["complete_steps"]

    assert (found["complete"], last, found["optimal"]) == (False, 12, None)
    assert found["paths"]["robot1"] == clean["paths"]["robot1"][first - 1 :]
    assert "its observations of steps 1-" in found["warnings"][0]
    assert f"the figures cover only steps {first}-12 of 12" in found["warnings"]


def test_with_no_ground_truth_only_the_fires_are_left_out(decoac, messages, clean, tmp_path):
    bag = write_mcap(tmp_path / "a.mcap", [m for m in messages if m.kind != "GroundTruth"])
    del clean["fires"]
    assert decoac.json("analyze", bag) == clean


def test_one_robots_bag_gives_what_it_can(decoac, messages, clean, tmp_path):
    bag = write_mcap(tmp_path / "a.mcap", heard_by("robot2", messages))
    found = decoac.json("analyze", bag, "--csv", tmp_path / "steps.csv")

    for key in ("steps", "paths", "exchanges", "readings_sent", "radio"):
        assert found[key] == clean[key]
    assert found["returns"] == dict.fromkeys(clean["returns"]) | {
        "robot2": clean["returns"]["robot2"]
    }
    assert (found["inconsistent"], found["outages"]["robot1"], found["complete"]) == (
        None,
        None,
        False,
    )
    assert "robot1's own topics are missing" in found["warnings"][0]
    assert "every robot's decision" in decoac.refusal("analyze", bag, "--html", tmp_path / "a.html")
    code, out, err = decoac("analyze", bag)
    assert code == 0
    assert "(incomplete record)" in out
    assert "None" not in out + err


@pytest.mark.parametrize("same_id", [False, True])
def test_runs_in_one_bag_are_never_mixed(decoac, messages, clean, tmp_path, same_id):
    other = TapedRun(scenario(5, epsilon=0.1), seed=7)
    more = restarted(other.messages("run" if same_id else "other"))
    bag, name = write_mcap(tmp_path / "a.mcap", more + messages), "other"
    if same_id:
        name = "run:robot1:101"

    longest = decoac.json("analyze", bag)

    assert longest | {"warnings": []} == clean
    assert f"--run chooses {name}" in longest["warnings"][0]
    assert decoac.json("analyze", bag, "--run", name)["paths"] == summarize(other.record)["paths"]
    assert name in decoac.refusal("analyze", bag, "--run", "third")


def test_robots_that_never_met_are_one_run(decoac, messages, clean, tmp_path):
    def unpair(beacon):
        beacon.peer_session = 0

    unpaired = [m.edited(unpair) if m.kind == "Beacon" else m for m in messages]
    found = decoac.json("analyze", write_mcap(tmp_path / "a.mcap", unpaired))
    assert (found["returns"], found["warnings"]) == (clean["returns"], [])


def test_a_bag_of_other_topics_says_which_it_has_and_which_were_expected(decoac, tmp_path):
    scan = [Message("/scan", "sensor_msgs/msg/LaserScan", 1, b"\0\1\0\0")]
    for bag in (write_mcap(tmp_path / "a.mcap", scan), write_db3(tmp_path / "a.db3", scan)):
        message = decoac.refusal("analyze", bag)
        assert "/scan (sensor_msgs/msg/LaserScan)" in message
        assert "decision (decoac_ros/msg/Decision)" in message


def test_what_is_no_usable_bag_is_refused(decoac, messages, tmp_path):
    def newer(info):
        info.format_version = 5

    (tmp_path / "folder").mkdir()
    (tmp_path / "empty.mcap").touch()
    (tmp_path / "notes.mcap").write_text("hello")
    (tmp_path / "old.bag").write_text("#ROSBAG V2.0\n")
    write_mcap(tmp_path / "bare.mcap", [m for m in messages if m.kind != "RunInfo"])
    write_mcap(tmp_path / "half.mcap", [m for m in messages if m.kind != "SearchInfo"])
    grown = [m.edited(newer) for m in messages if m.kind == "RunInfo"]
    write_mcap(tmp_path / "new.mcap", [m._replace(data=m.data + bytes(16)) for m in grown])
    for name, cause in {
        "absent": "does not exist",
        "folder": "no .mcap or .db3",
        "empty.mcap": "is empty",
        "notes.mcap": "neither an MCAP nor",
        "old.bag": "ROS 1",
        "bare.mcap": "no run_info",
        "half.mcap": "no search_info",
        "new.mcap": "format 5",
    }.items():
        message = decoac.refusal("analyze", tmp_path / name)
        assert name in message
        assert cause in message


def test_the_csv_has_a_row_for_each_step(decoac, run, messages, clean, tmp_path):
    decoac.json("analyze", tmp_path / "clean.mcap", "--csv", tmp_path / "steps.csv")
    rows = list(csv.DictReader((tmp_path / "steps.csv").read_text().splitlines()))

    path = [[int(row["robot2_row"]), int(row["robot2_col"])] for row in rows]
    assert path == clean["paths"]["robot2"][1:]
    assert sum(int(row["exchanged"]) for row in rows) == clean["exchanges"]
    assert sum(int(row["optimal"]) for row in rows) == clean["optimal"]
    for number, row in enumerate(rows):
        assert row["robot1_action"] == str(run.record.traces[0].acted_on(number).action)
        assert row["exchanged"] == str(int(bool(row["robot1_reasons"] or row["robot2_reasons"])))


def test_the_page_carries_the_warnings(decoac, messages, tmp_path):
    bag = write_mcap(tmp_path / "a.mcap", messages[len(messages) // 2 :])
    found = decoac.json("analyze", bag, "--html", tmp_path / "run.html")
    assert found["warnings"][0] in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize("flag", ["--csv", "--html"])
def test_no_output_replaces_a_part_of_the_bag(decoac, messages, tmp_path, flag):
    bag = own_writer(tmp_path / "bag", messages)
    (tmp_path / "link").symlink_to(bag / "bag_0.mcap")
    (tmp_path / "twin").hardlink_to(bag / "bag_0.mcap")
    before = contents(bag)

    for name in ("bag/bag_0.mcap", "bag/metadata.yaml", "link", "twin", "bag", "absent/out"):
        assert flag in decoac.refusal("analyze", bag, flag, tmp_path / name)
    assert contents(bag) == before


def test_other_readers_open_what_we_write(messages, tmp_path):
    second_reader = pytest.importorskip("mcap_ros2.reader")
    bag = own_writer(tmp_path / "bag", messages)
    actions = [m.read().action for m in messages if m.kind == "Decision"]

    read = [each.ros_msg for each in second_reader.read_ros2_messages(bag / "bag_0.mcap")]
    assert [m.action for m in read if hasattr(m, "action")] == actions
    with AnyReader([bag]) as reader:
        assert sum(1 for _ in reader.messages()) == len(read) == len(messages)
    with pytest.raises(InputError, match="never overwritten"):
        create_bag(bag)


def test_a_closed_bag_has_an_index_and_its_type_hashes(messages, tmp_path):
    bag = own_writer(tmp_path / "bag", messages)
    with (bag / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file)
        summary, indexed = reader.get_summary(), [m.data for *_, m in reader.iter_messages()]

    assert {path.name for path in bag.iterdir()} == {"bag_0.mcap", "metadata.yaml"}
    assert len(summary.chunk_indexes) > 0
    assert all(chunk.message_index_length for chunk in summary.chunk_indexes)
    assert indexed == [m.data for m in sorted(messages, key=lambda m: m.stamp)]
    assert {c.topic: c.metadata["topic_type_hash"] for c in summary.channels.values()} == {
        m.topic: type_hash(m.type) for m in messages
    }


def test_a_disk_with_no_room_for_the_index_loses_nothing(
    decoac, messages, clean, tmp_path, monkeypatch
):
    def fill_disk(source, target):
        target.write(source.read(100))
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(mcap_writer, "_copy_into_chunks", fill_disk)
    with pytest.raises(OSError, match="No space"):
        own_writer(tmp_path / "bag", messages)

    assert decoac.json("analyze", tmp_path / "bag") == clean
    assert len(list((tmp_path / "bag").iterdir())) == 2


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300])
def test_a_figure_that_is_no_number_costs_only_its_message(decoac, tmp_path, value):
    messages = TapedRun(scenario(3, delta=0.02)).messages()
    of_gap = ("gap_values", "gap_probabilities", "own_value", "gap", "gap_at_most")
    for field in (*of_gap, "outage_seconds"):
        kind = "Decision" if field in of_gap else "RobotStatus"

        def spoil(message, field=field):
            setattr(message, field, getattr(message, field) * 0 + value)

        victim = next(m for m in messages if m.kind == kind)
        edited = [m.edited(spoil) if m is victim else m for m in messages]
        bag = write_mcap(tmp_path / "a.mcap", edited)

        found = decoac.json("analyze", bag, "--html", tmp_path / "a.html")

        # A gap of NaN stands for none, and a gap is infinite where the robot's own value is 0.
        legal = (field, str(value)) in (("gap", "nan"), ("gap", "inf"), ("gap_at_most", "inf"))
        assert (f"left out 1 {kind} message" in " ".join(found["warnings"])) != legal
        assert decoac("replay", bag, "--json")[0] in (0, 1)


def test_no_name_in_a_bag_steers_the_terminal(decoac, messages, tmp_path):
    evil = "\x1b]0;x\x07\n"

    def with_evil(field, kinds=definitions.KINDS):
        def edit(message):
            if hasattr(message, field):
                value = getattr(message, field)
                changed = [v + evil for v in value] if isinstance(value, list) else value + evil
                setattr(message, field, changed)

        return [m.edited(edit) if m.kind in kinds else m for m in messages]

    bags = [
        [Message(f"/scan{evil}", f"sensor_msgs/msg/{evil}", 1, b"\0\1\0\0")],
        messages + with_evil("run_id"),
        with_evil("detail")[:200],
        *map(with_evil, ("run_id", "robot", "robots", "scenario", "algorithm", "share")),
    ]
    for number, bag in enumerate(bags):
        path = write_mcap(tmp_path / f"{number}{evil}.mcap", bag)
        for command in (["analyze"], ["replay"], ["analyze", "--run", "absent"]):
            code, out, err = decoac(*command, path)
            assert "\x1b" not in out + err
            assert code != 2 or err.count("\n") == 1


def test_a_home_folder_that_does_not_exist_is_refused(decoac):
    assert "~nosuchuser" in decoac.refusal("analyze", "~nosuchuser/bag")


def test_a_missing_library_is_refused_with_a_way_to_install_it(decoac, monkeypatch):
    monkeypatch.setitem(sys.modules, "lz4", None)
    message = decoac.refusal("analyze", FIXTURE)
    assert "needs lz4" in message
    assert "venv --system-site-packages" in message


def test_a_bag_of_format_1_still_reads_and_replays_with_no_ros():
    script = (
        "import sys; sys.modules['rclpy'] = sys.modules['decoac_ros.msg'] = None\n"
        "from decoac_ros.cli import main\n"
        f"sys.exit(main(['analyze', {str(FIXTURE)!r}, '--json'])"
        f" or main(['replay', {str(FIXTURE)!r}, '--json']))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    found, replayed = map(json.loads, out.splitlines())
    live = json.loads(FIXTURE.with_suffix(".json").read_text())

    assert found.pop("returns") == pytest.approx(live.pop("returns"))
    assert {key: found[key] for key in live} == live
    assert found["complete"]
    assert replayed["decisions"] == 2 * (live["steps"] + live["exchanges"])


def test_detectors_that_err_against_the_model_leave_the_team_belief_unknown(decoac, tmp_path):
    flawless = scenario(30, sensor=(1, 0), algorithm="decpomdp")
    run = TapedRun(replace(flawless, world=scenario(sensor=(0.6, 0.4)).world))
    run.scenario = flawless
    bag = write_mcap(tmp_path / "a.mcap", run.messages())

    found = decoac.json("analyze", bag)

    assert "dropped my reading" in run.rejections[0]
    assert found["returns"] == {"centralized": None} | {
        robot.name: -robot.machine.history.entropy for robot in run.robots
    }
    assert "contradict each other" in found["warnings"][-1]
    assert decoac.json("replay", bag)["decisions"] == 60
