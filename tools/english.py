"""Train the bundled English grammar (see docs/models.md).

python -m tools.english TREEBANKS TEXT OUTPUT

TREEBANKS is a folder with `masc/train`, `gum/train` and `craft/train`. TEXT is a folder of prose in
`.txt.gz` files. A first grammar learns from the treebanks and parses some of the text, and the
bundled one learns from both (Huang, Harper and Petrov, 2010). Every step keeps its work in the
folder `--work`, so a run that was stopped goes on from there.
"""

import argparse
import dataclasses
import itertools
import logging
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from pcfgtool import Grammar, Parser, Tree, read_trees, train
from pcfgtool.runtime.threads import ordered_map
from pcfgtool.text.sentences import Text
from pcfgtool.text.tokenizing import tokenize
from pcfgtool.text.writing import write_lines
from tools import conventions
from tools.derived import derived

OWN_TREES = [Path(__file__).parent / name for name in ("everyday.mrg", "../data/sample-train.mrg")]
CRAFT_STEP = 6  # it is all biomedical, so only one tree in this many is used
SPLIT_STEP = 3  # one tree in this many keeps its hyphens apart, for text that was tokenized so
LONGEST = 35  # words, in a sentence of the text
ENOUGH = 4  # a sentence of the text is used if it has a word that was seen less often than this


def labelled_trees(treebanks: Path) -> list[Tree]:
    """The distinct trees of the treebanks, under one set of conventions."""
    masc, gum, craft = (conventions.read(treebanks / n / "train") for n in ("masc", "gum", "craft"))
    own = [tree for path in OWN_TREES for tree in conventions.read(path)]
    trees = dict.fromkeys([*masc, *gum, *itertools.islice(craft, 0, None, CRAFT_STEP), *own])
    found = (conventions.reconciled(tree, n % SPLIT_STEP > 0) for n, tree in enumerate(trees))
    return list(dict.fromkeys(filter(None, found)))


def useful_sentences(text: Path, trees: Sequence[Tree]) -> Iterator[list[str]]:
    """The sentences that have something to teach: a word that is still rare."""
    prose = Text(sorted(text.glob("*.txt.gz")), tokenizer=tokenize, split_sentences=True)
    sentences = [conventions.respelled(one.words) for one in prose if len(one.words) <= LONGEST]
    random.Random(0).shuffle(sentences)
    seen = Counter(word for tree in trees for word in tree.words())
    for words in sentences:
        if any(seen[word] < ENOUGH and word.isalpha() for word in words):
            seen.update(words)
            yield words


def parsed(grammar: Grammar, sentences: Iterator[list[str]], jobs: int | None) -> Iterator[str]:
    """Model-labelled trees, each as a line."""
    return (str(parse.tree) for parse in ordered_map(Parser(grammar).parse, sentences, jobs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("text", type=Path)
    parser.add_argument("output")
    parser.add_argument("--work", type=Path, default=Path("build/english"))
    parser.add_argument("--cycles", type=int, default=6)
    parser.add_argument("--grammars", type=int, default=4)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(format="%(asctime)s %(message)s")

    def trained(trees: list[Tree], name: str) -> Grammar:
        settings = {name: getattr(options, name) for name in ("cycles", "grammars", "jobs")}
        saved = options.work / f"{name}.pcfg"
        return train(trees + derived(trees), model="latent", checkpoint=saved, **settings)

    trees, text_trees = labelled_trees(options.treebanks), options.work / "text.mrg"
    if not text_trees.exists():
        sentences = useful_sentences(options.text, trees)
        write_lines(text_trees, parsed(trained(trees, "first"), sentences, options.jobs))
    grammar = trained([*trees, *read_trees(text_trees)], "second")
    settings = {**grammar.settings, "hyphens": "whole"}
    dataclasses.replace(grammar, settings=settings).save(options.output)


if __name__ == "__main__":
    main()
