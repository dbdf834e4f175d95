"""How the library reports trouble: one error for what stops a job, notices for what does not."""

import logging
from collections.abc import Callable

log = logging.getLogger("pcfgtool")
"""Where notices go."""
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
    """A sentence past a limit, or whose chart the machine has no room for."""


def wrong_type(expected: str, value: object, advice: str = "") -> TypeError:
    """The error to raise when a program passes the wrong kind of thing.

    >>> wrong_type("a path", 3)
    TypeError('expected a path, not int')
    """
    kind = "None" if value is None else type(value).__name__
    return TypeError(f"expected {expected}, not {kind}" + f"; {advice}" * bool(advice))


def notice(message: str, source: str | None = None, line: int | None = None) -> None:
    """Tell the user something that does not stop the job, through the `pcfgtool` logger."""
    global _notices
    _notices += 1
    log.warning("%s", _locate(message, source, line))


Remark = Callable[[str, str, int], None]
"""Like `notice`, from a message, a file and a line, which is 0 for the whole file."""


def each_once() -> Remark:
    """A `notice` for a run over many files, which says a thing only of the first that has it."""
    said = set()

    def remark(message: str, source: str, line: int) -> None:
        if message not in said:
            said.add(message)
            notice(message, source, line or None)

    return remark


def notices_given() -> int:
    """How many there have been, silenced or not."""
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
    """What another library's error says, for a one-line message."""
    return (str(error).strip() or type(error).__name__).splitlines()[0]
