"""The line at the foot of a terminal that shows progress. `options.progress` makes it."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Sequence

from pcfgtool.errors import log
from pcfgtool.text.files import Path, count_words

_DELAY, _INTERVAL = 1.0, 0.1  # in seconds: before it is first drawn, and between changes
_KNOWN = "{desc} {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
_UNKNOWN = "{desc}, {elapsed} so far"


class Bar:
    """Shows `done` out of `total`, if that is known. It makes way for each notice."""

    def __init__(self, total: int | None = None) -> None:
        self._total, self._start = total, time.monotonic()
        self._due = self._start + _DELAY
        self._first: tuple[float, float] | None = None
        self._line, self._is_drawn = "", False
        log.addFilter(self._make_way)

    def measure(self, paths: Sequence[Path]) -> None:
        """Take the words of some files as the total. No answer waits for them to be counted."""

        def count() -> None:
            self._total = count_words(paths)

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
