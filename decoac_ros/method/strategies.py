"""The paper's two replaceable strategies.

Any callable of the right shape will do. A selection strategy must be a pure function, and the same
on both robots, because each robot also runs it in its teammate's place.
"""

import ast
import dis
import hashlib
import inspect
import linecache
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import partial
from types import CodeType, FunctionType, MemberDescriptorType
from typing import Any

import numpy as np

from decoac_ros.errors import InputError
from decoac_ros.method.actions import TIE, JointAction, sure_enough
from decoac_ros.method.distributions import Distribution, Gap

SelectionStrategy = Callable[[Distribution[JointAction]], JointAction | None]
"""φ, Definition 4.3: from the optimum's distribution to an action, or None to communicate."""

GapStrategy = Callable[[Gap], bool]
"""Takes the performance-gap distribution. Returns whether to communicate."""

_LONGEST_TEXT = 500
_DEEPEST_NESTING = 40


@dataclass(frozen=True)
class MLOAS:
    """Definition 4.4: take the likeliest optimum, if its probability is at least 1 - epsilon."""

    epsilon: float

    def __call__(self, optimal: Distribution[JointAction]) -> JointAction | None:
        action = optimal.likeliest()
        return action if sure_enough(optimal.at_least(action), self.epsilon) else None


@dataclass(frozen=True)
class NEPG:
    """Definition 4.6: communicate if the normalized expected gap may be above delta."""

    delta: float | None

    def __call__(self, gap: Gap) -> bool:
        return self.delta is not None and gap.at_most > self.delta + TIE


def checked(selection: SelectionStrategy) -> SelectionStrategy:
    """Return a user's strategy, made to refuse a result that is not shaped like a joint action."""

    def select(optimal: Distribution[JointAction]) -> JointAction | None:
        action: object = selection(optimal)
        if action is None:
            return None
        like = optimal.likeliest()
        parts = action if isinstance(action, tuple) else ()
        if [len(part) if isinstance(part, tuple) else -1 for part in parts] != list(map(len, like)):
            raise InputError(
                f"selection: returned {repr(action)[:60]}, but should return None or a joint "
                f"action such as {tuple(like)}"
            )
        return JointAction(parts)

    return select


def spell_strategy(strategy: object, with_modules: bool = True) -> str:
    """Return a text of a strategy and its configuration, for two robots to compare.

    It is the same in every process and Python version. A named function or class is known by its
    module and name, and a lambda by its source. The values that they were given follow: a partial's
    arguments, an instance's attributes, a function's defaults and the variables of its closure.
    """
    seen: dict[int, tuple[object, str]] = {}  # Holds each object, so that no id is used twice.

    def spell(value: object, depth: int = 0) -> str:
        if id(value) not in seen and depth < _DEEPEST_NESTING:
            seen[id(value)] = value, "..."  # What a reference back to this object finds.
            text = _spell(value, partial(spell, depth=depth + 1))
            text = _module_of(value) * with_modules + text
            if len(text) > _LONGEST_TEXT:
                text = f"{text[:80]}... (checksum {_checksum(text)})"
            seen[id(value)] = value, text
        return seen.get(id(value), (value, "..."))[1]

    return spell(strategy)


