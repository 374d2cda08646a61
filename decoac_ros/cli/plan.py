"""`decoac plan`."""

import argparse

from decoac_ros.cli import arguments
from decoac_ros.runs.analysis.explain import explain, plan
from decoac_ros.runs.analysis.narration import PAPER_CAVEAT, promise
from decoac_ros.views.terminal.console import console, print_json
from decoac_ros.views.terminal.decision import draw_decision


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    arguments.add_source(parser)
    arguments.add_settings(parser, "plan")


def run(args: argparse.Namespace) -> int:
    """Explain each robot's first decision."""
    scenario = arguments.scenario(args)
    if args.json:
        print_json(plan(scenario, args.seed))
        return 0
    out, settings = console(), scenario.mission.planner
    for me, explained in enumerate(explain(scenario, args.seed)):
        out.print(draw_decision(explained, me, settings))
    if policy := scenario.mission.model.policy:
        out.print(
            f"With full information the policy earns at least {policy.value:.6g}, and no policy "
            f"earns more than {policy.bound:.6g}."
        )
    if settings.bounds_loss:
        bound = scenario.mission.model.return_bound(settings, scenario.mission.steps)
        out.print(f"max_loss is {promise(settings.max_loss or 0, bound)}.")
    if settings.weighting == "paper":
        out.print(PAPER_CAVEAT)
    return 0
