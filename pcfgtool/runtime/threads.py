"""A parallel `map` for all commands. It keeps the input's order and reads only a little ahead."""

import collections
import contextlib
import functools
import itertools
import os
import queue
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import Any, TypeAlias, TypeVar

from pcfgtool.errors import PcfgError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT_PER_WORKER = 4
_TICK_SECONDS = 0.1
_leaving: weakref.WeakSet[threading.Thread] = weakref.WeakSet()
"""Worker threads whose map has ended, perhaps by Ctrl-C, but which may still be running an item."""


Spread: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""A function like `map` that runs on the threads or the cluster that the user chose."""


@contextlib.contextmanager
def spreading(jobs: int | None, scheduler: str | None = None) -> Iterator[Spread]:
    """Provide a `map` on `jobs` threads, or on a Dask cluster, which must pickle what it maps."""
    if scheduler is None:
        yield functools.partial(ordered_map, jobs=jobs)
        return
    from pcfgtool.runtime.cluster import Cluster

    with contextlib.closing(Cluster(scheduler, jobs)) as cluster:
        _start(cluster.serve, needed=True)
        _result(cluster.connected)
        yield lambda function, items: _in_order(cluster.remote(function), items, cluster.width)


def batched(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """Lazily group items into lists of `size`; the last may be shorter.

    If reading an item raises an error, the items before it are yielded first.
    """
    rest = iter(items)
    for first in rest:
        batch = [first]
        try:
            batch.extend(itertools.islice(rest, size - 1))
        except Exception:
            yield batch
            raise
        yield batch


def usable_cores() -> int:
    """The number of cores that this process may use, which is the default of `--jobs`."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int | None = None,
    *,
    reads_on_this_thread: bool = False,
) -> Iterator[Result]:
    """`map` on `jobs` threads, which run side by side while a kernel has released the GIL.

    Items are read on a thread of their own, so a finished result never waits for input that has
    not arrived. The caller's thread only waits, so Ctrl-C reaches it in the middle of a kernel.
    With `reads_on_this_thread`, the caller's thread reads the items, as a database may require.

    >>> list(ordered_map(abs, [-3, 1, -2], jobs=2))
    [3, 1, 2]
    """
    workers = jobs if jobs and jobs > 0 else usable_cores()
    tasks: queue.SimpleQueue[tuple[Future[Result], Item] | None] = queue.SimpleQueue()
    numbers, stopped = itertools.count(), threading.Event()
    threads: list[threading.Thread] = []

    def work() -> None:
        while (task := tasks.get()) is not None and not stopped.is_set():
            future, item = task
            try:
                future.set_result(function(item))
            except BaseException as error:
                future.set_exception(error)

    def submit(item: Item) -> Future[Result]:
        if (number := next(numbers)) < workers:
            threads.append(_start(work, needed=number == 0))
        future: Future[Result] = Future()
        tasks.put((future, item))
        return future

    try:
        if reads_on_this_thread:
            yield from _in_order_on_this_thread(submit, items, workers)
        else:
            yield from _in_order(submit, items, lambda: workers)
    finally:
        stopped.set()
        for _ in range(workers):
            tasks.put(None)
        _leaving.update(threads)


def _wait_for_leavers() -> None:
    """Join the `_leaving` threads, or a forked child could wait for ever for a lock they hold."""
    for thread in list(_leaving):
        if thread.is_alive():
            thread.join()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_wait_for_leavers)


def _in_order(
    submit: Callable[[Item], Future[Result]], items: Iterable[Item], workers: Callable[[], int]
) -> Iterator[Result]:
    """Yield results in order, while a thread submits a few items ahead for each current worker."""
    results: queue.SimpleQueue[Future[Result] | None] = queue.SimpleQueue()
    taken, stopped = threading.Semaphore(0), threading.Event()

    def feed() -> None:
        try:
            ahead = 0
            for item in items:
                while ahead >= workers() * _IN_FLIGHT_PER_WORKER:
                    ahead -= taken.acquire(timeout=_TICK_SECONDS)
                if stopped.is_set():
                    return
                results.put(submit(item))
                ahead += 1
        except BaseException as error:
            results.put(_failed(error))
        finally:
            results.put(None)

    _start(feed, needed=True)
    try:
        while (future := _interruptibly(results.get)) is not None:
            yield _result(future)
            taken.release()
    finally:
        stopped.set()
        taken.release()


def _in_order_on_this_thread(
    submit: Callable[[Item], Future[Result]], items: Iterable[Item], workers: int
) -> Iterator[Result]:
    """Like `_in_order`, but the caller's thread reads and submits items between results."""
    futures = _submitted(submit, items)
    pending = collections.deque(itertools.islice(futures, workers * _IN_FLIGHT_PER_WORKER))
    while pending:
        yield _result(pending.popleft())
        pending += itertools.islice(futures, 1)


def _submitted(
    submit: Callable[[Item], Future[Result]], items: Iterable[Item]
) -> Iterator[Future[Result]]:
    """Submit each item. An error in reading one becomes a failed future, after the earlier ones."""
    try:
        yield from map(submit, items)
    except Exception as error:
        yield _failed(error)


def _failed(error: BaseException) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_exception(error)
    return future


def _result(future: Future[Result]) -> Result:
    _interruptibly(future.exception)  # `result` could raise a TimeoutError of the work's own
    return future.result()


def _interruptibly(wait: Callable[..., Result]) -> Result:
    """Call `wait` with short timeouts, since Windows notices Ctrl-C only between waits."""
    while True:
        try:
            return wait(timeout=_TICK_SECONDS)
        except (queue.Empty, TimeoutError):
            continue


def _start(target: Callable[[], None], *, needed: bool) -> threading.Thread:
    """Start a thread. If the system refuses, that is an error only if the thread is `needed`."""
    thread = threading.Thread(target=target, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        if needed:
            raise PcfgError("cannot start a thread; allow more memory or processes") from None
    return thread
