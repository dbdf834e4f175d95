"""Every value of a CKY table, read in bulk for a sentence of any length."""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcfgtool import limits
from pcfgtool.jit.semirings import LOG_SUM, MAX_PLUS64
from pcfgtool.parsing.cky.chart import Chart, Cky
from pcfgtool.parsing.results import Request, Words
from pcfgtool.teaching.kinds import KINDS


class Values(NamedTuple):
    """The symbols over the spans that have one start: by end, and then highest value first."""

    start: int
    ends: np.ndarray
    symbols: np.ndarray  # indices into `symbol_names`
    logprobs: np.ndarray


def symbol_names(cky: Cky) -> np.ndarray:
    """The name of each of a chart's symbols; empty for those that binarization added."""
    return np.array([name if isinstance(name, str) else "" for name in cky.form.names], object)


@contextlib.contextmanager
def chart_of_sums(cky: Cky, words: Words, show: str, outside: bool = True) -> Iterator[Chart]:
    """The chart of inside values, with the `outside` ones if the sentence has a parse."""
    # Logarithms keep even the values that no parse needs, but are slow.
    is_quicker = cky.is_large or (show == "posterior" and len(words) > limits.CHART_WORDS)
    fill = cky.inside_chart if is_quicker else functools.partial(cky.fill, LOG_SUM)
    with fill(Request(words), outside=outside) as chart:
        if outside and chart.logprob > -math.inf:
            chart.fill_outside()
        yield chart


def sums_over(chart: Chart, start: int, end: int | np.ndarray) -> dict[str, np.ndarray]:
    """Each symbol's logarithms over a span or several, from a `chart_of_sums`."""
    inside = chart.inside(start, end)
    outside = posterior = np.full(inside.shape, -np.inf)
    if chart.logprob > -math.inf:
        outside = chart.outside(start, end)
        posterior = inside + outside - chart.logprob
    return {"inside": inside, "outside": outside, "posterior": posterior}


def all_values(cky: Cky, words: Words, show: str) -> tuple[list[Values], float]:
    """The values for `viterbi`, `inside`, `outside` or `posterior`; and the sentence's own."""
    is_named, is_used, found = symbol_names(cky) != "", KINDS[show].is_used, []
    if KINDS[show].is_summed:
        filling = chart_of_sums(cky, words, show, outside=is_used)
    else:
        filling = cky.fill(MAX_PLUS64, Request(words))
    with filling as chart:
        for start in range(len(words)):
            ends = np.arange(start + 1, len(words) + 1)
            table = sums_over(chart, start, ends)[show] if is_used else chart.inside(start, ends)
            rows, symbols = np.nonzero(is_named & (table > -np.inf))
            order = np.lexsort((-(logprobs := table[rows, symbols]), rows))
            columns = ends[rows].astype(np.int32), symbols[order].astype(np.int32)
            found.append(Values(start, *columns, logprobs[order]))
        return found, chart.logprob
