"""What crosses the radio on a perfect link: serialized bytes, with no resends or heartbeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from benchmarks.measure import Result
from decoac_ros import load_scenario
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.simulation.run import run as run_scenario
from decoac_ros.team.entries import Kind
from decoac_ros.team.messages import Fragment, LogMessage
from decoac_ros.wire import cdr, codec

SEEDS = 24


def run() -> Iterator[Result]:
    for algorithm, share in (
        ("mpomdp", "all"),
        ("decoac", "all"),
        ("decoac", "relevant"),
        ("own_move", "all"),
        ("own_move", "relevant"),
    ):
        scenario = load_scenario("field_12x12", algorithm=algorithm, share=share)
        mission, total = scenario.mission, Counter[str]()
        for seed in range(SEEDS):
            radio: list[LogMessage | Fragment] = []
            total["exchanges"] += sum(
                step < mission.steps for step in _exchanges(run_scenario(scenario, seed, radio))
            )
            for item in radio:
                encoder = codec.Encoder(cdr.make, mission.names, "default", item.sender, 1)
                total[type(item).__name__] += len(cdr.serialize(encoder.encode(item)))
                if isinstance(item, Fragment):
                    total["during" if item.step < mission.steps else "closing"] += len(
                        item.readings
                    )
        mean = {
            key: total[key] / SEEDS
            for key in ("exchanges", "during", "closing", "Fragment", "Beacon")
        }
        yield Result(
            f"A run of field_12x12 under `{algorithm}`, `share: {share}`",
            "{exchanges:.1f} exchanges; {during:.0f} readings, and {closing:.0f} at the end; "
            "{Fragment:,.0f} bytes of fragments, {Beacon:,.0f} of beacons".format(**mean),
        )


def _exchanges(record: RunRecord) -> list[int]:
    return [step for step, kind in record.traces[0].marks if kind == Kind.RECEIVED]
