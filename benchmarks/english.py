"""How well a grammar parses everyday English: by genre, and with its capitals changed.

python -m benchmarks.english TREEBANKS [--grammar FILE]

TREEBANKS is a folder with `masc/dev` and `gum/dev`. Their distinct trees, of all lengths, are put
under the bundled grammar's conventions. Without --grammar, that is the one measured.
"""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from benchmarks.running import row
from pcfgtool import Grammar, Parser, Tree, evaluate
from pcfgtool.runtime.threads import ordered_map
from pcfgtool.trees.tree import with_words
from tools import conventions

CASES = {"in capitals": str.upper, "in title case": str.title, "in lower case": str.lower}


def gold_trees(folder: Path, join_hyphens: bool = True) -> list[Tree]:
    trees = (conventions.reconciled(tree, join_hyphens) for tree in conventions.read(folder))
    return list(dict.fromkeys(filter(None, trees)))


def parses(parser: Parser, gold: Sequence[Tree], recase: Callable[[str], str] = str) -> list[Tree]:
    def parse(tree: Tree) -> Tree:
        return with_words(parser.parse([*map(recase, tree.words())]).tree, tree.words())

    return list(ordered_map(parse, gold))


def report(name: str, gold: Sequence[Tree], found: Iterable[Tree]) -> None:
    scores = evaluate(gold, found)
    row(name, scores.sentences, scores.f1, scores.tagging_accuracy, scores.failed)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("treebanks", type=Path)
    arguments.add_argument("--grammar")
    options = arguments.parse_args()
    parser = Parser(Grammar.load(options.grammar) if options.grammar else None)
    masc, gum = (options.treebanks / name / "dev" for name in ("masc", "gum"))
    row("text", "sentences", "F1", "tags", "failed")
    gold = gold_trees(masc)
    found = dict(zip(gold, parses(parser, gold), strict=True))
    report("MASC", gold, found.values())
    for genre in sorted(path for path in masc.iterdir() if path.is_dir()):
        report(f"  {genre.name}", some := gold_trees(genre), map(found.__getitem__, some))
    for name, recase in CASES.items():
        report(f"  {name}", gold, parses(parser, gold, recase))
    report("  with hyphens split", split := gold_trees(masc, False), parses(parser, split))
    report("GUM", gold := gold_trees(gum), parses(parser, gold))


if __name__ == "__main__":
    main()
