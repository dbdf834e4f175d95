"""What a check finds, and the wording of its counts."""

from collections.abc import Sequence
from typing import NamedTuple

LEAST_LOG_ODDS = -2.0
"""A finding with lower odds, about one in eight, is not worth reading."""


class Finding(NamedTuple):
    """A suspected error at a node. It also explains whatever is odd about the nodes it `covers`."""

    log_odds: float
    node: int
    kind: str
    suggestion: str
    covers: Sequence[int] = ()


def times(count: int) -> str:
    """A count in words, such as `once` or `1,200 times`."""
    return "once" if count == 1 else f"{count:,} times"


def here(count: int) -> str:
    """A count that includes the suspected place, such as `only here`."""
    return "only here" if count == 1 else times(count)
