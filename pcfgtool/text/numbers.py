"""Formatting probabilities and scores for display."""

import decimal
import math


def exp_text(logarithm: float, digits: int = 7) -> str:
    """Format exp(`logarithm`), even if it is too large or too small for a float.

    >>> [exp_text(power * math.log(10)) for power in (-1000, 2, 400)]
    ['1e-1000', '100', '1e+400']
    """
    if math.isnan(logarithm):
        return number_text(logarithm)
    if not 700 < abs(logarithm) < math.inf:
        return f"{math.exp(logarithm):.{digits}g}"
    context = decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    return f"{context.exp(decimal.Decimal(logarithm)).normalize(context):g}"


def shortened(number: str) -> str:
    """Round a number that `exp_text` formatted to three digits, with halves rounded up.

    >>> [shortened(number) for number in ("0.1125", "4.536e-05", "1.23456e-1000", "0")]
    ['0.113', '4.54e-05', '1.23e-1000', '0']
    """
    context = decimal.Context(3, decimal.ROUND_HALF_UP, decimal.MIN_EMIN, decimal.MAX_EMAX)
    return exp_text(float(context.create_decimal(number).ln(decimal.Context())), 3)


def cell_text(cell: str | float) -> str:
    """Format a cell of a table. A float gets two decimals."""
    if not isinstance(cell, float):
        return str(cell)
    return number_text(cell) if math.isnan(cell) else f"{cell:.2f}"


def number_text(value: float, digits: int = 10) -> str:
    """Format a log probability or a surprisal. `NaN` means that it was not computed."""
    return "NaN" if math.isnan(value) else f"{value:.{digits}g}"


def posterior_text(value: float) -> str:
    """Format a posterior, or a mean of them. Single precision leaves it about six digits."""
    return number_text(value, 6)
