"""The line at the foot of a terminal that shows progress."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, TextIO, TypeVar

import click

from pcfgtool.errors import counted, log
from pcfgtool.prose.sentences import Text
from pcfgtool.runtime.progress import listening
from pcfgtool.text.writing import file_name

Item = TypeVar("Item")

_DELAY, _INTERVAL = 1.0, 0.1  # in seconds: before it is first drawn, and between changes
_KNOWN = "{desc} {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
_UNKNOWN = "{desc}, {elapsed} so far"


def progress(
    items: Iterable[Item],
    unit: str,
    total: int | None = None,
    answers_to: Text | None = None,
) -> Iterator[Item]:
    """Pass items through, with a progress bar if standard error is a terminal.

    `Work` that is done on an item counts as a part of it. With `answers_to`, a text,
    an item is a batch of answers, each with its `sentence`, that is written and flushed at once.
    """
    is_typed = answers_to and "-" in answers_to.paths and is_terminal(sys.stdin)
    if is_typed or not (is_terminal(sys.stderr) and log.isEnabledFor(logging.WARNING)):
        yield from items
        return
    bar, count, done = Bar(total), 0, 0
    if answers_to and answers_to.paths:
        bar.measure(answers_to)
    context = click.get_current_context()
    is_shared = is_terminal(sys.stdout) and not file_name(context.params.get("output"))
    # An error's traceback keeps this generator open, and its message needs a clean line.
    context.call_on_close(bar.close)

    def show(part: float = 0) -> None:
        bar.show(unit if total == 1 else counted(count, unit.removesuffix("s")), done + part)

    with contextlib.closing(bar), listening(show):
        for item in items:
            if is_shared and answers_to is not None:
                bar.hide()
            yield item
            if answers_to is None:
                count = done = count + 1
            else:
                answers: Any = item
                count += len(answers)
                done += sum(answer.sentence.typed_words for answer in answers)
            # Lines are not flushed one by one, so a bar could land in the middle of one.
            if not (is_shared and isinstance(item, str)):
                show()


@contextlib.contextmanager
def working(name: str) -> Iterator[None]:
    """`progress` for a block that is a single piece of `Work`."""
    for _ in progress(range(1), name, 1):
        yield


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a standard stream, which may be closed, is one."""
    return stream is not None and stream.isatty()


class Bar:
    """Shows `done` out of `total`, if that is known. It makes way for each notice."""

    def __init__(self, total: int | None = None) -> None:
        self._total, self._start = total, time.monotonic()
        self._due = self._start + _DELAY
        self._first: tuple[float, float] | None = None
        self._line, self._is_drawn = "", False
        log.addFilter(self._make_way)

    def measure(self, text: Text) -> None:
        """Take the words of a text as the total. No answer waits for them to be counted."""

        def count() -> None:
            self._total = text.count_words()

        with contextlib.suppress(RuntimeError):  # no thread to spare
            threading.Thread(target=count, daemon=True).start()

    def show(self, caption: str, done: float) -> None:
        now = time.monotonic()
        # The pace is taken from the first step on, since that one may have compiled kernels.
        then, before = self._first = self._first or (now, done)
        if now >= self._due:
            self._due = now + _INTERVAL
            pace = (done - before) / (now - then) if now > then else None
            self._line, self._is_drawn = self._meter(caption, done, now - self._start, pace), False
        if self._line and not self._is_drawn:
            self._write(self._line, is_drawn=True)

    def _meter(self, caption: str, done: float, elapsed: float, pace: float | None) -> str:
        from tqdm import tqdm

        total = max(self._total, done) if self._total else 0
        columns = 0
        with contextlib.suppress(OSError, ValueError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns
        width, form = (columns or 80) - 1, _KNOWN if total else _UNKNOWN
        form = form if pace else form.replace("{remaining}", "?")
        line = tqdm.format_meter(done, total, elapsed, width, caption, rate=pace, bar_format=form)
        return line.ljust(width)

    def hide(self) -> None:
        """Until the next `show`."""
        if self._is_drawn:
            self._write(" " * len(self._line), is_drawn=False)

    def close(self) -> None:
        self.hide()
        log.removeFilter(self._make_way)

    def _make_way(self, record: logging.LogRecord) -> bool:
        self.hide()
        return True

    def _write(self, line: str, is_drawn: bool) -> None:
        self._is_drawn = is_drawn
        with contextlib.suppress(OSError):  # a terminal that is gone must not end the work
            sys.stderr.write(f"\r{line}" + "\r" * (not is_drawn))
            sys.stderr.flush()