def _spell(value: Any, spell: Callable[[object], str]) -> str:
    """Spell one object, and its parts with `spell`. Plain data comes out as `repr` has it."""

    def listed(*items: object, named: Mapping[str, object]) -> str:
        return ", ".join([*map(spell, items), *(f"{k}={spell(v)}" for k, v in named.items())])

    kind: Any = type(value)
    if isinstance(value, np.ndarray | np.generic):
        plain = value.tolist()
        return str(plain) if value.dtype.kind in "biuf" else spell(plain)
    if isinstance(value, str | bytes | Enum):
        return repr(value)
    if inspect.isclass(value) or inspect.ismodule(value):
        return str(getattr(value, "__qualname__", value.__name__))
    if isinstance(value, partial):
        keywords = dict(sorted(value.keywords.items()))
        return f"partial({listed(value.func, *value.args, named=keywords)})"
    if isinstance(value, FunctionType):
        is_lambda = value.__code__.co_name == "<lambda>"
        name = f"({_lambda_text(value)})" if is_lambda else value.__qualname__
        given = _given_to(value, with_globals=is_lambda)
        return f"{name}({listed(named=given)})" if given else name
    if inspect.isroutine(value) and hasattr(value, "__self__"):
        free = value.__self__ is None or inspect.ismodule(value.__self__)
        return value.__name__ if free else f"{spell(value.__self__)}.{value.__name__}"
    if kind in (list, tuple):
        items = listed(*value, named={})
        return f"[{items}]" if kind is list else f"({items}{',' * (len(value) == 1)})"
    if kind in (set, frozenset):
        return "{" + ", ".join(sorted(map(spell, value))) + "}" if value else repr(value)
    if kind is dict:
        return "{" + ", ".join(f"{spell(k)}: {spell(v)}" for k, v in value.items()) + "}"
    if kind.__module__ == "functools" and hasattr(value, "__wrapped__"):
        return spell(value.__wrapped__)
    # The attributes of a path or a logger differ between versions, and its `repr` does not.
    standard = kind.__module__.partition(".")[0] in sys.stdlib_module_names - {"__main__", "types"}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return f"{kind.__name__}({listed(named=value._asdict())})"
    contents = [base(value) for base in (dict, list, tuple, set) if isinstance(value, base)]
    attributes = {} if standard else _attributes(value)
    if contents or attributes or is_dataclass(value):
        return f"{kind.__qualname__}({listed(*contents, named=attributes)})"
    if kind.__repr__ is object.__repr__:
        return type(value).__qualname__
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _module_of(value: Any) -> str:
    """Return the prefix that tells a user's function, class or instance from one of that name."""
    named = inspect.isclass(value) or isinstance(value, FunctionType)
    if isinstance(value, FunctionType) and value.__code__.co_name == "<lambda>":
        return ""
    module = str((value if named else type(value)).__module__)
    common = module.partition(".")[0] in {*sys.stdlib_module_names, "numpy", "decoac_ros"}
    return "" if common or module == "__main__" else f"{module}:"


def _attributes(value: Any) -> dict[str, object]:
    """Return an instance's state: a dataclass's fields in order, and then the rest by name."""
    found = dict(getattr(value, "__dict__", {}))
    for name, member in inspect.getmembers(type(value)):
        if isinstance(member, MemberDescriptorType) and not name.endswith("__"):  # A slot.
            with suppress(AttributeError):
                found[name] = getattr(value, name)
    if is_dataclass(value):
        declared = {f.name: getattr(value, f.name, None) for f in fields(value)}
        return declared | dict(sorted(found.items()))
    # As with pickle, a class can leave out what is no configuration, such as a cache or a node.
    if any("__getstate__" in vars(base) for base in type(value).__mro__[:-1]):
        with suppress(Exception):  # It may be there only to forbid pickling.
            return {"state": value.__getstate__()}
    return dict(sorted(found.items()))


def _given_to(function: FunctionType, with_globals: bool) -> dict[str, object]:
    """Return the values that a function carries with it, by name."""
    code = function.__code__
    arguments = code.co_varnames[: code.co_argcount]
    given = dict(zip(reversed(arguments), reversed(function.__defaults__ or ()), strict=False))
    given |= function.__kwdefaults__ or {}
    given |= {f".{name}": value for name, value in vars(function).items() if name[:2] != "__"}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The variable has no value yet.
            given[name] = cell.cell_contents
    if with_globals:
        used = {arg for operation, arg in _instructions(code) if operation == "LOAD_GLOBAL"}
        given |= {name: function.__globals__[name] for name in used & function.__globals__.keys()}
    return dict(sorted(given.items()))


def _lambda_text(function: FunctionType) -> str:
    """Return a lambda's source. Without it, return a checksum, which depends on the version."""
    code = function.__code__
    wanted = list(_instructions(code))
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    with suppress(SyntaxError):
        module = ast.parse(source)
        # A line may hold several lambdas, so compile each as it stood: imports affect the bytecode.
        imports = [
            ast.unparse(n) for n in module.body if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        for node in ast.walk(module):
            if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
                text = str(ast.get_source_segment(source, node))
                trial = [*imports, f"lambda {', '.join(code.co_freevars)}: ({text})"]
                outer = _inner(compile("\n".join(trial), "", "exec"))
                if list(_instructions(_inner(outer))) == wanted:
                    return " ".join(text.split())
    return f"lambda with bytecode {_checksum(spell_strategy(wanted))}"


def _inner(code: CodeType) -> CodeType:
    return [each for each in code.co_consts if isinstance(each, CodeType)][-1]


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """Yield each operation and its argument, those of nested functions included."""
    for each in dis.get_instructions(code):
        if isinstance(each.argval, CodeType):
            yield from _instructions(each.argval)
        else:
            yield each.opname, each.argval


def _checksum(text: str) -> str:
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=8).hexdigest()
