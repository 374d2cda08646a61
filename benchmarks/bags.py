"""Reading bags at ten times the usual size: time against steps, memory against other topics."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer

from benchmarks.measure import Result, median_seconds
from decoac_ros.fire.cells import Sensor
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.runs.analysis.replay import replay
from decoac_ros.runs.bags.findings import Findings
from decoac_ros.runs.bags.reader import read_recording
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth
from decoac_ros.team.messages import Beacon, Fragment
from decoac_ros.team.mission import Mission
from decoac_ros.wire import cdr, codec, definitions
from decoac_ros.wire.run_settings import encode_settings

STEPS, CAMERA_MIB = 200, 100
_PEAK = """
import sys
from decoac_ros.cli import main
assert main(["analyze", sys.argv[1], "--json"]) == 0
print(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""

Said = list[tuple[str, str, bytes]]


def run() -> list[Result]:
    """Measure `analyze` and `replay` on a 64x64 grid."""
    usual, long = list(_messages(STEPS)), list(_messages(10 * STEPS))
    results = []
    with tempfile.TemporaryDirectory() as name:
        bags = [_write(Path(name) / f"b{len(s)}", s, StoragePlugin.MCAP, 0) for s in (usual, long)]
        for command, work in (("analyze", _analyze), ("replay", _replay)):
            short, longer = (median_seconds(partial(work, bag), repeats=3) for bag in bags)
            results.append(
                Result(
                    f"{command}: time at {10 * STEPS} steps, against {STEPS}",
                    f"{longer / short:.1f}x ({longer:.2f} s, {short:.2f} s)",
                    "at most 13x",
                    longer / short <= 13,
                )
            )
    for storage in StoragePlugin:
        small, large = (_peak_mib(usual, storage, size) for size in (CAMERA_MIB, 10 * CAMERA_MIB))
        results.append(
            Result(
                f"analyze, {storage.name.lower()}: peak memory beside {10 * CAMERA_MIB} MiB of "
                f"images, against {CAMERA_MIB}",
                f"{large / small:.2f}x ({large:.0f} MiB, {small:.0f} MiB)",
                "at most 1.1x",
                large / small <= 1.1,
            )
        )
    return results


def _analyze(bag: Path) -> None:
    assert Findings(read_recording([bag])).summary["complete"]


def _replay(bag: Path) -> None:
    result = replay(read_recording([bag]).record)
    assert (result.mismatches, result.unchecked) == ([], 0)


def _messages(steps: int) -> Iterator[tuple[str, str, bytes]]:
    """Yield the topic, type and bytes of each message of a run."""
    # With delta 0 the robots talk at every step, so the planner's work per step stays level.
    grid = FireGrid(np.full((64, 64), 0.3), Sensor(0.85, 0.1), [(0, 0), (0, 1)])
    scenario = Scenario(Mission(grid, steps, PlannerSettings(delta=0)), FireTruth(grid))
    names, record = scenario.mission.names, run_scenario(scenario, seed=0)
    for me, (name, trace) in enumerate(zip(names, record.traces, strict=True)):
        encoder = codec.Encoder(cdr.make, names, "run", name, me + 1)
        origin = "run", name, me + 1
        items = [
            *trace.reports.values(),
            *trace.decisions.values(),
            *(Beacon(*origin, 2 - me, 0, 0, i, (entry,)) for i, entry in trace.entries.items()),
            *(Fragment(*origin, step, tuple(sent.values())) for step, sent in trace.sent.items()),
            *filter(None, [trace.status]),
        ]
        for message in (*encode_settings(encoder, scenario).values(), *map(encoder.encode, items)):
            topic = codec.TOPICS[message.__msgtype__.rpartition("/")[2]]
            yield f"/{name}/{topic}", message.__msgtype__, cdr.serialize(message)


def _write(folder: Path, said: Said, storage: StoragePlugin, images: int) -> Path:
    """Write a bag with this many images of 1 MiB, spread among the messages."""
    image, topics = os.urandom(2**20), {}
    with Writer(folder, version=8, storage_plugin=storage) as bag:
        camera = bag.add_connection(
            "/image", "sensor_msgs/msg/Image", msgdef="uint8[] data", rihs01="none"
        )
        for index, (topic, name, data) in enumerate(said):
            if topic not in topics:
                text = definitions.embedded(name)
                topics[topic] = bag.add_connection(topic, name, msgdef=text, rihs01=name)
            bag.write(topics[topic], index, data)
            for _ in range(images * index // len(said), images * (index + 1) // len(said)):
                bag.write(camera, index, image)
    return folder


def _peak_mib(said: Said, storage: StoragePlugin, images: int) -> float:
    with tempfile.TemporaryDirectory() as name:
        bag = _write(Path(name) / "bag", said, storage, images)
        out = subprocess.run([sys.executable, "-c", _PEAK, bag], capture_output=True, check=True)
    return int(out.stdout.split()[-1]) / 1024
