"""A policy as a JSON file, so that it is solved once and every robot holds the same vectors."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from decoac_ros.errors import InputError, printable
from decoac_ros.inputs.files import read_text
from decoac_ros.models.tabular.closed_loop.policy import AlphaVectors, Policy
from decoac_ros.models.tabular.closed_loop.pomdp import Pomdp

FORMAT, VERSION = "decoac policy", 1
MAX_BYTES = 2**28
_AGAIN = "name a new file, or delete this one, to solve again"


def check_writable(path: Path) -> None:
    """Refuse a path now, and not after minutes of search."""
    if not os.access(path.parent, os.F_OK) or not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is read-only")


def write_policy(path: Path, policy: Policy, model: Mapping[str, str]) -> None:
    """Write a file whole or not at all. `model` names what was solved."""
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": model,
        "value": policy.value,
        "value_bound": policy.bound,
        "finished": policy.finished,
        "checksum": policy.checksum,
        "stages": [
            {"counts": stage.counts.tolist(), "vectors": stage.vectors} for stage in policy.stages
        ],
    }
    draft = path.with_name(f".decoac-{os.getpid()}.policy")
    try:
        try:
            with draft.open("w", encoding="utf-8") as file:
                json.dump(document, file, default=np.ndarray.tolist, separators=(",", ":"))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_policy(path: Path, pomdp: Pomdp, model: Mapping[str, str]) -> Policy:
    """Return the policy in a file, which must be whole and belong to this model."""
    text = read_text(path, MAX_BYTES)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is cut short, or is not a policy file; {_AGAIN}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: is not a policy file; name a new file to solve into")
    if (version := document.get("version")) != VERSION:
        raise InputError(
            f"{path}: is in version {_shown(version)} of the format, and this decoac_ros reads "
            f"version {VERSION}; upgrade it, or {_AGAIN}"
        )
    try:
        other = [
            f"{key} is {_shown(mine)} here and {_shown(document['model'][key])} in the file"
            for key, mine in model.items()
            if document["model"][key] != mine
        ]
        policy = None if other else _policy(document, pomdp)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"{path}: is damaged: a part is missing or malformed; {_AGAIN}") from None
    if policy is None:
        raise InputError(f"{path}: belongs to another model: {'; '.join(other)}; {_AGAIN}")
    if policy.checksum != document.get("checksum"):
        raise InputError(f"{path}: is damaged: its numbers do not match its checksum; {_AGAIN}")
    return policy


def _policy(document: Mapping[str, Any], pomdp: Pomdp) -> Policy:
    stages = []
    for _, stage in zip(pomdp.stages, document["stages"], strict=True):
        counts = np.array(stage["counts"], np.intp).reshape(pomdp.actions)
        vectors = np.array(stage["vectors"], np.float64)
        fits = vectors.shape == (counts.sum(), pomdp.states) and counts.min() > 0
        if not (fits and counts.max() <= len(vectors) and np.isfinite(vectors).all()):
            raise ValueError
        stages.append(AlphaVectors(vectors, counts))
    value, bound = float(document["value"]), float(document["value_bound"])
    if not math.isfinite(bound - value):
        raise ValueError
    return Policy(stages, value, bound, bool(document["finished"]))


def _shown(value: object) -> str:
    return printable(str(value)[:80])
