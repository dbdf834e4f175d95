"""Whether the exact kernels are vectorized, and how close they come to what the core can do.

python -m benchmarks.kernels GRAMMAR TEXT

An operation is two loads of 16 cells, a product and a sum: a split point of a pair, or a rule. The
limit is the rate of operations in a bare loop, over data the size of the L1 cache or of a chart.
"""

import argparse
import re
import time
from collections import Counter

import numpy as np

from benchmarks.running import row
from pcfgtool import Grammar
from pcfgtool.jit.compiler import compiled
from pcfgtool.jit.kernels import kernel
from pcfgtool.jit.memory import aligned
from pcfgtool.jit.semirings import MIN_PLUS, REAL32
from pcfgtool.jit.vectors import load, store, zeros
from pcfgtool.parsing.binarized.emissions import emissions, look_up
from pcfgtool.parsing.branch_and_bound import lower_bounds
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.cky.inside import inside_pass
from pcfgtool.parsing.results import Request

ARITHMETIC = re.compile(r"\b(v?(?:(?:add|mul|fmadd\d+)[ps]s|paddusw|pminuw))\s.*%([xyz]mm)")


@kernel
def bare_loop(ring, values: np.ndarray, rounds: int) -> None:
    half = len(values) // 2
    for _ in range(rounds):
        a = b = c = d = zeros(ring)
        for at in range(0, half - 63, 64):
            a += load(ring, values, at) * load(ring, values, half + at)
            b += load(ring, values, at + 16) * load(ring, values, half + at + 16)
            c += load(ring, values, at + 32) * load(ring, values, half + at + 32)
            d += load(ring, values, at + 48) * load(ring, values, half + at + 48)
        store(values, 0, a + b + c + d)


def limit(ring, size: int) -> float:
    values = aligned(size // ring.unit.itemsize, type(ring.unit))
    values[:] = 0  # or else every page would be the same page of zeros
    rounds = 10**10 // size
    return rounds * len(values) / 32 / min(timed(bare_loop, ring, values, rounds) for _ in range(3))


def timed(function, *arguments) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def blocks(length: int, width: int) -> int:
    return -(-(length - width + 1) // 16)


def cost_charts(cky: Cky, sentences: list[list[str]]):
    """For each sentence: the kernel's arguments, its operations, and the chart's bytes."""
    arrays = lower_bounds.cost_arrays(cky)
    both_narrow, *one_wide, both_wide = np.diff(arrays.kind_ends).tolist()
    for words in sentences:
        operations = 0
        for width in range(2, len(words) + 1):
            rules = (arrays.short if width == 2 else arrays.long).terms.size
            splits = both_narrow * (width == 2) + sum(one_wide) + both_wide * (width - 1)
            operations += (rules + splits) * blocks(len(words), width)
        emitted, _ = emissions(cky.form, look_up(cky.form.lexicon, Request(words)))
        with lower_bounds.lend_bounds(arrays, cky.layout(len(words))) as table:
            yield (arrays, emitted, table), operations, table.values.nbytes


def sum_charts(cky: Cky, sentences: list[list[str]]):
    """Likewise. Only the pairs whose children were both found are searched."""
    pairs = cky.pairs
    left, right = pairs.multiword[pairs.lefts] > 0, pairs.multiword[pairs.rights] > 0
    rules = np.bincount(np.repeat(pairs.pair_ends[:-1], np.diff(pairs.edge_ends)) + pairs.slots)
    for words in sentences:
        with cky.inside_chart(Request(words), single=True) as chart:
            operations, least = 0, chart.cells.first[pairs.lefts] + chart.cells.first[pairs.rights]
            for width in range(2, len(words) + 1):
                searched = (least <= width) & (left | right | (width == 2))
                work = np.where(left & right, width - 1, 1) + rules
                operations += int(work[searched].sum()) * blocks(len(words), width)
            if chart.weights.ring is REAL32:
                arguments = pairs, chart.weights, chart.emissions, chart.cells
                yield arguments, operations, chart.cells.inside.nbytes


def report(name: str, function, ring, charts) -> None:
    measured = []
    for arguments, operations, size in charts:
        if not measured:
            code = compiled(function, arguments).library.get_asm_str()
            function(*arguments)
        measured.append((timed(function, *arguments), operations, size))
    seconds, operations, sizes = np.array(measured).T
    row(f"\n{name}", dict(Counter(map(" ".join, ARITHMETIC.findall(code)))))
    row("", "million operations/s", "the kernel's share")
    rate, usual = operations.sum() / seconds.sum(), int(np.average(sizes, weights=operations))
    row(f"the kernel, at {len(seconds) / seconds.sum():.0f} sentences/s", rate / 1e6)
    for place, size in [("16 kB", 1 << 14), (f"{usual / 1e6:.1f} MB", usual)]:
        row(f"a bare loop over {place}", (most := limit(ring, size)) / 1e6, rate / most)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammar", help="a `counts` grammar")
    parser.add_argument("text", type=argparse.FileType(encoding="utf-8"))
    options = parser.parse_args()
    cky, sentences = Cky(Grammar.load(options.grammar)), [line.split() for line in options.text]
    spans = [(len(words), width) for words in sentences for width in range(2, len(words) + 1)]
    cells = sum(length - width + 1 for length, width in spans)
    row("share of lanes that hold a cell", cells / sum(16 * blocks(*span) for span in spans))
    report("parse", lower_bounds.fill, MIN_PLUS, cost_charts(cky, sentences))
    report("score", inside_pass, REAL32, sum_charts(cky, sentences))


if __name__ == "__main__":
    main()
