"""Checking that a Dask cluster has the same versions of pcfgtool, Python and Dask as this machine.

The questions are Dask's own messages or Python source, so they work where pcfgtool is missing.
"""

from collections.abc import Callable
from typing import Any

from pcfgtool.version import VERSION

_RELEASE = "__import__('pcfgtool').__version__"
_NAMES = {"python": "Python", "distributed": "Dask"}


async def scheduler_mismatch(client: Any, address: str) -> str | None:
    """A message if the scheduler's versions differ from ours. `client` need not have started."""
    versions = await client.rpc(address).versions()
    return _mismatch("the scheduler", versions)  # it needs no pcfgtool


async def worker_mismatch(client: Any, worker: str) -> str | None:
    """A message if the worker's versions differ from ours, or else None."""
    versions = await client.scheduler.broadcast(msg={"op": "versions"}, workers=[worker])
    release = (await client.run(eval, _RELEASE, workers=[worker], on_error="return"))[worker]
    if isinstance(release, OSError):  # it has left
        return None
    return _mismatch(f"the worker {worker}", versions[worker], release)


async def check_newcomers(client: Any, report: Callable[[str], None]) -> None:
    """Check the versions of each worker as it joins, and pass any mismatch to `report`.

    A worker with another release of Dask may die of its first task, before it can be asked.
    """
    from distributed import SchedulerPlugin

    class Witness(SchedulerPlugin):  # a local class is pickled whole, not by its name
        idempotent = True

        def add_worker(self, scheduler: Any, worker: str) -> None:
            scheduler.log_event("pcfgtool-workers", [worker, scheduler.workers[worker].versions])

    def check(event: Any) -> None:
        _, (worker, versions) = event
        if problem := _mismatch(f"the worker {worker}", versions):
            report(problem)

    client.subscribe_topic("pcfgtool-workers", check)
    await client.register_plugin(Witness(), name="pcfgtool-workers")


def _mismatch(who: str, versions: dict[str, Any], release: str | Exception = VERSION) -> str | None:
    from distributed.versions import get_versions

    pairs = []
    if release != VERSION:
        found = f"pcfgtool {release}" if isinstance(release, str) else "no pcfgtool"
        pairs.append((found, f"pcfgtool {VERSION}"))
    for package, name in _NAMES.items():
        there, here = (str(v["packages"][package]).split(".") for v in (versions, get_versions()))
        if there[:2] != here[:2]:  # a patch release changes neither messages nor arithmetic
            pairs.append((f"{name} {'.'.join(there[:3])}", f"{name} {'.'.join(here[:3])}"))
    if not pairs:
        return None
    theirs, ours = (" and ".join(side) for side in zip(*pairs, strict=True))
    return f"{who} has {theirs}, but this run has {ours}; install the same on both"
