"""Whether the exact Viterbi kernel is vectorized, and how close it comes to what the core can do.

python -m benchmarks.kernels GRAMMAR TEXT

A step is two 64-byte loads, an add and a max: a split point of a pair, or an edge, over 16 cells.
The limit is the rate of such steps in a bare loop, over data of the size of a cache or of a chart.
"""

import argparse
import re
import time
from collections import Counter

import numba
import numpy as np

from benchmarks.running import row
from pcfgtool import Grammar
from pcfgtool.parsing.chart import BEST, Chart, Cky
from pcfgtool.parsing.inside import inside_pass
from pcfgtool.parsing.vectors import aligned, load, store, zeros


@numba.njit
def bare_loop(values: np.ndarray, rounds: int) -> None:
    half = len(values) // 2
    one = other = zeros(BEST)
    for _ in range(rounds):
        for at in range(0, half - 32, 32):
            one += load(BEST, values, at) * load(BEST, values, half + at)
            other += load(BEST, values, at + 16) * load(BEST, values, half + at + 16)
        store(values, 0, one + other)


def limit(size: int) -> float:
    values, rounds = aligned(size // 4, np.float32), 10**10 // size
    bare_loop(values, 1)
    start = time.perf_counter()
    bare_loop(values, rounds)
    return rounds * size / 128 / (time.perf_counter() - start)


def steps(chart: Chart) -> int:
    """Those for split points exactly, and one for each edge of a pair that was searched."""
    pairs, first, length = chart.pairs, chart.cells.first, chart.cells.length
    left, right = pairs.wide[pairs.lefts] > 0, pairs.wide[pairs.rights] > 0
    tiles = np.repeat(pairs.pair_ends[:-1], np.diff(pairs.edge_ends))
    edges = np.bincount(tiles + pairs.slots)
    total = 0
    for width in range(2, length + 1):
        searched = (first[pairs.lefts] + first[pairs.rights] <= width) & (
            left | right | (width == 2)
        )
        work = np.where(left & right, width - 1, 1) + edges
        total += int(work[searched].sum()) * -(-(length - width + 1) // 16)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammar")
    parser.add_argument("text", type=argparse.FileType(encoding="utf-8"))
    options = parser.parse_args()
    cky, fresh = Cky(Grammar.load(options.grammar)), numba.njit(_nrt=False)(inside_pass.py_func)
    seconds, count, sizes, cells, lanes = 0.0, 0, [], 0, 0
    for line in options.text:
        with cky.best(line.split()) as chart:
            arguments = chart.pairs, chart.weights, chart.emissions, chart.cells
            start = time.perf_counter()
            inside_pass(*arguments)
            seconds += time.perf_counter() - start
            count += steps(chart)
            sizes.append(chart.cells.inside.nbytes)
            cells += sum(range(chart.cells.length))
            lanes += sum(starts + -starts % 16 for starts in range(chart.cells.length))
    fresh.compile(tuple(map(numba.typeof, arguments)))
    code = fresh.inspect_asm(fresh.signatures[0])
    row("instructions", dict(Counter(re.findall(r"\b(v?(?:max|add)[ps]s)\s.*%([xyz]mm)", code))))
    row("kernel, sentences/s", len(sizes) / seconds)
    row("share of lanes that hold a cell", cells / lanes)
    row("", "million steps/s", "kernel's share")
    row("kernel", count / seconds / 1e6)
    for name, size in [("16 kB", 1 << 14), (f"{np.mean(sizes) / 1e6:.1f} MB", int(np.mean(sizes)))]:
        row(f"bare loop over {name}", (most := limit(size)) / 1e6, count / seconds / most)


if __name__ == "__main__":
    main()
