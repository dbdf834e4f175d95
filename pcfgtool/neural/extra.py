"""Saying what to install, since PyTorch and Transformers do not come with pcfgtool."""

import contextlib
import platform
import sys
from collections.abc import Iterator

from pcfgtool.errors import PcfgError


@contextlib.contextmanager
def needed() -> Iterator[None]:
    """For a block that imports the modules that use them."""
    try:
        yield
    except ImportError as error:
        advice = 'in the folder of pcfgtool, run: pip install ".[neural]"'
        if (sys.platform, platform.machine()) == ("darwin", "x86_64"):
            advice = "its PyTorch has no release for Intel Macs"
        raise PcfgError(f"a guide needs the extra `neural` ({error}); {advice}") from None
