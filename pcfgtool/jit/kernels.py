"""Kernels: Python functions that run as machine code, which is kept on disk between runs.

Numba is imported only to compile a kernel that is not in the cache. Storable code needs private
parts of Numba. If those have changed, or `PCFGTOOL_DEBUG_KERNELS` is set, kernels run under plain
`numba.njit` and are not stored.
"""

import functools
import os
import pickle
import threading
from collections.abc import Callable
from typing import Any

from pcfgtool.errors import PcfgError, notice
from pcfgtool.jit.functions import Compilable
from pcfgtool.runtime import cache, ready
from pcfgtool.runtime.sources import source_digest

_DEBUG = os.environ.get("PCFGTOOL_DEBUG_KERNELS", "") not in ("", "0")
_COMPILING = "compiling kernels for this job; this takes some seconds, the first time only"
_lock = threading.RLock()
_notice_once = functools.cache(notice)


class Kernel(Compilable):
    """A compiled function that Python can call, with a version for each set of argument types."""

    is_inlined = False

    def __init__(self, function: Callable[..., Any], *, releases_gil: bool = True) -> None:
        super().__init__(function)
        self.releases_gil = releases_gil
        self._versions: list[tuple[Callable[..., Any], tuple[Any, ...]]] = []

    def __call__(self, *arguments: Any) -> Any:
        for entry, kinds in self._versions:
            if (result := entry(arguments, kinds)) is not kinds:
                return result
        from pcfgtool.jit.loader import kinds_of

        with _lock:
            entry, kinds = self._entry(arguments), kinds_of(arguments)
            self._versions.append((entry, kinds))
        return entry(arguments, kinds)

    def _entry(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """The entry function for these arguments: stored code if possible, or plain Numba's."""
        try:
            if not _DEBUG:
                return self._stored_entry(arguments)
        except (PcfgError, MemoryError):
            raise
        except Exception as error:
            import numba

            if isinstance(error, numba.TypingError):  # the kernel's fault, and not Numba's
                raise
            problem = f"kernels cannot be stored with this Numba ({type(error).__name__})"
            _notice_once(f"{problem}, so every run compiles them; upgrade pcfgtool to fix this")
        from pcfgtool.jit.dispatchers import dispatcher

        plain = dispatcher(self, nogil=True, boundscheck=_DEBUG)
        return lambda arguments, _: plain(*arguments)

    def _stored_entry(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """Load the cached machine code, or else make it from bitcode or source and cache it."""
        from pcfgtool.jit import loader

        module, layout = self.function.__module__, loader.layout_of(arguments).encode()
        facts = [module.encode(), source_digest(module), loader.architecture(), layout]
        name = cache.entry_name(self.function.__name__, [*facts, loader.toolchain()])
        if stored := cache.fetch(name):
            return loader.load_code(pickle.loads(stored))
        source = cache.entry_name(f"bitcode-{self.function.__name__}", facts)
        if stored := ready.fetch(source):
            entry = loader.load_code(code := loader.assemble(pickle.loads(stored)))
        else:
            _notice_once(_COMPILING)
            from pcfgtool.jit.compiler import generate

            code, bitcode = generate(self, arguments, self.releases_gil)
            entry = loader.load_code(code)
            if not code.needs_numba:
                cache.keep(source, [pickle.dumps(bitcode, 5)])
        cache.keep(name, [pickle.dumps(code)])
        return entry


kernel: Callable[..., Any] = Kernel
"""Decorates a compiled function that Python calls. It releases the GIL, and cannot allocate."""

brief_kernel: Callable[..., Any] = functools.partial(Kernel, releases_gil=False)
"""Decorates a kernel that keeps the GIL, because reacquiring it would take longer than the work."""

inlined: Callable[..., Any] = Compilable
"""Decorates a helper function that only compiled code calls, and that is inlined there."""
