"""How long work says how far it is, to whoever listens. By default nobody does."""

import contextlib
from collections.abc import Callable, Iterator

_listeners: list[Callable[[float], None]] = []


@contextlib.contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    """Within the block, `listener` is told the share of any `Work` that is done, from 0 to 1."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


class Work:
    """A job of many steps, whose costs may be in any unit that stands for time.

    >>> work = Work()
    >>> work.left = 8
    >>> with listening(print):
    ...     work.did(2)
    0.25
    """

    def __init__(self) -> None:
        self._done = 0.0
        self.left = 0.0
        """What the remaining steps should cost. It may be revised at any time."""

    def did(self, cost: float) -> None:
        self._done, self.left = self._done + cost, max(self.left - cost, 0)
        for listener in _listeners if self._done else ():
            listener(self._done / (self._done + self.left))
