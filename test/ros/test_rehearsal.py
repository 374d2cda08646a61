"""The whole hardware stack, on rehearsal nodes."""

import json

import pytest

pytest.importorskip("decoac_ros.msg")


def simulated(decoac, scenario, *flags):
    return decoac.json("simulate", scenario, "--avoid-collisions", "true", *flags)


@pytest.mark.one_distribution
def test_the_rehearsal_ends_and_gives_the_simulators_run(lab, decoac, tmp_path):
    file, flags = tmp_path / "params.yaml", ("--seed", 1, "--steps", 10)
    file.write_text(
        "/**: {ros__parameters: {use_sim_time: true}}\n"
        "/robot2/driver: {ros__parameters: {detector: temperature, threshold: 60}}"
    )
    demo = lab.decoac("demo", "--rehearse", "--json", "--params-file", file, *flags)
    assert demo.wait() == 0, demo.stderr
    assert json.loads(demo.stdout) == simulated(decoac, "office", *flags)
    assert "should be bool" not in demo.stderr
