"""Checks on the API's numeric and file arguments, like those that the commands make."""

import math
import numbers
import os
from collections.abc import Mapping
from typing import Any

from pcfgtool.errors import PcfgError, wrong_type
from pcfgtool.text.files import is_path
from pcfgtool.text.overwriting import Use, check_outputs


def check_files(inputs: Mapping[str, Any], outputs: Mapping[str, Any]) -> None:
    """Check that outputs can be written and would replace no input. Keys are argument names."""
    read, written = (
        [Use(os.fspath(value), name) for name, value in side.items() if is_path(value)]
        for side in (inputs, outputs)
    )
    check_outputs(read, written)


def check_counts(least: int, **given: object) -> None:
    """Refuse an argument that is neither None nor a whole number of `least` or more."""
    for name, value in given.items():
        if not isinstance(value, numbers.Integral | None):
            raise wrong_type(f"a whole number for {name}", value)
        if value is not None and int(value) < least:
            raise PcfgError(f"{name} must be {least} or more")


def check_numbers(most: float = math.inf, **given: object) -> None:
    """Refuse an argument that is neither None nor a number from 0 to `most`."""
    for name, value in given.items():
        if not isinstance(value, numbers.Real | None):
            raise wrong_type(f"a number for {name}", value)
        if value is not None and not 0 <= float(value) <= most:
            raise PcfgError(f"{name} must be from 0 to {most:g}")
