"""A watch that is fed a taped run, with a clock that a test can put forward."""

import io
import json
import threading
import time
from functools import cache

import numpy as np
from PIL import Image

from bag_builder import TapedRun
from builders import rooms, search_of
from decoac_ros.runs.bags.live_run import LiveRun
from decoac_ros.search.alarms import Alarm
from decoac_ros.views.live.feed import Cursor, Feed
from decoac_ros.views.live.watch import BEAT, Watch
from decoac_ros.wire import cdr, codec


@cache
def taped(prior=1e-9, seed=0, robots=2):
    """A sweep of two rooms, and its messages. At the default prior, it ends `clear`."""
    free = rooms(1, 2)
    scenario = search_of(free, robots, accuracy=1, prior=np.full(free.shape, prior))
    run = TapedRun(scenario, seed)
    return run, [message for message in run.messages() if message.kind != "CellGoal"]


def until_step(messages, step):
    """Part a tape at the first observation of a step."""
    at = next(
        i for i, m in enumerate(messages) if m.kind == "Observation" and m.read().step == step
    )
    return messages[:at], messages[at:]


def picture():
    down, right = np.indices((60, 80))
    heat = 255 * np.exp(-((down - 35) ** 2 + (right - 45) ** 2) / 200)
    colours = np.dstack([heat, heat**2 / 255, 90 - heat / 3]).astype(np.uint8)
    Image.fromarray(colours).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


class Bench:
    """`parts` and `log` are what a browser would hold."""

    def __init__(self):
        self.run, self.feed = LiveRun(endless=True), Feed()
        self.watch = Watch(self.run, self.feed)
        self.now = 0.0
        self.sessions, self.statuses = {}, {}
        """The robots that are alive, and what each repeats."""
        self.parts, self.log, self._cursor = {}, [], Cursor()
        self._lock = threading.RLock()

    def hear(self, messages):
        with self._lock:
            for message in messages:
                self.run.add(message.kind, read := message.read(), self.now)
                if message.kind == "RobotStatus":
                    self.statuses[read.robot] = read
                    self.sessions[read.robot] = read.session

    def alarm(self, me, cell, number=0, place=None, **changes):
        with self._lock:
            self.run.update(self.now)
            record = self.run.record
            name, place = record.mission.names[me], number if place is None else place
            values = {"fire": True, "time": time.time(), "peak": 212.0, "picture": picture()}
            alarm = Alarm(number, place, 3, cells=(cell,), **values | changes)
            session = self.sessions[name]
            encoder = codec.Encoder(cdr.make, record.mission.names, self.run.id, name, session)
            self.run.add(
                "Alarm", encoder.alarm(alarm, record.mission.model, record.frame), self.now
            )

    def tick(self, seconds=BEAT, behind=False):
        with self._lock:
            self.now += seconds
            for status in list(self.statuses.values()):
                self.run.add("RobotStatus", status, self.now)
            self.run.update(self.now)
            self.watch.update(self.now, self.run.over(self.now), behind)
            while self.feed.has_news(self._cursor):
                reply = json.loads(self.feed.reply(self._cursor))
                if reply["epoch"] != self._cursor.epoch:
                    self.parts, self.log = {}, []
                self.parts |= reply["parts"]
                self.log += reply["log"]
                self._cursor = Cursor(*map(reply.get, Cursor._fields))
            return self.parts

    def report(self):
        """Go on until the report is offered."""
        while not self.tick()["pulse"]["report"]:
            assert "could not" not in self.parts["pulse"]["text"]
            time.sleep(0.01)
        return self.feed.report
