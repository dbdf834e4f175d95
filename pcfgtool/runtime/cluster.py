"""Calling a function on a Dask cluster, in place of calling it here."""

import contextlib
import hashlib
import logging
import pickle
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

from pcfgtool.errors import PcfgError, notice
from pcfgtool.version import VERSION

_WAIT_SECONDS = 5


class Cluster:
    """A connection to a Dask scheduler, whose failures become our own errors."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise PcfgError("--scheduler needs Dask: pip install 'pcfgtool[cluster]'") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        warnings.filterwarnings("ignore", "Sending large graph")
        self._address, self._killed = address, distributed.KilledWorker
        try:
            self._client = distributed.Client(address, timeout=_WAIT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            problem = "no Dask scheduler answers here; start one with `dask scheduler`"
            raise PcfgError(f"{problem}, or leave out --scheduler", address) from None

    def threads(self) -> int:
        """How many calls the cluster can run at once. Waits until that is at least one."""
        if not self._client.nthreads():
            notice("the cluster has no worker yet; waiting for one", self._address)
            self._client.wait_for_workers(1)
        return max(1, sum(self._client.nthreads().values()))

    def remote(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """The function, and the grammar inside it, go to each worker once."""
        payload = pickle.dumps(function)
        key = f"pcfgtool-{hashlib.sha256(payload).hexdigest()}"
        # As the result of a task, it can be made again if every worker that held it dies.
        sent = self._client.submit(bytes, payload, key=key)

        def call(item: Any) -> Any:
            try:
                arguments = VERSION, f"{key}-function", sent, pickle.dumps(item)
                return self._client.submit(_call, *arguments, pure=False).result()
            except PcfgError:
                raise
            except self._killed:
                problem = "workers keep dying; give them more memory"
                raise PcfgError(problem, self._address) from None
            except (Exception, CancelledError) as error:
                problem = f"the cluster failed ({type(error).__name__}); is the scheduler running,"
                raise PcfgError(f"{problem} and pcfgtool on every worker?", self._address) from None

        return call

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)


_lock = threading.Lock()
_functions: dict[str, Callable[[Any], Any]] = {}  # the latest few, on a worker


def _call(release: str, key: str, payload: bytes, item: bytes) -> Any:
    if release != VERSION:
        raise PcfgError(f"a worker has pcfgtool {VERSION}; install {release} there")
    with _lock:
        function = _functions.pop(key) if key in _functions else pickle.loads(payload)
        _functions[key] = function
        while len(_functions) > 2:
            del _functions[next(iter(_functions))]
    return function(pickle.loads(item))


# Every release knows the function by this name, so that a worker with another can say so.
_call.__module__ = "pcfgtool.cluster"
