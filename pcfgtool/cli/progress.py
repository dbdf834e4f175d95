"""The progress bar, which tqdm draws on standard error if that is a terminal."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TextIO, TypeVar

import click

from pcfgtool.errors import counted, log
from pcfgtool.prose.sentences import Text
from pcfgtool.runtime.progress import listening
from pcfgtool.text.writing import file_name

Item = TypeVar("Item")

_DELAY, _INTERVAL = 1.0, 0.1  # seconds before the bar appears, and between its updates
_SHARE_KNOWN = "{desc} {percentage:3.0f}%|{bar}| ELAPSED so far, {remaining} left"
_SHARE_UNKNOWN = "{desc}, ELAPSED so far"


def progress(
    items: Iterable[Item], unit: str, total: int | None = None, answers_to: Text | None = None
) -> Iterator[Item]:
    """Yield the items, and show a progress bar if standard error is a terminal.

    Any `Work` reported while the caller handles an item counts as a fraction of that item.
    With `answers_to`, the bar measures the words of that text. Each item must then be a batch of
    answers, each with its `sentence`, which the caller writes and flushes before taking the next.
    """
    is_typed = answers_to and "-" in answers_to.paths and is_terminal(sys.stdin)
    if is_typed or not (is_terminal(sys.stderr) and log.isEnabledFor(logging.WARNING)):
        yield from items
        return
    context = click.get_current_context()
    shares_terminal = is_terminal(sys.stdout) and not file_name(context.params.get("output"))
    # An error's traceback keeps this generator open, so the command must erase the bar as well.
    cleanup = context.with_resource(contextlib.ExitStack())
    bar: Any = None
    start, count, done = time.monotonic(), 0, 0

    def count_words(text: Text) -> None:
        nonlocal total
        total = text.count_words()

    def show(fraction: float = 0) -> None:
        nonlocal bar
        # Not tqdm's own `delay`: a notice would draw the bar early, and `close` would leave it.
        if (elapsed := time.monotonic() - start) < _DELAY or not is_terminal(sys.stderr):
            return
        position = done + fraction
        if is_new := bar is None:
            bar = cleanup.enter_context(_new_bar(position))
        layout = _SHARE_KNOWN if total else _SHARE_UNKNOWN
        bar.bar_format = layout.replace("ELAPSED", bar.format_interval(elapsed))
        bar.desc = unit if total == 1 else counted(count, unit.removesuffix("s"))
        bar.n, bar.total = position, total and max(total, position)
        if not bar.update(0) and is_new:  # `update` draws at most once in each interval
            bar.refresh()

    if answers_to and answers_to.paths:
        _in_background(count_words, answers_to)
    with cleanup, listening(show):
        for item in items:
            if answers_to is None:
                yield item
                count = done = count + 1
            else:
                with _hidden(bar if shares_terminal else None):
                    yield item
                answers: Any = item
                count += len(answers)
                done += sum(answer.sentence.typed_words for answer in answers)
            # Lines of output are not flushed one by one, so a bar could land inside one.
            if not (shares_terminal and isinstance(item, str)):
                show()


@contextlib.contextmanager
def working(name: str) -> Iterator[None]:
    """Show a bar with this name for the `Work` that a block reports."""
    for _ in progress(range(1), name, 1):
        yield


def is_terminal(stream: TextIO | None) -> bool:
    """Whether a standard stream is a terminal. A closed one is None."""
    return stream is not None and stream.isatty()


def _in_background(function: Callable[[Text], None], text: Text) -> None:
    with contextlib.suppress(RuntimeError):  # no thread to spare
        threading.Thread(target=function, args=[text], daemon=True).start()


@contextlib.contextmanager
def _new_bar(position: float) -> Iterator[Any]:
    """A tqdm bar that makes way for notices, and is erased at the end.

    Its rate is measured from `position` on, since earlier work may have compiled kernels.
    """
    from tqdm import tqdm
    from tqdm.contrib.logging import logging_redirect_tqdm

    tqdm.monitor_interval = 0  # no extra thread
    tqdm.set_lock(threading.RLock())  # the default is a semaphore, which `os._exit` would leak
    has_size = False  # left to itself, tqdm draws nothing on a terminal that reports no size
    with contextlib.suppress(OSError):
        has_size = all(os.get_terminal_size(sys.stderr.fileno()))
    bar = tqdm(
        initial=position,
        smoothing=0,
        miniters=0,
        mininterval=_INTERVAL,
        bar_format="{desc}",
        dynamic_ncols=has_size,
        ncols=79,
        nrows=24,
        position=0,
        leave=False,
        disable=False,
    )
    with logging_redirect_tqdm([log]), bar:
        yield bar


@contextlib.contextmanager
def _hidden(bar: Any) -> Iterator[None]:
    """Erase the bar, if there is one, during a block. Not even a notice draws it again."""
    if bar is None:
        yield
        return
    with bar.get_lock():
        bar.clear()
        bar.disable = True
    yield
    bar.disable = False
    bar.refresh()
