"""Hand-written grammars: a large one beside NLTK's chart parsers, and the jobs of small ones.

python -m benchmarks.grammars GRAMMAR

GRAMMAR is a treebank grammar, for the k-best list. The large grammar is drawn at random, in the
shape of one compiled from a feature grammar: many symbols in layers, and long rules. NLTK is timed
on filling its chart, without reading trees off it.
"""

import argparse
import random
from pathlib import Path

from benchmarks.running import pcfgtool, python, row, scratch

LOAD = "import sys, pcfgtool; pcfgtool.Grammar.load(sys.argv[1])"
NLTK = """
import sys, nltk
parser = getattr(nltk.parse, sys.argv[1])(nltk.CFG.fromstring(open(sys.argv[2]).read()))
for line in open(sys.argv[3]):
    parser.chart_parse(line.split())
"""
NLTK_PARSERS = ["LeftCornerChartParser", "IncrementalLeftCornerChartParser"]
THIRTY_WORDS = (
    "In the absence of the protein , the cells that line the inner surface of the lung fail to"
    " mature , and the mice die within hours of birth ."
)


def large_grammar(chance: random.Random) -> tuple[list[str], list[str]]:
    """30,000 rules over 600 phrases and 300 tags, and 1,000 sentences of 5 to 25 words."""
    tags = [f"T{number}" for number in range(300)]
    rules = {tag: {(f"'w{chance.randrange(1200)}'",) for _ in range(6)} for tag in tags}
    phrases = [f"P{number}" for number in range(600)]
    for at, phrase in enumerate(phrases):
        rules[phrase] = {(chance.choice(tags),)}
        while len(rules[phrase]) < 48:
            length = min(10, 2 + int(chance.expovariate(0.6)))
            classes = [phrases[at:]] * 4 + [tags] * 6
            rules[phrase].add(tuple(chance.choice(chance.choice(classes)) for _ in range(length)))
        rules[phrase] = {*sorted(rules[phrase])[1:], (f"Undefined{at % 20}", phrase)}
    sides = {lhs: sorted(rhs) for lhs, rhs in rules.items()}
    sentences: list[str] = []
    while len(sentences) < 1000:
        words, stack = [], ["P0"]
        while stack and len(words) + len(stack) <= 25 and not stack[-1].startswith("U"):
            if (item := stack.pop()) in sides:
                stack += chance.choice(sides[item])[::-1]
            else:
                words.append(item.strip("'"))
        sentences += [" ".join(words)] * (not stack and len(words) >= 5)
    return [f"{lhs} -> {' '.join(rhs)}" for lhs in phrases + tags for rhs in sides[lhs]], sentences


def small_grammar(chance: random.Random, symbols: int, longest: int) -> str:
    """Five rules for each symbol: one for a word, and four of two to `longest` symbols."""
    names, lines = [f"N{number}" for number in range(symbols)], []
    for at, name in enumerate(names):
        sides: set[str] = set()
        while len(sides) < 4:
            sides.add(" ".join(chance.choices(names, k=chance.randint(2, longest))))
        lines += [f"{name} -> {side} [0.06]" for side in sorted(sides)]
        lines.append(f"{name} -> '{'acgu'[at % 4]}' [0.76]")
    return "\n".join(lines)


def small_jobs(grammar: Path) -> None:
    """Substrings, posteriors and rare lengths, which no peer has, beside `score` of one word."""
    chance = random.Random(0)
    sequence = "".join(chance.choices("acgu", k=400))
    posteriors = "--characters", "--show", "posterior", "--format", "tsv"
    row("small grammars", "seconds", "x score of one word")
    for name, symbols, longest, job in [
        ("5 words, 200 rules", 40, 4, ["score", "--substring", "-s", "a c a g u"]),
        ("400 symbols, 50 rules", 10, 2, ["chart", *posteriors, sequence]),
        ("100 sentences, 50 rules", 10, 2, ["sample", "-n", 100, "--min-length", 400]),
    ]:
        grammar.write_text(small_grammar(chance, symbols, longest))
        least = pcfgtool("score", "-s", "a", "-g", grammar, repeats=3).seconds
        seconds = pcfgtool(*job, "-g", grammar, repeats=3).seconds
        row(f"{job[0]}, {name}", seconds, seconds / least)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammar")
    treebank_grammar = parser.parse_args().grammar
    with scratch() as folder:
        grammar, text = folder / "grammar", folder / "text"
        rules, sentences = large_grammar(random.Random(0))
        grammar.write_text("\n".join(rules)), text.write_text("\n".join(sentences))
        row(f"{len(rules):,} rules, {len(sentences)} sentences", "seconds", "x ours")
        row("loading", python(LOAD, grammar, repeats=3).seconds)
        row("parse", ours := pcfgtool("parse", text, "-g", grammar, "--strict", repeats=3).seconds)
        for name in NLTK_PARSERS:
            row(name, theirs := python(NLTK, name, grammar, text).seconds, theirs / ours)
        grammar.write_text("S -> S S | 'a'"), text.write_text("a " * 60)
        row(
            "--count, 60 words",
            pcfgtool("parse", text, "-g", grammar, "--count", repeats=3).seconds,
        )
        text.write_text(THIRTY_WORDS)
        for size in (1, 1000):
            flags = "-g", treebank_grammar, "--kbest", size
            row(f"--kbest {size}, 30 words", pcfgtool("parse", text, *flags, repeats=3).seconds)
        small_jobs(grammar)


if __name__ == "__main__":
    main()
