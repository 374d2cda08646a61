"""All that a user of release 0.1.0 could name, reach or type is still there. More is fine.

`public_surface.json` lists it. Under `python`, each expression has its signature or null, and
its public members with theirs. Under `commands`, each flag has the form of its values.
"""

import inspect
import json
import re
from pathlib import Path

import pytest
from golden_runs import SCENARIOS, sampled

import decoac_ros

STORED = json.loads(Path(__file__).with_name("public_surface.json").read_text())
Parameter = inspect.Parameter


def examples():
    """Return the names that the stored expressions begin with."""
    names = {name: getattr(decoac_ros, name) for name in decoac_ros.__all__}
    return names | {
        "grid": decoac_ros.load_scenario(SCENARIOS / "flat_camera_2.yaml"),
        "tabular": decoac_ros.load_scenario("dectiger"),
        "sampled": sampled(),
        "gap": decoac_ros.Gap([0.0], [1.0], 1.0, 0.0, 0.0),
    }


def signature_of(value):
    """Return the parameters as texts such as `seed=0`, with `/` and `*` as Python writes them."""
    if not (inspect.isroutine(value) or inspect.isclass(value) or _is_strategy(value)):
        return None
    try:
        signature = inspect.signature(value)
    except ValueError:  # A class that keeps the constructor of a built-in one.
        return None
    bare = [
        each.replace(annotation=each.empty, default=_plain(each.default))
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))


def _is_strategy(value):
    return isinstance(value, decoac_ros.MLOAS | decoac_ros.NEPG)


def _plain(default):
    """Only a literal is compared. Any other default is written `...`."""
    literal = default in (None, ()) or type(default) in (bool, int, float, str)
    return default if literal or default is Parameter.empty else ...


def broken_calls(value, stored):
    """Yield the ways in which a call that fitted the stored signature could now go wrong."""
    if stored is None:
        return
    if not callable(value):
        yield "cannot be called"
        return
    before = inspect.signature(eval(f"lambda {stored[1:-1]}: None")).parameters.values()
    now = inspect.signature(value)
    kinds = [each.kind for each in now.parameters.values()]
    for position, old in enumerate(before):
        new = now.parameters.get(old.name)
        if old.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            if old.kind not in kinds:
                yield f"no longer takes {old}"
        elif new is None:
            if old.kind != Parameter.KEYWORD_ONLY or Parameter.VAR_KEYWORD not in kinds:
                yield f"no longer takes {old.name}"
        elif new.kind not in (old.kind, Parameter.POSITIONAL_OR_KEYWORD):
            yield f"takes {old.name} only as {new.kind.description}"
        elif old.kind != Parameter.KEYWORD_ONLY and list(now.parameters)[position] != old.name:
            yield f"takes {old.name} at another position"
        elif old.default is not old.empty and new.default is new.empty:
            yield f"needs {old.name}"
        elif old.default not in (old.empty, ...) and new.default != old.default:
            yield f"has another default for {old.name}"
    known = {old.name for old in before}
    for new in now.parameters.values():
        variadic = new.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        if new.name not in known and new.default is new.empty and not variadic:
            yield f"needs {new.name}"


def usage_of(text):
    """Return the flags in a command's help with the form of their values, and its other words."""
    usage = " ".join(text.split("\n\n")[0].split()[3:])
    usage = usage.replace("NAME[:EPSILON[:DELTA]]", "X").replace(" | ", "] [")
    flag = r"\[(-[-\w]+)( [^][]+?)?( \[[^][]+\])?\]"
    flags = {
        name: "many" if more else "one" if value else "none"
        for name, value, more in re.findall(flag, usage)
    }
    return flags, re.findall(r"\{.*?\}|\[.*?\]|\S+", re.sub(flag, "", usage))


@pytest.fixture(scope="module")
def names():
    return examples()


def test_the_public_names_are_still_exported():
    assert set(STORED["names"]) <= set(decoac_ros.__all__)


@pytest.mark.parametrize("expression", STORED["python"])
def test_what_python_could_reach_takes_the_same_arguments(expression, names):
    value, stored = eval(expression, dict(names)), STORED["python"][expression]

    faults = list(broken_calls(value, stored["signature"]))
    for name, signature in stored["members"].items():
        if hasattr(value, name):
            faults += [f"{name} {way}" for way in broken_calls(getattr(value, name), signature)]
        else:
            faults.append(f"{name} is missing")

    assert faults == []


@pytest.mark.parametrize("command", STORED["commands"])
def test_a_command_takes_the_same_arguments(command, decoac, capsys, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    with pytest.raises(SystemExit, match="0"):
        decoac(command, "--help")

    flags, words = usage_of(capsys.readouterr().out)

    stored = STORED["commands"][command]
    assert {name: flags.get(name) for name in stored["flags"]} == stored["flags"]
    assert len(words) >= len(stored["positional"])
    for now, before in zip(words, stored["positional"], strict=False):
        if before.startswith("{"):
            assert set(before[1:-1].split(",")) <= set(now[1:-1].split(","))
        elif before.startswith("["):
            assert now.startswith("["), f"{before} was optional"
    assert all(word.startswith("[") for word in words[len(stored["positional"]) :])


def test_the_version_can_be_asked_for(decoac, capsys):
    with pytest.raises(SystemExit, match="0"):
        decoac("--version")

    assert decoac_ros.__version__ in capsys.readouterr().out
