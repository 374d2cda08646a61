"""How a result is stored, and how a later one is compared with it."""

import json
import math
from itertools import pairwise

PROSE = ("headline",)
"""Keys whose wording is free to change. The other keys pin their figures."""


def differences(found, stored, where=""):
    """Yield a line for each stored value that has changed. `found` may have more keys."""
    if isinstance(stored, dict) and isinstance(found, dict):
        for key, value in stored.items():
            if key not in found:
                yield f"{where}/{key} is missing"
            elif key not in PROSE:
                yield from differences(found[key], value, f"{where}/{key}")
    elif isinstance(stored, list) and isinstance(found, list) and len(found) == len(stored):
        for index, pair in enumerate(zip(found, stored, strict=True)):
            yield from differences(*pair, f"{where}/{index}")
    elif not _same(found, stored):
        yield f"{where} is {found!r}, and was {stored!r}"


def _same(found, stored):
    if isinstance(stored, float) and type(found) in (int, float):
        return math.isclose(found, stored, rel_tol=1e-7, abs_tol=1e-9)
    return found == stored and isinstance(found, bool) == isinstance(stored, bool)


def compact(result):
    """Return a result as plain JSON, with each path as text and each float to ten digits."""
    result = json.loads(json.dumps(result), parse_float=lambda text: float(f"{float(text):.10g}"))
    if isinstance(result, dict) and "paths" in result:
        result["paths"] = {name: _path(path) for name, path in result["paths"].items()}
    return result


def _path(sites):
    """Spell a path on a grid as its start and its moves, ten to a word, as in `2,0 RRDSL`."""
    if not sites or not all(isinstance(site, list) for site in sites):
        return sites
    letters = {(-1, 0): "U", (1, 0): "D", (0, -1): "L", (0, 1): "R", (0, 0): "S"}
    moves = [
        letters.get((row - before[0], col - before[1]), f"({row},{col})")
        for before, (row, col) in pairwise(sites)
    ]
    words = ["".join(moves[first : first + 10]) for first in range(0, len(moves), 10)]
    return " ".join(["{},{}".format(*sites[0]), *words])
