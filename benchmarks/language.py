"""Perplexity of grammars, n-grams and their mixture; the cost of surprisal; tagging beside NLTK.

python -m benchmarks.language CRAFT [--latent GRAMMAR]

CRAFT is a folder with `train` and `dev`. Every model has the vocabulary of `train`, and each other
word of `dev` is replaced by <unk>. The perplexity is over all words and the end of each sentence.
"""

import argparse
import re
from pathlib import Path

from benchmarks.running import pcfgtool, python, row, scratch
from pcfgtool import Tree, read_trees
from pcfgtool.text.writing import write_lines

NLTK_TAGGER = """
import sys, time
from nltk.probability import LidstoneProbDist
from nltk.tag.hmm import HiddenMarkovModelTrainer
from pcfgtool import read_trees
tagged = [tree.tagged() for tree in read_trees(sys.argv[1])]
smoothed = lambda counts, bins: LidstoneProbDist(counts, 0.1, bins)
tagger = HiddenMarkovModelTrainer().train_supervised(tagged, smoothed)
dev = [tree.tagged() for tree in read_trees(sys.argv[2])]
start = time.perf_counter()
print(100 * tagger.accuracy(dev), time.perf_counter() - start)
"""


def perplexities(craft: Path, folder: Path, latent: Path | None) -> None:
    seen = [tree.words() for tree in read_trees(craft / "train")]
    known = {word for words in seen for word in words}
    unseen = ([w if w in known else "<unk>" for w in t.words()] for t in read_trees(craft / "dev"))
    write_lines(folder / "train", map(" ".join, seen))
    write_lines(folder / "dev", map(" ".join, unseen))

    def report(name: str, *flags: object, cores: int = 2) -> float:
        result = pcfgtool("score", folder / "dev", *flags, cores=cores)
        row(
            name,
            re.findall(r"perplexity (\S+)", result.err)[0],
            result.err.count("probability zero:"),
        )
        return result.seconds

    row("model", "perplexity", "of probability zero")
    for smoothing, order in [
        *[(name, 3) for name in ("add-one", "witten-bell", "good-turing", "kneser-ney")],
        ("kneser-ney", 5),
    ]:
        flags = "--smoothing", smoothing, "--order", order
        pcfgtool("ngram", folder / "train", *flags, "-o", ngram := folder / "ngram")
        report(f"{smoothing}, order {order}", "--ngram", ngram)
    for model in ("hmm", "counts"):
        pcfgtool("train", craft / "train", "--model", model, "-o", grammar := folder / model)
        inside = report(model, "-g", grammar)
    prefixes = report("counts, word by word", "-g", grammar, "--words")
    if latent:
        report("latent", "-g", latent)
    report("counts and the last n-gram, --mix 0.2", "-g", grammar, "--ngram", ngram, "--mix", 0.2)
    row("score --words over score, in time", prefixes / inside)


def tagging(craft: Path, folder: Path) -> None:
    gold = list(read_trees(craft / "dev"))
    write_lines(folder / "words", (" ".join(tree.words()) for tree in gold))
    ours = pcfgtool("parse", folder / "words", "-g", folder / "hmm", repeats=3)
    found = [pair[1] for line in ours.out.split("\n")[:-1] for pair in Tree.parse(line).tagged()]
    wanted = [tag for tree in gold for _, tag in tree.tagged()]
    row("\ntagger", "accuracy", "seconds", "x ours")
    row("hmm, whole process", 100 * sum(map(str.__eq__, found, wanted)) / len(found), ours.seconds)
    accuracy, seconds = map(float, python(NLTK_TAGGER, craft / "train", craft / "dev").out.split())
    row("NLTK, tagging alone", accuracy, seconds, seconds / ours.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path)
    parser.add_argument("--latent", type=Path, help="a latent grammar trained on `train`")
    options = parser.parse_args()
    with scratch() as folder:
        perplexities(options.craft, folder, options.latent)
        tagging(options.craft, folder)


if __name__ == "__main__":
    main()
