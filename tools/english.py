"""Train the bundled English grammar on the `train` parts of GUM and CRAFT.

python tools/english.py TREEBANKS OUTPUT

TREEBANKS is a folder with `gum/train`, `gum/dev`, `craft/train` and `craft/dev`. The grammar will
meet everyday text, so where the two treebanks disagree GUM has its way, and GUM is weighted up.
That is done by thinning CRAFT: copies of GUM would leave it no rare words to learn spelling from.
The project's own few model-labelled trees add questions, requests and speech.
"""

import argparse
from pathlib import Path

from pcfgtool import Parser, Tree, evaluate, read_trees, train
from pcfgtool.trees.tree import fold

# CRAFT wraps the parts of an article, and has a level inside noun phrases that GUM's trees lack.
SPLICED = {"TITLE", "HEADING", "CAPTION", "NML", "NX"}
QUOTES = {
    "``": {'"': "``", "“": "``", "'": "`", "‘": "`"},
    "''": {'"': "''", "”": "''", "“": "''", "’": "'"},
}
OWN_TREES = [Path(__file__).parent / name for name in ("everyday.mrg", "../data/sample-train.mrg")]


def reconciled(tree: Tree) -> Tree:
    def rebuild(node: Tree, below: list) -> list[Tree]:
        if node.is_tag:
            tag, word = node.label, below[0]
            tag = "''" if word in ('"', "“", "”") and tag not in QUOTES else tag
            word = QUOTES.get(tag, {}).get(word, word).replace("’", "'")
            return [Tree("SYM" if tag == "HYPH" and word != "-" else tag, [word])]
        children = [child for some in below for child in some]
        if node.label == "CIT":
            return [Tree("PRN" if children[0].label == "-LRB-" else "NP", children)]
        return children if node.label in SPLICED else [Tree(node.label, children)]

    return fold(tree, rebuild)[0]


def read(folder: Path) -> list[Tree]:
    """Without the trees whose root holds no single phrase, which are faults of conversion."""
    trees = map(reconciled, read_trees(folder))
    return [tree for tree in trees if len(tree.children) == 1 and not tree.children[0].is_tag]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path)
    parser.add_argument("output")
    parser.add_argument("--craft", type=int, default=4, help="keep one CRAFT tree in this many")
    parser.add_argument("--cycles", type=int, default=4)
    parser.add_argument("--grammars", type=int, default=2)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    trees = read(options.treebanks / "gum/train") + [
        tree for path in OWN_TREES for tree in read(path)
    ]
    trees += read(options.treebanks / "craft/train")[:: options.craft]
    settings = {name: getattr(options, name) for name in ("cycles", "grammars", "jobs")}
    grammar = train(trees, model="latent", **settings)
    grammar.save(options.output)
    english = Parser(grammar)
    for name in ("gum", "craft"):
        gold = [tree for tree in read(options.treebanks / name / "dev") if len(tree.words()) <= 40]
        scores = evaluate(gold, [english.parse(tree.words()).tree for tree in gold])
        print(f"{name} dev: F1 {scores.f1:.2f}, tags {scores.tagging_accuracy:.2f}")


if __name__ == "__main__":
    main()
