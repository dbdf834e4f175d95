"""Leaving cached properties out of a pickle when it is better to compute them again."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class transient(functools.cached_property[Value]):
    """A cached property that a class with `lasting_state` does not pickle."""


def lasting_state(self: object) -> dict[str, Any]:
    """An object's attributes without its `transient` properties. Use it as `__getstate__`."""
    items = vars(self).items()
    return {k: v for k, v in items if not isinstance(getattr(type(self), k, None), transient)}
