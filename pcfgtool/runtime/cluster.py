"""Calling a function on a Dask cluster instead of in this process.

After most faults, Dask would wait for ever. So all communication with it runs on one event loop,
where a task watches the scheduler and the workers. A call fails as soon as that task finds a fault.
"""

import asyncio
import contextlib
import functools
import hashlib
import logging
import pickle
import threading
import uuid
import warnings
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any

from pcfgtool.errors import PcfgError, notice
from pcfgtool.runtime.releases import check_newcomers, scheduler_mismatch, worker_mismatch
from pcfgtool.version import VERSION

_TICK_SECONDS = 0.25
_WAIT_SECONDS = 5  # for a connection, or a worker's versions
_SILENT_SECONDS = 15  # for a scheduler that is connected, and may only be busy
_EMPTY_SECONDS = 4  # for a worker to restart, or a scheduler that stopped its workers to stop too
_CLOSE_SECONDS = 0.5

_LOST = "the Dask scheduler has stopped or no longer answers; check it, and run this again"


class Cluster:
    """A connection to a Dask scheduler, which turns Dask's failures into `PcfgError`.

    Run `serve` on a thread of its own, and wait for `connected`.
    """

    def __init__(self, address: str, jobs: int | None) -> None:
        try:
            import distributed
        except ImportError:
            advice = 'in the folder of pcfgtool, run: pip install ".[cluster]"'
            raise PcfgError(f"--scheduler needs Dask; {advice}") from None
        for name in list(logging.root.manager.loggerDict):
            if name.startswith(("distributed", "tornado")):
                logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", "Sending large graph|Mismatched versions")
        self._dask, self._address, self._jobs = distributed, address, jobs
        self.connected: Future[None] = Future()
        self._closing: Future[None] = Future()
        self._closed = threading.Event()
        self._width, self._room = 0, asyncio.Semaphore(0)
        self._checks: dict[str, asyncio.Task[None]] = {}

    def width(self) -> int:
        """The number of calls that may run at once, which grows as workers join."""
        return self._width

    def remote(self, function: Callable[[Any], Any]) -> Callable[[Any], Future[Any]]:
        """Wrap a function so that calling it submits an item to the cluster and returns a future.

        The function, with any grammar that it holds, is sent to each worker only once.
        """
        payload = pickle.dumps(function)
        key = f"pcfgtool-{hashlib.sha256(payload).hexdigest()}"

        def start(item: Any) -> Future[Any]:
            if self._closing.done():
                raise PcfgError("the run has ended", self._address)
            call = functools.partial(_call, VERSION, item=pickle.dumps(item))
            work = self._run(key, payload, pickle.dumps(call))
            return asyncio.run_coroutine_threadsafe(work, self._loop)

        return start

    def serve(self) -> None:
        """Connect, and watch the cluster for faults until `close` is called."""
        asyncio.run(self._serve())

    def close(self) -> None:
        self._closing.set_result(None)
        self._closed.wait(_CLOSE_SECONDS)

    async def _serve(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._loop.set_exception_handler(lambda *_: None)  # Dask's stray tasks fail along with it
        self._fault: asyncio.Future[str] = self._loop.create_future()
        watch = asyncio.create_task(self._watch())
        await asyncio.wrap_future(self._closing)
        watch.cancel()
        with contextlib.suppress(Exception):
            await self._client.close(timeout=_CLOSE_SECONDS)
        self._closed.set()

    async def _watch(self) -> None:
        try:
            await self._connect()
            await self._diagnose()
        except Exception as error:
            self.connected.set_exception(error)
            return
        if not self._checks:
            notice("the cluster has no worker yet; waiting for one", self._address)
        self.connected.set_result(None)
        empty = 0 if self._checks else _ticks(_EMPTY_SECONDS)
        while not self._fault.done():
            empty = 0 if self._checks else empty + 1
            if empty == _ticks(_EMPTY_SECONDS) - 1:
                notice("the cluster has no worker left; waiting for one", self._address)
            await asyncio.sleep(_TICK_SECONDS)
            await self._poll()

    async def _connect(self) -> None:
        try:
            self._client = self._dask.Client(
                self._address, timeout=_WAIT_SECONDS, set_as_default=False, asynchronous=True
            )
            await self._client.rpc.start()
            # A client may fail to start with another release's scheduler, so check that first.
            mismatch = scheduler_mismatch(self._client, self._address)
            if problem := await asyncio.wait_for(mismatch, _WAIT_SECONDS):
                raise PcfgError(problem, self._address)
            await self._client
            await self._answer(check_newcomers(self._client, self._report_fault))
        except PcfgError:
            raise
        except Exception:
            problem = "no Dask scheduler answers here; start one with `dask scheduler`"
            raise PcfgError(f"{problem}, or leave out --scheduler", self._address) from None

    async def _poll(self) -> None:
        """Check that the scheduler answers, check any new workers, and allow calls for them."""
        try:
            threads = await self._answer(self._client.nthreads())
        except Exception:
            return self._report_fault(_LOST)
        self._checks = {
            worker: self._checks.get(worker) or asyncio.create_task(self._check(worker))
            for worker in threads
        }
        # Two calls per thread keep the cluster busy.
        while self._width < (self._jobs or 2 * max(1, sum(threads.values()))):
            self._width += 1
            self._room.release()

    async def _answer(self, question: Awaitable[Any]) -> Any:
        """Await the scheduler's answer, or raise `ConnectionError` if none comes in time.

        Time is counted in ticks, so that a pause of this process is not blamed on the scheduler.
        """
        answer = asyncio.ensure_future(question)
        for _ in range(_ticks(_SILENT_SECONDS)):
            await asyncio.wait([answer], timeout=_TICK_SECONDS)
            if self._client.status != "running":
                break
            if answer.done():
                return answer.result()
        raise ConnectionError

    async def _check(self, worker: str) -> None:
        if problem := await worker_mismatch(self._client, worker):
            self._report_fault(problem)

    def _report_fault(self, problem: str) -> None:
        if not self._fault.done():
            self._fault.set_result(problem)

    async def _diagnose(self) -> None:
        """Check the cluster now, and raise an error if it has a fault."""
        if not self._fault.done():
            await self._poll()
        if self._checks and not self._fault.done():
            await asyncio.wait(self._checks.values(), timeout=_WAIT_SECONDS)
        if self._fault.done():
            raise PcfgError(self._fault.result(), self._address)

    async def _run(self, key: str, payload: bytes, call: bytes) -> Any:
        """Run one call when there is room for it, and explain its failure if it fails."""
        async with self._room:
            work = asyncio.create_task(self._submit(key, payload, call))
            await asyncio.wait([work, self._fault], return_when=asyncio.FIRST_COMPLETED)
            try:
                return work.result()
            except (Exception, asyncio.CancelledError) as failure:
                error = failure
        await self._diagnose()
        if isinstance(error, PcfgError):
            raise error
        if isinstance(error, self._dask.KilledWorker):
            raise PcfgError("workers keep dying; give them more memory", self._address)
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise PcfgError(f"the cluster failed ({cause}); see its logs", self._address)

    async def _submit(self, key: str, payload: bytes, call: bytes) -> Any:
        # The pickled function is a task's result, so Dask can restore it if its workers die.
        # Dask sends it only if it holds no future of that key, so keep the latest.
        self._sent = self._client.submit(bytes, payload, key=key)
        # A worker may die of a task that it cannot unpickle, so the task names nothing of ours.
        names = {"loads": pickle.loads, "call": call, "payload": self._sent}
        batch = f"pcfgtool-batch-{uuid.uuid4()}"
        return await self._client.submit(eval, "loads(call)(payload)", names, key=batch)


def _ticks(seconds: float) -> int:
    return round(seconds / _TICK_SECONDS)


_lock = threading.Lock()
_unpickled = functools.lru_cache(2)(pickle.loads)  # on a worker: the functions used last


def _call(release: str, payload: bytes, item: bytes) -> Any:
    """On a worker, apply the pickled function `payload` to a pickled item."""
    if release != VERSION:
        raise PcfgError(f"a worker has pcfgtool {VERSION}; install {release} there")
    with _lock:
        function = _unpickled(payload)
    return function(pickle.loads(item))
