"""What `grammar check` finds out about a grammar."""

import dataclasses
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pcfgtool.errors import counted
from pcfgtool.grammar import analysis
from pcfgtool.grammar.model import TOLERANCE, Grammar, Rule, Word, normalized, totals
from pcfgtool.grammar.quoting import write_symbol, write_word

_LISTED_WORDS = 5


@dataclasses.dataclass(frozen=True)
class Findings:
    """`mass` and `length` are those of the rules scaled to sum to one."""

    grammar: Grammar
    sums: dict[str, float]
    """The symbols whose weights do not sum to one, even allowing for rounding."""
    undefined: list[str]
    unproductive: list[str]
    unreachable: list[str]
    nullable: list[str]
    cycles: list[list[str]]
    mass: float
    """The total probability of finite trees."""
    length: float
    """The expected number of words in a finite tree; NaN if there is no such tree."""

    @property
    def faults(self) -> list[str]:
        """What makes the grammar unfit for use, as opposed to untidy."""
        faults = []
        if wrong := sum(abs(total - 1) > TOLERANCE for total in self.sums.values()):
            faults.append(f"the rules of {counted(wrong, 'symbol')} do not sum to 1")
        if self.grammar.start in self.unproductive:
            faults.append("it derives no sentence")
        elif self.grammar.weighted and self.mass < analysis.CONSISTENT:
            faults.append("it is inconsistent")
        return faults


def check(grammar: Grammar) -> Findings:
    rules, start, symbols = normalized(grammar.rules), grammar.start, grammar.symbols
    sums = totals(grammar.rules)
    alive, reached = analysis.productive(rules), analysis.reachable(rules, start)
    vanishing = analysis.nullable(rules)
    mass = analysis.finite_mass(rules)
    return Findings(
        grammar,
        sums={lhs: total for lhs, total in sums.items() if abs(total - 1) > 1e-5},
        undefined=[symbol for symbol in symbols if symbol not in sums],
        unproductive=[symbol for symbol in sums if symbol not in alive],
        unreachable=[symbol for symbol in sums if symbol not in reached],
        nullable=[symbol for symbol in symbols if symbol in vanishing],
        cycles=analysis.cycles(rules),
        mass=mass[start],
        length=_length(analysis.given_finite(rules, mass), start) if mass[start] else math.nan,
    )


def _length(rules: Sequence[Rule], start: str) -> float:
    counts = analysis.expected_counts(rules, {start: 1.0})
    return math.fsum(
        counts[lhs] * weight
        for lhs, rhs, weight in rules
        for item in rhs
        if weight and isinstance(item, Word)
    )


def report(findings: Findings) -> Iterator[str]:
    """The findings as lines of `name: value`."""
    grammar = findings.grammar
    words = {item for rule in grammar.rules for item in rule.rhs if isinstance(item, Word)}
    sizes = {"rule": len(grammar.rules), "symbol": len(grammar.symbols), "word": len(words)}
    weights = "" if grammar.weighted else ", unweighted (a symbol's rules are equally likely)"
    sums = [f"{write_symbol(lhs)} ({total:.6g})" for lhs, total in findings.sums.items()]
    cycles = ["{" + " ".join(map(write_symbol, group)) + "}" for group in findings.cycles]
    consistent = findings.mass >= analysis.CONSISTENT
    verdict = "consistent" if consistent else "inconsistent"
    length = "infinite" if findings.length == math.inf else f"{findings.length:.6g}"
    if not consistent:
        length = f"{length}, over the finite trees" if findings.mass else "none"

    yield f"model: {grammar.model}{weights}"
    yield f"size: {', '.join(counted(size, noun) for noun, size in sizes.items())}"
    yield f"start: {write_symbol(grammar.start)}"
    yield f"rules that do not sum to 1: {' '.join(sums) or 'none'}"
    for kind in ("undefined", "unproductive", "unreachable", "nullable"):
        yield f"{kind} symbols: {' '.join(map(write_symbol, getattr(findings, kind))) or 'none'}"
    yield f"cycles: {' '.join(cycles) or 'none'}"
    yield f"probability of finite trees: {findings.mass:.7g} ({verdict})"
    yield f"expected sentence length: {length}"
    if grammar.refinements:
        several = len(grammar.refinements) > 1
        yield f"likeliest words of each subsymbol{', in the first grammar' if several else ''}:"
        for (symbol, part), best in likeliest_words(grammar).items():
            listed = " ".join(f"{write_word(word)} {chance:.3g}" for word, chance in best)
            yield f"  {write_symbol(symbol)}[{part}]: {listed}"


def likeliest_words(grammar: Grammar) -> dict[tuple[str, int], list[tuple[str, float]]]:
    """The likeliest words of each subsymbol of each tag, in a latent grammar's first refinement.

    A tag has words of its own, and those of the hidden word classes that its unary rules lead to.
    """
    import numpy as np

    table = grammar.refinements[0].table
    own: dict[str, dict[str, int]] = defaultdict(dict)
    classes: dict[str, dict[str, int]] = defaultdict(dict)
    for index, (lhs, rhs, _) in enumerate(grammar.rules):
        match rhs:
            case (Word(text),):
                own[lhs][text] = index
            case (str(word_class),) if grammar.label(word_class) is None:
                classes[lhs][word_class] = index
    # For each symbol, its words, and an array [word, subsymbol] of their probabilities.
    found: dict[str, tuple[list[str], np.ndarray]] = {}
    graph = {symbol: classes.get(symbol, ()) for symbol in grammar.symbols}
    for symbol in (symbol for group in analysis.components(graph) for symbol in group):
        parts = [
            (found[word_class][0], found[word_class][1] @ table(index).T)
            for word_class, index in classes[symbol].items()
            if word_class in found
        ]
        if own[symbol]:
            parts.append((list(own[symbol]), np.array([table(i) for i in own[symbol].values()])))
        if parts:
            place: dict[str, int] = {}
            rows = [place.setdefault(word, len(place)) for words, _ in parts for word in words]
            chances = np.zeros((len(place), parts[0][1].shape[1]))
            np.add.at(chances, rows, np.concatenate([values for _, values in parts]))
            found[symbol] = (list(place), chances)
    return {
        (symbol, part): heapq.nlargest(
            _LISTED_WORDS,
            [pair for pair in zip(found[symbol][0], column, strict=True) if pair[1]],
            key=lambda pair: pair[1],
        )
        for symbol in sorted(found)
        if grammar.label(symbol) is not None
        for part, column in enumerate(found[symbol][1].T.tolist())
    }
