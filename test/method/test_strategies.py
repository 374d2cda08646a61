"""Two robots pair only if their strategies are spelt alike."""

import functools
import logging
import operator
import runpy
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from decoac_ros import MLOAS, NEPG
from decoac_ros.method.strategies import spell_strategy

LIMIT = 0.25


def above(limit, gap):
    return gap.at_most > limit


class Above:
    def __init__(self, limit):
        self.limit = limit

    def __call__(self, gap):
        return above(self.limit, gap)

    def test(self, gap):
        return self(gap)


class Slotted:
    __slots__ = ("__limit", "unset")

    def __init__(self, limit):
        self.__limit = limit


class Stateless:
    def test(self, gap):
        return False


@dataclass
class Holder:
    shown: object
    hidden: object = field(default=None, repr=False)


@dataclass(frozen=True)
class Plain:
    value: object


def closure(limit):
    def test(gap):
        return above(limit, gap)

    return test


def default(limit):
    def test(gap, limit=limit):
        return above(limit, gap)

    return test


def keyword_default(limit):
    def test(gap, *, limit=limit):
        return above(limit, gap)

    return test


def cyclic(limit):
    strategy = Above(limit)
    strategy.again = strategy.test
    return strategy


@pytest.mark.parametrize(
    "make",
    [
        NEPG,
        Above,
        Slotted,
        closure,
        default,
        keyword_default,
        cyclic,
        lambda x: partial(above, x),
        lambda x: partial(above, limit=x),
        lambda x: Above(x).test,
        lambda x: lambda gap: gap.at_most > x,
        lambda x: eval(f"lambda gap: gap.at_most > {x}"),
        lambda x: eval("lambda gap: any(v > X for v in gap.values)", {"X": x}),
        lambda x: functools.cache(closure(x)),
        lambda x: functools.wraps(above)(closure(x)),
        lambda x: Holder(0, hidden=x),
        lambda x: Holder(closure(x)),
        lambda x: Holder(np.r_[np.zeros(5000), x, np.zeros(5000)]),
        lambda x: Above(SimpleNamespace(test=closure(x))),
        lambda x: Above(defaultdict(float, limit=Above(x))),
        lambda x: operator.methodcaller("coarse", x),
        lambda x: {None: x}.get,
    ],
)
def test_the_text_follows_the_configuration_and_nothing_else(make):
    first, again, other = make(0.1), make(0.1), make(0.99)
    assert spell_strategy(first) == spell_strategy(again) != spell_strategy(other)
    assert len(spell_strategy(first)) <= 500


def test_the_texts_that_journals_hold_are_kept():
    of_format_2 = partial(spell_strategy, with_modules=False)
    assert of_format_2(above) == "above"
    assert of_format_2(Stateless()) == "Stateless"
    assert of_format_2(Stateless().test) == "Stateless.test"
    assert spell_strategy(Stateless().test) == "test_strategies:Stateless.test"
    assert spell_strategy(MLOAS(np.float64(0.1))) == "MLOAS(epsilon=0.1)"
    for strategy in NEPG(None), MLOAS(0), Plain([(1,), {"a": 2.5}, True, set(), Path("a")]):
        assert of_format_2(strategy) == str(strategy)


def test_texts_are_the_same_in_every_process_and_version():
    """The suite runs on several versions of Python and NumPy, and with random string hashes."""
    wide, narrow = (lambda g: np.abs(g.values).max() > LIMIT), (lambda g: g.at_most < LIMIT)
    assert (
        spell_strategy(wide) == "(lambda g: np.abs(g.values).max() > LIMIT)(LIMIT=0.25, np=numpy)"
    )
    assert spell_strategy(narrow) == "(lambda g: g.at_most < LIMIT)(LIMIT=0.25)"
    assert spell_strategy(partial(above, 0.1)) == "partial(test_strategies:above, 0.1)"
    assert spell_strategy(closure(0.1)) == "test_strategies:closure.<locals>.test(limit=0.1)"
    assert (
        spell_strategy(Above({"b", "c", "a"}).test)
        == "test_strategies:Above(limit={'a', 'b', 'c'}).test"
    )
    assert (
        spell_strategy(Above([object(), np.eye(1)]))
        == "test_strategies:Above(limit=[object, [[1.0]]])"
    )
    assert (
        spell_strategy(Above(logging.Logger("x")))
        == "test_strategies:Above(limit=<Logger x (NOTSET)>)"
    )


def test_a_lambda_is_not_spelt_from_a_file_that_changed_after_it_was_loaded(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("test = lambda gap: gap.at_most > 0.1")
    old = runpy.run_path(str(path))["test"]
    path.write_text("test = lambda gap: gap.at_most > 0.9")
    new = runpy.run_path(str(path))["test"]
    assert spell_strategy(new) == "(lambda gap: gap.at_most > 0.9)" != spell_strategy(old)


def test_a_class_can_leave_out_what_is_no_configuration():
    class Counting(Above):
        def __getstate__(self):
            return self.limit

    used = Counting(0.1)
    used.calls = 7
    assert spell_strategy(used) == spell_strategy(Counting(0.1)) != spell_strategy(Counting(0.2))


def test_a_strategy_loads_little_of_the_package():
    code = "import sys; from decoac_ros import MLOAS; print(*sys.modules)"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert len([name for name in found.stdout.split() if name.startswith("decoac_ros")]) <= 30
