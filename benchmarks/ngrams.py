"""`pcfgtool ngram` beside nltk.lm, as whole processes, and the perplexity of each smoothing.

python -m benchmarks.ngrams TRAIN DEV

TRAIN and DEV are treebanks. NLTK is timed on counting alone, since it smooths only when asked
for a score; our time includes smoothing and writing the file.
"""

import argparse
import math
import tempfile
from pathlib import Path

from benchmarks.running import pcfgtool, python
from pcfgtool.language.arpa import read_arpa
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.formats.treebank import read_trees

_NLTK_MODELS = {
    "add-one": "Laplace",
    "witten-bell": "WittenBellInterpolated",
    "good-turing": None,
    "kneser-ney": "KneserNeyInterpolated",
}
_NLTK_PROGRAM = """
import sys
import nltk.lm
from nltk.lm.preprocessing import padded_everygram_pipeline
name, order, path = sys.argv[1:]
text = [line.rstrip("\\n").split(" ") for line in open(path, encoding="utf-8")]
getattr(nltk.lm, name)(int(order)).fit(*padded_everygram_pipeline(int(order), text))
"""


def perplexity(path: Path, sentences: list[list[str]]) -> float:
    model = read_arpa(path)
    logprobs = [logprob for words in sentences for logprob in model.logprobs(words)]
    return math.exp(-math.fsum(logprobs) / len(logprobs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train")
    parser.add_argument("dev")
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    dev = [tree.words() for tree in read_trees(options.dev)]
    with tempfile.TemporaryDirectory() as folder:
        text, model = Path(folder, "train.txt"), Path(folder, "model.arpa")
        write_lines(text, (" ".join(tree.words()) for tree in read_trees(options.train)))
        print("smoothing\tperplexity\tseconds\tnltk.lm seconds\ttimes as fast")
        for method, name in _NLTK_MODELS.items():
            flags = ["--order", options.order, "--smoothing", method, "-o", model]
            ours = pcfgtool("ngram", text, *flags, repeats=options.repeats).seconds
            row = f"{method}\t{perplexity(model, dev):.1f}\t{ours:.2f}"
            if name:
                theirs = python(
                    _NLTK_PROGRAM, name, options.order, text, repeats=options.repeats
                ).seconds
                row += f"\t{theirs:.2f}\t{theirs / ours:.1f}"
            print(row, flush=True)


if __name__ == "__main__":
    main()
