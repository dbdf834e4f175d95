"""One ordered map, with bounded work in flight, for every command that runs in parallel."""

import contextlib
import functools
import itertools
import os
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import Any, TypeAlias, TypeVar

from pcfgtool.errors import PcfgError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_FLIGHT_PER_WORKER = 4


Spread: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""`map`, on whichever workers the user chose."""


@contextlib.contextmanager
def spreading(jobs: int | None, scheduler: str | None = None) -> Iterator[Spread]:
    """On `jobs` threads; or on a Dask cluster, where functions and items must pickle."""
    if scheduler is None:
        yield functools.partial(ordered_map, jobs=jobs)
        return
    from pcfgtool.runtime.cluster import Cluster

    with contextlib.closing(Cluster(scheduler)) as cluster:
        # Each thread only waits for one remote call. Two to a core keep the cluster busy.
        yield lambda function, items: ordered_map(
            cluster.remote(function), items, jobs or min(2 * cluster.threads(), 1024)
        )


def batched(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """Lists of `size` items, the last perhaps shorter, drawn lazily."""
    rest = iter(items)
    return iter(lambda: list(itertools.islice(rest, size)), [])


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], jobs: int | None = None
) -> Iterator[Result]:
    """`map` on `jobs` threads, which run side by side while a kernel has released the GIL.

    Items are drawn on a thread of their own, so a finished result never waits for input that has
    not arrived. The caller's thread only waits, so Ctrl-C reaches it in the middle of a kernel.

    >>> list(ordered_map(abs, [-3, 1, -2], jobs=2))
    [3, 1, 2]
    """
    workers = jobs or usable_cores()
    tasks: queue.SimpleQueue[tuple[Future[Result], Item] | None] = queue.SimpleQueue()
    results: queue.SimpleQueue[Future[Result] | None] = queue.SimpleQueue()
    room = threading.Semaphore(workers * _IN_FLIGHT_PER_WORKER)
    stopped = threading.Event()

    def work() -> None:
        while (task := tasks.get()) is not None and not stopped.is_set():
            future, item = task
            try:
                future.set_result(function(item))
            except BaseException as error:
                future.set_exception(error)

    def feed() -> None:
        try:
            for number, item in enumerate(items):
                room.acquire()
                if stopped.is_set():
                    return
                if number < workers:
                    _start(work, needed=number == 0)
                future: Future[Result] = Future()
                tasks.put((future, item))
                results.put(future)
        except BaseException as error:
            failed: Future[Result] = Future()
            failed.set_exception(error)
            results.put(failed)
        finally:
            results.put(None)

    _start(feed, needed=True)
    try:
        while (finished := results.get()) is not None:
            yield finished.result()
            room.release()
    finally:
        stopped.set()
        room.release()
        for _ in range(workers):
            tasks.put(None)


def _start(target: Callable[[], None], *, needed: bool) -> None:
    """Run on a new thread. Under a cap on memory or processes, fewer workers will do."""
    try:
        threading.Thread(target=target, daemon=True).start()
    except RuntimeError:
        if needed:
            raise PcfgError("cannot start a thread; allow more memory or processes") from None
