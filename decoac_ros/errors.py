"""The errors that a user can cause. Each carries one message that is fit to print."""

import errno


class InputError(ValueError):
    """A file, flag or parameter is wrong. The message names where, and why."""


class ImpossibleReadingsError(InputError):
    """The model gives these readings probability zero, so no belief follows from them."""


def lack_of_room(error: Exception) -> str:
    """Return the message for a write that found no room, and nothing for any other error."""
    full = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
    if not (isinstance(error, OSError) and error.errno in full):
        return ""
    return f"{error.filename or 'a file or the output'}: cannot be written: {error.strerror}"


def printable(text: str) -> str:
    """Keep text from a bag or a message on one line, and from steering the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
