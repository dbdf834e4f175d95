"""Train the bundled English grammar (see docs/models.md).

python -m tools.english TREEBANKS TEXT OUTPUT

TREEBANKS is a folder with `masc/train`, `gum/train` and `craft/train`. TEXT is a folder of prose in
`.txt.gz` files. A first grammar and a guide learn from the treebanks and parse the text together,
and the bundled grammar learns from both (Petrov, Chang, Ringgaard and Alshawi, 2010). Every step
keeps its work in the folder `--work`, so a run that was stopped goes on from there.
"""

import argparse
import dataclasses
import functools
import itertools
import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from pcfgtool import Grammar, Parser, Tree, read_trees, train
from pcfgtool.parsing.results import Words
from pcfgtool.prose.sentences import Text
from pcfgtool.runtime.threads import batched
from pcfgtool.text.writing import write_lines
from tools import conventions
from tools.derived import derived

OWN_TREES = [Path(__file__).parent / name for name in ("everyday.mrg", "../data/sample-train.mrg")]
CRAFT_STEP = 6  # it is all biomedical, so only one tree in this many is used
SPLIT_STEP = 3  # one tree in this many keeps its hyphens apart, for text that was tokenized so
LONGEST = 45  # words, in a sentence of the text
PART = 5_000  # sentences, in each file of parses
FIRST_GRAMMARS = 2
ENCODER = "FacebookAI/roberta-base"
LAYERS = 8  # of its 12, which saves a third of the time


def labelled_trees(treebanks: Path) -> list[Tree]:
    """The distinct trees of the treebanks, under one set of conventions."""
    masc, gum, craft = (conventions.read(treebanks / n / "train") for n in ("masc", "gum", "craft"))
    own = [tree for path in OWN_TREES for tree in conventions.read(path)]
    trees = dict.fromkeys([*masc, *gum, *itertools.islice(craft, 0, None, CRAFT_STEP), *own])
    found = (conventions.reconciled(tree, n % SPLIT_STEP > 0) for n, tree in enumerate(trees))
    return list(dict.fromkeys(filter(None, found)))


def text_sentences(text: Path) -> list[tuple[str, ...]]:
    """The distinct ones, shortest first."""
    prose = Text(sorted(text.glob("*.txt.gz")), split_sentences=True)
    found = (tuple(conventions.respelled(one.words)) for one in prose)
    return sorted(dict.fromkeys(words for words in found if 0 < len(words) <= LONGEST), key=len)


def teach(trees: list[Tree], guide: Path, options: argparse.Namespace) -> None:
    """Train the guide, on the lower layers of the encoder."""
    from transformers import AutoModel, AutoTokenizer

    from pcfgtool.neural.files import TensorCheckpoint
    from pcfgtool.neural.training import Options, train_guide

    folder = options.work / "encoder"
    AutoModel.from_pretrained(options.encoder, num_hidden_layers=options.layers).save_pretrained(
        folder
    )
    AutoTokenizer.from_pretrained(options.encoder).save_pretrained(folder)
    saved = TensorCheckpoint(options.work / "guide.checkpoint")
    train_guide(trees, guide, Options(str(folder), options.epochs), saved)


def parsed(parser: Parser, sentences: Iterable[Words], jobs: int | None) -> Iterator[str]:
    """Model-labelled trees, each as a line."""
    return (
        str(one.tree) for one in parser.parse_all(sentences, jobs=jobs) if one.logprob > -math.inf
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("text", type=Path)
    parser.add_argument("output")
    parser.add_argument("--work", type=Path, default=Path("build/english"))
    parser.add_argument("--cycles", type=int, default=6)
    parser.add_argument("--grammars", type=int, default=4)
    parser.add_argument("--encoder", default=ENCODER)
    parser.add_argument("--layers", type=int, default=LAYERS)
    parser.add_argument("--epochs", type=int, default=2)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    logging.basicConfig(format="%(asctime)s %(message)s")

    def trained(trees: list[Tree], name: str, grammars: int) -> Grammar:
        settings = {"cycles": options.cycles, "grammars": grammars, "jobs": options.jobs}
        saved = options.work / f"{name}.pcfg"
        return train(trees + derived(trees), model="latent", checkpoint=saved, **settings)

    trees, guide = labelled_trees(options.treebanks), options.work / "english.guide"
    if not guide.exists():
        teach(trees, guide, options)
    teacher = functools.cache(lambda: Parser(trained(trees, "first", FIRST_GRAMMARS), guide=guide))
    parts = []
    for number, sentences in enumerate(batched(text_sentences(options.text), PART)):
        parts.append(options.work / f"text-{number}.mrg")
        if not parts[-1].exists():
            write_lines(parts[-1], parsed(teacher(), sentences, options.jobs))
    teacher.cache_clear()
    grammar = trained([*trees, *read_trees(*parts)], "second", options.grammars)
    settings = {**grammar.settings, "hyphens": "whole"}
    dataclasses.replace(grammar, settings=settings).save(options.output)


if __name__ == "__main__":
    main()
