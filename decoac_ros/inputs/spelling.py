"""Telling a slip of the keyboard from a word of its own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from difflib import get_close_matches

_SHORT = 6
"""One letter turns a name this short into another word, such as `seed` into `speed`."""
_CONFUSED = ("qwertyuiop", "asdfghjkl", "zxcvbnm", "aeiouaoe")
"""Letters that stand side by side here are neighbours on the keyboard, or sound alike."""


def suggestion(typed: str, names: Iterable[str]) -> str | None:
    """Return the name to offer for a word that is known to be wrong, if one is a likely slip."""
    typed = _plain(typed)
    for name in get_close_matches(typed, list(names), 5, 0.6):
        wrong, right = _difference(typed, name)
        if len(name) > _SHORT:
            if get_close_matches(typed, [name], 1, 0.8):
                return name
        elif _is_swap(wrong, right) or _is_one_stray_letter(typed, wrong, right):
            return name
    return None


def meant(typed: str, names: Iterable[str]) -> str | None:
    """Return the name of which `typed` is a slip, unless it could well be another program's."""
    typed = _plain(typed)
    return min((name for name in names if _is_surely_a_slip(typed, name)), default=None)


def _is_surely_a_slip(typed: str, name: str) -> bool:
    wrong, right = _difference(typed, name)
    if _is_swap(wrong, right):
        return True
    plural = name == f"{typed}s" or typed == f"{name}s"
    numbered = any(map(str.isdigit, wrong))
    return len(name) > _SHORT and max(len(wrong), len(right)) == 1 and not (plural or numbered)


def _is_swap(wrong: str, right: str) -> bool:
    return len(wrong) <= 2 and wrong == right[::-1]


def _is_one_stray_letter(typed: str, wrong: str, right: str) -> bool:
    """Whether a letter is missing, doubled, a plural's, or easily taken for the right one."""
    if max(len(wrong), len(right)) != 1:
        return False
    if wrong and right:
        return any(wrong + right in row or right + wrong in row for row in _CONFUSED)
    return not wrong or 2 * wrong in typed or (wrong == "s" and typed.endswith("s"))


def _plain(typed: str) -> str:
    return typed.lower().replace("-", "_")


def _difference(typed: str, name: str) -> tuple[str, str]:
    """Return what is left of each without their common start and end."""
    start = len(os.path.commonprefix([typed, name]))  # noqa: RUF071
    end = len(os.path.commonprefix([typed[start:][::-1], name[start:][::-1]]))  # noqa: RUF071
    return typed[start : len(typed) - end], name[start : len(name) - end]
