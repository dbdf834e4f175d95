"""Errors, which stop a job; notices, which do not; and helpers for wording both."""

import logging
from collections.abc import Callable

log = logging.getLogger("pcfgtool")
"""The logger that receives notices."""
_notices = 0


def _locate(message: str, source: str | None, line: int | None) -> str:
    if source is None:
        return message if line is None else f"line {line}: {message}"
    return f"{source}: {message}" if line is None else f"{source}:{line}: {message}"


class PcfgError(Exception):
    """Bad input, or a job that cannot be done. Prints as `file:line: cause`."""

    def __init__(self, message: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(message, source, line)
        self.message = message
        self.source = source
        self.line = line

    def __str__(self) -> str:
        return _locate(self.message, self.source, self.line)


class TooLarge(PcfgError):
    """An input, such as a sentence, exceeds a limit or needs more memory than there is."""


def wrong_type(expected: str, value: object, advice: str = "") -> TypeError:
    """The `TypeError` to raise when a caller passes an argument of the wrong type.

    >>> wrong_type("a path", 3)
    TypeError('expected a path, not int')
    """
    kind = "None" if value is None else type(value).__name__
    problem = f"expected {expected}, not {kind}"
    return TypeError(f"{problem}; {advice}" if advice else problem)


def notice(message: str, source: str | None = None, line: int | None = None) -> None:
    """Tell the user something that does not stop the job, through the `pcfgtool` logger."""
    global _notices
    _notices += 1
    log.warning("%s", _locate(message, source, line))


Remark = Callable[[str, str, int], None]
"""A function like `notice`, of a message, a file and a line number (0 for the whole file)."""


def each_once() -> Remark:
    """Make a `Remark` that gives each message only once, however many files it applies to."""
    said = set()

    def remark(message: str, source: str, line: int) -> None:
        if message not in said:
            said.add(message)
            notice(message, source, line or None)

    return remark


def notices_given() -> int:
    """The number of notices so far in this process, including silenced ones."""
    return _notices


def counted(number: int, noun: str) -> str:
    """A number with its noun, for messages.

    >>> counted(1, "tree"), counted(1200, "tree")
    ('1 tree', '1,200 trees')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def excerpt(text: str, width: int = 40) -> str:
    """A piece of the user's text, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= width else text[:width] + "...")


def first_line(error: BaseException) -> str:
    """The first line of another library's error, for use in a one-line message."""
    return (str(error).strip() or type(error).__name__).splitlines()[0]
