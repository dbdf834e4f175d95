"""Progress reports from long jobs to listeners, such as a progress bar. The default is none."""

import contextlib
from collections.abc import Callable, Iterator

_listeners: list[Callable[[float], None]] = []


@contextlib.contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Within the block, call `listener` with the finished share, from 0 to 1, of any `Work`."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


class Work:
    """The progress of one long job. Costs may be in any unit that is proportional to time.

    >>> work = Work()
    >>> work.left = 8
    >>> with listening(print):
    ...     work.did(2)
    0.25
    """

    def __init__(self) -> None:
        self._done = 0.0
        self.left = 0.0
        """The estimated cost of the rest of the job, which may be revised at any time."""

    def did(self, cost: float) -> None:
        """Record that work of this cost is finished, and notify the listeners."""
        self._done, self.left = self._done + cost, max(self.left - cost, 0)
        for listener in _listeners if self._done else ():
            listener(self._done / (self._done + self.left))
