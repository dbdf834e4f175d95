"""What is left to show of a sentence that has no parse."""

import numpy as np

from pcfgtool.parsing.chart import Chart
from pcfgtool.parsing.results import Tags, flat
from pcfgtool.parsing.viterbi import Viterbi
from pcfgtool.trees.labels import ROOT_LABELS
from pcfgtool.trees.tree import Tree


def best_fragments(viterbi: Viterbi, chart: Chart, tags: Tags) -> list[Tree | str]:
    """The fewest phrases that cover a sentence, and of those the likeliest."""
    shows = [label is not None and label not in ROOT_LABELS for label in chart.form.labels]
    symbols = np.flatnonzero(shows & (chart.cells.last > 0))
    costs, last = [(0, 0.0)], [(0, -1)]
    for end in range(1, len(chart.words) + 1):
        options = []
        for start in range(end):
            scores = np.append(chart.inside(start, end, symbols), -np.inf)
            pieces, cost = costs[start]
            if scores[best := scores.argmax()] > -np.inf:
                options.append(((pieces + 1, cost - scores[best]), start, int(symbols[best])))
            elif start == end - 1:
                options.append(((pieces + 1, cost), start, -1))
        total, start, symbol = min(options)
        costs.append(total)
        last.append((start, symbol))
    cover: list[Tree | str] = []
    while end:
        start, symbol = last[end]
        if symbol < 0:
            cover[:0] = flat(chart.words[start:end], tags and tags[start:end])
        else:
            cover[:0] = viterbi.best(chart, symbol, start, end)[0]
        end = start
    return cover
