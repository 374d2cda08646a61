"""The errors that a user can cause. Each carries one message that is fit to print."""


class InputError(ValueError):
    """A file, flag or parameter is wrong. The message names where, and why."""


class ImpossibleReadingsError(InputError):
    """The model gives these readings probability zero, so no belief follows from them."""


def printable(text: str) -> str:
    """Keep text from a bag or a message on one line, and from steering the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
