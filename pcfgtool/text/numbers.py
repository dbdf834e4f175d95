"""Numbers for people to read."""

import decimal
import math


def exp_text(logarithm: float, digits: int = 7) -> str:
    """The number that has a natural logarithm, even if no double can hold it.

    >>> [exp_text(power * math.log(10)) for power in (-1000, 2, 400)]
    ['1e-1000', '100', '1e+400']
    """
    if not 700 < abs(logarithm) < math.inf:
        return f"{math.exp(logarithm):.{digits}g}"
    context = decimal.Context(prec=digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])
    return f"{context.exp(decimal.Decimal(logarithm)).normalize(context):g}"
