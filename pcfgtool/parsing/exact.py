"""The engine that searches the whole chart."""

import functools
import importlib
import math
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pcfgtool.grammar.model import Grammar
from pcfgtool.parsing.chart import Chart, Cky
from pcfgtool.parsing.engine import (
    Bracketed,
    Brackets,
    Engine,
    Expectation,
    Parse,
    Tags,
    Words,
    flat,
)
from pcfgtool.parsing.viterbi import Viterbi, empty_trees, rooted
from pcfgtool.trees.tree import ROOT_LABELS, Tree


class ExactEngine(Engine):
    """CKY and inside-outside over a grammar's rules, with nothing pruned."""

    def __init__(self, grammar: Grammar) -> None:
        self.cky = Cky(grammar)
        self.form = self.cky.form
        super().__init__(grammar, self.form.lexicon)
        self._jobs: dict[str, Any] = {}
        self._lock = threading.Lock()

    @functools.cached_property
    def viterbi(self) -> Viterbi:
        return Viterbi(self.cky)

    def best(self, words: Words, tags: Tags = None) -> Parse | None:
        if not words:
            if 0 not in self.form.empty_best:
                return None
            return Parse(rooted(empty_trees(self.form, 0)), self.form.empty_best[0][0])
        with self.cky.best(words, tags) as chart:
            if chart.logprob == -math.inf:
                return None
            shown, logprob = self.viterbi.best(chart)
        return Parse(rooted(shown), logprob)

    def fragments(self, words: Words, tags: Tags = None) -> list[Tree | str]:
        pieces: list[Tree | str] = []
        with self.cky.best(words, tags) as chart:
            for symbol, start, end in self._cover(chart):
                if symbol is None:
                    pieces += flat(words[start:end], tags and tags[start:end])
                else:
                    pieces += self.viterbi.best(chart, symbol, start, end)[0]
        return pieces

    def _cover(self, chart: Chart) -> list[tuple[int | None, int, int]]:
        """The fewest phrases that cover a sentence, and of those the likeliest."""
        shows = [label is not None and label not in ROOT_LABELS for label in self.form.labels]
        symbols = np.flatnonzero(shows & (chart.cells.last > 0))
        costs = [(0, 0.0)]
        last: list[tuple[int | None, int, int]] = [(None, 0, 0)]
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
            last.append((None if symbol < 0 else symbol, start, end))
        cover = [last[-1]]
        while cover[-1][1]:
            cover.append(last[cover[-1][1]])
        return cover[::-1]

    def logprob(self, words: Words) -> float:
        if not words:
            total = self.form.empty_total.get(0, 0.0)
            return math.log(total) if total else -math.inf
        with self.cky.total(words) as chart:
            return chart.logprob

    def ranked(self, words: Words, tags: Tags = None) -> Iterator[Parse]:
        return self._job("kbest", "Ranker").ranked(words, tags)

    def count(self, words: Words, tags: Tags = None) -> int | float:
        return self._job("counting", "ParseCounter").count(words, tags)

    def brackets(self, words: Words, tags: Tags = None) -> Brackets | None:
        return self._job("posteriors", "BracketFinder").brackets(words, tags)

    def tree_logprob(self, tree: Tree) -> float:
        return self._job("derivations", "TreeScorer").tree_logprob(tree)

    def word_logprobs(self, words: Words) -> list[float]:
        return self._job("prefixes", "PrefixScorer").word_logprobs(words)

    def expect(self, sentences: Sequence[Bracketed]) -> Expectation:
        return self._job("expectation", "RuleCounter").expect(sentences)

    def _job(self, module: str, name: str) -> Any:
        with self._lock:
            if name not in self._jobs:
                job = getattr(importlib.import_module(f"pcfgtool.parsing.{module}"), name)
                self._jobs[name] = job(self.cky)
            return self._jobs[name]
