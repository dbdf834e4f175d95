"""Attachment scores and speed on a treebank of Universal Dependencies, beside UDPipe 1.

python -m benchmarks.dependencies TRAIN DEV [--udpipe MODEL] [--guide FILE] [--mirror]

TRAIN and DEV are CoNLL-U files. Grammars are trained on two cores. Every parser is given DEV's
words alone, as a whole process on one core. MODEL is UDPipe's, trained on TRAIN, and needs the
package ufal.udpipe. With --mirror, each sentence is first turned to run from right to left.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.running import middle, pcfgtool, row, run, scores, scratch
from pcfgtool import Grammar, read_trees, tokenize
from pcfgtool.text.conllu import Row, text_of
from pcfgtool.text.writing import write_lines

GRAMMARS = {
    "counts": [],
    "latent": ["--model", "latent"],
    "latent --grammars 4": ["--model", "latent", "--grammars", 4],
}
UDPIPE = """
import sys
from ufal.udpipe import Model, Pipeline
model = Model.load(sys.argv[1])
pipeline = Pipeline(model, "conllu", Pipeline.DEFAULT, Pipeline.DEFAULT, "conllu")
print(pipeline.process(sys.stdin.read()), end="")
"""


def words_alone(treebank: Path) -> Iterator[str]:
    for tree in read_trees(treebank):
        yield from ["\t".join(Row(word.id, word.form)) for word in tree.record.words]
        yield ""


def mirror_image(treebank: Path) -> Iterator[str]:
    for tree in read_trees(treebank):
        words = tree.record.words[::-1]
        places = {"0": "0"} | {word.id: str(at) for at, word in enumerate(words, 1)}
        for word in words:
            turned = word._replace(id=places[word.id], head=places[word.head], deps="_", misc="_")
            yield "\t".join(turned)
        yield ""


def tokenized_exactly(treebank: Path, grammar_file: Path) -> float:
    grammar, trees = Grammar.load(grammar_file), list(read_trees(treebank))
    right = [tokenize(text_of(tree.record.tokens()), grammar) == tree.words() for tree in trees]
    return 100 * sum(right) / len(right)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path)
    parser.add_argument("--udpipe", type=Path, metavar="MODEL")
    parser.add_argument("--guide", type=Path, help="a guide that was trained on TRAIN")
    parser.add_argument("--mirror", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with scratch() as folder:
        train, dev, text = options.train, options.dev, folder / "words.conllu"
        if options.mirror:
            write_lines(train := folder / "train.conllu", mirror_image(options.train))
            write_lines(dev := folder / "dev.conllu", mirror_image(options.dev))
        write_lines(text, words_alone(dev))
        parse = [sys.executable, "-m", "pcfgtool", "parse", "--format", "conllu"]
        commands, training = {}, {}
        for name, flags in GRAMMARS.items():
            training[name] = pcfgtool("train", train, *flags, "-o", folder / name, cores=2).seconds
            commands[name] = [*parse, "-g", folder / name]
        if options.guide:
            commands["latent, guided"] = [*commands["latent"], "--guide", options.guide]
        for command in commands.values():
            run(*command, "-s", "This fills the caches.")
        if options.udpipe:
            commands["UDPipe"] = [sys.executable, "-c", UDPIPE, options.udpipe]
        rounds = [
            {name: run(*command, stdin=text) for name, command in commands.items()}
            for _ in range(options.repeats)
        ]
        runs = {name: middle(one[name] for one in rounds) for name in commands}
        row("parser", "UPOS", "UAS", "LAS", "training s", "sentences/s", "x UDPipe", "peak MB")
        for name, result in runs.items():
            found = scores(dev, result.out)
            ratio = runs["UDPipe"].seconds / result.seconds if options.udpipe else ""
            speed = found["sentences"] / result.seconds
            quality = [found[field] for field in ("upos", "uas", "las")]
            row(name, *quality, training.get(name, ""), speed, ratio, result.megabytes)
        if not options.mirror:
            row("sentences tokenized exactly, %", tokenized_exactly(dev, folder / "counts"))


if __name__ == "__main__":
    main()
