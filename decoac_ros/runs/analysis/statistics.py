"""Means with their uncertainty, and claims against outcomes."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from typing import Any

_BINS = 10


def spread(values: Sequence[float]) -> dict[str, Any]:
    """Return the mean, the standard deviation and the half-width of a 95% interval of the mean."""
    if len(values) < 2:
        return {"mean": values[0], "std": 0.0, "ci95": None}
    std = statistics.stdev(values)
    half = _student(len(values) - 1) * std / math.sqrt(len(values))
    return {"mean": statistics.fmean(values), "std": std, "ci95": half}


def calibration(claims: Sequence[tuple[float, bool]]) -> dict[str, Any] | None:
    """Compare claimed probabilities with how often they came true: in all, and in ten bins."""
    if not claims:
        return None
    bins: dict[int, list[tuple[float, bool]]] = {}
    for claim in claims:
        bins.setdefault(int(claim[0] * _BINS + 1e-9), []).append(claim)
    return _agreement(claims) | {"bins": [_agreement(bins[key]) for key in sorted(bins)]}


def _agreement(claims: Sequence[tuple[float, bool]]) -> dict[str, Any]:
    claimed, observed = map(statistics.fmean, zip(*claims, strict=True))
    return {"claimed": claimed, "observed": observed, "decisions": len(claims)}


def _student(degrees: int) -> float:
    """Return the 97.5% point of Student's t. From 3 degrees on, Fisher's series is within 0.2%."""
    if degrees < 3:
        return (12.706, 4.303)[degrees - 1]
    terms = (1.959964, 2.372272, 2.822499, 2.555850, 1.589534)
    return sum(term / degrees**power for power, term in enumerate(terms))
