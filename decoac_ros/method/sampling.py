"""Random numbers that every robot can reproduce, and what a sample is allowed to claim."""

import hashlib
import math
from functools import lru_cache

import numpy as np

from decoac_ros._arrays import Floats

CONFIDENCE = 0.99


def seed_of(*key: object) -> int:
    """Return 64 bits that depend on the key's text alone, on every machine."""
    text = " ".join(map(str, key))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "big")


def uniform(*key: object) -> float:
    """Return the number in [0, 1) that belongs to a key."""
    return (seed_of(*key) >> 11) / 2**53


def uniforms(shape: tuple[int, ...], *key: object) -> Floats:
    """Return the array of numbers in [0, 1) that belongs to a key."""
    # NumPy keeps the raw stream the same across versions, which it does not promise of `Generator`.
    raw = np.random.PCG64(seed_of(*key)).random_raw(math.prod(shape))
    return np.asarray((raw >> np.uint64(11)) / 2**53, dtype=np.float64).reshape(shape)


def lower_bound(frequency: float, samples: int | None, among: int = 1) -> float:
    """Return what an outcome's probability is at least. With `samples` None it is exact.

    `among` is the number of bounds, from different samples, that must all hold together.
    """
    if samples is None:
        return frequency
    return _lower_bound(round(frequency * samples), samples, (1 - CONFIDENCE) / among)


@lru_cache(maxsize=4096)
def _lower_bound(hits: int, samples: int, risk: float) -> float:
    """Invert Chernoff's bound on the binomial tail.

    The planner bounds the outcome that came up most, and picking it by its count would bias a plain
    interval. So an outcome of probability p gets the share p of the risk: the shares sum to one,
    and the bounds hold for all outcomes at once.
    """
    if hits <= 1:
        return 0.0
    misses = samples - hits
    low, high = 0.0, (hits - 1) / (samples - 1)
    for _ in range(40):
        p = (low + high) / 2
        surprise = hits * math.log(hits / (samples * p))
        if misses:
            surprise += misses * math.log(misses / (samples * (1 - p)))
        if surprise > -math.log(risk * p):
            low = p
        else:
            high = p
    return low
