"""Bags of in-process runs, in every shape in which real ones arrive."""

import sqlite3
from contextlib import closing
from functools import cache
from typing import NamedTuple

from mcap.writer import CompressionType, Writer

from decoac_ros.method.decision import Decision
from decoac_ros.team.messages import Goal, Phase
from decoac_ros.wire import cdr, codec, definitions
from decoac_ros.wire.model_codec import encoder_for
from decoac_ros.wire.run_settings import encode_settings
from fault_sim import Faults, FaultyRun


class Message(NamedTuple):
    topic: str
    type: str
    stamp: int
    data: bytes

    @property
    def kind(self):
        return definitions.kind_of(self.type)

    def read(self):
        return cdr.deserialize(self.kind, self.data)

    def edited(self, edit):
        message = self.read()
        edit(message)
        return self._replace(data=cdr.serialize(message))


class TapedRun(FaultyRun):
    """A run that notes all that the nodes would publish, as (robot, item), in order."""

    def __init__(self, scenario, seed=0, faults=None):
        super().__init__(scenario, seed, faults or Faults())
        self.scenario, self.tape, self._last = scenario, [], {}
        self.record.frame = scenario.frame
        for me, trace in enumerate(self.record.traces):
            trace.add = self._tapping(me, trace.add)
        if self.hazards or self.faults.orders:
            self.run()
        else:
            self.finish(patience=600)

    def _tapping(self, me, add):
        def tap(item):
            self.tape.append((me, item, self.now))
            add(item)

        return tap

    def _act(self, me, outputs):
        super()._act(me, outputs)
        if robot := self.robots[me]:
            self.tape += [(me, goal, self.now) for goal in outputs if isinstance(goal, Goal)]
            if (status := robot.status()) != self._last.get(me):
                self._last[me] = status
                self.record.traces[me].add(status)

    def messages(self, run_id="run", planning_time=0.002):
        """Return what a recorder would hold."""
        names = self.mission.names
        encoders = [
            encoder_for(cdr.make, self.mission, run_id, n, i + 1) for i, n in enumerate(names)
        ]
        said = [("", encoders[0].ground_truth(self.world.fires), 0)]
        settings = [encode_settings(e, self.scenario).values() for e in encoders]
        said += [(n, m, 0) for n, told in zip(names, settings, strict=True) for m in told]
        timed = set()
        for me, item, when in self.tape:
            message = encoders[me].encode(item)
            if isinstance(item, Decision) and (me, item.step, item.stage) not in timed:
                timed.add((me, item.step, item.stage))
                message.planning_time = planning_time
            if getattr(item, "expected_loss", None) is not None:
                said.append((names[me], encoders[me].expected_loss(item), when))
            said.append((names[me], message, when))
            if getattr(item, "phase", None) == Phase.FINISHED:
                said += [(names[me], m, when) for m in settings[me]]
        return [_packed(i, *each) for i, each in enumerate(said)]


def _packed(index, robot, message, when):
    kind = definitions.kind_of(message.__msgtype__)
    topic = f"/{robot}/{codec.ALL_TOPICS[kind]}" if robot else f"/{codec.TRUTH_TOPIC}"
    return Message(
        topic, message.__msgtype__, 10**18 + int(when * 1e9) + index, cdr.serialize(message)
    )


def heard_by(robot, messages):
    """What `robot.launch.py` records on one robot's computer."""
    return [
        m if m.topic.startswith(f"/{robot}/") else _echoed(robot, m)
        for m in messages
        if m.topic.startswith(f"/{robot}/")
        or (m.kind in codec.RADIO_KINDS and getattr(m.read(), "recipient", robot) == robot)
    ]


def _echoed(robot, message):
    return message._replace(topic=f"/{robot}/{codec.HEARD}/{codec.TOPICS[message.kind]}")


@cache
def type_hash(name):
    return cdr.typestore().hash_rihs01(name)


def restarted(messages):
    """The same messages from other sessions, as when a `run_id` is used again."""

    def restart(message):
        message.session += 100
        if getattr(message, "peer_session", 0):
            message.peer_session += 100

    return [m.edited(restart) for m in messages if m.kind != "GroundTruth"]


def _definition(name):
    return definitions.embedded(name) if definitions.kind_of(name) else "uint8[] data"


def write_mcap(path, messages, compression=CompressionType.ZSTD, chunk_size=4096, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        writer, channels = Writer(file, chunk_size, compression, **options), {}
        writer.start("ros2")
        for topic, name, stamp, data in messages:
            if topic not in channels:
                schema = writer.register_schema(name, "ros2msg", _definition(name).encode())
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], stamp, data, stamp)
        writer.finish()
    return path


def fill_database(database, messages):
    """Write the tables of Humble, which has no place for message definitions."""
    database.executescript(
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT,"
        " serialization_format TEXT, offered_qos_profiles TEXT);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER,"
        " data BLOB); CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
    )
    topics = {}
    for topic, name, stamp, data in messages:
        if topic not in topics:
            topics[topic] = len(topics) + 1
            database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', '')", (topic, name))
        database.execute(
            "INSERT INTO messages VALUES (NULL, ?, ?, ?)", (topics[topic], stamp, data)
        )
    database.commit()


def write_db3(path, messages):
    path.parent.mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA synchronous = OFF")
        fill_database(database, messages)
    return path
