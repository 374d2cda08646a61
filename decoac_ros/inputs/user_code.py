"""A user's own Python objects, named as `FILE.py:NAME`.

This is the only module that runs a user's code. Give it only what the user typed, as an argument
or a parameter, and never text from a bag, a journal or a message.
"""

from __future__ import annotations

import importlib
import importlib.util
import linecache
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from decoac_ros.errors import InputError
from decoac_ros.inputs.files import expand_path, read_text

_MAX_BYTES = 2**24
_loaded: dict[Path, tuple[str, ModuleType]] = {}
"""Each file's text and module, so that a model and a strategy in one file share one run of it."""
_folders: set[Path] = set()
_running: list[Path] = []


def names_code(text: object) -> bool:
    """Return whether a text is `FILE.py:NAME`, or such a file with the name left out."""
    return any(part.lower().endswith(".py") for part in (str(text), str(text).rpartition(":")[0]))


def is_loading() -> bool:
    """Return whether a file is being run, so that its settings may yet be overridden."""
    return bool(_running)


def load_object(text: str, what: str) -> object:
    """Return the object that `FILE.py:NAME` or `module:NAME` names. `what` is the flag or key."""
    source, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
    if not source:
        raise InputError(f"{what}: should be FILE.py:NAME or module:name, but is {text[:80]!r}")
    try:
        # What the file prints must not end up in a command's JSON.
        with user_errors(), redirect_stdout(sys.stderr):
            module = _run(expand_path(source)) if names_code(source) else _import(source)
    except InputError as error:
        raise InputError(f"{what}: {error}") from error.__cause__
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if _is_own(key, value, module)]
        cause = f"has nothing named {name[:80]!r}" if name else f"needs a name, as in {source}:NAME"
        raise InputError(f"{what}: {source}: {cause}; it defines {', '.join(own) or 'nothing'}")
    return getattr(module, name)


@contextmanager
def user_errors() -> Iterator[None]:
    """Turn an error that came through a loaded file into an `InputError` with its line there."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if isinstance(error, BrokenPipeError) or not (message := _located(error)):
            raise
        raise InputError(message) from error


def _located(error: BaseException) -> str:
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    # The loaded files, and those beside them that they import. Scripts that call us are neither.
    first = next((i for i, (file, _) in enumerate(places) if Path(file) in _loaded), len(places))
    places = [place for place in places[first:] if Path(place[0]).parent in _folders]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and Path(error.filename or "").parent in _folders:
        places, cause = [(str(error.filename), error.lineno or 1)], f"SyntaxError: {error.msg}"
    if not places:
        return ""
    return f"{places[-1][0]}: line {places[-1][1]}: {cause.removesuffix(': ')}"


def _import(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except (ImportError, TypeError, ValueError) as error:
        raise InputError(
            f"should be FILE.py:NAME or module:name, and cannot be loaded: {error}"
        ) from None


def _run(given: Path) -> ModuleType:
    text, path = read_text(given, _MAX_BYTES), given.resolve()
    if path in _loaded and _loaded[path][0] == text:
        return _loaded[path][1]
    if "\0" in text:
        raise InputError(f"{given}: is not Python source: it holds a null character")
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # Last, so that no file there hides a library.
    module = ModuleType(_module_name(path))
    module.__file__ = str(path)
    # Pickle and dataclasses find a class by its module, and a lambda is known by its source.
    sys.modules[module.__name__] = module
    linecache.cache[str(path)] = len(text), None, text.splitlines(keepends=True), str(path)
    _folders.add(path.parent)
    _loaded[path] = "\0", module  # Until it has run to its end, it matches no text.
    _running.append(path)
    try:
        exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
    finally:
        _running.pop()
    _loaded[path] = text, module
    return module


def _module_name(path: Path) -> str:
    """Return the file's own name, unless a library has it. Robots compare strategies by it."""
    name = path.stem.replace(".", "_")
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None) or ""
    else:
        spec = importlib.util.find_spec(name)
        origin = spec.origin or str(path) if spec else str(path)
    is_users = bool(origin) and Path(origin).resolve().parent in (
        path.parent,
        Path.cwd(),
        *_folders,
    )
    return name if is_users else f"{name}_py"


def _is_own(key: str, value: object, module: ModuleType) -> bool:
    imported = callable(value) and getattr(value, "__module__", None) != module.__name__
    return not (key.startswith("_") or imported or isinstance(value, ModuleType))
