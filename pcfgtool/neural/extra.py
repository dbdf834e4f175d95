"""Saying what to install, since PyTorch and Transformers do not come with pcfgtool."""

import contextlib
from collections.abc import Iterator

from pcfgtool.errors import PcfgError


@contextlib.contextmanager
def needed() -> Iterator[None]:
    """For a block that imports the modules that use them."""
    try:
        yield
    except ImportError as error:
        advice = "install it with: pip install 'pcfgtool[neural]'"
        raise PcfgError(f"a guide needs the extra `neural` ({error}); {advice}") from None
