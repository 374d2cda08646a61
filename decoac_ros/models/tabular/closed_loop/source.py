"""Where a run's policy comes from: its file, or else a search."""

from __future__ import annotations

import os
from collections.abc import Mapping

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import expand_path
from decoac_ros.method.settings import PlannerSettings
from decoac_ros.models.tabular.closed_loop.file import check_writable, read_policy, write_policy
from decoac_ros.models.tabular.closed_loop.policy import Policy, describe_gap
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp
from decoac_ros.models.tabular.closed_loop.search import LOG, solve


def find_policy(pomdp: Pomdp, model: Mapping[str, str], settings: PlannerSettings) -> Policy:
    """Read the settings' file, or else solve and write it. `model` names the POMDP."""
    advice = "raise time_limit"
    if not settings.policy:
        policy = solve(pomdp, settings.time_limit)
    else:
        path = expand_path(settings.policy, "policy")
        advice = f"delete {path} and {advice}"
        try:
            if os.path.lexists(path):
                policy = read_policy(path, pomdp, model)
            else:
                check_writable(path)
                write_policy(path, policy := solve(pomdp, settings.time_limit), model)
        except InputError as error:
            raise InputError(f"policy: {error}") from None
    if not policy.finished:
        gap = describe_gap(policy.value, policy.bound)
        LOG.warning("the policy is unfinished: %s; to search for longer, %s", gap, advice)
    return policy
