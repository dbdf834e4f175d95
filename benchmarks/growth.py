"""How time and memory grow when an awkward job gets ten times as large.

python -m benchmarks.growth

It makes its own inputs. Its treebank is drawn from the bundled grammar.
"""

import argparse
import functools
import random
from collections.abc import Callable
from pathlib import Path

from benchmarks.running import Run, pcfgtool, row, scratch
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.tree import Tree

_TREES = 12_000


def has_chain(tree: Tree) -> bool:
    """Whether a phrase has a phrase as its only child. Without these, every count is finite."""
    phrases = (node for top in tree.children for node in top.subtrees() if not node.is_tag)
    return any(len(node.children) == 1 and not node.children[0].is_tag for node in phrases)


def many_tags(tags: int) -> list[str]:
    """Trees of five words, in which each tag occurs ten times and has four words."""
    chance = random.Random(0)

    def leaf() -> str:
        tag = chance.randrange(tags)
        return f"(T{tag} w{chance.randrange(4)}x{tag})"

    shape = "(S (NP {} {}) (VP {} (NP {} {})))"
    return [shape.format(*[leaf() for _ in range(5)]) for _ in range(2 * tags)]


def compare(name: str, size: int, job: Callable[[int], Run]) -> None:
    usual, large = job(size), job(10 * size)
    times, memory = (usual.seconds, large.seconds), (usual.megabytes, large.megabytes)
    ratios = times[1] / times[0], memory[1] / memory[0]
    outcome = "refused" if "no parse" in large.err else "done"
    row(name, size, *times, ratios[0], *map(round, memory), ratios[1], outcome)


def measure(folder: Path, repeats: int) -> None:
    def file(name: str, lines: list[str]) -> Path:
        write_lines(folder / name, lines)
        return folder / name

    def train(model: str, trees: list[str], *flags: object) -> Run:
        treebank, grammar = file("train.mrg", trees), folder / model
        return pcfgtool("train", "--model", model, treebank, "-o", grammar, *flags)

    def parse(grammar: str, words: list[str], *flags: object) -> Run:
        """After a run that leaves the kernels and the grammar in the cache."""
        command = "parse", "-g", folder / grammar, file("text", [" ".join(words)]), *flags
        pcfgtool(*command)
        return pcfgtool(*command, repeats=repeats)

    def train_tags(model: str, tags: int) -> Run:
        flags = ["--cycles", 1] * (model == "latent")
        train(model, many_tags(10), *flags)  # compiles the kernels
        run = train(model, many_tags(tags), *flags)
        (folder / model).replace(folder / f"{model}{tags}")
        return run

    def parse_tags(model: str, tags: int) -> Run:
        return parse(f"{model}{tags}", [*Tree.parse(many_tags(tags)[0]).words()[:4], "new"])

    def latex(depth: int) -> Run:
        deep = file("deep.mrg", ["(S (A a) " * depth + "(A a)" + ")" * depth])
        return pcfgtool("trees", "--to", "latex", deep, repeats=repeats)

    drawn = pcfgtool("sample", "--trees", "-n", _TREES, "--max-length", 40).out.splitlines()
    trees = list(map(Tree.parse, drawn))
    words = [word for tree in trees[:200] for word in tree.words()]
    train("lexicalized", drawn)
    train("counts", [str(tree) for tree in trees if not has_chain(tree)])
    file("pairs", ["S -> S S | 'a'"])

    row("job", "size", "seconds", "at ten times", "ratio", "MB", "at ten times", "ratio", "outcome")
    compare("parse, lexicalized: words", 50, lambda n: parse("lexicalized", words[:n]))
    compare("parse --count, counts: words", 40, lambda n: parse("counts", words[:n], "--count"))
    compare("parse --count, S -> S S: words", 50, lambda n: parse("pairs", ["a"] * n, "--count"))
    for model in "counts", "lexicalized", "latent", "hmm":
        compare(f"train, {model}: tags", 300, functools.partial(train_tags, model))
        compare(f"parse, {model}: tags", 300, functools.partial(parse_tags, model))
    compare("trees --to latex: levels", 2000, latex)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with scratch() as folder:
        measure(folder, options.repeats)


if __name__ == "__main__":
    main()
