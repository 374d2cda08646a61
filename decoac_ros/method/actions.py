"""Joint actions, their labels and the rule that breaks ties between them."""

from __future__ import annotations

from decoac_ros._arrays import Floats, Ints

TIE = 1e-9
"""Scores this close to the best are tied, and the first in order wins.

Rounding differs between CPUs by far less, so two robots still reach the same answer.
"""

Moves = tuple[str, ...]
"""One robot's moves, in the order in which it makes them."""


class JointAction(tuple[Moves, ...]):
    """One sequence of moves for each robot. Prints as `D+D`, or `RD+DD` at horizon 2."""

    __slots__ = ()

    def __str__(self) -> str:
        return "+".join(map(label, self))

    def __repr__(self) -> str:
        return f"<{self}>"


def label(moves: Moves) -> str:
    """Spell a sequence: letters run together, longer names take commas, and no moves is `?`."""
    letters = "".join(moves)
    return (letters if len(letters) == len(moves) else ",".join(moves)) or "?"


def first_best(scores: Floats) -> Ints:
    """Return the index of the winner along the last axis."""
    # On the short lists of most steps, argmax() is several times quicker than max().
    best = scores[scores.argmax()] if scores.ndim == 1 else scores.max(axis=-1, keepdims=True)
    winners: Ints = (scores >= best - TIE).argmax(axis=-1)
    return winners


def sure_enough(probability: float, epsilon: float) -> bool:
    """Whether a probability passes the threshold 1 - epsilon."""
    return probability >= 1 - epsilon - TIE
