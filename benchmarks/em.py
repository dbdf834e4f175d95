"""What an iteration of `pcfgtool em` costs, and what EM does to accuracy.

python -m benchmarks.em TREEBANKS

TREEBANKS is a folder with `craft` and `gum`.
"""

import argparse
from pathlib import Path

from benchmarks.running import pcfgtool, row, scores, scratch
from pcfgtool import Tree, read_trees
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.tree import fold, spans_of


def cost(craft: Path, folder: Path) -> None:
    """An iteration is the difference between runs of two and one, with its M-step."""
    text = craft / "dev40.txt"
    sentences = len(text.read_text().splitlines())
    row("grammar", "iteration, s", "sentences/s", "parse, s", "ratio")
    for name, flags in [("counts", []), ("plain", ["--plain", "--vertical", 2, "--horizontal", 1])]:
        pcfgtool("train", craft / "train", *flags, "-o", grammar := folder / name)
        if name == "plain":  # it has no unknown words, so it is timed on sentences it has seen
            lines = pcfgtool("trees", craft / "train", "--to", "words", "--max-length", 40).out
            write_lines(text := folder / "seen", lines.splitlines()[:sentences])
        em = "em", text, "-g", grammar, "--prior", 1, "--iterations"
        pcfgtool(*em, 1, cores=2)  # compiles the kernels
        one, two = (pcfgtool(*em, count).seconds for count in (1, 2))
        viterbi = pcfgtool("parse", text, "-g", grammar, repeats=3).seconds
        row(name, two - one, sentences / (two - one), viterbi, (two - one) / viterbi)


def tag_trees(treebank: Path) -> list[Tree]:
    """Those of at most 15 words, with each word replaced by its tag."""

    def untag(node: Tree, children: list) -> Tree:
        return Tree(node.label, [node.label] if node.is_tag else children)

    return [fold(tree, untag) for tree in read_trees(treebank) if len(tree.words()) <= 15]


def bracketing_accuracy(gold: list[Tree], parses: list[Tree]) -> float:
    """The share of brackets that cross no gold one. Words and whole sentences do not count."""
    fits = []
    for truth, parse in zip(gold, parses, strict=True):
        wanted = {span[1:] for span in spans_of(truth)}
        for start, end in {span[1:] for span in spans_of(parse)}:
            if 1 < end - start < len(truth.words()):
                fits.append(not any(a < start < b < end or start < a < end < b for a, b in wanted))
    return 100 * sum(fits) / len(fits)


def pereira_schabes(craft: Path, folder: Path) -> None:
    seen, unseen = tag_trees(craft / "train"), tag_trees(craft / "dev")
    write_lines(folder / "trees", map(str, seen))
    write_lines(folder / "tags", (" ".join(tree.words()) for tree in seen))
    write_lines(folder / "dev", (" ".join(tree.words()) for tree in unseen))
    row(f"\ninduction from {len(seen)} tag sequences", "bracketing accuracy", "seconds")
    for name, source in [
        ("raw", [folder / "tags"]),
        ("--brackets", [folder / "trees", "--brackets"]),
    ]:
        flags = "--nonterminals", 15, "--preterminals", 30, "--iterations", 40
        seconds = pcfgtool("em", *source, *flags, "-o", folder / "induced", cores=2).seconds
        lines = pcfgtool(
            "parse", folder / "dev", "-g", folder / "induced", cores=2
        ).out.splitlines()
        row(name, bracketing_accuracy(unseen, list(map(Tree.parse, lines))), seconds)


def adaptation(craft: Path, gum: Path, folder: Path) -> None:
    pcfgtool("train", craft / "train", "-o", folder / "counts")
    pcfgtool("trees", gum / "train", "--to", "words", "--max-length", 40, "-o", folder / "text")
    pcfgtool("trees", gum / "dev", "--max-length", 40, "-o", gold := folder / "gold")
    pcfgtool("trees", gold, "--to", "words", "-o", folder / "dev")
    row("\nthe CRAFT grammar after EM on GUM's text", "F1 on GUM dev", "tags")
    for iterations, prior in [(0, 0), (3, 0), (3, 1000), (20, 0), (20, 1000)]:
        flags = "--iterations", iterations, "--prior", prior, "-o", folder / "adapted"
        pcfgtool("em", folder / "text", "-g", folder / "counts", *flags, cores=2)
        found = scores(gold, pcfgtool("parse", folder / "dev", "-g", folder / "adapted").out)
        row(" ".join(map(str, flags[:4])), found["f1"], found["tagging_accuracy"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("--untimed", action="store_true", help="leave out the cost of an iteration")
    options = parser.parse_args()
    treebanks = options.treebanks
    with scratch() as folder:
        if not options.untimed:
            cost(treebanks / "craft", folder)
        pereira_schabes(treebanks / "craft", folder)
        adaptation(treebanks / "craft", treebanks / "gum", folder)


if __name__ == "__main__":
    main()
